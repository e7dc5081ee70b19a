"""The oracle of "these qubits hold these bits": by a fold of Toffolis, or by a phase on each parity."""

from collections.abc import Mapping, Sequence

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, of_toffolis, of_weights
from gridhwc.claims.claim import Claim
from gridhwc.devices import Device, Site
from gridhwc.evaluations.ends import ControlAndTargets
from gridhwc.evaluations.patterns.folding import folded
from gridhwc.evaluations.patterns.folds import Fold, prices, sign_on
from gridhwc.gadgets import parities
from gridhwc.gadgets.reversible import TOFFOLI_CZS, TOFFOLI_OPERATIONS
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.patch import joined

# A phase on each parity needs no ancilla, and doubles with each qubit. It is the best way for so many qubits,
# is near the best for so many, and is a last resort for so many.
PARITIES_BEST, PARITIES_GOOD, PARITIES_BEARABLE = 3, 4, 8
# The search for a fold takes seconds in a region of so many sites, and is not tried in a larger one.
_WIDEST_REGION = 400
# Fitted on the grid: the CZs that bring together the qubits of a Toffoli, and those of a parity.
_CZS_TO_MEET, _CZS_OF_A_PARITY = 5, 2


def match_pattern(
    pattern: Mapping[Site, int], negated: bool, ends: ControlAndTargets, fold: Fold | None, device: Device
) -> list[cirq.Operation]:
    """Return gates that flip the target, or the sign, where the sites hold the pattern (or do not).

    The control and the target are part of the AND, so a `fold` must include them.
    """
    (target,) = ends.each
    constant = parities.evaluate(np.array([negated] * 2), [*pattern][:1], target, ends.control, device)
    pattern, hadamards = {**pattern, **dict.fromkeys(ends.sites, 1)}, cirq.H.on_each(ends.targets)
    if fold is None:
        row = np.arange(1 << len(pattern)) == sum(bit << index for index, bit in enumerate(pattern.values()))
        sign = parities.evaluate(row, list(pattern), None, None, device)
    else:
        sign = sign_on(pattern, fold)
    return [*constant, *hadamards, *sign, *hadamards]


def fold_on(
    job: Job[Claim], sites: Sequence[Site], free: Sequence[Site], ancillas: int
) -> tuple[Fold, list[Site]]:
    """Return a fold of these sites, and the `free` sites that it takes: at most `ancillas` of them."""
    if len(patch := joined([*sites, *free], job.device)) > _WIDEST_REGION:
        raise NoRoom
    price = prices(job.device, job.objective.weighs_errors)
    return folded(sites, free, ancillas, patch, price, job.objective.depth_first)


def cost_by_parities(size: int, czs: int, operations: int) -> Cost:
    """Return the cost of matching `size` qubits without a fold, if that takes so many CZs in a row."""
    turns = of_weights([(1, (1 << size) - 1)], [size - 1])
    return Cost(0, czs, czs, operations).plus(turns._replace(t_depth=turns.t_count))


def cost_by_toffolis(toffolis: int, layers: int, ancillas: int, depth: int, czs: int) -> Cost:
    """Return the cost of a fold and its undoing, which have so many Toffolis in so many layers."""
    cost = Cost(ancillas, depth, czs, TOFFOLI_OPERATIONS * toffolis, toffolis)
    return cost.plus(of_toffolis(toffolis, layers))


def cost_of_match(size: int, folds: bool, all_to_all: bool) -> Cost:
    """Return about what it costs to match so many qubits that lie near each other, with a fold or without."""
    if not folds:
        return cost_by_parities(size, (1 if all_to_all else _CZS_OF_A_PARITY) << size, 1 << size)
    toffolis = 2 * (size - 2)
    czs = toffolis * (TOFFOLI_CZS + _CZS_TO_MEET * (not all_to_all)) + 1
    return cost_by_toffolis(toffolis, toffolis, 1, czs, czs)
