"""Costs, counted from a circuit's gates."""

from collections.abc import Iterable
from typing import NamedTuple

import cirq

from gridhwc.circuits.clock import Clock
from gridhwc.circuits.feedforward import keys_read


class TwoQubitCost(NamedTuple):
    depth: int
    gates: int


def two_qubit_cost(operations: Iterable[cirq.Operation]) -> TwoQubitCost:
    """Return the length of the longest chain of two-qubit gates, and the number of those gates.

    A conditioned gate waits for the measurements that it reads.
    """
    clock, gates = Clock(), 0
    for op in operations:
        if isinstance(op.gate, cirq.MeasurementGate):
            clock[op.gate.key] = clock.ready(op.qubits)
        elif (is_pair := len(op.qubits) == 2) or op.gate is None:
            gates += is_pair
            clock.run(op.qubits, is_pair, keys_read(op))
    return TwoQubitCost(clock.depth, gates)


def measurement_count(operations: Iterable[cirq.Operation]) -> int:
    """Return the number of single-qubit readouts."""
    return sum(len(op.qubits) for op in operations if isinstance(op.gate, cirq.MeasurementGate))


def feedforward_rounds(operations: Iterable[cirq.Operation]) -> int:
    """Return the length of the longest chain of steps that measure and then act on the result."""
    clock, rounds = Clock(), 0
    for op in operations:
        if isinstance(op.gate, cirq.MeasurementGate):
            clock[op.gate.key] = clock.ready(op.qubits) + 1
        elif clock:  # Nothing waits before the first measurement.
            rounds = max(rounds, clock.run(op.qubits, 0, keys_read(op)))
    return rounds
