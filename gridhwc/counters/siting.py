"""Choosing sites for the registers: those of a counter on one patch, and free ones for any other use."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Container, Generator, Iterable, Iterator
from typing import NamedTuple

from gridhwc.claims.claim import Claim
from gridhwc.claims.sums import SumClaim
from gridhwc.devices import Device, Site
from gridhwc.devices.sites import by_centrality, diamond_radius, position
from gridhwc.errors import plural, problem
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Patch
from gridhwc.layout.fitting import working_sites
from gridhwc.layout.patch import joined, lattice

_ROOTS_TRIED = 3
_ROOTS_RANKED = 64
# To rank a root is to visit a whole patch about it, so a large patch has fewer roots ranked.
MOST_SITES_RANKED = 8000


class Siting(NamedTuple):
    """A choice of sites for a counter, with a patch that joins them. `homes` are the outputs' sites."""

    inputs: tuple[Site, ...]
    homes: tuple[Site, ...]
    patch: Patch
    reserved: tuple[Site, ...] = ()


def sitings(job: Job[SumClaim]) -> list[Siting]:
    """Return a few good choices of sites for the counter, each with its own root."""
    if job.device.all_to_all:
        return [_on_all_to_all(job)]
    inputs = job.placement.inputs
    return list(dict.fromkeys(_on_free_sites(job) if inputs is None else _beside_given_inputs(job, inputs)))


def any_inputs(job: Job[Claim]) -> tuple[Site, ...]:
    """Return sites for the inputs, where it does not matter how they are connected."""
    if job.placement.inputs is not None:
        return job.placement.inputs
    device, taken = job.device, job.placement.taken
    sites = _square(job.claim.n) if device.sites is None else working_sites(device)
    return tuple(itertools.islice((s for s in sites if s in device and s not in taken), job.claim.n))


def free_sites(job: Job[Claim], start: Site, used: Container[Site] = ()) -> Iterator[Site]:
    """Yield the sites that may still be given a role, nearest to `start` first."""
    taken = job.placement.taken
    if job.device.all_to_all and job.device.sites:
        return (site for site in _best_first(job, start) if site not in used)
    return (site for site, _ in job.device.spread(start) if site not in taken and site not in used)


def loose_inputs(job: Job[Claim]) -> tuple[tuple[Site, ...], Iterator[Site]]:
    """Return the inputs of an oracle that has no counter, and free sites amid them for its other qubits."""
    device, ends = job.device, job.placement.unplaced(job.claim)
    wanted = job.claim.n + ends
    if job.placement.inputs is not None:
        return job.placement.inputs, free_sites(job, by_centrality(job.placement.inputs)[0])
    radius = diamond_radius(wanted)
    roots = job.placement.given_ends or (
        by_centrality(device.sites) if device.sites else lattice(Site(radius, radius))
    )
    for root in (site for site in roots if site in device):
        sites = list(itertools.islice(free_sites(job, root), wanted))
        if len(sites) == wanted:
            return tuple(sorted(sites[ends:], key=position)), iter(sites[:ends])
    raise NoRoom


def _square(size: int) -> Iterator[Site]:
    """Yield sites row by row, without end, so that the first `size` of them form a square."""
    side = math.isqrt(size - 1) + 1
    return (Site(*divmod(index, side)) for index in itertools.count())


def all_to_all_sites(
    job: Job[Claim], ancillas: int = 0
) -> tuple[tuple[Site, ...], tuple[Site, ...], Iterator[Site]]:
    """Return the inputs followed by any reserved sites, the outputs, and a supply of further sites.

    The supply raises `NoRoom` when it runs out.
    """
    device, count, width = job.device, job.claim.n + job.placement.reserved_sites, job.claim.width
    if device.sites is None:
        unfit = job.placement.taken.union(*device.dead_couplers)
        spare = (site for site in _square(count + width + ancillas) if site in device and site not in unfit)
    else:
        given = (*(job.placement.inputs or ()), *job.placement.given_ends, *job.placement.near)
        spare = _running_out(_best_first(job, given[0] if given else None))
    if job.objective.weighs_errors:  # The outputs take the most gates.
        outputs = job.placement.outputs or tuple(itertools.islice(spare, width))
        return job.placement.inputs or tuple(itertools.islice(spare, count)), outputs, spare
    inputs = job.placement.inputs or tuple(itertools.islice(spare, count))
    return inputs, job.placement.outputs or tuple(itertools.islice(spare, width)), spare


def _best_first(job: Job[Claim], start: Site | None) -> list[Site]:
    """Return the free sites of an all-to-all chip that `start` can reach, or those of its largest piece.

    First come sites that are all coupled to each other and to the given ones, by rising error if that
    matters.
    """
    device, taken = job.device, job.placement.taken
    errors: dict[Site, list[float]] = defaultdict(list)
    for pair, error in device.errors if job.objective.weighs_errors else ():
        for site in pair if device.coupled(*pair) else ():
            errors[site].append(error)
    cut: dict[Site, set[Site]] = defaultdict(set)
    for a, b in device.dead_couplers:
        cut[a].add(b)
        cut[b].add(a)
    pieces = device.pieces(working_sites(device))
    reached = ([site for site in piece if site not in taken] for piece in pieces if start in (None, *piece))
    free = max(reached, key=len, default=[])
    free.sort(key=lambda site: (statistics.fmean(errors[site] or [1]), len(cut[site]), position(site)))
    clique = {*(job.placement.inputs or ()), *job.placement.given_ends}
    others: set[Site] = set()
    for site in free:
        (clique if clique.isdisjoint(cut[site]) else others).add(site)
    return sorted(free, key=others.__contains__)


def _running_out(sites: Iterable[Site]) -> Generator[Site, None, None]:
    yield from sites
    raise NoRoom


def _on_all_to_all(job: Job[SumClaim]) -> Siting:
    sites, homes, _ = all_to_all_sites(job)
    inputs, reserved = sites[: job.claim.n], sites[job.claim.n :]
    patch = joined([*itertools.compress(inputs, job.claim.weights), *homes], job.device)
    return Siting(inputs, homes, _rooted(patch, homes[0]), reserved)


def _on_free_sites(job: Job[SumClaim]) -> Iterator[Siting]:
    """Yield sitings in which the inputs are the free sites that a root reaches soonest."""
    device, taken, given = job.device, job.placement.taken, job.placement.outputs or ()
    wanted = job.claim.n + job.placement.reserved_sites + job.claim.width - len(given)
    for root, ball in _balls(job, wanted):
        reached = Patch(ball, device, root=root).spanning_tree().sites
        chosen = set(itertools.islice((site for site in reached if site not in taken), wanted))
        homes = given or tuple(site for site in ball if site in chosen)[: job.claim.width]
        others = tuple(site for site in ball if site in chosen and site not in homes)
        reserved = others[: job.placement.reserved_sites]
        inputs = tuple(sorted(chosen.difference(homes, reserved), key=position))
        patch = joined([root, *itertools.compress(inputs, job.claim.weights), *reserved, *homes], device)
        yield Siting(inputs, homes, _rooted(patch, root), reserved)
        if given or job.placement.occupied:
            yield Siting(inputs, homes, _rooted(patch, patch.centres()[0]), reserved)


def _balls(job: Job[SumClaim], wanted: int) -> list[tuple[Site, list[Site]]]:
    """Return the roots that have `wanted` free sites closest about them, each with its nearby sites."""
    device, taken = job.device, job.placement.taken
    roots: Iterable[Site]
    ranked = max(_ROOTS_TRIED, min(_ROOTS_RANKED, MOST_SITES_RANKED // wanted))
    if job.placement.outputs:
        roots = by_centrality(job.placement.outputs)[:_ROOTS_TRIED]
    elif job.placement.near:
        roots, ranked = (site for site, _ in device.spread(job.placement.near[0])), _ROOTS_TRIED
    elif device.sites is not None:
        roots = by_centrality(device.sites)
    else:
        # The diamond's radius, so that no coordinate is negative.
        radius = diamond_radius(wanted)
        roots = lattice(Site(radius, radius))
        ranked = ranked if taken or device.dead_sites or device.dead_couplers else 1
    if not job.placement.outputs:
        roots = (root for root in roots if root in device and root not in taken)
    balls = (ball for root in roots if (ball := _ball(device, root, taken, wanted)))
    best = sorted(itertools.islice(balls, ranked), key=lambda ball: sum(1 << d for d in ball.values()))
    if not best and job.claim.bits:
        raise NoRoom
    if not best:
        raise problem(
            f"The outputs are cut off on {device.name}, with too few free sites about them.",
            "Choose other outputs, or avoid fewer qubits and couplers.",
            needed=plural(wanted, "free site"),
        )
    return [(next(iter(ball)), list(ball)) for ball in best[:_ROOTS_TRIED]]


def _ball(device: Device, root: Site, taken: frozenset[Site], wanted: int) -> dict[Site, int]:
    """Return each site's distance, out to the least radius that holds `wanted` free sites, or else {}."""
    steps, radius = {root: -1}, math.inf
    for site, source in device.spread(root):
        if steps[source] >= radius:
            break
        steps[site] = steps[source] + 1
        wanted -= site not in taken
        if wanted == 0:
            radius = steps[site]
    return steps if wanted <= 0 else {}


def _beside_given_inputs(job: Job[SumClaim], inputs: tuple[Site, ...]) -> Iterator[Siting]:
    """Yield sitings for given inputs, with the root in their middle or among the outputs."""
    device, counted = job.device, list(itertools.compress(inputs, job.claim.weights))
    if job.placement.outputs:
        choices = [job.placement.outputs]
    else:
        scattered = _nearest_free(job, joined(counted, device).centres()[0])
        choices = [scattered, _nearest_free(job, scattered[0])]
    for homes in choices:
        patch = joined([*counted, *homes], device)
        for root in [*patch.centres()[:2], by_centrality(homes)[0]]:
            yield Siting(inputs, homes, _rooted(patch, root))


def _nearest_free(job: Job[SumClaim], start: Site) -> tuple[Site, ...]:
    device, width = job.device, job.claim.width
    free = tuple(itertools.islice(free_sites(job, start), width))
    if len(free) < width and job.claim.bits:
        raise NoRoom
    if len(free) < width:
        count = job.claim.n
        sums = itertools.accumulate(job.claim.weights)
        # An input that is left out still holds data, so it frees no site.
        largest = sum(total.bit_length() <= len(free) for total in sums)
        raise problem(
            f"The outputs for {plural(count, 'input')} do not fit on {device.name}.",
            f"The largest count that fits beside this data is {largest}. Free sites, or use a larger chip.",
            needed=f"{plural(width, 'free site')} that the inputs can reach",
            available=len(free),
        )
    return free


def _rooted(patch: Patch, root: Site) -> Patch:
    return patch if root == patch.root else Patch(patch.sites, patch.device, root=root)
