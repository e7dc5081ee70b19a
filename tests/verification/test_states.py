"""`verify` on circuits that prepare symmetric states, held to Cirq's state vector."""

import math

import cirq
import numpy as np
import pytest

import gridhwc
from tests.claims import distance_from_claim

METHODS = "prover", "state-vector"


def w_state(qubits):
    """The W state down a binary tree, with no gate of gridhwc's."""

    def spread(part):
        if len(part) > 1:
            first, second = part[: len(part) // 2], part[len(part) // 2 :]
            angle = math.asin(math.sqrt(len(second) / len(part)))
            yield cirq.ry(-angle)(second[0]), cirq.CZ(first[0], second[0]), cirq.ry(angle)(second[0])
            yield cirq.CNOT(second[0], first[0]), spread(first), spread(second)

    return cirq.Circuit(cirq.X(qubits[0]), spread(qubits))


def test_a_large_tree_is_proved_and_one_small_turn_in_it_fails():
    qubits = cirq.LineQubit.range(100)
    circuit, claim = w_state(qubits), {"outputs": qubits, "amplitudes": {1: 1}}
    report = gridhwc.verify(circuit, **claim)
    assert report.proof and report.rounding < 1e-10 and "every amplitude" in str(report)
    report = gridhwc.verify(circuit + cirq.rz(1e-5)(qubits[77]), **claim)
    assert str(report).startswith("Failed") and report.counterexample.reason == "The state is not symmetric"
    report = gridhwc.verify(circuit, **claim, method="state-vector")
    assert report.status == "not checked" and "24 qubits" in report.obstacle


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_distance_that_a_state_vector_finds(seed):
    """A random circuit and its inverse scramble the order of the qubits, and hide a tiny turn."""
    qubits = cirq.LineQubit.range(7)
    noise = cirq.testing.random_circuit(qubits, 8, 0.9, random_state=seed)
    circuit = w_state(qubits) + noise + cirq.rx(4e-9)(qubits[seed]) + cirq.inverse(noise)
    found, wanted = (c.final_state_vector(dtype=np.complex128) for c in (circuit, w_state(qubits)))
    distance = np.linalg.norm(found - wanted * np.exp(1j * np.angle(np.vdot(wanted, found))))
    report = gridhwc.verify(circuit, outputs=qubits, amplitudes=[0, 1])
    assert distance <= report.rounding <= distance + 1e-10


@pytest.mark.parametrize("method", METHODS)
def test_each_kind_of_fault_is_named(method):
    *qubits, spare = cirq.LineQubit.range(4)
    ghz = cirq.Circuit(cirq.H(qubits[0]), cirq.CNOT(*qubits[:2]), cirq.CCX(*qubits), cirq.S(qubits[2]))

    def check(circuit, last=1j, **more):
        amplitudes = np.array([1, 0, 0, last]) / 2**0.5
        return gridhwc.verify(circuit, outputs=qubits, amplitudes=amplitudes, method=method, **more)

    assert check(ghz).proof and check(cirq.inverse(ghz), inverse=True).proof
    assert check(ghz + cirq.measure(*qubits)).readout_left_out
    assert check(ghz, inverse=True).status == "failed"
    assert "The amplitude of weight" in check(ghz, last=-1j).counterexample.reason
    assert "not symmetric" in check(ghz + cirq.X(qubits[1])).counterexample.reason
    assert "ancilla is not clean" in check(ghz + cirq.CNOT(qubits[1], spare)).counterexample.reason
    for unknown in cirq.measure(qubits[0]), cirq.depolarize(0.1)(qubits[0]), cirq.rx(math.nan)(qubits[0]):
        assert check(ghz + unknown).status == "not checked"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trials": 3}, "one run decides"),
        ({"method": "clusters"}, "cannot check a symmetric state"),
        ({"method": "stages"}, "cannot check a symmetric state"),
        ({"function": "and"}, "no other claim"),
        ({"borrowed": [cirq.LineQubit(9)]}, "no other claim"),
        ({"outputs": []}, "needs its qubits"),
        ({"amplitudes": [1, 1]}, "not normalised"),
    ],
)
def test_options_without_a_meaning_are_refused(options, cause):
    qubits = cirq.LineQubit.range(3)
    with pytest.raises(gridhwc.GridhwcError, match=cause):
        gridhwc.verify(w_state(qubits), **{"outputs": qubits, "amplitudes": [0, 1], **options})


@pytest.mark.parametrize(("amplitudes", "inverse"), [({2: 1}, True), ([0.6, 0, 0.48j, -0.64], False)])
def test_mutants_are_judged_as_a_state_vector_judges_them(amplitudes, inverse):
    built, rng = gridhwc.symmetric_state(6, amplitudes), np.random.default_rng(0)
    built = built.inverse() if inverse else built
    operations, failures = [op for op in built.circuit.all_operations() if op.qubits], 0
    for place in rng.choice(len(operations), 12, replace=False):
        op = operations[place]
        changes = [], [op, cirq.Z(op.qubits[0])], [op, cirq.ry(1e-6)(op.qubits[-1])]
        mutant = cirq.Circuit(operations[:place], changes[place % 3], operations[place + 1 :])
        report = gridhwc.verify(mutant, outputs=built.outputs, amplitudes=amplitudes, inverse=inverse)
        assert report.status == ("failed" if distance_from_claim(built, mutant) > 1e-8 else "passed"), report
        failures += not report.ok
    assert failures > 6


@pytest.mark.parametrize("gate_set", ["cz", "sqrt-iswap", "syc", "iswap", "rzz", "clifford+t"])
def test_each_gate_set_is_proved(gate_set):
    assert gridhwc.verify(gridhwc.symmetric_state(5, [0.6, 0, 0.8j]).compile(gate_set)).proof


@pytest.mark.parametrize("name", ["state.json", "state.qasm"])
def test_a_file_states_its_claim_and_the_caller_may_state_another(name, tmp_path):
    gridhwc.symmetric_state(4, [0.6, 0, 0.8j]).inverse().save(path := tmp_path / name)
    assert gridhwc.verify(path).proof
    if name.endswith("qasm"):
        assert gridhwc.verify(path, amplitudes=[0.6, 0, -0.8j]).status == "failed"


def test_a_run_that_drops_too_much_neither_passes_nor_fails(monkeypatch):
    monkeypatch.setattr("gridhwc.verification.states.matrix_product._LARGEST_BOND", 2)
    assert gridhwc.verify(gridhwc.dicke_state(8, 4, method="unary")).status == "not checked"


@pytest.mark.long
@pytest.mark.parametrize(("n", "k"), [(40, 20), (64, 4), (64, 1), (64, 61)])
def test_states_of_a_chips_size_are_proved(n, k):
    built = gridhwc.dicke_state(n, k, device="willow")
    for variant in built, built.inverse(), built.compile("sqrt-iswap"):
        assert gridhwc.verify(variant).proof
