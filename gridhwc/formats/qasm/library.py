"""The gates that programs use without defining them, each with its phase, which counts once it is controlled.

They are those of `stdgates.inc`, of Qiskit's `qelib1.inc`, of pytket's `hqslib1.inc`, and Braket's.
"""

import cmath
import dataclasses
import inspect
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

INCLUDES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")
KEYWORDS_2 = frozenset("include qreg creg gate barrier measure reset if".split())  # noqa: SIM905
KEYWORDS_3 = KEYWORDS_2.union(
    """defcalgrammar def cal defcal extern box let break continue else end return for while in switch case
    default nop input output const readonly mutable qubit bool bit int uint float angle complex array void
    duration stretch gphase inv pow ctrl negctrl dim durationof delay true false im sizeof""".split()  # noqa: SIM905
)

# The specification has changed the phase of U, and its u2 and u3 differ from Qiskit's by another.
DISPUTED_PHASE = ("U", "u", "u2", "u3")
# Past this, a float no longer holds an angle to the accuracy that a verdict needs.
LARGEST_ANGLE = 1e6


@dataclasses.dataclass(frozen=True)
class Opaque(cirq.Gate):
    """A stand-in for something of which only the qubits are known."""

    name: str
    size: int

    def _num_qubits_(self) -> int:
        return self.size

    def __pow__(self, exponent: object) -> "Opaque":
        return self

    def __str__(self) -> str:
        return self.name


class Delay(cirq.WaitGate):
    """A wait with no length. The real length, which may be in a chip's own ticks, changes no verdict."""

    def __init__(self, num_qubits: int = 1) -> None:
        super().__init__(cirq.Duration(), num_qubits)

    def __str__(self) -> str:
        return "delay"


@dataclasses.dataclass(frozen=True)
class _RelativeToffoli(cirq.Gate):
    """An X on the last qubit if all others are 1, up to phases.

    Each letter of `steps` is a gate on that qubit: H, T, t for the inverse of T, or a digit for a CNOT's
    control."""

    name: str
    size: int
    steps: str

    def _num_qubits_(self) -> int:
        return self.size

    def _has_unitary_(self) -> bool:
        return True

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        turns, target = {"H": cirq.H, "T": cirq.T, "t": cirq.T**-1}, qubits[-1]
        for step in self.steps:
            yield turns[step].on(target) if step in turns else cirq.CNOT(qubits[int(step)], target)

    def __str__(self) -> str:
        return self.name


def _u(theta: float, phi: float, lam: float, gamma: float = 0) -> cirq.Gate:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    # Each phase is taken alone: a large angle would swallow a small one that was added to it.
    after, before, both = (cmath.rect(1, angle) for angle in (phi, lam, gamma))
    return _matrix("u", both * np.array([[cos, -sin * before], [sin * after, cos * before * after]]))


def _matrix(name: str, matrix: Any) -> cirq.Gate:
    return cirq.MatrixGate(np.asarray(matrix, dtype=complex), name=name, unitary_check=False)


def _r(theta: float, phi: float) -> cirq.Gate:
    """Return the rotation by `theta` about the axis at `phi` in the XY plane."""
    return cirq.PhasedXPowGate(exponent=theta / math.pi, phase_exponent=phi / math.pi, global_shift=-0.5)


def _equator(phi: float) -> np.ndarray:
    return np.array([[0, cmath.rect(1, -phi)], [cmath.rect(1, phi), 0]])


def _ms(first: float, second: float, theta: float) -> cirq.Gate:
    axes = np.kron(_equator(first), _equator(second))
    return _matrix("ms", math.cos(theta / 2) * np.eye(4) - 1j * math.sin(theta / 2) * axes)


def _power(kind: type[cirq.EigenGate], shift: float = 0) -> Callable[[float], cirq.Gate]:
    return lambda angle: kind(exponent=angle / math.pi, global_shift=shift)


def _phase_on(state: int) -> Callable[[float], cirq.Gate]:
    return lambda angle: cirq.TwoQubitDiagonalGate([angle * (each == state) for each in range(4)])


def _pswap(angle: float) -> cirq.Gate:
    phase = cmath.rect(1, angle)
    return _matrix("pswap", np.diag([1, phase, phase, 1])[[0, 2, 1, 3]])


def _rxxyyzz(xx: float, yy: float, zz: float) -> cirq.Gate:
    x, y, z = (cirq.unitary(_WITH_ANGLES[name][1](a)) for name, a in (("xx", xx), ("yy", yy), ("zz", zz)))
    return _matrix("Rxxyyzz", x @ y @ z)


def _by_each_name(table: dict[str, Any]) -> dict[str, Any]:
    """Give each name its own entry, in a table whose keys list several names."""
    return {name: value for names, value in table.items() for name in names.split()}


_X, _Y = cirq.unitary(cirq.X), cirq.unitary(cirq.Y)
_ECR = _matrix("ecr", (np.kron(_X, np.eye(2)) - np.kron(_Y, _X)) / math.sqrt(2))

_FIXED: dict[str, cirq.Gate] = _by_each_name({
    "id i": cirq.I, "x": cirq.X, "y": cirq.Y, "z": cirq.Z, "h": cirq.H,
    "s": cirq.S, "sdg si": cirq.S**-1, "t": cirq.T, "tdg ti": cirq.T**-1,
    "sx v": cirq.X**0.5, "sxdg vi": cirq.X**-0.5,
    "cx CX cnot": cirq.CNOT, "cz": cirq.CZ, "swap": cirq.SWAP, "iswap": cirq.ISWAP, "ecr": _ECR,
    "cy": cirq.Y.controlled(), "ch": cirq.H.controlled(), "csx cv": cirq.CNOT**0.5,
    "ZZ": cirq.ZZPowGate(exponent=0.5, global_shift=-0.5),
    "ccx ccnot": cirq.CCX, "cswap": cirq.CSWAP, "c3x": cirq.X.controlled(3), "c4x": cirq.X.controlled(4),
    "c3sqrtx": (cirq.X**0.5).controlled(3),
    "rccx": _RelativeToffoli("rccx", 3, "HT1t0T1tH"),
    "rc3x": _RelativeToffoli("rc3x", 4, "HT2tH0T1t0T1tHT2tH"),
})  # fmt: skip

# The number of qubits, and the gate for given angles.
_WITH_ANGLES: dict[str, tuple[int, Callable[..., cirq.Gate]]] = _by_each_name({
    "gphase": (0, lambda angle: cirq.GlobalPhaseGate(cmath.rect(1, angle))),
    "rx": (1, cirq.rx), "ry": (1, cirq.ry), "rz Rz": (1, cirq.rz),
    "p u1 phase phaseshift": (1, _power(cirq.ZPowGate)),
    "U u u3": (1, lambda theta, phi, lam: _u(theta, phi, lam)),
    "u2": (1, lambda phi, lam: _u(math.pi / 2, phi, lam)),
    "u0": (1, lambda length: cirq.I), "delay": (1, lambda length: Delay()),
    "r prx U1q": (1, _r), "gpi2": (1, lambda phi: _r(math.pi / 2, phi)),
    "gpi": (1, lambda phi: _matrix("gpi", _equator(phi))),
    "cp cu1 cphase cphaseshift": (2, _power(cirq.CZPowGate)),
    **{f"cphaseshift{state:02b}": (2, _phase_on(state)) for state in range(3)},
    "crx": (2, lambda angle: cirq.rx(angle).controlled()),
    "cry": (2, lambda angle: cirq.ry(angle).controlled()),
    "crz": (2, lambda angle: cirq.rz(angle).controlled()),
    "cu3": (2, lambda theta, phi, lam: _u(theta, phi, lam).controlled()),
    "cu": (2, lambda theta, phi, lam, gamma: _u(theta, phi, lam, gamma).controlled()),
    "rxx xx": (2, _power(cirq.XXPowGate, -0.5)), "ryy yy": (2, _power(cirq.YYPowGate, -0.5)),
    "rzz zz RZZ": (2, _power(cirq.ZZPowGate, -0.5)), "xy": (2, _power(cirq.ISwapPowGate)),
    "pswap": (2, _pswap), "ms": (2, _ms), "Rxxyyzz": (2, _rxxyyzz),
})  # fmt: skip

# The numbers of angles and of qubits that each gate takes.
SIGNATURES = {name: (0, cirq.num_qubits(gate)) for name, gate in _FIXED.items()} | {
    name: (len(inspect.signature(make).parameters), size) for name, (size, make) in _WITH_ANGLES.items()
}


def measures_and_resets(name: str) -> tuple[bool, bool]:
    """Tell whether IBM's instruction of this name, such as `measure_2`, measures, and whether it resets."""
    is_ibms = bool(re.fullmatch(r"(measure|reset)_[0-9]+|measure_reset(_[0-9]+)?", name))
    return is_ibms and "measure" in name, is_ibms and "reset" in name


def controlled(gate: cirq.Gate, on: Sequence[int]) -> cirq.Gate:
    """Return the gate under controls, which come first and must have the values `on`."""
    if isinstance(gate, Opaque):
        return Opaque(f"ctrl @ {gate.name}", len(on) + gate.size)
    if isinstance(gate, cirq.GlobalPhaseGate):  # It becomes a turn of the last control.
        half_turns = cmath.phase(complex(gate.coefficient)) / math.pi
        gate = cirq.Z**half_turns if on[-1] else cirq.ZPowGate(exponent=-half_turns, global_shift=-1)
        on = on[:-1]
    return gate.controlled(len(on), on) if on else gate


def is_held(angle: Any) -> bool:
    """Tell whether a number, or a formula's constant term, is at most `LARGEST_ANGLE` in size."""
    constant = angle.as_coeff_Add()[0] if hasattr(angle, "as_coeff_Add") else angle
    return bool(abs(complex(constant)) <= LARGEST_ANGLE)


def standard_gate(name: str, angles: Sequence[Any]) -> cirq.Gate:
    """Return the gate of this name. If an angle is a symbol and Cirq needs a number, return a stand-in."""
    if name in _FIXED:
        return _FIXED[name]
    size, make = _WITH_ANGLES[name]
    symbol = next((angle for angle in angles if not isinstance(angle, float)), None)
    try:
        return make(*angles)
    except TypeError:
        if size == 1:
            return cirq.PhasedXZGate(x_exponent=symbol, z_exponent=symbol, axis_phase_exponent=symbol)
        return Opaque(name, size) if size else cirq.GlobalPhaseGate(1)
