"""The ways to evaluate functions on a weight register: their shapes, and what they cost."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridhwc.blueprints import selectors, tables
from gridhwc.blueprints.crossbar import Load, Step, around, lattice_size
from gridhwc.blueprints.decoder import WRITE
from gridhwc.blueprints.outline import Outline, Point
from gridhwc.blueprints.tables import Oracle

COMPACT, TOP_BIT, LINEAR = "compact", "top-bit", "linear"
ONE_HOT, MONOMIALS, SELECTORS = "one-hot", "monomials", "selectors"

# The monomials are split on at most this many top bits.
_MOST_SPLIT = 4


def compact_outline(values: np.ndarray, oracle: Oracle, all_to_all: bool) -> Outline:
    """One CNOT for each parity that has a phase, and on the grid a few more to reach the far bits."""
    bits, gates, czs, least = values.shape[1].bit_length() - 1, oracle.controlled + (not oracle.phase), 0, 0
    for row in values:
        if gates <= 1 and tables.is_affine(row):
            czs += gates * (bits if all_to_all else 8)
        else:
            least += (terms := len(tables.parity_phases(row)) << gates)
            czs += terms + 2 * bits if all_to_all else 2 * terms + 8 * bits
    return Outline(0, czs, czs, least)


def low_bits(bits: int) -> int:
    """One-hot: the bits that address a value within a row of the table."""
    return min(bits, (bits - 1).bit_length())


def one_hot_outline(values: np.ndarray, early: bool = False) -> Outline:
    """Adders have their low bits ready `early`, so that the first lookup is over before the count is."""
    bits = values.shape[1].bit_length() - 1
    low, high = low_bits(bits), bits - low_bits(bits)
    splits = (1 << low) + (1 << high) - 2
    copies = splits - bits
    rows = depth = czs = toffolis = 0
    for table in values.reshape(len(values), 1 << high, 1 << low):
        if used := int(table.any(axis=1).sum()):
            ones, column = int(table.sum()), int(table.sum(axis=0).max())
            rows, toffolis = max(rows, used), toffolis + 2 * (splits + used)
            czs += 2 * (copies + 4 * splits + 4 * ones + 4 * used + 1) + 1
            lookup = 3 * low + 2 + 2 * int(table.sum(axis=1).max()) + 2 * (column - 1).bit_length()
            flagged = 15 if early and not depth else max(lookup, 3 * high + 3)
            depth += 2 * (flagged + 3 + (used - 1).bit_length()) + 1
    return Outline(rows and splits + 2 + copies + 2 * rows, depth, czs, czs, toffolis)


class Rectangle(NamedTuple):
    """Monomials: one borrowed qubit for each subset of the low bits, and above them a dock for the register,
    which winds to and fro in rows of `span` sites."""

    rows: int
    columns: int
    span: int

    @property
    def bits(self) -> int:
        return (self.rows * self.columns).bit_length() - 1

    def dock(self, length: int) -> list[Point]:
        places = (divmod(index, self.span) for index in range(length))
        return [(-1 - row, self.span - 1 - col if row % 2 else col) for row, col in places]

    def doublings(self) -> list[tuple[int, int, bool]]:
        """For each bit: the lines so far, their length, and whether they are columns. They then double."""
        rows, columns, found = self.rows, self.columns, []
        while rows * columns > 1:
            across = columns > rows
            rows, columns = (rows, columns // 2) if across else (rows // 2, columns)
            found.append((columns, rows, True) if across else (rows, columns, False))
        return found[::-1]


def rectangle_in(rows: int, span: int, bits: int, dock: int) -> Rectangle | None:
    """The largest, and then the squarest, that fits in a room with its dock. None if that is too small."""
    free = rows - -(-dock // max(1, span))
    fits = itertools.product(range(max(0, free).bit_length()), range(max(0, span).bit_length()))
    sizes = [(a, b) for a, b in fits if max(3, bits - _MOST_SPLIT) <= a + b <= bits]
    if not sizes:
        return None
    a, b = max(sizes, key=lambda size: (sum(size), -max(size)))
    return Rectangle(1 << a, 1 << b, span)


def splits(values: np.ndarray, low: int) -> Iterator[tuple[int | None, np.ndarray]]:
    """Each value of the top bits, with the functions of the `low` bits there. Last comes the sum of them all,
    under no value, which cancels what the borrowed qubits added."""
    slices = values.reshape(len(values), -1, 1 << low).transpose(1, 0, 2)
    every = [*enumerate(slices), (None, np.bitwise_xor.reduce(slices))]
    return ((top, part) for top, part in every if part.any())


def monomials_outline(values: np.ndarray, oracle: Oracle, shape: Rectangle, distance: int = 0) -> Outline:
    """The register comes from `distance` away."""
    bits, size = values.shape[1].bit_length() - 1, shape.rows * shape.columns
    dock, passes = bits + oracle.targets + oracle.controlled, len(list(splits(values, shape.bits)))
    depth = sum(6 * lines + 2 * length - 3 for lines, length, _ in shape.doublings())
    czs = sum(lines * length * (lines + 3) + 4 * lines + 3 * dock for lines, length, _ in shape.doublings())
    flagging = 3 << bits - shape.bits + oracle.controlled
    reading = oracle.targets * (2 * (shape.rows + shape.columns) + 4 * dock)
    total = passes * (2 * czs + flagging + oracle.targets * (3 * size + 4 * dock)) + 6 * dock * distance
    depth = passes * (2 * depth + flagging + reading) + 6 * (distance + 2 * dock)
    return Outline(0, depth, total, total // 2, passes * 2 * (size - 1))


class Lookup(NamedTuple):
    """Selectors: one for each value at which some function is 1. The register's bits, then the control, stand
    in `row`, east of the column `margin`; the targets stand beyond the flags."""

    bits: int
    oracle: Oracle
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
        return (1 << self.reduced_bits) + self.oracle.targets

    @property
    def targets(self) -> list[Point]:
        return [(self.row, self.margin + col) for col in range(1 << self.reduced_bits, self.columns)]

    def rows(self, values: np.ndarray) -> int:
        return int(values.any(axis=0).sum()) * (self.reduced_bits + 1)

    def steps(self, values: np.ndarray, literals: Sequence[Point]) -> list[Step]:
        """All-to-all, the `literals` may be any cells."""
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
        write = Step("write the values", writes, signs, self.targets, self.targets)
        return around(selectors.selecting(list(chosen.values())), write)  # type: ignore[return-value]

    def load(self, values: np.ndarray) -> Load:
        """As for a count, `hops` includes the steps that undo."""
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
        return lattice_size(self.rows(values), self.columns)
