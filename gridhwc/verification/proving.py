"""Trying the prover, and deciding what is left for a simulation to do."""

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.gate_cache import gate_key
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
# The parts of a gate on more qubits than this are taken for its definition.
_WIDEST_COMPARED = 5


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
    operations, drift = _readable(planner)
    verdict = prove(operations, task, drift=drift)
    suspects = [each for each in (verdict.suspects, *suspects) if each.size]
    return dataclasses.replace(verdict, suspects=np.hstack(suspects)) if suspects else verdict


def _readable(planner: Planner) -> tuple[list[cirq.Operation], float]:
    """Split the wide gates for which the prover has no rule. Return the operations, and how far they moved.

    Splitting may take long, so it is left out where a state vector can run them whole."""
    operations = planner.operations
    wide = [op for op in operations if len(op.qubits) > 2 and not is_readable(op.gate)]
    if not wide or planner.suits_state_vector:
        return operations, 0.0
    return split_gates(planner, wide)


def split_gates(planner: Planner, wide: Sequence[cirq.Operation]) -> tuple[list[cirq.Operation], float]:
    """Return the planner's operations with the `wide` ones split, and how far that moved the circuit."""
    operations = planner.operations
    parts = unrolled([[op] for op in wide], planner.budget, compiling=planner.keeps_symbols)
    split = dict(zip(map(id, wide), parts, strict=True))
    drifts: dict[Hashable, float] = {}
    drift = 0.0
    for op in wide:
        if (key := gate_key(op.gate)) not in drifts:
            drifts[key] = _drift(op, split[id(op)])
        drift += drifts[key]
    return [part for op in operations for part in split.get(id(op), [op]) if part.qubits], drift


def _drift(whole: cirq.Operation, parts: Sequence[cirq.Operation]) -> float:
    """Return how far the parts are from a gate's matrix, since a numerical split drops tiny angles."""
    if len(whole.qubits) > _WIDEST_COMPARED or not cirq.has_unitary(whole):
        return 0.0
    if not all(set(part.qubits) <= set(whole.qubits) and cirq.has_unitary(part) for part in parts):
        return 0.0
    matrix = cirq.unitary(whole)
    made = cirq.Circuit(parts).unitary(whole.qubits, qubits_that_should_be_present=whole.qubits)
    return float(np.linalg.norm(matrix - made * np.exp(1j * np.angle(np.vdot(made, matrix))), 2))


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
