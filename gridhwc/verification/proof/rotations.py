"""Rotations that the prover cannot apply yet: those gathered by axis, and those that wait their turn."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.paulis import Pauli
from gridhwc.verification.proof.polynomials import Mask, Polynomial, add, bits, odd

# Up to so many masks, each is tried as a group's sign. Of more, about so many vote on it.
_FEW_MASKS, _VOTERS = 4, 32
# Among so few masks, votes often tie.
_MAY_TIE = 16
_LONG_GROUP = 64


class Rotation(NamedTuple):
    """exp(−iπ/2 · angle · axis), with the angle negated where the mask `sign` is 1.

    With a `term`, which is a formula in symbols, the angle is multiplied by that.
    """

    axis: Pauli
    angle: int
    sign: Mask = 0
    term: Hashable = None


@dataclasses.dataclass
class Group:
    """exp(−iπ/2 · Θ · axis), where Θ is the sum of angle · (−1)^(mask XOR sign) over the `parts`."""

    axis: Pauli
    sign: Mask = 0
    parts: list[tuple[Mask, int]] = dataclasses.field(default_factory=list)

    def append(self, mask: Mask, angle: int) -> None:
        """Add angle · (−1)^mask to Θ. What many masks share moves to the sign, which saves memory."""
        self.parts.append((_shared(mask ^ self.sign), angle))
        if len(self.parts) == _LONG_GROUP:
            common = self._common_mask(0)
            self.parts = [(each ^ common, part) for each, part in self.parts]
            self.sign ^= common

    def polynomial(self, lead: int = 0) -> tuple[Polynomial, Mask]:
        """Return a polynomial p and a mask s, such that Θ = p · (−1)^s. A tie goes to the part `lead`."""
        common, polynomial = self._common_mask(self.parts[lead][0]), {1: 0}
        for mask, angle in self.parts:  # (−1)^m = 1 − 2m
            polynomial[1] += angle
            add(polynomial, _shared(mask ^ common), -2 * angle)
        return polynomial, common ^ self.sign

    def _common_mask(self, lead: Mask) -> Mask:
        """Choose s. Any is right; this one keeps masks short, and gives a step and its inverse one name."""
        masks = {mask & ~1 for mask, _ in self.parts[:: len(self.parts) // _VOTERS + 1]}
        if len(masks) <= _FEW_MASKS:
            return _most_central([lead, *masks], masks)
        # Tied votes follow this mask, so its choice must not depend on what all the masks share.
        first = _most_central(masks, masks) if len(masks) <= _MAY_TIE else min(masks)
        votes = Counter(variable for mask in masks for variable in bits(mask ^ first))
        return first ^ sum(1 << variable for variable, count in votes.items() if 2 * count > len(masks))


def _most_central(candidates: Iterable[Mask], masks: Iterable[Mask]) -> Mask:
    """Return the first candidate that leaves the masks shortest when it is XORed into them."""
    shifts = {s: [m ^ s & ~1 for m in masks] for s in candidates}
    return min(shifts, key=lambda s: (sum(map(int.bit_count, shifts[s])), max(shifts[s])))


def _shared(mask: Mask) -> Mask:
    """Return the mask. One of a single variable is stored once, since it takes a bit for each before it."""
    return _variable(top) if (top := mask.bit_length() - 1) >= 0 and mask == _variable(top) else mask


@functools.lru_cache(1 << 14)
def _variable(number: int) -> Mask:
    return 1 << number


class Queue:
    """Rotations in the order in which they act, with a quick test of whether another can pass them all."""

    def __init__(self, budget: Budget, rotations: Iterable[Rotation] = ()) -> None:
        self.rotations: list[Rotation] = []
        self._budget = budget
        # For each X part: the Z parts that come with it, and the wires on which those differ.
        self._z_parts: dict[int, list[int]] = {}
        self._varying: dict[int, int] = {}
        for rotation in rotations:
            self.append(rotation)

    def append(self, rotation: Rotation) -> None:
        self._budget.spend(1)
        self.rotations.append(rotation)
        _, x, z = rotation.axis
        self._z_parts.setdefault(x, []).append(z)
        self._varying[x] = self._varying.get(x, 0) | z ^ self._z_parts[x][0]

    def commutes_with(self, pauli: Pauli) -> bool:
        _, x, z = pauli
        steps, commutes = 0, True
        for other, z_parts in self._z_parts.items():
            tried = z_parts if x & self._varying[other] else z_parts[:1]
            steps += len(tried)
            if any(odd(other & z ^ each & x) for each in tried):
                commutes = False
                break
        self._budget.spend(steps)
        return commutes
