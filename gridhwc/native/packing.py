"""Packing operations into moments, in time linear in their number."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import cirq

from gridhwc.stages import Part, Stage, wires_of

Time = TypeVar("Time", int, tuple[int, int])


def pack(operations: Iterable[cirq.Operation]) -> cirq.FrozenCircuit:
    """Each operation in the earliest moment that it can have."""
    return pack_stages([Part("", list(operations), ())])[0]


def pack_stages(parts: Iterable[Part]) -> tuple[cirq.FrozenCircuit, tuple[Stage, ...]]:
    """The parts packed as one circuit, and where each of them lies in it."""
    moments: dict[int, list[cirq.Operation]] = defaultdict(list)
    free: dict[Hashable, int] = {}
    stages = []
    for part in parts:
        ends: dict[Any, int] = {}
        for op in part.operations:
            wires = wires_of(op)
            time = max([free.get(wire, 0) for wire in wires], default=0)
            moments[time].append(op)
            for wire in wires:
                free[wire] = ends[wire] = time + 1
        if ends or any(effect.targets for effect in part.effects):
            sites = tuple(wire for wire in ends if isinstance(wire, cirq.GridQubit))
            stages.append(Stage(part.name, tuple(part.effects), sites, tuple(map(ends.__getitem__, sites))))
    return _circuit(moments), tuple(stages)


def pack_in_layers(operations: Iterable[cirq.Operation]) -> cirq.FrozenCircuit:
    """Two-qubit gates in as few moments as their longest chain, and everything else between those."""
    # A time is (gap, slot): the slots of a gap hold the other operations, and then comes a layer.
    layer = 1 << 60
    moments: dict[tuple[int, int], list[cirq.Operation]] = defaultdict(list)
    free: dict[Hashable, tuple[int, int]] = {}
    for op in operations:
        wires = wires_of(op)
        gap, slot = max([free.get(wire, (0, 0)) for wire in wires], default=(0, 0))
        entangles = len(op.qubits) > 1 and not isinstance(op.gate, cirq.MeasurementGate)
        moments[gap, layer if entangles else slot].append(op)
        for wire in wires:
            free[wire] = (gap + 1, 0) if entangles else (gap, slot + 1)
    return _circuit(moments)


def _circuit(moments: dict[Time, list[cirq.Operation]]) -> cirq.FrozenCircuit:
    return cirq.FrozenCircuit.from_moments(
        *(cirq.Moment.from_ops(*moments[time]) for time in sorted(moments))
    )
