"""The one chooser, which building, `estimate` and `frontier` all read."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import cirq

from gridhwc.builders.candidates import Policy, candidates, cost_lower_bound, write_draft
from gridhwc.builders.no_room import no_room
from gridhwc.circuits.cost import TooLarge, require_size
from gridhwc.circuits.feedforward import size_with_terms
from gridhwc.circuits.stages import Stage
from gridhwc.circuits.tolerance import within
from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import negation
from gridhwc.construction.construction import Construction, assemble
from gridhwc.counters.method import Candidate, Method, counting_job
from gridhwc.devices import Site
from gridhwc.jobs import Job, NoRoom
from gridhwc.jobs.objectives import Key

# Found by experiment: the share of its depth that a search may yet make up on another, before each pass.
_CATCHING_UP = (0.08, 0.04, 0.025)


@dataclasses.dataclass
class Contender:
    """A candidate that fits. It is ranked by its cost, and only when asked."""

    job: Job[Claim]
    candidate: Candidate

    @property
    def key(self) -> Key:
        return self.job.objective.key(self.candidate.cost)

    @property
    def cost_to_beat(self) -> float:
        return self.job.objective.primary_cost(self.candidate.cost)


@dataclasses.dataclass
class BuiltContender(Contender):
    """A candidate that is ranked by its gates."""

    built: Construction

    @functools.cached_property
    def key(self) -> Key:
        return self.job.objective.key_of_built(self.built, self.job.placement)

    @functools.cached_property
    def cost_to_beat(self) -> float:
        return self.job.objective.cost_to_beat(self.built, self.job.placement)


Tried = TypeVar("Tried", bound=Contender)


def contenders(
    job: Job[Claim], policy: Policy, attempt: Callable[[Candidate], Tried], by_ancillas: bool = False
) -> Iterator[Tried]:
    """Yield the candidates that fit and might be the best, in the order listed. Refuse the job if none fits.

    `attempt` builds or estimates one, and raises `NoRoom` or `TooLarge` to pass it over. With `by_ancillas`,
    a candidate need only beat those that take no more ancillas than it does.
    """
    listed, found, refusal = candidates(job, policy), list[Tried](), None
    # On a chip every counter is built, even for an estimate. One that is outrun serves only if no other does.
    is_race = policy.method == "auto" and job.claim.counts and bool(job.device.sites) and not by_ancillas
    outrun = _outrun(job, [each.method for each in listed]) if is_race else set()
    listed.sort(key=lambda each: each.method.name in outrun)
    bounds = [math.inf if each.method.name in outrun else cost_lower_bound(job, each) for each in listed]
    for index, (candidate, bound) in enumerate(zip(listed, bounds, strict=True)):
        rivals = [e for e in found if not by_ancillas or e.candidate.cost.ancillas <= candidate.cost.ancillas]
        if rivals and bound > _least(rivals).cost_to_beat:
            continue
        try:
            found.append(attempt(candidate))
        except (NoRoom, TooLarge) as error:
            refusal = refusal if isinstance(error, NoRoom) else error
            continue
        yield found[-1]
        # Off a chip a cost is an upper bound, so it may rule out the rest before anything is compiled.
        is_bounded = len(found) == 1 and bound > 0 and job.device.sites is None and not by_ancillas
        if is_bounded and min(bounds[index + 1 :], default=0) > job.objective.primary_cost(candidate.cost):
            return
    if not found:
        raise refusal or no_room(job, policy, listed)


def _outrun(job: Job[Claim], methods: Iterable[Method]) -> set[str]:
    """Run the counters' searches side by side, and return the names of those that fell too far behind."""
    count, outrun = counting_job(job._replace(claim=job.claim.unsigned)), set[str]()
    running = {method.name: method.progress(count) for method in methods if method.progress}
    margins = itertools.chain(_CATCHING_UP, itertools.repeat(_CATCHING_UP[-1]))
    while running:
        depths = {}
        for name, search in running.items():
            with contextlib.suppress(StopIteration, NoRoom):
                depths[name] = next(search)
        limit = min(depths.values(), default=0) * (1 + next(margins))
        outrun.update(name for name, depth in depths.items() if depth > limit)
        running = {name: running[name] for name in depths if name not in outrun}
    return outrun


def choose(job: Job[Claim], policy: Policy, attempt: Callable[[Candidate], Tried]) -> Tried:
    """Return the best contender by the objective or, for a named method, the first that fits."""
    found = contenders(job, policy, attempt)
    if policy.method != "auto":
        return next(found)
    return _least(list(found))


def _least(found: Sequence[Tried]) -> Tried:
    """Return the best contender. A lone one is not ranked, which would compile it."""
    return min(found, key=lambda each: each.key) if found[1:] else found[0]


def build_best(job: Job[Claim], policy: Policy) -> Construction:
    return choose(job, policy, lambda each: BuiltContender(job, each, build(job, policy, each))).built


def build(job: Job[Claim], policy: Policy, candidate: Candidate) -> Construction:
    """Build one candidate. After `NoRoom` or `TooLarge`, another may still serve."""
    stages, layout, _ = write_draft(job, policy, candidate)
    if job.claim.sum_range[0] < 0:
        stages = [_negating(layout.inputs, job.claim), *stages, _negating(layout.final_inputs, job.claim)]
    require_size(sum(size_with_terms(stage.operations) for stage in stages), policy.max_operations)
    stages, bound = within(stages, policy.tolerance) if policy.tolerance else (stages, 0.0)
    return assemble(
        stages,
        layout,
        job.claim,
        candidate.method.name,
        evaluation=candidate.evaluation,
        _options=tuple(candidate.settings.items()),
        error_bound=bound,
    )


def _negating(inputs: Iterable[Site], claim: Claim) -> Stage:
    sites = [site for site, weight in zip(inputs, claim.weights, strict=True) if weight < 0]
    return Stage("negate the inputs of negative weight", cirq.X.on_each(sites), negation(sites))
