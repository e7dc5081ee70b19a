"""Controls that travel round a ring of data by swaps, and the strip that holds one on an unbroken grid.

Positions count on past the ring's length, so that a whole lap is not mistaken for standing still.
Controls never pass one another, and nor do data. So once every control is back where it began, with no
net laps, all the data are back too.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridhwc.devices import Point

# Which control moves, from where, and to where.
ControlMove = tuple[int, int, int]
# Fitted to timed tours: a column adds two sites to the ring, which is travelled at 10.5 layers a site.
_LAYERS_FOR_A_COLUMN = 21
# Rounding can move the best height this far from the ideal one.
_HEIGHT_SLACK = 3


def slide(starts: Sequence[int], goals: Sequence[int], length: int) -> Iterator[ControlMove]:
    """Yield the moves that take each control straight to its goal. It waits while another is in its way."""
    now = list(starts)
    held = {position % length for position in now}
    while moving := [control for control, goal in enumerate(goals) if now[control] != goal]:
        for control in moving:
            here = now[control]
            there = here + (1 if goals[control] > here else -1)
            if there % length not in held:
                held.remove(here % length)
                held.add(there % length)
                now[control] = there
                yield control, here, there


def stations(stops: Sequence[int], length: int) -> list[list[int]]:
    """Return the controls' positions at each visit to the patches, and last, once each has passed all
    data."""
    count = len(stops)
    ahead = [*stops, *(stop + length for stop in stops)]
    visits = [ahead[visit : visit + count] for visit in range(count)]
    return [
        *visits,
        [max(last, first + length - count) for first, last in zip(stops, visits[-1], strict=True)],
    ]


def spaced(count: int, length: int, first: int) -> list[int]:
    """Return `count` positions that are spread evenly round the ring, with one at `first`."""
    return sorted((first + index * length // count) % length for index in range(count))


def homes(stops: Sequence[int], length: int) -> list[int]:
    """Return where the controls end: on the ring's first sites, a lap ahead if that is the shorter way."""
    lap = length if stops[-1] >= len(stops) else 0
    return [lap + index for index in range(len(stops))]


class Strip(NamedTuple):
    """A block of `size` sites in columns of `height`, the last partly filled.

    Its ring is two rows high, with patches above and below it. One control needs no ring.
    """

    size: int
    controls: int
    height: int

    @property
    def width(self) -> int:
        return self.size // self.height

    @property
    def ring_row(self) -> int:
        return (self.height - 1) // 2

    def points(self) -> list[Point]:
        return [(index % self.height, index // self.height) for index in range(self.size)]

    def ring(self) -> list[Point]:
        top, columns = self.ring_row, range(self.width)
        return [*((top, col) for col in columns), *((top + 1, col) for col in reversed(columns))]

    def stops(self) -> list[int]:
        """Return the positions on the ring of the patches' roots. In a strip of height 2, one is at the end,
        where an odd site may hang on it."""
        first = self.width - 1 if self.height == 2 else self.width // self.controls
        return spaced(self.controls, 2 * self.width, first)


def strip_for(data: int, controls: int, row_cost: int = 0) -> Strip:
    """Return the strip whose tour is shallowest, if each row costs the caller `row_cost` further layers.

    Controls need data between them, so the strip has spare sites if there are too few.
    """
    size = max(data, controls) + controls
    if controls == 1:
        return Strip(size, 1, math.isqrt(size))
    # A row is swept twice at each visit, on one side of the ring.
    ideal = math.isqrt(_LAYERS_FOR_A_COLUMN * size // (controls + row_cost))
    near = range(ideal - _HEIGHT_SLACK, ideal + _HEIGHT_SLACK + 1)
    heights = {max(2, min(height, size // controls)) for height in near}
    best = min(
        sorted(heights),
        key=lambda h: _LAYERS_FOR_A_COLUMN * (size // h) + (controls + row_cost) * h + controls * (h % 2),
    )
    return Strip(size, controls, best)
