"""Device maps: recognising the format of a file that describes a chip, and making its device."""

import dataclasses
import itertools
import json
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import cirq
import networkx as nx

from gridhwc.devices.cirq_devices import from_cirq
from gridhwc.devices.device import Device
from gridhwc.devices.graphs import from_graph
from gridhwc.devices.maps import braket, cirq_files, ibm
from gridhwc.devices.maps.listings import WAY_OUT, Chip, device_of, require_few
from gridhwc.devices.maps.numbered import Numbered, is_headed, read_numbered
from gridhwc.devices.maps.pictures import ROW_OR_TITLE, bit_points, bit_rows, lettered_points, lines_of_bits
from gridhwc.devices.maps.tables import Header, Table, find_header, read_table
from gridhwc.devices.maps.text import LARGEST_MAP, MOST_SITES, Line, Unclear, lines_of, require_fit
from gridhwc.devices.sites import Point, Site, coupler
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike, read_text
from gridhwc.files.access import as_path
from gridhwc.files.foreign import refuse_foreign

_EXAMPLES = 'Draw rows such as ".XX." or "0110", or list couplers as "0-1" or under "row1,col1,row2,col2".'
_NO_PICTURE = re.compile(r'[^01\s,;"\[\]]|[01]{2}')
# A JSON document is known by these keys at its top. The first that fits counts.
_KINDS = (
    ({"paradigm"}, "Braket's capabilities", braket.from_capabilities),
    ({"coupling_map"}, "IBM's configuration", ibm.from_configuration),
    ({"backend_name", "qubits"}, "IBM's properties", ibm.from_properties),
    ({"last_update_date", "qubits"}, "IBM's properties", ibm.from_properties),
)
_START = re.compile(r'\s*+(?:\{|"\s*+\{)')
_MARK = re.compile(r'"(?:paradigm|braketSchemaHeader|coupling_map|backend_name|last_update_date)\\*+"')


def read_map(path: PathLike) -> Device:
    """Return the chip that the file describes. The format is told from the content, not the name."""
    text = read_text(path, "device", LARGEST_MAP).replace("\r\n", "\n").replace("\r", "\n")
    name = as_path(path).name if as_path(path).suffix else f"the map {as_path(path).name}"
    if listing := listing_in_json(text, path):
        return device_of(name, listing, path)
    if cirq_files.JSON_START.match(text):
        return _from_cirq_file(name, cirq_files.device_in_json(text, path), path)
    if cirq_files.SPECIFICATION_FIELD.search(text):
        return _from_cirq_file(name, cirq_files.specified_device(text, path), path)
    try:
        if listing := ibm.from_table(lines := lines_of(text, path)):
            return device_of(name, listing, path)
        points, table, numbered = _in_any_format(lines)
    except Unclear as unclear:
        refuse_foreign(text, "device", path)
        where = f"{unclear.line.number}: {brief(unclear.line.text)}"
        raise problem(unclear.cause, unclear.way_out, file=path, line=where) from None
    if numbered:
        return _from_numbered(name, numbered)
    if not points:
        refuse_foreign(text, "device", path)
        raise problem("The file holds no map of a chip.", _EXAMPLES, file=path)
    require_fit(points, path)
    sites = {point: Site(*point) for point in sorted(points)}  # In order, they lie close in memory.
    couplers = frozenset((sites[a], sites[b]) for a, b in table or _adjacent_pairs(sites))
    errors = tuple(((sites[a], sites[b]), error) for (a, b), error in table.items() if error is not None)
    return Device(name, frozenset(sites.values()), couplers, errors=errors)


def _from_cirq_file(name: str, device: cirq.Device, path: PathLike) -> Device:
    try:
        return from_cirq(name, device)
    except GridhwcError as error:
        way_out = "A map needs cirq.GridQubits, with couplers between neighbours only."
        cause = " ".join(str(error).rpartition("\n")[0].split())  # All but its advice, which is for Python.
        raise problem("The file's device is no chip on the grid.", way_out, file=path, cause=cause) from None


def _from_numbered(name: str, couplers: Numbered) -> Device:
    chip = from_graph(name, nx.Graph(list(couplers)))
    site = dict(chip.numbers)
    known = {coupler(site[a], site[b]): error for (a, b), error in couplers.items() if error is not None}
    errors = tuple(sorted(item for item in known.items() if item[1] < 1))
    dead = frozenset(pair for pair, error in known.items() if error == 1)
    return dataclasses.replace(chip, errors=errors, dead_couplers=dead)


def _in_any_format(lines: Sequence[Line]) -> tuple[set[Point], Table, Numbered]:
    """Parse the lines as a picture, a table or numbered couplers. The results that do not apply are empty."""
    try:
        points, table = _picture_or_table(lines)
    except Unclear:
        if numbered := read_numbered(lines):
            return set(), {}, numbered
        raise
    return points, table, read_numbered(lines) if not points or (not table and is_headed(lines)) else {}


def _picture_or_table(lines: Sequence[Line]) -> tuple[set[Point], Table]:
    """Return the chip's points, and its couplers if the lines are a table."""
    header = find_header(lines)
    if header is not None and (table := _table(lines, header)) is not None:
        return set(itertools.chain.from_iterable(table)), table
    letters, numbers = _capped(lettered_points(lines)), lines_of_bits(lines)
    if not letters:
        return _capped(bit_points(bit_rows(lines) if numbers else ())), {}
    # One line of digits beside a picture is a title, or numbers its columns, unless it has as many qubits.
    if len(numbers) > 1 or (numbers and numbers[0].text.count("1") >= len(letters)):
        way_out = "Put # before the lines that are not the map."
        raise Unclear(numbers[0], "The file has rows of letters, and rows of 0s and 1s.", way_out)
    return letters, {}


def _table(lines: Sequence[Line], header: Header) -> Table | None:
    """Return the table, or None if its rows are those of a picture in 0s and 1s."""
    body = [line for line in lines[header.start :] if line.text.strip(' \t,;"')]
    if header.written or any(_NO_PICTURE.search(line.text) for line in body):
        return read_table(lines, header)
    above = lines[header.start - 1].text.split(header.delimiter) if header.start else []
    if len(above) == len(header.names) and not {"0", "1"}.isdisjoint(map(str.strip, above)):
        raise Unclear(lines[header.start - 1], ROW_OR_TITLE)
    try:
        table = read_table(lines, header)
    except Unclear:
        return None
    rows = ["".join(filter(str.isdigit, line.text)) for line in body]
    if len(set(map(len, rows))) > 1:
        return table
    # A table seldom repeats a row, and a picture seldom falls apart.
    if len(set(rows)) < len(rows) or _is_one_piece(set(bit_points(rows))):
        way_out = 'Put "row1,col1,row2,col2" above a table, or separate a picture\'s cells with spaces.'
        raise Unclear(body[0], "The rows could be a table of couplers, or a picture in 0s and 1s.", way_out)
    return table


def _capped(points: Iterable[Point]) -> set[Point]:
    """Collect the points, and stop at the first that is one too many."""
    return set(itertools.islice(points, MOST_SITES + 1))


def _adjacent_pairs(points: Collection[Point]) -> Iterator[tuple[Point, Point]]:
    pairs = (((row, col), other) for row, col in points for other in ((row, col + 1), (row + 1, col)))
    return (pair for pair in pairs if pair[1] in points)


def _is_one_piece(points: set[Point]) -> bool:
    graph = nx.Graph(list(_adjacent_pairs(points)))
    return len(graph) == len(points) > 0 and nx.is_connected(graph)


def listing_in_json(text: str, path: PathLike) -> Chip | None:
    """Read IBM's or Braket's JSON of a chip. Return None if the text is neither."""
    if not (_START.match(text) and _MARK.search(text)):
        return None
    try:
        document = _unwrapped(_unwrapped(text))
    except (ValueError, RecursionError) as error:
        raise problem("The JSON is damaged, or is cut short.", WAY_OUT, file=path, cause=error) from None
    for keys, what, read in _KINDS:
        if isinstance(document, dict) and keys <= document.keys():
            try:
                require_few(len((listing := read(document)).entries))
            except (KeyError, TypeError, AttributeError, ValueError, OverflowError, RecursionError) as error:
                raise problem(f"{what} cannot be read.", WAY_OUT, file=path, cause=_cause(error)) from None
            return listing
    return None


def _unwrapped(value: Any) -> Any:
    """Remove one wrapper from Braket's document: a JSON string, or the reply of `get-device`."""
    value = json.loads(value) if isinstance(value, str) else value
    return value.get("deviceCapabilities", value) if isinstance(value, dict) else value


def _cause(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"the field {error} is missing"
    return str(error) if isinstance(error, ValueError) else f"a field is of the wrong kind ({error})"
