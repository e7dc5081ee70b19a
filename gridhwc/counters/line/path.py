"""Finding a path of a given length on a device: the one of least error, if that matters."""

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

from gridhwc.circuits.noise import Losses
from gridhwc.claims.claim import Claim
from gridhwc.devices import Site
from gridhwc.devices.breadth_first import breadth_first, distances
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.fitting import clear_of, free_by_centrality

# So many paths are kept at each length, for the least error and for any path at all.
_CAREFUL_BEAM, _QUICK_BEAM = 400, 60
# Keeping a path takes about the square of its length in steps. Long ones through given inputs share so many.
_MOST_STEPS = 2_000_000

# Sites go by their numbers. A path has its price so far, and the mask of its sites.
_Near: TypeAlias = Sequence[Sequence[int]]
_Path: TypeAlias = tuple[float, tuple[int, ...], int]
# Of the next site, after a path and its mask.
_Price: TypeAlias = Callable[[tuple[int, ...], int, int], float]


def best_path(loads: Sequence[float], outputs: Collection[int], job: Job[Claim]) -> list[Site]:
    """Return a path of free sites that ends with any given inputs, in any order.

    `loads` says how busy each of its couplers will be, and `outputs` at which places the sum ends.
    """
    device, length, given = job.device, len(loads) + 1, job.placement.inputs or ()
    if device.sites is None and not given:
        side, at = math.isqrt(length - 1) + 1, clear_of(device, job.placement.taken)
        places = (divmod(index, side) for index in range(length))
        return [at((row, side - 1 - col if row % 2 else col)) for row, col in places]
    lead = length - len(given)
    sites, near = usable_sites(job, lead)
    starts: list[_Path] = [(0.0, (start,), 1 << start) for start in range(len(given or sites))]
    errors = job.objective.losses(job.placement)
    read = [place in outputs for place in range(length)]
    if given:
        # A path changes a chessboard's colours at each step, so it cannot start on the rarer one.
        colours = [(-1) ** ((site.row + site.col) % 2) for site in given]
        surplus = sum(colours)
        starts = [start for start, colour in zip(starts, colours, strict=True) if surplus in (0, colour)]
        # A way out of each input, over free sites, is turned round to lead in.
        outside = [[other for other in others if other >= len(given)] for others in near]
        price = (
            _loss(errors, sites, near, loads[:lead][::-1], read[lead::-1]) if errors else _openness(outside)
        )
        ways = (_beam(outside, [start], lead, _QUICK_BEAM, price) for start in starts)
        starts = [(total * bool(errors), way[::-1], used) for total, way, used in filter(None, ways)]
        near = [[other for other in others if other < len(given)] for others in near]
    steps = len(given) - 1 if given else length - 1
    most = max(1, _MOST_STEPS // len(given) ** 2) if given else _CAREFUL_BEAM
    found, careful = None, min(most, _CAREFUL_BEAM)
    if errors:
        found = _beam(near, starts, steps, careful, _loss(errors, sites, near, loads, read))
    if errors and not given and any(map(errors.of_output, sites)):
        # A beam chooses its first sites best, so it also sets out from the outputs' end.
        back = _beam(near, starts, steps, careful, _loss(errors, sites, near, loads[::-1], read[::-1]))
        found = min(filter(None, [found, back and (back[0], back[1][::-1], back[2])]), default=None)
    found = found or _beam(near, starts, steps, min(most, _QUICK_BEAM), _openness(near))
    if found is None:
        raise NoRoom
    return [sites[index] for index in found[1]]


def usable_sites(job: Job[Claim], reach: int) -> tuple[list[Site], _Near]:
    """Return any given inputs and then the free sites, with the numbers of each site's neighbours.

    If inputs are given, only the free sites within `reach` steps of them count.
    """
    device, given = job.device, job.placement.inputs or ()
    sites = [*given, *(_free_near(job, reach) if given else free_by_centrality(device, job.placement.taken))]
    number = {site: index for index, site in enumerate(sites)}
    return sites, [[number[other] for other in device.neighbours(site, number)] for site in sites]


def _free_near(job: Job[Claim], reach: int) -> list[Site]:
    """Return the free sites within `reach` steps of the given inputs, nearest first."""
    inputs, taken = job.placement.inputs or (), job.placement.taken
    search = breadth_first(inputs, lambda site: (s for s in job.device.neighbours(site) if s not in taken))
    return list(distances(search, reach))[len(inputs) :]


def _loss(
    losses: Losses, sites: Sequence[Site], near: _Near, loads: Sequence[float], read: Sequence[bool]
) -> _Price:
    """Return the price of a path's next site by the errors of its gates, its idling and any readout."""
    gate = [{b: losses.of_gate(sites[a], sites[b]) for b in others} for a, others in enumerate(near)]
    # A step is two gates, and the circuit lasts about as long as one traveller's steps.
    idle = [(len(loads) + 1) * losses.of_layer(site) for site in sites]
    with_readout = [each + losses.of_output(site) for each, site in zip(idle, sites, strict=True)]
    at = [with_readout if is_read else idle for is_read in read]
    return lambda path, used, site: (
        loads[len(path) - 1] * gate[path[-1]][site] + at[len(path)][site] + at[0][path[0]] * (len(path) == 1)
    )


def _openness(near: _Near) -> _Price:
    """Return a price that keeps a path to the edge of the free sites, which leaves it the most room."""
    return lambda path, used, site: sum(not used >> other & 1 for other in near[site])


def _beam(near: _Near, paths: list[_Path], steps: int, width: int, price: _Price) -> _Path | None:
    """Extend the `width` cheapest paths one site at a time, and return the best, or None.

    Paths that have walled themselves in are dropped, so that they crowd no others out.
    """
    for missing in reversed(range(steps)):
        longer = sorted(
            (total + price(path, used, site), (*path, site), used | 1 << site)
            for total, path, used in paths
            for site in near[path[-1]]
            if not used >> site & 1
        )
        unwalled = (each for each in longer if _has_room(near, each[1][-1], each[2], missing))
        paths = list(itertools.islice(unwalled, width))
    return min(paths, default=None)


def _has_room(near: _Near, end: int, used: int, wanted: int) -> bool:
    """Return whether the path's end reaches `wanted` free sites.

    The beam asks this of every path, so it floods the mask of used sites instead of calling `breadth_first`.
    """
    reached = [end]
    for site in reached:
        if len(reached) > wanted:
            return True
        for other in near[site]:
            if not used >> other & 1:
                used |= 1 << other
                reached.append(other)
    return False
