"""What a check of both spins' particle numbers gains on a transpiled Hubbard chain, under Berlin's noise.

python -m benchmarks.particle_check
"""

from collections.abc import Iterator

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeBerlin

import gridhwc
from benchmarks.report import print_machine, print_table

SHOTS = 100_000
# Two particles of one spin and one of the other, as Qiskit prints the two counts.
RIGHT_NUMBERS = "0110"


def chain(steps: int) -> QuantumCircuit:
    circuit = QuantumCircuit(6)
    circuit.x([0, 2, 4])
    for _ in range(steps):
        for left in (0, 3, 1, 4):
            circuit.append(XXPlusYYGate(0.6), [left, left + 1])
        circuit.cp(0.4, range(3), range(3, 6))
    return circuit


def checked(transpiled: QuantumCircuit, backend: FakeBerlin) -> QuantumCircuit:
    data = transpiled.layout.final_index_layout()
    idle = [qubit for qubit in range(backend.num_qubits) if qubit not in data]
    count, circuit = gridhwc.gates.hamming_weight(3).to_qiskit(), transpiled.copy()
    circuit.append(count, data[:3] + idle[:2])
    circuit.append(count, data[3:] + idle[2:4])
    circuit.add_register(numbers := ClassicalRegister(4))
    circuit.measure(idle[:4], numbers)
    return gridhwc.place(circuit, backend).circuit


def noise_of(circuit: QuantumCircuit, whole: Target) -> NoiseModel:
    """The errors of only the gates that are used, since a model of the whole chip is slow to make."""
    used: dict[str, dict[tuple[int, ...], object]] = {}
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        used.setdefault(step.name, {})[qubits] = whole[step.name][qubits]
    part = Target(num_qubits=whole.num_qubits, qubit_properties=whole.qubit_properties)
    for name, errors in used.items():
        part.add_instruction(whole.operation_from_name(name), errors)
    return NoiseModel.from_backend(AerSimulator(target=part))


def kept_and_fidelity(circuit: QuantumCircuit, ideal: QuantumCircuit, target: Target) -> tuple[float, float]:
    """Undo the ideal circuit with no noise. The share of kept shots that then read 0 is the fidelity."""
    simulator = AerSimulator(noise_model=noise_of(circuit, target), method="density_matrix")
    data, probe = circuit.layout.final_index_layout(), circuit.copy()
    probe.unitary(Operator(ideal).adjoint(), data)
    probe.add_register(state := ClassicalRegister(len(data)))
    probe.measure(data, state)
    counts = simulator.run(probe, shots=SHOTS, seed_simulator=0).result().get_counts()
    kept = {bits: shots for bits, shots in counts.items() if bits.split()[1:] in ([], [RIGHT_NUMBERS])}
    right = [shots for bits, shots in kept.items() if "1" not in bits.split()[0]]
    return sum(kept.values()) / SHOTS, np.sum(right) / sum(kept.values())


def rows() -> Iterator[tuple[object, ...]]:
    backend = FakeBerlin()
    for steps in (2, 8, 24):
        ideal = chain(steps)
        plain = transpile(ideal, backend, optimization_level=3, seed_transpiler=0)
        both = plain, checked(plain, backend)
        (_, before), (kept, after) = (kept_and_fidelity(each, ideal, backend.target) for each in both)
        shares = (f"{share:.1%}" for share in (before, after, kept))
        yield steps, *(each.count_ops()["cz"] for each in both), *shares


if __name__ == "__main__":
    print_machine("qiskit", "qiskit-aer")
    header = ["Steps", "CZs", "CZs, checked", "Fidelity", "Fidelity, checked", "Shots kept"]
    print_table(header, rows(), "particle_check")
