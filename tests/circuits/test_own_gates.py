"""Chips whose own gate is an iSWAP or a ZZ rotation."""

import itertools
import math

import cirq
import numpy as np
import pytest
import sympy

import gridhwc

qiskit = pytest.importorskip("qiskit")

from qiskit.circuit.library import get_standard_gate_name_mapping  # noqa: E402
from qiskit.quantum_info import Operator  # noqa: E402
from qiskit.transpiler import CouplingMap, InstructionProperties, Target  # noqa: E402

GATES = get_standard_gate_name_mapping()
UP, DOWN = (0, math.pi / 2), (-math.pi / 2, 0)
CHIPS = [("iswap", None), ("rzz", UP), ("rzz", DOWN), ("rxx", UP), ("rxx", DOWN), ("cz rzz", UP)]


def chip(names, bounds=None, pairs=((0, 1), (1, 2), (2, 3)), errors=None):
    """`errors` maps a gate, or a gate and its qubits, to an error."""
    size, errors = max(map(max, pairs)) + 1, errors or {}
    target = Target(num_qubits=size)
    for name in [*names.split(), "rz", "sx", "x", "measure"]:
        places = pairs if GATES[name].num_qubits == 2 else [(q,) for q in range(size)]
        figures = {
            on: InstructionProperties(1e-7, errors.get((name, on), errors.get(name, 0 if errors else None)))
            for on in places
        }
        limits = {"angle_bounds": [bounds]} if bounds and name in ("rzz", "rxx") else {}
        target.add_instruction(GATES[name], figures, **limits)
    return target


def pair_gates(circuit):
    return [each.operation for each in circuit.data if len(each.qubits) == 2]


def assert_within(circuit, bounds):
    assert all(bounds[0] <= angle <= bounds[1] for gate in pair_gates(circuit) for angle in gate.params)


@pytest.mark.parametrize(("names", "bounds"), CHIPS)
def test_an_export_is_exact_and_within_bounds_at_any_value(names, bounds):
    device = gridhwc.get_device(chip(names, bounds, ((0, 1), (1, 2))))
    a, b, c = sites = device.from_indices(range(3))
    general = cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=3))
    circuit = cirq.Circuit(
        general(a, b), cirq.CZ(b, c) ** 0.3, cirq.ZZ(a, b) ** sympy.Symbol("s"), cirq.ZZ(c, b) ** -1.2
    )
    written = gridhwc.to_qiskit(circuit, device)
    assert {gate.name for gate in pair_gates(written)} == {names.split()[-1]}
    assert len(pair_gates(written)) == (9 if names == "iswap" else 7)
    for value in (0.2, -2.7):
        bound = written.assign_parameters({"s": value})
        assert_within(bound, bounds)
        due = cirq.resolve_parameters(circuit, {"s": value}).unitary(sites)
        np.testing.assert_allclose(Operator(bound).reverse_qargs().data, due, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", ["iswap", "rzz"])
def test_with_no_target_a_circuit_is_exported_as_it_was_compiled(name):
    counter = gridhwc.hamming_weight(2, device="all-to-all")
    written = counter.compile(name).to_qiskit()
    assert {gate.name for gate in pair_gates(written)} == {name}
    np.testing.assert_allclose(Operator(written).data, Operator(counter.to_qiskit()).data, atol=1e-12)


@pytest.mark.parametrize(("names", "bounds"), CHIPS[::2])
def test_a_counter_is_costed_saved_and_checked_in_the_chips_gate(names, bounds, tmp_path):
    target = chip(names, bounds, errors={names: 0.01})
    counter = gridhwc.hamming_weight(2, device=target).compile()
    written, cost = counter.to_qiskit(), counter.resources
    assert cost.two_qubit_gate == ("iswap" if names == "iswap" else "rzz")
    assert cost.two_qubit_count == len(pair_gates(written))
    assert cost.fidelity == pytest.approx((1 - 1.25 * 0.01) ** cost.two_qubit_count)
    assert cost.duration.total_nanos() >= 100 * cost.two_qubit_depth
    assert gridhwc.verify(counter).ok and gridhwc.verify(counter.inverse()).ok
    assert all(gridhwc.validate(each, target, native=True).ok for each in (counter.circuit, written))
    counter.save(tmp_path / "c.json")
    assert gridhwc.load(tmp_path / "c.json").resources == cost
    counter.save(tmp_path / "c.qasm", qasm_version=2)
    read = qiskit.qasm2.load(tmp_path / "c.qasm")
    assert names in read.count_ops() and Operator(read).equiv(Operator(written))


@pytest.mark.parametrize(
    ("errors", "gate"),
    [
        ({"cz": 0.01, "rzz": 0.01}, "rzz"),
        ({"cz": 0.001, "rzz": 0.01}, "cz"),
        ({"cz": 0.01, "rzz": 0.01, ("rzz", (1, 2)): 1}, "cz"),
    ],
)
def test_of_two_gates_the_better_one_that_works_is_used(errors, gate):
    device = gridhwc.get_device(chip("cz rzz", UP, errors=errors))
    circuit = cirq.Circuit(cirq.CZ(*device.from_indices([1, 2])) ** 0.3)
    assert {each.name for each in pair_gates(gridhwc.to_qiskit(circuit, device))} == {gate}
    assert gridhwc.resources_of(circuit, device).two_qubit_gate == gate


@pytest.mark.long
@pytest.mark.parametrize("names", ["iswap", "cz iswap"])
def test_a_method_is_chosen_by_its_cost_in_iswaps(names):
    grid = chip(names, pairs=list(CouplingMap.from_grid(5, 5).get_edges()))
    counter = gridhwc.hamming_weight(15, device=grid, move_inputs=True, objective="gates")
    assert counter.method == "line"
    assert counter.resources.two_qubit_count <= 94 and counter.resources.two_qubit_depth <= 29


@pytest.mark.parametrize(("names", "bounds"), [CHIPS[0], CHIPS[1], CHIPS[4], CHIPS[5]])
def test_a_placed_circuit_keeps_to_the_chips_gates_and_bounds(names, bounds):
    target = chip(names, bounds, list(itertools.permutations(range(3), 2)))
    circuit = qiskit.QuantumCircuit(3)
    circuit.h(0)
    circuit.rzz(-2.5, 0, 1)
    circuit.rzz(qiskit.circuit.Parameter("s"), 1, 2)
    circuit.cx(2, 0)
    placed = gridhwc.place(circuit, target).circuit.assign_parameters([4.0])
    assert_within(placed, bounds)
    assert gridhwc.validate(placed, target, native=True).ok
    assert Operator.from_circuit(placed) == Operator(circuit.assign_parameters([4.0]))
