"""The names and angles that OpenQASM and Qiskit have for Cirq's gates."""

import cmath
import math
from typing import Any, NamedTuple

import cirq
import sympy

from gridhwc.circuits.euler import from_matrix, radians
from gridhwc.circuits.one_qubit import matrix_of
from gridhwc.circuits.symbols import settled

_PLAIN = {
    cirq.H: "h",
    cirq.X: "x",
    cirq.Y: "y",
    cirq.Z: "z",
    cirq.S: "s",
    cirq.S**-1: "sdg",
    cirq.T: "t",
    cirq.T**-1: "tdg",
    cirq.CNOT: "cx",
    cirq.CZ: "cz",
    cirq.ISWAP: "iswap",
    cirq.CCX: "ccx",
}


class Spelling(NamedTuple):
    """The gate is exp(iπ·`phase`) times Qiskit's gate of this name, whose `angles` are in radians."""

    name: str
    angles: tuple[Any, ...] = ()
    phase: Any = 0.0


def by_name(gate: cirq.Gate) -> Spelling | None:
    """Spell a gate that has a name and no angle."""
    return Spelling(_PLAIN[gate]) if gate in _PLAIN else None


def as_rotation(gate: cirq.Gate | None) -> Spelling | None:
    """Spell the gate as a named rotation, if its angles can be read off. They may be symbols."""
    if isinstance(gate, cirq.ZPowGate | cirq.CZPowGate):
        name = "c" * (cirq.num_qubits(gate) - 1) + "p"
        return Spelling(name, (radians(gate.exponent),), gate.global_shift * settled(gate.exponent))
    if isinstance(gate, cirq.XPowGate | cirq.YPowGate):
        name, tilt = "rx" if isinstance(gate, cirq.XPowGate) else "ry", _within_a_turn(gate.exponent)
        return Spelling(name, (radians(tilt),), tilt / 2 + gate.global_shift * settled(gate.exponent))
    if isinstance(gate, cirq.ZZPowGate) and not cirq.is_parameterized(gate):
        return Spelling("rzz", (radians(gate.exponent),), (0.5 + gate.global_shift) * settled(gate.exponent))
    if isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = _within_a_turn(gate.x_exponent), gate.z_exponent, gate.axis_phase_exponent
        return Spelling("u3", (radians(x), radians(z + axis - 0.5), radians(0.5 - axis)), x / 2)
    return None


def from_its_matrix(gate: cirq.Gate) -> Spelling:
    """Spell any one-qubit gate that has a matrix."""
    before, tilt, after, phase = from_matrix(matrix_of(gate))
    phase -= (before + after) / 2
    if tilt == 0 and before + after == 0:
        return Spelling("id", (), phase)
    return Spelling("u3", (radians(tilt), radians(after - 0.5), radians(before + 0.5)), phase)


def phase_of(gate: cirq.GlobalPhaseGate) -> Any:
    """Return the phase in half turns."""
    if not getattr(gate.coefficient, "free_symbols", None):
        return cmath.phase(complex(gate.coefficient)) / math.pi
    return sympy.expand(sympy.log(gate.coefficient) / (sympy.I * sympy.pi), force=True)


def _within_a_turn(half_turns: cirq.TParamVal) -> Any:
    angle = settled(half_turns)
    return math.fmod(angle, 2) if isinstance(angle, float) else angle
