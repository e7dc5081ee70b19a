"""Joining scattered sites into one patch, by borrowing the sites between them."""

import heapq
from collections.abc import Collection, Container, Iterator

import numpy as np

from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import path_back
from gridhwc.devices.sites import by_centrality, distance, position
from gridhwc.errors import GridhwcError, problem
from gridhwc.layout.patch import Patch


def joined(sites: Collection[Site], device: Device) -> Patch:
    """Return a patch that holds all of `sites`, and other sites only where those are needed to connect them.

    The pieces are joined from the middle outwards, which keeps the paths to the middle short.
    """
    pieces = device.pieces(sites)
    if len(pieces) == 1:
        return Patch(sites, device)
    if device.all_to_all and device.sites is None:
        return Patch([*sites, _spare_site(sites, device)], device)
    if device.all_to_all:
        return Patch(_with_paths_between(pieces, device), device)
    middle = by_centrality(sites)[0]
    starts = {min(piece, key=lambda site: distance(site, middle)): piece for piece in pieces}
    first, *others = sorted(starts, key=lambda site: (distance(site, middle), position(site)))
    region = dict.fromkeys(starts[first])
    points = np.array([position(site) for site in region])
    for start in others:
        piece = starts[start]
        # Steps to borrow count double, and steps back to the middle count once.
        steps = 2 * abs(points - position(start)).sum(axis=1) + abs(points - position(middle)).sum(axis=1)
        goal = Site(*points[steps.argmin()].tolist())
        start = min(piece, key=lambda site: distance(site, goal))
        way = _path_between(start, goal, set(piece), region, device)
        if way is None:
            raise _cut_in_two(starts[first], piece, device)
        region.update(dict.fromkeys([*way, *piece]))
        points = np.vstack([points, [position(site) for site in [*way, *piece]]])
    return Patch(list(region), device)


def _cut_in_two(one: list[Site], other: list[Site], device: Device) -> GridhwcError:
    return problem(
        f"The qubits are cut in two on {device.name}: no working couplers join them.",
        "Move the qubits to one side of the cut, or avoid fewer qubits and couplers.",
        one_side=device.spell(one),
        other_side=device.spell(other),
    )


def _with_paths_between(pieces: list[list[Site]], device: Device) -> list[Site]:
    """Return the pieces' sites on an all-to-all chip, with a shortest path from each piece to the first."""
    sources, region = dict(device.spread(pieces[0][0])), dict.fromkeys(pieces[0])
    for piece in pieces[1:]:
        if piece[0] not in sources:
            raise _cut_in_two(pieces[0], piece, device)
        region.update(dict.fromkeys([*path_back(piece[0], sources), *piece]))
    return list(region)


def _spare_site(sites: Collection[Site], device: Device) -> Site:
    """Return a further site of unbounded all-to-all that is coupled to every other."""
    taken = {*sites, *(site for pair in device.dead_couplers for site in pair)}
    return next(site for site in lattice(by_centrality(sites)[0]) if site in device and site not in taken)


def lattice(centre: Site) -> Iterator[Site]:
    """Yield every site of the open grid, in diamonds of growing size about the centre."""
    yield centre
    radius = 1
    while True:
        for step in range(radius):
            a, b = step, radius - step
            for down, right in ((a, b), (b, -a), (-a, -b), (-b, a)):
                yield Site(centre.row + down, centre.col + right)
        radius += 1


def _path_between(
    start: Site, goal: Site, near: Container[Site], far: Container[Site], device: Device
) -> list[Site] | None:
    """Return a path between two regions, or None. It searches from both ends, since on the open grid a search
    from outside a walled-in region would never end."""
    searches = zip(_a_star(start, goal, far, device), _a_star(goal, start, near, device), strict=False)
    return next((there or back for there, back in searches if there or back), None)


def _a_star(start: Site, goal: Site, region: Container[Site], device: Device) -> Iterator[list[Site]]:
    """Search towards `goal`. Yield [] for each site visited outside `region`, and the path for one inside."""
    sources, steps = {start: start}, {start: 0}
    frontier = [(0, 0, position(start))]
    while frontier:
        site = Site(*heapq.heappop(frontier)[2])
        yield path_back(site, sources) if site in region else []
        for other in device.neighbours(site):
            if steps[site] + 1 < steps.get(other, np.inf):
                sources[other], steps[other] = site, steps[site] + 1
                left = distance(other, goal)
                heapq.heappush(frontier, (steps[other] + left, left, position(other)))
