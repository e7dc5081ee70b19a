"""The prover's core: its gate rules, its short cuts on wide circuits, inverses, symbols and budget."""

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc.verification.proof import basis_state, rotations
from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.polynomials import ONE
from gridhwc.verification.proof.prover import prove
from gridhwc.verification.proof.steps import Kind, steps_of
from gridhwc.verification.subject import subject_of

POWERS = [cirq.X, cirq.Y, cirq.Z, cirq.CZ, cirq.CX, cirq.CCZ, cirq.CCX, cirq.XX, cirq.YY, cirq.ZZ]
GATES = [
    *(gate**0.37 for gate in POWERS),
    *(turn(0.4) for turn in (cirq.rx, cirq.ry, cirq.rz)),
    *(cirq.H, cirq.CNOT, cirq.SWAP, cirq.CSWAP),
    cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.7, axis_phase_exponent=0.11),
    cirq.PhasedXPowGate(exponent=0.3, phase_exponent=0.11),
    cirq.ControlledGate(cirq.X**0.3, control_values=[0, 1, 0]),
    cirq.ControlledGate(cirq.CZ**0.3, control_values=[1, 0]),
]


def verdict_of(built, *more, **options):
    return prove([*built.circuit.all_operations(), *more], subject_of(built, {}).task, **options)


@pytest.mark.parametrize("gate", GATES, ids=str)
def test_the_steps_of_a_gate_have_its_matrix(gate):
    qubits, made = cirq.LineQubit.range(cirq.num_qubits(gate)), cirq.Circuit()
    for kind, places, angle, _ in steps_of(gate):
        phase = cirq.DiagonalGate([0] * (2 ** len(places) - 1) + [np.pi * angle / ONE])
        plain = {Kind.H: cirq.H, Kind.CNOT: cirq.CNOT, Kind.SWAP: cirq.SWAP, Kind.X: cirq.X ** (angle / ONE)}
        made.append(plain.get(kind, phase).on(*(qubits[place] for place in places)))
    cirq.testing.assert_allclose_up_to_global_phase(made.unitary(qubits), cirq.unitary(gate), atol=1e-12)


@pytest.mark.parametrize("method", ["fourier", "carry-save", "dynamic-fourier"])
def test_the_short_cuts_for_wide_circuits_change_no_verdict(method, monkeypatch):
    monkeypatch.setattr(basis_state, "_SHORT", 1)
    monkeypatch.setattr(rotations, "_LONG_GROUP", 6)
    built = gridhwc.hamming_weight(9, method=method)
    assert verdict_of(built).status == verdict_of(built.inverse()).status == "proved"
    assert verdict_of(built, cirq.CZ(built.inputs[3], built.outputs[1])).status != "proved"


def test_an_inverse_that_measures_is_proved_past_the_reach_of_enumeration():
    built = gridhwc.hamming_weight(63, method="carry-save", dynamic=True, objective="t-count").inverse()
    assert verdict_of(built).status == "proved"
    assert verdict_of(built, cirq.CNOT(built.inputs[5], built.outputs[1])).status != "proved"


def test_a_proof_covers_every_value_of_a_symbol():
    gamma = sympy.Symbol("gamma")
    built = gridhwc.weight_phase(20, lambda w: gamma * (w - 2) ** 2, method="fourier")
    assert (verdict := verdict_of(built)).status == "proved" and verdict.symbols == ("gamma",)
    # Z^(2·gamma) does nothing where gamma is whole, and Z^other is in no claim.
    for stray in (2 * gamma, sympy.Symbol("other")):
        assert verdict_of(built, cirq.Z(built.inputs[0]) ** stray).status == "undecided"


def test_a_spent_budget_gives_no_proof():
    verdict = verdict_of(gridhwc.hamming_weight(20, method="fourier"), budget=Budget(100))
    assert verdict.status == "undecided" and "budget" in verdict.reason
