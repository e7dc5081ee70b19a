"""Small circuits on a dense state vector, by Cirq's own gates, from a random superposition of all inputs."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence

import cirq
import numpy as np

from gridhwc.circuits.feedforward import keys_read
from gridhwc.progress import Advance
from gridhwc.verification.simulation import CannotSimulate
from gridhwc.verification.simulation.outcomes import Draws, require_measured
from gridhwc.verification.simulation.program import translate
from gridhwc.verification.simulation.state import TOLERANCE
from gridhwc.verification.task import Task
from gridhwc.verification.trial import Outcome, fault, run_trial

# The search for a counterexample: the inputs in each run, besides all zeros, and the number of runs.
_SUSPECTS = 15
_ATTEMPTS = 32
# The work of one operation, and what each amplitude adds to it.
_STEP, _AMPLITUDE = 100_000, 5


def run_state_vector(
    task: Task, operations: Sequence[cirq.Operation], draws: Draws, advance: Advance | None = None
) -> Outcome:
    """Run a random superposition of all inputs, and raise a `Fault` unless it ends as claimed.

    Any difference between the circuit and its claim moves almost every state, so one stands for them all."""
    rng = draws.rng
    starts = task.starts(task.numbered(np.arange(1 << len(task.free))))
    ends, signs = task.ends(starts)
    places = 1 << np.arange(len(starts))[::-1]
    amplitudes = rng.uniform(1, 2, len(signs)) * np.exp(2j * np.pi * rng.random(len(signs)))
    vector = np.zeros(1 << len(starts), dtype=complex)
    vector[places @ starts] = amplitudes
    found = evolved(vector, operations, task.wires, draws)
    if not np.isfinite(found).all():
        raise CannotSimulate("A gate has an angle that is not a number.")
    ratios = found[places @ ends] / (signs * amplitudes)
    found[places @ ends] = 0
    errors = abs(ratios - np.exp(1j * np.angle(ratios[0])))
    if (error := max(errors.max(), abs(found).max())) <= TOLERANCE:
        return Outcome(float(error), len(operations) * (_STEP + _AMPLITUDE * len(vector)))
    # The vector says that something is wrong. Runs on the likeliest inputs say what.
    suspects = [0, *np.argsort(-errors)[:_SUSPECTS]]
    try:
        program = translate(operations, task.wires)
        for attempt in range(_ATTEMPTS):
            cases = suspects if attempt % 2 == 0 else [0, *rng.integers(len(signs), size=_SUSPECTS)]
            fresh = dataclasses.replace(draws)  # The same random numbers go on, with nothing measured yet.
            run_trial(task, program, len(starts), starts[:, cases], fresh)
    except CannotSimulate:
        pass
    raise fault(
        task,
        starts[:, [suspects[1], 0]],
        reason="The final state is wrong",
        expected="1",
        found=f"{ratios[suspects[1]] * np.exp(-1j * np.angle(ratios[0])):.9g}",
        detail=f"this input's amplitude over the claimed one; stray amplitudes reach {abs(found).max():.3g}",
    )


def evolved(
    vector: np.ndarray, operations: Sequence[cirq.Operation], wires: Mapping[cirq.Qid, int], draws: Draws
) -> np.ndarray:
    """Return the final state. `cirq.Simulator` fails on most SymPy conditions and misses rare outcomes."""
    state = vector.reshape((2,) * len(wires))
    buffer = np.empty_like(state)
    for op in operations:
        require_measured(keys_read(op), draws.records)
        if not draws.meet(op.classical_controls):
            continue
        op, axes = op.without_classical_controls(), [wires[qubit] for qubit in op.qubits]
        if isinstance(op.gate, cirq.MeasurementGate):
            draws.record(
                op.gate.key, axes, op.gate.full_invert_mask(), functools.partial(_measure, state, draws)
            )
        elif isinstance(op.gate, cirq.ResetChannel):
            if _measure(state, draws, axes[0]):
                state = np.flip(state, axes[0]).copy()
        else:
            try:
                result = cirq.apply_unitary(op, cirq.ApplyUnitaryArgs(state, buffer, axes))
            except (ArithmeticError, TypeError, ValueError):
                raise CannotSimulate(f"Cirq cannot apply the gate on {list(op.qubits)}.") from None
            state, buffer = result, state if result is buffer else buffer
    return state.reshape(-1)


def _measure(state: np.ndarray, draws: Draws, axis: int, wanted: bool | None = None) -> bool:
    """Draw a qubit's outcome and return it. The state collapses in place, and keeps its norm."""
    halves = np.moveaxis(state, axis, 0)
    squares = np.array([np.linalg.norm(half) ** 2 for half in halves])
    outcome = draws.draw(squares[1] / squares.sum(), wanted)
    halves[int(not outcome)] = 0
    state *= np.sqrt(squares.sum() / squares[int(outcome)])
    return outcome
