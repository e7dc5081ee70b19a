"""Compiling for a device, which is the same for a construction and for anyone's circuit."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import cirq

from gridhwc.circuits import counting, lower, noise, pack_stages
from gridhwc.circuits.bases import CHIP_BASES, Basis, basis_of, native_bases
from gridhwc.circuits.clifford_t import in_clifford_t
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.pulses import has_own_gates
from gridhwc.circuits.stages import PackedStage, Stage
from gridhwc.devices import Device
from gridhwc.errors import problem


class Native(NamedTuple):
    """A circuit as it is compiled for its device."""

    basis: Basis
    circuit: cirq.FrozenCircuit
    cost: counting.TwoQubitCost


def compiled(
    stages: Iterable[Stage], basis: Basis, device: Device, dropped: DroppedPhase | None = None
) -> tuple[cirq.FrozenCircuit, tuple[PackedStage, ...]]:
    """Merge gates within each stage, and pack them in layers across all. `dropped` gains the global phase."""

    def rewrite(operations: Iterable[cirq.Operation]) -> list[cirq.Operation]:
        if basis.fault_tolerant:
            return in_clifford_t(operations, dropped)
        return lower([part for op in operations for part in _under_condition(op, basis)], basis, dropped)

    lowered = (
        stage._replace(operations=_along_couplers(rewrite(stage.operations), device)) for stage in stages
    )
    return pack_stages(lowered, layered=True)


def _along_couplers(operations: list[cirq.Operation], device: Device) -> list[cirq.Operation]:
    """Order each native gate's qubits as the device's one-way couplers demand. The gates are symmetric."""
    if not device.one_way:
        return operations
    return [
        op.with_qubits(*op.qubits[::-1])
        if op.qubits[::-1] in device.one_way and basis_of(op.without_classical_controls().gate)
        else op
        for op in operations
    ]


def _under_condition(op: cirq.Operation, basis: Basis) -> Iterator[cirq.Operation]:
    """Lower a conditioned gate on its own, since it merges with no other. A Pauli is left as it is."""
    bare = op if op.gate is not None else op.without_classical_controls()
    if bare is op or bare.gate is None or isinstance(bare.gate, cirq.Pauli):
        yield op
    else:
        yield from (part.with_classical_controls(*op.classical_controls) for part in lower([bare], basis))


def own_bases(device: Device) -> list[Basis]:
    """Return the gate sets that the device runs, or raise if gridhwc knows none of them."""
    if native := native_bases(device):
        return native
    raise problem(
        f"gridhwc cannot compile to the gates of {device.name}.",
        "Pass .circuit to cirq.optimize_for_target_gateset with the device's own target.",
        needed="cirq.PhasedXZGate, and one of " + ", ".join(basis.label for basis in CHIP_BASES),
    )


def best_compiled(bases: Sequence[Basis], compile_to: Callable[[Basis], Native], device: Device) -> Native:
    """Compile to each gate set. Return the circuit of best fidelity or, if none has one, the shallowest."""
    options = list(map(compile_to, bases))
    if device.instructions and options[1:]:  # A gate may be missing or dead on some couplers.
        options = [option for option in options if has_own_gates(option.circuit, device)] or options
    if len(options) == 1:
        return options[0]
    losses = (noise.loss(option.circuit, device) for option in options)
    ranks = [(loss is None, loss or 0, option.cost) for loss, option in zip(losses, options, strict=True)]
    return options[ranks.index(min(ranks))]


def warn_of_feed_forward(circuit: cirq.AbstractCircuit, device: Device) -> None:
    lacks = device.gateset is not None and not device.instructions
    if lacks and any(op.classical_controls for op in circuit.all_operations()):
        warnings.warn(
            f"Cirq's specification of {device.name} has no feed-forward, so the device will refuse this "
            "circuit's conditioned gates. validate(..., native=True) lists them.",
            stacklevel=3,
        )
