"""Oracles and phases that are too wide to enumerate are proved, and rare faults in them are found."""

import math
import random

import cirq
import pytest

from gridhwc import constraint_oracle, hamming_weight, symmetric_oracle, weight_phase, weighted_sum
from gridhwc.verification.proof.prover import prove
from gridhwc.verification.proof.verdict import PROVED, REFUTED
from gridhwc.verification.subject import subject_of

WEIGHTS = random.Random(1).choices(range(1, 50), k=24)

FAMILIES = {
    "zero test": lambda: symmetric_oracle(24, "exactly:7", method="fourier"),
    "weighted equality": lambda: symmetric_oracle(24, "exactly:300", weights=WEIGHTS, method="relay"),
    "controlled threshold": lambda: symmetric_oracle(
        24, "majority", phase=True, control=True, method="relay"
    ),
    "threshold on adders": lambda: symmetric_oracle(30, "majority", method="carry-save"),
    "table on adders": lambda: symmetric_oracle(20, "mod:3", method="carry-save"),
    "phase on adders": lambda: weight_phase(30, math.cos, method="carry-save"),
    "weighted penalty": lambda: weight_phase(24, lambda w: 0.01 * (w - 20) ** 2, weights=WEIGHTS),
    "weighted adders": lambda: weighted_sum([3, 5, -7, 11] * 6, method="carry-save"),
    "weighted threshold on adders": lambda: symmetric_oracle(
        24, "threshold:20", weights=[3, 5, -7, 11] * 6, method="carry-save"
    ),
    "weighted table on adders": lambda: symmetric_oracle(
        24, "exactly:20", weights=[3, 5, -7, 11] * 6, method="carry-save"
    ),
    "two bounds": lambda: constraint_oracle(
        24, [([3 + 7 * i * i % 41 for i in range(24)], 105, 220)], phase=True
    ),
    "one ancilla": lambda: symmetric_oracle(14, "or", max_ancillas=1),
}


def verdict_of(construction, before=(), after=()):
    task = subject_of(construction, {}).task.covering(cirq.Circuit(before, after).all_qubits())
    return prove([*before, *construction.circuit.all_operations(), *after], task)


def where_all_are_one(qubits, operation):
    """Return a ladder of Toffolis that applies the operation to the AND of the qubits."""
    rungs = cirq.LineQubit.range(len(qubits) - 1)
    ladder = [cirq.TOFFOLI(*each) for each in zip([qubits[0], *rungs], qubits[1:], rungs, strict=False)]
    return [*ladder, operation(rungs[-1]), *reversed(ladder)]


SLOW = {"phase on adders", "weighted equality", "table on adders", "weighted table on adders", "two bounds"}


@pytest.mark.parametrize(
    "family", [pytest.param(f, marks=[pytest.mark.long] * (f in SLOW)) for f in FAMILIES]
)
def test_a_family_is_proved_but_not_with_a_stray_cz(family):
    built = FAMILIES[family]()
    assert verdict_of(built).status == PROVED
    assert verdict_of(built, before=[cirq.CZ(*built.inputs[:2])]).status != PROVED


@pytest.mark.long
def test_constraints_are_proved():
    built = constraint_oracle(24, [(WEIGHTS, None, 300), ([1] * 24, 7, 7)])
    assert verdict_of(built).status == PROVED


@pytest.mark.parametrize("fault", ["sign", "flip"])
def test_a_fault_on_one_input_in_two_to_the_forty_is_refuted_with_that_input(fault):
    built = hamming_weight(63, method="relay")
    operation = cirq.Z if fault == "sign" else lambda rung: cirq.CNOT(rung, built.outputs[2])
    verdict = verdict_of(built, after=where_all_are_one(built.inputs[5:45], operation))
    assert verdict.status == REFUTED
    assert verdict.suspects[5:45, 0].all()
