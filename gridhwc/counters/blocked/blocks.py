"""The geometry and the cost of the method `blocked`.

On the grid the blocks are strips, stacked above and below an array of adders. A block's weight travels
straight up or down to its row of the array, one corridor for each bit.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from gridhwc.circuits.cost import Cost
from gridhwc.counters.carry_save import columns
from gridhwc.counters.fourier.cost import of_tally
from gridhwc.counters.tour import strip_cost
from gridhwc.gadgets import logic
from gridhwc.gadgets.reversible import SWAP_CZS
from gridhwc.layout.ring import Strip, strip_for

# Above this many blocks the adders are not timed gate by gate. In timed arrays, a row follows the one before
# it, and a column likewise, by at most these layers.
_MOST_TIMED, _ROW_LAG, _COLUMN_LAG = 100, 14, 11
# In T gates, either follows by at most one adder's.
_T_LAG = 4


def local_columns(n: int, size: int) -> list[Counter[logic.Time]]:
    """Return how many bits of the blocks' weights fall in each column. All count as ready at once."""
    first, full = split(n, size)
    heights = [(bit < first.bit_length()) + full * (bit < size.bit_length()) for bit in range(n.bit_length())]
    return [+Counter({logic.Time(): height}) for height in heights]


def all_to_all_cost(n: int, size: int) -> Cost:
    first, full = split(n, size)
    small, large = (of_tally(((1, count),), all_to_all=True) for count in (first, size))
    adding = columns.addition(local_columns(n, size))
    ancillas = adding.ancillas + first.bit_length() + full * size.bit_length()
    return _with_blocks(adding._replace(ancillas=ancillas), small, large, full)


def _with_blocks(adding: Cost, small: Cost, large: Cost, full: int) -> Cost:
    """Add to the adders' cost that of counting and uncounting a `small` block and `full` large ones."""
    return adding._replace(
        cz_depth=adding.cz_depth + 2 * max(small.cz_depth, large.cz_depth),
        cz_count=adding.cz_count + 2 * (small.cz_count + full * large.cz_count),
        operations=adding.operations + 2 * (small.operations + full * large.operations),
        t_count=adding.t_count + 2 * (small.t_count + full * large.t_count),
        t_depth=adding.t_depth + 2 * max(small.t_depth, large.t_depth),
        rotations=2 * (small.rotations + full * large.rotations),
    )


class Stack(NamedTuple):
    """The geometry of the blocks and the array of adders on the grid. The array starts at row 0.

    Row 2k of the array takes block k's weight, and the odd rows between hold the carries. The outputs are
    written in the row after the last.
    """

    n: int
    size: int

    @property
    def blocks(self) -> int:
        return split(self.n, self.size)[1] + 1

    @property
    def above(self) -> int:
        """The number of blocks above the array. The first is the farthest, so none passes through it."""
        return (self.blocks + 1) // 2

    def inputs(self, block: int) -> int:
        return self.size if block else split(self.n, self.size)[0]

    def strip(self, block: int) -> Strip:
        """Return the block's strip, which is kept low: each row costs the weights that pass it a swap."""
        count = self.inputs(block)
        return strip_for(count, count.bit_length(), row_cost=SWAP_CZS * self.blocks // 2)

    def top(self, block: int) -> int:
        """Return the first row of the block's strip."""
        height = self.strip(1).height
        if block >= self.above:
            return 2 * self.blocks + (block - self.above) * height
        return (block + 1 - self.above) * height - self.strip(block).height

    def distance(self, block: int) -> int:
        return abs(self.top(block) + self.strip(block).ring_row - 2 * block)

    def sum_width(self, block: int) -> int:
        """Return the number of bits of the sum up to and including this block."""
        return (self.inputs(0) + block * self.size).bit_length()

    def row_width(self, row: int) -> int:
        """Return the width of a row of the array, which must also let any corridors pass."""
        if row == 0 and self.above == 1:
            return self.sum_width(0)
        return max(self.size.bit_length(), self.sum_width(min(self.blocks - 1, (row + 1) // 2)))

    def addition(self, block: int) -> Iterator[logic.AdderStep]:
        """Add this block's row to the sum two rows up, and leave the new sum in its place."""
        row, width = 2 * block, self.sum_width(block)
        for col in range(width):
            operands = [(row - 2, col)] if col < self.sum_width(block - 1) else []
            operands += [(row, col)] if col < self.size.bit_length() else []
            centre, onward = (row - 1, col), (row - 1, col + 1)
            if col == width - 1:
                yield logic.linear((logic.XOR, operand, centre) for operand in operands)
            else:
                yield logic.star_adder(operands, centre, onward, carried=col > 0, last=False)
                yield logic.linear([(logic.SWAP, centre, onward)])
            yield logic.linear([(logic.SWAP, centre, (row, col))])


def grid_cost(n: int, size: int) -> Cost:
    stack, width, local = Stack(n, size), n.bit_length(), size.bit_length()
    first, full = split(n, size)
    small, large = strip_cost(stack.strip(0)), strip_cost(stack.strip(1))
    rows = [logic.Totals(ancillas=first.bit_length() + full * local + stack.row_width(0))]
    # Rows whose sums are equally wide cost the same, but for the first of them.
    starts = {
        1,
        full + 1,
        *(-(-((1 << bit) - first) // size) + step for bit in range(width) for step in (0, 1)),
    }
    for start, stop in itertools.pairwise(sorted(block for block in starts if 1 <= block <= full + 1)):
        clock = logic.CostMeter()
        clock.run(stack.addition(start))
        rows.append(clock.totals(2 * stack.row_width(2 * start), copies=stop - start))
    # Within each side of the array, the distances are evenly spaced.
    sides = [side for side in (range(1, stack.above), range(stack.above, full + 1)) if side]
    ends = [(stack.distance(side[0]), stack.distance(side[-1])) for side in sides]
    swaps = first.bit_length() * stack.distance(0)
    swaps += sum(local * len(side) * sum(pair) // 2 for side, pair in zip(sides, ends, strict=True))
    gathering = SWAP_CZS * max([stack.distance(0), *map(max, ends)])
    totals = logic.total([*rows, logic.Totals(czs=SWAP_CZS * swaps, operations=swaps)])
    time = _adding_time(stack)
    adding = logic.round_trip(totals, time._replace(czs=time.czs + gathering), width, erased=False)
    return _with_blocks(adding, small, large, full)


def _adding_time(stack: Stack) -> logic.Time:
    if stack.blocks > _MOST_TIMED:
        rows, width = stack.blocks - 1, stack.n.bit_length()
        return logic.Time(_ROW_LAG * rows + _COLUMN_LAG * width, _T_LAG * (rows + width))
    clock = logic.CostMeter()
    for block in range(1, stack.blocks):
        clock.run(stack.addition(block))
    return clock.latest


def split(n: int, block_size: int) -> tuple[int, int]:
    """Return the size of the first block, which takes the remainder, and the number of full ones."""
    return (n - 1) % block_size + 1, (n - 1) // block_size
