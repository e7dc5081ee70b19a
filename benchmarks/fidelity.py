"""`resources.fidelity` beside how often Aer's noisy copy of an IBM chip gives the right weight.

python -m benchmarks.fidelity
"""

import math
import random
from collections.abc import Iterator

import qiskit
from qiskit.providers import BackendV2
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeBerlin, FakeBoston

import gridhwc
from benchmarks.report import print_machine, print_table, with_interval

# The inputs, and the shots for each of their n + 1 weights.
SIZES = ((7, 125), (11, 25))


def trials(counter: qiskit.QuantumCircuit) -> list[qiskit.QuantumCircuit]:
    """The counter on one random input of each weight, with its outputs measured."""
    inputs, readout = counter.metadata["inputs"], counter.metadata["readout"]
    rng, circuits = random.Random(0), []
    for weight in range(len(inputs) + 1):
        circuit = qiskit.QuantumCircuit(counter.num_qubits, len(readout))
        for qubit in rng.sample(inputs, weight):
            circuit.x(qubit)
        circuit.compose(counter, inplace=True)
        circuit.measure(readout, circuit.clbits)
        circuits.append(circuit)
    return circuits


def with_waits(circuit: qiskit.QuantumCircuit, backend: BackendV2) -> qiskit.QuantumCircuit:
    """Aer lets an idle qubit decay only in a delay. Unused qubits get none, so that it can leave them out."""
    passes = [ALAPScheduleAnalysis(target=backend.target), PadDelay(target=backend.target)]
    used = {qubit for each in circuit.data for qubit in each.qubits}
    padded = qiskit.transpiler.PassManager(passes).run(circuit)
    kept = padded.copy_empty_like()
    for each in padded.data:
        if used.issuperset(each.qubits):
            kept.append(each)
    return kept


def success(circuits: list[qiskit.QuantumCircuit], shots: int, simulator: AerSimulator) -> tuple[int, int]:
    counts = simulator.run(circuits, shots=shots, seed_simulator=0).result().get_counts()
    right = sum(found.int_outcomes().get(weight, 0) for weight, found in enumerate(counts))
    return right, shots * len(circuits)


def rows(backend: BackendV2) -> Iterator[tuple[object, ...]]:
    noisy = AerSimulator.from_backend(backend, method="statevector", precision="single")
    for n, shots in SIZES:
        counter = gridhwc.hamming_weight(n, device=backend)
        exported, figure = counter.to_qiskit(), counter.resources.fidelity
        circuits = [with_waits(circuit, backend) for circuit in trials(exported)]
        assert success(circuits, 1, AerSimulator(method="statevector")) == (n + 1, n + 1)
        read = math.prod(1 - backend.target["measure"][(q,)].error for q in exported.metadata["readout"])
        found = success(circuits, shots, noisy)
        yield backend.name, n, found[1], figure, figure * read, with_interval(*found)


if __name__ == "__main__":
    print_machine("qiskit", "qiskit-aer", "qiskit-ibm-runtime")
    header = ["Chip", "n", "Shots", "`fidelity`", "With the readout", "Right in Aer"]
    print_table(
        header, (row for backend in (FakeBerlin(), FakeBoston()) for row in rows(backend)), "fidelity"
    )
