"""Turning a Qiskit back end, `Target` or `CouplingMap` into a `Device`, and a `Device` into a `Target`."""

from __future__ import annotations

import dataclasses
import functools
import importlib
import math
import re
import statistics
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import cirq
import networkx as nx

from gridhwc.devices.abilities import MAKE_A_CZ, is_dead, make_any_turn
from gridhwc.devices.device import Device, Instruction
from gridhwc.devices.graphs import from_graph, in_rows
from gridhwc.devices.makers import Bounds, maker_of
from gridhwc.devices.sites import Coupler, Point, Site, coupler
from gridhwc.errors import problem, unknown_name

if TYPE_CHECKING:
    from qiskit.transpiler import Target

_NANOS_PER_SECOND = 1e9
_HUGE = sys.float_info.max  # For a bound that is infinite, which JSON cannot hold.
# One of these does the work of a CZ. A chip's other two-qubit gates count only if it has none of them.
_LIKE_CZ = ("cz", "ecr", "cx")
_SYMMETRIC = ("cz", "cp", "cs", "iswap", "rxx", "ryy", "rzz")
# A qubit can do without these.
_NOT_NEEDED = ("id", "delay", "reset")


class _Entry(NamedTuple):
    """An `Instruction` whose qubits are not yet on the grid."""

    name: str
    qubits: tuple[int, ...] | None
    error: float | None
    nanos: float | None


def require_qiskit() -> ModuleType:
    """The package `qiskit`, which nothing imports until it is needed."""
    return _imported("qiskit", "This needs Qiskit.", "qiskit")


def _imported(module: str, headline: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        way_out = f'Run pip install {package}, or in gridhwc\'s source folder, pip install ".[{extra}]".'
        raise problem(headline, way_out, cause=error) from None


def is_snapshot_name(text: str) -> bool:
    return _letters(text).startswith("fake")


def snapshot(name: str) -> Device:
    """One of the copies of IBM's chips that qiskit-ibm-runtime ships. No service is asked."""
    provider = _imported(
        "qiskit_ibm_runtime.fake_provider", "IBM's snapshots need qiskit-ibm-runtime.", "ibm"
    )
    kinds = {kind.backend_name: kind for kind in vars(provider).values() if hasattr(kind, "backend_name")}
    for known, kind in kinds.items():
        if _letters(name) in (_letters(known), _letters(kind.__name__)):
            return _snapshot_of(kind)
    raise unknown_name(name, "device", sorted(kinds))


@functools.cache
def _snapshot_of(kind: type) -> Device:
    return from_qiskit(kind())


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


def is_qiskit_device(value: object) -> bool:
    """Whether it is a back end, `Target` or `CouplingMap`. Whoever holds one has imported Qiskit already."""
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
    device = _from_target(source.name, source.target, _coordinates(source))
    return dataclasses.replace(device, maker=maker_of(source))


def _coordinates(backend: Any) -> dict[int, Point] | None:
    """IBM gives each qubit's [x, y], counted from 1."""
    configuration = backend.configuration() if hasattr(backend, "configuration") else None
    points = getattr(configuration, "coords", None) or ()
    return {number: (y - 1, x - 1) for number, (x, y) in enumerate(points)} or None


def _from_target(name: str, target: Target | None, coordinates: dict[int, Point] | None) -> Device:
    if target is None or not target.num_qubits:
        raise problem(
            f"It is not known how many qubits {name} has.",
            'Pass a back end or a Target that has num_qubits, or use device="all-to-all".',
        )
    # A gate that is held to a fixed angle is kept apart, since its name would stand for any angle.
    fixed, every = _fixed_angles(target), list(_entries(target))
    entries = [each for each in every if each.name not in fixed]
    links = _links(entries)
    if not links and target.num_qubits > 1:
        raise problem(
            f"There is no standard two-qubit gate on {name} that entangles.",
            "Pass a back end or a Target with one such as cz, ecr or cx, or pass only its CouplingMap.",
            its_gates=", ".join(sorted(target.operation_names)) or "none",
        )
    chip = _laid_out(name, target.num_qubits, links, coordinates)
    site = dict(chip.numbers)
    dead = {site[number] for number in _dead_qubits(entries, target.num_qubits)}
    errors = _coupler_errors(links, site)
    coherence = tuple(_coherence(target, site))
    reset = [cirq.ResetChannel] if "reset" in target else []
    placed = [
        Instruction(gate, None if qubits is None else tuple(site[q] for q in qubits), error, nanos)
        for gate, qubits, error, nanos in every
    ]
    return dataclasses.replace(
        chip,
        dead_sites=frozenset(dead),
        dead_couplers=frozenset(pair for pair, error in errors.items() if is_dead(error)),
        gateset=cirq.Gateset(cirq.PhasedXZGate, cirq.CZ, cirq.MeasurementGate, *reset),
        errors=tuple(sorted((pair, error) for pair, error in errors.items() if not is_dead(error))),
        t1_nanos=statistics.median(t1 for _, t1, _ in coherence) if coherence else None,
        instructions=tuple(each for each in placed if each.name not in fixed),
        coherence=coherence,
        angle_bounds=tuple(sorted((_angle_bounds(target) | fixed).items())),
        fixed_gates=tuple(each for each in placed if each.name in fixed),
    )


def _entries(target: Target) -> Iterator[_Entry]:
    """The target's instructions, in an order that is the same in every run."""
    for name in sorted(target.operation_names):
        for qubits, known in sorted(target[name].items(), key=lambda item: item[0] or ()):
            error, seconds = getattr(known, "error", None), getattr(known, "duration", None)
            yield _Entry(name, qubits, _figure(error), _figure(seconds, _NANOS_PER_SECOND))


def _fixed_angles(target: Target) -> dict[str, Bounds]:
    """The bounds of each standard gate that is listed with a number for an angle. A delay has no angle."""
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
    """Qiskit has such bounds from version 2.2, and shows their values only in the state that it pickles."""
    if not (hasattr(target, "has_angle_bounds") and target.has_angle_bounds()):
        return {}
    return {
        name: tuple(
            bound and (max(bound[0], -_HUGE), min(bound[1], _HUGE)) for bound in entry["angle_bounds"]
        )
        for name, entry in target.__getstate__()["base"]["gate_map"].items()
        if entry.get("angle_bounds")
    }


def _figure(value: float | None, scale: float = 1) -> float | None:
    return float(value) * scale if value is not None and 0 <= value < math.inf else None


@functools.cache
def standard_gates() -> dict[str, Any]:
    """One of each of Qiskit's own gates, by name."""
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return dict(get_standard_gate_name_mapping())


def _on(count: int, entries: list[_Entry]) -> list[_Entry]:
    """Those of Qiskit's own instructions that act on so many qubits."""
    names = {name for name, gate in standard_gates().items() if gate.num_qubits == count}
    return [each for each in entries if each.name in names]


def _links(entries: list[_Entry]) -> list[_Entry]:
    """The gates that a CZ can become. A dead one counts only where its coupler has no other."""
    entangling = [each for each in _on(2, entries) if each.name != "swap"]
    kinds = ([each for each in entangling if each.name in names] for names in (_LIKE_CZ, MAKE_A_CZ))
    links = next(filter(None, kinds), entangling)
    working = {frozenset(each.qubits or ()) for each in links if not is_dead(each.error)}
    return [each for each in links if not is_dead(each.error) or frozenset(each.qubits or ()) not in working]


def _laid_out(name: str, size: int, links: list[_Entry], coordinates: dict[int, Point] | None) -> Device:
    graph = nx.empty_graph(size, nx.DiGraph)
    if any(each.qubits is None for each in links):  # A simulator may have too many pairs to list.
        chip = from_graph(name, graph, in_rows(list(graph)))
        return dataclasses.replace(chip, all_to_all=True, couplers=None)
    graph.add_edges_from(each.qubits for each in links)
    graph.add_edges_from(each.qubits[::-1] for each in links if each.qubits and each.name in _SYMMETRIC)
    return from_graph(name, graph, coordinates)


def _dead_qubits(entries: list[_Entry], size: int) -> set[int]:
    """IBM gives a faulty qubit's gates or readout an error of 1, or leaves them out."""
    needed = [each for each in _on(1, entries) if each.name not in _NOT_NEEDED]
    dead = {q for each in needed if is_dead(each.error) for q in each.qubits or ()}
    for is_readout in (False, True):
        places = {each.qubits for each in needed if (each.name == "measure") == is_readout}
        if places and None not in places:
            dead.update(q for q in range(size) if (q,) not in places)
    names = [{each.name for each in needed if each.qubits in (None, (q,))} for q in range(size)]
    unable = [q for q in range(size) if not make_any_turn(names[q])]
    return dead.union(unable) if len(unable) < size else dead


def _coupler_errors(links: list[_Entry], site: dict[int, Site]) -> dict[Coupler, float]:
    """The worst of a coupler's working gates and directions counts: any of them may be emitted."""
    errors: dict[Coupler, float] = {}
    for each in links:
        if each.qubits and each.error is not None:
            pair = coupler(*(site[q] for q in each.qubits))
            errors[pair] = max(each.error, errors.get(pair, 0))
    return errors


def _coherence(target: Target, site: dict[int, Site]) -> Iterator[tuple[Site, float, float]]:
    """Each qubit's T1 and T2, in ns. Where no T2 is given, decay alone limits it, to 2·T1."""
    for number, known in enumerate(target.qubit_properties or ()):
        t1, t2 = (_figure(getattr(known, time, None), _NANOS_PER_SECOND) for time in ("t1", "t2"))
        if t1:
            yield site[number], t1, t2 or 2 * t1


def to_target(device: Device) -> Target:
    """The `Target` of the device's `instructions`. Those that Qiskit does not define are opaque."""
    qiskit = require_qiskit()
    if not device.instructions:
        way_out = "Pass a Qiskit back end or Target as the device."
        raise problem(f"There are no Qiskit gates on {device.name}.", way_out)
    number = {site: index for index, site in device.numbers}
    entries: dict[str, dict[tuple[int, ...] | None, Any]] = {}
    for name, sites, error, nanos in device.instructions:
        qubits = None if sites is None else tuple(number[site] for site in sites)
        seconds = None if nanos is None else nanos / _NANOS_PER_SECOND
        entries.setdefault(name, {})[qubits] = qiskit.transpiler.InstructionProperties(seconds, error)
    times = {site: (t1 / _NANOS_PER_SECOND, t2 / _NANOS_PER_SECOND) for site, t1, t2 in device.coherence}
    known = [qiskit.providers.QubitProperties(*times.get(site, ())) for _, site in sorted(device.numbers)]
    target = qiskit.transpiler.Target(device.name, len(number), qubit_properties=known if times else None)
    statements = qiskit.circuit.get_control_flow_name_mapping()
    try:
        for name, properties in entries.items():
            if name in statements:
                target.add_instruction(statements[name], name=name)
            elif name in standard_gates():
                target.add_instruction(standard_gates()[name], properties)
            elif qubits := next(iter(properties)):
                target.add_instruction(qiskit.circuit.Instruction(name, len(qubits), 0, []), properties)
    except qiskit.QiskitError as refusal:
        headline = f"Qiskit refuses the instructions of {device.name}."
        raise problem(headline, "Make the device again from its back end.", cause=refusal) from None
    return target
