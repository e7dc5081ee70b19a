"""Holds a finished state to the claim: each wire's value, the sum that outputs spell, and the phase."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction

import cirq

from gridhwc.claims.claim import Claim
from gridhwc.verification.proof import wanted
from gridhwc.verification.proof.adders import adders_spell
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.logic import Logic, SumFunction
from gridhwc.verification.proof.polynomials import ONE, PRECISION, TWO, Mask, Polynomial, add
from gridhwc.verification.proof.rounding import TOLERANCE
from gridhwc.verification.proof.state import State
from gridhwc.verification.proof.steps import steps_of
from gridhwc.verification.proof.verdict import Refuted
from gridhwc.verification.task import Task

# A phase may miss a claim's angle, which is a float, by this much. The miss is added to the bound.
_SLACK = int(TOLERANCE / 4 * ONE)
# A symbol's factors may be scaled down by so many bits, and still be compared finely enough.
_MOST_SHRINKING = 32
# Some factor of each term must be so large, so that the tolerance is a small share of it.
_LEAST_FACTOR = ONE >> 12


def final_values(state: State) -> list[Mask]:
    """Return the mask of each wire of a finished state. A Z that is not diagonal is ±1 by a fair coin."""
    if any(x for _, x, _ in state.frame.zs):
        raise Refuted("a qubit ends in superposition", 0)
    return [state.basis.read(pauli) for pauli in state.frame.zs]


def require(logic: Logic, polynomial: Polynomial, fault: str, want: SumFunction | None = None) -> None:
    """Raise unless the polynomial equals `want`, or else 0, modulo 2 in every world."""
    if (polynomial.get(1, 0) - (want.angle(0) if want else 0)) % TWO:
        raise Refuted(fault, 0)
    if (world := logic.decide(polynomial, want).world) is not None:
        raise Refuted(fault, world)


def require_bit(logic: Logic, mask: Mask, fault: str, want: SumFunction | None = None) -> None:
    if mask or want:
        add(polynomial := dict[Mask, int](), mask, ONE)
        require(logic, polynomial, fault, want)


def _excess(claim: Claim, digits: Sequence[Mask], place: int) -> Polynomial:
    """Return (S − the number that the digits spell)/2^place. The digits are given lowest first."""
    if place > PRECISION:
        raise Undecided(f"the sum has more than {PRECISION} bits")
    unit = ONE >> place
    polynomial = {2 << i: weight * unit for i, weight in enumerate(claim.weights) if weight}
    polynomial[1] = getattr(claim, "offset", 0) * unit
    for j, mask in enumerate(digits):
        add(polynomial, mask, -unit << j)
    return polynomial


def digits_of_sum(claim: Claim, logic: Logic) -> list[Mask]:
    """Name the bits of a counter's sum, lowest first. Bit j is (S − the lower bits)/2^j modulo 2."""
    digits: list[Mask] = []
    for place in range(claim.width):
        whole = _excess(claim, digits, place)
        digits.append(logic.bit(whole) ^ (whole[1] >> PRECISION & 1))
    return digits


def require_sum(claim: Claim, digits: Sequence[Mask], logic: Logic) -> None:
    """Raise unless the digits, lowest first, spell the sum modulo 2^(their number)."""
    if not digits:
        return
    excess, weights = _excess(claim, digits, len(digits) - 1), dict(enumerate(claim.weights, 1))
    is_right_at_zero = not excess[1] % TWO
    if not (is_right_at_zero and adders_spell(digits, weights, logic, logic.budget)):
        require(logic, excess, "the sum is wrong")


def require_homes(task: Task, values: Sequence[Mask], homes: Mapping[int, Mask], logic: Logic) -> None:
    """Raise unless each wire of `homes` has the value given there."""
    for wire, home in homes.items():
        if values[wire] != home:
            require_bit(logic, values[wire] ^ home, f"{task.name(wire)} ends with the wrong value")


def require_phase(state: State, values: Sequence[Mask], claim: Claim, signs: bool) -> None:
    """Raise unless the phase is the claim's angle or, with `signs`, its sign, or else constant.

    The frame has phases of its own. An X on each wire where its value is 1 takes every world to the
    same basis state, so that what is then in `phase` is all that tells worlds apart.
    """
    for wire, mask in enumerate(values):
        state.pauli_if(state.frame.xs[wire], mask)
    logic, rounding = state.logic, state.rounding
    phase = logic.without_outcomes(rounding.levelled(_less_outcomes(state.basis.take_phase(), logic)))
    want = wanted.angle_of(claim) if claim.angles else wanted.sign_of(claim) if signs else None
    is_round = not claim.angles and not any(c % rounding.grid for c in phase.values())
    world, spread = logic.decide(phase, want, 0 if is_round else _SLACK)
    if world is not None:
        # A phase that differs between outcomes may still be the same for all inputs.
        raise (
            Undecided("the phase may be wrong", world)
            if logic.outcomes
            else Refuted("the phase is wrong", world)
        )
    if spread > rounding.reach and not claim.angles:
        raise Undecided("the phase is slightly off")
    rounding.charge(spread + 2)
    claimed = wanted.symbolic_terms(claim)
    for term in {**claimed, **state.symbolic}:
        _require_factor(state, claim, term, int(claimed.get(term, 0)) + 1)


def _require_factor(state: State, claim: Claim, term: Hashable, largest: int) -> None:
    """Raise unless the term has the claim's factor in every world, up to a constant.

    A term may have any value, so whole turns count. Both sides are scaled down until they differ by
    less than a half turn, and then to agree modulo 2 is to be equal.
    """
    logic, rounding = state.logic, state.rounding
    factor = rounding.levelled(_less_outcomes(state.symbolic[term], logic))
    shrink = (sum(map(abs, factor.values())) // ONE + 1 + 2 * largest).bit_length()
    if shrink > _MOST_SHRINKING:
        raise Undecided("a symbol's factor is too large")
    scaled = logic.without_outcomes({mask: c >> shrink for mask, c in factor.items()})
    world, spread = logic.decide(scaled, wanted.angle_of(claim, term, shrink), _SLACK >> shrink)
    if world is not None:
        raise Undecided(f"the phase may have the wrong multiple of {term}", world)
    rounding.charge(spread + len(factor) + 2 << shrink)


def require_visible_terms(operations: Iterable[cirq.Operation], claim: Claim) -> None:
    """Raise if a term has only tiny factors, in the gates and in the claim alike.

    Factors are compared up to rounding, so all of such a term would pass for rounding. Yet it may be a
    large angle, as 1e-12 · t is where t is a frequency in hertz.
    """
    largest = {term: factor * ONE for term, factor in wanted.symbolic_terms(claim).items() if factor}
    for gate in {id(gate := op.gate): gate for op in operations if op.gate is not None}.values():
        for step in () if isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel) else steps_of(gate):
            if step.term is not None:
                largest[step.term] = max(largest.get(step.term, Fraction()), Fraction(abs(step.angle)))
    for term, factor in largest.items():
        if factor < _LEAST_FACTOR:
            raise Undecided(f"the factors of {term} are too small to tell from rounding")


def _less_outcomes(phase: Polynomial, logic: Logic) -> Polynomial:
    """Subtract a function of the outcomes alone, in place: in any one run, that is a global phase."""
    for mask, coefficient in list(phase.items()) if logic.outcomes else ():
        add(phase, mask & logic.outcomes, -coefficient)
    return phase
