"""What `verify` does with the claim that a circuit prepares a symmetric state, or undoes one."""

import dataclasses
import math
from collections.abc import Sequence

import cirq
import numpy as np

from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.claims.states import StateClaim
from gridhwc.errors import printable, problem
from gridhwc.progress import progress
from gridhwc.verification.plans import LARGEST_VECTOR, Planner
from gridhwc.verification.proving import split_gates
from gridhwc.verification.report import (
    AUTO,
    FAILED,
    PASSED,
    PROVER,
    STATE_VECTOR,
    Counterexample,
    VerificationReport,
)
from gridhwc.verification.simulation.cluster import CannotSimulate, TooWide
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.state import TOLERANCE
from gridhwc.verification.state_vector import evolved
from gridhwc.verification.states.folding import Folded, fold
from gridhwc.verification.task import Task

# What floating point is taken to add to a state vector's error with each gate.
_FLOATING_POINT = 1e-15


def check_state(planner: Planner, method: str, blank: VerificationReport) -> VerificationReport:
    """Compare the state that the gates make from |0…0> with the claimed one, up to a global phase.

    The inverse claim holds just if the inverse of the gates prepares the state."""
    if planner.trials is not None:
        raise problem("A state is prepared from one input, so one run decides it.", "Leave out trials.")
    if method not in (AUTO, PROVER, STATE_VECTOR):
        raise problem(
            f'The method "{method}" follows basis states, and cannot check a symmetric state.',
            f'Leave out method, or for up to {LARGEST_VECTOR} qubits pass "{STATE_VECTOR}".',
        )
    try:
        if obstacle := planner.subject.obstacle:
            raise CannotSimulate(obstacle)
        if planner.measured or any(op.classical_controls for op in planner.operations):
            raise CannotSimulate(
                "The circuit measures or resets, and a state is checked only from unitaries."
            )
        task = planner.covering_task()
        run = _by_state_vector if method == STATE_VECTOR else _by_folding
        found = dataclasses.replace(
            blank,
            method=STATE_VECTOR if method == STATE_VECTOR else PROVER,
            trials=int(method == STATE_VECTOR),
            inputs=1,
            readout_left_out=planner.leaves_out_readout,
        )
        return _judged(run(planner, task), task, found)
    except CannotSimulate as error:
        return dataclasses.replace(blank, obstacle=printable(str(error)))


@gate_cache
def _matrix(gate: cirq.Gate | None) -> np.ndarray:
    if (matrix := cirq.unitary(gate, None)) is None or not np.isfinite(matrix).all():
        raise CannotSimulate("A gate has no matrix, or has an angle that is not a number.")
    return np.asarray(matrix)


def _by_folding(planner: Planner, task: Task) -> Folded:
    wide = [op for op in planner.operations if len(op.qubits) > 2]
    operations, drift = split_gates(planner, wide)
    wires = task.covering(qubit for op in operations for qubit in op.qubits).wires
    gates = [(_matrix(op.gate), tuple(wires[qubit] for qubit in op.qubits)) for op in operations]
    if task.claim.inverse:
        gates = [(matrix.conj().T, where) for matrix, where in reversed(gates)]
    with progress("Verifying", len(wires)) as advance:
        folded = fold(gates, len(task.outputs), len(wires), advance)
    return folded._replace(error=folded.error + drift)


def _by_state_vector(planner: Planner, task: Task) -> Folded:
    n, size = len(task.outputs), len(task.qubits)
    if size > LARGEST_VECTOR:
        raise TooWide(
            f"A state vector holds {LARGEST_VECTOR} qubits, and this has {size:,}. Leave out method."
        )
    operations: Sequence[cirq.Operation] = planner.operations
    if task.claim.inverse:
        operations = [_adjoint(op) for op in reversed(operations)]
    start = cirq.one_hot(shape=1 << size, dtype=np.complex128)
    vector = evolved(start, operations, task.wires, Draws.of_trial(planner.seed, 0)).reshape(1 << n, -1)
    if not np.isfinite(vector).all():
        raise CannotSimulate("A gate has an angle that is not a number.")
    weights = np.zeros(1, dtype=np.uint8)
    for _ in range(n):
        weights = np.concatenate([weights, weights + 1])
    amplitudes = {}
    for weight in range(n + 1):
        mean = vector[weights == weight, 0].mean()
        vector[weights == weight, 0] -= mean
        amplitudes[weight] = mean * math.sqrt(math.comb(n, weight))
    return Folded(amplitudes, float(np.linalg.norm(vector)), _FLOATING_POINT * len(operations))


def _adjoint(op: cirq.Operation) -> cirq.Operation:
    return cirq.MatrixGate(_matrix(op.gate).conj().T).on(*op.qubits)


def _judged(folded: Folded, task: Task, report: VerificationReport) -> VerificationReport:
    """Pass or fail the state, unless the run's own error leaves that open."""
    assert isinstance(task.claim, StateClaim)
    weights = sorted({*folded.amplitudes, *(claimed := dict(task.claim.terms))})
    wanted, found = (np.array([each.get(w, 0j) for w in weights]) for each in (claimed, folded.amplitudes))
    if abs(overlap := np.vdot(found, wanted)) > TOLERANCE:
        found = found * overlap / abs(overlap)
    miss = float(np.linalg.norm(found - wanted)) if folded.leaking_wire is None else 0.0
    distance = math.hypot(miss, folded.leak)
    if distance + folded.error <= TOLERANCE:
        rounding = distance + folded.error if report.method == PROVER else None
        return dataclasses.replace(report, status=PASSED, proof=True, exact=True, rounding=rounding)
    if distance - folded.error <= TOLERANCE:
        raise CannotSimulate(
            f"The state is {distance:.1e} from the claimed one, give or take {folded.error:.1e} of rounding, "
            f"which does not settle whether it is within {TOLERANCE:g}."
        )
    if folded.leaking_wire is None and folded.leak <= min(miss, TOLERANCE):
        worst = int(np.argmax(abs(found - wanted)))
        reason = f"The amplitude of weight {weights[worst]:,} is wrong"
        expected, got = _spelled(wanted[worst]), _spelled(found[worst])
        detail = f"the state is {distance:.2g} from the claimed one, at the best global phase"
    else:
        reason, expected, detail = _leak_in_words(folded.leaking_wire, task)
        got = f"another part, of norm {folded.leak:.2g} or more"
    start = "|0…0>, through the inverse of the circuit" if task.claim.inverse else "|0…0>"
    example = Counterexample(reason=reason, input=start, expected=expected, found=got, detail=detail)
    return dataclasses.replace(report, status=FAILED, counterexample=example)


def _leak_in_words(wire: int | None, task: Task) -> tuple[str, str, str]:
    """Return the reason, what was expected, and a note on where the leak showed."""
    symmetric = "one amplitude for all strings of the same weight"
    if wire is None:
        clean = ", or an ancilla is not clean" if task.ancillas else ""
        return f"The state is not symmetric{clean}", symmetric, ""
    note = f"it shows after the last gate on {task.name(wire)}" if wire < len(task.qubits) else ""
    if wire < len(task.outputs):
        return "The state is not symmetric", symmetric, note
    return "An ancilla is not clean", "|0>", note


def _spelled(amplitude: complex) -> str:
    rounded = complex(round(amplitude.real, 9) + 0.0, round(amplitude.imag, 9) + 0.0)
    return f"{rounded if rounded.imag else rounded.real:.9g}"
