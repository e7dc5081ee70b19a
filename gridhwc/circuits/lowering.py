"""Rewriting a circuit in one two-qubit gate and `PhasedXZGate`s, with no rotation dropped."""

import cmath
import itertools
from collections.abc import Iterable, Sequence
from typing import TypeAlias, cast

import cirq
import numpy as np

from gridhwc.circuits.bases import CZ, NOISE, PAIR, Basis
from gridhwc.circuits.blocks import Block, Step, blocks, pair_matrix, steps_key, without_mirrors
from gridhwc.circuits.gate_cache import cached_by
from gridhwc.circuits.one_qubit import IDENTITY, Matrix, from_array, gate_and_phase, matrix_of, product
from gridhwc.circuits.phases import DroppedPhase, phase_between
from gridhwc.circuits.sliding import arrangements, steps_of
from gridhwc.circuits.symbols import Turn, as_gates, with_turns
from gridhwc.errors import brief, problem

# The one-qubit matrices on the two qubits, with one native gate between each entry and the next.
# A recipe has the global phase of what it stands for.
Recipe: TypeAlias = tuple[tuple[Matrix, Matrix], ...]
# A part of a block: a recipe, and the `Turn`s that follow it.
Piece: TypeAlias = tuple[Recipe, tuple[Step, ...]]

# An angle this close to a round one, in half turns, is too fine for numerical synthesis to keep.
_FINE = 1e-9
# A gate's own matrix may be this far from unitary, and so from any recipe.
_SLACK = 1e-7


def lower(
    operations: Iterable[cirq.Operation], basis: Basis, dropped: DroppedPhase | None = None
) -> list[cirq.Operation]:
    """Return the same map in the gate set, up to a global phase, which is added to `dropped`.

    The gates that follow one another on a pair are merged wherever that saves a native gate.
    Measurements, resets and conditioned gates pass through. Symbols stay symbols.
    """
    native, phase = basis.gate, dropped or DroppedPhase()
    lowered: list[cirq.Operation] = []
    pending: dict[cirq.Qid, Matrix] = {}
    # What comes before the pending matrix, on each qubit that has met a symbol.
    runs: dict[cirq.Qid, list[Matrix | Turn]] = {}
    cancelled = False

    def flush(qubits: Iterable[cirq.Qid]) -> None:
        for qubit in qubits:
            matrix = pending.pop(qubit, IDENTITY)
            if runs and qubit in runs:
                lowered.extend(gate.on(qubit) for gate in as_gates([*runs.pop(qubit), matrix], phase))
            elif matrix is not IDENTITY:
                gate, half_turns = gate_and_phase(matrix)
                phase.add(half_turns)
                if gate is not None:
                    lowered.append(gate.on(qubit))

    def turn(gate: Turn, qubit: cirq.Qid) -> None:
        runs.setdefault(qubit, []).extend([pending.get(qubit, IDENTITY), gate])
        pending[qubit] = IDENTITY

    def follow(recipe: Recipe, qubits: Sequence[cirq.Qid]) -> None:
        for index, matrices in enumerate(recipe):
            if index:
                flush(qubits)
                lowered.append(native.on(*qubits))
            for qubit, matrix in zip(qubits, matrices, strict=True):
                pending[qubit] = product(matrix, pending.get(qubit, IDENTITY))

    for item in blocks(without_mirrors(with_turns(operations, basis, phase))):
        if not isinstance(item, Block):
            flush(item.qubits)
            lowered.append(item)
        elif len(item.qubits) == 1:
            (qubit,) = item.qubits
            for gate, _ in item.steps:
                if type(gate) is Turn:
                    turn(gate, qubit)
                else:
                    pending[qubit] = product(matrix_of(gate), pending.get(qubit, IDENTITY))
        else:
            natives, pieces = _cheapest(item.steps, basis)
            cancelled |= not natives
            for recipe, turns in pieces:
                follow(recipe, item.qubits)
                for gate, (index,) in turns:
                    turn(cast(Turn, gate), item.qubits[index])
    flush(list(pending))
    # Where a block cancelled, the blocks on either side of it may now be neighbours.
    return lower(lowered, basis, phase) if cancelled else lowered


@cached_by(steps_key)
def _cheapest(steps: Sequence[Step], basis: Basis) -> tuple[int, list[Piece]]:
    """The fewest native gates for a block, and the pieces that have them."""
    slides = any(map(_is_turn, steps)) and not any(_is_fine(gate) for gate, _ in steps)
    options = [_pieces(each, basis) for each in (arrangements(steps, basis) if slides else [steps])]
    counted = ((sum(len(recipe[1:]) for recipe, _ in pieces), pieces) for pieces in options)
    return min(counted, key=lambda option: option[0])


def _pieces(steps: Iterable[Step], basis: Basis) -> list[Piece]:
    return [
        ((), tuple(group)) if turns else (_recipe(tuple(group), basis), ())
        for turns, group in itertools.groupby(steps, _is_turn)
    ]


def _is_turn(step: Step) -> bool:
    return type(step[0]) is Turn


@cached_by(steps_key)
def _recipe(steps: tuple[Step, ...], basis: Basis) -> Recipe:
    plain = _chained([_step_recipe(step, basis) for step in steps])
    if len(plain) <= 2 or any(_is_fine(gate) for gate, _ in steps):
        return plain
    merged = _synthesised(pair_matrix(steps), basis)
    return merged if merged is not None and len(merged) < len(plain) else plain


@cached_by(lambda step: steps_key([step]))
def _step_recipe(step: Step, basis: Basis) -> Recipe:
    gate, where = step
    if len(where) == 1:
        return ((IDENTITY, matrix_of(gate)) if where[0] else (matrix_of(gate), IDENTITY),)
    if gate == basis.gate:
        return (IDENTITY, IDENTITY), (IDENTITY, IDENTITY)
    a, b = (PAIR[index] for index in where)
    matrix = pair_matrix([step])
    parts: cirq.OP_TREE | None = None
    if gate == cirq.CNOT:
        parts = [cirq.H(b), cirq.CZ(a, b), cirq.H(b)]
    elif not _is_fine(gate) and (recipe := _synthesised(matrix, basis)) is not None:
        return recipe
    elif isinstance(gate, cirq.CZPowGate) and gate != cirq.CZ:
        half = cirq.Z ** (gate.exponent / 2)
        parts = [half(a), half(b), cirq.CNOT(a, b), half(b) ** -1, cirq.CNOT(a, b)]
    elif isinstance(gate, cirq.EigenGate):
        parts = cirq.decompose_once(gate.on(a, b), None)
    if parts is None or _distance(matrix, steps := _plain_steps(parts)) > 10 * NOISE:
        steps = _in_czs(matrix)
    if _distance(matrix, steps) > _SLACK:
        raise problem(
            "A gate cannot be compiled exactly.", "Write it as rotations and CZs.", gate=brief(gate)
        )
    return _with_phase(_chained([_step_recipe(part, basis) for part in steps]), matrix, steps)


def _in_czs(matrix: np.ndarray) -> list[Step]:
    """Synthesis loses digits near a round gate. So there, a gate far from round ones is split off first."""
    synthesise = CZ.synthesise
    if _distance(matrix, steps := steps_of(synthesise(matrix))) <= 10 * NOISE:
        return steps
    split_off = cirq.testing.random_unitary(4, random_state=0)
    return steps_of([synthesise(split_off), synthesise(matrix @ split_off.conj().T)])


def _plain_steps(parts: cirq.OP_TREE) -> list[Step]:
    """Return the parts as steps, or no steps if a user's gate has parts that are no unitaries on the pair."""
    operations = list(cirq.flatten_to_ops(parts))
    is_plain = all(set(op.qubits) <= set(PAIR) and cirq.has_unitary(op) for op in operations)
    return steps_of(operations) if is_plain else []


def _distance(matrix: np.ndarray, steps: Iterable[Step]) -> float:
    """Return how far the steps are from making the matrix, up to a global phase."""
    made = pair_matrix(steps)
    return float(np.abs(made * cmath.exp(1j * cmath.pi * phase_between(matrix, made)) - matrix).max())


def _with_phase(recipe: Recipe, matrix: np.ndarray, steps: Iterable[Step]) -> Recipe:
    """Give a recipe for the steps the global phase of the matrix."""
    factor = cmath.exp(1j * cmath.pi * phase_between(matrix, pair_matrix(steps)))
    return _chained([(((factor, 0, 0, factor), IDENTITY),), recipe])


def _synthesised(matrix: np.ndarray, basis: Basis) -> Recipe | None:
    """The shortest known recipe, or None if it misses the matrix by more than rounding."""
    steps = steps_of(basis.synthesise(matrix))
    if _distance(matrix, steps) > 10 * NOISE:
        return None
    recipe = [[IDENTITY, IDENTITY]]
    for gate, where in steps:
        if len(where) == 2:
            recipe.append([IDENTITY, IDENTITY])
        else:
            recipe[-1][where[0]] = product(from_array(cirq.unitary(gate)), recipe[-1][where[0]])
    return _with_phase(tuple((first, second) for first, second in recipe), matrix, steps)


def _chained(recipes: Iterable[Recipe]) -> Recipe:
    chain = [(IDENTITY, IDENTITY)]
    for (first, second), *rest in recipes:
        chain[-1] = product(first, chain[-1][0]), product(second, chain[-1][1])
        chain += rest
    return tuple(chain)


def _is_fine(gate: cirq.Gate) -> bool:
    """Whether the gate differs from a Clifford or T gate by a rotation that synthesis could lose."""
    if not isinstance(gate, cirq.EigenGate):
        return False
    eighths = 4 * float(gate.exponent)
    return 0 < abs(eighths - round(eighths)) < 4 * _FINE
