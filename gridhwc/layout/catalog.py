"""The named devices, and turning whatever a caller passes as `device=` into a `Device`."""

import functools
import os
import re
from typing import TypeAlias

import cirq
import cirq_google
import networkx as nx

from gridhwc.errors import brief, known_name, problem
from gridhwc.layout.device import ALL_TO_ALL, OPEN_GRID, Avoid, Device
from gridhwc.layout.maps import read_map

DeviceLike: TypeAlias = "str | os.PathLike[str] | Device | cirq.Device | nx.Graph | None"

CHIP_NAMES = ("sycamore", "sycamore23", "willow", "weber", "rainbow")
DEVICE_NAMES = (*CHIP_NAMES, OPEN_GRID.name, ALL_TO_ALL.name)

# What a device without a declared gate set is asked about, to learn one.
_PROBES = (
    cirq.CZ,
    cirq.SQRT_ISWAP,
    cirq_google.SYC,
    cirq.CNOT,
    cirq.SWAP,
    cirq.ISWAP,
    cirq.SQRT_ISWAP_INV,
    cirq.CZ**0.3,
    cirq.FSimGate(0.3, 0.2),
    cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.2, axis_phase_exponent=0.1),
    cirq.PhasedXPowGate(exponent=0.3, phase_exponent=0.2),
    *(gate**0.3 for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H)),
    cirq.I,
    cirq.MeasurementGate(1, "m"),
    cirq.ResetChannel(),
)
_EXACT_PROBES = 7  # The first few stand for themselves, and the rest for their whole type.


def get_device(device: DeviceLike = None, avoid: Avoid = ()) -> Device:
    """The `Device` for a name, a map's path, a `cirq.Device`, a networkx graph, or None (the open grid).

    >>> get_device("sycamore", avoid=[cirq.GridQubit(4, 5)])
    <Device sycamore, 54 qubits, 1 avoided>
    """
    if device is None:
        found = OPEN_GRID
    elif isinstance(device, Device):
        found = device
    elif isinstance(device, os.PathLike) or (isinstance(device, str) and _is_path(device)):
        found = read_map(device)
    elif isinstance(device, str):
        found = _named(known_name(device, "device", DEVICE_NAMES))
    elif isinstance(device, nx.Graph):
        found = Device("the given graph", frozenset(device.nodes), frozenset(device.edges()))
    elif isinstance(device, cirq.Device) and device.metadata is not None:
        found = _from_cirq("the given device", device)
        twins = (chip for chip in map(_named, CHIP_NAMES) if _same_chip(chip, found))
        found = next(twins, found)
    else:
        raise problem(
            "The device has no qubit graph.",
            "Pass a name, a cirq.Device with metadata, or a networkx graph of cirq.GridQubits.",
            given=brief(device),
            names=", ".join(DEVICE_NAMES),
        )
    return found.avoiding(() if avoid is None else avoid)


def _is_path(text: str) -> bool:
    return bool(re.search(r"[./\\]", text)) or (text.lower() not in DEVICE_NAMES and os.path.isfile(text))


@functools.cache
def _named(name: str) -> Device:
    for unbounded in (OPEN_GRID, ALL_TO_ALL):
        if name == unbounded.name:
            return unbounded
    if name.startswith("sycamore"):
        return _from_cirq(name, cirq_google.Sycamore if name == "sycamore" else cirq_google.Sycamore23)
    processor = "willow_pink" if name == "willow" else name
    return _from_cirq(name, cirq_google.engine.create_device_from_processor_id(processor))


def _from_cirq(name: str, device: cirq.Device) -> Device:
    assert device.metadata is not None
    graph = nx.Graph(device.metadata.nx_graph)
    graph.add_nodes_from(device.metadata.qubit_set)
    gateset = getattr(device.metadata, "gateset", None)
    return Device(
        name,
        frozenset(graph.nodes),
        frozenset(graph.edges),
        gateset=_probed_gateset(device, graph) if gateset is None else gateset,
        durations=tuple((getattr(device.metadata, "gate_durations", None) or {}).items()),
    )


def _same_chip(a: Device, b: Device) -> bool:
    return (a.sites, a.couplers, a.gateset, dict(a.durations)) == (
        b.sites,
        b.couplers,
        b.gateset,
        dict(b.durations),
    )


def _probed_gateset(device: cirq.Device, graph: nx.Graph) -> cirq.Gateset | None:
    """The common gates that `device.validate_operation` lets through; any gate, if it takes all of them."""
    if not (pair := next(iter(graph.edges), None)):
        return None
    accepted: list[cirq.Gate | type[cirq.Gate]] = []
    for index, gate in enumerate(_PROBES):
        try:
            device.validate_operation(gate.on(*pair[: cirq.num_qubits(gate)]))
        except (ValueError, TypeError):
            continue
        accepted.append(gate if index < _EXACT_PROBES else type(gate))
    if len(accepted) == len(_PROBES):
        return cirq.Gateset(cirq.AnyUnitaryGateFamily(1), cirq.AnyUnitaryGateFamily(2), *accepted)
    return cirq.Gateset(*accepted)
