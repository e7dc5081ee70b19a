"""The measurement of every qubit, which exporters add to the end of a circuit."""

from collections.abc import Collection, Sequence

import cirq

from gridhwc.circuits.feedforward import keys_read


def without_readout(
    operations: Sequence[cirq.Operation], qubits: Collection[cirq.Qid]
) -> list[cirq.Operation] | None:
    """Return the operations without their final measurements, or None unless those read all `qubits`.

    A measurement is final if no condition reads it, and nothing but swaps follows on its qubits. Those undo
    the routing of a transpiled circuit."""
    # Going backwards, this holds where each qubit ends, until another operation is met on it.
    ends = {qubit: qubit for op in operations for qubit in op.qubits}
    unread, final, needed = set(qubits), set[int](), set[str]()
    for index in reversed(range(len(operations))):
        op = operations[index]
        last = all(qubit in ends for qubit in op.qubits)
        if last and isinstance(op.gate, cirq.SwapPowGate) and op.gate.exponent == 1:
            a, b = op.qubits
            ends[a], ends[b] = ends[b], ends[a]
            continue
        passed = [ends.pop(qubit) for qubit in op.qubits if qubit in ends]
        if last and isinstance(op.gate, cirq.MeasurementGate) and op.gate.key not in needed:
            final.add(index)
            unread.difference_update(passed)
        elif not unread.isdisjoint(passed):
            return None
        needed.update(keys_read(op))
    return None if unread or not final else [op for i, op in enumerate(operations) if i not in final]
