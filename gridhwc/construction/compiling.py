"""Compiling for a device, which is the same for a construction and for anyone's circuit."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import cirq

from gridhwc.circuits import counting, lower, native_gate_sets, noise, pack_stages
from gridhwc.circuits.clifford_t import in_clifford_t
from gridhwc.circuits.directions import along_couplers
from gridhwc.circuits.gate_sets import CLIFFORD_T
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.stages import PackedStage, Stage
from gridhwc.devices import Device
from gridhwc.errors import problem


class Native(NamedTuple):
    """A circuit as it is compiled for its device."""

    gate_set: str
    circuit: cirq.FrozenCircuit
    cost: counting.TwoQubitCost


def compiled(
    stages: Iterable[Stage], gate_set: str, device: Device, dropped: DroppedPhase | None = None
) -> tuple[cirq.FrozenCircuit, tuple[PackedStage, ...]]:
    """Merge gates within each stage, and pack them in layers across all. `dropped` gains the global phase."""

    def rewrite(operations: Iterable[cirq.Operation]) -> list[cirq.Operation]:
        if gate_set == CLIFFORD_T:
            return in_clifford_t(operations, dropped)
        return lower(
            [part for op in operations for part in _under_condition(op, gate_set)], gate_set, dropped
        )

    lowered = (
        stage._replace(operations=along_couplers(rewrite(stage.operations), device)) for stage in stages
    )
    return pack_stages(lowered, layered=True)


def _under_condition(op: cirq.Operation, gate_set: str) -> Iterator[cirq.Operation]:
    """A conditioned gate merges with no other, so it is lowered alone. A Pauli stays the Pauli that it is."""
    bare = op if op.gate is not None else op.without_classical_controls()
    if bare is op or bare.gate is None or isinstance(bare.gate, cirq.Pauli):
        yield op
    else:
        yield from (part.with_classical_controls(*op.classical_controls) for part in lower([bare], gate_set))


def own_gate_sets(device: Device) -> list[str]:
    if native := native_gate_sets(device):
        return native
    raise problem(
        f"gridhwc cannot compile to the gates of {device.name}.",
        "Pass .circuit to cirq.optimize_for_target_gateset with the device's own target.",
        needed="cirq.PhasedXZGate, and one of CZ, SQRT_ISWAP and SYC",
    )


def best_gate_set(gate_sets: list[str], in_gate_set: Callable[[str], Native], device: Device) -> str:
    """The gate set that gives the best fidelity or, if none has a figure, the shortest circuit."""
    if len(gate_sets) == 1:
        return gate_sets[0]
    options = list(map(in_gate_set, gate_sets))
    losses = ((noise.loss(option.circuit, device), option) for option in options)
    known = [(loss, option.cost, option.gate_set) for loss, option in losses if loss is not None]
    return min(known)[-1] if known else min(options, key=lambda option: option.cost).gate_set


def warn_of_feed_forward(circuit: cirq.AbstractCircuit, device: Device) -> None:
    lacks = device.gateset is not None and not device.instructions
    if lacks and any(op.classical_controls for op in circuit.all_operations()):
        warnings.warn(
            f"Cirq's specification of {device.name} has no feed-forward, so the device will refuse this "
            "circuit's conditioned gates. validate(..., native=True) lists them.",
            stacklevel=3,
        )
