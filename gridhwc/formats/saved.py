"""The document that a construction is saved as. `docs/files.md` describes it."""

from typing import Any, NamedTuple

import cirq
import sympy

from gridhwc.circuits.bases import CLIFFORD_T, ISWAP, RZZ
from gridhwc.circuits.stages import ERASE, UNDO, PackedStage
from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import Effect
from gridhwc.claims.kinds import checked_claim
from gridhwc.devices import Device, Site
from gridhwc.devices.sites import position
from gridhwc.errors import GridhwcError, printable, problem
from gridhwc.files import PathLike
from gridhwc.files.cirq_json import kinds
from gridhwc.files.cirq_json.kinds import field, instance, list_of, whole
from gridhwc.formats.saved_claims import claim_entry, claim_fields, is_newer
from gridhwc.formats.saved_devices import device_entry, points, read_device, read_pair, read_site, read_sites
from gridhwc.layout import Corridor, HamiltonianCycle, Layout, Patch
from gridhwc.layout.layout import REGISTERS

FORMAT = "gridhwc"
# Versions 2 and 3 are for what an older reader would get wrong: see `_version`.
VERSION = 3


class Contents(NamedTuple):
    """The fields of a `Construction`, in its own order."""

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
            "device": device_entry(layout.device),
            "patches": [_patch_entry(patch) for patch in layout.patches],
            "corridors": [points(corridor) for corridor in layout.corridors],
            "cycles": [
                {"sites": points(cycle), "patches": [_patch_entry(patch) for patch in cycle.patches]}
                for cycle in layout.cycles
            ],
            "couplers": [points(pair) for pair in layout.couplers],
        },
        "toffolis": contents.toffolis,
        "stages": [_stage_entry(stage) for stage in contents.stages],
        "circuit": contents.circuit.unfreeze(copy=False),
    }


def _version(contents: Contents) -> int:
    """Return the lowest format version whose reader would get nothing wrong."""
    layout, device = contents.layout, contents.layout.device
    if device.maker or device.angle_bounds:  # It would pass and write what the chip refuses.
        return 3
    if contents.gate_set in (ISWAP.name, RZZ.name):  # It would call the file damaged.
        return 3
    claims = [contents.claim, *(e.claim for stage in contents.stages for e in stage.effects if e.claim)]
    if any(claim.constraints or claim.prepares or not isinstance(claim.angles, tuple) for claim in claims):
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
    version = kinds.as_whole(document.get("version"))
    if type(version) is int and version > VERSION:
        raise problem(
            "The file was saved by a newer gridhwc.",
            "Upgrade gridhwc to open it.",
            file=path,
            its_format_version=version,
            newest_known_here=VERSION,
        )
    try:
        return _read_contents(document)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).split("\n")[0]
        raise damaged(path, cause) from None


def damaged(path: PathLike, cause: str) -> GridhwcError:
    return problem("The saved construction is damaged.", "Build and save it again.", file=path, cause=cause)


def _read_contents(document: dict[str, Any]) -> Contents:
    if not 1 <= field(document, "version", whole) <= VERSION:
        raise ValueError(f"there is no format version {document['version']}")
    entry = _typed(document, "layout", dict)
    device = read_device(entry["device"])
    layout = Layout(
        device,
        **{register: document[register] for register in REGISTERS},
        patches=tuple(_read_patch(patch, device) for patch in entry["patches"]),
        corridors=tuple(Corridor(read_sites(corridor), device) for corridor in entry["corridors"]),
        cycles=tuple(
            HamiltonianCycle(
                read_sites(cycle["sites"]), [_read_patch(p, device) for p in cycle["patches"]], device
            )
            for cycle in entry["cycles"]
        ),
        couplers=tuple(map(read_pair, entry["couplers"])),
        control=_typed(document, "control", Site | None),
        moved_inputs=document.get("final_inputs"),
    )
    return Contents(
        _typed(document, "circuit", cirq.AbstractCircuit).freeze(),
        layout,
        _read_claim(_typed(document, "claim", dict)),
        _label(document, "method"),
        _typed(document, "gate_set", str | None),
        tuple(map(_read_stage, _typed(document, "stages", list))),
        field(document, "toffolis", whole),
        None if document["evaluation"] is None else _label(document, "evaluation"),
        field(document, "error_bound", kinds.finite),
        tuple((printable(name), whole(value)) for name, value in document.get("options", {}).items()),
        field({"global_phase": 0} | document, "global_phase", _half_turns),
    )


def _read_claim(entry: dict[str, Any]) -> Claim:
    # A table must be spelled out: the name of a function could ask for one of any length.
    return checked_claim(**claim_fields(entry, list_of(whole)))


def _stage_entry(stage: PackedStage) -> dict[str, Any]:
    effects = [
        {
            "kind": effect.kind,
            "sources": points(effect.sources),
            "targets": points(effect.targets),
            "half_turns": effect.half_turns,
            "claim": None if effect.claim is None else claim_entry(effect.claim),
        }
        for effect in stage.effects
    ]
    entry = {"name": stage.name, "sites": points(stage.sites), "ends": stage.ends, "effects": effects}
    return entry | {"undoes": stage.undoes, "erases": stage.erases}


def _read_stage(entry: dict[str, Any]) -> PackedStage:
    effects = [
        Effect(
            _typed(effect, "kind", str),
            read_sites(effect["sources"]),
            read_sites(effect["targets"]),
            tuple(field(effect, "half_turns", list_of(kinds.finite))),
            None if effect["claim"] is None else _read_claim(effect["claim"]),
        )
        for effect in entry["effects"]
    ]
    ends = dict(zip(read_sites(entry["sites"]), field(entry, "ends", list_of(whole)), strict=True))
    name = _label(entry, "name")
    # Earlier releases said what a stage undoes only in its name.
    named = name.partition(": ")[2] if name.startswith((UNDO, ERASE)) else None
    entry = {"undoes": named, "erases": name.startswith(ERASE)} | entry
    undoes = None if entry["undoes"] is None else _label(entry, "undoes")
    erases = _typed(entry, "erases", bool)
    return PackedStage(name, tuple(effects), tuple(ends), tuple(ends.values()), undoes, erases)


def _typed(entry: dict[str, Any], key: str, types: Any) -> Any:
    return field(entry, key, instance(types, key))


def _half_turns(value: Any) -> Angle:
    return value if isinstance(value, sympy.Expr) and value.free_symbols else kinds.finite(value)


def _label(entry: dict[str, Any], key: str) -> str:
    return printable(_typed(entry, key, str))


def _patch_entry(patch: Patch) -> dict[str, Any]:
    return {"name": patch.name, "root": position(patch.root), "sites": points(patch)}


def _read_patch(entry: dict[str, Any], device: Device) -> Patch:
    return Patch(
        read_sites(entry["sites"]), device, root=read_site(entry["root"]), name=_typed(entry, "name", str)
    )
