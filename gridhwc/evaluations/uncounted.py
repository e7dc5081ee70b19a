"""What the evaluations share that need no counter, and so act on the inputs in a single stage."""

from collections.abc import Callable, Sequence

import cirq

from gridhwc.circuits.cost import Cost
from gridhwc.circuits.stages import Stage
from gridhwc.claims.claim import Claim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method
from gridhwc.devices import Site
from gridhwc.evaluations.ends import ControlAndTargets, finished
from gridhwc.jobs import Job
from gridhwc.layout import Layout


def without_counter(
    name: str, cost: Cost, draft: Callable[[], Draft], searches_layout: bool = False
) -> Candidate:
    """Return the candidate of an evaluation that needs no counter. Its method is called "none"."""
    method = Method("none", lambda job: cost, lambda job: draft(), searches_layout=searches_layout)
    return Candidate(method, {}, cost, draft, name, cost.cz_depth)


def in_one_stage(
    job: Job[Claim],
    name: str,
    operations: Sequence[cirq.Operation],
    inputs: tuple[Site, ...],
    ends: ControlAndTargets,
    ancillas: Sequence[Site] = (),
) -> Draft:
    """Return the draft in which these operations do all that the job claims."""
    stage = Stage(name, operations, [ends.effect(job.claim, inputs)])
    return finished([stage], Layout(job.device, inputs, ()), inputs, ends, tuple(ancillas))
