"""Small circuits in Cirq's own simulator, on a random superposition of all inputs."""

import cirq
import numpy as np

from gridhwc.simulation import CannotSimulate
from gridhwc.simulation.program import translate
from gridhwc.simulation.state import TOLERANCE
from gridhwc.verification.task import Task
from gridhwc.verification.trial import fault, run_trial

_SUSPECTS = 15
_ATTEMPTS = 32


def run_state_vector(task: Task, circuit: cirq.AbstractCircuit, rng: np.random.Generator) -> None:
    """Raise a `Fault` unless the final state is the claimed one. Any difference between the circuit and its
    claim moves almost every state, so one random state stands for them all."""
    starts = task.starts(task.numbered(np.arange(1 << len(task.free))))
    ends, signs = task.ends(starts)
    places = 1 << np.arange(len(starts))[::-1]
    amplitudes = rng.uniform(1, 2, len(signs)) * np.exp(2j * np.pi * rng.random(len(signs)))
    scale = np.linalg.norm(amplitudes)
    vector = np.zeros(1 << len(starts), dtype=complex)
    vector[places @ starts] = amplitudes / scale
    simulator = cirq.Simulator(
        dtype=np.complex128, seed=int(rng.integers(2**32)), split_untangled_states=False
    )
    found = (
        simulator.simulate(circuit, qubit_order=task.qubits, initial_state=vector).final_state_vector * scale
    )
    ratios = found[places @ ends] / (signs * amplitudes)
    found[places @ ends] = 0
    errors = abs(ratios - np.exp(1j * np.angle(ratios[0])))
    if max(errors.max(), abs(found).max()) <= TOLERANCE:
        return
    # The vector says that something is wrong. Runs on the likeliest inputs say what.
    suspects = [0, *np.argsort(-errors)[:_SUSPECTS]]
    try:
        program = translate(circuit.all_operations(), task.wires)
        for attempt in range(_ATTEMPTS):
            cases = suspects if attempt % 2 == 0 else [0, *rng.integers(len(signs), size=_SUSPECTS)]
            run_trial(task, program, starts[:, cases], rng, len(starts))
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
