"""Writing numeric gates on a pair in one native gate, with Cirq's synthesis. Each result is checked."""

import cmath
from collections.abc import Iterable
from typing import TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.bases import CZ, NOISE, PAIR, Basis
from gridhwc.circuits.blocks import LocalGate, pair_matrix, steps_key, steps_of
from gridhwc.circuits.gate_cache import cached_by
from gridhwc.circuits.one_qubit import IDENTITY, Matrix, from_array, matrix_of, product
from gridhwc.circuits.phases import phase_between
from gridhwc.errors import brief, problem

# Each entry is a native gate, and the one-qubit matrices that follow it. The first entry has no native gate.
# A recipe has the global phase of what it stands for.
Recipe: TypeAlias = tuple[tuple[cirq.Gate | None, Matrix, Matrix], ...]

# An angle this close to a round one, in half turns, is too fine for numerical synthesis to keep.
FINE = 1e-9
# A gate's own matrix may be this far from unitary, and so from any recipe.
_SLACK = 1e-7
_NOTHING = None, IDENTITY, IDENTITY


@cached_by(steps_key)
def block_recipe(steps: tuple[LocalGate, ...], basis: Basis) -> Recipe:
    """Write the gates one by one or, if that takes fewer native gates, synthesise their product."""
    plain = _chained([gate_recipe(step, basis) for step in steps])
    if len(plain) <= 2 or any(_is_fine(gate) for gate, _ in steps):
        return plain
    merged = _synthesised(pair_matrix(steps), basis)
    return merged if merged is not None and len(merged) < len(plain) else plain


@cached_by(lambda step: steps_key([step]))
def gate_recipe(step: LocalGate, basis: Basis) -> Recipe:
    gate, where = step
    if len(where) == 1:
        return ((None, IDENTITY, matrix_of(gate)) if where[0] else (None, matrix_of(gate), IDENTITY),)
    if basis.has(gate):
        return _NOTHING, (gate if basis.any_angle else basis.gate, IDENTITY, IDENTITY)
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
    return _with_phase(_chained([gate_recipe(part, basis) for part in steps]), matrix, steps)


def _in_czs(matrix: np.ndarray) -> list[LocalGate]:
    """Write the matrix in CZs. Synthesis loses digits near a round gate, so a random one is split off."""
    if _distance(matrix, steps := steps_of(CZ.synthesise(matrix))) <= 10 * NOISE:
        return steps
    split_off = cirq.testing.random_unitary(4, random_state=0)
    return steps_of([CZ.synthesise(split_off), CZ.synthesise(matrix @ split_off.conj().T)])


def _plain_steps(parts: cirq.OP_TREE) -> list[LocalGate]:
    """Return the parts as steps, or no steps if a user's gate has parts that are no unitaries on the pair."""
    operations = list(cirq.flatten_to_ops(parts))
    is_plain = all(set(op.qubits) <= set(PAIR) and cirq.has_unitary(op) for op in operations)
    return steps_of(operations) if is_plain else []


def _distance(matrix: np.ndarray, steps: Iterable[LocalGate]) -> float:
    """Return how far the steps are from making the matrix, up to a global phase."""
    made = pair_matrix(steps)
    return float(np.abs(made * cmath.exp(1j * cmath.pi * phase_between(matrix, made)) - matrix).max())


def _with_phase(recipe: Recipe, matrix: np.ndarray, steps: Iterable[LocalGate]) -> Recipe:
    """Give a recipe for the steps the global phase of the matrix."""
    factor = cmath.exp(1j * cmath.pi * phase_between(matrix, pair_matrix(steps)))
    return _chained([((None, (factor, 0, 0, factor), IDENTITY),), recipe])


def _synthesised(matrix: np.ndarray, basis: Basis) -> Recipe | None:
    """Return the shortest known recipe, or None if it misses the matrix by more than rounding."""
    steps = steps_of(basis.synthesise(matrix))
    if _distance(matrix, steps) > 10 * NOISE:
        return None
    natives, layers = list[cirq.Gate | None]([None]), [[IDENTITY, IDENTITY]]
    for gate, where in steps:
        if len(where) == 2:
            natives.append(gate if basis.any_angle else basis.gate)
            layers.append([IDENTITY, IDENTITY])
        else:
            layers[-1][where[0]] = product(from_array(cirq.unitary(gate)), layers[-1][where[0]])
    recipe = tuple((native, first, second) for native, (first, second) in zip(natives, layers, strict=True))
    return _with_phase(recipe, matrix, steps)


def _chained(recipes: Iterable[Recipe]) -> Recipe:
    chain: list[tuple[cirq.Gate | None, Matrix, Matrix]] = [_NOTHING]
    for (_, first, second), *rest in recipes:
        native, on_first, on_second = chain[-1]
        chain[-1] = native, product(first, on_first), product(second, on_second)
        chain += rest
    return tuple(chain)


def _is_fine(gate: cirq.Gate) -> bool:
    """Return whether the gate misses a Clifford or T gate by a rotation that synthesis could lose."""
    if not isinstance(gate, cirq.EigenGate):
        return False
    eighths = 4 * float(gate.exponent)
    return 0 < abs(eighths - round(eighths)) < 4 * FINE
