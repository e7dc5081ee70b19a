"""IBM's and IQM's rules, and a `Target`'s angles, hold in Qiskit's circuits, in OpenQASM and in Cirq's."""

import dataclasses
import functools
import math

import cirq
import pytest
import sympy
from qiskit import ClassicalRegister, QuantumCircuit, qasm3
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CZGate, RGate, RXGate, RZGate, RZZGate, SXGate
from qiskit.transpiler import Target
from qiskit_ibm_runtime.circuit import MidCircuitMeasure, MidCircuitReset
from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeFractionalBackend
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import gridhwc
from gridhwc import GridhwcError, get_device, validate

A, B, C = cirq.LineQubit.range(3)


@functools.cache
def chip(maker):
    """Boston, as IBM has it or as a bare `Target`, or a line of three with IQM's gates."""
    if maker != "IQM":
        return get_device("fake_boston" if maker else FakeBoston().target)
    target = line(RGate(Parameter("a"), Parameter("b")), CZGate())
    target.add_instruction(FakeBoston().target.operation_from_name("if_else"), name="if_else")
    return dataclasses.replace(get_device(target), maker="IQM")


def line(*gates, **options):
    target = Target(num_qubits=3)
    for gate in (*gates, Measure()):
        if gate.num_qubits == 1:
            target.add_instruction(gate, dict.fromkeys([(0,), (1,), (2,)]))
        else:
            target.add_instruction(gate, dict.fromkeys([(0, 1), (1, 2)]), **options)
    return target


def said(circuit, device):
    return " ".join(map(str, validate(circuit, device, native=True).violations))


@pytest.fixture
def said_in_both(tmp_path):
    """What is said of a Qiskit circuit, and of its OpenQASM."""

    def both(circuit, device):
        (path := tmp_path / "a.qasm").write_text(qasm3.dumps(circuit, disable_constants=True))
        return said(circuit, device), said(path, device)

    return both


def conditioned(test, body, bits=3):
    circuit = QuantumCircuit(3, bits)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(test(circuit.cregs[0])):
        body(circuit)
    return circuit


def first(bits):
    return bits[0], 1


def flip(circuit):
    circuit.x(2)


def nested(circuit):
    with circuit.if_test((1, 1)):
        circuit.x(2)


@pytest.mark.parametrize(
    ("maker", "circuit", "rule"),
    [
        ("IBM", conditioned(first, nested), "no condition under another"),
        ("IBM", conditioned(first, lambda c: c.measure(2, 2)), "no measure under"),
        ("IBM", conditioned(first, lambda c: c.reset(2)), "no reset under"),
        ("IBM", conditioned(lambda c: (c, 5), flip, 33), "at most 32 bits, not 33"),
        ("IBM", conditioned(lambda c: expr.equal(expr.add(c, 1), 2), flip), "no arithmetic"),
        ("IBM", conditioned(lambda c: (c, 5), flip, 32), ""),
        ("IBM", conditioned(lambda c: expr.bit_xor(c[0], c[1]), flip, 40), ""),
        ("IQM", conditioned(first, flip), ""),
        ("IQM", conditioned(lambda c: (c[0], 0), flip), "one measured bit is 1"),
        ("IQM", conditioned(lambda c: (c[2], 1), flip), "one measured bit is 1"),
        ("IQM", conditioned(lambda c: (c, 1), flip), "one measured bit is 1"),
        ("IQM", conditioned(first, lambda c: c.cz(1, 0)), "no cz under"),
        ("IQM", conditioned(first, flip).compose(conditioned(first, flip)), "no second measurement"),
    ],
)
def test_a_makers_rule_is_named(maker, circuit, rule, said_in_both):
    for text in said_in_both(circuit, chip(maker)):
        assert rule in text if rule else not text
    if maker == "IBM":
        assert said_in_both(circuit, chip(None)) == ("", "")


@pytest.mark.parametrize(
    ("maker", "body", "rule"),
    [
        ("IBM", "if (c[0]) x $2; else if (c[1]) x $2;", "no condition under another"),
        ("IBM", "def f(qubit q) { reset q; } if (c[0]) f($2);", "no reset under"),
        ("IBM", "if (c[0]) c[2] = measure_2 $2;", "no measure_2 under"),
        ("IBM", "c[2] = measure_2 $2;", ""),
        ("IBM", "bit[1] lambda;", "no register named"),
        ("IBM", "reset $2; if (c[0]) { x $2; } reset $2;", ""),
        ("IBM", "const int n = 2; if (n + 1 == 3) { if (c[n - 1]) x $2; reset $2; }", ""),
        ("IBM", "bit b = int[3](c) + 1 == 2; if (b) x $2;", "no arithmetic"),
        ("IQM", "if (c[0] == true) x $2; if (1 == c[0]) y $2;", ""),
        ("IQM", "if (c[0]) x $2; if (c[1]) x $2;", "only one qubit control"),
        ("IQM", "if (c[0]) x $2; else y $2;", "with no else"),
        ("IQM", "c[2] = c[0];", "no store"),
    ],
)
def test_the_rules_hold_in_openqasm_written_by_hand(maker, body, rule, tmp_path):
    (path := tmp_path / "a.qasm").write_text(f"bit[3] c; c[0] = measure $0; c[1] = measure $1; {body}")
    assert rule in said(path, chip(maker)) if rule else not said(path, chip(maker))


@pytest.mark.parametrize(
    ("maker", "op", "rule"),
    [
        ("IBM", cirq.reset(C).with_classical_controls("a"), "no reset under"),
        ("IQM", cirq.CZ(B, C).with_classical_controls("a"), "no cz under"),
        ("IQM", cirq.X(C).with_classical_controls("a", "b"), "one measured bit is 1"),
        ("IQM", cirq.X(C).with_classical_controls(sympy.Eq(sympy.Symbol("a"), 0)), "one measured bit is 1"),
        ("IQM", [cirq.X(C).with_classical_controls(key) for key in "ab"], "only one qubit control"),
    ],
)
def test_what_breaks_a_rule_is_neither_passed_nor_written(maker, op, rule):
    circuit = cirq.Circuit(cirq.measure(A, key="a"), cirq.measure(B, key="b"), op)
    assert rule in said(circuit, chip(maker))
    with pytest.raises(GridhwcError, match=rule):
        gridhwc.to_qiskit(circuit, chip(maker))


@pytest.mark.parametrize(
    ("angle", "width"),
    [(0, 2), (0.7, 5), (0.7, 6), (math.pi / 2 + 1e-11, 2), (math.pi / 2 + 1e-9, 2), (-1e-12, 2), (7, 2)],
)
def test_angles_and_width_agree_with_ibms_own_check(angle, width, said_in_both):
    backend, circuit = FakeFractionalBackend(), QuantumCircuit(width)
    circuit.rzz(angle, 0, 1)
    refused = bool(is_isa_circuit(circuit, backend.target))
    assert [bool(text) for text in said_in_both(circuit, backend)] == [refused] * 2


def test_a_bare_target_keeps_its_bounds_and_its_fixed_angles(said_in_both):
    gates = RXGate(math.pi / 2), RZGate(Parameter("a")), SXGate(), RZZGate(Parameter("b"))
    target = line(*gates, angle_bounds=[(-1, 1)])
    for turn, zz, ok in [(math.pi / 2, -0.5, True), (0.4, -0.5, False), (math.pi / 2, 1.2, False)]:
        circuit = QuantumCircuit(2)
        circuit.rx(turn, 0)
        circuit.rzz(zz, 0, 1)
        in_cirq = cirq.Circuit(cirq.rx(turn)(A), cirq.ZZ(A, B) ** (zz / math.pi))
        assert [not text for text in (*said_in_both(circuit, target), said(in_cirq, target))] == [ok] * 3


def test_ibms_mid_circuit_instructions_pass_where_they_are_listed():
    circuit = QuantumCircuit(1, 1)
    circuit.append(MidCircuitMeasure(), [0], [0])
    assert not said(circuit, chip("IBM"))
    circuit.append(MidCircuitReset(), [0])
    assert (not said(circuit, chip("IBM"))) == (not is_isa_circuit(circuit, FakeBoston().target))
    assert "measure_2" in said(circuit, chip("IQM"))


def test_ibm_takes_no_register_named_as_a_python_keyword():
    assert "no register named" in said(QuantumCircuit(ClassicalRegister(1, "lambda")), chip("IBM"))


def test_a_method_that_cannot_keep_the_rules_is_refused_or_passed_over(tmp_path):
    with pytest.raises(GridhwcError, match="feed-forward from several qubits to one"):
        gridhwc.hamming_weight(1, device=chip("IQM"), method="dynamic-fourier")
    with pytest.warns(UserWarning, match="left out"):
        counter = gridhwc.hamming_weight(1, device=chip("IQM"), dynamic=True)
    counter.save(path := tmp_path / "a.json")
    assert "no cz under" in said(conditioned(first, lambda c: c.cz(0, 1)), gridhwc.load(path).layout.device)


@pytest.mark.parametrize("angle", ["nan", "inf"])
def test_no_chip_runs_an_angle_that_is_not_finite(angle):
    circuit = pytest.importorskip("qiskit").QuantumCircuit(1)
    circuit.rz(float(angle), 0)
    assert "only at finite angles" in str(validate(circuit, "fake_manila", native=True))
