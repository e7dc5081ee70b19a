"""Turning a `cirq.Device` into a `Device`."""

import dataclasses
from collections.abc import Callable
from typing import Any

import cirq
import cirq_google

from gridhwc.devices.device import Device
from gridhwc.devices.figures import ANY_TURN
from gridhwc.devices.graphs import from_graph
from gridhwc.devices.sites import Site, checked_sites
from gridhwc.errors import printable

# What a device is asked about, to learn its gates and its directions. These stand for themselves,
_EXACT_PROBES = (
    cirq.CZ,
    cirq.SQRT_ISWAP,
    cirq_google.SYC,
    cirq.CNOT,
    cirq.SWAP,
    cirq.ISWAP,
    cirq.SQRT_ISWAP_INV,
)
# and these for their whole type.
_TYPE_PROBES = (
    cirq.CZ**0.3,
    cirq.ZZ**0.3,
    cirq.FSimGate(0.3, 0.2),
    ANY_TURN,
    cirq.PhasedXPowGate(exponent=0.3, phase_exponent=0.2),
    *(gate**0.3 for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H)),
    cirq.I,
    cirq.MeasurementGate(1, "m"),
    cirq.ResetChannel(),
)
_PROBES = (*_EXACT_PROBES, *_TYPE_PROBES)

_RULES = ("validate_operation", "validate_moment", "validate_circuit")
_LONGEST_REFUSAL = 300


def from_cirq(name: str, device: cirq.Device) -> Device:
    """Convert a Cirq device with metadata. If it has its own checks, keep it as the result's `rules`."""
    assert device.metadata is not None
    graph = device.metadata.nx_graph.copy()
    graph.add_nodes_from(device.metadata.qubit_set)
    checked_sites(graph, "A device's qubits", ordered=False)  # Its rules speak of its own qubits.
    chip = from_graph(name, graph)
    # A `Device` says all that Google's own class checks, and a saved one must do without the class.
    has_rules = type(device) is not cirq_google.GridDevice and any(defines(device, rule) for rule in _RULES)
    one_way = chip.one_way | (_probed_one_way(device, chip) if has_rules else set())
    gateset = getattr(device.metadata, "gateset", None)
    return dataclasses.replace(
        chip,
        gateset=_probed_gateset(device, chip, one_way) if gateset is None else gateset,
        durations=tuple((getattr(device.metadata, "gate_durations", None) or {}).items()),
        rules=device if has_rules else None,
        one_way=one_way,
    )


def defines(device: cirq.Device, rule: str) -> bool:
    """Return whether the device overrides this method of `cirq.Device`, which itself refuses nothing."""
    return getattr(getattr(device, rule), "__func__", None) is not getattr(cirq.Device, rule)


def refusal(rule: Callable[[Any], object], subject: object) -> str | None:
    """Call a device's `validate_…` method on `subject`. Return its error message, or None if it passes."""
    try:
        rule(subject)
    except (MemoryError, RecursionError):
        raise
    except Exception as error:  # Cirq asks for a ValueError, but its own devices raise others on symbols.
        return printable(" ".join(str(error)[:_LONGEST_REFUSAL].split()) or type(error).__name__)
    return None


def _accepted_probes(device: cirq.Device, pair: tuple[Site, Site]) -> set[cirq.Gate]:
    probes = (gate.on(*pair[: cirq.num_qubits(gate)]) for gate in _PROBES)
    return {op.gate for op in probes if op.gate and refusal(device.validate_operation, op) is None}


def _probed_one_way(device: cirq.Device, chip: Device) -> set[tuple[Site, Site]]:
    """Return the couplers, as (from, to), on which the device accepts more gates one way than back."""
    found = set()
    for a, b in (chip.couplers or frozenset()) - {tuple(sorted(pair)) for pair in chip.one_way}:
        forth, back = (
            {gate for gate in _accepted_probes(device, pair) if cirq.num_qubits(gate) == 2}
            for pair in ((a, b), (b, a))
        )
        if forth > back or back > forth:
            found.add((a, b) if forth > back else (b, a))
    return found


def _probed_gateset(
    device: cirq.Device, chip: Device, one_way: frozenset[tuple[Site, Site]]
) -> cirq.Gateset | None:
    """Return the common gates that `validate_operation` accepts, or all gates if it accepts them all."""
    if not chip.couplers:
        return None
    a, b = min(chip.couplers)
    accepted = _accepted_probes(device, (b, a) if (b, a) in one_way else (a, b))
    gates = [gate if gate in _EXACT_PROBES else type(gate) for gate in _PROBES if gate in accepted]
    if len(gates) == len(_PROBES):
        return cirq.Gateset(cirq.AnyUnitaryGateFamily(1), cirq.AnyUnitaryGateFamily(2), *gates)
    return cirq.Gateset(*gates)
