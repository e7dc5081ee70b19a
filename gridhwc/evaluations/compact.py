"""The evaluation `compact`: a phase on each parity of the weight's bits, with no further qubits."""

import functools

import numpy as np

from gridhwc.circuits.cost import Cost
from gridhwc.circuits.stages import Stage
from gridhwc.claims import tables
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.counters.method import Candidate
from gridhwc.evaluations.counted import Counted, Evaluate, around_counter, evaluating
from gridhwc.gadgets import compact
from gridhwc.jobs import Job
from gridhwc.layout import Patch


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    if counter is None or counter.method.level_sizes:
        return None
    bits = job.claim.sum_bits
    if counter.method.low_bits:
        bits = max(1, job.claim.period_bits)
        top = job.claim.top_bit
        if top and top[0] <= bits:  # Reading one bit is cheaper.
            return None
    values, cost = _table(job.claim, bits, job.device.all_to_all)
    return around_counter(job, counter, "compact", cost, on_parities(values), bits, reads_inputs=False)


@functools.lru_cache(maxsize=2)
def _table(oracle: PredicateClaim, bits: int, all_to_all: bool) -> tuple[np.ndarray, Cost]:
    """It is the same for all the counters of a job."""
    values = tables.extended(oracle.values, bits)
    return values, compact.cost(values, oracle, all_to_all)


def on_parities(values: np.ndarray) -> Evaluate:
    def evaluate(counted: Counted) -> tuple[list[Stage], tuple[Patch, ...]]:
        register, ends, device = counted.register, counted.ends, counted.layout.device
        operations = (
            op
            for row, target in zip(values, ends.each, strict=True)
            for op in compact.evaluate(row, register, target, ends.control, device)
        )
        return [evaluating(operations, values, register, ends)], ()

    return evaluate
