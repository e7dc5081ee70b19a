"""The rule for a few rotations that turn one qubit about two axes, as a Toffoli of three controls does.

Rotations whose X parts are 0 or that of an axis A keep |v> in the plane of |v> and A|v>. There each
is a 2 × 2 matrix that depends on one mask. If their product takes the first of those states to a
multiple of one of the two, for every value of the masks, they are a conditional flip and a phase.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.paulis import Pauli, anticommute, times, turned
from gridhwc.verification.proof.polynomials import HALF, ONE, Mask, Polynomial, add, odd
from gridhwc.verification.proof.rotations import Queue, Rotation

_MOST_MASKS, _MOST_ROTATIONS, _FARTHEST = 5, 16, 400
# The rotations in a Toffoli of three controls.
_TOFFOLI_OF_THREE = 8
# A phase is taken for a multiple of 1/_FINEST half turns if the state is then off by less than _NEAR.
_FINEST, _NEAR = 64, 1e-12
# A bound on the floating-point error of one product of a matrix and a vector.
_FLOAT_ERROR = 2e-15


class Product(NamedTuple):
    """The first `length` rotations apply `axis` where `flip` is 1, and `phase`, to within `distance`."""

    axis: Pauli
    length: int
    flip: Polynomial
    phase: Polynomial
    distance: float


def movable(x: int, queued: Sequence[Rotation], others: Sequence[Pauli], budget: Budget) -> Iterator[int]:
    """Yield the places of rotations in the plane that can pass the rest of the queue and the other axes."""
    passed = Queue(budget)
    for place, rotation in enumerate(queued[:_FARTHEST]):
        axis = rotation.axis
        in_plane = axis[1] == x or (not axis[1] and odd(axis[2] & x))
        if in_plane and rotation.term is None:
            budget.spend(len(others))
            if not passed.commutes_with(axis) or any(anticommute(axis, other) for other in others):
                return
            yield place
        else:
            passed.append(rotation)


def multiply(
    rotations: Sequence[Rotation], read: Callable[[int], Mask], least: int, budget: Budget
) -> Product | None:
    """Return the shortest product of at least `least` rotations that is a flip and a phase, if any is.

    `read` gives the mask of a Z part. Each array has an entry for each value of the masks of `basis`.
    """
    cases, basis = np.arange(1 << _MOST_MASKS), list[Mask]()
    span: dict[Mask, np.ndarray] = {0: np.ones(len(cases))}  # (−1)^mask for each XOR of the basis
    stay, move = np.ones(len(cases), complex), np.zeros(len(cases), complex)
    axis = next(rotation.axis for rotation in rotations if rotation.axis[1])
    for length, (pauli, angle, sign, _) in enumerate(rotations[:_MOST_ROTATIONS], 1):
        power, _, z = times(axis, pauli) if pauli[1] else pauli  # P = A·(A·P), and A·P is diagonal.
        budget.spend(len(cases))
        mask = read(z) ^ sign
        if mask & ~1 not in span:
            if len(basis) == _MOST_MASKS:
                return None
            signs = 1 - 2 * (cases >> len(basis) & 1)
            basis.append(mask & ~1)
            span |= {old ^ basis[-1]: values * signs for old, values in span.items()}
        factor = 1j ** (power + 2 * (mask & 1)) * span[mask & ~1]
        first, second = factor * stay, factor * move * (-1) ** odd(z & axis[1])
        if pauli[1]:
            first, second = second, first
        half = np.pi / 2 * (angle % (4 * ONE) / ONE)
        stay, move = (np.cos(half) * a - 1j * np.sin(half) * b for a, b in [(stay, first), (move, second)])
        if length < least:
            continue
        flips = abs(move) > abs(stay)
        kept, lost = np.where(flips, move, stay), np.where(flips, stay, move)
        steps = (np.round(np.angle(kept) / np.pi * _FINEST) + _FINEST) % (2 * _FINEST) - _FINEST
        miss = float(np.max(abs(lost) + abs(kept - np.exp(1j * np.pi * steps / _FINEST))))
        if miss < _NEAR:
            # Two inputs may share a plane, so their errors may add.
            distance = 2 * (miss + length * _FLOAT_ERROR)
            return Product(
                axis, length, _expand(flips, ONE, span), _expand(steps, ONE // _FINEST, span), distance
            )
    return None


def less_a_quarter_turn(rotations: Sequence[Rotation], place: int) -> list[Rotation]:
    """Return rotations that make the same map once a quarter turn about the axis at `place` follows them."""
    chosen = rotations[place]
    later = (each._replace(axis=turned(each.axis, chosen.axis)) for each in rotations[place + 1 :])
    return [*rotations[:place], chosen._replace(angle=chosen.angle - HALF), *later]


def misread(
    rotations: Sequence[Rotation], read: Callable[[int], Mask], first: int, budget: Budget
) -> Sequence[int]:
    """Return one or two places, from `first` on, whose quarter turns keep `multiply` from succeeding.

    Merged into other gates, T cannot be told from T†·S. So a compiled gate may be read with a spare S.
    """
    if first != 2 or len(rotations) < _TOFFOLI_OF_THREE:  # It begins with two about one axis.
        return ()
    rotations = rotations[:_TOFFOLI_OF_THREE]
    places = [place for place in range(first, len(rotations)) if not rotations[place].sign]
    for some in itertools.chain(zip(places), itertools.combinations(places, 2)):
        if multiply(functools.reduce(less_a_quarter_turn, some, rotations), read, len(rotations), budget):
            return some
    return ()


def _expand(table: np.ndarray, unit: int, span: dict[Mask, np.ndarray]) -> Polynomial:
    """Return the polynomial of table * unit, by the Walsh transform and (−1)^m = 1 − 2m."""
    polynomial = {1: int(table[0]) * unit}
    for mask, signs in itertools.islice(span.items(), 1, None):
        if total := int(signs @ table):
            add(polynomial, mask, -2 * total * unit // len(table))
    return polynomial
