"""Cirq's own files of a device: its JSON, and Google's DeviceSpecification as text."""

import contextlib
import json
import re

import cirq
import cirq_google
from cirq_google.api import v2
from google.protobuf import text_format  # type: ignore[import-untyped, unused-ignore]

from gridhwc.devices.maps.text import WHAT_IS_READ, require_fit, too_large
from gridhwc.devices.sites import Point
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike
from gridhwc.files.cirq_json import from_json
from gridhwc.files.foreign import refuse_foreign

JSON_START = re.compile(r'\s*+(?:\[\s*+)?\{\s*+["}]')
SPECIFICATION_FIELD = re.compile(
    r"^[ \t]*+valid_(?:qubits|targets|gates|gate_sets)[ \t]*+[:{<]", re.MULTILINE
)
_QUBIT_NAME = re.compile("([0-9]+)_([0-9]+)")

# Cirq looks for each end of each coupler in the list of all qubits. A full grid has four ends a qubit.
MOST_SPECIFIED = 4_000
_LONGEST_SPECIFICATION = 1 << 20  # Twice what so many need. Protobuf parses it in Python.
_MOST_COMPARISONS = 4 * MOST_SPECIFIED**2
_LONGEST_CAUSE = 200

# Older specifications name their gates in `valid_gate_sets`, which Cirq passes over. These are today's
# names, as in the specifications that cirq_google ships in both forms.
_OLDER_GATES = {
    "syc": ("syc",),
    "fsim_pi_4": ("sqrt_iswap_inv",),
    "inv_fsim_pi_4": ("sqrt_iswap",),
    "cz": ("cz",),
    "xy": ("phased_xz",),
    "xyz": ("phased_xz",),
    "z": ("virtual_zpow", "physical_zpow"),
    "coupler_pulse": ("coupler_pulse",),
    "meas": ("meas",),
    "wait": ("wait",),
    # Special cases and other spellings of the gates above.
    **dict.fromkeys(("xy_pi", "xy_half_pi", "fsim", "circuit"), ()),
}


def device_in_json(text: str, path: PathLike) -> cirq.Device:
    # Other documents are named before Cirq builds anything from them.
    if not re.search(r'"cirq_type"\s*+:\s*+"[\w.]*Device(?:Metadata)?"', text) or '"moments"' in text:
        refuse_foreign(text, "device", path)
    require_fit(_points_in_json(text), path)
    found = from_json(text, path)
    if isinstance(found, cirq.GridDeviceMetadata):
        found = cirq_google.GridDevice(found)
    if not isinstance(found, cirq.Device) or found.metadata is None:
        raise problem(
            "The JSON holds no device with a graph of qubits.",
            WHAT_IS_READ,
            file=path,
            found=type(found).__name__,
        )
    return found


def _points_in_json(text: str) -> list[Point]:
    """Return the (row, col) of each qubit in the JSON, without making any qubit."""
    objects: list[dict[str, object]] = []
    with contextlib.suppress(ValueError, RecursionError):  # from_json says what is wrong.
        json.loads(text, object_hook=objects.append)
    pairs = ((fields.get("row"), fields.get("col")) for fields in objects)
    return [(row, col) for row, col in pairs if isinstance(row, int) and isinstance(col, int)]


def specified_device(text: str, path: PathLike) -> cirq.Device:
    if len(text) > _LONGEST_SPECIFICATION:
        raise too_large(
            path, f"{_LONGEST_SPECIFICATION >> 20} MiB for a specification; a table may have more"
        )
    specification = v2.device_pb2.DeviceSpecification()
    try:
        text_format.Parse(text, specification)
        names = map(_QUBIT_NAME.match, specification.valid_qubits)  # Cirq refuses any other name.
        points = [(int(name[1]), int(name[2])) for name in names if name]
        _normalise_gates(specification)
        ends = _count_ends(specification)
    except (text_format.ParseError, ValueError, RecursionError) as error:
        raise _invalid(error, path) from None
    require_fit(points, path)
    if len(specification.valid_qubits) * ends > _MOST_COMPARISONS:
        raise too_large(path, f"about {MOST_SPECIFIED:,} qubits in a specification; a table may have more")
    try:
        return cirq_google.GridDevice.from_proto(specification)
    except ValueError as error:
        raise _invalid(error, path) from None


def _invalid(error: Exception, path: PathLike) -> GridhwcError:
    # Protobuf quotes the whole line between the place and the cause.
    cause = re.sub(r"^([0-9]+):([0-9]+) : (?:'.*': )?", r"line \1, column \2: ", str(error))
    way_out = "Mend it, or update cirq-google if the specification is newer."
    return problem(
        "The DeviceSpecification cannot be read.", way_out, file=path, cause=cause[:_LONGEST_CAUSE]
    )


def _normalise_gates(specification: v2.device_pb2.DeviceSpecification) -> None:
    """List each gate once in `valid_gates`, where Cirq looks."""
    picos = {gate.WhichOneof("gate"): gate.gate_duration_picos for gate in specification.valid_gates}
    older = [] if picos else [gate for gates in specification.valid_gate_sets for gate in gates.valid_gates]
    for gate in older:
        if gate.id not in _OLDER_GATES:
            raise ValueError(f"the gate {brief(gate.id)} is not known")
        for name in _OLDER_GATES[gate.id]:
            picos[name] = max(picos.get(name, 0), gate.gate_duration_picos)
    del specification.valid_gates[:]
    for kind, duration in picos.items():
        if kind is None or duration < 0:
            raise ValueError("an entry of valid_gates names no gate, or has a negative duration")
        getattr(specification.valid_gates.add(gate_duration_picos=duration), kind).SetInParent()


def _count_ends(specification: v2.device_pb2.DeviceSpecification) -> int:
    """Count the qubits that the targets name. Raise for an unordered pair, which Cirq would drop."""
    for group in specification.valid_targets:
        if not group.target_ordering and any(len(target.ids) == 2 for target in group.targets):
            raise ValueError(f"the pairs of {brief(group.name)} need target_ordering: SYMMETRIC")
    return sum(len(target.ids) for group in specification.valid_targets for target in group.targets)
