"""Packing operations into moments, in time linear in their number."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import cirq

Time = TypeVar("Time", int, tuple[int, int])


def pack(operations: Iterable[cirq.Operation]) -> cirq.FrozenCircuit:
    """Each operation in the earliest moment that it can have."""
    moments: dict[int, list[cirq.Operation]] = defaultdict(list)
    free: dict[Hashable, int] = {}
    for op in operations:
        wires = _wires(op)
        time = max([free.get(wire, 0) for wire in wires], default=0)
        moments[time].append(op)
        for wire in wires:
            free[wire] = time + 1
    return _circuit(moments)


def pack_in_layers(operations: Iterable[cirq.Operation]) -> cirq.FrozenCircuit:
    """Two-qubit gates in as few moments as their longest chain, and everything else between those."""
    # A time is (gap, slot): the slots of a gap hold the other operations, and then comes a layer.
    layer = 1 << 60
    moments: dict[tuple[int, int], list[cirq.Operation]] = defaultdict(list)
    free: dict[Hashable, tuple[int, int]] = {}
    for op in operations:
        wires = _wires(op)
        gap, slot = max([free.get(wire, (0, 0)) for wire in wires], default=(0, 0))
        entangles = len(op.qubits) > 1 and not isinstance(op.gate, cirq.MeasurementGate)
        moments[gap, layer if entangles else slot].append(op)
        for wire in wires:
            free[wire] = (gap + 1, 0) if entangles else (gap, slot + 1)
    return _circuit(moments)


def _wires(op: cirq.Operation) -> Sequence[Hashable]:
    """The qubits and the measurement keys that put an operation in order with others."""
    if type(op) is cirq.GateOperation and not isinstance(op.gate, cirq.MeasurementGate):
        return op.qubits
    return [*op.qubits, *cirq.measurement_keys_touched(op)]


def _circuit(moments: dict[Time, list[cirq.Operation]]) -> cirq.FrozenCircuit:
    return cirq.FrozenCircuit.from_moments(
        *(cirq.Moment.from_ops(*moments[time]) for time in sorted(moments))
    )
