"""The tour's layout on an unbroken grid: a ring two rows high, with patches above and below it."""

import math
from typing import NamedTuple

from gridhwc.devices import Point
from gridhwc.layout import ring

# Fitted to timed tours: a column adds two sites to the ring, which is travelled at 10.5 layers a site.
_LAYERS_FOR_A_COLUMN = 21
# Rounding can move the best height this far from the ideal one.
_HEIGHT_SLACK = 3


class Strip(NamedTuple):
    """A block of `size` sites in columns of `height`, the last partly filled. One control needs no ring."""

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
        return ring.spaced(self.controls, 2 * self.width, first)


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
