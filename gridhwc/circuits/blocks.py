"""Grouping the gates that follow one another on a pair of qubits."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.gate_cache import gate_cache, gate_key

# A gate, and which of the block's qubits it acts on.
Step: TypeAlias = tuple[cirq.Gate, tuple[int, ...]]

_READOUTS = (cirq.MeasurementGate, cirq.ResetChannel)


class Block(NamedTuple):
    """Unitary gates on one qubit, or on one pair. A pair's block begins and ends with a two-qubit gate."""

    qubits: tuple[cirq.Qid, ...]
    steps: list[Step]


def blocks(operations: Iterable[cirq.Operation]) -> list[Block | cirq.Operation]:
    """The operations as the longest possible blocks, in a valid order. What is not a plain unitary on
    one or two qubits stays as it is."""
    items: list[Block | cirq.Operation] = []
    latest: dict[cirq.Qid, Block | None] = {}
    singles: dict[cirq.Qid, list[cirq.Gate]] = {}

    def close(qubits: Iterable[cirq.Qid], successor: Block | None) -> None:
        for qubit in qubits:
            latest[qubit] = successor
            if gates := singles.pop(qubit, None):
                items.append(Block((qubit,), [(gate, (0,)) for gate in gates]))

    for op in operations:
        gate, qubits = op.gate, op.qubits
        if gate is None or len(qubits) not in (1, 2) or type(gate) in _READOUTS or not is_unitary(gate):
            close(qubits, None)
            items.append(op)
        elif len(qubits) == 1:
            singles.setdefault(qubits[0], []).append(gate)
        elif (block := latest.get(qubits[0])) is not None and block is latest.get(qubits[1]):
            for index, qubit in enumerate(block.qubits):
                block.steps.extend((single, (index,)) for single in singles.pop(qubit, ()))
            block.steps.append((gate, (0, 1) if qubits == block.qubits else (1, 0)))
        else:
            block = Block(qubits, [(gate, (0, 1))])
            close(qubits, block)
            items.append(block)
    close(list(singles), None)
    return items


@gate_cache
def is_unitary(gate: cirq.Gate) -> bool:
    return cirq.has_unitary(gate)


def without_mirrors(operations: Iterable[cirq.Operation]) -> list[cirq.Operation]:
    """The operations, less those that the next one on their qubits undoes, however deep the mirror runs."""
    kept: list[cirq.Operation | None] = []
    stacks: dict[cirq.Qid, list[int]] = {}
    for op in operations:
        mine = [stacks.setdefault(qubit, []) for qubit in op.qubits]
        if mine and mine[0] and (last := kept[index := mine[0][-1]]) and last.qubits == op.qubits:
            on_top = all(stack[-1] == index for stack in mine)
            plain = on_top and type(op.gate) not in _READOUTS and type(last.gate) not in _READOUTS
            if plain and op.gate is not None and last.gate is not None and _undoes(op.gate, last.gate):
                kept[index] = None
                for stack in mine:
                    stack.pop()
                continue
        for stack in mine:
            stack.append(len(kept))
        kept.append(op)
    return [op for op in kept if op is not None]


def _undoes(later: cirq.Gate, earlier: cirq.Gate) -> bool:
    return gate_key(later) in _inverses(earlier)


@gate_cache
def _inverses(gate: cirq.Gate) -> tuple[Hashable, ...]:
    """Return the keys of gates that undo this one exactly. Cirq writes the inverse of CZ as CZ**-1."""
    if not is_unitary(gate) or (inverse := cirq.inverse(gate, None)) is None:
        return ()
    return tuple(
        map(gate_key, (inverse, gate) if isinstance(gate, cirq.EigenGate) and inverse == gate else (inverse,))
    )


def steps_key(steps: Iterable[Step]) -> Hashable:
    """Return a key under which to cache what is worked out for these steps."""
    return tuple([(gate_key(gate), where) for gate, where in steps])


def without_commuting(operations: Sequence[cirq.Operation], axes: Mapping[Any, str]) -> list[cirq.Operation]:
    """For operations that come before a middle and are undone after it: those that cannot be left out.

    The middle commutes with the Pauli that `axes` names for a qubit, "X" or "Z", and with nothing for "". It
    leaves all other qubits alone. An operation that commutes with all that follows it meets its inverse.
    """
    ahead, kept = dict(axes), []
    for op in reversed(operations):
        own = dict(zip(op.qubits, _axes(op), strict=True))
        if any(qubit in ahead and not (axis and ahead[qubit] == axis) for qubit, axis in own.items()):
            kept.append(op)
            ahead.update({qubit: axis * (ahead.get(qubit, axis) == axis) for qubit, axis in own.items()})
    return kept[::-1]


def _axes(op: cirq.Operation) -> Sequence[str]:
    if isinstance(op.gate, cirq.ZPowGate | cirq.CZPowGate):
        return "Z" * len(op.qubits)
    return "ZX" if op.gate == cirq.CNOT else [""] * len(op.qubits)


def pair_matrix(steps: Iterable[Step]) -> np.ndarray:
    """The 4 × 4 unitary of a block on a pair."""
    total = np.eye(4, dtype=complex)
    for gate, where in steps:
        matrix = cirq.unitary(gate)
        if len(where) == 1:
            matrix = np.kron(np.eye(2), matrix) if where[0] else np.kron(matrix, np.eye(2))
        elif where == (1, 0):
            matrix = matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
        total = matrix @ total
    return total
