"""Counting the operations of nested subcircuits, and writing out one level of them.

Nothing here asks Cirq about a whole subcircuit before its size is known: its protocols, and even its
repr, visit a shared body once for each call.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cirq

from gridhwc.errors import GridhwcError, brief


class CannotUnroll(GridhwcError):
    """The circuit is too large to write out, or holds something that is no gate, measurement or reset."""


class Body(NamedTuple):
    """A subcircuit's operations, how many are no calls, and their number once written out. It is `plain` if
    its calls only rename qubits and repeat. Holding the `circuit` keeps its id from being used again."""

    circuit: cirq.AbstractCircuit
    operations: list[cirq.Operation]
    leaves: int
    size: int
    plain: bool


def body_of(circuit: cirq.AbstractCircuit, known: dict[int, Body]) -> Body:
    """Return the circuit's `Body`. It is added to `known`, by its id, with those of all its subcircuits."""
    if id(circuit) not in known:
        operations = list(circuit.all_operations())
        calls = [(call, body_of(call.circuit, known)) for op in operations for call in calls_in(op)]
        leaves = len(operations) - len(calls)
        size = leaves + sum(times_run(call) * body.size for call, body in calls)
        plain = all(body.plain and is_plain_call(call) for call, body in calls)
        known[id(circuit)] = Body(circuit, operations, leaves, max(1, size), plain)
    return known[id(circuit)]


def calls_in(op: cirq.Operation) -> Iterator[cirq.CircuitOperation]:
    """Yield the subcircuit that the operation calls, if any, looking under tags, conditions and controls."""
    op = op.untagged
    if isinstance(op, cirq.CircuitOperation):
        yield op
    elif isinstance(op, cirq.ClassicallyControlledOperation):
        yield from calls_in(op.without_classical_controls())
    elif isinstance(op, cirq.ControlledOperation):
        yield from calls_in(op.sub_operation)


def times_run(call: cirq.CircuitOperation) -> int:
    """Return how often the body runs. A symbol counts as once: an enclosing call may yet give it a value."""
    return 1 if cirq.is_parameterized(call.repetitions) else abs(int(call.repetitions))


def is_plain_call(call: cirq.CircuitOperation) -> bool:
    scoped = call.parent_path or (call.use_repetition_ids and call.repetition_ids)
    forwards = not cirq.is_parameterized(call.repetitions) and call.repetitions >= 0
    return bool(forwards and not (scoped or call.measurement_key_map or call.param_resolver))


def mapped(call: cirq.CircuitOperation, body: Body) -> list[cirq.Operation]:
    """Write out one level of a call that renames keys, gives parameters their values, or runs backwards."""
    try:
        operations = list(call.mapped_circuit().all_operations())
    except (ArithmeticError, TypeError, ValueError) as error:
        raise CannotUnroll(f"Cirq cannot write out a subcircuit: {brief(error)}.") from None
    if _masks_and_indices(operations) != times_run(call) * _masks_and_indices(body.operations):
        raise CannotUnroll("Cirq forgets a condition's mask or index when it renames a subcircuit's keys.")
    return operations


def _masks_and_indices(operations: Iterable[cirq.Operation]) -> int:
    """Count the conditions that ask more of their key than whether its last value is 0."""
    return sum(
        isinstance(each, cirq.KeyCondition | cirq.BitMaskKeyCondition) and each != type(each)(each.key)
        for each in itertools.chain.from_iterable(op.classical_controls for op in operations)
    )
