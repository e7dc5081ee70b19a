"""Proofs that compose the stages' effects: what they reach, and that they are never wrong."""

import dataclasses
import itertools
import random

import cirq
import numpy as np
import pytest

import gridhwc
from gridhwc.circuits.stages import Stage, undone
from gridhwc.claims.effects import hadamard, phases, xor
from gridhwc.claims.kinds import checked_claim
from gridhwc.verification.plans import Planner
from gridhwc.verification.proof import composing
from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.cases import Cases, Functions, linear_form
from gridhwc.verification.proof.polynomials import ONE
from gridhwc.verification.proof.staged import prove_by_stages
from gridhwc.verification.proof.verdict import PROVED
from gridhwc.verification.subject import subject_of
from gridhwc.verification.task import Task

ANYWHERE = {"device": "all-to-all", "dynamic": True}
BLOCKS = {"method": "two-level", "block_size": 2, **ANYWHERE}
DIRECT = {"method": "direct", **ANYWHERE}
FOURIER = {"method": "dynamic-fourier", "dynamic": True}
GATE_SETS = ["cz", "sqrt-iswap", "syc", "iswap", "rzz", "clifford+t"]
QUBITS = cirq.GridQubit.rect(1, 6)
INPUTS, TARGET, ANCILLAS = QUBITS[:2], QUBITS[2], QUBITS[3:]


def task_and_parts(construction):
    subject = subject_of(construction, {})
    return subject.task, Planner(subject, None, 0, None).parts


def is_proved(task, parts):
    return prove_by_stages(task, parts).status == PROVED


@pytest.mark.parametrize(
    "build",
    [
        lambda: gridhwc.hamming_weight(3, method="direct", dynamic=True),
        lambda: gridhwc.weighted_sum([1, 0, 2, 1], **BLOCKS).inverse(),
        lambda: gridhwc.symmetric_oracle(2, ["and", "or"], control=True, **DIRECT),
        lambda: gridhwc.symmetric_oracle(2, lambda s: s < 0, weights=[1, -2], phase=True, **DIRECT),
        pytest.param(
            lambda: gridhwc.hamming_weight(9, method="pyramid", dynamic=True), marks=pytest.mark.long
        ),
    ],
)
def test_constant_depth_circuits_are_proved(build):
    assert is_proved(*task_and_parts(build()))


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_compiled_stages_are_proved(gate_set):
    assert is_proved(*task_and_parts(gridhwc.hamming_weight(2, **DIRECT).compile(gate_set)))


def test_right_stages_do_not_prove_another_claim():
    task, parts = task_and_parts(gridhwc.weighted_sum([1, 1, 2], **BLOCKS))
    assert not is_proved(dataclasses.replace(task, claim=checked_claim([1, 2, 1])), parts)
    assert not is_proved(task, parts[:-1])


def test_an_oracle_or_a_phase_between_measured_counts_is_proved_only_for_its_own_claim():
    built = [
        *(gridhwc.symmetric_oracle(7, function, **FOURIER) for function in ("majority", "mod:3")),
        *(gridhwc.weight_phase(7, [0.1 * w**power for w in range(8)], **FOURIER) for power in (3, 4)),
    ]
    for pair in (built[:2], built[2:]):
        (task, parts), (other, _) = map(task_and_parts, pair)
        assert is_proved(task, parts)
        assert not is_proved(dataclasses.replace(task, claim=other.claim), parts)
        emptied = [part._replace(operations=[]) if part.effects[0].claim else part for part in parts]
        assert not is_proved(task, emptied)


def test_the_cases_of_forms_give_every_value_that_any_input_does():
    for rng in map(random.Random, range(30)):
        steps = [0, ONE, ONE // 2, 3 * ONE // 8]
        choices = (
            {2 << k: rng.choice(steps[: size + 2]) for k in range(8)} for size in range(rng.randrange(4))
        )
        forms = frozenset(map(linear_form, choices))
        functions = Functions(0b111111110, Budget())
        every = Cases(functions, range(1, 512, 2)).keys(forms)
        assert sorted(functions.cases(forms).keys(forms)) == sorted(set(every))


def test_right_effects_do_not_prove_wrong_gates():
    task, parts = task_and_parts(gridhwc.hamming_weight(2, **DIRECT))
    for index, gate in itertools.product((0, len(parts) - 1), (cirq.Z**1e-6, cirq.S, cirq.X)):
        wrong = parts[index]._replace(operations=[*parts[index].operations, gate(task.inputs[0])])
        assert not is_proved(task, [*parts[:index], wrong, *parts[index + 1 :]])


def test_a_tiny_rotation_is_added_to_the_bound():
    task, (first, *rest) = task_and_parts(gridhwc.hamming_weight(2, **DIRECT))
    first = first._replace(operations=[*first.operations, cirq.rz(4e-10)(task.inputs[0])])
    assert 2e-10 <= prove_by_stages(task, [first, *rest]).rounding < 1e-9


def step(wire, single, crossings):
    """Return a stage of the kind that the counters are made of: phases on a wire, between Hadamards."""
    turns = [cirq.Z(wire) ** single, *(cirq.CZ(wire, other) ** angle for other, angle in crossings.items())]
    effects = [hadamard([wire]), phases({wire: single}), phases(crossings, wire), hadamard([wire])]
    return Stage("step", [cirq.H(wire), *turns, cirq.H(wire)], effects)


def random_stages(rng):
    """Return a selector for the OR or the AND of two inputs, with a few random changes."""
    (x, y), (low, high, parity) = INPUTS, ANCILLAS
    offset = rng.choice([0, 1])
    computing = [step(low, 0, {x: 1, y: 1}), step(high, offset, {x: 0.5, y: 0.5})]
    computing.append(step(parity, 0, {low: 1, high: 1}))
    parts = [*computing, step(TARGET, 0, dict.fromkeys(ANCILLAS, 0.5)), *undone(computing)]
    for _ in range(rng.randrange(3)):
        a, b = rng.sample(QUBITS, 2)
        angle = rng.choice([1, 0.5, -0.5])
        extra = rng.choice(
            [
                step(a, rng.choice([0, 1]), {b: angle}),
                Stage("xor", [cirq.CNOT(a, b)], [xor([a], [b])]),
                Stage("phase", [cirq.CZ(a, b) ** angle], [phases({a: angle}, b)]),
                Stage("phase", [cirq.Z(a) ** angle], [phases({a: angle})]),
            ]
        )
        for each in [extra, *undone([extra])][: rng.choice([1, 2, 2])]:
            parts.insert(rng.randrange(len(parts) + 1), each)
    return parts


def verdicts(seeds):
    """Return each pair that occurs of whether a claim is proved, and whether the matrix bears it out."""
    found = set()
    for parts in map(random_stages, map(random.Random, seeds)):
        circuit = cirq.Circuit(op for part in parts for op in part.operations)
        matrix = circuit.unitary(QUBITS)[:, :: 1 << len(ANCILLAS)]
        for table in (0, 1, 1), (1, 1, 0):
            ends = [(start ^ table[(start >> 1).bit_count()]) << len(ANCILLAS) for start in range(8)]
            right = np.isclose(abs(matrix[ends, range(8)].sum()), 8)
            task = Task(checked_claim([1, 1], tables=(table,)), tuple(INPUTS), (TARGET,), tuple(ANCILLAS), ())
            found.add((is_proved(task, parts), bool(right)))
    return found


@pytest.mark.parametrize("count", [100, pytest.param(2000, marks=pytest.mark.long)])
def test_no_proof_is_contradicted_by_the_matrix(count):
    found = verdicts(range(count))
    assert (True, False) not in found
    assert {(True, True), (False, False)} <= found


def test_the_matrix_catches_a_guess_that_is_undone_while_it_is_entangled(monkeypatch):
    def forgetful(self):
        """Drop the phases on guesses, as if it did not matter where else those stand."""
        self.phase = {mask: angle for mask, angle in self.phase.items() if self.is_function(mask)}
        return dict.fromkeys(self.guesses, 1)

    monkeypatch.setattr(composing.Composition, "_mentions", forgetful)
    assert any((True, False) in verdicts([seed]) for seed in range(500))
