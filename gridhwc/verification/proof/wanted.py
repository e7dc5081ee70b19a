"""What a claim asks for, as functions of the proof's free variables.

Variable k + 1 is the value of wire k of `Task.free`: the inputs, any control, an oracle's targets,
and the borrowed qubits.
"""

import functools
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction

from gridhwc.claims.claim import Claim, sum_range
from gridhwc.claims.long_angles import PI, Quadratic, stored_angles
from gridhwc.claims.tables import IntervalTable
from gridhwc.verification.proof.polynomials import ONE
from gridhwc.verification.proof.steps import linear_parts
from gridhwc.verification.proof.sums import Part, SumFunction

# One radian in the units of angles, with so many more bits that even the largest float is exact enough.
_EXTRA_BITS = 1100
_RADIAN = round((ONE << _EXTRA_BITS) / PI)


def flip_of(claim: Claim, output: int) -> SumFunction:
    """Return the angle that is 1 where the oracle flips this target, and 0 elsewhere."""
    return _function(claim, lambda places, _: ONE * _values(claim, places)[output])


def sign_of(claim: Claim) -> SumFunction:
    """Return an oracle's phase. With targets in the X basis, each one that is 1 takes its function's sign."""

    def angle(places: Sequence[int], targets: Sequence[int]) -> int:
        values = _values(claim, places)
        return ONE * sum(value for j, value in enumerate(values) if claim.phase or targets[j])

    return _function(claim, angle, claim.width)


def angle_of(claim: Claim, term: Hashable = None, shrink: int = 0) -> SumFunction:
    """Return the factor of a term in a phase's angle, over 2^shrink. It is short by less than one unit."""

    def angle(places: Sequence[int], _: Sequence[int]) -> int:
        radians = sum((factor for each, factor in _parts(claim, places[0]) if each == term), Fraction())
        return radians.numerator * _RADIAN // radians.denominator >> _EXTRA_BITS + shrink

    return _function(claim, angle)


def symbolic_terms(claim: Claim) -> dict[Hashable, Fraction]:
    """Return each term of a phase that has symbols, with a bound on the size of its factor in radians."""
    angles, largest = claim.angles, dict[Hashable, Fraction]()
    if isinstance(angles, Quadratic):
        for formula, (a, b, c) in zip(angles.terms, angles.factors, strict=True):
            for term, factor in linear_parts(formula):
                bound = abs(a) + (abs(b) + abs(c) * angles.size) * angles.size
                largest[term] = largest.get(term, 0) + abs(factor) * bound
    else:
        for angle in stored_angles(angles):
            parts = [] if isinstance(angle, float) else list(linear_parts(angle))
            for term, _ in parts:
                size = sum((abs(factor) for each, factor in parts if each == term), Fraction())
                largest[term] = max(largest.get(term, size), size)
    largest.pop(None, None)
    return largest


def _parts(claim: Claim, place: int) -> list[tuple[Hashable, Fraction]]:
    """Return the terms of the angle at this place, each with its exact factor in radians."""
    if not isinstance(angles := claim.angles, Quadratic):
        return list(linear_parts(angles[place])) if angles else []
    scaled = zip(angles.terms, angles.exactly(place), strict=True)
    return [(term, factor * scale) for formula, scale in scaled for term, factor in _cached_parts(formula)]


@functools.lru_cache(256)
def _cached_parts(formula: Hashable) -> list[tuple[Hashable, Fraction]]:
    return list(linear_parts(formula))


def _values(claim: Claim, places: Sequence[int]) -> list[int]:
    """Return each of an oracle's functions, given how far each of its sums is above its least."""
    if not claim.constraints:
        return [int(table[places[0]]) for table in claim.tables]
    for (weights, least, most), place in zip(claim.constraints, places, strict=True):
        total = place + sum_range(weights)[0]
        if (least is not None and total < least) or (most is not None and total > most):
            return [0]
    return [1]


def _function(claim: Claim, angle: Callable[[list[int], list[int]], int], targets: int = 0) -> SumFunction:
    """Return the `angle` of the claim's sums and targets, or 0 where its control is 0.

    Several sums are read as one, in which each has binary digits of its own. The control and each
    target count as a sum of one variable.
    """
    rows = [constraint.weights for constraint in claim.constraints] or [claim.weights]
    sums = [dict(enumerate(row, 1)) for row in rows]
    sums += [{claim.n + 1 + k: 1} for k in range(claim.controlled + targets)]
    packed, fields, shift, lowest = dict[int, int](), [], 0, 0
    for weights in sums:
        least, greatest = sum_range(list(weights.values()))
        for variable, weight in weights.items():
            packed[variable] = packed.get(variable, 0) + (weight << shift)
        fields.append((shift, (1 << (greatest - least).bit_length()) - 1))
        lowest += least << shift
        shift += (greatest - least).bit_length()

    @functools.lru_cache(1 << 12)
    def of_total(total: int) -> int:
        places = [total - lowest >> start & digits for start, digits in fields]
        enabled = not claim.controlled or places[len(rows)]
        return angle(places[: len(rows)], places[len(rows) + claim.controlled :]) if enabled else 0

    parts = [
        Part(1 << start, {variable: weight for variable, weight in weights.items() if weight}, steps)
        for weights, (start, _), steps in zip(sums, fields, _steps(claim), strict=False)
    ]
    return SumFunction({variable: weight for variable, weight in packed.items() if weight}, of_total, parts)


def _steps(claim: Claim) -> list[list[int] | None]:
    """Return, for each of the claim's sums, the values at which its answer may change, if they are few."""
    if claim.constraints:
        bounds = [(least, None if most is None else most + 1) for _, least, most in claim.constraints]
        return [[bound for bound in pair if bound is not None] for pair in bounds]
    intervals = [table for table in claim.tables if isinstance(table, IntervalTable)]
    if not intervals or len(intervals) < len(claim.tables):
        return [None]
    return [[claim.sum_range[0] + place for each in intervals for place in (each.start, each.stop)]]
