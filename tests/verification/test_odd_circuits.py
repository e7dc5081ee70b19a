"""Whatever Cirq can hold gets a right verdict, or "not checked" with the reason."""

import dataclasses
import math
import random

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import hamming_weight, verify
from gridhwc.files.budget import Budget
from gridhwc.verification import verifier
from gridhwc.verification.simulation import CannotSimulate
from gridhwc.verification.simulation.program import unrolled
from gridhwc.verification.subject import subject_of
from tests.marks import long

A, B, C, D, E = LINE = cirq.LineQubit.range(5)
COPY = cirq.CNOT(A, B)
ONE, ZERO, TWO = sympy.symbols("one zero two")
KEYS = [cirq.X(C), cirq.measure(C, key="one"), cirq.measure(D, key="zero"), cirq.measure(C, D, key="two")]
BOTH = pytest.mark.parametrize("method", ["state-vector", "clusters"])


def check(*operations, **options):
    return verify(cirq.Circuit(map(cirq.Moment, operations)), inputs=[A], outputs=[B], **options)


def call(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), **options)


def doubling(levels, op):
    for _ in range(levels):
        op = cirq.CircuitOperation(cirq.FrozenCircuit.from_moments(*[cirq.Moment.from_ops(op)] * 2))
    return op


@BOTH
@pytest.mark.parametrize(
    ("condition", "met"),
    [
        (ONE & ~ZERO, True),
        (ONE & ZERO, False),
        (ZERO | ~ONE, False),
        (TWO & (ONE ^ ZERO), True),
        (~(ONE ^ ZERO) | ~TWO, False),
        (sympy.Eq(TWO, 2) & ONE, True),
        (TWO > 2, False),
        (sympy.Xor(sympy.IndexedBase("two")[0], sympy.IndexedBase("two")[1]), True),
        (cirq.BitMaskKeyCondition("two", bitmask=2), True),
        (cirq.BitMaskKeyCondition("two", bitmask=1), False),
        (sympy.true, True),
    ],
)
def test_conditions(method, condition, met):
    for copy in (COPY, call(cirq.H(B), call(cirq.CZ(A, B)), cirq.H(B), cirq.global_phase_operation(1j))):
        report = check(*KEYS, cirq.reset(C), copy.with_classical_controls(condition), method=method, trials=1)
        assert report.status == ("passed" if met else "failed")


@BOTH
@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (cirq.rz(math.nan)(A), "not a number"),
        (cirq.rx(math.inf)(A), "rx"),
        (cirq.CZ(A, B) ** math.nan, "not a number"),
        (cirq.CCZ(A, B, C) ** math.nan, "not a number"),
        (cirq.PhasedXZGate(x_exponent=1, z_exponent=math.inf, axis_phase_exponent=0)(A), "PhasedXZ"),
        (cirq.FSimGate(math.nan, 0)(A, B), "not a number"),
        (cirq.MatrixGate(np.diag([1, 2]), unitary_check=False)(A), "not unitary"),
        (call(cirq.Z(A) ** sympy.Symbol("t")), "parameters"),
        (call(cirq.Z(A), repetitions=sympy.Symbol("k")), "parameters"),
        (call(cirq.X(A)).with_classical_controls(ONE & sympy.Symbol("never")), "nothing has measured"),
        (cirq.X(A).with_classical_controls(sympy.IndexedBase("two")[5]), "has no value"),
        (cirq.X(A).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("one"), 3)), "has no value"),
        (call(cirq.XPowGate(dimension=3)(cirq.LineQid(9, 3))), "qudit"),
        (call(cirq.measure(C, key="m"), repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m"))), "until"),
        (
            call(
                cirq.X(A).with_classical_controls(cirq.BitMaskKeyCondition("m", bitmask=1)),
                measurement_key_map={"m": "two"},
            ),
            "mask",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_not_checked(method, extra, cause):
    report = check(*KEYS, cirq.reset(C), COPY, extra, method=method)
    assert report.status == "not checked"
    assert cause.lower() in report.obstacle.lower()


@BOTH
def test_a_global_phase_counts_only_under_a_control(method):
    minus = cirq.global_phase_operation(-1)
    assert check(COPY, minus, call(minus), method=method).proof
    for phase in (minus, call(minus), call(call(minus), repetitions=3)):
        assert check(COPY, cirq.ControlledOperation([A], phase), method=method).status == "failed"
        assert check(COPY, cirq.ControlledOperation([A], phase), cirq.Z(A), method=method).proof
        claim = {"inputs": LINE[:4], "function": "and", "phase": True, "method": method}
        assert verify(cirq.Circuit(cirq.ControlledOperation(LINE[:4], phase)), **claim).proof


@BOTH
def test_no_gates_prove_only_that_nothing_is_claimed(method):
    assert check(method=method).status == "failed"
    assert verify(cirq.Circuit(COPY), inputs=[A, C], outputs=[D, B], method=method).status == "failed"
    assert verify(cirq.Circuit(), inputs=[A], outputs=[B], function="00", method=method).proof


@BOTH
def test_a_rare_outcome_is_followed(method):
    rare = [COPY, cirq.X(C) ** 0.001, cirq.measure(C, key="m"), cirq.reset(C)]
    assert ((report := check(*rare, method=method)).ok, report.proof) == (True, False)
    assert check(*rare, cirq.X(B).with_classical_controls("m"), method=method).status == "failed"


@BOTH
@pytest.mark.parametrize(
    ("width", "rest", "status"),
    [
        (6, "if (c==37) x q[1];", "failed"),
        (20, "if (c==654321) x q[1];", "failed"),
        (10, "x q[1]; if (c!=37) x q[1];", "failed"),
        (10, "if (c==37) x q[1]; if (c==37) x q[1];", "passed"),
        (10, "c[0]=measure q[3]; if (c==37) x q[1];", "passed"),  # No run reads an odd number.
    ],
)
def test_a_rare_joint_outcome_is_followed(method, width, rest, status, tmp_path):
    coins = f"bit[{width}] c; for int i in [0:{width - 1}] {{ h q[2]; c[i]=measure q[2]; reset q[2]; }}"
    (path := tmp_path / "rare.qasm").write_text(f"OPENQASM 3; qubit[4] q; cx q[0],q[1]; {coins} {rest}")
    assert verify(path, inputs=[A], outputs=[B], method=method).status == status


@BOTH
@pytest.mark.parametrize(
    "conditions",
    [
        [sympy.Eq(sympy.Symbol("m"), 37)],
        [cirq.BitMaskKeyCondition("m", target_value=200, equal_target=True)],
        [sympy.Symbol("m") > 99, sympy.Symbol("m") < 101],
    ],
)
def test_a_rare_value_of_one_key_is_followed(method, conditions):
    coins = cirq.LineQubit.range(2, 10)
    tossed = [
        cirq.H.on_each(coins),
        cirq.measure(coins, key="m", invert_mask=(True,)),
        cirq.reset_each(*coins),
    ]
    report = check(COPY, *tossed, cirq.X(B).with_classical_controls(*conditions), method=method)
    assert report.counterexample.reason == "The output is wrong"


def random_operation(rng, qubits, depth):
    gates = [
        cirq.H,
        cirq.rz(0.3),
        cirq.ISWAP**0.4,
        cirq.CNOT,
        cirq.ms(0.2),
        cirq.FSimGate(0.3, 0.4),
        cirq.CCX,
    ]
    gates += [
        cirq.GlobalPhaseGate(1j),
        cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.2, axis_phase_exponent=1),
    ]
    kind = rng.randrange(3) if depth else 0
    if kind == 1 and len(qubits) > 1:
        control, *rest = rng.sample(qubits, len(qubits))
        return cirq.ControlledOperation([control], random_operation(rng, rest, depth - 1), [rng.randrange(2)])
    if kind == 2:
        body = [random_operation(rng, qubits, depth - 1) for _ in range(2)]
        places = dict(zip(qubits, rng.sample(qubits, len(qubits)), strict=True))
        return call(*body, qubit_map=places, repetitions=rng.choice([0, 1, 2, -1])).with_tags("tag")
    gate = rng.choice([gate for gate in gates if gate.num_qubits() <= len(qubits)])
    return gate.on(*rng.sample(qubits, gate.num_qubits()))


@pytest.mark.parametrize("seed", [0, *long(*range(1, 10))])
def test_unrolling_keeps_the_unitary(seed):
    rng = random.Random(seed)
    for _ in range(25):
        op = random_operation(rng, LINE[:4], 3)
        found, wanted = (cirq.Circuit(ops).unitary(LINE[:4]) for ops in (unrolled([[op]]), op))
        cirq.testing.assert_allclose_up_to_global_phase(found, wanted, atol=1e-9)


def test_shared_subcircuits_are_counted_before_they_are_written_out():
    assert check(COPY, doubling(6, cirq.H(A))).proof
    assert "too often" in check(COPY, doubling(50, cirq.H(A))).obstacle
    assert "too often" in check(COPY, doubling(50, call()).with_tags("empty")).obstacle


def test_only_a_file_has_a_budget(tmp_path):
    many = call(cirq.X(A), repetitions=10**6)
    assert len(unrolled([[many]])[0]) == 10**6
    cirq.to_json(cirq.Circuit(COPY, many), tmp_path / "many.json")
    assert "too much work" in verify(tmp_path / "many.json", inputs=[A], outputs=[B]).obstacle
    budget = Budget("nested.qasm")
    budget.left = 1000
    with pytest.raises(CannotSimulate, match="too much work"):
        unrolled([[doubling(20, cirq.H(A))]], budget)


def test_an_obstacle_of_the_reader_is_reported(monkeypatch):
    subject = subject_of(hamming_weight(1), {})._replace(obstacle="line 3: \x1b[2J")
    monkeypatch.setattr(verifier, "subject_of", lambda *_: subject)
    assert ((report := verify("any.qasm")).status, report.obstacle) == ("not checked", "line 3: \\x1b[2J")


def test_a_stages_name_cannot_steer_the_terminal():
    counter = hamming_weight(2)
    stages = tuple(dataclasses.replace(stage, name="\x1b[2J\nPassed") for stage in counter.stages)
    circuit = counter.circuit + cirq.X(counter.outputs[0])
    report = verify(dataclasses.replace(counter, stages=stages, _circuit=circuit.freeze()))
    assert str(report).endswith("\\x1b[2J\\nPassed")
