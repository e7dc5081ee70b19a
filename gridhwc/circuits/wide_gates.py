"""Splitting a gate on three or more qubits exactly, global phase included.

A gate means what its matrix or its controls say. Its decomposition may say something else, even in Cirq:
`ThreeQubitDiagonalGate` reorders its qubits but not its angles, and many controls lose small angles.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from gridhwc.circuits.bases import NOISE
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.phases import phase_between
from gridhwc.circuits.symbols import TRIED_VALUES, half_turns_of

# The tests hold the decompositions of these gates to their matrices, so each use need not.
KNOWN_TO_SPLIT = frozenset(
    {cirq.CCZPowGate, cirq.CCXPowGate, cirq.CSwapGate, cirq.PhaseGradientGate, cirq.QubitPermutationGate}
    | {cirq.ParallelGate, cirq.DensePauliString}
)
# The most qubits of a gate that is applied to a state, that is asked for its matrix, and that is synthesised.
_WIDEST_STATE, _WIDEST_MATRIX, _WIDEST_SYNTHESIS = 18, 11, 6
# For each power of a Pauli, plain or controlled, the gate that takes its axis to Z.
_ONTO_Z: dict[type, cirq.Gate] = {
    **dict.fromkeys([cirq.ZPowGate, type(cirq.Z), cirq.Rz, cirq.CZPowGate, cirq.CCZPowGate], cirq.I),
    **dict.fromkeys([cirq.XPowGate, type(cirq.X), cirq.Rx, cirq.CXPowGate, cirq.CCXPowGate], cirq.H),
    **dict.fromkeys([cirq.YPowGate, type(cirq.Y), cirq.Ry], cirq.X**0.5),
}


def has_own_matrix(gate: Any) -> bool:
    """Return whether the gate states its matrix. If it does not, its decomposition is its meaning."""
    if isinstance(gate, cirq.ControlledGate | cirq.ParallelGate):
        return has_own_matrix(gate.sub_gate)
    if getattr(gate, "_is_its_decomposition", False):
        return False
    if hasattr(gate, "_apply_unitary_"):
        return True
    if not hasattr(gate, "_unitary_"):
        return False
    if cirq.num_qubits(gate) > _WIDEST_MATRIX or cirq.is_parameterized(gate):
        return True
    return isinstance(gate._unitary_(), np.ndarray)


def is_unitary_matrix(matrix: np.ndarray | None) -> bool:
    """Return whether it is unitary to seven digits. One with a NaN is not."""
    return matrix is not None and bool(abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < 1e-7)


@gate_cache
def is_plain(gate: cirq.Gate) -> bool:
    """Return whether it is a hashable gate on at most two qubits that states a unitary matrix."""
    if cirq.qid_shape(gate) not in ((), (2,), (2, 2)) or isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return False
    try:
        hash(gate)
    except TypeError:
        return False
    return is_finite(gate) and has_own_matrix(gate) and is_unitary_matrix(cirq.unitary(gate, None))


def is_finite(value: Any) -> bool:
    """Return whether a number, a formula, or every angle that one of Cirq's gates holds, is finite."""
    if isinstance(value, cirq.Gate) and type(value).__module__.startswith("cirq"):
        return all(is_finite(each) for each in vars(value).values() if each is not value)
    if isinstance(value, sympy.Basic):
        return not value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo)
    if isinstance(value, tuple | list):
        return all(map(is_finite, value))
    return not isinstance(value, float | complex | np.inexact | np.ndarray) or bool(np.isfinite(value).all())


def is_phase_on_controls(gate: cirq.Gate | None) -> bool:
    return type(gate) is cirq.ControlledGate and isinstance(gate.sub_gate, cirq.GlobalPhaseGate)


def missing_phase(op: cirq.Operation, parts: Sequence[cirq.Operation]) -> complex | None:
    """Return the factor that makes the parts equal the operation, or None if none is found.

    Both act on a random state, with the parts' own ancillas in |0>. Symbols take a few values.
    """
    qubits = list(dict.fromkeys([*op.qubits, *(qubit for part in parts for qubit in part.qubits)]))
    widest = _WIDEST_STATE if hasattr(op.gate or op, "_apply_unitary_") else _WIDEST_MATRIX
    if len(op.qubits) > widest or len(qubits) > _WIDEST_STATE:
        return None
    start = np.zeros((1 << len(op.qubits), 1 << len(qubits) - len(op.qubits)), dtype=complex)
    start[:, 0] = np.exp(2j * np.pi * np.random.default_rng(0).random(len(start)))

    def applied(operations: Sequence[cirq.Operation], values: Any) -> Any:
        state = start.reshape((2,) * len(qubits)).copy()
        args = cirq.ApplyUnitaryArgs(state, np.empty_like(state), range(len(qubits)))
        return cirq.apply_unitaries(cirq.resolve_parameters(operations, values), qubits, args, None)

    names, factor = sorted(cirq.parameter_names(op)), None
    for value in TRIED_VALUES[: None if names else 1]:
        values = {name: value * (index + 1) for index, name in enumerate(names)}
        wanted, made = applied([op], values), applied(parts, values)
        if wanted is None or made is None:
            return None
        factor = factor or cmath.exp(1j * math.pi * phase_between(wanted, made))
        if not abs(made * factor - wanted).max() < NOISE:
            return None
    return factor


def from_matrix(op: cirq.Operation) -> list[cirq.Operation] | None:
    """Return the operation as controlled one-qubit gates, or None if it has no small unitary matrix.

    Givens rotations clear the matrix. In Gray code, each mixes two rows that differ in one qubit.
    """
    qubits, width = op.qubits, len(op.qubits)
    if width > _WIDEST_SYNTHESIS or not is_unitary_matrix(cirq.unitary(op, None)):
        return None

    def where(row: int, gate: cirq.Gate, targets: list[cirq.Qid]) -> cirq.Operation:
        bits = {q: row >> (width - 1 - i) & 1 for i, q in enumerate(qubits) if q not in targets}
        return cirq.ControlledOperation(list(bits), gate.on(*targets), list(bits.values()))

    rest, gray = cirq.unitary(op).astype(complex), [i ^ i >> 1 for i in range(1 << width)]
    rotations = []
    for done, column in enumerate(gray):
        for index in range(len(gray) - 1, done, -1):
            rows = [gray[index - 1], gray[index]]
            a, b = rest[rows, column]
            if abs(b) > np.finfo(float).eps:
                turn = np.array([[a, -b.conjugate()], [b, a.conjugate()]]) / math.hypot(abs(a), abs(b))
                rest[rows] = turn.conj().T @ rest[rows]
                gate = cirq.MatrixGate(turn if rows[0] < rows[1] else turn[::-1, ::-1])
                rotations.append(where(rows[0], gate, [qubits[-(rows[0] ^ rows[1]).bit_length()]]))
    phases = enumerate(np.diag(rest) / abs(np.diag(rest)))
    return [where(row, cirq.GlobalPhaseGate(z), []) for row, z in phases if z != 1] + rotations[::-1]


def under_controls(controls: Sequence[cirq.Qid], op: cirq.Operation) -> Iterator[cirq.Operation] | None:
    """Return gates that apply the operation where all controls are 1, or None if it must be split first."""
    gate: Any = op.gate
    if isinstance(gate, cirq.GlobalPhaseGate):
        return _phase_of_all_ones(controls, half_turns_of(gate))
    if type(gate) in _ONTO_Z:
        onto_z, first, gap = _ONTO_Z[type(gate)], gate.global_shift * gate.exponent, gate.exponent
    elif len(op.qubits) == 1 and not cirq.is_parameterized(op):
        values, vectors = cirq.unitary_eig(cirq.unitary(op), check_preconditions=False)
        first, second = np.angle(values) / math.pi
        onto_z, gap = cirq.MatrixGate(vectors.conj().T), second - first
    else:
        return None

    def gates() -> Iterator[cirq.Operation]:
        yield onto_z.on(op.qubits[-1])
        yield from _phase_of_all_ones(controls, first)
        yield from _phase_of_all_ones([*controls, *op.qubits], gap)
        yield onto_z.on(op.qubits[-1]) ** -1

    return gates()


def _phase_of_all_ones(qubits: Sequence[cirq.Qid], half_turns: Any) -> Iterator[cirq.Operation]:
    """Give the phase to the state in which all the qubits are 1.

    Each round halves the angle and leaves one qubit out (Barenco et al., 1995, lemma 7.5)."""
    if half_turns == 0:
        return
    *others, last = qubits
    while len(others) > 2:
        pivot, half_turns = others.pop(), half_turns / 2
        # With a qubit to borrow, Cirq needs only Toffoli gates for this.
        flip = cirq.decompose_multi_controlled_x(others, pivot, [last])
        yield from (cirq.CZ(pivot, last) ** half_turns, *flip, cirq.CZ(pivot, last) ** -half_turns, *flip)
    yield (cirq.Z, cirq.CZ, cirq.CCZ)[len(others)].on(*others, last) ** half_turns
