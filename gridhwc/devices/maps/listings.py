"""What IBM's and Braket's files list of a chip, the checks of their values, and the device that they make.

The checks raise a plain ValueError. Whoever reads the file adds its name and the way out."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gridhwc.devices.abilities import ENTANGLERS, MAKE_A_CZ, make_any_turn
from gridhwc.devices.device import Device, Instruction
from gridhwc.devices.embedding import MOST_QUBITS
from gridhwc.devices.entries import Coherence, Entry, from_entries
from gridhwc.devices.figures import error_chance
from gridhwc.devices.sites import Point
from gridhwc.errors import brief, problem
from gridhwc.files import PathLike

MOST_ENTRIES = 100_000
WAY_OUT = 'Download it again, or list the couplers by number, one on each line, as "0-1".'

_NANOS_IN = {"s": 1e9, "ms": 1e6, "us": 1e3, "\u00b5s": 1e3, "\u03bcs": 1e3, "ns": 1}


class Chip(NamedTuple):
    """A chip in the terms of a Qiskit `Target`. `times` has each qubit's T1 and T2, in ns."""

    maker: str | None
    qubits: Sequence[int]
    entries: list[Entry]
    times: Mapping[int, Coherence] = {}
    coordinates: dict[int, Point] | None = None


def qubit_in(value: Any) -> int:
    if not (re.fullmatch("[0-9]{1,9}", str(value)) and int(value) < MOST_QUBITS):
        raise ValueError(f"a qubit's number must be from 0 to {MOST_QUBITS - 1:,}, and is {brief(value)}")
    return int(value)


def qubits_up_to(count: Any, most: int = MOST_QUBITS) -> range:
    if type(count) is not int or not 0 < count <= most:
        raise ValueError(f"the number of qubits must be from 1 to {most:,}, and is {brief(count)}")
    return range(count)


def chance_in(value: Any) -> float | None:
    """Check that the value is a probability, and return it. Return None if it is unknown."""
    return _number(value, 1, "an error or a fidelity must be from 0 to 1")


def nanos_in(value: Any, unit: str) -> float | None:
    """Check a time in the given unit, and return it in ns. Return None if it is unknown."""
    if (time := _number(value, 1e15, "a time must be 0 or more, and finite")) is None:
        return None
    if unit.lower() not in _NANOS_IN:
        raise ValueError(f"a time's unit must be s, ms, us or ns, and is {brief(unit)}")
    return time * _NANOS_IN[unit.lower()]


def _number(value: Any, greatest: float, rule: str) -> float | None:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if type(value) not in (int, float) or not 0 <= value <= greatest:
        raise ValueError(f"{rule}, and is {brief(value)}")
    return float(value)


def require_few(entries: int) -> None:
    if entries > MOST_ENTRIES:
        raise ValueError(f"it has more than {MOST_ENTRIES:,} gates, counting each on each of its qubits")


def device_of(name: str, listing: Chip, path: PathLike) -> Device:
    """Return the listed chip. If gridhwc cannot build in its gates, keep only its couplers and errors."""
    entries = sorted(listing.entries, key=lambda each: (each.name, each.qubits or ()))
    if strays := {q for each in entries for q in each.qubits or ()}.difference(listing.qubits):
        headline = "The file has gates on qubits that it does not list, so it may be cut short."
        raise problem(headline, "Download it again.", file=path, qubits=brief(sorted(strays)))
    chip = from_entries(name, listing.qubits, entries, listing.times, listing.coordinates)
    if len(listing.qubits) > 1 and not (chip.couplers or chip.all_to_all):
        raise problem("The file lists no couplers.", WAY_OUT, file=path)
    names = {each.name for each in entries}
    if make_any_turn(names) and not names.isdisjoint(ENTANGLERS):
        return dataclasses.replace(chip, maker=listing.maker)
    each_cz = 1 if names.intersection(MAKE_A_CZ) else 2  # It takes two iSWAPs.
    czs = tuple(
        Instruction("cz", pair, 1 - (1 - error_chance(error, 2)) ** each_cz) for pair, error in chip.errors
    )
    return dataclasses.replace(
        chip, instructions=(), gateset=None, one_way=frozenset(), coherence=(), t1_nanos=None, gate_errors=czs
    )
