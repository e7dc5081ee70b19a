"""Listing the methods, settings and evaluations that could serve a job. Listing writes no gates."""

import contextlib
import dataclasses
import functools
import itertools
import types
from collections.abc import Iterable
from typing import Any, NamedTuple

from gridhwc import states
from gridhwc.circuits.bases import pricing_bases
from gridhwc.circuits.cost import MAX_OPERATIONS, MOST_EXCESS, Cost, require_size
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import ConstraintClaim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.states import StateClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import all_ones
from gridhwc.counters import METHODS
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method, Settings, counting_job
from gridhwc.counters.siting import any_inputs, loose_inputs
from gridhwc.devices.sites import span
from gridhwc.errors import plural, problem
from gridhwc.evaluations import constraints, evaluations_of, linear
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout

# Beyond `MOST_EXCESS`, a small circuit's cost may be so many layers too high, unless its depth is constant.
_EXCESS_WHEN_SMALL = 16
# Among obstacles, an oracle or its evaluation may take as little as this share of its estimate.
_LEAST_SHARE_OF_EVALUATION = 3
# Up to about so many operations, a method that searches for its layout may beat its cost by far.
_MOST_SEARCHED = 4000
# A Fourier count grows with the square of the sum's bits. Beyond the first figure, "auto" takes adders
# wherever it may, and any other count needs a higher max_operations. Beyond the second, even costing is slow.
WIDEST_FOURIER, _WIDEST_SUM = 128, 1536


class Policy(NamedTuple):
    """The caller's rules for the chooser, which no method sees. `settings` are the fixed ones."""

    method: str = "auto"
    settings: Settings = types.MappingProxyType({})
    dynamic: bool = False
    tolerance: float = 0
    max_operations: int | None = None


def candidates(job: Job[Claim], policy: Policy) -> list[Candidate]:
    """Return the candidates within the caller's limits: a named method's default, then the most promising."""
    job = job._replace(claim=job.claim.unsigned)
    _require_reach(job, policy)
    if isinstance(job.claim, StateClaim):
        return _for_a_state(job._replace(claim=job.claim), policy)
    found, named = _unsorted(job, policy), METHODS.get(policy.method)
    for basis in pricing_bases(job.device):
        # Where a chip's second gate makes a hop cheaper than a CNOT, moving the inputs takes another shape.
        if not named and basis is not job.basis and basis.hop < basis.cnot:
            found += [
                each for each in _unsorted(job._replace(basis=basis), policy) if each.method.moves_inputs
            ]
    start = 1 if named and not named.searches_layout and not job.objective.saves_t_gates else 0
    found[start:] = sorted(found[start:], key=lambda each: job.objective.listing_key(each.cost))
    if not named:
        found.sort(key=functools.partial(cost_lower_bound, job))
    found = _within_ancillas(job, policy, found)
    if job.claim.sum_bits > WIDEST_FOURIER:
        found = _quick_on_a_wide_sum(job, policy, found)
    # On a chip, "does not fit" is the more useful refusal.
    limit = policy.max_operations if job.device.sites is None else None
    require_size(min(each.cost.operations for each in found), limit)
    return [each for each in found if limit is None or each.cost.operations <= limit]


def _unsorted(job: Job[Claim], policy: Policy) -> list[Candidate]:
    """Return each suitable counter or, for an oracle or a phase, each evaluation around each of them."""
    claim, count, named = job.claim, counting_job(job), METHODS.get(policy.method)
    if isinstance(claim, ConstraintClaim):
        return _for_constraints(job._replace(claim=claim), policy)
    methods = _methods(job, policy)
    # An oracle's count and its inverse both read each input of odd weight. Costing millions takes seconds.
    reads = 0 if claim.counts else 2 * sum(repeats for weight, repeats in claim.tally if weight % 2)
    can_count = reads <= (policy.max_operations or reads)
    counters = [
        _counter(count, method, settings)
        for method in methods * can_count
        for settings in ([policy.settings] if policy.settings else method.settings(count))
    ]
    if claim.counts:
        return [*counters, linear.lowest_bit(count)] if count.claim.bits == 1 and not named else counters
    pairs = itertools.product(counters if named else [*counters, None], evaluations_of(claim))
    if not (found := list(filter(None, (each(job, counter) for counter, each in pairs)))):
        require_size(reads, policy.max_operations)
        raise problem(f'The method "{policy.method}" has no way to do this.', "Leave out method.")
    return found


def _methods(job: Job[Claim], policy: Policy) -> list[Method]:
    """Return the named method, or else all that suit the job. Refuse a named one that does not."""
    suited = [method for method in METHODS.values() if not _objection(job, policy, method)]
    if (named := METHODS.get(policy.method)) and named not in suited:
        raise problem(
            f'The method "{named.name}" {_objection(job, policy, named)}.', f"Use {one_of(suited)}."
        )
    return [named] if named else suited


def _for_constraints(job: Job[Any], policy: Policy) -> list[Candidate]:
    """Return the oracles for a function of one sum, if only one matters, and those that count each sum."""
    bands, is_auto, found = job.claim.bands, policy.method == "auto", list[Candidate]()
    for predicate in job.claim.predicates:
        single = job._replace(claim=predicate.unsigned)
        listed = _unsorted(single, policy)
        if is_auto and not found and job.device.sites and not (job.placement.pinned or job.device.all_to_all):
            # A counter puts its register amid the inputs. With the inputs side by side, it may do better.
            with contextlib.suppress(NoRoom):
                packed = dataclasses.replace(job.placement, inputs=loose_inputs(single)[0])
                others = _unsorted(single._replace(placement=packed), policy)
                listed += [each for each in others if each.method.keeps_given_sites]
        found += [constraints.negating(candidate, predicate) for candidate in listed]
    if not found or (is_auto and bands and bands[0].is_two_sided):
        found += [each for method in _methods(job, policy) for each in constraints.candidates(job, method)]
    return found


def _for_a_state(job: Job[Any], policy: Policy) -> list[Candidate]:
    """Return the ways to prepare a state that are not too large, the most promising first."""
    if job.device.sites is not None and job.claim.qubits > len(job.device.sites):
        return []
    require_size(job.claim.qubits, policy.max_operations)
    found, limit = states.candidates(job, policy.method), policy.max_operations
    require_size(min((each.cost.operations for each in found), default=0), limit)
    found = [each for each in found if limit is None or each.cost.operations <= limit]
    return sorted(found, key=lambda each: (cost_lower_bound(job, each), job.objective.listing_key(each.cost)))


def _counter(job: Job[SumClaim], method: Method, settings: Settings) -> Candidate:
    if job.claim.width == 0:
        return Candidate(
            method, settings, Cost(0, 0, 0, 0), lambda: Draft([], Layout(job.device, any_inputs(job), ()))
        )
    if "levels" in settings and method.level_sizes:  # Levels that would split nothing are left out.
        settings = {"levels": len(method.level_sizes(job, **settings)) + 1}
    draft = functools.partial(method.build, job, **settings)
    return Candidate(method, settings, method.cost(job, **settings), draft)


def _quick_on_a_wide_sum(job: Job[Claim], policy: Policy, found: list[Candidate]) -> list[Candidate]:
    """Keep the candidates that use adders or count nothing, if there are any."""
    quick = [each for each in found if each.method.computes_then_copies or each.method.name == "none"]
    if not quick and policy.max_operations == MAX_OPERATIONS and job.device.sites is None:
        raise problem(
            "The weights are so large that a count without adders would be very slow to build.",
            "Use smaller weights, or a modulus. To build it anyway, raise max_operations.",
            bits=f"{job.claim.sum_bits:,}",
            limit=WIDEST_FOURIER,
        )
    return quick or found


def _require_reach(job: Job[Claim], policy: Policy) -> None:
    """Refuse a job that is too large for every method, before any is costed.

    Any circuit has a gate for each input that counts, and on a grid some for each step between two.
    """
    claim, placement = job.claim, job.placement
    require_size(claim.counted_inputs, policy.max_operations)
    if claim.sum_bits > _WIDEST_SUM:
        raise problem(
            "The weights are too large: the gates grow with the square of the sum's bits.",
            "Use smaller weights, or count only the low bits with a modulus.",
            bits=f"{claim.sum_bits:,}",
            limit=f"{_WIDEST_SUM:,}",
        )
    if placement.pinned and not job.device.all_to_all:
        sources = itertools.compress(placement.inputs, claim.weights) if placement.inputs else ()
        require_size(2 * span([*sources, *placement.given_ends]) - 1, policy.max_operations)


def _within_ancillas(job: Job[Claim], policy: Policy, found: list[Candidate]) -> list[Candidate]:
    """Keep the candidates that stay within the cap on ancillas, or refuse if none does."""
    least, cap = min(found, key=lambda each: each.cost.ancillas), job.placement.max_ancillas
    if cap is None and job.placement.inputs is not None and policy.method == "auto":
        cap = least.cost.ancillas  # The sites about given inputs may hold data that we were not told of.
    if cap is not None and least.cost.ancillas > cap:
        frugal = one_of([method for method in METHODS.values() if method.keeps_given_sites])
        raise problem(
            f'The method "{policy.method}" needs more ancillas than max_ancillas allows.',
            f"Raise it to {least.cost.ancillas} or more"
            + (f", or use {frugal}, which needs none." if job.claim.counts else "."),
            needed=plural(least.cost.ancillas, "ancilla")
            + "".join(f", with {k}={v}" for k, v in least.settings.items()),
            max_ancillas=cap,
        )
    return [each for each in found if cap is None or each.cost.ancillas <= cap]


def _objection(job: Job[Claim], policy: Policy, method: Method) -> str:
    """Return why the method cannot serve the job, as the end of a sentence about it, or "" if it can."""
    claim, placement, all_to_all = job.claim, job.placement, job.device.all_to_all
    if method.measures and not policy.dynamic:
        return "measures"
    if claim.sum_bits > method.widest:
        return f"needs a qubit for each value of the sum, and takes sums of up to {method.widest} bits"
    if all_to_all and not method.all_to_all:
        return "is for grids only"
    if not all_to_all and not method.grid:
        return "is for all-to-all only"
    if claim.constraints and not method.low_bits:
        return "writes every bit of a sum, and cannot start from the offset that a constraint needs"
    if claim.constraints and not (all_to_all or method.searches_layout):
        return "needs a shape of its own, so on a grid it cannot count several sums of the same inputs"
    only_inputs = placement.inputs is not None and (not claim.counts or placement.outputs is None)
    keeps = method.keeps_given_sites or (method.takes_given_inputs and only_inputs)
    if placement.pinned and not keeps and not all_to_all:
        return "has a fixed layout, so it chooses its own qubits"
    if method.moves_inputs and claim.counts and not placement.move_inputs:
        return "moves the inputs, and so needs move_inputs=True"
    if not method.low_bits and isinstance(claim, SumClaim) and claim.bits:
        return "writes every bit of a sum, and so takes neither a modulus nor a negative weight"
    if not method.low_bits and isinstance(claim, PredicateClaim) and claim.interval:
        return "needs a table of every sum, and with these weights there are too many"
    if method.level_sizes and isinstance(claim, PhaseClaim):
        return "is for constant depth, which the rotations of a phase would not keep"
    if not method.weighted and not all_ones(claim.tally):
        return "counts ones, and takes no other weights"
    return ""


def one_of(methods: Iterable[Method]) -> str:
    """Return the keywords that choose these methods, for an error message."""
    return " or ".join(f'method="{method.name}"' for method in methods)


def formula_is_rough(job: Job[Claim], candidate: Candidate) -> bool:
    """Tell whether the method searches among obstacles or weights, of which its formula knows nothing."""
    claim = job.claim
    if claim.prepares:
        return not job.placement.is_unobstructed
    sums = claim.predicates if isinstance(claim, ConstraintClaim) else [claim]
    is_plain = job.placement.is_unobstructed and all(all_ones(each.unsigned.tally) for each in sums)
    return candidate.evaluation == "constraints" or (candidate.method.searches_layout and not is_plain)


def cost_lower_bound(job: Job[Claim], candidate: Candidate) -> float:
    """Return the least that the objective's primary cost can turn out to be, once the candidate is built."""
    method, cost = candidate.method, candidate.cost
    if job.claim.prepares and not method.fallback:  # Only a search tells what a tree of blocks costs.
        return 0

    def discount(figure: int) -> float:
        if formula_is_rough(job, candidate) or (method.searches_layout and cost.operations <= _MOST_SEARCHED):
            whole = 0 if job.claim.counts else figure - _EXCESS_WHEN_SMALL
            return max(candidate.evaluation_depth, whole) // _LEAST_SHARE_OF_EVALUATION
        if cost.exact:
            return figure
        least = figure / MOST_EXCESS
        return least if method.level_sizes else max(least - _EXCESS_WHEN_SMALL, 0.5)

    return job.objective.cost_lower_bound(cost, discount, method.computes_then_copies)


def write_draft(job: Job[Claim], policy: Policy, candidate: Candidate) -> Draft:
    """Write the candidate's gates, unless it plainly needs more qubits than the chip has."""
    claim, sites, ancillas = job.claim, job.device.sites, candidate.cost.ancillas
    # A counter with no ancillas is always tried, since it says more exactly what is lacking.
    if sites is not None and (ancillas or not claim.counts) and claim.named_qubits + ancillas > len(sites):
        raise NoRoom
    if sites is not None and not claim.counts:  # A long table may fit on a chip, and yet not in memory.
        require_size(candidate.cost.operations, policy.max_operations or MAX_OPERATIONS)
    return candidate.draft()
