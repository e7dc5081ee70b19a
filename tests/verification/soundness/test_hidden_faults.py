"""Wrong circuits that are built to slip through one step of a proof."""

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import verify

QUBITS, T = cirq.LineQubit.range(3), sympy.Symbol("t")


@pytest.mark.parametrize("stray", [1e-13 * sympy.cosh(T + 40), 1e-12 * T**20, 1e-30 * sympy.exp(T**4)])
def test_a_large_angle_with_a_tiny_factor_is_not_taken_for_rounding(stray):
    right = cirq.Circuit(cirq.rz(T).on_each(QUBITS))
    claim = {"inputs": QUBITS, "method": "prover"}
    assert verify(right, angle=lambda w: T * w, **claim).proof
    assert not verify(right + cirq.Circuit(cirq.Z(QUBITS[0]) ** stray), angle=lambda w: T * w, **claim).ok
    assert not verify(right, angle=lambda w: (T + stray) * w, **claim).ok


def test_twice_a_tiny_factor_is_not_proved():
    circuit = cirq.Circuit(cirq.rz(2e-10 * T).on_each(QUBITS))
    report = verify(circuit, inputs=QUBITS, angle=lambda w: 1e-10 * T * w, method="prover")
    assert not report.proof
    assert "too small to tell from rounding" in report.why_no_proof


def test_an_angle_that_splitting_a_wide_gate_drops_counts_as_rounding():
    qubits, gate = cirq.LineQubit.range(24), cirq.MatrixGate(np.diag([1] * 7 + [np.exp(5e-13j)]))
    circuit = cirq.Circuit([gate(*qubits[:3])] * 10, cirq.I.on_each(qubits))
    report = verify(circuit, inputs=qubits, angle=lambda w: 0 * w, method="prover")
    assert report.proof
    assert report.rounding > 10 * 5e-13 / 2
