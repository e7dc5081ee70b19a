"""A table of couplers, as a spreadsheet exports it."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from gridhwc.devices.maps.text import Line, Unclear
from gridhwc.devices.sites import Point

# Each coupler, with its error if that is known.
Table: TypeAlias = dict[tuple[Point, Point], float | None]

_COLUMNS = ("row1", "col1", "row2", "col2")
_INTEGER = re.compile("-?[0-9]+")
_COORDINATE = re.compile("([+-]?[0-9]{1,9})(?:[.,]0{1,2})?")


class Header(NamedTuple):
    start: int  # The index of the first line of couplers.
    delimiter: str
    names: list[str]
    written: bool  # Plain numbers need no header.


def find_header(lines: Sequence[Line]) -> Header | None:
    for index, line in enumerate(lines):
        for delimiter in ";\t,":
            if line.text.count(delimiter) < 2:
                continue
            names = list(map(_column_name, fields_of(line.text.lower(), delimiter)))
            if not (missing := set(_COLUMNS).difference(names)):
                if repeated := [name for name in (*_COLUMNS, "error") if names.count(name) > 1]:
                    raise Unclear(line, f"Two columns are named {repeated[0]}.", "Keep one of them.")
                return Header(index + 1, delimiter, names, written=True)
            if len(missing) < len(_COLUMNS) and len(names) > 2:
                raise Unclear(line, "The header lacks a column.", "It needs row1, col1, row2 and col2.")
            if len(names) >= 4 and all(map(_INTEGER.fullmatch, names[:4])):
                return Header(index, delimiter, [*_COLUMNS, "error"][: len(names)], written=False)
    return None


def read_table(lines: Sequence[Line], header: Header) -> Table:
    found: Table = {}
    places = [header.names.index(name) for name in _COLUMNS]
    error_place = header.names.index("error") if "error" in header.names else len(header.names)
    for line in lines[header.start :]:
        if not any(fields := fields_of(line.text, header.delimiter)):
            continue
        if any(fields[len(header.names) :]):
            way_out = "Write decimals with a point, or separate the columns with semicolons."
            raise Unclear(line, "A row has more values than there are columns.", way_out)
        matches = [_COORDINATE.fullmatch(fields[place]) for place in places if place < len(fields)]
        if len(numbers := [int(match[1]) for match in matches if match]) < len(_COLUMNS):
            raise Unclear(line, "A coupler needs four whole numbers.", "Mend it, or put # before a comment.")
        row1, col1, row2, col2 = numbers
        if abs(row1 - row2) + abs(col1 - col2) != 1:
            raise Unclear(line, "The coupler's sites are not neighbours.", "Check the order of the columns.")
        a, b = sorted([(row1, col1), (row2, col2)])
        error = error_in(fields[error_place], line) if error_place < len(fields) else None
        if found.setdefault((a, b), error) != error:
            raise Unclear(line, "The coupler is listed twice, with different errors.", "Keep one row.")
    return found


def fields_of(text: str, delimiter: str) -> list[str]:
    try:
        quoted = csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
        return list(map(str.strip, next(quoted) if '"' in text else text.split(delimiter)))
    except csv.Error:
        return [text]


def _column_name(field: str) -> str:
    name = "".join(field.split()).replace("_", "").replace("column", "col")
    return "error" if "error" in name else name


def number_in(cell: str) -> float | None:
    """Parse a cell such as "0.005", "0,005" or "0.5%". Return None if it holds no number."""
    try:
        return float(cell.removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        return None


def error_in(text: str, line: Line, *, may_be_dead: bool = False) -> float | None:
    """Parse a cell as a coupler's error, or None if it is unknown. 1 is allowed only if `may_be_dead`."""
    if text.lower() in ("", "-", "nan", "n/a"):
        return None
    if (error := number_in(text)) is None or not (0 <= error < 1 or (may_be_dead and error == 1)):
        raise Unclear(line, "An error must be at least 0, and below 1.", "Write it as 0.005, or as 0.5%.")
    return error
