"""The ways to prepare a symmetric state.

A method sees a state whose greatest weight is at least 1 and no more than flipping every qubit would make it,
and whose first amplitude is positive. The flip and the global phase are added here.
"""

import cmath
import dataclasses
import functools
from collections.abc import Callable

import cirq

from gridhwc.circuits.cost import Cost, of_any_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims.states import StateClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method
from gridhwc.counters.siting import any_inputs
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout
from gridhwc.states import trees, unary

METHODS: dict[str, Callable[[Job[StateClaim]], list[Candidate]]] = {
    "blocks": trees.candidates,
    "unary": unary.candidates,
}


def candidates(job: Job[StateClaim], method: str = "auto") -> list[Candidate]:
    """Return the candidates of the named method, or of all. A state of all zeros or all ones needs none."""
    flips = job.claim.flipped().top < job.claim.top
    claim = job.claim.flipped() if flips else job.claim
    phase = cmath.phase(claim.terms[0][1])
    terms = [(weight, amplitude * cmath.rect(1, -phase)) for weight, amplitude in claim.terms]
    terms[0] = terms[0][0], complex(abs(terms[0][1]))
    plain = job._replace(claim=dataclasses.replace(claim, terms=tuple(terms)))
    if claim.top == 0:
        found = [Candidate(_NONE, {}, _NONE.cost(plain), lambda: _zeros(plain))]
    else:
        found = [each for name in METHODS if method in ("auto", name) for each in METHODS[name](plain)]
    return [
        each._replace(
            cost=each.cost.plus(of_any_turns(int(phase != 0))),
            draft=functools.partial(_finished, job, each, flips, phase),
        )
        for each in found
    ]


def _zeros(job: Job[StateClaim]) -> Draft:
    loose = Job(SumClaim(((1, job.claim.qubits),)), job.placement, job.objective, job.basis)
    sites = job.placement.outputs or any_inputs(loose)
    if len(sites) < job.claim.qubits:
        raise NoRoom
    return Draft([], Layout(job.device, (), sites))


def _finished(job: Job[StateClaim], candidate: Candidate, flips: bool, phase: float) -> Draft:
    """Add the global phase and the flip. The state is symmetric, so given sites can keep their order."""
    stages, layout, _ = candidate.draft()
    outputs = job.placement.outputs or layout.outputs
    if phase:  # Rz on |0> is only a phase.
        stages = [Stage("set the global phase", [cirq.rz(-2 * phase).on(outputs[0])], ()), *stages]
    if flips:
        stages = [*stages, Stage("flip every qubit", cirq.X.on_each(outputs), ())]
    return Draft(stages, dataclasses.replace(layout, outputs=outputs))


_NONE = Method("none", lambda job: Cost(0, 0, 0, 0, exact=True), _zeros)
