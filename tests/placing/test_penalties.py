"""Penalties that `place` writes as networks of pairs, with the user's diagonal gates riding along."""

import itertools

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

import gridhwc
from gridhwc import gates

WEIGHTS = [2, -1, 1, 3, 1, 0]
GRID = CouplingMap.from_grid(2, 4)


def qiskit_layers(riders, angle):
    circuit = QuantumCircuit(6)
    circuit.h(range(6))
    for _ in range(2):
        if riders:
            circuit.rzz(angle, 0, 4)
            circuit.crz(2 * angle + 0.1, 3, 1)
            circuit.t(3)
            circuit.cz(2, 3)
        penalty = gates.weight_phase(6, lambda w: 0.2 * (w - 1) ** 2, weights=WEIGHTS)
        circuit.append(penalty.to_qiskit(), range(6))
        if riders:
            circuit.cp(angle, 1, 0)
            circuit.csdg(4, 2)
        circuit.rx(0.4, range(6))
    return circuit


def assert_same_state(circuit, placed):
    wanted = QuantumCircuit(placed.circuit.num_qubits).compose(
        circuit, [placed.final[q] for q in circuit.qubits]
    )
    values = dict.fromkeys(circuit.parameters, 0.37)
    found, wanted = (Statevector(each.assign_parameters(values)).data for each in (placed.circuit, wanted))
    np.testing.assert_allclose(found, wanted, atol=1e-8)


@pytest.mark.parametrize("angle", [0.3, Parameter("gamma"), ParameterVector("γ", 2)[1]], ids=str)
def test_qiskits_diagonal_gates_ride_for_free(angle):
    circuit = qiskit_layers(True, angle)
    placed, bare = (gridhwc.place(c, GRID, objective="gates") for c in (circuit, qiskit_layers(False, angle)))
    assert_same_state(circuit, placed)
    assert placed.circuit.count_ops()["cz"] <= 2 * (5**2 - 1)
    assert placed.circuit.count_ops()["cz"] == bare.circuit.count_ops()["cz"]


@pytest.mark.parametrize("objective", ["gates", "depth"])
def test_a_gate_that_does_not_commute_up_to_the_penalty_stays_out(objective):
    circuit = qiskit_layers(True, 0.3)
    circuit.rzz(0.5, 0, 1)
    circuit.cx(2, 1)
    circuit.rzz(0.7, 2, 3)
    circuit.rzz(0.9, 4, 5)
    circuit.compose(qiskit_layers(True, Parameter("a").sin()).decompose("h").reverse_ops(), inplace=True)
    assert_same_state(circuit, gridhwc.place(circuit, GRID, objective=objective))


@pytest.mark.parametrize("s", [0.37, sympy.Symbol("s")])
def test_cirqs_diagonal_gates_ride_for_free(s):
    q = cirq.LineQubit.range(6)
    kinds = itertools.cycle([cirq.ZZ**s, cirq.CZ ** (2 * s), cirq.rz(0.3).controlled(), cirq.CZ])
    riders = [gate.on(b, a) for gate, (a, b) in zip(kinds, itertools.combinations(q, 2), strict=False)]
    penalty = gates.weight_phase(6, lambda w: s * (w - 2) ** 2, weights=[1, 1, -2, 1, 3, 1]).on(*q)
    circuit = cirq.Circuit(cirq.H.on_each(q), riders[:8], penalty, riders[8:], cirq.rx(0.4).on_each(q))
    placed = gridhwc.place(circuit, "willow", objective="gates")
    assert placed.resources.two_qubit_count <= 6**2 - 1
    found, wanted = (
        cirq.resolve_parameters(each, {"s": 0.37}).final_state_vector(qubit_order=order)
        for each, order in ((placed.circuit, [placed.final[each] for each in q]), (circuit, q))
    )
    cirq.testing.assert_allclose_up_to_global_phase(found, wanted, atol=1e-6)


def test_qaoa_takes_fewer_gates_than_on_a_line():
    q, circuit = cirq.LineQubit.range(16), cirq.Circuit()
    for _ in range(2):
        circuit.append(cirq.ZZ(q[a], q[b]) ** 0.3 for a, b in nx.random_regular_graph(3, 16, seed=0).edges)
        circuit.append([gates.weight_phase(16, lambda w: 0.1 * (w - 5) ** 2).on(*q), cirq.rx(0.4).on_each(q)])
    assert gridhwc.place(circuit, "willow", objective="gates").resources.two_qubit_count < 1.7 * 16**2
