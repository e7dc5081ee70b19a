"""The document that a construction is saved as. `docs/files.md` describes it."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import cirq
import sympy

from gridhwc.circuits.bases import CLIFFORD_T
from gridhwc.circuits.stages import ERASE, UNDO, PackedStage
from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import Effect
from gridhwc.devices import DEVICE_NAMES, Device, Site, get_device
from gridhwc.devices.device import Instruction
from gridhwc.devices.makers import Bounds, maker_by_name
from gridhwc.devices.sites import position
from gridhwc.errors import GridhwcError, brief, printable, problem
from gridhwc.files import PathLike
from gridhwc.files.cirq_json import is_portable
from gridhwc.files.cirq_json.kinds import (
    Kind,
    WrongKind,
    as_whole,
    instance,
    list_of,
    optional,
    pairs_of,
    real,
    whole,
)
from gridhwc.formats.saved_claims import claim_entry, is_newer, newer_fields
from gridhwc.layout import Corridor, HamiltonianCycle, Layout, Patch
from gridhwc.layout.layout import REGISTERS

FORMAT = "gridhwc"
# Versions 2 and 3 are for what an older reader would get wrong: see `_version`.
VERSION = 3
# The lists that a device's entry may lack.
_INSTRUCTIONS = ("instructions", "gate_errors", "fixed_gates")
_OMITTED_IF_EMPTY = ("one_way", "numbers", "coherence", "angle_bounds", *_INSTRUCTIONS)


class Contents(NamedTuple):
    circuit: cirq.FrozenCircuit
    layout: Layout
    claim: Claim
    method: str
    gate_set: str | None
    stages: tuple[PackedStage, ...]
    toffolis: int
    evaluation: str | None
    error_bound: float
    options: tuple[tuple[str, int], ...]
    phase: Angle = 0.0


def is_document(value: object) -> bool:
    return isinstance(value, dict) and value.get("format") == FORMAT


def to_document(contents: Contents) -> dict[str, Any]:
    layout = contents.layout
    return {
        "format": FORMAT,
        "version": _version(contents),
        "method": contents.method,
        "options": dict(contents.options),
        "evaluation": contents.evaluation,
        "error_bound": contents.error_bound,
        "gate_set": contents.gate_set,
        **({"global_phase": contents.phase} if contents.phase else {}),
        "claim": claim_entry(contents.claim),
        **{register: getattr(layout, register) for register in REGISTERS},
        **({} if layout.moved_inputs is None else {"final_inputs": layout.moved_inputs}),
        "control": layout.control,
        "layout": {
            "device": _device_entry(layout.device),
            "patches": [_patch_entry(patch) for patch in layout.patches],
            "corridors": [_points(corridor) for corridor in layout.corridors],
            "cycles": [
                {"sites": _points(cycle), "patches": [_patch_entry(patch) for patch in cycle.patches]}
                for cycle in layout.cycles
            ],
            "couplers": [_points(pair) for pair in layout.couplers],
        },
        "toffolis": contents.toffolis,
        "stages": [_stage_entry(stage) for stage in contents.stages],
        "circuit": contents.circuit.unfreeze(copy=False),
    }


def _version(contents: Contents) -> int:
    """The lowest version whose reader would get nothing wrong."""
    layout, device = contents.layout, contents.layout.device
    if device.maker or device.angle_bounds:  # It would pass and write what the chip refuses.
        return 3
    claims = [contents.claim, *(e.claim for stage in contents.stages for e in stage.effects if e.claim)]
    if not all(isinstance(claim.angles, tuple) for claim in claims):
        return 3
    newer = (
        layout.moved_inputs,
        device.one_way,
        device.numbers,
        device.all_to_all and device.sites,
        contents.gate_set == CLIFFORD_T.name,
        any(map(is_newer, claims)),
        any(stage.erases for stage in contents.stages),  # Its `inverse` would be wrong.
    )
    return 2 if any(newer) else 1


def from_document(document: Any, path: PathLike) -> Contents:
    version = as_whole(document.get("version"))
    if type(version) is int and version > VERSION:
        raise problem(
            "The file was saved by a newer gridhwc.",
            "Upgrade gridhwc to open it.",
            file=path,
            its_format_version=version,
            newest_known_here=VERSION,
        )
    try:
        return _contents(document)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).split("\n")[0]
        raise damaged(path, cause) from None


def damaged(path: PathLike, cause: str) -> GridhwcError:
    return problem("The saved construction is damaged.", "Build and save it again.", file=path, cause=cause)


def _contents(document: dict[str, Any]) -> Contents:
    if not 1 <= _field(document, "version", whole) <= VERSION:
        raise ValueError(f"there is no format version {document['version']}")
    entry = _typed(document, "layout", dict)
    device = _device(entry["device"])
    layout = Layout(
        device,
        **{register: document[register] for register in REGISTERS},
        patches=tuple(_patch(patch, device) for patch in entry["patches"]),
        corridors=tuple(Corridor(_sites(corridor), device) for corridor in entry["corridors"]),
        cycles=tuple(
            HamiltonianCycle(_sites(cycle["sites"]), [_patch(p, device) for p in cycle["patches"]], device)
            for cycle in entry["cycles"]
        ),
        couplers=tuple(_pairs(entry["couplers"])),
        control=_typed(document, "control", Site | None),
        moved_inputs=document.get("final_inputs"),
    )
    return Contents(
        _typed(document, "circuit", cirq.AbstractCircuit).freeze(),
        layout,
        _claim(_typed(document, "claim", dict)),
        _label(document, "method"),
        _typed(document, "gate_set", str | None),
        tuple(map(_stage, _typed(document, "stages", list))),
        _field(document, "toffolis", whole),
        None if document["evaluation"] is None else _label(document, "evaluation"),
        _field(document, "error_bound", _finite),
        tuple((printable(name), whole(value)) for name, value in document.get("options", {}).items()),
        _field({"global_phase": 0} | document, "global_phase", _half_turns),
    )


def _claim(entry: dict[str, Any]) -> Claim:
    """A table must be spelled out: the name of a function would ask for one of any length."""
    weights = _field(entry, "weights", list_of(as_whole))
    fields = {"tables": _field(entry, "tables", list_of(list_of(whole))), **newer_fields(entry, weights)}
    flags = {key: _typed(entry, key, bool) for key in ("inverse", "phase", "controlled")}
    return Claim(weights, **fields, **flags)


def _stage_entry(stage: PackedStage) -> dict[str, Any]:
    effects = [
        {
            "kind": effect.kind,
            "sources": _points(effect.sources),
            "targets": _points(effect.targets),
            "half_turns": effect.half_turns,
            "claim": None if effect.claim is None else claim_entry(effect.claim),
        }
        for effect in stage.effects
    ]
    entry = {"name": stage.name, "sites": _points(stage.sites), "ends": stage.ends, "effects": effects}
    return entry | {"undoes": stage.undoes, "erases": stage.erases}


def _stage(entry: dict[str, Any]) -> PackedStage:
    effects = [
        Effect(
            _typed(effect, "kind", str),
            tuple(_sites(effect["sources"])),
            tuple(_sites(effect["targets"])),
            tuple(_field(effect, "half_turns", list_of(_finite))),
            None if effect["claim"] is None else _claim(effect["claim"]),
        )
        for effect in entry["effects"]
    ]
    ends = dict(zip(_sites(entry["sites"]), _field(entry, "ends", list_of(whole)), strict=True))
    name = _label(entry, "name")
    # Earlier releases said what a stage undoes only in its name.
    named = name.partition(": ")[2] if name.startswith((UNDO, ERASE)) else None
    entry = {"undoes": named, "erases": name.startswith(ERASE)} | entry
    undoes = None if entry["undoes"] is None else _label(entry, "undoes")
    erases = _typed(entry, "erases", bool)
    return PackedStage(name, tuple(effects), tuple(ends), tuple(ends.values()), undoes, erases)


def _field(entry: dict[str, Any], key: str, kind: Kind) -> Any:
    try:
        return kind(entry[key])
    except WrongKind:
        raise TypeError(f"{key!r} cannot be {brief(entry[key])}") from None


def _typed(entry: dict[str, Any], key: str, types: Any) -> Any:
    return _field(entry, key, instance(types, key))


def _finite(value: Any) -> float:
    if not math.isfinite(real(value)):
        raise WrongKind("finite numbers", value)
    return float(value)


def _half_turns(value: Any) -> Angle:
    return value if isinstance(value, sympy.Expr) and value.free_symbols else _finite(value)


def _label(entry: dict[str, Any], key: str) -> str:
    return printable(_typed(entry, key, str))


def _device_entry(device: Device) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "name": device.name,
        "all_to_all": device.all_to_all,
        "sites": None if device.sites is None else sorted(_points(device.sites)),
        "couplers": None if device.couplers is None else sorted(map(_points, device.couplers)),
        "dead_sites": sorted(_points(device.dead_sites)),
        "dead_couplers": sorted(map(_points, device.dead_couplers)),
        "errors": [[_points(pair), error] for pair, error in device.errors],
        "t1_nanos": device.t1_nanos,
    }
    if device.one_way:
        entry["one_way"] = sorted(map(_points, device.one_way))
    if device.numbers:
        entry["numbers"] = [[number, position(site)] for number, site in device.numbers]
    for key in _INSTRUCTIONS:
        if listed := getattr(device, key):
            entry[key] = [
                [name, None if sites is None else _points(sites), error, nanos]
                for name, sites, error, nanos in listed
            ]
    if device.maker or maker_by_name(device.name):
        entry["maker"] = device.maker
    if device.angle_bounds:
        entry["angle_bounds"] = device.angle_bounds
    if device.coherence:
        entry["coherence"] = [[position(site), t1, t2] for site, t1, t2 in device.coherence]
    if (device.name not in DEVICE_NAMES or device.instructions) and device.gateset is not None:
        entry["gates"] = sorted(filter(is_portable, device.gateset.gates), key=repr)
        entry["durations"] = [pair for pair in device.durations if is_portable(pair[0])]
    return entry


def _device(entry: dict[str, Any]) -> Device:
    name = _typed(entry, "name", str)
    entry = {key: [] for key in _OMITTED_IF_EMPTY} | entry
    entry.setdefault("maker", maker_by_name(name) if entry["instructions"] else None)
    gateset: cirq.Gateset | None = None
    durations: tuple[Any, ...] = ()
    if "gates" in entry:
        family, duration = instance(cirq.GateFamily, "gate families"), instance(cirq.Duration, "durations")
        gateset = cirq.Gateset(*_field(entry, "gates", list_of(family)))
        durations = tuple(map(tuple, _field(entry, "durations", pairs_of(family, duration))))
    elif name in DEVICE_NAMES:
        gateset, durations = get_device(name).gateset, get_device(name).durations
    return Device(
        name,
        sites=None if entry["sites"] is None else frozenset(_sites(entry["sites"])),
        couplers=None if entry["couplers"] is None else frozenset(_pairs(entry["couplers"])),
        all_to_all=_typed(entry, "all_to_all", bool),
        dead_sites=frozenset(_sites(entry["dead_sites"])),
        dead_couplers=frozenset(_pairs(entry["dead_couplers"])),
        gateset=gateset,
        durations=durations,
        errors=tuple((pair, float(error)) for pair, error in _field(entry, "errors", pairs_of(_pair, real))),
        t1_nanos=_field(entry, "t1_nanos", optional(real)),
        one_way=frozenset(_pairs(entry["one_way"])),
        numbers=tuple(map(tuple, _field(entry, "numbers", pairs_of(whole, _site)))),
        instructions=tuple(_field(entry, "instructions", list_of(_instruction))),
        coherence=tuple(_field(entry, "coherence", list_of(_coherence))),
        gate_errors=tuple(_field(entry, "gate_errors", list_of(_instruction))),
        maker=_typed(entry, "maker", str | None),
        angle_bounds=tuple(_field(entry, "angle_bounds", list_of(_bounds))),
        fixed_gates=tuple(_field(entry, "fixed_gates", list_of(_instruction))),
    )


def _bounds(entry: Any) -> tuple[str, Bounds]:
    match entry:
        case [str(name), list(pairs)] if all(each is None or len(each) == 2 for each in pairs):
            return printable(name), tuple(each and (_finite(each[0]), _finite(each[1])) for each in pairs)
    raise TypeError(f"{brief(entry)} is not a [name, bounds]")


def _instruction(entry: Any) -> Instruction:
    match entry:
        case [str(name), None | list() as points, error, nanos]:
            sites = None if points is None else tuple(_sites(points))
            return Instruction(printable(name), sites, *map(optional(_not_negative), (error, nanos)))
    raise TypeError(f"{brief(entry)} is not a [name, sites, error, time]")


def _coherence(entry: Any) -> tuple[Site, float, float]:
    match entry:
        case [point, t1, t2] if _not_negative(t1) and _not_negative(t2):
            return _site(point), float(t1), float(t2)
    raise TypeError(f"{brief(entry)} is not a [site, T1, T2]")


def _not_negative(value: Any) -> float:
    if _finite(value) < 0:
        raise WrongKind("numbers from 0", value)
    return float(value)


def _patch_entry(patch: Patch) -> dict[str, Any]:
    return {"name": patch.name, "root": list(position(patch.root)), "sites": _points(patch)}


def _patch(entry: dict[str, Any], device: Device) -> Patch:
    return Patch(_sites(entry["sites"]), device, root=_site(entry["root"]), name=_typed(entry, "name", str))


def _points(sites: Iterable[Site]) -> list[list[int]]:
    return [[site.row, site.col] for site in sites]


def _sites(points: Iterable[list[int]]) -> list[Site]:
    return list(map(_site, points))


def _site(point: list[int]) -> Site:
    match point:
        case [row, col] if type(row) is type(col) is int:
            return Site(row, col)
        case [row, col] if type(as_whole(row)) is type(as_whole(col)) is int:
            return Site(int(row), int(col))
    raise TypeError(f"{brief(point)} is not a [row, column]")


def _pair(points: list[list[int]]) -> tuple[Site, Site]:
    a, b = _sites(points)
    return a, b


def _pairs(entries: Iterable[list[list[int]]]) -> list[tuple[Site, Site]]:
    return list(map(_pair, entries))
