"""The tour's layout on an unbroken grid: a ring two rows high, with patches above and below it."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from gridhwc.blueprints import ring
from gridhwc.blueprints.outline import Outline, Point

_MOST_TIMED = 64


class Strip(NamedTuple):
    """`size` sites in columns of `height`, the last one partly filled. One control needs no ring."""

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
        """With no rows above the ring, an odd site at its end can hang only on a root."""
        first = self.width - 1 if self.height == 2 else self.width // self.controls
        return ring.spaced(self.controls, 2 * self.width, first)


def strip_for(data: int, controls: int, row_cost: int = 0) -> Strip:
    """The shape of least depth, if each row costs `row_cost` layers more elsewhere. Controls need data
    between them, so where there are too few the strip has spare sites."""
    size = max(data, controls) + controls
    if controls == 1:
        return Strip(size, 1, math.isqrt(size))
    # A column adds two sites to the ring, which is travelled at 10 layers a site. A row is swept twice at
    # each visit, on one side of the ring.
    ideal = math.isqrt(21 * size // (controls + row_cost))
    heights = {max(2, min(height, size // controls)) for height in range(ideal - 3, ideal + 4)}
    best = min(
        sorted(heights), key=lambda h: 21 * (size // h) + (controls + row_cost) * h + controls * (h % 2)
    )
    return Strip(size, controls, best)


@functools.lru_cache(maxsize=256)
def outline(strip: Strip) -> Outline:
    """The whole counter: setting out, the tour, the way home and the inverse Fourier transform."""
    count, length = strip.controls, 2 * strip.width
    if count == 1:
        return Outline(0, 2 * (strip.width + strip.height), 4 * strip.size - 6, 1)
    interior, crossings = strip.size - length, count * (length - count)
    sweeps, transform = 2 * (count + 1) * interior, count * (count - 1) // 2
    operations = 3 * count * interior + 3 * crossings + 2 * transform
    if count > _MOST_TIMED:
        depth = 12 * length + 2 * count * (strip.height + length // count + 7)
        return Outline(0, depth, sweeps + 12 * count * length + 3 * transform, operations)

    stops, times, czs = strip.stops(), [0] * length, sweeps + 3 * transform
    homes, stations = ring.homes(stops, length), ring.stations(stops, length)

    def travel(steps: Iterable[ring.Step], cost: int) -> int:
        taken = 0
        for _, here, there in steps:
            a, b = here % length, there % length
            times[a] = times[b] = max(times[a], times[b]) + cost
            taken += cost
        return taken

    czs += travel(ring.slide(homes, stops, length), 2)
    reaches = _sweep_times(strip)
    swept = dict(reaches)
    for here, there in itertools.pairwise(stations):
        for stop, reach in reaches.items():
            swept[stop] = times[stop] = max(times[stop], swept[stop]) + 2 * reach + 2
        czs += travel(ring.slide(here, there, length), 3)
    czs += travel(ring.slide(stations[-1], homes, length), 3)
    done = max([*times, *(swept[stop] + reach for stop, reach in reaches.items())])
    return Outline(0, max(done, max(times[:count]) + 3 * (2 * count - 3)) + 2 * count, czs, operations)


def _sweep_times(strip: Strip) -> dict[int, int]:
    """For each stop that has a patch, a bound on the layers of one sweep. A patch takes the columns that
    are nearest to its root."""
    width, stops, found = strip.width, strip.stops(), {}
    extra = strip.size - width * strip.height
    for rows, columns in (
        (strip.ring_row, {stop: stop for stop in stops if stop < width}),
        (
            strip.height - 2 - strip.ring_row,
            {stop: 2 * width - 1 - stop for stop in reversed(stops) if stop >= width},
        ),
    ):
        at = list(columns.values())
        for index, (stop, col) in enumerate(columns.items()):
            left = col if index == 0 else (col - at[index - 1]) // 2
            right = width - 1 - col + bool(extra) if col == at[-1] else (at[index + 1] - col) // 2
            if rows or (extra and col == at[-1]):
                found[stop] = max(left, right) + rows - (left != right and rows > 0)
    return found
