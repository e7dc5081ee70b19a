"""Each gate that the prover knows, written as a few kinds of step. All hold up to a global phase."""

import enum
import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import cirq
import sympy

from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.claims.long_angles import fraction_of
from gridhwc.claims.tracing import split
from gridhwc.errors import brief
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.polynomials import HALF, ONE
from gridhwc.verification.proof.rounding import SPARE_BITS, units


class Kind(enum.Enum):
    PHASE = enum.auto()  # exp(iπ·angle) where all the wires are 1: a power of Z, CZ, CCZ and so on.
    X = enum.auto()  # X to the power of the angle.
    H = enum.auto()
    CNOT = enum.auto()
    SWAP = enum.auto()


class Step(NamedTuple):
    """A step on a gate's qubits at these places. A phase's angle may be times a `term` in symbols."""

    kind: Kind
    places: tuple[int, ...]
    angle: int = 0
    term: Hashable = None

    def inverse(self) -> "Step":
        return self._replace(angle=-self.angle)


# Types are matched exactly, because a subclass may have another matrix.
_Z_POWERS = {cirq.ZPowGate, type(cirq.Z), cirq.Rz, cirq.CZPowGate, cirq.CCZPowGate}
_X_POWERS = {cirq.XPowGate, type(cirq.X), cirq.Rx}
_Y_POWERS = {cirq.YPowGate, type(cirq.Y), cirq.Ry}
_CONTROLLED_X = {cirq.CXPowGate, cirq.CCXPowGate}
_DO_NOTHING = {cirq.IdentityGate, cirq.WaitGate, cirq.GlobalPhaseGate}
# For each Pauli that a pair may turn about, the steps that take it to Z on the first qubit.
_ONTO_Z = {
    cirq.ZZPowGate: [],
    cirq.XXPowGate: [Step(Kind.H, (0,))],
    cirq.YYPowGate: [Step(Kind.X, (0,), HALF)],
}


def is_readable(gate: cirq.Gate | None) -> bool:
    """Return whether the gate can be read as it stands. A `PhasedXZGate` may hide several round angles."""
    if gate is None or isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel):
        return True
    try:
        steps_of(gate)
    except Undecided:
        return False
    return type(gate) is not cirq.PhasedXZGate


@gate_cache
def steps_of(gate: Any) -> tuple[Step, ...]:
    """Return the steps of a unitary gate, or raise `Undecided`."""
    kind, places = type(gate), tuple(range(cirq.num_qubits(gate)))
    if kind in _DO_NOTHING:
        return ()
    if kind in _Z_POWERS:
        return tuple(_phase(places, gate.exponent))
    if kind in _X_POWERS:
        return tuple(_x(gate.exponent))
    if kind in _Y_POWERS:
        return *_phase(places, -0.5), *_x(gate.exponent), *_phase(places, 0.5)
    if kind is cirq.PhasedXZGate or kind is cirq.PhasedXPowGate:
        x, z, axis = (
            (gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent)
            if kind is cirq.PhasedXZGate
            else (gate.exponent, 0, gate.phase_exponent)
        )
        return *_phase(places, -axis), *_x(x), *_phase(places, axis), *_phase(places, z)
    simple = {cirq.HPowGate: Kind.H, cirq.CXPowGate: Kind.CNOT, cirq.SwapPowGate: Kind.SWAP}
    if kind in simple and gate.exponent in (1, -1):
        return (Step(simple[kind], places),)
    if kind in _CONTROLLED_X:
        return _between([Step(Kind.H, places[-1:])], [*_phase(places, gate.exponent)])
    if kind in _ONTO_Z:  # a XOR b = a + b − 2ab
        onto = [step._replace(places=(place,)) for step in _ONTO_Z[kind] for place in places]
        pair = [step._replace(angle=-2 * step.angle) for step in _phase(places, gate.exponent)]
        return _between(onto, [*_phase((0,), gate.exponent), *_phase((1,), gate.exponent), *pair])
    if kind is cirq.CSwapGate:
        return _between([Step(Kind.CNOT, (2, 1)), Step(Kind.H, (2,))], [Step(Kind.PHASE, places, ONE)])
    if kind is cirq.ControlledGate and (steps := _controlled(gate, places)):
        return steps
    raise Undecided(f"there is no rule for the gate {brief(gate)}")


def _controlled(gate: Any, places: tuple[int, ...]) -> tuple[Step, ...]:
    """Return the steps of a power of X or Z under one pattern of controls, and none for any other gate."""
    inner, kind = gate.sub_gate, type(gate.sub_gate)
    is_x = kind in _X_POWERS | _CONTROLLED_X
    if len(places) > SPARE_BITS or not (is_x or kind in _Z_POWERS) or inner.global_shift:
        return ()
    if len(patterns := list(gate.control_values.expand())) != 1:
        return ()
    around = [Step(Kind.X, (place,), ONE) for place, value in enumerate(patterns[0]) if not value]
    return _between(around + [Step(Kind.H, places[-1:])] * is_x, [*_phase(places, inner.exponent)])


def _between(around: list[Step], middle: list[Step]) -> tuple[Step, ...]:
    return *around, *middle, *(step.inverse() for step in reversed(around))


def _phase(places: tuple[int, ...], exponent: Any) -> Iterator[Step]:
    return (Step(Kind.PHASE, places, units(factor), term) for term, factor in linear_parts(exponent))


def _x(exponent: Any) -> Iterator[Step]:
    for step in _phase((0,), exponent):
        yield from _between([Step(Kind.H, (0,))], [step]) if step.term else [step._replace(kind=Kind.X)]


def linear_parts(formula: Any) -> Iterator[tuple[Hashable, Fraction]]:
    """Yield the terms that add up to the formula, each with its factor. A plain number has the term None."""
    if isinstance(formula, sympy.Expr):
        for number, term in split(formula) if formula.free_symbols else [(formula, sympy.S.One)]:
            if not term.free_symbols:
                number, term = number * term, None
            if not number.is_real:
                raise Undecided("an angle is not a real number")
            yield term, fraction_of(number)
    elif isinstance(formula, int | Fraction):
        yield None, Fraction(formula)
    elif isinstance(formula, complex) or not math.isfinite(formula):
        raise Undecided("an angle is not a real number")
    else:
        yield None, Fraction(float(formula))
