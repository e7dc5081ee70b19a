import io
import itertools
import json
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import GridhwcError, hamming_weight, verify, weighted_sum
from tests.mutants import without_smallest_rotation

A, B, C, D, E = LINE = cirq.LineQubit.range(5)
HALF_ADDER = cirq.Circuit(cirq.CCX(A, B, C), cirq.CNOT(A, D), cirq.CNOT(B, D))
BOTH = pytest.mark.parametrize("method", ["state-vector", "clusters"])


@pytest.mark.parametrize(
    ("n", "method", "proof"), [(8, "state-vector", True), (15, "clusters", True), (40, "clusters", False)]
)
def test_a_simulation_says_whether_it_is_a_proof(n, method, proof):
    report = verify(hamming_weight(n), method=method, seed=5)
    assert (report.ok, report.method, report.proof, report.seed) == (True, method, proof, 5)
    assert report.inputs == 2**n if proof else 500 < report.inputs <= 1024
    assert ("A proof" if proof else "not a proof") in str(report)
    assert json.loads(json.dumps(report.to_dict()))["ok"] is True


@pytest.mark.parametrize("gate_set", ["cz", "sqrt-iswap", "syc"])
def test_sees_through_compiling(gate_set):
    assert verify(hamming_weight(98, device="willow").compile(gate_set), trials=1).ok


@pytest.mark.long
def test_sums_wider_than_a_machine_word():
    assert verify(weighted_sum([2**64, 5]), method="clusters").ok


@BOTH
def test_a_users_own_counter_sum_and_oracles(method):
    def ok(circuit, **claim):
        return verify(circuit, inputs=[A, B], method=method, **claim).ok

    assert ok(HALF_ADDER, outputs=[C, D])
    assert ok(HALF_ADDER, outputs=[E, C, D])
    assert not ok(HALF_ADDER, outputs=[D, C])
    assert ok(cirq.Circuit(cirq.CNOT(A, C), cirq.CNOT(B, D)), outputs=[C, D], weights=[2, 1])
    assert ok(HALF_ADDER, outputs=[C, D], function=["AND", lambda weight: weight % 2])
    assert ok(cirq.Circuit(cirq.CZ(A, B)), function=np.array([0, 0, 1]), phase=True)
    assert not ok(cirq.Circuit(cirq.CZ(A, B)), function="or", phase=True)
    # Right only while the target starts at 0, and only while the workspace is clean.
    assert not ok(cirq.Circuit(cirq.Z(C), cirq.CCX(A, B, C)), outputs=C, function="and")
    via = cirq.Circuit(cirq.CCX(A, B, D), cirq.CNOT(D, C), cirq.CCX(A, B, D))
    assert ok(via, outputs=[C], function="and")
    assert not ok(via, outputs=[C], function="and", borrowed=[D])


@BOTH
def test_a_measured_circuit_needs_its_correction(method):
    erase = [cirq.CCX(A, B, D), cirq.CNOT(D, C), cirq.H(D), cirq.measure(D, key="m"), cirq.reset(D)]
    claim = {"inputs": [A, B], "outputs": [C], "function": "and", "method": method}
    report = verify(cirq.Circuit(erase, cirq.CZ(A, B).with_classical_controls("m")), **claim)
    assert (report.ok, report.measured, report.proof) == (True, True, False)
    assert verify(cirq.Circuit(erase), **claim).counterexample.reason == "A phase depends on the input"


def test_cirq_runs_a_gate_that_does_not_decompose():
    gate = cirq.MatrixGate(cirq.unitary(HALF_ADDER))
    assert verify(cirq.Circuit(gate(A, B, C, D)), inputs=[A, B], outputs=[C, D]).proof
    assert verify(cirq.Circuit(gate(A, B, C, D)), inputs=[A, B], outputs=[D, C]).status == "failed"


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (cirq.depolarize(1e-9)(A), "noisy"),
        (cirq.Z(A) ** sympy.Symbol("t"), "parameters"),
        (cirq.X(A).with_classical_controls("never"), "nothing has measured"),
        (cirq.IdentityGate(qid_shape=(3,))(cirq.LineQid(9, 3)), "qudit"),
        (
            cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(A), cirq.measure(A)), repetitions=10**9),
            "too often",
        ),
    ],
)
def test_what_cannot_be_checked_does_not_pass(extra, cause):
    report = verify(HALF_ADDER + extra, inputs=[A, B], outputs=[C, D])
    assert (report.status, report.ok, report.counterexample) == ("not checked", False, None)
    assert cause in str(report)


def test_a_state_that_is_too_wide_is_not_checked():
    qubits = cirq.LineQubit.range(10, 30)
    tangle = cirq.Circuit(
        cirq.H.on_each(qubits), [cirq.CZ(a, b) ** 0.3 for a, b in itertools.combinations(qubits, 2)]
    )
    circuit = HALF_ADDER + tangle + cirq.Circuit(cirq.X.on_each(qubits) * 2) + cirq.inverse(tangle)
    assert "entangled" in verify(circuit, inputs=[A, B], outputs=[C, D], method="clusters").obstacle
    assert verify(hamming_weight(40), method="state-vector").status == "not checked"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs its registers"),
        ({"inputs": [A, B], "outputs": [C]}, "Pass 2 outputs"),
        ({"inputs": [A, B], "outputs": [C, A]}, "named twice"),
        ({"inputs": [0, 1]}, "must be qubits"),
        ({"inputs": {A, B}}, "a set has none"),
        ({"inputs": [A, B], "weights": [1]}, "one weight"),
        ({"inputs": [A, B], "phase": True}, "needs a function"),
        ({"inputs": [A, B], "function": "and"}, "phase=True"),
        ({"inputs": [A], "outputs": [C], "trials": 0}, "trials must be"),
        ({"inputs": [A], "outputs": [C], "trials": 10**9}, "trials must be at most"),
        ({"inputs": [A], "outputs": [C], "seed": -1}, "seed must be"),
        ({"inputs": [A], "outputs": [C], "method": "cluster"}, 'Did you mean "clusters"'),
        ({"inputs": [A], "outputs": [C], "executor": 4}, "get_executor"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(GridhwcError, match=message):
        verify(HALF_ADDER, **options)


def test_a_construction_takes_no_other_claim():
    with pytest.raises(GridhwcError, match="its own registers"):
        verify(hamming_weight(2), weights=[1, 2])
    with pytest.raises(GridhwcError, match="Cannot read the file"):
        verify("no-such-counter.json")


@pytest.mark.parametrize("name", ["counter.json", "counter.qasm"])
def test_takes_a_path(tmp_path, name):
    weighted_sum([3, 1, 2]).save(tmp_path / name)
    for path in (tmp_path / name, str(tmp_path / name)):
        assert ((report := verify(path)).proof, report.function) == (True, "input weights 3, 1, 2")


def assert_same_reports(executor):
    for counter in (hamming_weight(30), without_smallest_rotation(hamming_weight(30)), hamming_weight(3)):
        options = {"method": "state-vector" if len(counter.inputs) == 3 else "clusters", "seed": 3}
        assert verify(counter, executor=executor, **options) == verify(counter, **options)


def test_a_process_pool_gives_the_same_report():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert_same_reports(pool)


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_report():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        assert_same_reports(client.get_executor(pure=False))


@pytest.mark.parametrize(("terminal", "method"), [(True, "auto"), (True, "clusters"), (False, "clusters")])
def test_a_long_run_shows_progress_on_a_terminal_only(terminal, method, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("gridhwc.progress._QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    assert verify(hamming_weight(30), method=method).ok
    assert ("Verifying" in stream.getvalue()) == terminal


def test_a_final_readout_is_named_as_the_likely_leak():
    counter = hamming_weight(3)
    read = counter.circuit + cirq.measure(*counter.outputs)
    found = verify(read, inputs=counter.inputs, outputs=counter.outputs).counterexample
    assert "final readout" in found.detail and {found.expected, found.found} == {0, 1}
