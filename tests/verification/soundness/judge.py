"""Holds the prover's verdict on a case to the state vector."""

import collections
import dataclasses

import cirq

from gridhwc.verification.proof.prover import prove
from gridhwc.verification.proof.staged import prove_by_stages
from gridhwc.verification.symbols import SPANS, Values
from tests.verification.soundness.reference import distance

# The state vector's own rounding stays below this.
NOISE = 2e-13
# No proof may allow for more rounding than this.
TOLERANCE = 1e-8


def true_distance(case):
    """Return the state vector's distance from the claim, at seeded values of any symbols."""
    values = Values(seed=0, span=SPANS[0])
    operations = [cirq.resolve_parameters(op, values) for op in case.operations]
    return distance(operations, dataclasses.replace(case.task, claim=values.in_claim(case.task.claim)))


def contradiction(verdict, miss):
    """Return what is false about a verdict on a circuit that misses its claim by so much, or None."""
    if verdict.status == "proved" and miss > min(verdict.rounding, TOLERANCE) + NOISE:
        return f"proved to within {verdict.rounding:.1e}, but it misses by {miss:.1e}"
    if verdict.status == "refuted" and miss < NOISE:
        return f"refuted because {verdict.reason}, but it is right"
    return None


def judged(cases):
    """Return how many right and wrong cases got each verdict, and the verdicts that are false."""
    counts, false = collections.Counter(), []
    for case in cases:
        verdict = (
            prove_by_stages(case.task, case.stages) if case.stages else prove(case.operations, case.task)
        )
        miss = true_distance(case)
        counts["right" if miss < TOLERANCE else "wrong", verdict.status] += 1
        if found := contradiction(verdict, miss):
            false.append(f"{case.story}: {found}")
    return counts, false
