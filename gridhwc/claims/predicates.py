"""The claim of an oracle for Boolean functions of the sum."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator

import numpy as np

from gridhwc.claims.claim import Claim
from gridhwc.claims.tables import IntervalTable, Table, as_top_bit, is_constant
from gridhwc.claims.tally import all_ones


@dataclasses.dataclass(frozen=True, repr=False)
class PredicateClaim(Claim):
    """Each table's entry for the sum is XORed into its own target or, with `phase`, gives a sign."""

    tables: tuple[Table | IntervalTable, ...] = dataclasses.field(default=(), hash=False)  # They may be long.
    phase: bool = False
    controlled: bool = False

    @property
    def width(self) -> int:
        return 0 if self.phase else len(self.tables)

    @property
    def gathers_every_input(self) -> bool:
        # A sign or a constant gathers nothing, and a function of a weighted sum may ignore some inputs.
        return all_ones(self.tally) and not self.phase and not all(map(is_constant, self.tables))

    @property
    def interval(self) -> IntervalTable | None:
        """The only function, if it has too many entries to list. Then there are no `values`."""
        return next((table for table in self.tables if isinstance(table, IntervalTable)), None)

    @functools.cached_property
    def values(self) -> np.ndarray:
        """The tables as [function, sum]. Signs multiply, so a phase oracle has one function."""
        values = np.array([np.frombuffer(bytes(t), dtype=bool) for t in self.tables if isinstance(t, tuple)])
        return np.bitwise_xor.reduce(values, keepdims=True) if self.phase else values

    @functools.cached_property
    def period_bits(self) -> int:
        """The fewest low bits of the sum that decide every function."""
        rows = self.values
        return next(k for k in itertools.count() if np.array_equal(rows[:, 1 << k :], rows[:, : -(1 << k)]))

    @functools.cached_property
    def top_bit(self) -> tuple[int, int] | None:
        return as_top_bit(self.values)

    def effect(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sums, enabled = self._sums(inputs)
        places = sums - self.sum_range[0]
        rows = [
            (table if isinstance(table, IntervalTable) else np.array(table))[places] for table in self.tables
        ]
        values = np.array(rows, dtype=bool).reshape(-1, inputs.shape[1]) & enabled
        if self.phase:
            return values[:0], np.bitwise_xor.reduce(values, axis=0)
        return values, np.zeros(inputs.shape[1], dtype=bool)

    def likely_slips(self) -> Iterator[str]:
        # A function that ignores its inputs is most often a slip, such as a threshold above their number.
        several, (least, greatest) = len(self.tables) > 1, self.sum_range
        span = f"from {least:,} to {greatest:,}"
        for number, table in enumerate(self.tables, 1):
            if is_constant(table):
                name = f"Function {number}" if several else "The function"
                yield f"{name} is constant: it is {table[0]:d} at every weight {span}."
        if self.phase and several and len(set(self.values[0])) == 1:
            yield "The functions' signs multiply to a constant, so the oracle ignores its inputs."

    def __str__(self) -> str:
        return f"{'controlled ' * self.controlled}{'phase ' * self.phase}oracle on the {self._sum_in_words()}"
