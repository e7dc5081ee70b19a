"""Any Boolean function of k bits on the grid: depth O(√(2^k)), with 2^k borrowed qubits and no ancillas.

A rectangle has a qubit for each monomial. Bit by bit, the part in use spreads out to every second line, and
a batch of Toffolis, all on that bit, adds it to the lines between. Then each qubit holds its monomial times
the corner, XOR something of the other borrowed values. A parity reads the function off. Doing this again,
with the corner flipped, leaves the function alone. Zi et al., Lemma 5.5.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, of_any_turns, of_toffolis
from gridhwc.circuits.stages import backwards
from gridhwc.claims import tables
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.devices import Device, Point, Site
from gridhwc.gadgets import parities
from gridhwc.gadgets.reversible import SHIFT_CZS, SWAP_CZS, batch_of_toffolis, shift
from gridhwc.layout.fitting import At
from gridhwc.layout.tree import parity_pairs

# A parity or a fan-out sweeps a tree there and back, and through a site that it leaves out, twice that.
_SWEEPS, _PASSING = 2, 4
# A Toffoli of a batch has two CNOTs of its own, and its share of the fan-out.
_CZS_IN_A_BATCH = 2 + _SWEEPS
# Fitted: a doubling's layers for each line, and those in which it overlaps with the next; the CZs of reading
# a monomial, of which about half are left out; and those of each parity that flags the top bits.
_LAYERS_OF_A_LINE, _OVERLAP, _CZS_OF_A_READ, _CZS_OF_A_FLAG = 6, 3, 3, 3


class Rectangle(NamedTuple):
    """One borrowed qubit for each subset of the low bits, and above them a dock for the register,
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
        """Return, for each bit, the lines that it doubles: their number, their length, and if they are
        columns."""
        rows, columns, found = self.rows, self.columns, []
        while rows * columns > 1:
            across = columns > rows
            rows, columns = (rows, columns // 2) if across else (rows // 2, columns)
            found.append((columns, rows, True) if across else (rows, columns, False))
        return found[::-1]


def splits(values: np.ndarray, low: int) -> Iterator[tuple[int | None, np.ndarray]]:
    """Yield each value of the top bits with the functions of the `low` bits there, unless those are all 0.

    Last comes the XOR of them all, under None, which cancels what the borrowed qubits added.
    """
    slices = values.reshape(len(values), -1, 1 << low).transpose(1, 0, 2)
    every = [*enumerate(slices), (None, np.bitwise_xor.reduce(slices))]
    return ((top, functions) for top, functions in every if functions.any())


def dock_order(shape: Rectangle, register: Sequence[Site], others: Sequence[Site]) -> list[Site]:
    """Return the dock's contents from the corner: the top bits, the `others`, then the low bits, lowest
    first."""
    return [*register[shape.bits :], *others, *register[: shape.bits]]


def evaluate(
    values: np.ndarray, shape: Rectangle, targets: int, controlled: bool, at: At, device: Device
) -> Iterator[cirq.Operation]:
    """Yield gates that XOR each row of `values` into its target, or with no targets, take the row as a
    sign."""
    split = values.shape[1].bit_length() - 1 - shape.bits
    first_low = split + controlled + targets
    dock, corner = list(map(at, shape.dock(first_low + shape.bits))), at((0, 0))
    generating, monomial_at = _generate_monomials(shape, dock, first_low, at)
    clearing = backwards(generating)
    # Each low bit has gone to the front of the dock in turn, and pushed the others back.
    pushed = dock[shape.bits + first_low - targets :]
    edges = list(itertools.pairwise([*dock[::-1], corner]))
    edges += _comb_edges(shape.rows, shape.columns, range(shape.rows), at)
    flagged = np.zeros(1 << split, dtype=bool)
    for top, functions in [*splits(values, shape.bits), (None, values[:0, :1])]:
        wanted = np.arange(1 << split) == top
        yield from parities.evaluate(
            flagged ^ wanted, dock[:split], corner, dock[split] if controlled else None, device
        )
        flagged = wanted
        if not len(functions):
            return
        yield from generating
        for index, row in enumerate(tables.monomials(functions)):
            terms = dict.fromkeys(monomial_at[subset] for subset in np.flatnonzero(row).tolist())
            if not targets:
                yield from cirq.Z.on_each(terms)
            else:
                pairs = parity_pairs(pushed[index], edges[targets - 1 - index :], terms)
                yield from itertools.starmap(cirq.CNOT, pairs)
        yield from clearing


def _generate_monomials(
    shape: Rectangle, dock: Sequence[Site], first_low: int, at: At
) -> tuple[list[cirq.Operation], list[Site]]:
    """Return the gates that generate all monomials in the rectangle, and the site of each by its mask."""
    operations: list[cirq.Operation] = []
    points: list[Point] = [(0, 0)]
    moving = functools.cache(shift)
    for bit, (lines, length, across) in enumerate(shape.doublings()):
        way = -1 if across else 1

        def site(point: Point, way: int = way) -> Site:
            return at(point[::way])  # type: ignore[arg-type]

        operations += map(cirq.SWAP, dock[first_low + bit : 0 : -1], dock[first_low + bit - 1 :: -1])
        # Only the part of a value that comes from the corner matters, so two CNOTs do for a swap.
        for line, place in itertools.product(reversed(range(lines)), range(length)):
            for step in range(line, 2 * line):
                operations += moving(site((step, place)), site((step + 1, place)))
        spread = [(2 * line, place) for line, place in (point[::way] for point in points)]
        fresh = [(line + 1, place) for line, place in spread]
        edges = [(dock[0], at((0, 0))), *_comb_edges(2 * lines, length, range(1, 2 * lines, 2), site)]
        operations += batch_of_toffolis(
            dock[0], edges, dict(zip(map(site, fresh), map(site, spread), strict=True))
        )
        points = [point[::way] for point in spread + fresh]  # type: ignore[misc]
    return operations, list(map(at, points))


def _comb_edges(lines: int, length: int, teeth: range, at: At) -> list[tuple[Site, Site]]:
    """Return the edges of a spine across the lines, and of a tooth along each line in `teeth`."""
    spine = [(at((line, 0)), at((line + 1, 0))) for line in range(lines - 1)]
    return spine + [(at((line, i)), at((line, i + 1))) for line in teeth for i in range(length - 1)]


def cost(values: np.ndarray, oracle: PredicateClaim, shape: Rectangle, distance: int = 0) -> Cost:
    """Return the cost of `evaluate`, and of bringing the register from `distance` away and back."""
    bits, size = values.shape[1].bit_length() - 1, shape.rows * shape.columns
    dock, passes = bits + oracle.width + oracle.controlled, len(list(splits(values, shape.bits)))
    depth = czs = 0
    for lines, length, _ in shape.doublings():
        shifts, spine = length * math.comb(lines, 2), 2 * lines
        depth += _LAYERS_OF_A_LINE * lines + _SWEEPS * length - _OVERLAP
        czs += SHIFT_CZS * shifts + _CZS_IN_A_BATCH * lines * length + _SWEEPS * spine + SWAP_CZS * dock
    flagging = _CZS_OF_A_FLAG * 2 ** (bits - shape.bits + oracle.controlled)
    reading_depth = oracle.width * (_SWEEPS * (shape.rows + shape.columns) + _PASSING * dock)
    reading_czs = oracle.width * (_CZS_OF_A_READ * size + _PASSING * dock)
    # The register comes and goes, and each pass generates the monomials and clears them.
    total = passes * (2 * czs + flagging + reading_czs) + 2 * SWAP_CZS * dock * distance
    depth = passes * (2 * depth + flagging + reading_depth) + 2 * SWAP_CZS * (distance + 2 * dock)
    toffolis, flag_qubits = passes * 2 * (size - 1), bits - shape.bits + oracle.controlled + 1
    flags = of_any_turns((passes + 1) * (2**flag_qubits - 1) * (flag_qubits > 2))
    return Cost(0, depth, total, total // 2, toffolis).plus(
        of_toffolis(toffolis, passes * 2 * shape.bits), flags
    )
