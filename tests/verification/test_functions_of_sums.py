"""Verifying moduli, signed and large weights, phases and symbols: each wrong circuit must be caught."""

import dataclasses
import itertools
import random

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import GridhwcError, hamming_weight, symmetric_oracle, verify, weight_phase, weighted_sum
from gridhwc.claims.functions import tables_of
from gridhwc.claims.kinds import checked_claim
from gridhwc.verification import weights as sums
from gridhwc.verification.task import Task
from gridhwc.verification.weights import Subsets
from tests.marks import long

GAMMA, BETA = sympy.symbols("gamma beta")
X = cirq.LineQubit.range(3)
METHODS = pytest.mark.parametrize("method", ["state-vector", "clusters"])


def turns(angle):
    return cirq.Circuit(cirq.rz(angle).on_each(X))


@METHODS
@pytest.mark.parametrize("weight", range(4))
def test_a_wrong_angle_at_one_weight_is_caught(method, weight):
    angles = [0.3 * w for w in range(4)]
    assert verify(turns(0.3), inputs=X, angle=angles, method=method).proof
    angles[weight] += 1e-4
    report = verify(turns(0.3), inputs=X, angle=angles, method=method)
    assert report.counterexample.reason == "A phase is wrong"
    assert abs(report.counterexample.expected - report.counterexample.found) == pytest.approx(1e-4)


@METHODS
def test_a_controlled_phase_has_no_free_constant(method):
    control = cirq.LineQubit(3)
    circuit = cirq.Circuit(cirq.cphase(0.3)(control, x) for x in X)
    keywords = {"inputs": X, "control": control, "method": method}
    assert verify(circuit, angle=lambda w: 0.3 * w, **keywords).proof
    assert verify(circuit, angle=lambda w: 0.3 * w + 1, **keywords).status == "failed"
    assert verify(circuit, angle=lambda w: -0.3 * w, inverse=True, **keywords).proof


@METHODS
def test_symbols_get_seeded_values(method):
    def check(turn, angle):
        return verify(turns(turn), inputs=X, angle=lambda w: angle * w + BETA, method=method)

    report = check(GAMMA, sympy.Symbol("gamma", real=True))
    assert report.ok
    assert not report.proof
    assert len({values["gamma"] for values in report.symbols}) == 3
    assert "Not a proof for all values" in repr(report)
    assert report == check(GAMMA, sympy.Symbol("gamma", real=True))
    for turn, angle in [(0.3, GAMMA), (GAMMA, 0.3), (GAMMA, BETA), (GAMMA, abs(GAMMA))]:
        assert check(turn, angle).status == "failed"
    assert "With beta = " in repr(check(0.3, GAMMA))
    assert len(check(sympy.log(GAMMA), sympy.log(GAMMA)).symbols) == 2
    assert check(sympy.log(-1 - GAMMA**2), GAMMA).status == "not checked"


def test_the_stage_that_drops_a_symbol_is_blamed():
    built = weight_phase(3, lambda w: GAMMA * w**3, method="fourier")
    assert verify(built).ok
    assert verify(built.inverse()).ok
    dropped = cirq.resolve_parameters(built.circuit, {"gamma": 0.5}).freeze()
    blamed = verify(dataclasses.replace(built, _circuit=dropped)).counterexample.stage
    assert blamed in [s.name for s in built.stages if any(e.claim and e.claim.angles for e in s.effects)]


def test_no_method_passes_a_measured_phase_with_the_wrong_angle():
    built = weight_phase(3, [0, 0.3, 0.1, 0.7], method="dynamic-fourier")
    wrong = dataclasses.replace(built, claim=dataclasses.replace(built.claim, angles=(0, 0.3, 0.2, 0.7)))
    assert verify(built, trials=2).ok
    assert verify(wrong, trials=2).status == "failed"
    assert not verify(wrong, method="stages").ok


def test_qiskit_circuits_take_parameters_a_control_and_an_inverse():
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(3)
    circuit.cp(qiskit.circuit.Parameter("gamma"), 2, [0, 1])
    assert verify(circuit, inputs=[0, 1], control=2, angle=lambda w: GAMMA * w).ok
    assert verify(circuit, inputs=[0, 1], control=2, angle=lambda w: BETA * w).status == "failed"
    oracle = qiskit.QuantumCircuit(4)
    oracle.ccx(2, 0, 3)
    oracle.ccx(2, 1, 3)
    assert verify(oracle, inputs=[0, 1], outputs=[3], control=2, function="parity").proof
    wrong = verify(oracle, inputs=[0, 1], outputs=[3], function="parity")
    assert wrong.counterexample.detail.startswith("qubit 3 is wrong")
    undo = (built := hamming_weight(3)).to_qiskit().inverse()
    registers = {name: built.to_qiskit().metadata[name] for name in ("inputs", "outputs")}
    assert verify(undo, inverse=True, **registers).proof


def test_a_modulus_and_signs_are_keywords():
    low, signed = hamming_weight(5, modulus=4), weighted_sum([2, -1, -2])
    assert verify(low.circuit, inputs=low.inputs, outputs=low.outputs, modulus=4).proof
    with pytest.raises(GridhwcError, match="number of outputs"):
        verify(low.circuit, inputs=low.inputs, outputs=low.outputs)
    assert verify(signed.circuit, inputs=signed.inputs, outputs=signed.outputs, weights=[2, -1, -2]).proof
    assert not verify(signed.circuit, inputs=signed.inputs, outputs=signed.outputs, weights=[2, -2, -1])
    x, *outputs = X
    extended = cirq.Circuit(cirq.CNOT(x, output) for output in outputs)
    assert verify(extended, inputs=[x], outputs=outputs, weights=[-1]).proof


def large_weights(n):
    rng = random.Random(n)
    weights = [rng.choice((1, -1)) * rng.randrange(900_000, 1_100_000) for _ in range(n)]
    return weights, sum(weights[::2])


@pytest.mark.parametrize("listed", [*long(True), False])
def test_a_threshold_off_by_one_is_caught(listed, monkeypatch):
    weights, edge = large_weights(10)
    built = symmetric_oracle(10, f"threshold:{edge}", weights=weights, phase=True, device="all-to-all")
    if not listed:
        monkeypatch.setattr(sums, "_MOST_SUMS", 8)
    keywords = {"inputs": built.inputs, "weights": weights, "phase": True, "trials": 1}
    assert f"Function: threshold:{edge}," in repr(right := verify(built, trials=1))
    assert right.ok
    assert verify(built.circuit, function=f"threshold:{edge + 1}", **keywords).status == "failed"


@pytest.mark.parametrize(("n", "scale"), [(30, 1), (60, 1), (12, 2**70)])
def test_both_sides_of_a_step_come_first(n, scale):
    weights, edge = large_weights(n)
    weights, edge = [1, 1] + [scale * weight for weight in weights], scale * edge + 1
    least = sum(min(0, weight) for weight in weights)
    tables = tables_of(f"exactly:{edge}", sum(weights) - least, least, weighted=True)
    task = Task(
        checked_claim(weights, tables=tables, phase=True), tuple(cirq.LineQubit.range(n + 2)), (), (), ()
    )
    found, rng = sums.Weights(task), np.random.default_rng(0)
    cases = found.cases(found.agenda(rng)[:8], rng)
    assert {edge - 1, edge, edge + 1} <= set(np.array(weights, dtype=object) @ cases)


def test_the_nearest_sums_are_found():
    weights = np.array([7, -30, 0, 12, 12, -5, 101])
    reached = {int(weights @ bits) for bits in itertools.product((0, 1), repeat=len(weights))}
    for target in range(min(reached) + 1, max(reached) + 1):
        nearest = [max(s for s in reached if s < target), min(s for s in reached if s >= target)]
        assert [weights @ case for case in Subsets(weights.tolist(), deep=False).beside(target)] == nearest
