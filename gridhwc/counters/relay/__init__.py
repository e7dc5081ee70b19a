"""The method `relay`: `fourier`, with lanes of clean sites that carry its root outwards.

This method is ours, and not the paper's.
"""

import itertools
import math

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters import fourier
from gridhwc.counters.draft import Draft
from gridhwc.counters.fourier import gates, search
from gridhwc.counters.fourier.cost import LARGEST_SEARCHED, gates_of_a_comb, tree_size, turns
from gridhwc.counters.fourier.growing import DIRECTIONS, Lanes
from gridhwc.counters.method import Method
from gridhwc.devices import Point
from gridhwc.devices.sites import diamond_radius
from gridhwc.jobs import Job

# The layers that a turn at the root takes; and, fitted to built circuits, a round's layers beyond the radius.
_TURN, _ROUND_OVERHEAD = 3, 6
# Fitted likewise: in a tree with the fewest gates, a round takes so many layers for each step of the radius.
_COMB_DEPTH = 1.75
# Found by search: straight lanes reach a third of the radius.
_RADIUS_FOR_A_LANE_SITE = 3


def _straight(start: Point, way: Point, length: int) -> Lanes:
    points = [(start[0] + step * way[0], start[1] + step * way[1]) for step in range(length + 1)]
    return {later: earlier for earlier, later in itertools.pairwise(points)}


def cross(sites: int) -> Lanes:
    """Return four lanes, half as long as the patch's radius less the time that a turn takes.

    They leave the root on two sides only, since the outputs need the other two.
    """
    length = max(2, (diamond_radius(sites) - _TURN) // 2)
    east, west = _straight((0, 0), (0, 1), length), _straight((0, 0), (0, -1), length)
    return east | west | _straight((0, 1), (-1, 0), length - 1) | _straight((0, -1), (1, 0), length - 1)


def shapes(sites: int) -> list[Lanes]:
    """Return the shapes of lanes that are worth trying for so many inputs and outputs."""
    if sites > LARGEST_SEARCHED:
        return [cross(sites)]
    longest = max(1, diamond_radius(sites) // _RADIUS_FOR_A_LANE_SITE)
    return [
        {site: before for way in ways for site, before in _straight((0, 0), way, length).items()}
        for count, length in dict.fromkeys([(1, 1), (2, 1), (2, max(1, longest - 1)), (2, longest)])
        for ways in itertools.combinations(DIRECTIONS, count)
    ]


def _reach(job: Job[SumClaim]) -> int:
    """Return the size of patch to choose lanes for. Beside given inputs only short lanes have room."""
    sites = tree_size(job)
    return sites if job.placement.inputs is None else min(sites, LARGEST_SEARCHED)


def cost(job: Job[SumClaim]) -> Cost:
    """Return the cost on an open grid. Where lanes are searched for, its ancillas are a lower bound."""
    n, width = job.claim.n, job.claim.width
    lanes = len(cross(n + width)) if _reach(job) > LARGEST_SEARCHED else 1
    radius = diamond_radius(n + width + lanes)
    czs = (width + 1) * 2 * (n + width + lanes - 1) + 2 * width * width
    depth = (width + 2) * (radius + _ROUND_OVERHEAD)
    found = Cost(lanes, depth, czs - (width + 1) * lanes, fourier.METHOD.cost(job).operations)
    found = found.plus(turns(job.claim.tally, width))
    if job.objective.depth_first:
        return found
    depth = math.ceil((width + 1) * (_COMB_DEPTH * radius + _ROUND_OVERHEAD))
    return found._replace(cz_depth=depth, cz_count=gates_of_a_comb(n + width + 2 * lanes, width))


def _allowed_shapes(job: Job[SumClaim]) -> list[Lanes]:
    return [shape for shape in shapes(_reach(job)) if len(shape) <= job.placement.ancilla_cap]


def build(job: Job[SumClaim]) -> Draft:
    return gates.drafted(search.best_plan(job, _allowed_shapes(job)), job)


METHOD = Method(
    "relay",
    cost,
    build,
    all_to_all=False,
    takes_given_inputs=True,
    searches_layout=True,
    progress=lambda job: search.progress(job, _allowed_shapes(job)),
    low_bits=True,
    room=fourier.METHOD.room,
)
