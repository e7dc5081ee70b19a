"""Any Boolean function at constant depth: a selector for each value at which it is 1.

Zi et al., Lemma 5.3 all-to-all and Lemma 5.6 on the grid.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridhwc.claims.predicates import PredicateClaim
from gridhwc.devices import Point
from gridhwc.gadgets import selectors
from gridhwc.gadgets.cells import CrossbarStep, Load, with_undoing
from gridhwc.gadgets.decoder import WRITE, draw_buses


class Lookup(NamedTuple):
    """The layout of a table lookup, with one selector for each value at which some function is 1.

    The register's bits, then the control, stand in `row`, east of the column `margin`. The targets stand
    beyond the flags.
    """

    bits: int
    oracle: PredicateClaim
    row: int = 0
    margin: int = 0

    @property
    def literals(self) -> list[Point]:
        return [(self.row, self.margin + 1 + index) for index in range(self.bits + self.oracle.controlled)]

    @property
    def reduced_bits(self) -> int:
        return len(self.literals).bit_length()

    @property
    def columns(self) -> int:
        return (1 << self.reduced_bits) + self.oracle.width

    @property
    def targets(self) -> list[Point]:
        return [(self.row, self.margin + col) for col in range(1 << self.reduced_bits, self.columns)]

    def rows(self, values: np.ndarray) -> int:
        return int(values.any(axis=0).sum()) * (self.reduced_bits + 1)

    def steps(self, values: np.ndarray, literals: Sequence[Point]) -> list[CrossbarStep]:
        """Return the steps that set the selectors, write the values, and clear the selectors."""
        chosen = {
            value: selectors.Selector(
                {cell: (value | 1 << self.bits) >> bit & 1 for bit, cell in enumerate(literals)},
                self.row + 1 + slot * (self.reduced_bits + 1),
                self.margin,
                self.reduced_bits,
            )
            for slot, value in enumerate(np.flatnonzero(values.any(axis=0)).tolist())
        }
        writes = [
            (each.flag, target, Fraction(1))
            for target, row in zip(self.targets, values, strict=False)
            for value, each in chosen.items()
            if row[value]
        ]
        signs = {each.flag: Fraction(1) for each in chosen.values() if self.oracle.phase}
        write = CrossbarStep("write the values", writes, signs, self.targets, self.targets)
        return with_undoing(selectors.selecting(list(chosen.values())), write)  # type: ignore[return-value]

    def load(self, values: np.ndarray) -> Load:
        """Return the load of `steps`. "hops" includes the undoing."""
        ones, count = values[:, values.any(axis=0)], len(self.literals)
        load, pitch = Load(), self.reduced_bits + 1
        load.add(selectors.selector_load(self.reduced_bits, count, count), ones.shape[1])
        load["hops"] = 2 * (load["hops"] + count * max(0, self.rows(values) - 1))
        load["terms"] = load[selectors.REDUCE] * ones.shape[1]
        if not self.oracle.phase and ones.size:
            load[WRITE] = int(ones.sum())
            load["hops"] += int((len(ones) - ones[::-1].argmax(axis=0)).sum())
            load["hops"] += sum(pitch * (int(np.flatnonzero(row)[-1]) + 1) for row in ones if row.any())
        return load

    def sites(self, values: np.ndarray) -> int:
        """Return how many grid sites the buses touch, apart from the one beside each bit of the register."""
        ones, count = values[:, values.any(axis=0)], len(self.literals)
        slots, pitch = int(ones.shape[1]), self.reduced_bits + 1
        if not slots:
            return 0
        # Every selector has the same buses, and the literals' columns run through them all.
        drawn = np.zeros((2 * pitch, 2 * self.columns), bool)
        draw_buses(drawn, selectors.Selector({}, 0, 0, self.reduced_bits), count)
        drawn[:, 2 : 2 * count + 1 : 2] = True
        sites = slots * int(drawn.sum()) - self.bits
        # A flag's row runs east to its last target. A target's column runs down to its last flag, and
        # shares a site with each row that comes as far.
        reached = np.logical_or.accumulate(ones[::-1])[::-1]
        for row, rows in zip(ones[: self.oracle.width], reached, strict=False):
            passed = int(np.flatnonzero(row)[-1]) + 1 if row.any() else 0
            sites += 2 * int(rows.sum()) + 2 * pitch * passed - int(rows[:passed].sum())
        return sites - bool(self.oracle.width) * slots
