"""Shortening a block on a pair whose angles must be kept, because they are symbols or are to be T gates.

Gates are taken apart by identities into Cliffords, CZs and Z rotations, so that a round angle stays round.
`cliffords.with_fewest_czs` then rewrites the Clifford gates around the rotations.
"""

import cmath
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from gridhwc.circuits import bases, cliffords
from gridhwc.circuits.bases import CLIFFORD_T, PAIR, Basis
from gridhwc.circuits.blocks import LocalGate, is_unitary, pair_matrix, steps_of
from gridhwc.circuits.cliffords import CLIFFORD, CZ, ROTATION, ROUNDING, CliffordStep
from gridhwc.circuits.cost import is_clifford, rounded
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.one_qubit import Matrix, as_gate, matrix_of
from gridhwc.circuits.phases import DroppedPhase, phase_between
from gridhwc.circuits.recipes import gate_recipe
from gridhwc.circuits.symbols import SymbolicZ, isolate_symbols, parts_of

_BY_IDENTITIES = (cirq.EigenGate, cirq.FSimGate, cirq.PhasedFSimGate, cirq.ControlledGate)


@gate_cache
def taken_apart(gate: cirq.Gate) -> tuple[CliffordStep, ...] | None:
    """Return the gate as steps on qubits 0 and 1, up to phase, or None if it is no unitary on those."""
    if isinstance(gate, SymbolicZ | cirq.ZPowGate):
        return (z_step(0, gate.exponent, 0),)
    if (size := cirq.num_qubits(gate)) not in (1, 2) or not is_unitary(gate):
        return None
    hadamard = CLIFFORD, size - 1, cliffords.HADAMARD
    if gate == cirq.H:
        return (hadamard,)
    if gate in (cirq.CZ, cirq.CNOT):
        return ((CZ, 0, 1),) if gate == cirq.CZ else (hadamard, (CZ, 0, 1), hadamard)
    if size == 1 and not isinstance(gate, cirq.XPowGate | cirq.YPowGate):
        return _euler_steps(0, matrix_of(gate))
    op, fine = gate.on(*PAIR[:size]), isinstance(gate, cirq.EigenGate) and not is_clifford(gate.exponent)
    if size == 2 and not fine and (action := cliffords.action_of(cirq.unitary(gate))) is not None:
        return tuple(cliffords.written(action))
    known = size == 1 or isinstance(gate, cirq.CZPowGate)
    if known or (isinstance(gate, _BY_IDENTITIES) and cirq.decompose_once(op, None) is not None):
        return _all_taken_apart(steps_of(parts_of(op, CLIFFORD_T)))
    steps: list[CliffordStep] = []
    for _, first, second in gate_recipe((gate, (0, 1)), bases.CZ):
        steps += [(CZ, 0, 1), *_euler_steps(0, first), *_euler_steps(1, second)]
    return tuple(steps[1:])


def _all_taken_apart(block: Iterable[LocalGate]) -> tuple[CliffordStep, ...]:
    return tuple(
        (kind, at[a], at[b] if kind is CZ else b)
        for gate, at in block
        for kind, a, b in taken_apart(gate) or ()
    )


def _euler_steps(qubit: int, matrix: Matrix) -> tuple[CliffordStep, ...]:
    if (gate := as_gate(matrix)) is None:
        return ()
    axis, hadamard = gate.axis_phase_exponent, (CLIFFORD, qubit, cliffords.HADAMARD)
    first, x, last = (z_step(qubit, t, ROUNDING) for t in (-axis, gate.x_exponent, axis + gate.z_exponent))
    return first, hadamard, x, hadamard, last


def z_step(qubit: int, exponent: Any, noise: float) -> CliffordStep:
    """Return Z**exponent as a step. An exponent within `noise` of a round one is rounded."""
    if is_clifford(exponent := rounded(exponent, noise)):
        return CLIFFORD, qubit, cliffords.POWERS_OF_S[round(2 * exponent) % 4]
    return ROTATION, qubit, exponent


def shortened(block: Sequence[CliffordStep], pair: Sequence[int]) -> list[CliffordStep] | None:
    """Return the block with fewer CZs and the same rotations, up to phase, or None if none is found."""
    # Blocks that differ only in their qubits and their angles have one shape, which is worked out once.
    shape = tuple(
        (CZ, 0, 1) if kind is CZ else (kind, pair.index(a), b if kind is CLIFFORD else index)
        for index, (kind, a, b) in enumerate(block)
    )
    if (best := cliffords.with_fewest_czs(shape)).count((CZ, 0, 1)) >= shape.count((CZ, 0, 1)):
        return None
    return [
        (kind, pair[a], pair[b] if kind is CZ else block[b][2] if kind is ROTATION else b)
        for kind, a, b in best
    ]


def rewritings(block: Sequence[LocalGate], basis: Basis) -> Iterator[list[LocalGate]]:
    """Yield other ways to write a block that holds `SymbolicZ` gates."""
    steps = _all_taken_apart(block)
    shorter = shortened(steps, (0, 1))
    options: list[cirq.OP_TREE] = [] if shorter is None else [_operations(shorter)]
    if basis.zz_power:
        # Each rotation is about a Pauli, and may stand before or after the block's one Clifford gate.
        action, before = cliffords.pauli_rotations(steps)
        after = [(action @ pauli, exponent) for pauli, exponent in before]
        clifford = list(_operations(cliffords.written(action)))
        options += [[*_rotations(before, basis), clifford], [clifford, *_rotations(after, basis)]]
    for operations in options:
        found = steps_of(isolate_symbols(cirq.flatten_to_ops(operations), basis, DroppedPhase()))
        old, new = (pair_matrix(s for s in each if type(s[0]) is not SymbolicZ) for each in (block, found))
        phase = cirq.MatrixGate(np.eye(2) * cmath.exp(1j * cmath.pi * phase_between(old, new)))
        yield [(phase, (0,)), *found]


def _rotations(rotations: Iterable[tuple[np.ndarray, Any]], basis: Basis) -> Iterator[cirq.OP_TREE]:
    """Write rotations about Paulis of the pair, with the basis's own ZZ**t where t is a formula."""
    for pauli, exponent in rotations:
        there, back = cliffords.onto_z(axes := cliffords.axes_of(pauli))
        yield _operations(there)
        if len(axes) == 1:
            yield cirq.Z(PAIR[min(axes)]) ** exponent
        elif basis.zz_power and cirq.is_parameterized(exponent):
            yield basis.zz_power(exponent)
        else:
            yield cirq.ZZ(*PAIR) ** exponent
        yield _operations(back)


def _operations(steps: Iterable[CliffordStep]) -> Iterator[cirq.OP_TREE]:
    for kind, a, b in steps:
        if kind is CLIFFORD:
            yield [gate.on(PAIR[a]) for gate in cliffords.WORDS[b]]
        else:
            yield cirq.CZ(*PAIR) if kind is CZ else cirq.Z(PAIR[a]) ** b
