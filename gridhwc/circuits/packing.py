"""Packing operations into moments, in time linear in their number."""

import enum
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import cirq

from gridhwc.circuits.counting import Clock
from gridhwc.circuits.stages import PackedStage, Stage, wires_of


class _Kind(enum.IntEnum):
    """What one moment of a layered circuit holds. Of equally urgent kinds, the first goes first."""

    ONE_QUBIT = enum.auto()
    MEASUREMENT = enum.auto()
    RESET = enum.auto()
    TWO_QUBIT = enum.auto()


def pack(operations: Iterable[cirq.Operation], layered: bool = False) -> cirq.FrozenCircuit:
    return pack_stages([Stage("", list(operations), ())], layered)[0]


def pack_stages(
    stages: Iterable[Stage], layered: bool = False
) -> tuple[cirq.FrozenCircuit, tuple[PackedStage, ...]]:
    """Pack the stages into one circuit, and return it with where each of them lies in it.

    Each operation takes the earliest moment that it can. If `layered`, each moment holds one kind of
    operation: those of two-qubit gates are as few as their longest chain, and measurements gather.
    """
    stages = list(stages)
    operations = [op for stage in stages for op in stage.operations]
    times = iter(_in_layers(operations) if layered else _earliest(operations))
    moments: dict[int, list[cirq.Operation]] = defaultdict(list)
    packed = []
    for stage in stages:
        ends: dict[Any, int] = {}
        for op, time in zip(stage.operations, times, strict=False):
            moments[time].append(op)
            for qubit in op.qubits:
                ends[qubit] = time + 1
        if ends or any(effect.targets for effect in stage.effects):
            packed.append(
                PackedStage(
                    stage.name,
                    tuple(stage.effects),
                    tuple(ends),
                    tuple(ends.values()),
                    stage.undoes,
                    stage.erases,
                )
            )
    in_order = (cirq.Moment.from_ops(*moments[time]) for time in range(len(moments)))
    return cirq.FrozenCircuit.from_moments(*in_order), tuple(packed)


def _held_wires(operations: Iterable[cirq.Operation]) -> Callable[..., Sequence[Hashable]]:
    """Return a function that picks, from an operation's wires, those that later operations wait for.

    Gates that read the same key need not wait for one another, unless it is measured more than once.
    """
    keys = Counter(op.gate.key for op in operations if type(op.gate) is cirq.MeasurementGate)
    repeated = {key for key, count in keys.items() if count > 1}

    def held(op: cirq.Operation, wires: Sequence[Hashable]) -> Sequence[Hashable]:
        reads = isinstance(op, cirq.ClassicallyControlledOperation)
        return op.qubits if reads and repeated.isdisjoint(wires) else wires

    return held


def _earliest(operations: Sequence[cirq.Operation]) -> Iterable[int]:
    held, clock = _held_wires(operations), Clock()
    for op in operations:
        wires = wires_of(op)
        holds = held(op, wires)
        yield clock.run(holds, reads=() if holds is wires else wires)


def _in_layers(operations: Sequence[cirq.Operation]) -> list[int]:
    """Return each operation's moment, where a moment takes all the ready operations of one kind.

    One-qubit gates go at once. Of the rest, the kind goes that has the longest chain of two-qubit gates
    ahead. So the slow measurements and resets wait for others until they would hold up that chain.
    """
    kinds = list(map(_kind, operations))
    followers, awaited = _dependencies(operations)
    ahead = [0] * len(operations)
    for index in reversed(range(len(operations))):
        after = max([ahead[follower] for follower in followers[index]], default=0)
        ahead[index] = after + (kinds[index] is _Kind.TWO_QUBIT)

    times = [0] * len(operations)
    ready: dict[_Kind, list[int]] = defaultdict(list)
    urgency: dict[_Kind, int] = {}
    freed = [index for index, count in enumerate(awaited) if not count]
    for time in itertools.count():
        for index in freed:
            ready[kind := kinds[index]].append(index)
            urgency[kind] = max(urgency.get(kind, 0), ahead[index])
        if not ready:
            break
        kind = _Kind.ONE_QUBIT if _Kind.ONE_QUBIT in ready else max(sorted(ready), key=urgency.__getitem__)
        del urgency[kind]
        freed = []
        for index in ready.pop(kind):
            times[index] = time
            for follower in followers[index]:
                awaited[follower] -= 1
                if not awaited[follower]:
                    freed.append(follower)
    return times


def _kind(op: cirq.Operation) -> _Kind:
    if isinstance(op.gate, cirq.MeasurementGate):
        return _Kind.MEASUREMENT
    if isinstance(op.gate, cirq.ResetChannel):
        return _Kind.RESET
    return _Kind.TWO_QUBIT if len(op.qubits) > 1 else _Kind.ONE_QUBIT


def _dependencies(operations: Sequence[cirq.Operation]) -> tuple[list[list[int]], list[int]]:
    """Return, for each operation, those that wait for it and the number that it waits for."""
    followers: list[list[int]] = [[] for _ in operations]
    awaited = [0] * len(operations)
    last: dict[Hashable, int] = {}
    held = _held_wires(operations)
    for index, op in enumerate(operations):
        wires = wires_of(op)
        for wire in wires:
            if (earlier := last.get(wire)) is not None:
                followers[earlier].append(index)
                awaited[index] += 1
        for wire in held(op, wires):
            last[wire] = index
    return followers, awaited
