"""Grouping the gates that follow one another on a pair of qubits."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import cirq
import numpy as np

from gridhwc.circuits.bases import PAIR
from gridhwc.circuits.gate_cache import gate_cache, gate_key

# A gate, and which of the block's qubits it acts on.
LocalGate: TypeAlias = tuple[cirq.Gate, tuple[int, ...]]

_Gate = TypeVar("_Gate")
_Qubits: TypeAlias = tuple[Any, ...]
_READOUTS = (cirq.MeasurementGate, cirq.ResetChannel)


class Block(NamedTuple):
    """Unitary gates on one qubit, or on one pair. A pair's block begins and ends with a two-qubit gate."""

    qubits: tuple[cirq.Qid, ...]
    steps: list[LocalGate]


def blocks(operations: Iterable[cirq.Operation]) -> Iterator[Block | cirq.Operation]:
    """Group the unitary gates on one or two qubits into blocks. Other operations stay as they are."""
    gates: Iterable[Any] = ((op, op.qubits, _fits_a_block(op)) for op in operations)
    for qubits, group in grouped(gates):
        if qubits:
            yield Block(qubits, [(op.gate, tuple(map(qubits.index, op.qubits))) for op in group])
        else:
            yield group[0]


def _fits_a_block(op: cirq.Operation) -> bool:
    gate = op.gate
    return gate is not None and len(op.qubits) in (1, 2) and type(gate) not in _READOUTS and is_unitary(gate)


def grouped(gates: Iterable[tuple[_Gate, _Qubits, bool]]) -> list[tuple[_Qubits, list[_Gate]]]:
    """Group gates of any form into the longest possible blocks. Return each with its qubits, in order.

    A gate comes with its qubits, and with whether it may join a block. If not, it is alone, with no qubits.
    """
    groups: list[tuple[_Qubits, list[_Gate]]] = []
    latest: dict[Hashable, tuple[_Qubits, list[_Gate]]] = {}
    singles: dict[Hashable, list[_Gate]] = defaultdict(list)
    for gate, qubits, may_join in gates:
        if may_join and len(qubits) == 1:
            singles[qubits[0]].append(gate)
        elif may_join and (last := latest.get(qubits[0])) and last[0] and last is latest.get(qubits[1]):
            (a, b), block = last
            block += (*singles.pop(a, ()), *singles.pop(b, ()), gate)
        else:
            group = qubits if may_join else (), [gate]
            for qubit in qubits:
                latest[qubit] = group
                if qubit in singles:
                    groups.append(((qubit,), singles.pop(qubit)))
            groups.append(group)
    return groups + [((qubit,), block) for qubit, block in singles.items()]


def steps_of(operations: cirq.OP_TREE) -> list[LocalGate]:
    """Convert operations on `PAIR` to the steps of a block."""
    return [
        (op.gate, tuple(PAIR.index(qubit) for qubit in op.qubits))
        for op in cirq.flatten_to_ops(operations)
        if op.gate is not None and op.qubits
    ]


@gate_cache
def is_unitary(gate: cirq.Gate) -> bool:
    return cirq.has_unitary(gate)


def without_mirrors(operations: Iterable[cirq.Operation]) -> list[cirq.Operation]:
    """Remove each gate that the next one on its qubits undoes, and any pairs that this brings together."""
    kept: list[cirq.Operation | None] = []
    stacks: dict[cirq.Qid, list[int]] = {}
    for op in operations:
        mine = [stacks.setdefault(qubit, []) for qubit in op.qubits]
        if mine and mine[0] and (last := kept[index := mine[0][-1]]) and last.qubits == op.qubits:
            on_top = all(stack[-1] == index for stack in mine)
            plain = on_top and type(op.gate) not in _READOUTS and type(last.gate) not in _READOUTS
            if plain and gate_key(op.gate) in _inverses(last.gate):
                kept[index] = None
                for stack in mine:
                    stack.pop()
                continue
        for stack in mine:
            stack.append(len(kept))
        kept.append(op)
    return [op for op in kept if op is not None]


@gate_cache
def _inverses(gate: cirq.Gate | None) -> tuple[Hashable, ...]:
    """Return the keys of gates that undo this one exactly. Cirq writes the inverse of CZ as CZ**-1."""
    if gate is None or not is_unitary(gate) or (inverse := cirq.inverse(gate, None)) is None:
        return ()
    return tuple(
        map(gate_key, (inverse, gate) if isinstance(gate, cirq.EigenGate) and inverse == gate else (inverse,))
    )


def steps_key(steps: Iterable[LocalGate]) -> Hashable:
    """Return a key under which to cache what is worked out for these steps."""
    return tuple([(gate_key(gate), where) for gate, where in steps])


def without_commuting(operations: Sequence[cirq.Operation], axes: Mapping[Any, str]) -> list[cirq.Operation]:
    """In a circuit of these operations, a middle, and their inverse, return those that do not cancel.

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


def pair_matrix(steps: Iterable[LocalGate]) -> np.ndarray:
    """Return the 4 × 4 unitary of a block on a pair."""
    total = np.eye(4, dtype=complex)
    for gate, where in steps:
        matrix = cirq.unitary(gate)
        if len(where) == 1:
            matrix = np.kron(np.eye(2), matrix) if where[0] else np.kron(matrix, np.eye(2))
        elif where == (1, 0):
            matrix = matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
        total = matrix @ total
    return total
