"""A device as JSON, with each site as [row, column]."""

from collections.abc import Iterable
from typing import Any

import cirq

from gridhwc.devices import DEVICE_NAMES, Device, Site, get_device
from gridhwc.devices.device import Instruction
from gridhwc.devices.makers import maker_by_name
from gridhwc.errors import brief, printable
from gridhwc.files.cirq_json import is_portable, kinds
from gridhwc.files.cirq_json.kinds import Kind, field, finite, instance, list_of, optional, real, tuple_of


def points(sites: Iterable[Site]) -> list[list[int]]:
    return [[site.row, site.col] for site in sites]


def read_site(point: list[int]) -> Site:
    match point:
        case [row, col] if type(kinds.as_whole(row)) is type(kinds.as_whole(col)) is int:
            return Site(int(row), int(col))
    raise TypeError(f"{brief(point)} is not a [row, column]")


def _each(kind: Kind, collection: type = tuple) -> Kind:
    return lambda value: collection(list_of(kind)(value))


def _name(value: Any) -> str:
    return printable(kinds.text(value))


def _not_negative(value: Any) -> float:
    if finite(value) < 0:
        raise kinds.WrongKind("numbers from 0", value)
    return float(value)


def _positive(value: Any) -> float:
    if not _not_negative(value):
        raise kinds.WrongKind("numbers above 0", value)
    return float(value)


read_sites, read_pair = _each(read_site), tuple_of(read_site, read_site)
_instruction = tuple_of(_name, optional(read_sites), optional(_not_negative), optional(_not_negative))
_instructions = _each(lambda entry: Instruction(*_instruction(entry)))
_family = instance(cirq.GateFamily, "gate families")

# The fields of `Device` that an entry always has, each with the kind that reads it.
_FIELDS = {
    "name": kinds.text,
    "all_to_all": instance(bool, "true or false"),
    "sites": optional(_each(read_site, frozenset)),
    "couplers": optional(_each(read_pair, frozenset)),
    "dead_sites": _each(read_site, frozenset),
    "dead_couplers": _each(read_pair, frozenset),
    "errors": _each(tuple_of(read_pair, lambda error: float(real(error)))),
    "t1_nanos": optional(real),
}
# These fields are written only if they hold something.
_OPTIONAL_FIELDS = {
    "one_way": _each(read_pair, frozenset),
    "numbers": _each(tuple_of(kinds.whole, read_site)),
    **dict.fromkeys(("instructions", "gate_errors", "fixed_gates"), _instructions),
    "maker": optional(kinds.text),
    "angle_bounds": _each(tuple_of(_name, _each(optional(tuple_of(finite, finite))))),
    "coherence": _each(tuple_of(read_site, _positive, _positive)),
}


def _as_lists(value: Any) -> Any:
    """Return the value with a list for each site, tuple and set in it. Sets are sorted."""
    if isinstance(value, Site):
        return [value.row, value.col]
    if isinstance(value, frozenset):
        return sorted(map(_as_lists, value))
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value


def device_entry(device: Device) -> dict[str, Any]:
    keys = [*_FIELDS, *(key for key in _OPTIONAL_FIELDS if getattr(device, key))]
    entry = {key: _as_lists(getattr(device, key)) for key in keys}
    if maker_by_name(device.name):  # Write even a None, or the reader would guess the maker from the name.
        entry["maker"] = device.maker
    if (device.name not in DEVICE_NAMES or device.instructions) and device.gateset is not None:
        entry["gates"] = sorted(filter(is_portable, device.gateset.gates), key=repr)
        entry["durations"] = [pair for pair in device.durations if is_portable(pair[0])]
    return entry


def read_device(entry: dict[str, Any]) -> Device:
    fields = {key: field(entry, key, kind) for key, kind in _FIELDS.items()}
    fields |= {key: field(entry, key, kind) for key, kind in _OPTIONAL_FIELDS.items() if key in entry}
    name = fields["name"]
    fields.setdefault("maker", maker_by_name(name) if fields.get("instructions") else None)
    if "gates" in entry:
        fields["gateset"] = cirq.Gateset(*field(entry, "gates", list_of(_family)))
        fields["durations"] = field(
            entry, "durations", _each(tuple_of(_family, instance(cirq.Duration, "durations")))
        )
    elif name in DEVICE_NAMES:
        fields |= {"gateset": get_device(name).gateset, "durations": get_device(name).durations}
    return Device(**fields)
