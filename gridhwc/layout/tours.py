"""Finding a tour: a ring of sites, and a patch about each of its stops."""

import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from gridhwc.devices import Device, DeviceLike, Point, Site, get_device
from gridhwc.devices.breadth_first import breadth_first
from gridhwc.devices.sites import grid_neighbours
from gridhwc.errors import plural, problem, whole_number
from gridhwc.layout import ring
from gridhwc.layout.corridor import HamiltonianCycle
from gridhwc.layout.fitting import At, clear_of, free_by_centrality
from gridhwc.layout.patch import Patch
from gridhwc.layout.ring import Strip, strip_for

# A longer ring is a deeper tour, so only the first few that fit are compared, of a few lengths.
_RINGS_COMPARED, _LONGER_RINGS = 12, 3


def plan_tour(data: int, controls: int, device: DeviceLike = None) -> HamiltonianCycle:
    """Lay out the cycle on which `multi_phase_gadget` runs.

    It has one patch for each of two or more controls, and `data` other sites in all.
    Controls need a site between them, so there are never fewer other sites than controls.
    """
    size = max(whole_number(data, "data", 1), count := whole_number(controls, "controls", 2)) + count
    chip = get_device(device)
    if (cycle := find_tour(size, count, chip, frozenset())) is None:
        raise problem(
            f"No tour of {plural(count, 'control')} and {data:,} data fits on {chip.name}.",
            "Ask for fewer of either, or leave out device.",
        )
    return cycle


def find_tour(size: int, controls: int, device: Device, taken: frozenset[Site]) -> HamiltonianCycle | None:
    """Return a cycle of `size` sites in all, with a patch for each control, or None if none fits."""
    if device.sites is None:
        return tour_on(strip_for(size - controls, controls), clear_of(device, taken), device)
    free = dict.fromkeys(free_by_centrality(device, taken))
    if size > len(free):
        return None
    neighbours = functools.cache(lambda site: device.neighbours(site, free))
    grown = (
        (loop, _grow_patches(loop, ring.spaced(controls, len(loop), first), size, neighbours))
        for loop in _rectangles(free, 2 * controls, size, neighbours)
        for first in (0, 1)
    )
    whole = (each for each in grown if len(each[0]) + sum(map(len, each[1])) - controls == size)
    found = min(
        itertools.islice(whole, _RINGS_COMPARED), key=lambda each: max(map(len, each[1])), default=None
    )
    return None if found is None else _cycle(*found, device)


def tour_on(strip: Strip, at: At, device: Device, name: str = "patch") -> HamiltonianCycle:
    """Return the cycle and patches of a strip whose points are placed by `at`."""
    loop, sites = [at(point) for point in strip.ring()], {at(point) for point in strip.points()}
    patches = _grow_patches(
        loop, strip.stops(), strip.size, lambda site: [s for s in grid_neighbours(site) if s in sites]
    )
    return _cycle(loop, patches, device, name)


def _cycle(
    loop: Sequence[Site], patches: Iterable[list[Site]], device: Device, name: str = "patch"
) -> HamiltonianCycle:
    made = [
        Patch(sites, device, root=sites[0], name=f"{name} {index}") for index, sites in enumerate(patches)
    ]
    return HamiltonianCycle(loop, made, device)


def _grow_patches(
    loop: Sequence[Site], stops: Sequence[int], size: int, neighbours: Callable[[Site], Iterable[Site]]
) -> list[list[Site]]:
    """Return each stop's patch, root first. Sites join the nearest root, until the tour has `size` in all."""
    patch_of, on_ring = {loop[stop]: [loop[stop]] for stop in stops}, set(loop)
    patches = list(patch_of.values())
    search = breadth_first(patch_of, lambda site: (s for s in neighbours(site) if s not in on_ring))
    for site, parent in itertools.islice(search, len(stops), len(stops) + size - len(loop)):
        patch_of[site] = patch_of[parent]
        patch_of[site].append(site)
    return patches


def _rectangles(
    free: Collection[Site], shortest: int, longest: int, neighbours: Callable[[Site], Collection[Site]]
) -> Iterator[list[Site]]:
    """Yield the rectangular rings whose sites and couplers all work, the short and central ones first."""
    for half in range(shortest // 2, min(longest // 2, shortest // 2 + _LONGER_RINGS) + 1):
        for middle, rows in itertools.product(free, range(1, half)):
            top, left, cols = middle.row - rows // 2, middle.col - (half - rows) // 2, half - rows
            edge: list[Point] = [(0, col) for col in range(cols)] + [(row, cols) for row in range(rows)]
            edge += [(rows - row, cols - col) for row, col in edge]
            loop = [Site(top + row, left + col) for row, col in edge]
            if all(a in free and b in neighbours(a) for a, b in itertools.pairwise([*loop, loop[0]])):
                yield loop
