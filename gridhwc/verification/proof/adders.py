"""Proves that some masks spell a weighted sum, by following the adders that made them, column by column.

Column j holds bits of weight 2^j. It starts with the *leaves*: the constant's bit j, and each input whose
weight has bit j, negated if that weight is negative. A step replaces some bits by others with the same total,
so the columns always add up to the sum. No bit is negative, so some bits together are worth at most the
leaves that they descend from. That shows where a carry is impossible.

The choice of steps affects only whether a proof is found.
"""

import functools
import itertools
import operator
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits, or_operands
from gridhwc.verification.proof.polynomials import ONE, Mask, Polynomial

# So many look-ups of a mask cost one step of the budget.
_LOOKUPS_A_STEP = 8


class _Bit(NamedTuple):
    """A bit in a column, and the set of leaves that it descends from."""

    mask: Mask
    leaves: int


class _StuckError(Exception):
    """No step applies, or a column would hold one mask twice."""


def adders_spell(
    digits: Sequence[Mask], weights: Mapping[int, int], names: NamedBits, budget: Budget
) -> bool:
    """Return True if the digits, lowest first, spell the sum plus a constant, modulo 2^(their number).

    The constant is what they spell in world 0. False says nothing.
    """
    named = names.cone(dict.fromkeys(digits, ONE))[0]
    constant = sum((digit & 1) << place for place, digit in enumerate(digits))
    return digits_by_adders(weights, constant, len(digits), named, names, budget) == list(digits)


def digits_by_adders(
    weights: Mapping[int, int],
    constant: int,
    width: int,
    named: Sequence[int],
    names: NamedBits,
    budget: Budget,
) -> list[Mask]:
    """Return the low `width` bits of the sum plus the constant, or [] if those are not `named`."""
    # For each named bit p OR q, the masks p, q and p XOR q. It is the OR of any two of those.
    ors = {frozenset(names.definitions[i]): 1 << i for i in named if or_operands(names.definitions[i])}
    if not ors:
        return []
    columns = _Columns(width, ors, budget)
    constant += sum(weight for weight in weights.values() if weight < 0)  # −w·x = w·(NOT x) − w
    try:
        for (variable, weight), place in itertools.product(weights.items(), range(width)):
            if abs(weight) >> place & 1:
                columns.put(place, columns.leaf(place, 1 << variable | (weight < 0)))
        for variable in named:
            if variable in names.equalities and not or_operands(names.definitions[variable]):
                columns.count(*names.equalities[variable])
        return [columns.digit(place, constant >> place & 1) for place in range(width)]
    except _StuckError:
        return []


class _Columns:
    """The columns that the module describes. Each lists its bits by their masks, less bit 0."""

    def __init__(self, width: int, ors: Mapping[frozenset[Mask], Mask], budget: Budget) -> None:
        self.ors, self.budget = ors, budget
        self.bits: list[dict[Mask, _Bit]] = [{} for _ in range(width)]
        self.leaves = [0] * width  # The set of each column's leaves.
        self._numbers = itertools.count()

    def leaf(self, place: int, mask: Mask) -> _Bit:
        self.budget.spend(1)
        own = 1 << next(self._numbers)
        self.leaves[place] |= own
        return _Bit(mask, own)

    def put(self, place: int, bit: _Bit) -> None:
        """Add the bit to its column. Above the top column it is worth 0, modulo 2^width."""
        if place < len(self.bits):
            if bit.mask & ~1 in self.bits[place]:
                raise _StuckError
            self.bits[place][bit.mask & ~1] = bit

    def count(self, top: Mask, value: Polynomial) -> None:
        """Replace inputs by the bits of their count, if top = (inputs − Σ 2^j · lower bit j)/2^k."""
        self.budget.spend(len(value))
        unit, column = max(value.values()), self.bits[0]
        inputs = [mask for mask, c in value.items() if c > 0]
        made = [(top, ONE), *((mask, -c) for mask, c in value.items() if c < 0)]
        are_held = all(
            value[mask] == unit and mask in column and column[mask].mask == mask for mask in inputs
        )
        if inputs and are_held and all(c % unit == 0 and (c // unit).bit_count() == 1 for _, c in made):
            leaves = functools.reduce(operator.or_, (column.pop(mask).leaves for mask in inputs))
            for mask, c in made:
                self.put((c // unit).bit_length() - 1, _Bit(mask, leaves))

    def digit(self, place: int, plus_one: int) -> Mask:
        """Add the column down to one bit and return its mask. Lower columns must be done."""
        column = self.bits[place]
        if place == len(self.bits) - 1:  # Its carries are worth 0.
            return functools.reduce(operator.xor, (bit.mask for bit in column.values()), plus_one)
        # The constant is taken to join the last adder.
        while len(column) > 1 + plus_one:
            if not self._follow_adders(place, 1 + plus_one) and not self._merge_exclusive(place):
                raise _StuckError
        if plus_one and not self._add(place, list(column), self.leaf(place, 1)):
            raise _StuckError
        return next((bit.mask for bit in column.values()), 0)

    def _follow_adders(self, place: int, fewest: int) -> bool:
        """Apply the adders whose carries are named, while more than `fewest` bits are left."""
        column, before = self.bits[place], len(self.bits[place])
        for operands in self.ors:
            if len(column) <= fewest:
                break
            self.budget.spend(1 + len(column) // _LOOKUPS_A_STEP)
            p, q, _ = operands
            if (a := next((a for a in column if a ^ p in column and a ^ q in column), None)) is not None:
                self._add(place, [a, a ^ p, a ^ q])
            elif len(pair := [mask for mask in operands if mask in column]) == 2:
                # The half adder may be another column's, where this one has a full adder.
                a, b = pair
                third = (c for c in column if frozenset((a ^ b, a ^ c, b ^ c)) in self.ors)
                self._add(place, [a, b, *itertools.islice(third, 1)])
        return len(column) < before

    def _add(self, place: int, keys: Sequence[Mask], *extra: _Bit) -> bool:
        """Apply a + b + c = (a XOR b XOR c) + 2 · (c XOR p·q), where p = a XOR c and q = b XOR c."""
        column = self.bits[place]
        a, b, c = [*(column[key] for key in keys), *extra, _Bit(0, 0), _Bit(0, 0)][:3]
        if (product := self._product(a.mask ^ c.mask, b.mask ^ c.mask)) is None:
            return False
        for key in keys:
            del column[key]
        leaves = a.leaves | b.leaves | c.leaves
        self.put(place, _Bit(a.mask ^ b.mask ^ c.mask, leaves))
        if carry := c.mask ^ product:
            self.put(place + 1, _Bit(carry, leaves))
        return True

    def _product(self, first: Mask, second: Mask) -> Mask | None:
        """Return the mask of first AND second, if it is named: p·q = p XOR q XOR (p OR q)."""
        p, q = first & ~1, second & ~1
        if not p or not q:
            product = 0
        elif name := self.ors.get(frozenset((p, q, p ^ q))):
            product = name ^ p ^ q
        else:
            return None
        return product ^ p * (second & 1) ^ q * (first & 1) ^ first & second & 1

    def _merge_exclusive(self, place: int) -> bool:
        """Apply a + b = a XOR b to pairs whose leaves are worth too little for both to be 1."""
        column, before = self.bits[place], len(self.bits[place])
        self.budget.spend(before**2)
        for a, b in itertools.combinations(list(column.values()), 2):
            leaves = a.leaves | b.leaves
            if self._worth(leaves) < 2 << place and all(column.get(x.mask & ~1) is x for x in (a, b)):
                del column[a.mask & ~1], column[b.mask & ~1]
                self.put(place, _Bit(a.mask ^ b.mask, leaves))
        return len(column) < before

    def _worth(self, leaves: int) -> int:
        return sum((leaves & own).bit_count() << place for place, own in enumerate(self.leaves))
