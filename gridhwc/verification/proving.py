"""Trying the prover, and deciding what is left for a simulation to do."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.claims.long_angles import has_symbols
from gridhwc.errors import printable
from gridhwc.progress import progress
from gridhwc.verification.plans import Planner
from gridhwc.verification.proof.prover import prove
from gridhwc.verification.proof.staged import prove_by_stages
from gridhwc.verification.proof.steps import is_readable
from gridhwc.verification.proof.verdict import PROVED, REFUTED, Verdict
from gridhwc.verification.report import FAILED, PASSED, PROVER, VerificationReport
from gridhwc.verification.simulation.cluster import CannotSimulate
from gridhwc.verification.simulation.program import unrolled

# Each trial of a sample takes so many of the prover's suspects.
_MOST_SUSPECTS = 16


class Attempt(NamedTuple):
    """What came of trying the prover. The `report` is a proof, or else is not checked and says why.

    `suspects` are values of the free wires, as [wire, case], on which the circuit may be wrong."""

    report: VerificationReport
    suspects: np.ndarray | None = None
    refuted: bool = False


def try_to_prove(planner: Planner, blank: VerificationReport) -> Attempt:
    """Hand the planner's gates to the prover, and fill in the `blank` report with its verdict."""

    def unproved(reason: str) -> VerificationReport:
        return dataclasses.replace(blank, obstacle=reason, why_no_proof=reason)

    if obstacle := planner.subject.obstacle:
        if planner.subject.reread and planner.keeps_symbols:
            obstacle = f"Parameters are read as symbols only in plain arithmetic and rotations. {obstacle}"
        return Attempt(unproved(printable(obstacle)))
    try:
        with progress("Verifying", 1) as advance:
            verdict = _verdict(planner)
            advance(1)
    except CannotSimulate as error:
        return Attempt(unproved(printable(str(error))))
    if verdict.status != PROVED:
        suspects = verdict.suspects[:, :_MOST_SUSPECTS] if verdict.suspects.size else None
        sentence = f"{verdict.reason[:1].upper()}{verdict.reason[1:]}."
        return Attempt(unproved(sentence), suspects, refuted=verdict.status == REFUTED)
    if planner.subject.error_bound != 0:
        return Attempt(unproved("Rotations were dropped, so the circuit is not exact."))
    weights = planner.weights
    proved = dataclasses.replace(
        blank,
        status=PASSED,
        method=PROVER,
        proof=True,
        exact=True,
        inputs=1 << blank.free_qubits,
        measured=planner.measured,
        weights_tried=len(weights.sums),
        weights_total=len(weights.sums) if weights.complete else None,
        readout_left_out=planner.leaves_out_readout,
        rounding=verdict.rounding,
        symbols_proved=verdict.symbols,
    )
    return Attempt(proved)


def _verdict(planner: Planner) -> Verdict:
    """Prove a construction that measures by its stages if that can be done, and anything else as a whole."""
    task, suspects = planner.covering_task(), []
    if planner.subject.stages and planner.measured and not has_symbols(task.claim.angles):
        if (by_stages := prove_by_stages(task, planner.parts)).status == PROVED:
            return by_stages
        suspects.append(by_stages.suspects)
    planner.require_room()
    verdict = prove(_readable(planner), task)
    suspects = [each for each in (verdict.suspects, *suspects) if each.size]
    return dataclasses.replace(verdict, suspects=np.hstack(suspects)) if suspects else verdict


def _readable(planner: Planner) -> list[cirq.Operation]:
    """Return the operations, with the wide gates split for which the prover has no rule.

    Splitting may take long, so it is left out where a state vector can run them whole."""
    operations = planner.operations
    wide = [op for op in operations if len(op.qubits) > 2 and not is_readable(op.gate)]
    if not wide or planner.suits_state_vector:
        return operations
    parts = unrolled([[op] for op in wide], planner.budget, compiling=planner.keeps_symbols)
    split = dict(zip(map(id, wide), parts, strict=True))
    return [part for op in operations for part in split.get(id(op), [op]) if part.qubits]


def concluded(
    attempt: Attempt, simulate: Callable[[np.ndarray | None], VerificationReport], may_sample: bool
) -> VerificationReport:
    """Return the final report. A circuit fails only when a simulation shows the fault.

    Unless it `may_sample`, a simulation serves only to confirm a refutation, and cannot pass the circuit."""
    if attempt.report.proof or not (may_sample or attempt.refuted):
        return attempt.report
    found, why = simulate(attempt.suspects), attempt.report.why_no_proof
    if found.status == FAILED:
        return found
    if attempt.refuted:
        why = f"It found a fault that no simulation confirmed. {why}"
        found = dataclasses.replace(found, proof=False, exact=False)
    if not may_sample:
        return dataclasses.replace(attempt.report, obstacle=why, why_no_proof=why)
    return found if found.proof else dataclasses.replace(found, why_no_proof=why)
