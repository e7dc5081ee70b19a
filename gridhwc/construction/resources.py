"""What a construction costs."""

from __future__ import annotations

import dataclasses
from typing import Any

import cirq

from gridhwc.circuits import counting, noise, pack
from gridhwc.circuits.bases import BASIS_OF_GATE
from gridhwc.circuits.cost import TCost
from gridhwc.construction.compiling import Native
from gridhwc.devices import Device


@dataclasses.dataclass(frozen=True, kw_only=True)
class Resources:
    """What a circuit costs, counted from its gates. `docs/choosing.md` says how.

    Attributes:
        qubits: All qubits that have a role.
        ancillas: Qubits that must start in |0>, other than the outputs.
        depth: Layers of any one- and two-qubit gates.
        cz_depth: The longest chain of CZs, once compiled to CZ.
        cz_count: The number of CZs, once compiled to CZ.
        two_qubit_gate: The device's best two-qubit gate or, once compiled, the circuit's own.
        two_qubit_depth: The longest chain of those gates.
        two_qubit_count: The number of those gates.
        toffolis: Toffoli gates. Their two-qubit gates are in the figures above.
        measurements: Single-qubit readouts.
        feedforward_rounds: The longest chain of steps that measure and then act on the result.
        duration: How long the compiled circuit lasts. None unless the device gives a time for each gate.
        fidelity: The estimated chance of no error. None where the device lacks the figures for it.
        t_count: T gates and their inverses, once compiled to "clifford+t".
        t_depth: The most of those on any one chain of gates.
        rotations: The Z rotations there that are neither Clifford nor T.
    """

    qubits: int
    ancillas: int
    depth: int
    cz_depth: int
    cz_count: int
    two_qubit_gate: str
    two_qubit_depth: int
    two_qubit_count: int
    toffolis: int
    measurements: int
    feedforward_rounds: int
    duration: cirq.Duration | None
    fidelity: float | None
    t_count: int = 0
    t_depth: int = 0
    rotations: int = 0

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain JSON values, with `duration_ns` for `duration`."""
        figures = dict(vars(self))
        duration = figures.pop("duration")
        return figures | {"duration_ns": None if duration is None else duration.total_nanos()}


def count_resources(
    circuit: cirq.FrozenCircuit,
    device: Device,
    *,
    qubits: int,
    ancillas: int,
    compiled: bool,
    cz: counting.TwoQubitCost,
    native: Native,
    toffolis: int,
    t: TCost,
) -> Resources:
    """Count what can be read from the circuit and its `native` form, and add the figures that are given."""
    return Resources(
        qubits=qubits,
        ancillas=ancillas,
        depth=len(pack(circuit.all_operations()) if compiled else circuit),
        cz_depth=cz.depth,
        cz_count=cz.gates,
        two_qubit_gate=BASIS_OF_GATE[native.basis.gate].name,
        two_qubit_depth=native.cost.depth,
        two_qubit_count=native.cost.gates,
        toffolis=toffolis,
        measurements=counting.measurement_count(circuit.all_operations()),
        feedforward_rounds=counting.feedforward_rounds(circuit.all_operations()),
        duration=noise.duration(native.circuit, device),
        fidelity=noise.fidelity(native.circuit, device),
        **t._asdict(),
    )
