"""The named devices, and turning whatever a caller passes as `device=` into a `Device`."""

import dataclasses
import functools
import os
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, TypeAlias

import cirq
import cirq_google
import networkx as nx

from gridhwc.devices.cirq_devices import from_cirq
from gridhwc.devices.device import ALL_TO_ALL, OPEN_GRID, Avoid, Device
from gridhwc.devices.graphs import from_graph
from gridhwc.devices.maps import read_map
from gridhwc.devices.qiskit_devices import from_qiskit, is_qiskit_device, is_snapshot_name, snapshot
from gridhwc.errors import brief, known_name, problem

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit.transpiler import CouplingMap, Target

DeviceLike: TypeAlias = (
    "str | os.PathLike[str] | Device | cirq.Device | BackendV2 | Target | CouplingMap | nx.Graph | None"
)

# The chips that cirq_google ships with a calibration, and its names for them.
PROCESSORS = {"willow": "willow_pink", "weber": "weber", "rainbow": "rainbow"}
CHIP_NAMES = ("sycamore", "sycamore23", *PROCESSORS)
DEVICE_NAMES = (*CHIP_NAMES, OPEN_GRID.name, ALL_TO_ALL.name)
# Two of IBM's many, for messages to suggest.
_SOME_SNAPSHOTS = ("fake_berlin", "fake_boston")


def get_device(device: DeviceLike = None, avoid: Avoid = ()) -> Device:
    """Look up a chip by name, or make a `Device` from a description of one.

    Args:
        device: A name such as "sycamore", "willow", "all-to-all" or, for IBM's snapshots, "fake_berlin";
            the path of a device map; a `cirq.Device`; a Qiskit back end, `Target` or `CouplingMap`; or
            a networkx graph. None is the open grid, a square grid with no edge.
        avoid: Qubits, and pairs of qubits, that must not be used.

    >>> get_device("sycamore", avoid=[cirq.GridQubit(4, 5)])
    <Device sycamore, 54 qubits, 1 avoided>
    """
    if device is None:
        found = OPEN_GRID
    elif isinstance(device, Device):
        found = device
    elif isinstance(device, os.PathLike) or (isinstance(device, str) and _is_path(device)):
        found = read_map(device)
    elif isinstance(device, str) and is_snapshot_name(device):
        found = snapshot(device)
    elif isinstance(device, str):
        others = "and IBM's other snapshots, each as fake_NAME"
        found = _named_device(known_name(device, "device", (*DEVICE_NAMES, *_SOME_SNAPSHOTS), others))
    elif is_qiskit_device(device):
        found = from_qiskit(device)
    elif isinstance(device, nx.Graph):
        found = from_graph("the given graph", device)
    elif isinstance(device, cirq.Device) and device.metadata is not None:
        found = from_cirq("the given device", device)
        twins = (name for name in CHIP_NAMES if _fingerprint(_named_device(name)) == _fingerprint(found))
        found = dataclasses.replace(found, name=next(twins, found.name))
    else:
        raise problem(
            "The device has no qubit graph.",
            _advice_for(device),
            given=brief(device),
            names=", ".join(DEVICE_NAMES),
        )
    return found.avoiding(() if avoid is None else avoid)


def _advice_for(given: object) -> str:
    if callable(given):
        return f"Call it, and pass what it makes: device={getattr(given, '__name__', 'make')}()."
    if isinstance(given, Collection) and not isinstance(given, bytes):
        return "If these are couplers, pass networkx.Graph(couplers), or a DiGraph if they are one-way."
    return "Pass a name, a cirq.Device with metadata, a Qiskit back end or Target, or a networkx graph."


def _is_path(text: str) -> bool:
    return bool(re.search(r"[./\\]", text)) or (text.lower() not in DEVICE_NAMES and os.path.isfile(text))


@functools.cache
def _named_device(name: str) -> Device:
    if name not in CHIP_NAMES:
        return OPEN_GRID if name == OPEN_GRID.name else ALL_TO_ALL
    if name.startswith("sycamore"):
        return from_cirq(name, cirq_google.Sycamore if name == "sycamore" else cirq_google.Sycamore23)
    return from_cirq(name, cirq_google.engine.create_device_from_processor_id(PROCESSORS[name]))


def _fingerprint(device: Device) -> object:
    """Return a value that is equal for two devices if they are the same chip."""
    return device.sites, device.couplers, device.gateset, dict(device.durations)
