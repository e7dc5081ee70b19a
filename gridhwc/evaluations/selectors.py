"""The evaluation `selectors`: at constant depth, a selector for each weight at which a function is 1.

With a measured counter before it and after it, this is Zi et al., Theorem 5.7 in both dynamic models.
"""

import functools
from fractions import Fraction

import numpy as np

from gridhwc.circuits.cost import Cost
from gridhwc.claims import tables
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tally import nonzero_weights
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, counting_job
from gridhwc.counters.pyramid import gates, levels
from gridhwc.counters.pyramid.gates import CellPlan, Region
from gridhwc.gadgets.cells import CrossbarStep, Load, with_undoing
from gridhwc.gadgets.lookup import Lookup
from gridhwc.jobs import Job

# The selectors take three steps to set and three to clear; writing to a target is one more.
_SELECTING_STEPS = 6
# An oracle's CZ layers beyond its counter's: on the grid, where the selectors overlap with the decoder;
# and all-to-all, for the top level undone and for each of the steps, which follow one another.
_DEPTH_ON_GRID, _DEPTH_OF_UNDOING, _DEPTH_OF_A_STEP = 41, 27, 3
# Likewise, feed-forward rounds.
_ROUNDS_OF_UNDOING, _ROUNDS_OF_A_STEP = 18, 2


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    if counter is None or counter.method.level_sizes is None:
        return None
    sizes = counter.method.level_sizes(counting_job(job), **counter.settings)
    values = tables.padded(job.claim.values, job.claim.sum_bits)
    cost = _cost(job, sizes, values)
    draft = functools.partial(_drafted, job, sizes, values, cost.ancillas)
    return Candidate(counter.method, counter.settings, cost, draft, "selectors")


def _cost(job: Job[PredicateClaim], sizes: tuple[int, ...], values: np.ndarray) -> Cost:
    width, all_to_all = job.claim.sum_bits, job.device.all_to_all
    lookup = Lookup(width, job.claim)
    loads = levels.level_loads(levels.block_of(nonzero_weights(job.claim.tally), sizes), all_to_all)
    load = lookup.load(values)
    if not all_to_all:
        # Beside the counter's outputs, a triangle of crossings copies them to the literals.
        load["sites"] = lookup.sites(values) + width * width + width * (width + 1) // 2
        load.add({"data": width, "copies": width, "hops": 2 * width * (width + 1)})
    runs = Load(runs=1)
    for level in loads:
        runs.add(level, 2)
    runs.add(load)
    depth, rounds = levels.timing(len(loads) - 1, all_to_all)
    steps = (_SELECTING_STEPS + (not job.claim.phase)) * bool(values.any())
    depth += _DEPTH_OF_UNDOING + _DEPTH_OF_A_STEP * steps if all_to_all else _DEPTH_ON_GRID
    waiting = max(0, steps - 1) if all_to_all else steps > _SELECTING_STEPS
    rounds += _ROUNDS_OF_UNDOING + _ROUNDS_OF_A_STEP * waiting
    found = levels.measured_cost([*loads, load], runs, all_to_all)
    return found._replace(cz_depth=depth, feedforward_rounds=rounds)


def _drafted(job: Job[PredicateClaim], sizes: tuple[int, ...], values: np.ndarray, ancillas: int) -> Draft:
    by_level, counter = gates.plan_for(job, sizes)
    bits = counter.outputs[::-1]
    lookup = Lookup(len(bits), job.claim, *bits[-1])
    literals, counting = lookup.literals, [step for level in by_level for step in level]
    if job.device.all_to_all:
        literals[: len(bits)] = bits
    else:
        copies = [(bit, literal, Fraction(1)) for bit, literal in zip(bits, literals, strict=False)]
        counting.append(
            CrossbarStep("fetch the weight", copies, {}, literals[: len(bits)], literals[: len(bits)])
        )
    rows = range(bits[0][0], lookup.row + 1 + lookup.rows(values))
    columns = range(lookup.margin, lookup.margin + lookup.columns)
    regions = [*counter.regions, Region("selectors: look up the function of the sum", rows, columns)]
    steps = with_undoing(counting, *lookup.steps(values, literals))
    plan = CellPlan(steps, counter.inputs, lookup.targets, regions, counter.paths, literals[len(bits) :])
    return gates.drafted(plan, job, ancillas)
