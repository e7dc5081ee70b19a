"""`place` on a Target that lists a symmetric gate in one direction only."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import IfElseOp, Measure, Parameter, library
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target

from gridhwc import place, validate

ISWAP = [library.iSwapGate()]


def line_of(gates):
    target = Target(num_qubits=3)
    for gate in (library.RZGate(Parameter("a")), library.SXGate(), Measure()):
        target.add_instruction(gate, {(qubit,): None for qubit in range(3)})
    for gate in gates:
        target.add_instruction(gate, {(0, 1): None, (1, 2): None})
    target.add_instruction(IfElseOp, name="if_else")
    return target


@pytest.mark.parametrize("gates", [ISWAP, [library.CZGate(), library.CPhaseGate(Parameter("b"))]])
def test_gates_are_turned_to_the_listed_direction(gates):
    target, circuit = line_of(gates), QuantumCircuit(3)
    circuit.iswap(1, 0)
    circuit.cp(0.3, 2, 1)
    circuit.cx(2, 0)
    placed = place(circuit, target, initial={0: 0, 1: 1, 2: 2}).circuit
    assert validate(placed, target, native=True).ok
    assert Operator.from_circuit(placed) == Operator(circuit)


def test_gates_under_a_condition_are_turned_too():
    target, circuit = line_of(ISWAP), QuantumCircuit(3, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.iswap(2, 1)
    placed = place(circuit, target, initial={0: 0, 1: 1, 2: 2}).circuit
    assert validate(placed, target, native=True).ok
