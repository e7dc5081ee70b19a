"""The method `tour`: the outputs travel round one ring, and each patch meets each of them in turn.

Zi et al., Lemma 4.7.
"""

import functools
import itertools
import math
from collections.abc import Iterable

from gridhwc.circuits.cost import Cost, TCost, of_weights
from gridhwc.circuits.counting import Clock
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import Tally
from gridhwc.counters.method import Corner, Method
from gridhwc.counters.tour.gates import build
from gridhwc.gadgets.reversible import SHIFT_CZS, SWAP_CZS
from gridhwc.jobs import Job
from gridhwc.layout import ring
from gridhwc.layout.ring import Strip, strip_for

# Above this many outputs the tour is not timed step by step. Fitted bounds stand in: the layers that each
# output spends on a site of the ring, there and back, and a sweep's layers beyond its patch's size.
_MOST_TIMED, _LAYERS_FOR_A_RING_SITE, _SWEEP_OVERHEAD = 64, 12, 7


def cost(job: Job[SumClaim]) -> Cost:
    return strip_cost(strip_for(job.claim.n, job.claim.width), job.claim.tally)


def room(job: Job[SumClaim]) -> tuple[int, int]:
    strip = strip_for(job.claim.n, job.claim.width)
    return strip.height, strip.width


METHOD = Method("tour", cost, build, all_to_all=False, room=room, corner=Corner.NORTH_WEST)


@functools.lru_cache(maxsize=256)
def strip_cost(strip: Strip, tally: Tally = ()) -> Cost:
    """Return the cost of the whole counter on a strip. With no `tally`, every input has weight 1."""
    return _two_qubit_cost(strip).plus(_turns(strip, tally or ((1, strip.size - strip.controls),)))


def _two_qubit_cost(strip: Strip) -> Cost:
    count, length = strip.controls, 2 * strip.width
    if count == 1:  # Two fan-outs, each with two CZs on every edge but the root's.
        return Cost(0, 2 * (strip.width + strip.height), 4 * strip.size - 6, 1)
    interior, crossings = strip.size - length, count * (length - count)
    sweeps, transform = 2 * (count + 1) * interior, count * (count - 1) // 2
    operations = 3 * count * interior + 3 * crossings + 2 * transform
    czs = sweeps + SWAP_CZS * transform  # A swap takes no more CZs with a phase than without.
    if count > _MOST_TIMED:
        lap = _LAYERS_FOR_A_RING_SITE * length
        depth = lap + 2 * count * (strip.height + length // count + _SWEEP_OVERHEAD)
        return Cost(0, depth, czs + count * lap, operations)

    stops, clock = strip.stops(), Clock()
    homes, stations = ring.homes(stops, length), ring.stations(stops, length)

    def travel(steps: Iterable[ring.ControlMove], cost: int) -> int:
        taken = 0
        for _, here, there in steps:
            clock.run_pair(here % length, there % length, cost)
            taken += cost
        return taken

    czs += travel(ring.slide(homes, stops, length), SHIFT_CZS)
    reaches = _sweep_times(strip)
    swept = dict(reaches)
    for here, there in itertools.pairwise(stations):
        for stop, reach in reaches.items():
            swept[stop] = clock[stop] = max(clock[stop], swept[stop]) + 2 * reach + 2
        czs += travel(ring.slide(here, there, length), SWAP_CZS)
    czs += travel(ring.slide(stations[-1], homes, length), SWAP_CZS)
    done = max([clock.depth, *(swept[stop] + reach for stop, reach in reaches.items())])
    reversal = 2 * count - 3  # The layers of swaps that reverse a path.
    transformed = clock.ready(range(count)) + SWAP_CZS * reversal
    return Cost(0, max(done, transformed) + 2 * count, czs, operations)


def _turns(strip: Strip, tally: Tally) -> TCost:
    """Return the T gates and rotations.

    Inputs in the patches turn as in `fourier`. One on the ring meets each control in a controlled phase,
    which is three turns, and a control meets them one after another.
    """
    count, ring_data = strip.controls, 2 * strip.width - strip.controls
    rounds = [of_weights(tally, [halvings]) for halvings in range(1, count + 1)]
    on_ring = [TCost(min(t, ring_data), 0, min(rotations, ring_data)) for t, _, rotations in rounds]
    met = TCost().then(*on_ring)
    # A control also turns at each stop, by an angle that depends on the patch, and in the transform.
    at_stops = TCost(count * (count - 1), count, count * max(0, count - 2))
    transform = TCost(3 * (count - 1), 3 * (count - 1), 3 * math.comb(count - 1, 2))
    found = of_weights(tally, [count]).then(
        *rounds, met._replace(t_depth=met.t_count).times(2), at_stops, transform
    )
    return found.within(found.t_count)


def _sweep_times(strip: Strip) -> dict[int, int]:
    """Return a bound on the layers of one sweep at each stop whose patch takes the nearest columns."""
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
