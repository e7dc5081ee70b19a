"""The search for the Fourier counter's best plan. `docs/methods.md` describes it."""

import dataclasses
import functools
import itertools
import math
import operator
from collections.abc import Generator, Hashable, Iterator, Sequence
from typing import NamedTuple

from gridhwc.claims.sums import SumClaim
from gridhwc.counters.fourier.cost import LARGEST_SEARCHED, tree_size
from gridhwc.counters.fourier.growing import Grower, Growth, Lanes, spokes
from gridhwc.counters.fourier.plan import (
    Plan,
    combed,
    doubling_plans,
    grown_plan,
    plans_beside_inputs,
    pruned,
    sited_plan,
)
from gridhwc.counters.fourier.steps import Gait
from gridhwc.counters.fourier.trial import SMALL_TREE, Prices, Trial
from gridhwc.counters.siting import sitings
from gridhwc.jobs import Job, NoRoom


class _Recipe(NamedTuple):
    """The effort of a search for depth, which shapes each tree by its load and then tunes it by timing."""

    shaping: int  # The annealing steps for each site.
    tuning: tuple[tuple[int, int], ...]  # In each pass, so many of the best plans take so many steps a site.
    heat: float  # The part of a layer that tuning gives up at first.
    leeway: float  # A move that adds more than this share to the load is not timed.
    most_timed: int  # Tuning is shortened so that it times at most this many two-qubit steps.


# Both were found by experiment. The second is for gate sets whose steps are equally long.
_BY_TIMING = _Recipe(10, ((24, 5), (8, 20), (3, 60)), 0.25, 0.3, 6_000_000)
_BY_LOAD = _Recipe(40, ((10, 6), (4, 24), (2, 48)), 0.12, math.inf, 3_000_000)
# In a larger tree, one site has less of the load, and a move that adds much to it hardly ever pays.
_BY_TIMING_IF_LARGE = _BY_TIMING._replace(leeway=0.075)
# For gates and fidelity: the plans kept in each pass, and their annealing steps for each site.
_PRICING = ((240, 4), (24, 30), (6, 150), (2, 500))
# The steps for each site with which the winners are then tuned on their timing, and how many winners.
_POLISHING_STEPS, _POLISHED = 20, 3
# What annealing gives up at first: about one site's share of the load, and half a gate in each round.
_SHAPING_HEAT, _PRICING_HEAT = 0.25, 0.5
# Roots, seeds for each, and plans grown in all. Where errors differ, the place matters more than the shape.
_BREADTH, _CALIBRATED_BREADTH = (3, 3, 60), (24, 4, 240)
_REMEMBERED = 128
# With fewer sites, the first passes say little about the last, and the whole search is quick.
_LEAST_RACED = 16
_rank = operator.attrgetter("rank")


@dataclasses.dataclass
class _Findings:
    """How far a search has come: the least cost before each pass of tuning, and at last its plan."""

    costs: tuple[float, ...] = ()
    plan: Plan | None = None


@functools.lru_cache(maxsize=_REMEMBERED)
def remembered(job: Job[SumClaim], shapes: Hashable, durations: Hashable) -> _Findings:
    """Keep each search's findings, since users often build one oracle after another on the same counter."""
    return _Findings()


def _findings(job: Job[SumClaim], lanes: Sequence[Lanes] | None) -> _Findings:
    if tree_size(job) > LARGEST_SEARCHED:
        return _Findings()
    # Devices that differ only in their gate times are equal, but may have different plans.
    shapes = None if lanes is None else tuple(tuple(shape.items()) for shape in lanes)
    return remembered(job, shapes, job.device.durations)


def best_plan(job: Job[SumClaim], lanes: Sequence[Lanes] | None = None) -> Plan:
    """Return the best plan found: with clean lanes in one of the shapes `lanes`, or with no ancillas."""
    findings = _findings(job, lanes)
    if findings.plan is None:
        findings.costs = tuple(_search(job, lanes, findings))
    assert findings.plan is not None
    return findings.plan


def progress(job: Job[SumClaim], lanes: Sequence[Lanes] | None = None) -> Iterator[float]:
    """Search pass by pass, and yield the least depth so far. If it runs to its end, `best_plan` recalls it.

    Only a search for depth has passes. What is remembered is not searched for again.
    """
    if not (
        job.objective.depth_first and job.claim.width and _LEAST_RACED <= tree_size(job) <= LARGEST_SEARCHED
    ):
        return
    findings = _findings(job, lanes)
    yield from (costs := findings.costs)
    if findings.plan is None:
        for cost in itertools.islice(_search(job, lanes, findings), len(costs), None):
            findings.costs = costs = (*costs, cost)
            yield cost


def _search(job: Job[SumClaim], lanes: Sequence[Lanes] | None, findings: _Findings) -> Iterator[float]:
    """Yield the least cost before each pass of tuning for depth, and leave the best plan in `findings`."""
    prices = Prices(job)
    # Walking saves nothing where a touch costs no more than a CNOT.
    thrifty = Gait.TOUCHING if prices.even_steps else Gait.WALKING
    gait = Gait.PLAIN if prices.even_steps and job.objective.depth_first else thrifty
    trials = [Trial(plan._replace(gait=gait), prices, grown) for plan, grown in _first_plans(prices, lanes)]
    if not trials:
        raise NoRoom
    size = len(trials[0].plan.edges) + 1
    if size <= LARGEST_SEARCHED and not job.device.all_to_all:
        if job.objective.depth_first:
            trials = yield from _shallowest(trials, size, prices)
        else:
            trials = _cheapest(trials, size, prices)
    elif not job.objective.depth_first and not job.device.all_to_all:
        trials = [Trial(combed(trial.plan, job.device), prices) for trial in trials]
    if job.objective.depth_first:
        trials += [
            trial.with_gait(thrifty if trial.plan.gait is Gait.PLAIN else Gait.PLAIN) for trial in trials
        ]
    findings.plan = pruned((min(trials, key=_rank) if trials[1:] else trials[0]).plan)


def _shallowest(trials: list[Trial], size: int, prices: Prices) -> Generator[float, None, list[Trial]]:
    """Anneal the trees for depth, keeping fewer of them in each pass, and return the last few.

    Yield the least cost before each pass.
    """
    recipe = _BY_LOAD if prices.even_steps else _BY_TIMING if size <= SMALL_TREE else _BY_TIMING_IF_LARGE
    for trial in trials:
        trial.forest.anneal(recipe.shaping * size, _SHAPING_HEAT / size)
    share = _affordable_share(sum(count * steps for count, steps in recipe.tuning), size, prices, recipe)
    for seed, (count, steps) in enumerate(recipe.tuning):
        trials = sorted(trials, key=Trial.smoothed_cost)[:count]
        yield trials[0].smoothed_cost()
        for trial in trials:
            trial.forest.anneal(
                round(share * steps * size), recipe.heat, trial.smoothed_cost, seed, recipe.leeway
            )
    return [trial.tuned() for trial in trials]


def _cheapest(trials: list[Trial], size: int, prices: Prices) -> list[Trial]:
    """Anneal the trees on the price of their edges, for gates or fidelity, and return the best few."""
    job = prices.job
    trials = sorted(trials, key=_rank) if job.objective.weighs_errors else trials
    winners = [trials[0].tuned()]
    for seed, (count, steps) in enumerate(_PRICING):
        for trial in trials[:count]:
            trial.priced().anneal(steps * size, _PRICING_HEAT * job.claim.width, seed=seed)
        trials = sorted((trial.tuned() for trial in trials[:count]), key=_rank)
        winners.append(trials[0])
    finalists = sorted(winners, key=_rank)[: _POLISHED if job.objective.weighs_errors else 1]
    steps = round(_affordable_share(_POLISHING_STEPS, size, prices, _BY_TIMING) * _POLISHING_STEPS * size)
    for trial in finalists:
        trial.forest.anneal(steps, _BY_TIMING.heat, trial.smoothed_cost)
    return [*finalists, *(trial.tuned() for trial in finalists)]


def _affordable_share(steps: int, size: int, prices: Prices, recipe: _Recipe) -> float:
    """Return the share of `steps` for each site that fits the recipe's budget for timing circuits."""
    return min(1, recipe.most_timed / (steps * size * 2 * size * (prices.job.claim.width + 1)))


def _first_plans(prices: Prices, lanes: Sequence[Lanes] | None) -> Iterator[tuple[Plan, bool]]:
    """Yield the plans that the search starts from, each with whether its inputs may change sites."""
    job = prices.job
    size = tree_size(job)
    if job.device.all_to_all:
        yield from ((plan, False) for plan in doubling_plans(sited_plan(sitings(job)[0], job), job))
        return
    plans, in_the_open = list[tuple[Plan, bool]](), False
    if job.placement.inputs is not None:
        plans += [(plan, False) for plan in plans_beside_inputs(job, lanes)]
    elif job.placement.outputs is None and (
        lanes is not None or (size <= LARGEST_SEARCHED and not job.placement.near)
    ):
        growths, in_the_open = _growths(prices, lanes)
        plans += [(grown_plan(each, job), True) for each in growths]
    if lanes is None and not (in_the_open and plans):
        plans[:0] = [(sited_plan(siting, job), False) for siting in sitings(job)]
    # A late handover saves a step only where a hop costs no more than a CNOT.
    ways = (False, True) if prices.even_steps else (False,)
    for (plan, grown), late in itertools.product(plans, ways):
        yield plan._replace(changes=[change._replace(late=late) for change in plan.changes]), grown


def _growths(prices: Prices, lanes: Sequence[Lanes] | None) -> tuple[Iterator[Growth], bool]:
    """Return the patches to start from, and whether their root has no obstacle within reach.

    All such roots are alike, so then only one is tried, with more seeds.
    """
    job, uneven = prices.job, prices.losses is not None
    grower, shapes = Grower(job, prices.losses), spokes(job.claim.width) if lanes is None else lanes
    root_count, seed_count, most = _CALIBRATED_BREADTH if uneven else _BREADTH
    roots = grower.roots(root_count)
    if in_the_open := bool(roots) and not (prices.even_steps or uneven) and grower.is_in_the_open(roots[0]):
        roots, seed_count = roots[:1], seed_count * root_count
    seeds = range(1 if tree_size(job) > LARGEST_SEARCHED else seed_count)
    growths = (
        grower.grown(root, shape, seed, lanes is None) for seed in seeds for root in roots for shape in shapes
    )
    return itertools.islice(filter(None, growths), most), in_the_open
