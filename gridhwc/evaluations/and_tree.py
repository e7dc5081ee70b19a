"""The evaluation `and-tree`: AND, OR and their kin, which need no count."""

import contextlib
import functools
import itertools
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, of_toffolis, of_weights
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.claims.tally import nonzero_weights
from gridhwc.counters.draft import Draft, require_uncut
from gridhwc.counters.method import Candidate
from gridhwc.counters.siting import free_sites, loose_inputs
from gridhwc.devices import Device, Site
from gridhwc.devices.sites import position
from gridhwc.evaluations.ends import Ends, placed_ends
from gridhwc.evaluations.uncounted import in_one_stage, without_counter
from gridhwc.gadgets import and_trees, compact
from gridhwc.gadgets.conjunction import Fold, prices, sign_on
from gridhwc.gadgets.folding import folded
from gridhwc.gadgets.reversible import TOFFOLI_CZS, TOFFOLI_OPERATIONS
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.fitting import working_sites
from gridhwc.layout.joining import joined

# A phase on each parity needs no ancilla, and doubles with each qubit. It is the best way for so many qubits,
# is near the best for so many, and is a last resort for so many.
PARITIES_BEST, PARITIES_GOOD, PARITIES_BEARABLE = 3, 4, 8
# The search on given sites takes seconds for so many qubits, or so wide a region. Beyond, they are counted.
_MOST_FOLDED, _WIDEST_REGION = 128, 400
# Trees that are grown on a chip, times their leaves.
_LEAVES_GROWN = 8000
# The CZs that join a control to a target nearby, for a negated function.
_NEGATING_CZS = 8
# A CNOT takes so many more CZs for each site that it passes through.
_CZS_OF_A_STEP = 4


class _Placed(NamedTuple):
    """Without a `fold`, the sign is a phase on each parity."""

    inputs: tuple[Site, ...]
    ends: Ends
    fold: Fold | None = None
    ancillas: Sequence[Site] = ()


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    if counter is not None or _odd_end(job) is None:
        return None
    size, device = _size(job), job.device
    unhindered = not (device.sites or job.placement.pinned or device.dead_couplers)
    if unhindered and size > PARITIES_BEST and _allowance(job) >= size - 2:
        place = _on_all_to_all if device.all_to_all else _on_open_grid
        return without_counter("and-tree", _cost_of_tree(job), lambda: _drafted(job, place(job)))
    try:  # Only the search for sites can tell what it will cost.
        placed = _searched(job)
    except NoRoom:
        return None
    draft = functools.partial(_drafted, job, placed)
    return without_counter("and-tree", _cost_of(job, placed), draft, searches_layout=placed.fold is None)


def _odd_end(job: Job[PredicateClaim]) -> tuple[int, bool] | None:
    """If the function is constant but where all inputs hold one bit: that bit, and the constant."""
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


def _size(job: Job[PredicateClaim]) -> int:
    """The qubits of the AND. A control is one of them, and between two Hadamards so is a target."""
    return job.claim.counted_inputs + job.claim.end_count


def _allowance(job: Job[PredicateClaim]) -> int:
    """Beside given inputs, with no leave to take more: the fewest ancillas that serve well."""
    if job.placement.max_ancillas is not None:
        return job.placement.max_ancillas
    return _size(job) if job.placement.inputs is None else int(_size(job) > PARITIES_GOOD)


def _cost_of_tree(job: Job[PredicateClaim]) -> Cost:
    size, (_, negated) = _size(job), _odd_end(job) or (0, False)
    if job.device.all_to_all:
        one_way = TOFFOLI_CZS * (levels := (size - 1).bit_length() - 1)
    else:
        one_way = 2 * (levels := and_trees.comb_levels(size)) + 2
    extra = _NEGATING_CZS * (negated and job.claim.end_count == 2 and not job.device.all_to_all)
    toffolis = 2 * (size - 2)
    depth, czs = 2 * one_way + 2 + extra, TOFFOLI_CZS * toffolis + 2 + extra
    found = Cost(size - 2, depth, czs, TOFFOLI_OPERATIONS * toffolis, toffolis)
    return found.plus(of_toffolis(toffolis, 2 * levels))


def _cost_of(job: Job[PredicateClaim], placed: _Placed) -> Cost:
    """Return the cost of a tree that has its sites. Without a fold, the ways between them are a guess."""
    ends, all_to_all, (_, negated) = placed.ends, job.device.all_to_all, _odd_end(job) or (0, False)

    def czs_across(sites: Sequence[Site]) -> int:
        return 0 if all_to_all else _CZS_OF_A_STEP * (len(joined(sites, job.device)) - len(sites))

    extra = 1 + czs_across(ends.sites) if negated and len(ends.sites) == 2 else 0
    if (fold := placed.fold) is None:
        sites = [*itertools.compress(placed.inputs, job.claim.weights), *ends.sites]
        parities = (1 << len(sites)) - 1
        own = (2 - all_to_all) * parities if len(sites) > 2 else len(sites) - 1  # Two sites need one CZ.
        czs = own + (len(sites) - 1) * czs_across(sites) + extra
        turns = of_weights([(1, parities)], [len(sites) - 1])
        return Cost(0, czs, czs, len(sites)).plus(turns._replace(t_depth=turns.t_count))
    czs, one_way, _ = map(int, fold.rank(False, lambda a, b: 1))
    toffolis = 2 * sum(len(step.sources) - 1 for step in fold.steps)
    found = Cost(len(placed.ancillas), 2 * one_way + 1 + extra, czs + extra, czs, toffolis)
    return found.plus(of_toffolis(toffolis, toffolis).within(2 * found.cz_depth))


def _on_open_grid(job: Job[PredicateClaim]) -> _Placed:
    below = max((site.row + 1 for site in job.placement.taken | job.device.dead_sites), default=0)
    return _on_leaves(job, and_trees.comb(_size(job), below, 0))


def _on_leaves(job: Job[PredicateClaim], fold: Fold) -> _Placed:
    """The ends take leaves that are near each other."""
    leaves = sorted(and_trees.leaves_of(fold), key=position)
    nearest = (site for site, _ in job.device.spread(leaves[0])) if job.placement.unplaced(job.claim) else ()
    ends = placed_ends(job, filter(set(leaves).__contains__, nearest))
    counting = (site for site in leaves if site not in ends.sites)
    idle = free_sites(job, leaves[0], fold.sites)
    inputs = tuple(site for a in job.claim.weights for site in itertools.islice(counting if a else idle, 1))
    if len(inputs) < job.claim.n:
        raise NoRoom
    return _Placed(inputs, ends, fold, sorted((step.target for step in fold.steps), key=position))


def _loosely(job: Job[PredicateClaim]) -> tuple[_Placed, list[Site]]:
    """The registers, and those of their sites that are in the AND."""
    inputs, spare = loose_inputs(job)
    ends = placed_ends(job, spare)
    return _Placed(inputs, ends), [*itertools.compress(inputs, job.claim.weights), *ends.sites]


def _on_all_to_all(job: Job[PredicateClaim]) -> _Placed:
    placed, sites = _loosely(job)
    free = free_sites(job, sites[0], {*placed.inputs, *sites})
    if len(clean := list(itertools.islice(free, len(sites) - 2))) < len(sites) - 2:
        raise NoRoom
    fold = and_trees.balanced(sites, iter(clean))
    for pair in [fold.last, *((step.target, site) for step in fold.steps for site in step.sources)]:
        require_uncut(pair, job.device)
    return placed._replace(fold=fold, ancillas=clean)


def _searched(job: Job[PredicateClaim]) -> _Placed:
    size, device, allowed = _size(job), job.device, _allowance(job)
    if size < PARITIES_BEST or (not allowed and size <= PARITIES_BEARABLE):
        return _loosely(job)[0]
    with contextlib.suppress(NoRoom):
        if device.all_to_all and allowed >= size - 2:
            return _loosely(job)[0] if size == PARITIES_BEST else _on_all_to_all(job)
        if device.couplers and not job.placement.pinned:
            return _on_leaves(job, _best_grown(job))
    if size > _MOST_FOLDED:
        raise NoRoom
    placed, sites = _loosely(job)
    used = {*placed.inputs, *sites}
    beside = (near for site in sites for near in device.neighbours(site) if near not in job.placement.taken)
    free = sorted(set(beside) - used, key=position)[: 2 * size]
    if not (free := free or list(itertools.islice(free_sites(job, sites[0], used), 1))):
        if size > PARITIES_BEARABLE:
            raise NoRoom
        return placed
    fold, clean = fold_on(job, sites, free, max(1, allowed))
    return placed._replace(fold=fold, ancillas=clean)


def fold_on(
    job: Job[PredicateClaim], sites: Sequence[Site], free: Sequence[Site], ancillas: int
) -> tuple[Fold, list[Site]]:
    """A fold of these sites, and those of the `free` ones that it takes as ancillas."""
    if len(patch := joined([*sites, *free], job.device)) > _WIDEST_REGION:
        raise NoRoom
    return folded(
        sites,
        free,
        ancillas,
        patch,
        prices(job.device, job.objective.weighs_errors),
        job.objective.depth_first,
    )


def _best_grown(job: Job[PredicateClaim]) -> Fold:
    device, size, rng = job.device, _size(job), random.Random(0)
    free = dict.fromkeys(site for site in working_sites(device) if site not in job.placement.taken)
    neighbours = {site: device.neighbours(site, free) for site in free}
    roots = [(site, other) for site in free for other in neighbours[site]]
    tries = range(_LEAVES_GROWN // size if roots else 0)
    folds = (and_trees.grown(size, neighbours, rng.choice(roots), rng) for _ in tries)
    most = len(free) if job.placement.max_ancillas is None else job.placement.max_ancillas
    if not (lean := [fold for fold in folds if fold and len(fold.steps) <= most]):
        raise NoRoom
    price = prices(device, job.objective.weighs_errors)
    return min(lean, key=lambda fold: fold.rank(job.objective.depth_first, price))


def _drafted(job: Job[PredicateClaim], placed: _Placed) -> Draft:
    (bit, negated), (inputs, ends, fold, ancillas) = _odd_end(job) or (0, False), placed
    pattern = dict.fromkeys(itertools.compress(inputs, job.claim.weights), bit)
    operations = matching(pattern, negated, ends, fold, job.device)
    return in_one_stage(job, "evaluate", operations, inputs, ends, ancillas)


def matching(
    pattern: Mapping[Site, int], negated: bool, ends: Ends, fold: Fold | None, device: Device
) -> list[cirq.Operation]:
    """The oracle of "these sites hold these bits", or of its negation. A `fold` takes in the ends too."""
    (target,) = ends.each
    constant = compact.evaluate(np.array([negated] * 2), [*pattern][:1], target, ends.control, device)
    pattern, turned = {**pattern, **dict.fromkeys(ends.sites, 1)}, cirq.H.on_each(ends.targets)
    sign = _on_parities(pattern, device) if fold is None else sign_on(pattern, fold)
    return [*constant, *turned, *sign, *turned]


def _on_parities(pattern: Mapping[Site, int], device: Device) -> Iterable[cirq.Operation]:
    row = np.arange(1 << len(pattern)) == sum(bit << index for index, bit in enumerate(pattern.values()))
    return compact.evaluate(row, list(pattern), None, None, device)
