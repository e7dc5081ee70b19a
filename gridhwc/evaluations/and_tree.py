"""The evaluation `and-tree`: AND, OR and their kin, which need no count."""

import contextlib
import functools
import itertools
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.clifford_t import t_cost
from gridhwc.circuits.cost import Cost, of_toffolis
from gridhwc.circuits.counting import two_qubit_cost
from gridhwc.claims.tables import Steps
from gridhwc.claims.tally import counted
from gridhwc.counters.draft import Draft, require_uncut
from gridhwc.counters.method import Candidate
from gridhwc.counters.request import NoRoom, Request
from gridhwc.counters.siting import free_sites, loose_inputs
from gridhwc.devices import Device, Site
from gridhwc.devices.sites import position
from gridhwc.evaluations.ends import Ends, placed_ends
from gridhwc.evaluations.uncounted import in_one_stage, without_counter
from gridhwc.gadgets import and_trees, compact
from gridhwc.gadgets.conjunction import Fold, prices, sign_on
from gridhwc.gadgets.folding import folded
from gridhwc.gadgets.reversible import TOFFOLI_CZS, TOFFOLI_OPERATIONS, toffoli_count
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


class _Placed(NamedTuple):
    """Without a `fold`, the sign is a phase on each parity."""

    inputs: tuple[Site, ...]
    ends: Ends
    fold: Fold | None = None
    ancillas: Sequence[Site] = ()


def candidate(request: Request, counter: Candidate | None) -> Candidate | None:
    if counter is not None or _odd_end(request) is None:
        return None
    size, device = _size(request), request.device
    unhindered = not (device.sites or request.pinned or device.dead_couplers)
    if unhindered and size > PARITIES_BEST and _allowance(request) >= size - 2:
        place = _on_all_to_all if device.all_to_all else _on_open_grid
        return without_counter(
            "and-tree", _cost_of_tree(request), functools.partial(_drafted, request, place)
        )
    try:  # Only the search can tell what it will cost.
        written = _drafted(request, _searched)
    except NoRoom:
        return None
    return without_counter("and-tree", _cost_of(written), lambda: written)


def _odd_end(request: Request) -> tuple[int, bool] | None:
    """If the function is constant but where all inputs hold one bit: that bit, and the constant."""
    assert request.oracle is not None
    oracle, weights = request.oracle, [weight for weight, _ in counted(request.tally)]
    if not weights or oracle.targets > 1:
        return None
    table = oracle.steps or oracle.values[0]
    top, least = table.size - 1, min(weights)
    # No sum lies between an end and the least weight from it.
    if isinstance(table, Steps):
        varies = any(least < step <= top - least for step in (table.start, table.stop))
    else:
        varies = len(np.unique(table[least : top - least + 1])) > 1
    if varies or table[0] == table[top]:
        return None
    return int(table[least] == table[0] or least == top), bool(table[least if least < top else 0])


def _size(request: Request) -> int:
    """The qubits of the AND. A control is one of them, and between two Hadamards so is a target."""
    return request.counted_inputs + request.end_count


def _allowance(request: Request) -> int:
    """Beside given inputs, with no leave to take more: the fewest ancillas that serve well."""
    if request.max_ancillas is not None:
        return request.max_ancillas
    return _size(request) if request.inputs is None else int(_size(request) > PARITIES_GOOD)


def _cost_of_tree(request: Request) -> Cost:
    size, (_, negated) = _size(request), _odd_end(request) or (0, False)
    if request.device.all_to_all:
        one_way = TOFFOLI_CZS * (levels := (size - 1).bit_length() - 1)
    else:
        one_way = 2 * (levels := and_trees.comb_levels(size)) + 2
    extra = _NEGATING_CZS * (negated and request.end_count == 2 and not request.device.all_to_all)
    toffolis = 2 * (size - 2)
    depth, czs = 2 * one_way + 2 + extra, TOFFOLI_CZS * toffolis + 2 + extra
    found = Cost(size - 2, depth, czs, TOFFOLI_OPERATIONS * toffolis, toffolis)
    return found.plus(of_toffolis(toffolis, 2 * levels))


def _cost_of(draft: Draft) -> Cost:
    operations = draft.stages[0].operations
    depth, czs = two_qubit_cost(operations)
    found = Cost(len(draft.layout.ancillas), depth, czs, len(operations), toffoli_count(operations))
    return found.plus(t_cost([operations]))


def _on_open_grid(request: Request) -> _Placed:
    below = max((site.row + 1 for site in request.taken | request.device.dead_sites), default=0)
    return _on_leaves(request, and_trees.comb(_size(request), below, 0))


def _on_leaves(request: Request, fold: Fold) -> _Placed:
    """The ends take leaves that are near each other."""
    leaves = sorted(and_trees.leaves_of(fold), key=position)
    nearest = (site for site, _ in request.device.spread(leaves[0])) if request.unplaced else ()
    ends = placed_ends(request, filter(set(leaves).__contains__, nearest))
    counting = (site for site in leaves if site not in ends.sites)
    idle = free_sites(request, leaves[0], fold.sites)
    inputs = tuple(site for a in request.weights for site in itertools.islice(counting if a else idle, 1))
    if len(inputs) < request.n:
        raise NoRoom
    return _Placed(inputs, ends, fold, sorted((step.target for step in fold.steps), key=position))


def _loosely(request: Request) -> tuple[_Placed, list[Site]]:
    """The registers, and those of their sites that are in the AND."""
    inputs, spare = loose_inputs(request)
    ends = placed_ends(request, spare)
    return _Placed(inputs, ends), [*itertools.compress(inputs, request.weights), *ends.sites]


def _on_all_to_all(request: Request) -> _Placed:
    placed, sites = _loosely(request)
    free = free_sites(request, sites[0], {*placed.inputs, *sites})
    if len(clean := list(itertools.islice(free, len(sites) - 2))) < len(sites) - 2:
        raise NoRoom
    fold = and_trees.balanced(sites, iter(clean))
    for pair in [fold.last, *((step.target, site) for step in fold.steps for site in step.sources)]:
        require_uncut(pair, request.device)
    return placed._replace(fold=fold, ancillas=clean)


def _searched(request: Request) -> _Placed:
    size, device, allowed = _size(request), request.device, _allowance(request)
    if size < PARITIES_BEST or (not allowed and size <= PARITIES_BEARABLE):
        return _loosely(request)[0]
    with contextlib.suppress(NoRoom):
        if device.all_to_all and allowed >= size - 2:
            return _loosely(request)[0] if size == PARITIES_BEST else _on_all_to_all(request)
        if device.couplers and not request.pinned:
            return _on_leaves(request, _best_grown(request))
    if size > _MOST_FOLDED:
        raise NoRoom
    placed, sites = _loosely(request)
    used = {*placed.inputs, *sites}
    beside = (near for site in sites for near in device.neighbours(site) if near not in request.taken)
    free = sorted(set(beside) - used, key=position)[: 2 * size]
    if not (free := free or list(itertools.islice(free_sites(request, sites[0], used), 1))):
        if size > PARITIES_BEARABLE:
            raise NoRoom
        return placed
    fold, clean = fold_on(request, sites, free, max(1, allowed))
    return placed._replace(fold=fold, ancillas=clean)


def fold_on(
    request: Request, sites: Sequence[Site], free: Sequence[Site], ancillas: int
) -> tuple[Fold, list[Site]]:
    """A fold of these sites, and those of the `free` ones that it takes as ancillas."""
    if len(patch := joined([*sites, *free], request.device)) > _WIDEST_REGION:
        raise NoRoom
    return folded(sites, free, ancillas, patch, request.objective)


def _best_grown(request: Request) -> Fold:
    device, size, rng = request.device, _size(request), random.Random(0)
    free = dict.fromkeys(site for site in working_sites(device) if site not in request.taken)
    neighbours = {site: device.neighbours(site, free) for site in free}
    roots = [(site, other) for site in free for other in neighbours[site]]
    tries = range(_LEAVES_GROWN // size if roots else 0)
    folds = (and_trees.grown(size, neighbours, rng.choice(roots), rng) for _ in tries)
    most = len(free) if request.max_ancillas is None else request.max_ancillas
    if not (lean := [fold for fold in folds if fold and len(fold.steps) <= most]):
        raise NoRoom
    price = prices(device, request.objective)
    return min(lean, key=lambda fold: fold.rank(request.objective, price))


def _drafted(request: Request, place: Callable[[Request], _Placed]) -> Draft:
    (bit, negated), (inputs, ends, fold, ancillas) = _odd_end(request) or (0, False), place(request)
    pattern = dict.fromkeys(itertools.compress(inputs, request.weights), bit)
    operations = matching(pattern, negated, ends, fold, request.device)
    return in_one_stage(request, "evaluate", operations, inputs, ends, ancillas)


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
