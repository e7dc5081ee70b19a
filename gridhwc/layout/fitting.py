"""Putting a fixed shape on a device, by turning, mirroring and shifting it."""

import functools
import itertools
from collections.abc import Callable, Collection
from typing import TypeAlias

from gridhwc.devices import Device, Point, Site
from gridhwc.devices.sites import by_centrality, position
from gridhwc.layout.layout import Layout

# The site for each point of a shape. A shape's own rows and columns are never negative.
At: TypeAlias = Callable[[Point], Site]


def clear_of(device: Device, taken: Collection[Site]) -> At:
    """Place a shape on an unbounded device, to the right of everything that is dead or taken."""
    obstacles = [*taken, *device.dead_sites, *(site for pair in device.dead_couplers for site in pair)]
    left = max([0, *(site.col + 1 for site in obstacles)])
    return functools.cache(lambda point: Site(point[0], point[1] + left))


def working_sites(chip: Device) -> list[Site]:
    """Return a chip's sites that are neither dead nor avoided, row by row."""
    return [site for site in sorted(chip.sites or (), key=position) if site in chip]


def free_by_centrality(chip: Device, taken: Collection[Site]) -> list[Site]:
    """Return a chip's working sites that are not taken, the most central first."""
    assert chip.sites is not None
    return [site for site in by_centrality(chip.sites) if site in chip and site not in taken]


def fitted(shape: Layout, chip: Device, taken: Collection[Site]) -> At | None:
    """Map a shape to the most central free sites that have its couplers. Return None if it fits nowhere."""
    paths = [*map(tuple, shape.corridors), *((*cycle, cycle.sites[0]) for cycle in shape.cycles)]
    needed = [*shape.couplers, *(pair for path in paths for pair in itertools.pairwise(path))]
    free = free_by_centrality(chip, taken)
    room, points = set(map(position, free)), [position(site) for site in by_centrality(shape.sites)]
    for anchor, transposed, down, right in itertools.product(free, (False, True), (1, -1), (1, -1)):
        place = functools.partial(_moved, points[0], position(anchor), transposed, down, right)
        if all(place(point) in room for point in reversed(points)):
            sites = {point: Site(*place(point)) for point in points}
            if all(chip.coupled(sites[position(a)], sites[position(b)]) for a, b in needed):
                return sites.__getitem__
    return None


def _moved(origin: Point, anchor: Point, transposed: bool, down: int, right: int, point: Point) -> Point:
    """Move a point by the reflections and the shift that take `origin` to `anchor`."""
    row, col = point[0] - origin[0], point[1] - origin[1]
    row, col = (col, row) if transposed else (row, col)
    return anchor[0] + down * row, anchor[1] + right * col
