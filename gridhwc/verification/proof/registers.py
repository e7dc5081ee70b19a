"""Finds the masks that spell a weighted sum in binary, among the bits that a circuit has computed.

Random inputs and linear algebra suggest the masks. Only what is then proved is returned,
so the random inputs affect whether a proof is found, and never whether it is right.
"""

from collections.abc import Mapping

import numpy as np

from gridhwc.verification.proof.adders import adders_spell, digits_by_adders
from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import ONE, PRECISION, TWO, Mask, Polynomial, add, bits
from gridhwc.verification.proof.substitution import substitute

_SPARE_SAMPLES = 1000
_MOST_OFFSETS = 8
_NEWEST_HELD = 32
_MOST_BITS = 60


class RegisterFinder:
    """The values of all variables on random inputs, with one bit of an integer for each input."""

    def __init__(self, names: NamedBits, budget: Budget) -> None:
        self.names, self.budget = names, budget
        self.count = 2 * names.size + _SPARE_SAMPLES
        self.columns = [(1 << self.count) - 1]
        # Each sample has its own density of ones, so that every carry is sometimes 1.
        random = np.random.default_rng(0)
        density = random.random(self.count)
        for variable in range(1, names.size):
            if variable in names.definitions:
                self.columns.append(self._evaluate(names.definitions[variable]))
            else:
                self.columns.append(_packed(random.random(self.count) < density))
        # A row is a column of values, above a mask that has them. Where several masks do, one made of
        # what the qubits last held is the likeliest to be proved, so those come first.
        held = sorted({mask & ~1 for mask in names.held()}, reverse=True)
        self.held = {self._column(mask): mask for mask in held}
        self.rows: dict[int, int] = {}
        for mask in [1, *held[:_NEWEST_HELD], *(1 << variable for variable in range(1, names.size))]:
            if (row := self._reduce(self._column(mask) << names.size | mask)) >> names.size:
                self.rows[row.bit_length()] = row
        self.held |= {column ^ self.columns[0]: mask ^ 1 for column, mask in self.held.items()}

    @staticmethod
    def steps(names: NamedBits) -> int:
        """Return about how many steps of the budget a finder takes."""
        return names.size**2 // 3

    def register(self, weights: Mapping[int, int]) -> list[Mask]:
        """Return k masks, lowest bit first, that provably spell the sum plus a constant, modulo 2^k."""
        width = sum(map(abs, weights.values())).bit_length() + 1
        if width > _MOST_BITS:
            return []
        sums = np.zeros(self.count, np.int64)
        for variable, weight in weights.items():
            sums += weight * self._unpacked(self.columns[variable]).astype(np.int64)
        guesses: list[list[Mask]] = []
        offsets: dict[int, list[Mask]] = {0: []}
        for bit in range(width):
            longer = {}
            for offset, masks in offsets.items():
                column = _packed((sums + offset) >> bit & 1)
                mask = self.held.get(column) or self._reduce(column << self.names.size)
                if not mask >> self.names.size:
                    longer[offset], longer[offset + (1 << bit)] = [*masks, mask], [*masks, mask ^ 1]
                    guesses.append(longer[offset])
            offsets = dict(list(longer.items())[:_MOST_OFFSETS])
        likeliest = reversed(guesses[-2 * _MOST_OFFSETS :])
        found = next((masks for masks in likeliest if self._spell(masks, weights)), [])
        if len(found) >= width - 1:
            return found
        # Carries that are seldom 1 mislead the samples. Adders may still spell the sum less its least value.
        lift, named = -sum(w for w in weights.values() if w < 0), list(self.names.definitions)
        return digits_by_adders(weights, lift, width - 1, named, self.names, self.budget) or found

    def _spell(self, masks: list[Mask], weights: Mapping[int, int]) -> bool:
        unit = TWO >> len(masks)
        difference: Polynomial = {1 << variable: -weight * unit for variable, weight in weights.items()}
        for bit, mask in enumerate(masks):
            add(difference, mask, unit << bit)
        left = substitute(difference, self.names, self.budget)
        return not left or adders_spell(masks, weights, self.names, self.budget)

    def _reduce(self, row: int) -> int:
        while pivot := self.rows.get(row.bit_length()):
            row ^= pivot
        return row

    def _evaluate(self, definition: Polynomial) -> int:
        """Add up the top 64 bits of the coefficients, which wrap modulo 2, and round."""
        dropped = PRECISION - 63
        total = np.full(self.count, ONE >> dropped + 1, np.uint64)
        for mask, coefficient in definition.items():
            values = self._unpacked(self._column(mask)).astype(np.uint64)
            total += values * np.uint64(coefficient >> dropped)
        return _packed(total >> np.uint64(63))

    def _column(self, mask: Mask) -> int:
        self.budget.spend(mask.bit_count())
        column = 0
        for variable in bits(mask):
            column ^= self.columns[variable]
        return column

    def _unpacked(self, column: int) -> np.ndarray:
        data = np.frombuffer(column.to_bytes(self.count // 8 + 1, "little"), np.uint8)
        return np.unpackbits(data, count=self.count, bitorder="little")


def _packed(values: np.ndarray) -> int:
    return int.from_bytes(np.packbits(values.astype(bool), bitorder="little").tobytes(), "little")
