"""When `verify` asks the prover, and what it reports of each verdict."""

import dataclasses
import json

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import GridhwcError, hamming_weight, verify, weight_phase
from gridhwc.verification import proving
from gridhwc.verification.proof.verdict import REFUTED, UNDECIDED, Verdict

GAMMA = sympy.Symbol("gamma")
COUNTER = hamming_weight(63, device="willow")
REGISTERS = {"inputs": COUNTER.inputs, "outputs": COUNTER.outputs}
RARE = "1101" * 10


def with_rare_fault(fault):
    """Return the counter, with a fault where its first 40 inputs spell `RARE`."""
    read, rungs = COUNTER.inputs[: len(RARE)], cirq.LineQubit.range(len(RARE) - 1)
    ladder = [cirq.X(qubit) for qubit, bit in zip(read, RARE, strict=True) if bit == "0"]
    ladder += map(cirq.CCX, [read[0], *rungs], read[1:], rungs)
    return COUNTER.circuit + cirq.Circuit(ladder, fault(rungs[-1]), ladder[::-1])


def answer(monkeypatch, status, *suspects):
    """Make the prover give this verdict on any circuit of 63 inputs."""
    cases = np.array([[bit == "1" for bit in each.ljust(63, "0")] for each in suspects], dtype=bool).T
    verdict = Verdict(status, "it is told so", cases)
    monkeypatch.setattr(proving, "prove", lambda *_, **__: verdict)


def test_a_proof_fills_in_every_field():
    report = verify(COUNTER.compile("sqrt-iswap"))
    assert (report.status, report.method, report.proof, report.exact) == ("passed", "prover", True, True)
    assert (report.inputs, report.trials, report.weights_tried, report.weights_total) == (2**63, 0, 64, 64)
    assert 0 <= report.rounding < report.tolerance and not report.why_no_proof and not report.measured
    assert "A proof: all 2^63 basis states" in str(report)
    assert "at most 3e-13." in str(dataclasses.replace(report, rounding=2.1e-13))
    assert json.loads(json.dumps(report.to_dict()))["inputs"] == 2**63
    huge = dataclasses.replace(report, free_qubits=20_000, inputs=2**20_000)
    assert json.loads(json.dumps(huge.to_dict()))["inputs"] == "2^20000" and "2^20000" in str(huge)


@pytest.mark.parametrize("options", [{"method": "clusters"}, {"trials": 2}])
def test_a_method_or_trials_leave_the_prover_out(monkeypatch, options):
    monkeypatch.delattr(proving, "prove")
    report = verify(hamming_weight(20), **options)
    assert (report.ok, report.method, report.proof) == (True, "clusters", False)
    assert (report.rounding, report.why_no_proof) == (None, "")


def test_the_prover_makes_no_trials():
    with pytest.raises(GridhwcError, match="makes no trials"):
        verify(COUNTER, method="prover", trials=1)


@pytest.mark.parametrize("fault", [cirq.Z, lambda rung: cirq.CNOT(rung, COUNTER.outputs[0])])
def test_a_fault_that_a_sample_misses_is_shown_by_simulation(fault):
    circuit = with_rare_fault(fault)
    assert verify(circuit, **REGISTERS, trials=1).ok
    report = verify(circuit, **REGISTERS)
    assert (report.status, report.method) == ("failed", "clusters")
    assert report.counterexample.input.startswith(RARE)


def test_the_suspects_of_an_undecided_prover_are_tried(monkeypatch):
    answer(monkeypatch, UNDECIDED, "1", RARE)
    assert verify(with_rare_fault(cirq.Z), **REGISTERS).counterexample.input == RARE.ljust(63, "0")


def test_a_sample_says_why_there_is_no_proof(monkeypatch):
    answer(monkeypatch, UNDECIDED)
    report = verify(COUNTER)
    assert (report.ok, report.proof, report.method, report.rounding) == (True, False, "clusters", None)
    assert "A sample, not a proof" in str(report) and "The prover gave no proof. It is told so." in str(
        report
    )
    alone = verify(COUNTER, method="prover")
    assert (alone.status, alone.obstacle) == ("not checked", "It is told so.")


def test_a_refutation_is_not_believed_without_a_simulation(monkeypatch):
    answer(monkeypatch, REFUTED, RARE)
    report = verify(COUNTER)
    assert (report.status, report.exact, report.counterexample) == ("passed", False, None)
    assert "no simulation confirmed" in report.why_no_proof
    assert verify(COUNTER, method="prover").status == "not checked"


@pytest.mark.parametrize("method", ["fourier", "dynamic-fourier"])
def test_a_proof_covers_all_values_of_a_symbol(method):
    report = verify(weight_phase(4, lambda w: GAMMA * w * w, method=method))
    assert (report.proof, report.symbols, report.symbols_proved) == (True, (), ("gamma",))
    assert "all values of gamma" in str(report)


def test_a_noisy_measurement_is_not_proved_among_symbols():
    a, spare = cirq.LineQubit.range(2)
    noisy = cirq.measure(spare, key="m", confusion_map={(0,): np.full((2, 2), 0.5)})
    circuit = cirq.Circuit(cirq.rz(GAMMA)(a), noisy, cirq.X(a).with_classical_controls("m"))
    assert verify(circuit, inputs=[a], angle=[0, GAMMA]).status == "not checked"
