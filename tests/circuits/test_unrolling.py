"""A user's own gates are taken by their meaning, and subcircuits are counted before they are written out."""

import dataclasses
import math

import cirq
import numpy as np
import pytest
import qiskit
import sympy
from qiskit.quantum_info import Operator

import gridhwc
from gridhwc import GridhwcError, compile_circuit, resources_of, verify
from gridhwc.circuits.unrolling import Unroller
from gridhwc.circuits.wide_gates import KNOWN_TO_SPLIT

A, B, C, D, E, F, G = ROW = cirq.GridQubit.rect(1, 7)
t = sympy.Symbol("t")
DIAGONAL = cirq.ThreeQubitDiagonalGate([0.1, 0, 0.5, 0, 0, 0, math.pi, 0])


class Liar(cirq.Gate):
    """Its matrix is a Toffoli's, and its parts are not."""

    def _num_qubits_(self):
        return 3

    def _unitary_(self):
        return cirq.unitary(cirq.CCX)

    def _decompose_(self, qubits):
        return cirq.CCX(*qubits) ** 0.999999


class SignOfBoth(cirq.Gate):
    """A CZ through an ancilla. With `inner`, it holds that ancilla while another such gate takes one."""

    def __init__(self, inner=None):
        self.inner = inner

    def _num_qubits_(self):
        return 2

    def _decompose_with_context_(self, qubits, context):
        (spare,) = context.qubit_manager.qalloc(1)
        sign = self.inner(spare, qubits[0]) if self.inner else cirq.Z(spare)
        yield [cirq.CCX(*qubits, spare), sign, cirq.H(spare), cirq.measure(spare, key="m")]
        yield [cirq.CZ(*qubits).with_classical_controls("m"), cirq.reset(spare)]
        context.qubit_manager.qfree([spare])


def assert_written_exactly(op):
    (parts,) = Unroller(compiling=True).moments([[op]])
    assert all(len(part.qubits) <= 2 for part in parts)
    found, wanted = (cirq.resolve_parameters(cirq.Circuit(each), {"t": 2.7}) for each in (parts, op))
    np.testing.assert_allclose(found.unitary(op.qubits, op.qubits), wanted.unitary(op.qubits), atol=1e-12)


def random_gate(width):
    return cirq.MatrixGate(cirq.testing.random_unitary(1 << width, random_state=width))


@pytest.mark.parametrize(
    "op",
    [
        DIAGONAL(A, C, B),
        DIAGONAL(A, C, B).controlled_by(D),
        Liar()(B, A, C),
        random_gate(3)(A, B, C),
        random_gate(2)(A, B).controlled_by(C, D, control_values=[0, 1]),
        random_gate(1)(A).controlled_by(B, C, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
        cirq.rx(1e-5)(C).controlled_by(A, B),
        cirq.ry(1e-9)(A).controlled_by(B, C, D, E),
        (cirq.H(A) ** 1e-9).controlled_by(B, C, control_values=[(0, 1), 1]),
        cirq.X(A).controlled_by(*ROW[1:]),
        cirq.CSWAP(A, B, C).controlled_by(D),
        cirq.qft(A, B, C).controlled_by(D),
        (1j * cirq.X(A) * cirq.Y(B) * cirq.Z(C)).controlled_by(D),
        cirq.rz(t)(C).controlled_by(A, B),
        cirq.ry(t)(C).controlled_by(A, B, D),
        cirq.FSimGate(t, 2 * t)(A, B).controlled_by(C),
        cirq.PhasedXZGate(x_exponent=t, z_exponent=0.2, axis_phase_exponent=t)(A).controlled_by(B, C),
        cirq.ControlledOperation([A, B, C], cirq.global_phase_operation(sympy.exp(sympy.I * t))),
        cirq.DiagonalGate([0, t, 0, 1, 2 * t, 0, 0, 3])(A, B, C),
    ],
    ids=lambda op: type(op.gate).__name__,
)
def test_a_wide_gate_keeps_its_matrix_and_global_phase(op):
    assert_written_exactly(op)


def test_the_decompositions_that_are_not_checked_at_each_use():
    gates = [kind(exponent=0.3, global_shift=0.2) for kind in (cirq.CCZPowGate, cirq.CCXPowGate)]
    gates += [
        cirq.CSWAP,
        cirq.PhaseGradientGate(num_qubits=3, exponent=0.3),
        cirq.QubitPermutationGate([1, 2, 0]),
    ]
    gates += [cirq.ParallelGate(cirq.rx(0.3), 3), cirq.DensePauliString("XYZ", coefficient=1j)]
    assert set(map(type, gates)) == KNOWN_TO_SPLIT
    for gate in gates:
        for qubits in ((A, B, C), (A, C, B), (B, A, C)):
            assert_written_exactly(cirq.GateOperation(gate, qubits))


def test_a_gate_that_is_too_wide_to_check_is_refused():
    class Wide(Liar):
        def _num_qubits_(self):
            return 30

        def _decompose_(self, qubits):
            return cirq.X.on_each(qubits)

    with pytest.raises(GridhwcError, match="equal its matrix"):
        compile_circuit(cirq.Circuit(Wide()(*cirq.GridQubit.rect(1, 30))))


def test_verify_goes_by_the_matrix_and_the_controls():
    claim = {"function": "and", "method": "clusters"}
    assert verify(cirq.Circuit(Liar()(A, B, C)), inputs=[A, B], outputs=[C], **claim).proof
    assert verify(cirq.Circuit(cirq.X(G).controlled_by(*ROW[:6])), inputs=ROW[:6], outputs=[G], **claim).proof


def test_gates_that_cirq_calls_equal_get_their_own_verdicts():
    for z, axis, status in ((0, 0, "passed"), (1, -0.5, "failed")):
        gate = cirq.PhasedXZGate(x_exponent=1, z_exponent=z, axis_phase_exponent=axis)
        circuit = cirq.Circuit(gate(B).controlled_by(A))
        assert verify(circuit, inputs=[A], outputs=[B], method="clusters").status == status


@pytest.mark.parametrize("method", ["state-vector", "clusters"])
def test_allocated_ancillas_are_followed_and_counted(method):
    circuit = cirq.Circuit(SignOfBoth(SignOfBoth())(A, B))
    assert verify(circuit, inputs=[A, B], function="and", phase=True, method=method).ok
    assert resources_of(circuit, "all-to-all").qubits == 4
    assert compile_circuit(circuit, "all-to-all") == compile_circuit(circuit, "all-to-all")


@pytest.mark.parametrize("bad", [math.nan, math.inf, sympy.oo * t])
def test_an_angle_that_is_not_finite_is_refused(bad):
    for op in (cirq.rx(bad)(A), cirq.CZ(A, B) ** bad, cirq.rz(bad)(A).controlled_by(B, C)):
        with pytest.raises(GridhwcError, match="not a number"):
            compile_circuit(cirq.Circuit(op))


def repeated(op, *times):
    for each in times:
        op = cirq.CircuitOperation(cirq.FrozenCircuit(op), repetitions=each)
    return op


@pytest.mark.parametrize(
    "operations",
    [
        [repeated(cirq.T(A), 1000, 1000, 1000)],
        [repeated(cirq.T(A), -1000, -1000, -1000)],
        [repeated(cirq.T(A), 2000, 2000)] * 2,
        [repeated(cirq.X(A).controlled_by(*ROW[1:]), 100, 100)],
        [cirq.X(A).controlled_by(*cirq.GridQubit.rect(1, 1000, top=1))],
    ],
)
def test_the_size_of_the_whole_is_checked(operations):
    circuit = cirq.Circuit(operations)
    for call in (compile_circuit, resources_of, gridhwc.to_qiskit):
        with pytest.raises(GridhwcError, match="5,000,000"):
            call(circuit)


def test_a_device_is_not_asked_to_write_out_too_much():
    class Picky(cirq.Device):
        metadata = cirq.GridDeviceMetadata([(A, B)], cirq.Gateset(cirq.X))

        def validate_operation(self, operation):
            if not self.metadata.gateset.validate(operation):
                raise ValueError("not X")

    circuit = cirq.Circuit(repeated(cirq.X(A), 1000, 1000, 1000))
    assert gridhwc.validate(circuit, Picky()).ok
    with pytest.raises(GridhwcError, match="5,000,000"):
        gridhwc.validate(circuit, Picky(), native=True)


def test_one_qubit_by_number_and_by_site():
    device = gridhwc.get_device("fake_manila")
    flips = cirq.X.on_each(cirq.LineQubit(0), *device.from_indices([0]))
    assert not compile_circuit(cirq.Circuit.from_moments(*flips), device)
    with pytest.raises(GridhwcError, match="number and by its site"):
        compile_circuit(cirq.Circuit(flips), device)


def test_qiskit_gets_the_global_phase_of_a_whole_circuit():
    circuit = cirq.Circuit(DIAGONAL(A, C, B), cirq.rx(0.3)(A), cirq.global_phase_operation(1j))
    np.testing.assert_allclose(
        Operator(gridhwc.to_qiskit(circuit)).data, circuit.unitary([C, B, A]), atol=1e-9
    )


def test_unassigned_parameters_cost_what_symbols_do():
    angles, circuit = qiskit.circuit.ParameterVector("θ", 2), qiskit.QuantumCircuit(3)
    circuit.rzz(2 * angles[0], 0, 1)
    circuit.cry(angles[1], 1, 2)
    circuit.rx(angles[0] + angles[1], 0)
    found = resources_of(circuit, "fake_manila")
    assert (found.cz_count, found.rotations, found.t_count) == (4, 4, 0)


@pytest.mark.parametrize("gate_set", [None, "cz"])
def test_a_saved_construction_may_hold_subcircuits(gate_set, tmp_path):
    built = gridhwc.hamming_weight(2)
    built = built.compile(gate_set) if gate_set else built
    call = cirq.FrozenCircuit(cirq.CircuitOperation(built.circuit.freeze()))
    dataclasses.replace(built, _circuit=call).save(tmp_path / "counter.json")
    loaded = gridhwc.load(tmp_path / "counter.json")
    assert loaded.circuit == call and loaded.resources == built.resources
    assert gridhwc.verify(loaded.inverse()).proof


def test_a_range_longer_than_memory_is_refused(monkeypatch):
    monkeypatch.setattr("gridhwc.errors._MOST_DRAWN", 100)
    with pytest.raises(gridhwc.GridhwcError, match="too many items in the weights"):
        gridhwc.weighted_sum(range(10**10))


def test_resources_of_a_qiskit_circuit():
    circuit = qiskit.QuantumCircuit(3)
    circuit.rzz(0.3, 0, 1)
    circuit.cx(1, 2)
    circuit.measure_all()
    found = resources_of(circuit, "fake_manila")
    assert (found.qubits, found.cz_count, found.measurements) == (3, 3, 3)
