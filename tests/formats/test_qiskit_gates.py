"""Qiskit's high-level gates and IBM's instructions are read as what they mean."""

import cirq
import pytest

import gridhwc
from gridhwc.formats.qiskit_reader import from_qiskit

qiskit = pytest.importorskip("qiskit")
from qiskit.circuit import (  # noqa: E402
    AnnotatedOperation,
    ControlModifier,
    Instruction,
    InverseModifier,
    PowerModifier,
    library,
)
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford  # noqa: E402


def holding(op):
    circuit = qiskit.QuantumCircuit(op.num_qubits)
    circuit.append(op, circuit.qubits)
    return circuit


def matrix_read(op):
    listing = from_qiskit(holding(op))
    assert not listing.unfollowed
    return listing.circuit.unitary(cirq.LineQubit.range(op.num_qubits)[::-1])


def with_a_phase():
    circuit = qiskit.QuantumCircuit(2, global_phase=0.4)
    circuit.u(0.1, 0.2, 0.3, 0)
    circuit.ecr(0, 1)
    circuit.rz(0.5, 1)
    circuit.append(library.GlobalPhaseGate(0.3), [])
    return circuit.to_gate()


@pytest.mark.parametrize(
    "op",
    [
        library.PermutationGate([2, 4, 3, 0, 1]),
        random_clifford(4, seed=1),
        library.MCXGate(4, ctrl_state=0b0010),
        library.RZGate(0.3).control(3, ctrl_state=1, annotated=False),
        library.CUGate(0.1, 0.2, 0.3, 0.4).control(2, annotated=False),
        library.MCMTGate(library.HGate(), 2, 2),
        library.PauliEvolutionGate(SparsePauliOp(["XXII", "ZZIY"], [0.3, 0.4])),
        AnnotatedOperation(with_a_phase(), [ControlModifier(2, 1), InverseModifier(), ControlModifier(1, 0)]),
        AnnotatedOperation(with_a_phase(), [PowerModifier(-2), ControlModifier(1)]),
        AnnotatedOperation(with_a_phase(), [PowerModifier(0.3), ControlModifier(2)]),
    ],
    ids=lambda op: op.name,
)
def test_a_gate_has_qiskits_matrix(op):
    assert cirq.allclose_up_to_global_phase(matrix_read(op), Operator(op).data, atol=1e-9)


def test_every_standard_gate_keeps_its_phase_under_a_control():
    for gate in library.get_standard_gate_name_mapping().values():
        if isinstance(gate, qiskit.circuit.Gate):
            bound = gate.base_class(*[0.3, 0.7, 1.1, 1.9][: len(gate.params)])
            wanted = cirq.block_diag(
                Operator(bound).data, cirq.eye_tensor((2**gate.num_qubits,), dtype=complex)
            )
            op = AnnotatedOperation(bound, ControlModifier(1, 0))
            order = cirq.LineQubit.range(op.num_qubits)
            found = from_qiskit(holding(op)).circuit.unitary([order[0], *order[:0:-1]])
            assert cirq.allclose_up_to_global_phase(found, wanted, atol=1e-9), gate.name


def test_a_weighted_sum_adds_to_whatever_its_register_holds():
    gate = library.WeightedSumGate(3, [3, 0, 2])
    added, taken = matrix_read(gate), matrix_read(gate.inverse(annotated=True))
    for start in range(64):
        end = (start + 8 * (3 * (start & 1) + 2 * (start >> 2 & 1))) % 64
        assert added[end, start] == taken[start, end] == pytest.approx(1)


def test_a_weighted_sum_is_proved_only_for_its_own_weights():
    circuit, roles = (
        holding(library.WeightedSumGate(3, [1, 4, 2])),
        {"inputs": [0, 1, 2], "outputs": [5, 4, 3]},
    )
    assert gridhwc.verify(circuit, weights=[1, 4, 2], **roles).proof
    assert not gridhwc.verify(circuit, weights=[1, 2, 4], **roles).ok


@pytest.mark.parametrize(
    ("op", "cause"),
    [
        (library.WeightedSumGate(2, [1.5, 1]), "whole numbers"),
        (library.PauliEvolutionGate(SparsePauliOp(["XIII", "ZIII"])), "approximate"),
        (AnnotatedOperation(library.XGate(), PowerModifier(900_000)), "too long"),
        (AnnotatedOperation(library.QFTGate(4), PowerModifier(0.5)), "power"),
        (
            AnnotatedOperation(qiskit.circuit.Gate("mine", 1, []), ControlModifier(1)),
            "mine has no definition",
        ),
        (Instruction("reset_to_plus", 1, 0, []), "no definition"),
    ],
)
def test_what_has_no_sure_meaning_is_named(op, cause):
    assert cause in from_qiskit(holding(op)).unfollowed[0]


def test_ibms_instructions_measure_and_reset():
    ibm = pytest.importorskip("qiskit_ibm_runtime.circuit")
    circuit = qiskit.QuantumCircuit(1, 1)
    circuit.append(ibm.MidCircuitMeasure("measure_fast"), [0], [0])
    circuit.append(ibm.MidCircuitReset(), [0])
    circuit.append(Instruction("measure_reset", 1, 1, []), [0], [0])
    listing = from_qiskit(circuit)
    kinds = [type(op.gate) for op in listing.circuit.all_operations()]
    assert kinds == [cirq.MeasurementGate, cirq.ResetChannel] * 2
    assert not listing.unfollowed
