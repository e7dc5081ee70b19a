"""The depth and the other costs of a circuit, found by starting each gate as soon as its wires are free."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import cirq

from gridhwc.circuits.feedforward import keys_read


class Clock(dict[Hashable, Any]):
    """Maps each wire to the time at which it is next free, in layers or in nanoseconds.

    A wire is a qubit, a measurement key, or anything else that puts gates in order. A new one is free at 0.
    """

    def __missing__(self, wire: Hashable) -> int:
        return 0

    def ready(self, wires: Iterable[Hashable]) -> Any:
        """Return the time at which all these wires are free."""
        return max([self.get(wire, 0) for wire in wires], default=0)

    def run(self, wires: Sequence[Hashable], duration: float = 1, reads: Sequence[Hashable] = ()) -> Any:
        """Time a gate, and return its start. It waits for the wires that it `reads` too, but holds none."""
        start = self.ready([*wires, *reads] if reads else wires)
        for wire in wires:
            self[wire] = start + duration
        return start

    def run_pair(self, a: Hashable, b: Hashable, duration: int = 1) -> None:
        """Time a gate on two wires. This is quicker than `run`, for the searches."""
        first, second = self.get(a, 0), self.get(b, 0)
        self[a] = self[b] = (first if first > second else second) + duration

    @property
    def depth(self) -> Any:
        """The time at which the last gate ends."""
        return max(self.values(), default=0)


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
