"""The evaluation `equality`: count only the bits that tell one sum from all others, and take their AND.

A Fourier counter subtracts the wanted sum instead, and needs no inverse transform to show whether that is 0.
"""

import numpy as np

from gridhwc.claims.effects import MOST_IN_SUPERPOSITION
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.counters.method import Candidate
from gridhwc.evaluations.counted import Counted, Evaluated, around_counter
from gridhwc.evaluations.patterns.matching import (
    PARITIES_BEARABLE,
    PARITIES_BEST,
    cost_of_match,
    fold_on,
    match_pattern,
)
from gridhwc.jobs import Job, NoRoom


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
    zero_test = method.tests_zero and tested > 1 and size <= MOST_IN_SUPERPOSITION
    if method.low_bits and not (folds or oracle.interval or method.computes_then_copies or zero_test):
        return None  # `compact` writes the same gates.
    offset = -wanted % (1 << tested) if zero_test else 0
    pattern = [wanted + offset >> bit & 1 for bit in range(tested)]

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

    cost = cost_of_match(size, folds, job.device.all_to_all)
    return around_counter(
        job, counter, "equality", cost, evaluate, bits, offset, reads_inputs=False, zero_test=zero_test
    )


def _lone_sum(oracle: PredicateClaim) -> tuple[int, int, bool] | None:
    """If the function is constant except at one sum, return that sum, the greatest sum and the constant."""
    if steps := oracle.interval:
        return (steps.start, steps.size - 1, False) if steps.stop == steps.start + 1 else None
    if len(oracle.values) > 1 or len(row := oracle.values[0]) < 3:
        return None
    negated = bool(2 * row.sum() > len(row))
    odd = np.flatnonzero(row != negated)
    return (int(odd[0]), len(row) - 1, negated) if len(odd) == 1 else None
