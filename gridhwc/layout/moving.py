"""Moving a few tokens about a patch, by swaps along its couplers."""

import itertools
from collections.abc import Collection, Container, Mapping, Sequence

from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import path_back
from gridhwc.layout.patch import Patch

Swap = tuple[Site, Site]


def nearest_sites(patch: Patch, root: Site, count: int) -> list[Site]:
    """Return the `count` sites of the patch that are nearest to the root. They are connected."""
    return [site for site, _ in itertools.islice(patch.device.spread(root, patch.sites), count)]


def gather(patch: Patch, tokens: Collection[Site], goals: Sequence[Site]) -> list[Swap]:
    """Return swaps that bring interchangeable tokens onto `goals`, each as (a token's site, a free site)."""
    held, swaps = set(tokens), []
    for goal in goals:
        if goal in held:
            continue
        path = path_to(goal, held.difference(goals), patch.sites, patch.device)
        # Tokens that stand on the way each advance to the next one's place, the foremost first.
        end = 0
        for start in [index for index, site in enumerate(path) if site in held]:
            swaps += [(path[index], path[index - 1]) for index in range(start, end, -1)]
            end = start
        held.remove(path[-1])
        held.add(goal)
    return swaps


def arrange(goals: Mapping[Site, Site], device: Device) -> list[Swap]:
    """Return swaps that take each site's content to its goal, within those sites, which are connected."""
    source_of = {goal: site for site, goal in goals.items()}
    open_sites = [site for site, _ in device.spread(next(iter(goals)), goals)]
    swaps: list[Swap] = []
    # Settling sites in reverse order of a search leaves the others connected.
    while open_sites:
        (now,) = moved([source_of[open_sites[-1]]], swaps)
        path = path_to(now, open_sites[-1:], open_sites, device)
        swaps += itertools.pairwise(path)
        open_sites.pop()
    return swaps


def moved(sites: Sequence[Site], swaps: Sequence[Swap]) -> list[Site]:
    """Return where the contents of these sites are after the swaps."""
    origin: dict[Site, Site] = {}
    for a, b in swaps:
        origin[a], origin[b] = origin.get(b, b), origin.get(a, a)
    now = {start: site for site, start in origin.items()}
    return [now.get(site, site) for site in sites]


def path_to(start: Site, ends: Container[Site], within: Collection[Site], device: Device) -> list[Site]:
    """Return a shortest path from `start` to the nearest of `ends`. One must exist `within` the sites."""
    sources = {}
    for site, source in device.spread(start, within):
        sources[site] = source
        if site in ends:
            break
    return path_back(site, sources)[::-1]
