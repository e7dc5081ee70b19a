"""Seeded circuits with a claim, right or wrong, that are small enough for a state vector."""

import dataclasses
import functools
import math
import random
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import cirq
import numpy as np
import sympy

from gridhwc import constraint_oracle, hamming_weight, symmetric_oracle, weight_phase, weighted_sum
from gridhwc.circuits.stages import Stage, unpacked
from gridhwc.verification.subject import subject_of
from gridhwc.verification.task import Task
from tests.verification.soundness import edits

T = sympy.Symbol("t")
ANYWHERE = {"device": "all-to-all"}
ERASED = {"objective": "t-count", "dynamic": True, **ANYWHERE}
FEWEST = {"method": "fourier", **ANYWHERE}
GATE_SETS = ("cz", "sqrt-iswap", "syc", "iswap", "rzz", "clifford+t")
FAMILIES = {
    "fourier": lambda: hamming_weight(4, method="fourier"),
    "relay": lambda: hamming_weight(4, method="relay"),
    "line, inputs moved": lambda: hamming_weight(4, method="line", device="sycamore", move_inputs=True),
    "stream": lambda: hamming_weight(3, method="stream"),
    "tour": lambda: hamming_weight(3, method="tour"),
    "carry-save": lambda: hamming_weight(3, method="carry-save"),
    "erased adders": lambda: hamming_weight(4, method="carry-save", **ERASED),
    "blocked": lambda: hamming_weight(3, method="blocked", block_size=3),
    "dynamic-fourier": lambda: weighted_sum([2], method="dynamic-fourier", dynamic=True),
    "oracle on a line": lambda: symmetric_oracle(3, "majority", method="line"),
    "modulus": lambda: hamming_weight(5, modulus=4),
    "signed sum": lambda: weighted_sum([3, -2, 1]),
    "top-bit": lambda: symmetric_oracle(3, "majority", method="fourier"),
    "controlled sign": lambda: symmetric_oracle(3, "majority", method="fourier", phase=True, control=True),
    "equality": lambda: symmetric_oracle(4, "exactly:2", method="fourier"),
    "oracle on adders": lambda: symmetric_oracle(3, "majority", method="carry-save"),
    "two functions": lambda: symmetric_oracle(3, [[0, 1, 1, 0], [1, 0, 1, 1]], method="fourier"),
    "linear": lambda: symmetric_oracle(4, "parity"),
    "and-tree": lambda: symmetric_oracle(5, "and"),
    "and-tree, one ancilla": lambda: symmetric_oracle(6, "or", phase=True, max_ancillas=1, **ANYWHERE),
    "constraints": lambda: constraint_oracle(3, [([1, 1, 0], None, 1), ([0, 1, 1], 1, None)], **FEWEST),
    "pairs": lambda: weight_phase(4, lambda w: 0.3 * w * w),
    "rotate": lambda: weight_phase(3, lambda w: 0.3 * w**3, control=True),
    "phasing": lambda: weight_phase(5, lambda w: 0.7 * w, **ERASED),
    "symbols": lambda: weight_phase(3, lambda w: T * w**3 + 0.2 * w),
}


class Case(NamedTuple):
    """Operations and their claim. The `story` says how they were made. Any `stages` may lie about effects."""

    story: str
    operations: list[cirq.Operation]
    task: Task
    stages: Sequence[Stage] = ()


@functools.cache
def _built(family):
    return FAMILIES[family]()


@functools.cache
def original(family, form):
    """Return a family's circuit "as built", "inverted", or compiled to a gate set."""
    built = _built(family)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*has no feed-forward")
        built = (
            built if form == "as built" else built.inverse() if form == "inverted" else built.compile(form)
        )
    circuit, task, *_ = subject_of(built, {})
    return Case(f"{family}, {form}", list(circuit.all_operations()), task)


def mutant(family, form, seed):
    return _edited(original(family, form), random.Random(f"{family} {form} {seed}"))


@functools.cache
def _stages(inverse):
    built = hamming_weight(2, method="dynamic-fourier", dynamic=True)
    circuit, task, stages, *_ = subject_of(built.inverse() if inverse else built, {})
    return task, unpacked(circuit, stages)


def staged_mutant(seed):
    """Return a measured counter with one stage edited, which still claims the effects that it had."""
    rng, (task, stages) = random.Random(seed), _stages(inverse=seed % 2)
    index, stages = rng.randrange(len(stages)), list(stages)
    edited = _edited(Case(f"stage {index}, seed {seed}", stages[index].operations, task), rng)
    stages[index] = stages[index]._replace(operations=edited.operations)
    return edited._replace(operations=[op for stage in stages for op in stage.operations], stages=stages)


def random_case(seed):
    """Return a random circuit with the claim that it keeps, after edits that may break either."""
    rng = random.Random(seed)
    make = rng.choice([_random_oracle, _random_phase, _random_identity, _random_counter])
    operations, keywords = make(rng)
    operations = list(cirq.flatten_to_ops(operations))
    task = subject_of(cirq.Circuit(operations), keywords).task
    return _edited(Case(f"{make.__name__[1:]} {seed}", operations, task), rng)


def _edited(case, rng):
    """Return the case with up to two disguises, and then a fault or two, a changed claim, or neither."""
    operations, task, qubits = list(case.operations), case.task, list(case.task.qubits)
    story = [case.story]

    def apply(choices):
        (edit := rng.choice(choices))(operations, qubits, rng)
        story.append(edit.__name__)

    for _ in range(rng.choice([0, 1, 1, 2])):
        apply(edits.DISGUISES)
    faults = rng.choice([0, 0, 1, 1, 1, 1, 2])
    for _ in range(faults):
        feeds_forward = any(op.classical_controls for op in operations)
        apply(edits.FAULTS + edits.FAULTS_OF_FEED_FORWARD * 3 * feeds_forward)
    if not faults and rng.random() < 0.5:
        task = rng.choice(_other_tasks(task, rng))
        story.append("another claim")
    task = task.covering(qubit for op in operations for qubit in op.qubits)
    return Case(", ".join(story), operations, task)


def _other_tasks(task, rng):
    """Return tasks that differ a little from this one."""
    claim, replace = task.claim, dataclasses.replace
    tasks = [replace(task, claim=claim.inverted()), replace(task, inputs=task.inputs[::-1])]
    tasks.append(replace(task, outputs=task.outputs[::-1]))
    if task.ancillas and not task.elsewhere:
        tasks.append(replace(task, ancillas=task.ancillas[1:], borrowed=(*task.borrowed, task.ancillas[0])))
    if claim.tables and isinstance(claim.tables[0], tuple):
        table = list(claim.tables[0])
        table[rng.randrange(len(table))] ^= True
        tasks += [replace(task, claim=replace(claim, tables=(tuple(table), *claim.tables[1:])))] * 3
    if claim.angles:
        angles = list(claim.angles)
        angles[rng.randrange(len(angles))] += rng.choice([math.pi, 2 * math.pi, 0.1, 1e-6, 1e-10])
        tasks += [replace(task, claim=replace(claim, angles=tuple(angles)))] * 3
    return tasks


# With these weights the sum spells the input, so a table can hold any function of it.
_INPUTS, _WORK, _TARGET = cirq.LineQubit.range(3), cirq.LineQubit.range(3, 5), cirq.LineQubit(5)
_SPELLED = {"inputs": _INPUTS, "weights": [4, 2, 1]}


def _reversible(rng):
    """Return random classical gates, and what each qubit then holds for each of the eight inputs."""
    qubits = _INPUTS + _WORK
    holds = {qubit: np.arange(8) << 2 >> 4 - i & 1 for i, qubit in enumerate(qubits)}
    operations = []
    for _ in range(rng.randint(1, 7)):
        *controls, target = rng.sample(qubits, rng.choice([1, 2, 3, 3]))
        operations.append(cirq.X(target).controlled_by(*controls))
        holds[target] = holds[target] ^ math.prod(holds[control] for control in controls)
    return operations, holds


def _random_oracle(rng):
    compute, holds = _reversible(rng)
    a, b = rng.sample(sorted(holds), 2)
    keywords = {**_SPELLED, "function": (holds[a] & holds[b]).tolist()}
    if rng.random() < 0.5:
        return [compute, cirq.CZ(a, b), compute[::-1]], {**keywords, "phase": True}
    return [compute, cirq.CCX(a, b, _TARGET), compute[::-1]], {**keywords, "outputs": [_TARGET]}


def _random_phase(rng):
    compute, holds = _reversible(rng)
    turns, angles = [], 0
    for _ in range(rng.randint(1, 3)):
        qubits, exponent = rng.sample(sorted(holds), rng.randint(1, 3)), edits.random_exponent(rng)
        exponent *= T if rng.random() < 0.15 else 1
        turns.append((cirq.Z, cirq.CZ, cirq.CCZ)[len(qubits) - 1](*qubits) ** exponent)
        angles = angles + math.pi * exponent * math.prod(holds[qubit] for qubit in qubits)
    return [compute, turns, compute[::-1]], {**_SPELLED, "angle": list(angles)}


def _random_identity(rng):
    """Any gates at all are undone by their inverse, which is written in other gates."""
    gates = [edits.random_gate(_INPUTS + _WORK[:1], rng) for _ in range(rng.randint(1, 5))]
    return [gates, cirq.decompose(cirq.inverse(gates))], {**_SPELLED, "function": [0] * 8, "phase": True}


def _random_counter(rng):
    """Draper's adder sums random weights, modulo 4 or 8."""
    weights, outputs = [rng.randint(-3, 4) or 1 for _ in _INPUTS], [*_WORK, _TARGET][: rng.randint(2, 3)]
    adds = [
        cirq.CZ(qubit, output) ** (weight / 2**place)
        for qubit, weight in zip(_INPUTS, weights, strict=True)
        for place, output in enumerate(outputs[::-1])
    ]
    rng.shuffle(adds)
    back = cirq.inverse(cirq.decompose_once(cirq.qft(*outputs, without_reverse=True)))
    operations = list(cirq.flatten_to_ops([cirq.H.on_each(outputs), adds, back]))
    keywords = {"inputs": _INPUTS, "outputs": outputs, "weights": weights, "modulus": 2 ** len(outputs)}
    return (
        (cirq.inverse(operations), {**keywords, "inverse": True})
        if rng.random() < 0.3
        else (operations, keywords)
    )
