"""The evaluation `and-tree`: AND, OR and other tests for one bit pattern, which need no count."""

import contextlib
import functools
import itertools
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridhwc.circuits.cost import Cost, of_toffolis
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.claims.tally import nonzero_weights
from gridhwc.counters.draft import Draft, require_uncut
from gridhwc.counters.method import Candidate
from gridhwc.counters.siting import free_sites, loose_inputs
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.evaluations.ends import ControlAndTargets, in_one_stage, placed_ends, without_counter
from gridhwc.evaluations.patterns import trees
from gridhwc.evaluations.patterns.folds import Fold, prices
from gridhwc.evaluations.patterns.matching import (
    PARITIES_BEARABLE,
    PARITIES_BEST,
    PARITIES_GOOD,
    cost_by_parities,
    cost_by_toffolis,
    fold_on,
    match_pattern,
)
from gridhwc.gadgets.reversible import TOFFOLI_CZS
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.fitting import working_sites
from gridhwc.layout.patch import joined

# The search on given sites takes seconds for so many qubits. More than that are counted instead.
_MOST_FOLDED = 128
# The search on a chip grows random trees until they have so many leaves in all.
_LEAVES_GROWN = 8000
# The CZs that join a control to a target nearby, for a negated function.
_NEGATING_CZS = 8
# A CNOT takes so many more CZs for each site that it passes through.
_CZS_OF_A_STEP = 4


class _Placed(NamedTuple):
    """The sites of the oracle's registers, and its fold. Without one, the sign is a phase on each parity."""

    inputs: tuple[Site, ...]
    ends: ControlAndTargets
    fold: Fold | None = None
    ancillas: Sequence[Site] = ()


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    if counter is not None or _marked_end(job) is None:
        return None
    size, device = _qubits_in_and(job), job.device
    unhindered = not (device.sites or job.placement.pinned or device.dead_couplers)
    if unhindered and size > PARITIES_BEST and _ancillas_allowed(job) >= size - 2:
        place = _on_all_to_all if device.all_to_all else _on_open_grid
        return without_counter("and-tree", _cost_of_tree(job), lambda: _drafted(job, place(job)))
    try:  # Only the search for sites can tell what it will cost.
        placed = _search_placement(job)
    except NoRoom:
        return None
    draft = functools.partial(_drafted, job, placed)
    return without_counter("and-tree", _cost_of(job, placed), draft, searches_layout=placed.fold is None)


def _marked_end(job: Job[PredicateClaim]) -> tuple[int, bool] | None:
    """Return (b, c) if the function is the constant c except where all inputs are b, and otherwise None."""
    oracle, weights = job.claim, [weight for weight, _ in nonzero_weights(job.claim.tally)]
    if not weights or oracle.width > 1:
        return None
    table = oracle.interval or oracle.values[0]
    top, least = table.size - 1, min(weights)
    # No sum lies between an end and the least weight from it.
    if isinstance(table, IntervalTable):
        varies = any(least < step <= top - least for step in (table.start, table.stop))
    else:
        varies = len(np.unique(table[least : top - least + 1])) > 1
    if varies or table[0] == table[top]:
        return None
    return int(table[least] == table[0] or least == top), bool(table[least if least < top else 0])


def _qubits_in_and(job: Job[PredicateClaim]) -> int:
    """Return how many qubits the AND takes. A control is one, and between two Hadamards so is a target."""
    return job.claim.counted_inputs + job.claim.end_count


def _ancillas_allowed(job: Job[PredicateClaim]) -> int:
    """Return `max_ancillas`. If it is unset, allow at most one beside given inputs, or else a whole tree."""
    if job.placement.max_ancillas is not None:
        return job.placement.max_ancillas
    return _qubits_in_and(job) if job.placement.inputs is None else int(_qubits_in_and(job) > PARITIES_GOOD)


def _cost_of_tree(job: Job[PredicateClaim]) -> Cost:
    """Return the cost of a balanced tree on all-to-all, or of a comb on the open grid."""
    size, (_, negated) = _qubits_in_and(job), _marked_end(job) or (0, False)
    if job.device.all_to_all:
        one_way = TOFFOLI_CZS * (levels := (size - 1).bit_length() - 1)
    else:
        one_way = 2 * (levels := trees.comb_levels(size)) + 2
    extra = _NEGATING_CZS * (negated and job.claim.end_count == 2 and not job.device.all_to_all)
    toffolis = 2 * (size - 2)
    depth, czs = 2 * one_way + 2 + extra, TOFFOLI_CZS * toffolis + 2 + extra
    return cost_by_toffolis(toffolis, 2 * levels, size - 2, depth, czs)


def _cost_of(job: Job[PredicateClaim], placed: _Placed) -> Cost:
    """Return the cost of a tree that has its sites. Without a fold, the ways between them are a guess."""
    ends, all_to_all, (_, negated) = placed.ends, job.device.all_to_all, _marked_end(job) or (0, False)

    def czs_across(sites: Sequence[Site]) -> int:
        return 0 if all_to_all else _CZS_OF_A_STEP * (len(joined(sites, job.device)) - len(sites))

    extra = 1 + czs_across(ends.sites) if negated and len(ends.sites) == 2 else 0
    if (fold := placed.fold) is None:
        sites = [*itertools.compress(placed.inputs, job.claim.weights), *ends.sites]
        parities = (1 << len(sites)) - 1
        own = (2 - all_to_all) * parities if len(sites) > 2 else len(sites) - 1  # Two sites need one CZ.
        czs = own + (len(sites) - 1) * czs_across(sites) + extra
        return cost_by_parities(len(sites), czs, len(sites))
    czs, one_way, _ = map(int, fold.rank(False, lambda a, b: 1))
    toffolis = 2 * sum(len(step.sources) - 1 for step in fold.steps)
    found = Cost(len(placed.ancillas), 2 * one_way + 1 + extra, czs + extra, czs, toffolis)
    return found.plus(of_toffolis(toffolis, toffolis).within(2 * found.cz_depth))


def _on_open_grid(job: Job[PredicateClaim]) -> _Placed:
    below = max((site.row + 1 for site in job.placement.taken | job.device.dead_sites), default=0)
    return _on_leaves(job, trees.comb(_qubits_in_and(job), below, 0))


def _on_leaves(job: Job[PredicateClaim], fold: Fold) -> _Placed:
    """Put the inputs and the ends on the fold's leaves, with the ends near each other."""
    leaves = sorted(trees.leaves_of(fold), key=position)
    nearest = (site for site, _ in job.device.spread(leaves[0])) if job.placement.unplaced(job.claim) else ()
    ends = placed_ends(job, filter(set(leaves).__contains__, nearest))
    counting = (site for site in leaves if site not in ends.sites)
    idle = free_sites(job, leaves[0], fold.sites)
    inputs = tuple(site for a in job.claim.weights for site in itertools.islice(counting if a else idle, 1))
    if len(inputs) < job.claim.n:
        raise NoRoom
    return _Placed(inputs, ends, fold, sorted((step.target for step in fold.steps), key=position))


def _without_fold(job: Job[PredicateClaim]) -> tuple[_Placed, list[Site]]:
    """Place the registers, leaving no room for a tree. Return them, and the sites that are in the AND."""
    inputs, spare = loose_inputs(job)
    ends = placed_ends(job, spare)
    return _Placed(inputs, ends), [*itertools.compress(inputs, job.claim.weights), *ends.sites]


def _on_all_to_all(job: Job[PredicateClaim]) -> _Placed:
    placed, sites = _without_fold(job)
    free = free_sites(job, sites[0], {*placed.inputs, *sites})
    if len(clean := list(itertools.islice(free, len(sites) - 2))) < len(sites) - 2:
        raise NoRoom
    fold = trees.balanced(sites, iter(clean))
    for pair in [fold.last, *((step.target, site) for step in fold.steps for site in step.sources)]:
        require_uncut(pair, job.device)
    return placed._replace(fold=fold, ancillas=clean)


def _search_placement(job: Job[PredicateClaim]) -> _Placed:
    """Place the oracle on a chip, beside given qubits or under a cap, where no ready-made tree serves."""
    size, device, allowed = _qubits_in_and(job), job.device, _ancillas_allowed(job)
    if size < PARITIES_BEST or (not allowed and size <= PARITIES_BEARABLE):
        return _without_fold(job)[0]
    with contextlib.suppress(NoRoom):
        if device.all_to_all and allowed >= size - 2:
            return _without_fold(job)[0] if size == PARITIES_BEST else _on_all_to_all(job)
        if device.couplers and not job.placement.pinned:
            return _on_leaves(job, _best_grown(job))
    if size > _MOST_FOLDED:
        raise NoRoom
    placed, sites = _without_fold(job)
    used = {*placed.inputs, *sites}
    beside = (near for site in sites for near in device.neighbours(site) if near not in job.placement.taken)
    free = sorted(set(beside) - used, key=position)[: 2 * size]
    if not (free := free or list(itertools.islice(free_sites(job, sites[0], used), 1))):
        if size > PARITIES_BEARABLE:
            raise NoRoom
        return placed
    fold, clean = fold_on(job, sites, free, max(1, allowed))
    return placed._replace(fold=fold, ancillas=clean)


def _best_grown(job: Job[PredicateClaim]) -> Fold:
    """Return the best of many random trees on the chip that keep within the cap on ancillas."""
    device, size, rng = job.device, _qubits_in_and(job), random.Random(0)
    free = dict.fromkeys(site for site in working_sites(device) if site not in job.placement.taken)
    neighbours = {site: device.neighbours(site, free) for site in free}
    roots = [(site, other) for site in free for other in neighbours[site]]
    tries = range(_LEAVES_GROWN // size if roots else 0)
    folds = (trees.grown(size, neighbours, rng.choice(roots), rng) for _ in tries)
    if not (lean := [fold for fold in folds if fold and len(fold.steps) <= job.placement.ancilla_cap]):
        raise NoRoom
    price = prices(device, job.objective.weighs_errors)
    return min(lean, key=lambda fold: fold.rank(job.objective.depth_first, price))


def _drafted(job: Job[PredicateClaim], placed: _Placed) -> Draft:
    (bit, negated), (inputs, ends, fold, ancillas) = _marked_end(job) or (0, False), placed
    pattern = dict.fromkeys(itertools.compress(inputs, job.claim.weights), bit)
    operations = match_pattern(pattern, negated, ends, fold, job.device)
    return in_one_stage(job, "evaluate", operations, inputs, ends, ancillas)
