"""Native validation of a `QuantumCircuit` agrees with Qiskit's `Target`."""

import random

import cirq
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit_ibm_runtime.fake_provider import FakeBerlin, FakeBoston, FakeBrisbane

from gridhwc import GridhwcError, get_device, validate

GATES = get_standard_gate_name_mapping()
NAMES = [
    "x",
    "sx",
    "rz",
    "id",
    "h",
    "rx",
    "measure",
    "reset",
    "delay",
    "cx",
    "swap",
    "ccx",
    *["cz", "ecr"] * 4,
]


def generated(target, device, rng):
    """A circuit, and the positions that the target refuses. It keeps off dead parts, which a target lists."""
    pairs = [device.to_indices(pair) for pair, _ in device.errors if not device.dead_sites.intersection(pair)]
    circuit, refused = QuantumCircuit(target.num_qubits, 1), set()
    circuit.measure(pairs[0][0], 0)
    for position in range(1, 200):
        name, qubits = rng.choice(NAMES), rng.sample(list(rng.choice(pairs)), 2)
        distant = next(q for q, _ in rng.sample(pairs, 20) if min(abs(q - each) for each in qubits) > 25)
        qubits.insert(rng.choice([1, 2, 2, 2]), distant)
        gate = GATES[name].base_class(*[16] * len(GATES[name].params))
        step, qubits = (gate, qubits[: gate.num_qubits], [0] * gate.num_clbits), qubits[: gate.num_qubits]
        supported = target.instruction_supported(name, tuple(qubits))
        if name != "measure" and rng.random() < 0.1:
            with circuit.if_test((circuit.clbits[0], 1)):
                circuit.append(*step)
            supported &= target.instruction_supported("if_else", tuple(qubits))
            supported &= name != "reset"  # IBM takes none under a condition.
        else:
            circuit.append(*step)
        if not supported:
            refused.add(position)
    return circuit, refused


@pytest.mark.parametrize("kind", [FakeBerlin, FakeBoston, FakeBrisbane])
def test_the_same_instructions_are_refused(kind):
    backend = kind()
    device = get_device(backend)
    circuit, refused = generated(backend.target, device, random.Random(0))
    assert 50 < len(refused) < 150
    assert {each.moment for each in validate(circuit, device, native=True).violations} == refused


def test_a_dead_coupler_is_a_violation_though_the_target_lists_it():
    device, circuit = get_device("fake_berlin"), QuantumCircuit(120)
    pair = next(pair for pair in sorted(device.dead_couplers) if not device.dead_sites.intersection(pair))
    circuit.cz(*device.to_indices(pair))
    assert [each.reason for each in validate(circuit, device, native=True).violations] == ["dead coupler"]


def test_a_device_without_numbers_needs_the_sites():
    circuit = QuantumCircuit(3)
    circuit.cx(0, [1, 2])
    with pytest.raises(GridhwcError, match="does not say where its qubits are"):
        validate(circuit)
    (violation,) = validate(circuit, sites=cirq.GridQubit.rect(1, 3)).violations
    assert (violation.moment, violation.reason) == (1, "not neighbours")
