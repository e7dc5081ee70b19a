"""The evaluation `equality`: count only the bits that tell one sum from all others, and take their AND."""

import numpy as np

from gridhwc.circuits.cost import Cost, of_toffolis, of_weights
from gridhwc.circuits.stages import Stage
from gridhwc.claims.kinds import checked_claim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.counters.method import Candidate
from gridhwc.evaluations.and_tree import PARITIES_BEARABLE, PARITIES_BEST, fold_on, matching
from gridhwc.evaluations.counted import Counted, around_counter
from gridhwc.gadgets.reversible import TOFFOLI_CZS, TOFFOLI_OPERATIONS
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Patch

# Fitted on the grid: the CZs that bring together the qubits of a Toffoli, and those of a parity.
_CZS_TO_MEET, _CZS_OF_A_PARITY = 5, 2


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    oracle = job.claim
    if counter is None or counter.method.level_sizes or not (found := _lone_sum(oracle)):
        return None
    wanted, top, negated = found
    # No other sum is a multiple of 2^tested away.
    tested = max(wanted, top - wanted).bit_length()
    bits = tested if counter.method.low_bits else job.claim.sum_bits
    size = tested + job.claim.end_count
    has_a_spare = (
        job.placement.max_ancillas is None or counter.cost.ancillas + bits < job.placement.max_ancillas
    )
    folds = size > (PARITIES_BEST if has_a_spare else PARITIES_BEARABLE)
    if (
        not (folds or oracle.interval or counter.method.computes_then_copies) and counter.method.low_bits
    ):  # As `compact` does.
        return None
    pattern = [wanted >> bit & 1 for bit in range(tested)]

    def evaluate(counted: Counted) -> tuple[list[Stage], tuple[Patch, ...]]:
        register, ends, device = counted.register[:tested], counted.ends, counted.layout.device
        if folds and not counted.clean:
            raise NoRoom
        fold = fold_on(job, [*register, *ends.sites], counted.clean, 1)[0] if folds else None
        operations = matching(dict(zip(register, pattern, strict=True)), negated, ends, fold, device)
        # The sum of the bits that match is greatest where all do.
        table = (
            IntervalTable(tested + 1, 0, tested) if negated else IntervalTable(tested + 1, tested, tested + 1)
        )
        signs = tuple(2 * bit - 1 for bit in pattern)
        claim = checked_claim(signs, tables=(table,), phase=oracle.phase, controlled=oracle.controlled)
        return [Stage("evaluate", operations, [ends.effect(claim, register)])], ()

    cost = _cost(size, folds, job.device.all_to_all)
    return around_counter(job, counter, "equality", cost, evaluate, bits, reads_inputs=False)


def _lone_sum(oracle: PredicateClaim) -> tuple[int, int, bool] | None:
    """The one sum at which the function differs from a constant; the greatest sum; and that constant."""
    if steps := oracle.interval:
        return (steps.start, steps.size - 1, False) if steps.stop == steps.start + 1 else None
    if len(oracle.values) > 1 or len(row := oracle.values[0]) < 3:
        return None
    negated = bool(2 * row.sum() > len(row))
    odd = np.flatnonzero(row != negated)
    return (int(odd[0]), len(row) - 1, negated) if len(odd) == 1 else None


def _cost(size: int, folds: bool, all_to_all: bool) -> Cost:
    if not folds:
        czs = (1 if all_to_all else _CZS_OF_A_PARITY) << size
        turns = of_weights([(1, (1 << size) - 1)], [size - 1])
        return Cost(0, czs, czs, 1 << size).plus(turns._replace(t_depth=turns.t_count))
    toffolis = 2 * (size - 2)
    czs = toffolis * (TOFFOLI_CZS + _CZS_TO_MEET * (not all_to_all)) + 1
    return Cost(1, czs, czs, TOFFOLI_OPERATIONS * toffolis, toffolis).plus(of_toffolis(toffolis, toffolis))
