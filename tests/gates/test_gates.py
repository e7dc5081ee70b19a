"""The gates mean what their claims say, in both frameworks, and go wherever a framework's own gates go."""

import io
import itertools
import math
import pickle
import subprocess
import sys

import cirq
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    InverseModifier,
    Parameter,
    ParameterVector,
    library,
)
from qiskit.quantum_info import Operator, Statevector

import gridhwc
from gridhwc import GridhwcError, gates
from gridhwc.files.cirq_json import from_json, to_json
from gridhwc.gates.for_qiskit import gate_of
from gridhwc.gates.recognising import recognise
from gridhwc.gates.textbook import textbook, workspace_range

GAMMA, BETA = sympy.symbols("gamma beta")
GATES = {
    "count": gates.hamming_weight(4),
    "uncount": gates.hamming_weight(5, modulus=4) ** -1,
    "signed sum": gates.weighted_sum([3, -2, 0, 1]),
    "controlled count": gates.hamming_weight(3).controlled(2, [0, 1]),
    "majority": gates.symmetric_oracle(5, "majority"),
    "small majority": gates.symmetric_oracle(3, "majority", control=True),
    "at most": gates.symmetric_oracle(5, lambda w: w < 3, phase=True, weights=[3, -1, 2, 0, 1]),
    "and": gates.symmetric_oracle(4, "and", phase=True),
    "or": gates.symmetric_oracle(4, "or", control=True),
    "parity": gates.symmetric_oracle(4, "parity"),
    "two functions": gates.symmetric_oracle(5, ["mod:4", "parity"]),
    "exactly": gates.symmetric_oracle(5, "exactly:2", phase=True).controlled(2),
    "long threshold": gates.symmetric_oracle(3, "threshold:500", weights=[300, 200, 400]),
    "linear": gates.weight_phase(3, lambda w: 0.3 * w + 1),
    "penalty": gates.weight_phase(4, lambda w: 0.3 * (w - 1) ** 2, weights=[1, 2, -1, 1], control=True),
    "long penalty": gates.weight_phase(3, lambda w: 1e-3 * (w - 70) ** 2, weights=[300, 201, -400]),
    "any angle": gates.weight_phase(5, math.cos),
    "scattered": gates.weight_phase(3, math.cos, weights=[300, 200, 400], control=True),
}
each_gate = pytest.mark.parametrize("gate", GATES.values(), ids=GATES)


def some_state(size, zeros=0):
    """Return a random state in Cirq's order, with its last qubits in |0>."""
    return np.kron(
        cirq.testing.random_superposition(1 << size - zeros, random_state=1), np.eye(1 << zeros)[0]
    )


def after(operations, qubits, state):
    return cirq.Circuit(operations).final_state_vector(initial_state=state, qubit_order=qubits, dtype=complex)


def in_circuit(gate, spare=0):
    circuit = QuantumCircuit(gate.num_qubits + spare)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def matrix_of(circuit):
    return Operator(circuit).reverse_qargs().data


def test_matrices_are_those_of_the_arithmetic():
    count, oracle = cirq.unitary(gates.weighted_sum([1, -2, 2])), cirq.unitary(GATES["small majority"])
    phase = np.diag(cirq.unitary(GATES["linear"]))
    for x, (a, b, c) in enumerate(itertools.product((0, 1), repeat=3)):
        assert count[x << 3 | (a - 2 * b + 2 * c) % 8, x << 3] == 1
        assert oracle[x << 1, x << 1] == oracle[16 | x << 1 | (a + b + c > 1), 16 | x << 1] == 1
        assert phase[x] == pytest.approx(np.exp(1j * (0.3 * (a + b + c) + 1)))


@each_gate
def test_every_form_equals_the_gate_with_its_global_phase(gate):
    size, spare = gate.num_qubits(), workspace_range(gate.action)[1]
    qubits = cirq.LineQubit.range(size + spare)
    op, start = gate.on(*qubits[:size]), some_state(size + spare, spare)
    wanted = after([op], qubits, start)
    with_workspace = textbook(gate.action, gate.control_values, op.qubits, qubits[size:], any_outputs=True)
    for form in (with_workspace, cirq.decompose_once(op)):
        np.testing.assert_allclose(after(form, qubits, start), wanted, atol=1e-9)
    np.testing.assert_allclose(after([op**-1], qubits, wanted), start, atol=1e-9)


@each_gate
def test_transpiling_keeps_the_effect_and_the_global_phase(gate):
    size, zeros = gate.num_qubits(), gate.action.width * (gate.action.counts and not gate.action.inverse)
    circuit = QuantumCircuit(size + workspace_range(gate.action)[1])
    for qubit in range(size - zeros):
        circuit.ry(0.9 + 0.2 * qubit, qubit)
    start = Statevector(circuit).reverse_qargs().data
    circuit.append(gate.to_qiskit(), range(size))
    qubits, first = cirq.LineQubit.range(circuit.num_qubits), size - gate.action.width * gate.action.counts
    wanted = after([gate.on(*qubits[:first], *qubits[first:size][::-1])], qubits, start)
    made = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    np.testing.assert_allclose(Statevector(made).reverse_qargs().data, wanted, atol=1e-9)


@each_gate
def test_a_gate_comes_back_from_json_pickle_and_qpy(gate):
    assert cirq.read_json(json_text=cirq.to_json(gate)) == pickle.loads(pickle.dumps(gate)) == gate
    circuit = in_circuit(gate.to_qiskit())
    qpy.dump(circuit, file := io.BytesIO())
    for back in (qpy.load(io.BytesIO(file.getvalue()))[0], pickle.loads(pickle.dumps(circuit))):
        assert back == circuit
        assert gate_of(back[0].operation) == gate
        assert gate_of(back.inverse()[0].operation) == gate**-1


def test_openqasm_holds_the_gates():
    gate, qubits = GATES["small majority"], cirq.LineQubit.range(5)
    circuit = in_circuit(gate.to_qiskit())
    circuit.append(gates.hamming_weight(3).to_qiskit(), range(5))
    for back in (qasm3.loads(qasm3.dumps(circuit)), QuantumCircuit.from_qasm_str(qasm2.dumps(circuit))):
        assert Operator(back).equiv(circuit)
    back = QuantumCircuit.from_qasm_str(cirq.Circuit(gate.on(*qubits)).to_qasm())
    cirq.testing.assert_allclose_up_to_global_phase(matrix_of(back), cirq.unitary(gate), atol=1e-7)
    wide = cirq.Circuit(gates.symmetric_oracle(11, "majority").on(*cirq.LineQubit.range(12)))
    with pytest.raises(GridhwcError, match="workspace"):
        wide.to_qasm()
    assert "qreg q[16]" in cirq.Circuit(cirq.decompose(wide)).to_qasm()


def test_diagrams_name_the_gate_and_its_qubits():
    gate = gates.weighted_sum([1, 2]).controlled()
    assert cirq.circuit_diagram_info(gate).wire_symbols == ("@", "sum: x", "2x", "bit 1", "bit 0")
    assert "majority" in str(in_circuit(GATES["majority"].to_qiskit()).draw())


@pytest.mark.parametrize("weights", [[1, 1, 1], [300, 201, 400]])
def test_symbols_and_parameters_can_be_bound_in_steps(weights):
    def penalty(gamma, beta):
        return gates.weight_phase(3, lambda w: gamma * (w - 1) ** 2 + beta * w, weights=weights)

    wanted, gate = cirq.unitary(penalty(0.002, 0.5)), penalty(GAMMA, BETA)
    half = cirq.resolve_parameters(cirq.read_json(json_text=cirq.to_json(gate)), {"gamma": 0.002})
    assert cirq.parameter_names(half) == {"beta"}
    np.testing.assert_allclose(cirq.unitary(cirq.resolve_parameters(half, {"beta": 0.5})), wanted, atol=1e-8)
    np.testing.assert_allclose(cirq.unitary(penalty(0.004, 1) ** 0.5), wanted, atol=1e-8)

    theta = ParameterVector("theta", 11)
    circuit, values = (
        in_circuit(penalty(theta[10], 2 * theta[2]).to_qiskit()),
        {theta[10]: 0.002, theta[2]: 0.25},
    )
    qpy.dump(circuit, file := io.BytesIO())
    loaded = qpy.load(io.BytesIO(file.getvalue()))[0]
    for each in (circuit, loaded, circuit.inverse().inverse()):
        for bound in (each, transpile(each, basis_gates=["cx", "u"], optimization_level=0)):
            np.testing.assert_allclose(matrix_of(bound.assign_parameters(values)), wanted, atol=1e-8)
    bound = gate_of(loaded.assign_parameters(values)[0].operation)
    np.testing.assert_allclose(cirq.unitary(bound), wanted, atol=1e-8)
    imported = qasm3.loads(qasm3.dumps(in_circuit(gate.to_qiskit())))
    assert Operator(imported.assign_parameters([0.5, 0.002])).reverse_qargs().equiv(wanted)


def test_a_parameter_times_zero_is_not_mistaken_for_another():
    a, b = Parameter("a"), Parameter("b")
    angles = gates.weight_phase(1, [0 * a + b, a + 0 * b]).claim.angles
    assert angles == sympy.symbols("b a")


def test_a_quadratic_with_a_parameter_needs_no_list_of_its_sums():
    gamma, weights = Parameter("gamma"), [1000 + 37 * i * i for i in range(20)]
    gate = gates.weight_phase(20, lambda w: 1e-6 * gamma * (w - 3) ** 2, weights=weights)
    assert gate.to_qiskit().params == [gamma]
    assert float(gate.claim.angles[1003] / GAMMA) == pytest.approx(1)


@pytest.mark.parametrize(
    ("good", "bad"), [('"controls":[1]', '"controls":[2]'), ("[1,1,1]", "[]"), ("[0,0,1,1]", '"majority"')]
)
def test_a_damaged_gate_in_a_file_is_refused(good, bad):
    text = to_json(GATES["small majority"])
    assert from_json(text, "gate.json") == GATES["small majority"]
    with pytest.raises(GridhwcError):
        from_json(text.replace(good, bad), "gate.json")


def test_inverses_and_controlled_forms_are_ours_again():
    gate, qubits = gates.weight_phase(2, [0.1, 0.2, 0.7]), cirq.LineQubit.range(4)
    op = cirq.inverse(gate.on(*qubits[2:]).controlled_by(*qubits[:2], control_values=[0, 1]))
    assert type(op.gate) is gates.WeightGate
    wanted = cirq.unitary(cirq.ControlledGate(gate, 2, [0, 1])).conj()
    np.testing.assert_allclose(cirq.unitary(op), wanted, atol=1e-12)
    assert gate_of(gate.to_qiskit().control(2, ctrl_state="10").inverse()) == op.gate
    assert gates.weight_phase(2, [0.1, 0.2, 0.7], control=True) == gate.controlled()


def test_too_few_idle_qubits_get_the_cause_and_the_way_out():
    gate = gates.symmetric_oracle(15, "majority").to_qiskit()
    with pytest.raises(GridhwcError, match=r"(?s)too few idle qubits.*needed: +4.*idle: +3.*gridhwc.place"):
        transpile(in_circuit(gate, 3), basis_gates=["cx", "u"])
    qpy.dump(in_circuit(gate, 4), file := io.BytesIO())
    made = transpile(qpy.load(io.BytesIO(file.getvalue()))[0], basis_gates=["cx", "u"], optimization_level=0)
    assert gridhwc.verify(made, inputs=range(15), outputs=[15], function="majority", trials=1).ok


def test_verify_judges_circuits_and_files_that_hold_gates(tmp_path):
    qubits = cirq.LineQubit.range(31)
    gate = gates.symmetric_oracle(30, "threshold:12")
    cirq.to_json(circuit := cirq.Circuit(gate.on(*qubits)), tmp_path / "oracle.json")
    roles = {"inputs": qubits[:30], "outputs": qubits[30:], "trials": 1}
    assert gridhwc.verify(tmp_path / "oracle.json", function="threshold:12", **roles).ok
    assert gridhwc.verify(circuit, function="threshold:13", **roles).counterexample
    assert gridhwc.verify(
        in_circuit(gate.to_qiskit()), inputs=range(30), outputs=[30], function="threshold:12", trials=1
    ).ok
    count = in_circuit(gates.hamming_weight(3).to_qiskit())
    assert gridhwc.verify(count, inputs=range(3), outputs=[4, 3]).ok
    assert gridhwc.verify(count, inputs=range(3), outputs=[3, 4]).counterexample
    gamma = Parameter("gamma")
    penalty = gates.weight_phase(3, lambda w: gamma * w * w)
    for subject in (in_circuit(penalty.to_qiskit()), cirq.Circuit(penalty.on(*qubits[:3]))):
        inputs = qubits[:3] if isinstance(subject, cirq.Circuit) else range(3)
        assert gridhwc.verify(subject, inputs=inputs, angle=lambda w: GAMMA * w * w).ok


def matrix_of_match(match, order):
    qubits = dict(zip(order, cirq.LineQubit.range(len(order)), strict=True))
    flips = [cirq.X(qubits[qubit]) for qubit in match.flipped]
    return cirq.Circuit(flips, match.gate.on(*map(qubits.get, match.qubits)), flips).unitary()


@pytest.mark.parametrize(
    "gate",
    [
        library.MCXGate(4, ctrl_state=5),
        library.C3XGate(ctrl_state=1),
        library.ZGate().control(3, ctrl_state=6, annotated=False),
        library.MCPhaseGate(math.pi, 3),
        AnnotatedOperation(library.CZGate(), [ControlModifier(1, 0), ControlModifier(2, 1)]),
        AnnotatedOperation(gates.hamming_weight(2).to_qiskit(), [InverseModifier(), ControlModifier(1, 0)]),
        *(library.IntegerComparatorGate(3, value, geq) for value in (1, 5, 7) for geq in (True, False)),
    ],
)
def test_qiskits_gates_are_recognised_as_what_they_are(gate):
    circuit = in_circuit(gate)
    found = matrix_of_match(recognise(circuit[0]), circuit.qubits)
    np.testing.assert_allclose(found, matrix_of(circuit), atol=1e-9)


def test_qiskits_weighted_sum_is_a_count_with_the_lowest_bit_first():
    circuit = in_circuit(library.WeightedSumGate(2, [1, 2]))
    a, b, low, high = circuit.qubits
    assert recognise(circuit[0]) == (gates.weighted_sum([1, 2]), (a, b, high, low), (), True)


@pytest.mark.parametrize(
    "gate",
    [
        cirq.X.controlled(3, [1, 0, 1]),
        cirq.Z.controlled(4),
        cirq.ControlledGate(cirq.CCZ, 1, [0]),
        cirq.ControlledGate(GATES["small majority"], 1, [0]),
    ],
)
def test_cirqs_gates_are_recognised_as_what_they_are(gate):
    qubits = cirq.LineQubit.range(gate.num_qubits())
    found = matrix_of_match(recognise(gate.on(*qubits).with_tags("mine")), qubits)
    np.testing.assert_allclose(found, cirq.unitary(gate), atol=1e-9)


def test_other_gates_are_not_recognised():
    qubits = cirq.LineQubit.range(4)
    for gate in (cirq.rx(math.pi).controlled(3), cirq.S.controlled(3), cirq.X.controlled(3, [1, 1, (0, 1)])):
        assert recognise(gate.on(*qubits)) is None
    assert recognise(cirq.X.controlled(3).on(*qubits).with_classical_controls("m")) is None
    for gate in (
        library.MCPhaseGate(1, 3),
        library.MCPhaseGate(Parameter("t"), 3),
        library.MCMTGate(library.XGate(), 3, 2),
        library.RC3XGate(),
        library.CCXGate(),
        library.WeightedSumGate(2, [0.5, 2]),
    ):
        assert recognise(in_circuit(gate)[0]) is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gates.hamming_weight(cirq.LineQubit.range(3)), "number of its inputs"),
        (lambda: gates.hamming_weight(4, modulus=3), "power of two"),
        (lambda: gates.symmetric_oracle(3, "or", control=cirq.GridQubit(0, 0)), "True or False"),
        (lambda: gates.weight_phase(3, Parameter("t")), "callable on the weight"),
    ],
)
def test_bad_arguments_get_their_cause(make, cause):
    with pytest.raises(GridhwcError, match=cause):
        make()


@pytest.mark.long
@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (
            "import cirq, gridhwc; cirq.decompose(gridhwc.gates.weighted_sum([1])(*cirq.q(0).range(2)))",
            "qiskit",
        ),
        ("import gridhwc.qiskit_plugin", "cirq"),
    ],
)
def test_neither_framework_imports_the_other(code, absent):
    subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; assert {absent!r} not in sys.modules"], check=True
    )
