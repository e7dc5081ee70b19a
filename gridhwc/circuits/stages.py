"""The stages of a construction. Each carries its own claim of what its gates do."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import cirq

from gridhwc.circuits.feedforward import keys_read, measures, rekeyed
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.claims.effects import Effect
from gridhwc.devices import Coupler, Site
from gridhwc.errors import brief, problem

# A circuit, or for each of its moments the operations that it comes to.
Moments = Iterable[Iterable[cirq.Operation]]

# These begin the names of stages that take another back: by measurement, and by running it backwards.
ERASE, UNDO = "erase: ", "undo: "


class Stage(NamedTuple):
    """A stage as a method writes it, before its gates are packed among the others'.

    If it takes another stage back, `undoes` names that stage, and `erases` says whether it measures the
    other's ANDs away instead of running its gates backwards.
    """

    name: str
    operations: Sequence[cirq.Operation]
    effects: Sequence[Effect]
    undoes: str | None = None
    erases: bool = False


def backwards(operations: Sequence[cirq.Operation]) -> list[cirq.Operation]:
    """Return the inverse of unitary operations."""
    return [_inverted(op.gate).on(*op.qubits) for op in reversed(operations)]


@gate_cache
def _inverted(gate: Any) -> cirq.Gate:
    inverse: cirq.Gate = cirq.inverse(gate)
    return gate if isinstance(gate, cirq.EigenGate) and inverse == gate else inverse


def _conjugated(operations: Sequence[cirq.Operation]) -> Iterator[cirq.Operation]:
    """Yield the complex conjugates, which undo a measured stage: its claim is a symmetric matrix."""
    for op in operations:
        gate = op.gate
        if gate is None or isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel):
            yield op
        else:
            yield _conjugate(gate).on(*op.qubits)


@gate_cache
def _conjugate(gate: cirq.Gate) -> cirq.Gate:
    if isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = -gate.x_exponent, -gate.z_exponent, -gate.axis_phase_exponent
        return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
    # The other gates of a measured stage are symmetric too.
    return gate if gate in (cirq.H, cirq.CNOT) else cirq.inverse(gate)


def undone(stages: Sequence[Stage], key_prefix: str = "undo") -> list[Stage]:
    """Return the stages that take these back, with measurement keys of their own."""
    partners = _erasures(stages)
    return [
        partners[index]._replace(operations=list(rekeyed(partners[index].operations, key_prefix)))
        if index in partners
        else _inverse(stages[index], key_prefix)
        for index in reversed(range(len(stages)))
    ]


def _erasures(stages: Sequence[Stage]) -> dict[int, Stage]:
    """Map the index of each erasure to the stage that it erases, and that stage's index to the erasure."""
    latest: dict[str | None, int] = {}
    partners: dict[int, Stage] = {}
    for index, stage in enumerate(stages):
        if stage.erases:
            if (erased := latest.pop(stage.undoes, None)) is None:
                raise problem(
                    "A stage erases another that is not there.",
                    "Build the circuit again.",
                    stage=brief(stage.name),
                )
            partners |= {index: stages[erased], erased: stage}
        latest[stage.name] = index
    return partners


def _inverse(stage: Stage, key_prefix: str) -> Stage:
    return Stage(
        UNDO + stage.name if stage.undoes is None else stage.undoes,
        list(rekeyed(_conjugated(stage.operations), key_prefix))
        if measures(stage.operations)
        else backwards(stage.operations),
        [effect.inverted() for effect in reversed(stage.effects)],
        stage.name if stage.undoes is None else None,
    )


@dataclasses.dataclass(frozen=True, repr=False)
class PackedStage:
    """A named step of a packed circuit. Stages overlap in time, so each of its `sites` has its own end:
    the moment after the stage's last gate there. `undoes` and `erases` are as for a `Stage`."""

    name: str
    effects: tuple[Effect, ...]
    sites: tuple[Site, ...]
    ends: tuple[int, ...]
    undoes: str | None = None
    erases: bool = False

    def __repr__(self) -> str:
        return f"<Stage {self.name!r}>"


def stage_indices(circuit: Moments, stages: Sequence[PackedStage]) -> list[list[int]]:
    """For each operation of each moment, the index of its stage.

    A circuit may have been edited since it was staged. Even then no operation is put in an earlier
    stage than one that it must follow, so the stages in turn always do what the circuit does.
    """
    ahead: dict[Hashable, list[tuple[int, int]]] = {}
    for index, stage in reversed(list(enumerate(stages))):
        for site, end in zip(stage.sites, stage.ends, strict=True):
            ahead.setdefault(site, []).append((end, index))
    reached: dict[Hashable, int] = {}
    found: list[list[int]] = []
    for time, moment in enumerate(circuit):
        found.append([])
        for op in moment:
            wires = wires_of(op)
            index = max([reached.get(wire, 0) for wire in wires], default=0)
            for qubit in op.qubits:
                waiting = ahead.get(qubit, [])
                while waiting and waiting[-1][0] <= time:
                    waiting.pop()
                index = max(index, waiting[-1][1] if waiting else len(stages) - 1)
            reached.update(dict.fromkeys(wires, index))
            found[-1].append(index)
    return found


def unpacked(circuit: Moments, stages: Sequence[PackedStage]) -> list[Stage]:
    """Split a packed circuit into its stages again."""
    operations: list[list[cirq.Operation]] = [[] for _ in stages]
    for moment, indices in zip(circuit, stage_indices(circuit, stages), strict=True):
        for op, index in zip(moment, indices, strict=True):
            operations[index].append(op)
    return [
        Stage(stage.name, ops, stage.effects, stage.undoes, stage.erases)
        for stage, ops in zip(stages, operations, strict=True)
    ]


def couplers_of(operations: Iterable[cirq.Operation]) -> tuple[Coupler, ...]:
    """Return the pairs of qubits that the two-qubit gates act on, in no order."""
    pairs: set[Any] = {op.qubits for op in operations if len(op.qubits) == 2}
    return tuple(pairs)


def wires_of(op: cirq.Operation) -> Sequence[Hashable]:
    """Return the qubits and the measurement keys that put an operation in order with others."""
    if isinstance(op.gate, cirq.MeasurementGate):
        return [*op.qubits, op.gate.key]
    if type(op) is cirq.GateOperation:
        return op.qubits
    return [*op.qubits, *keys_read(op), *cirq.measurement_key_names(op)]
