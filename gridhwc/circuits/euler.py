"""A one-qubit gate as three angles, and those as the one-qubit gates of a Qiskit `Target`.

Qiskit's own synthesis takes no symbols, and a saved construction is costed where Qiskit is not installed.
"""

import cmath
import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import cirq
import sympy

from gridhwc.circuits.one_qubit import Matrix, gate_and_phase, product
from gridhwc.circuits.symbols import settled
from gridhwc.claims.angles import multiplied_out
from gridhwc.devices.abilities import MAKE_ANY_TURN
from gridhwc.devices.figures import VIRTUAL

# Gates in order, each as its name and its angles in half turns.
_Gates: TypeAlias = list[tuple[str, tuple[Any, ...]]]

HADAMARD: Matrix = (math.sqrt(0.5), math.sqrt(0.5), math.sqrt(0.5), -math.sqrt(0.5))
# What a few products of double-precision matrices lose anyway, in half turns.
_ROUNDING = 4e-15


class Euler(NamedTuple):
    """The gate exp(iπ·phase)·Rz(after)·Rx(tilt)·Rz(before). Each is in half turns, and may be a formula."""

    before: Any = 0.0
    tilt: Any = 0.0
    after: Any = 0.0
    phase: Any = 0.0

    def matrix(self) -> Matrix:
        cos, sin = math.cos(math.pi * self.tilt / 2), -1j * math.sin(math.pi * self.tilt / 2)
        total, gap = (self.after + self.before) / 2, (self.after - self.before) / 2
        a, b, c, d = (cmath.rect(1, math.pi * (self.phase + each)) for each in (-total, -gap, gap, total))
        return a * cos, b * sin, c * sin, d * cos


def euler_of(gate: cirq.Gate | None) -> Euler | None:
    """Return the gate's angles, if they can be read off."""
    if isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        return Euler(*map(settled, (-axis, x, z + axis, (x + z) / 2)))
    if not isinstance(gate, cirq.XPowGate | cirq.YPowGate | cirq.ZPowGate):
        return None
    angle = settled(gate.exponent)
    phase = angle * (0.5 + gate.global_shift)
    if isinstance(gate, cirq.ZPowGate):
        return Euler(0.0, 0.0, angle, phase)
    axis = 0.5 * isinstance(gate, cirq.YPowGate)
    return Euler(-axis, angle, axis, phase)


@functools.lru_cache(maxsize=4096)
def from_matrix(matrix: Matrix) -> Euler:
    """Return the angles of the matrix, with a tilt from 0 to 1."""
    gate, dropped = gate_and_phase(matrix)
    before, tilt, after, phase = euler_of(gate) or Euler()
    return Euler(before, _tidied(tilt), after, _tidied(math.remainder(phase + dropped, 2)))


def reduced(angle: Any) -> tuple[Any, int]:
    """Split a number, or a formula's constant, into what lies in (−1, 1] and a number of whole turns."""
    constant, rest = (angle, 0) if isinstance(angle, float | int) else angle.as_coeff_Add()
    constant = _tidied(float(constant))
    turns = math.ceil((constant - 1) / 2)
    return settled(constant - 2 * turns + rest), turns


def radians(half_turns: Any) -> Any:
    if getattr(half_turns, "free_symbols", None):
        return multiplied_out(math.pi * half_turns, deep=False).xreplace({sympy.pi: math.pi})
    return math.pi * math.fmod(float(half_turns), 2)


@functools.lru_cache(maxsize=4096)
def in_gates(before: Any, tilt: Any, after: Any, names: frozenset[str]) -> tuple[_Gates, Any]:
    """Write Rz(after)·Rx(tilt)·Rz(before) in the fewest pulses, and give the phase that those lack.

    The angles come back in radians, and the phase in half turns. If the names make no such set, it is a `u`.
    """
    families = [family for family in MAKE_ANY_TURN if names.issuperset(family)] or [("u",)]
    options = (
        _finished(*each) for family in families for each in _spellings(before, tilt, after, family, names)
    )
    return min(options, key=lambda each: (sum(name not in VIRTUAL for name, _ in each[0]), len(each[0])))


def _spellings(
    before: Any, tilt: Any, after: Any, family: tuple[str, ...], names: frozenset[str]
) -> Iterator[tuple[_Gates, Any]]:
    """Yield ways to write the gate in the family, each with a phase. Every gate stands for its rotation."""
    total = after + before
    first, last = family[0], family[-1]
    z = next((name for name in (first, *VIRTUAL) if name in VIRTUAL and name in names), None)
    if tilt == 0 and (z or reduced(total)[0] == 0):
        yield [(z or "rz", (total,))], 0
    elif first in ("u", "u3"):
        yield [(first, (tilt, after - 0.5, before + 0.5))], -total / 2
    elif first == "r":
        flip = ("r", (1.0, (after - before) / 2))
        if z or reduced(total)[0] == 0:
            yield [("r", (tilt, -before)), (z or "rz", (total,))], 0
        yield [flip] if tilt == 1 else [("r", (1 - tilt, 1 - before)), flip], 0
    elif first == "rx":
        yield _about_x_and_y(before, tilt, after)
    elif last != "sx":
        axis = 0.5 * (last == "ry")
        yield [(first, (before + axis,)), (last, (tilt,)), (first, (after - axis,))], 0
    elif tilt == 0.5:
        yield [(first, (before,)), ("sx", ()), (first, (after,))], -0.25
    elif tilt == 1:
        flips: _Gates = [("x", ())] if "x" in names else [("sx", ()), ("sx", ())]
        yield [*flips, (first, (after - before,))], -0.5
    else:
        middle: _Gates = [("sx", ()), (first, (1 - tilt,)), ("sx", ())]
        yield [(first, (before - 0.5,)), *middle, (first, (after - 0.5,))], -0.5


def _about_x_and_y(before: Any, tilt: Any, after: Any) -> tuple[_Gates, Any]:
    """Write the gate in Rx and Ry. A quarter turn about X takes Y to Z, and a Hadamard exchanges X and Z."""
    phase = 0
    if all(isinstance(each, float) for each in (before, tilt, after)):
        turn = from_matrix(product(HADAMARD, product(Euler(before, tilt, after).matrix(), HADAMARD)))
        angles, phase = [turn.before - 0.5, turn.tilt, turn.after + 0.5], turn.phase
        angles = angles if turn.tilt else [turn.before + turn.after]
    else:
        angles = [-0.5, before, tilt, after, 0.5] if tilt != 0 else [-0.5, before + after, 0.5]
    return [("ry" if index % 2 else "rx", (angle,)) for index, angle in enumerate(angles)], phase


def _finished(gates: _Gates, phase: Any) -> tuple[_Gates, Any]:
    """Bring each angle within one turn, and leave out the gates that then do nothing."""
    kept: _Gates = []
    for name, given in gates:
        angles = [reduced(angle)[0] for angle in given]
        if given:
            phase += reduced(given[0])[1]  # A whole turn is −1.
        if name in ("p", "u1"):
            phase -= angles[0] / 2
        if angles != [0]:
            kept.append((name, tuple(map(radians, angles))))
    return kept, phase


def _tidied(half_turns: float) -> float:
    """Snap to an eighth of a turn, or the rounding would read back as a rotation too fine to verify."""
    nearest = round(4 * half_turns) / 4
    return nearest if abs(half_turns - nearest) < _ROUNDING else half_turns
