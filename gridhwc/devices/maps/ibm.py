"""IBM's three files of a chip: its configuration and its properties in JSON, and its calibration table."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from gridhwc.devices.entries import WIDTHS, Coherence, Entry, ibm_points
from gridhwc.devices.makers import IBM
from gridhwc.devices.maps.listings import Chip, chance_in, nanos_in, qubit_in, qubits_up_to, require_few
from gridhwc.devices.maps.tables import fields_of, number_in
from gridhwc.devices.maps.text import MOST_TITLES, Line, Unclear
from gridhwc.errors import brief

# These are calibrated too, but a back end has them only on request, and then without feed-forward.
_FRACTIONAL = ("rx", "rzz")
_NOT_GATES = ("measure", "reset", "delay")
_CONTROL_FLOW = ("if_else", "for_loop", "while_loop", "switch_case")
_PAIR_GATES = ("cz", "ecr", "cx")

# What each column holds, by its heading in lower case, with only letters and digits. U2 is one √X pulse.
_HEADINGS = {
    "qubit": "qubit",
    "T1": "t1[a-z]{0,3}",
    "T2": "t2[a-z]{0,3}",
    "measure": "readout(assignment)?error",
    "id": "iderror",
    "sx": ".{0,6}sxerror|singlequbitu2errorrate",
    "x": "(singlequbit)?paulixerror",
    "measure_2": "measure2error",
    "cz": "czerror",
    "ecr": "ecrerror",
    "cx": "(cnot|cx)error(rate)?",
    "readout length": "readoutlength[a-z]{0,3}",
    "pulse length": "singlequbitgatelength[a-z]{0,3}",
    "pair length": "gate(time|length)[a-z]{0,3}",
    "operational": "operational",
}
_UNIT = re.compile(r"[(\[] ?([^()\[\]]{0,4}s) ?[)\]]")
_BETWEEN_PAIRS = re.compile(r";|,(?= ?\w++ ?:)")
# "0_1:0.002" and "cx0_1: 0.002" name both qubits. In "1:0.002", the first is that of the row.
_PAIR = re.compile(r"(?:[a-z]*+([0-9]++)_)?([0-9]++) ?:(.*)")
_OPERATIONAL = {"yes": True, "true": True, "1": True, "": True, "no": False, "false": False, "0": False}


def from_configuration(document: dict[str, Any]) -> Chip:
    """Read IBM's configuration, which has gates, feed-forward and coordinates, but no errors or times."""
    pairs = [(qubit_in(a), qubit_in(b)) for a, b in document["coupling_map"] or ()]
    count = document.get("n_qubits", document.get("num_qubits"))
    qubits = sorted({q for pair in pairs for q in pair}) if count is None else qubits_up_to(count)
    places = {gate["name"]: gate.get("coupling_map") for gate in document.get("gates") or ()}
    supported = document.get("supported_instructions") or _NOT_GATES
    names = {*(document.get("basis_gates") or ["cz"]), "measure"}
    names.update(name for name in _NOT_GATES if name in supported)
    names.update(each["name"] for each in document.get("instruction_signatures") or ())
    entries = [Entry(name, None) for name in _CONTROL_FLOW if name in supported]
    for name in names.difference(_CONTROL_FLOW):
        usual = pairs if WIDTHS.get(name) == 2 else [(q,) for q in qubits]
        entries += (_entry(name, on) for on in places.get(name) or usual)
        require_few(len(entries))
    return Chip(IBM, qubits, entries, coordinates=ibm_points(document.get("coords")))


def from_properties(document: dict[str, Any]) -> Chip:
    qubits, entries, times = qubits_up_to(len(document["qubits"])), [], {}
    for q, listed in enumerate(document["qubits"]):
        known = {each["name"]: each for each in listed}
        times[q] = _time(known, "T1"), _time(known, "T2")
        readout = _entry("measure", [q], _error(known, "readout_error"), _time(known, "readout_length"))
        entries += [readout, Entry("delay", (q,))]
    for gate in document["gates"]:
        if gate["gate"] not in (*_FRACTIONAL, "measure"):
            known = {each["name"]: each for each in gate["parameters"]}
            error, nanos = _error(known, "gate_error"), _time(known, "gate_length")
            entries.append(_entry(gate["gate"], gate["qubits"], error, nanos))
    return Chip(IBM, qubits, entries, times)


def _entry(name: str, on: Sequence[Any], error: float | None = None, nanos: float | None = None) -> Entry:
    qubits = tuple(map(qubit_in, on))
    width = WIDTHS.get(name, max(1, len(qubits)))
    if not re.fullmatch(r"\w{1,40}", name) or not len(set(qubits)) == len(qubits) == width:
        raise ValueError(f"no gate {brief(name)} is known on the qubits {brief(on)}")
    return Entry(name, qubits, error, nanos)


def _error(known: dict[str, Any], name: str) -> float | None:
    """Return the named error, or 1 if the part is not operational."""
    if "operational" in known and not known["operational"]["value"]:
        return 1.0
    return chance_in(known[name]["value"]) if name in known else None


def _time(known: dict[str, Any], name: str) -> float | None:
    return nanos_in(known[name]["value"], known[name]["unit"]) if name in known else None


def from_table(lines: Sequence[Line]) -> Chip | None:
    """Read IBM's calibration table. Return None if no line near the top is its header."""
    for index, line in enumerate(lines[:MOST_TITLES]):
        for delimiter in ",;\t" if "qubit" in line.text.lower() else "":
            header = fields_of(line.text.rstrip(delimiter), delimiter)
            columns = _columns(header[:MOST_TITLES])
            if "qubit" in columns and not columns.keys().isdisjoint(("T1", *_PAIR_GATES)):
                return _read_rows(lines[index + 1 :], delimiter, header, columns, line)
    return None


def _columns(header: list[str]) -> dict[str, int]:
    plain = [re.sub("[^a-z0-9]", "", heading.lower()) for heading in header]
    return {key: at for key, form in _HEADINGS.items() for at, h in enumerate(plain) if re.fullmatch(form, h)}


def _read_rows(
    lines: Sequence[Line], delimiter: str, header: list[str], columns: dict[str, int], top: Line
) -> Chip:
    way_out = "Mend it, or download IBM's calibration table again."
    units = {key: _unit(header[at], key) for key, at in columns.items()}
    entries: list[Entry] = []
    times: dict[int, Coherence] = {}
    for line in lines:
        if not any(fields := fields_of(line.text, delimiter)):
            continue
        # Lines have lost the white space at their ends, and so any empty cells after a tab.
        fields += [""] * (len(header) - len(fields)) * (delimiter == "\t")
        if len(fields) < len(header) or any(fields[len(header) :]):
            raise Unclear(line, f"The row has {len(fields)} values for {len(header)} columns.", way_out)
        row = _without_thousands_marks({key: fields[at] for key, at in columns.items()})
        try:
            # Some tables write Q0 for qubit 0, and some leave its cell empty.
            if (q := qubit_in(row["qubit"].lstrip("Qq").removesuffix(".0") or 0)) in times:
                raise ValueError(f"qubit {q} has two rows")
            t1, t2 = (nanos_in(_value(row.get(key)), units.get(key, "")) for key in ("T1", "T2"))
            times[q] = t1, t2
            entries += [*_qubit_entries(q, row, units), *_coupler_entries(q, row, units)]
            require_few(len(entries))
        except ValueError as error:
            raise Unclear(line, f"The row cannot be read: {error}.", way_out) from None
    if not times:
        raise Unclear(top, "The table has no rows.", way_out)
    listed = {(each.name, each.qubits) for each in entries}
    czs = (each._replace(qubits=each.qubits[::-1]) for each in entries if each.name == "cz" and each.qubits)
    back = [each for each in czs if (each.name, each.qubits) not in listed]
    return Chip(IBM, sorted(times), entries + back, times)


def _without_thousands_marks(row: dict[str, str]) -> dict[str, str]:
    """Remove thousands separators from the cells. The row's errors show which mark is the decimal one."""
    errors = "".join(row.get(key, "") for key in ("measure", "sx", "x"))
    mark = r"[\s.]" if "," in errors else r"[\s,]" if "." in errors else r"\s"
    grouped = re.compile(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+(?:[.,][0-9]*)?")
    return {key: re.sub(mark, "", cell) if grouped.fullmatch(cell) else cell for key, cell in row.items()}


def _unit(heading: str, key: str) -> str:
    """Return a column's unit of time. A unit that is not ASCII is µs, perhaps spoilt by a spreadsheet."""
    if found := _UNIT.search(heading):
        return found[1] if found[1].isascii() and "?" not in found[1] else "us"
    return "us" if key in ("T1", "T2") else "ns"


def _value(cell: str | None) -> float | None:
    if cell is None or (cell := cell.strip()).lower() in ("", "-", "n/a", "na", "none", "null", "undefined"):
        return None
    if (number := number_in(cell)) is None:
        raise ValueError(f"{brief(cell)} is not a number")
    return number


def _qubit_entries(q: int, row: dict[str, str], units: dict[str, str]) -> Iterator[Entry]:
    """Yield the one-qubit instructions that every IBM chip has, with the figures that the row gives."""
    if (works := _OPERATIONAL.get(row.get("operational", "").lower())) is None:
        raise ValueError(f"Operational must be Yes or No, and is {brief(row['operational'])}")
    errors = {key: chance_in(_value(row.get(key))) for key in ("id", "sx", "x", "measure", "measure_2")}
    pulse, readout = (
        nanos_in(_value(row.get(key)), units.get(key, "")) for key in ("pulse length", "readout length")
    )
    yield Entry("measure", (q,), errors["measure"] if works else 1.0, readout)
    yield Entry("rz", (q,), 0.0, 0.0)
    for name, alike in (("id", "id"), ("sx", "x"), ("x", "sx")):
        yield Entry(name, (q,), errors[alike if errors[name] is None else name], pulse)
    yield from (Entry("delay", (q,)), Entry("reset", (q,)))
    if errors["measure_2"] is not None:
        yield Entry("measure_2", (q,), errors["measure_2"])


def _coupler_entries(q: int, row: dict[str, str], units: dict[str, str]) -> Iterator[Entry]:
    lengths = _by_pair(q, row.get("pair length", ""))
    for name in _PAIR_GATES:
        for pair, error in _by_pair(q, row.get(name, "")).items():
            nanos = nanos_in(lengths.get(pair), units.get("pair length", ""))
            yield _entry(name, pair, chance_in(error), nanos)


def _by_pair(q: int, cell: str) -> dict[tuple[int, int], float | None]:
    """Parse a cell of qubit q's row, such as "0_1:0.002;0_2:0.003", into a value for each coupler."""
    found = {}
    for item in filter(None, map(str.strip, _BETWEEN_PAIRS.split(cell))):
        if match := _PAIR.fullmatch(item):
            found[qubit_in(match[1] or q), qubit_in(match[2])] = _value(match[3])
        elif _value(item) is not None:
            raise ValueError(f'{brief(item)} names no coupler, as "0_1:0.002" or "1:0.002" does')
    return found
