"""The search for good plans. It is seeded, and counts its work instead of reading a clock."""

import contextlib
from collections.abc import Mapping, Sequence

from gridhwc.claims.claim import Claim
from gridhwc.errors import GridhwcError
from gridhwc.placing.building import Builder
from gridhwc.placing.chip import Chip, Router
from gridhwc.placing.penalties import with_networks
from gridhwc.placing.plan import Plan, Start
from gridhwc.placing.routing import Stretch
from gridhwc.placing.starts import around_our_gates, around_their_gates
from gridhwc.placing.steps import Step, rounds_of, with_checked_counts
from gridhwc.placing.task import Task
from gridhwc.progress import progress

# About how many seconds of routing go into a plan, and into a sketch of one.
_ROUTING, _SKETCHING = 0.4, 0.02
# So many of the router's layouts are built, unless their sketches cost this many times the best sketch.
_LAYOUTS_BUILT, _HOPELESS = 3, 1.2
_PLANS_KEPT = 2
# After so many builds, no further start is tried.
_MOST_BUILDS = 30


def best_plans(
    steps: Sequence[Step],
    names: Sequence[object],
    chip: Chip,
    router: Router,
    initial: Mapping[int, int] | None = None,
    stay: bool = False,
) -> list[Plan]:
    """Return the best few plans, best first, or raise the reason why there is none.

    `names` are the user's qubits, and `initial` fixes where some start. With `stay`, counts move no inputs.
    """
    steps, onto_zeros = with_checked_counts(steps, names)
    if len(names) > len(chip.sites):
        chip.require_room(len(names))
    chip.require_room(len({qubit for step in steps if step.cost or step.claim for qubit in step.qubits}))
    builder = Builder(chip, move_inputs=not stay)

    def plans(steps: Sequence[Step]) -> list[Plan]:
        return _in_either_order(steps, Task([], names, onto_zeros, chip, router, builder), initial)

    def czs(claim: Claim) -> int:
        return builder.estimate(claim).cz_count

    # Where depth matters, twice the gates may still be better.
    networks = with_networks(steps, lambda claim: (1 + chip.objective.depth_matters) * czs(claim))
    if networks is None:
        return plans(steps)
    found = plans(networks)
    without_swaps = sum(czs(step.claim) if step.claim else step.cost for step in steps)
    if chip.objective.depth_matters or found[0].cost > without_swaps:
        with contextlib.suppress(GridhwcError):
            found += plans(steps)
    return sorted(found, key=lambda plan: plan.key)[:_PLANS_KEPT]


def _in_either_order(steps: Sequence[Step], shared: Task, initial: Mapping[int, int] | None) -> list[Plan]:
    def task(in_order: bool) -> Task:
        rounds = [(Stretch(stretch), gates) for stretch, gates in rounds_of(steps, in_order)]
        return shared._replace(rounds=rounds)

    try:
        return _search(task(in_order=False), initial)
    except GridhwcError:
        # A gate that ran early may have taken the workspace of one that is listed before it.
        return _search(task(in_order=True), initial)


def _search(task: Task, initial: Mapping[int, int] | None) -> list[Plan]:
    stretches = max(1, sum(any(step.cost for step in stretch.steps) for stretch, _ in task.rounds))
    plans, refusals = [], []
    with progress("Placing", 1) as advance:
        starts = _promising(task, _SKETCHING / stretches) if initial is None else [Start(initial)]
        for start in starts:
            try:
                plans.append(
                    Plan(task, start, _ROUTING / stretches, advance=lambda part: advance(part / len(starts)))
                )
            except GridhwcError as refusal:
                refusals.append(refusal)
            if plans and task.builder.builds > _MOST_BUILDS:
                break
    if not plans:
        raise refusals[0]
    return sorted(plans, key=lambda plan: plan.key)[:_PLANS_KEPT]


def _promising(task: Task, seconds: float) -> list[Start]:
    """Return the starts that are worth building: the best about each dear gate, and the router's best."""

    def ranked(starts: Sequence[Start]) -> list[tuple[float, Start]]:
        distinct = [start for index, start in enumerate(starts) if start not in starts[:index]]
        keys = [Plan(task, start, seconds, sketch=True).cost for start in distinct]
        return sorted(zip(keys, distinct, strict=True), key=lambda each: each[0])

    found = [ranked(starts)[0] for starts in around_our_gates(task)]
    theirs = ranked(list(around_their_gates(task)))[:_LAYOUTS_BUILT]
    least = min(cost for cost, _ in found + theirs)
    return [start for _, start in found] + [start for cost, start in theirs if cost <= _HOPELESS * least]
