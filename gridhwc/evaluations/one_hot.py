"""The evaluation `one-hot`: all-to-all, a lookup in the function's table that borrows the inputs.

Zi et al., Lemma 5.2. With the method `blocked`, this is their Theorem 5.7 all-to-all.
"""

from gridhwc.claims import tables
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.counters.draft import require_uncut
from gridhwc.counters.method import Candidate
from gridhwc.evaluations.counted import Counted, Evaluated, around_counter, evaluating
from gridhwc.gadgets import one_hot
from gridhwc.jobs import Job


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    if counter is None or counter.method.measures or not job.device.all_to_all:
        return None
    values = tables.padded(job.claim.values, job.claim.sum_bits)

    def evaluate(counted: Counted) -> Evaluated:
        register, ends, inputs, clean, layout = counted
        require_uncut([*register, *inputs, *ends.sites, *clean], layout.device)
        operations = (
            op
            for row, target in zip(values, ends.each, strict=True)
            for op in one_hot.evaluate(row, register, target, ends.control, clean, inputs)
        )
        return Evaluated([evaluating(operations, values, register, ends)])

    cost = one_hot.cost(values, early=counter.method.computes_then_copies)
    return around_counter(job, counter, "one-hot", cost, evaluate, job.claim.sum_bits)
