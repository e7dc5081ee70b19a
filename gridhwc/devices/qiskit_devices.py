"""Turning a Qiskit back end, `Target` or `CouplingMap` into a `Device`."""

from __future__ import annotations

import dataclasses
import functools
import importlib
import math
import re
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Any

import networkx as nx

from gridhwc.devices.device import Device
from gridhwc.devices.entries import Coherence, Entry, from_entries, ibm_points, links_in, placed
from gridhwc.devices.graphs import from_graph
from gridhwc.devices.makers import Bounds, maker_of
from gridhwc.devices.sites import Point
from gridhwc.errors import problem, unknown_name

if TYPE_CHECKING:
    from qiskit.transpiler import Target

_NANOS_PER_SECOND = 1e9
_HUGE = sys.float_info.max  # For a bound that is infinite, which JSON cannot hold.


def require_qiskit() -> ModuleType:
    """Import and return `qiskit`, or raise an error that says how to install it."""
    return _imported("qiskit", "This needs Qiskit.", "qiskit")


def _imported(module: str, headline: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        way_out = f'Run pip install {package}, or in gridhwc\'s source folder, pip install ".[{extra}]".'
        raise problem(headline, way_out, cause=error) from None


def is_snapshot_name(text: str) -> bool:
    return _normalised(text).startswith("fake")


def snapshot(name: str) -> Device:
    """Return the named copy of an IBM chip from qiskit-ibm-runtime. This needs no network."""
    provider = _imported(
        "qiskit_ibm_runtime.fake_provider", "IBM's snapshots need qiskit-ibm-runtime.", "ibm"
    )
    kinds = {kind.backend_name: kind for kind in vars(provider).values() if hasattr(kind, "backend_name")}
    for known, kind in kinds.items():
        if _normalised(name) in (_normalised(known), _normalised(kind.__name__)):
            return _snapshot_of(kind)
    raise unknown_name(name, "device", sorted(kinds))


@functools.cache
def _snapshot_of(kind: type) -> Device:
    return from_qiskit(kind())


def _normalised(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


def is_qiskit_device(value: object) -> bool:
    """Return whether the value is a back end, `Target` or `CouplingMap`, without loading Qiskit."""
    if sys.modules.get("qiskit") is None:
        return False
    from qiskit.providers import BackendV2
    from qiskit.transpiler import CouplingMap, Target

    return isinstance(value, BackendV2 | Target | CouplingMap)


def from_qiskit(source: Any) -> Device:
    from qiskit.transpiler import CouplingMap, Target

    if isinstance(source, CouplingMap):
        graph = nx.empty_graph(source.physical_qubits, nx.DiGraph)
        graph.add_edges_from(source.get_edges())
        return from_graph("the given coupling map", graph)
    if isinstance(source, Target):
        return _from_target("the given target", source, None)
    configuration = source.configuration() if hasattr(source, "configuration") else None
    device = _from_target(source.name, source.target, ibm_points(getattr(configuration, "coords", None)))
    return dataclasses.replace(device, maker=maker_of(source))


def _from_target(name: str, target: Target | None, coordinates: dict[int, Point] | None) -> Device:
    if target is None or not target.num_qubits:
        raise problem(
            f"It is not known how many qubits {name} has.",
            'Pass a back end or a Target that has num_qubits, or use device="all-to-all".',
        )
    # A gate that is held to a fixed angle is kept apart, since its name would stand for any angle.
    fixed, every = _fixed_angles(target), list(_entries(target))
    entries = [each for each in every if each.name not in fixed]
    if not links_in(entries) and target.num_qubits > 1:
        raise problem(
            f"There is no standard two-qubit gate on {name} that entangles.",
            "Pass a back end or a Target with one such as cz, ecr or cx, or pass only its CouplingMap.",
            its_gates=", ".join(sorted(target.operation_names)) or "none",
        )
    times = dict(enumerate(map(_coherence, target.qubit_properties or ())))
    chip = from_entries(name, range(target.num_qubits), entries, times, coordinates)
    return dataclasses.replace(
        chip,
        angle_bounds=tuple(sorted((_angle_bounds(target) | fixed).items())),
        fixed_gates=placed((each for each in every if each.name in fixed), chip),
    )


def _coherence(known: object) -> Coherence:
    t1, t2 = (_scaled_if_valid(getattr(known, time, None), _NANOS_PER_SECOND) for time in ("t1", "t2"))
    return t1, t2


def _entries(target: Target) -> Iterator[Entry]:
    """Yield the target's instructions, in an order that is the same in every run."""
    for name in sorted(target.operation_names):
        for qubits, known in sorted(target[name].items(), key=lambda item: item[0] or ()):
            error, seconds = getattr(known, "error", None), getattr(known, "duration", None)
            yield Entry(name, qubits, _scaled_if_valid(error), _scaled_if_valid(seconds, _NANOS_PER_SECOND))


def _fixed_angles(target: Target) -> dict[str, Bounds]:
    """Return the bounds of each standard gate that the target lists at a fixed angle."""
    from qiskit.circuit import ParameterExpression

    found = {}
    for name in set(target.operation_names) & standard_gates().keys() - {"delay"}:
        operation = target.operation_from_name(name)
        angles = () if isinstance(operation, type) else operation.params
        bounds = tuple(None if isinstance(x, ParameterExpression) else (float(x), float(x)) for x in angles)
        if any(bounds):
            found[name] = bounds
    return found


def _angle_bounds(target: Target) -> dict[str, Bounds]:
    """Return the target's angle bounds. Qiskit has them from 2.2, and shows them only when pickling."""
    if not (hasattr(target, "has_angle_bounds") and target.has_angle_bounds()):
        return {}
    return {
        name: tuple(
            bound and (max(bound[0], -_HUGE), min(bound[1], _HUGE)) for bound in entry["angle_bounds"]
        )
        for name, entry in target.__getstate__()["base"]["gate_map"].items()
        if entry.get("angle_bounds")
    }


def _scaled_if_valid(value: float | None, scale: float = 1) -> float | None:
    return float(value) * scale if value is not None and 0 <= value < math.inf else None


@functools.cache
def standard_gates() -> dict[str, Any]:
    """Return an instance of each of Qiskit's standard gates, by name."""
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return dict(get_standard_gate_name_mapping())
