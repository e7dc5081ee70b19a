"""An exact AND of any number of literals in three steps, after Takahashi and Tani.

Let w literals be false. Reduced bit j is H·P(πw/2^j)·H|0>. All are 0 if w = 0; otherwise the one at the
lowest set bit of w is surely 1. And the OR of m bits is 2^(1−m) times the sum of their 2^m − 1 parities,
which is a phase that can be put on the flag.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gridhwc.circuits.cost import of_any_turns, of_weights
from gridhwc.claims.tally import set_bits
from gridhwc.devices import Point
from gridhwc.gadgets.cells import CrossbarStep, Load

REDUCE, PARITIES, FLAG = NAMES = "reduce the tests", "take parities", "set the flags"


class Selector(NamedTuple):
    """The layout of one AND, whose `literals` are cells above it, each with its wanted value.

    It takes `bits` + 1 rows from `top`, east of the column `margin`. Its flag stands `shift` columns east of
    the last parity.
    """

    literals: Mapping[Point, int]
    top: int
    margin: int
    bits: int
    shift: int = 0

    @property
    def reduced(self) -> list[Point]:
        return [(self.top + bit, self.margin) for bit in range(self.bits)]

    @property
    def parities(self) -> list[Point]:
        return [(self.top + self.bits - 1, self.margin + subset) for subset in range(1, 1 << self.bits)]

    @property
    def flag(self) -> Point:
        return self.top + self.bits, self.margin + (1 << self.bits) - 1 + self.shift


def selecting(selectors: Sequence[Selector]) -> list[CrossbarStep]:
    """Return the three steps that set each flag to the AND of its literals. The caller must undo them."""
    reducing, adding, flagging, singles = [], [], [], {}
    for each in selectors:
        reduced, one, share = each.reduced, Fraction(1), -Fraction(2, 1 << each.bits)
        for bit, cell in enumerate(reduced):
            angles = Fraction(1, 1 << bit), -Fraction(1, 1 << bit)
            reducing += [(cell, literal, angles[wanted]) for literal, wanted in each.literals.items()]
            singles[cell] = angles[0] * sum(each.literals.values())
        for subset, cell in enumerate(each.parities, 1):
            adding += [(reduced[bit], cell, one) for bit in set_bits(subset)]
            flagging.append((each.flag, cell, share))
    parities, flags = [cell for _, cell, _ in flagging], [each.flag for each in selectors]
    return [
        CrossbarStep(REDUCE, reducing, singles, list(singles), list(singles)),
        CrossbarStep(PARITIES, adding, {}, parities, parities),
        CrossbarStep(FLAG, flagging, dict.fromkeys(flags, Fraction(1)), flags, flags),
    ]


def selector_load(bits: int, literals: int, reach: int, shift: int = 0) -> Load:
    """Return one selector's load, without its literals' columns. The last is `reach` east of the margin."""
    subsets = (1 << bits) - 1
    # A parity's column reaches up to its lowest bit, and one row down.
    columns = sum((bits - low + 1) << (bits - 1 - low) for low in range(bits))
    hops = bits * reach + bits * subsets + columns + subsets + shift
    crossings = {REDUCE: bits * literals, PARITIES: bits << bits - 1, FLAG: subsets}
    load = Load(crossings | {"hops": hops, "data": bits + subsets + 1})
    # A crossing turns a parity by half its angle, and each of its two cells turns once in a step.
    load.add_turns(of_weights([(1, literals)], range(1, bits + 1)), of_weights([(1, 2 * subsets)], [bits]))
    load.add_turns(of_weights([(1, 1)], [bits, *range(1, bits + 1)]), of_any_turns(literals * (bits > 1)))
    return load
