"""The path that the unary circuit runs along. Where the sites form none, bridges join its pieces."""

import contextlib
import dataclasses
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import cirq
import networkx as nx

from gridhwc.claims.states import StateClaim
from gridhwc.counters.line.path import best_path
from gridhwc.counters.siting import all_to_all_sites, free_sites
from gridhwc.devices import Device, Site
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.fitting import free_by_centrality
from gridhwc.layout.patch import joined

# A path with bridges is tried from so many of the sites that have the fewest neighbours.
_STARTS = 8


class BridgedPath(NamedTuple):
    """The sites in order and, for two in a row that are not coupled, the way from each to the other."""

    sites: Sequence[Site]
    bridges: dict[tuple[Site, Site], Sequence[Site]]


def path_for(job: Job[StateClaim], loads: Sequence[float]) -> BridgedPath:
    """Return a path through the given sites, or else free ones. `loads` says how busy each coupler is."""
    device, given = job.device, job.placement.outputs
    if device.all_to_all:
        given = all_to_all_sites(job)[1]
    is_path = given and all(itertools.starmap(device.coupled, itertools.pairwise(given)))
    if given and is_path and (len(given) == 1 or device.all_to_all or not job.objective.weighs_errors):
        return BridgedPath(given, {})
    if not device.all_to_all:
        with contextlib.suppress(NoRoom):
            through = dataclasses.replace(job.placement, inputs=given, outputs=None)
            return BridgedPath(best_path(loads, (), job._replace(placement=through)), {})
    return BridgedPath(given, {}) if given and is_path else _bridged(given or _close_together(job), device)


def cnot_along(way: Sequence[Site]) -> list[cirq.Operation]:
    """Return a CNOT from the first site to the last, which leaves those between as they were.

    It adds the parity of all the other sites to the last, and then that of the sites between.
    """
    ladder = list(itertools.starmap(cirq.CNOT, itertools.pairwise(way)))
    return [gate for rungs in (ladder, ladder[1:]) for gate in (*rungs, *reversed(rungs[:-1]))]


def _close_together(job: Job[StateClaim]) -> list[Site]:
    for root in free_by_centrality(job.device, job.placement.taken):
        if len(sites := list(itertools.islice(free_sites(job, root), job.claim.qubits))) == job.claim.qubits:
            return sites
    raise NoRoom


def _bridged(sites: Sequence[Site], device: Device) -> BridgedPath:
    region = dict.fromkeys(joined(sites, device))
    graph = nx.Graph({site: device.neighbours(site, region) for site in region})
    walks = (_walk(graph, sites, start) for start in sorted(sites, key=graph.degree)[:_STARTS])
    ways = min(walks, key=lambda walk: sum(map(len, walk)))
    bridges = [each for way in ways if len(way) > 2 for each in (way, way[::-1])]
    return BridgedPath([way[-1] for way in ways], {(way[0], way[-1]): way for way in bridges})


def _walk(graph: nx.Graph, sites: Sequence[Site], start: Site) -> list[list[Site]]:
    """Return the way to each site in turn: always the nearest, and of those the most hemmed in."""
    ways, left = [[start]], set(sites) - {start}
    while left:
        here = ways[-1][-1]
        nearest = next(filter(None, map(left.intersection, nx.bfs_layers(graph, [here]))))
        goal = min(nearest, key=lambda site: (len(left.intersection(graph[site])), site))
        ways.append(nx.shortest_path(graph, here, goal))
        left.remove(goal)
    return ways
