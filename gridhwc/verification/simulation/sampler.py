"""The simulator, behind Cirq's sampling interface."""

import itertools
from collections.abc import Iterator

import cirq
import numpy as np

from gridhwc.errors import problem, whole_number
from gridhwc.verification.simulation.cluster import TooWide
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.program import READOUTS, translate, unrolled
from gridhwc.verification.simulation.state import State

_SEED_BYTES = 16


class ClusterSimulator(cirq.SimulatesSamples):
    """Samples exactly from circuits of thousands of qubits, measurement and feed-forward included.

    Clifford gates cost little at any size. The qubits that other gates take out of a stabilizer state
    are held in dense clusters, each of at most `max_cluster` qubits.

    `seed` is a whole number, or a NumPy `RandomState` or `Generator` to draw from.

    >>> import gridhwc
    >>> counter = gridhwc.hamming_weight(98, device="willow")
    >>> circuit = cirq.Circuit(cirq.X.on_each(counter.inputs[:60])) + counter.circuit
    >>> circuit.append(cirq.measure(*counter.outputs, key="weight"))
    >>> ClusterSimulator().run(circuit, repetitions=5).histogram(key="weight")
    Counter({60: 5})
    """

    def __init__(self, *, seed: cirq.RANDOM_STATE_OR_SEED_LIKE = None, max_cluster: int = 20) -> None:
        self._rng = _generator(seed)
        self._widest = whole_number(max_cluster, "max_cluster", 1)

    def run_sweep_iter(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Iterator[cirq.Result]:
        """Yield a result for each setting of the parameters. `run`, `run_sweep` and `sample` call this."""
        return super().run_sweep_iter(program, params, whole_number(repetitions, "repetitions", 0))

    def _run(
        self, circuit: cirq.AbstractCircuit, param_resolver: cirq.ParamResolver, repetitions: int
    ) -> dict[str, np.ndarray]:
        resolved = cirq.resolve_parameters(circuit, param_resolver) if param_resolver else circuit
        (operations,) = unrolled([resolved.all_operations()])
        qubits = circuit.all_qubits().union(qubit for op in operations for qubit in op.qubits)
        wires = {qubit: wire for wire, qubit in enumerate(sorted(qubits))}
        program = translate(operations, wires)
        shared = list(itertools.takewhile(lambda step: step[0] not in READOUTS, program))
        start = State(np.zeros((len(wires), 1), dtype=bool), Draws(self._rng), self._widest)
        runs = []
        try:
            start.run(shared)
            for _ in range(repetitions):
                state = start.copy()
                state.run(program[len(shared) :])
                runs.append(state.draws.records)
        except TooWide as error:
            raise problem(
                "The state is too wide to simulate.",
                "Put fewer inputs in independent superpositions, or raise max_cluster.",
                cause=error,
            ) from None
        return {key: np.array([run[key] for run in runs], dtype=np.int8) for key in runs[0]}


def _generator(seed: cirq.RANDOM_STATE_OR_SEED_LIKE) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    # Cirq takes the module itself too, for NumPy's global state.
    if seed is np.random or isinstance(seed, np.random.RandomState):
        return np.random.default_rng(list(cirq.value.parse_random_state(seed).bytes(_SEED_BYTES)))
    return np.random.default_rng(whole_number(seed, "seed", 0))
