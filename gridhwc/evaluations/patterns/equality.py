"""The evaluation `equality`: count only the bits that tell one sum from all others, and take their AND."""

import numpy as np

from gridhwc.circuits.cost import Cost
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.counters.method import Candidate
from gridhwc.evaluations.counted import Counted, Evaluated, around_counter
from gridhwc.evaluations.patterns.matching import (
    PARITIES_BEARABLE,
    PARITIES_BEST,
    cost_by_parities,
    cost_by_toffolis,
    fold_on,
    match_pattern,
)
from gridhwc.gadgets.reversible import TOFFOLI_CZS
from gridhwc.jobs import Job, NoRoom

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
    method, has_a_spare = counter.method, counter.cost.ancillas + bits < job.placement.ancilla_cap
    folds = size > (PARITIES_BEST if has_a_spare else PARITIES_BEARABLE)
    if method.low_bits and not (folds or oracle.interval or method.computes_then_copies):
        return None  # `compact` writes the same gates.
    pattern = [wanted >> bit & 1 for bit in range(tested)]

    def evaluate(counted: Counted) -> Evaluated:
        register, ends, device = counted.register[:tested], counted.ends, counted.layout.device
        if folds and not counted.clean:
            raise NoRoom
        fold = fold_on(job, [*register, *ends.sites], counted.clean, 1)[0] if folds else None
        operations = match_pattern(dict(zip(register, pattern, strict=True)), negated, ends, fold, device)
        # The sum of the bits that match is greatest where all do.
        table = IntervalTable(tested + 1, *((0, tested) if negated else (tested, tested + 1)))
        signs = [2 * bit - 1 for bit in pattern]
        return Evaluated([ends.stage("evaluate", operations, register, signs, tables=(table,))])

    cost = _cost(size, folds, job.device.all_to_all)
    return around_counter(job, counter, "equality", cost, evaluate, bits, reads_inputs=False)


def _lone_sum(oracle: PredicateClaim) -> tuple[int, int, bool] | None:
    """If the function is constant except at one sum, return that sum, the greatest sum and the constant."""
    if steps := oracle.interval:
        return (steps.start, steps.size - 1, False) if steps.stop == steps.start + 1 else None
    if len(oracle.values) > 1 or len(row := oracle.values[0]) < 3:
        return None
    negated = bool(2 * row.sum() > len(row))
    odd = np.flatnonzero(row != negated)
    return (int(odd[0]), len(row) - 1, negated) if len(odd) == 1 else None


def _cost(size: int, folds: bool, all_to_all: bool) -> Cost:
    if not folds:
        return cost_by_parities(size, (1 if all_to_all else _CZS_OF_A_PARITY) << size, 1 << size)
    toffolis = 2 * (size - 2)
    czs = toffolis * (TOFFOLI_CZS + _CZS_TO_MEET * (not all_to_all)) + 1
    return cost_by_toffolis(toffolis, toffolis, 1, czs, czs)
