import random

import cirq
import pytest

from gridhwc import hamming_weight, verify, weighted_sum
from gridhwc.circuits.stages import stage_indices
from tests.claims import distance_from_claim
from tests.marks import long
from tests.mutants import KINDS, is_rotation, mutant, replaced, without_smallest_rotation

Q = cirq.GridQubit


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "build", [lambda: hamming_weight(7), lambda: weighted_sum([3, 1, 2], [Q(0, 0), Q(0, 2), Q(2, 3)])]
)
def test_fails_exactly_the_mutants_that_cirq_finds_wrong(build, kind):
    counter, rng = build(), random.Random(kind)
    for _ in range(8):
        changed = mutant(counter, kind, rng)
        right = distance_from_claim(changed) < 1e-9
        for options in ({}, {"method": "clusters"}, {"method": "clusters", "trials": 1}):
            assert verify(changed, **options).status == ("passed" if right else "failed")


@pytest.mark.parametrize("kind", ["negate an angle", "measure an input", *long("drop a gate")])
def test_catches_faults_beyond_any_state_vector(kind):
    counter, rng = hamming_weight(31, device="willow"), random.Random(1)
    assert [verify(mutant(counter, kind, rng)).status for _ in range(3)] == ["failed"] * 3


def test_catches_the_smallest_rotation_of_a_large_counter():
    assert verify(without_smallest_rotation(hamming_weight(255))).status == "failed"


@pytest.mark.parametrize("n", [6, pytest.param(40, marks=pytest.mark.long)])
def test_names_the_stage_that_holds_the_fault(n):
    counter = hamming_weight(n)
    for c in (counter, counter.inverse()):
        circuit = c.circuit
        indices = stage_indices(circuit, c.stages)
        rotations = {
            index: (time, op)
            for time, moment in enumerate(circuit)
            for op, index in zip(moment.operations, indices[time], strict=True)
            if is_rotation(op)
        }
        assert len(rotations) == len(c.stages)
        for index, (time, op) in rotations.items():
            assert verify(replaced(c, time, op, [])).counterexample.stage == c.stages[index].name


@pytest.mark.parametrize("n", [4, 30])
@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        (lambda c: cirq.X(c.outputs[-1]), "The output is wrong"),
        (lambda c: cirq.SWAP(*c.inputs[:2]), "An input is not back in place"),
        (lambda c: cirq.CNOT(c.inputs[0], Q(50, 50)), "An ancilla is not back in |0>"),
        (lambda c: cirq.X(Q(60, 60)) ** 1e-6, "A borrowed qubit is not restored"),
        (lambda c: cirq.Z(Q(60, 60)), "A phase depends on the input"),
        (lambda c: cirq.CZ(*c.inputs[:2]) ** 1e-6, "A phase depends on the input"),
        (lambda c: cirq.measure(c.outputs[0]), "A measurement leaks the input"),
        (
            lambda c: [cirq.CNOT(c.inputs[0], Q(50, 50)) ** 0.01, cirq.reset(Q(50, 50))],
            "A measurement leaks the input",
        ),
    ],
)
def test_says_what_is_wrong(n, extra, reason):
    c = hamming_weight(n)
    report = verify(
        c.circuit + cirq.Circuit(extra(c)), inputs=c.inputs, outputs=c.outputs, borrowed=[Q(60, 60)]
    )
    assert (report.ok, bool(report), report.proof, report.counterexample.reason) == (
        False,
        False,
        False,
        reason,
    )
    assert report.counterexample.input in str(report)


def test_a_counterexample_can_be_replayed():
    c = hamming_weight(9)
    circuit = c.circuit + cirq.Circuit(cirq.CCX(*c.inputs[:2], c.outputs[1]))
    found = verify(circuit, inputs=c.inputs, outputs=c.outputs).counterexample
    prepare = cirq.Circuit(
        cirq.X(qubit) for qubit, bit in zip(c.inputs, found.input, strict=True) if bit == "1"
    )
    result = cirq.Simulator().run(prepare + circuit + cirq.Circuit(cirq.measure(*c.outputs, key="w")))
    assert (found.expected, {found.found: 1}) == (found.input.count("1"), result.histogram(key="w"))
    assert found.expected != found.found
