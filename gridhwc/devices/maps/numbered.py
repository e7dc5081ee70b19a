"""A list of couplers by the chip's own numbers: in columns, as "0-1", or as pairs in brackets."""

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from gridhwc.devices.maps.tables import error_in, fields_of
from gridhwc.devices.maps.text import MOST_TITLES, Line, Unclear

# Each coupler, lower number first, with its error if that is known. An error of 1 marks a dead one.
Numbered: TypeAlias = dict[tuple[int, int], float | None]
_Row: TypeAlias = tuple[Line, list[str]]

_NAME_THEM = 'Put "qubit1,qubit2,error" above a list of couplers, or draw a picture in 0s and 1s.'
_LIKELIER_A_FIDELITY = 0.5

_NUMBER = re.compile(r"[0-9]{1,9}(?:[.,]0*+)?|[0-9]\.[0-9]{1,18}[eE]\+0[0-8]")  # NumPy writes exponents.
_JOINT = r"(?:<?--?>?|[_:\u2013])"
_SPACED_JOINT = re.compile(rf"(?<=[0-9]) ({_JOINT}) (?=[0-9])")
_PAIR = re.compile(rf"([0-9]{{1,9}}){_JOINT}([0-9]{{1,9}})")
_OPENING = re.compile(r"\s*+(?:EdgeList)?[\[(]")
_INNERMOST = re.compile(r"[\[(]([^\[\]()]*+)[\])]")
_STRAY = re.compile(r"[^\[\](),;\s]")
_ENDS = (
    *((f"{stem}{n}", f"{stem}{n + 1}") for stem in ("qubit", "q", "node") for n in (0, 1)),
    *(("qubita", "qubitb"), ("source", "target"), ("control", "target"), ("from", "to")),
    *(("a", "b"), ("i", "j"), ("u", "v")),
)
_COORDINATES = ({"row", "col"}, {"row", "column"}, {"x", "y"})


class _Columns(NamedTuple):
    ends: tuple[int, int] = (0, 1)
    error: int | None = 2
    most: int = 3
    unit: str = ""
    named: bool = False


def is_headed(lines: Sequence[Line]) -> bool:
    """Return whether a header names the two qubits' columns. "A B" above one line may be a picture."""
    start = _first_row(lines)
    ends = _qubit_columns(names := _names(lines[start - 1])) if start else None
    return ends is not None and (len(names[ends[0]]) > 1 or len(lines) - (start or 0) > 1)


def read_numbered(lines: Sequence[Line]) -> Numbered:
    """Return the couplers that the lines list by number, or {} if they do not look like such a list."""
    if (start := _first_row(lines)) is None:
        return {}
    bracketed = _OPENING.match(lines[start].text)
    rows = list(_rows_in_brackets(lines[start:]) if bracketed else _rows_in_lines(lines[start:]))
    beyond_bits = any((_number(field) or 0) > 1 for _, fields in rows for field in fields[:2])
    shaped = sum(len(fields) in (2, 3) for _, fields in rows) > len(rows) // 2
    no_picture = (beyond_bits and len(rows) > 1) or _PAIR.search(lines[start].text)  # "2 1" may be a slip.
    if not (is_headed(lines) or (shaped and no_picture)):
        return {}
    for line in lines[:start]:
        digits, letters = (sum(map(kind, line.text)) for kind in (str.isdigit, str.isalpha))
        starts_with_number = any(_number(field) is not None for field in _fields(line.text)[:1])
        if (digits > letters or starts_with_number) and not _qubit_columns(_names(line)):
            raise Unclear(line, "The line could be a coupler, or a title.", "Mend it, or put # before it.")
    columns = _columns(lines[start - 1], lines[start]) if start else _Columns()
    listed: Numbered = {}
    for line, fields in rows:
        pair, error = _coupler(line, fields, columns)
        if listed.setdefault(pair, error) != error:
            raise Unclear(line, "The coupler is listed twice, with different errors.", "Keep one row.")
    errors = [error for error in listed.values() if error is not None]
    if errors and not columns.named and not any(0 < error < _LIKELIER_A_FIDELITY for error in errors):
        raise Unclear(rows[0][0], "The third column may hold something other than errors.", _NAME_THEM)
    found: Numbered = {}
    for (a, b), error in listed.items():  # The worse of the two directions counts.
        known = [each for each in (error, listed.get((b, a))) if each is not None]
        found[min(a, b), max(a, b)] = max(known, default=None)
    return found


def _coupler(line: Line, fields: list[str], columns: _Columns) -> tuple[tuple[int, int], float | None]:
    if len(fields) > columns.most:
        way_out = "Give each coupler a line, and write decimals with a point."
        raise Unclear(line, "A row has more values than there are columns.", way_out)
    fields = fields + [""] * columns.most
    a, b = (_number(fields[place]) for place in columns.ends)
    if a is None or b is None:
        way_out = "Mend it, or put # before a comment."
        raise Unclear(line, "A coupler needs two whole numbers, 0 or more.", way_out)
    if a == b:
        way_out = 'Remove it. Sites go in a picture, or in a table under "row1,col1,row2,col2".'
        raise Unclear(line, "As a coupler, the row would join a qubit to itself.", way_out)
    error = "" if columns.error is None else fields[columns.error]
    error += columns.unit * error[-1:].isdigit()
    return (a, b), error_in(error, line, may_be_dead=True)


def _number(field: str) -> int | None:
    value = float(field.replace(",", ".")) if _NUMBER.fullmatch(field) else None
    return int(value) if value is not None and value.is_integer() else None


def _fields(text: str) -> list[str]:
    text = _SPACED_JOINT.sub(r"\1", text.strip(" ").removesuffix(" {}"))  # networkx ends each line with {}.
    delimiter = next((each for each in ";\t," if each in text), None)
    fields = fields_of(text, delimiter) if delimiter else text.split()
    while fields and not fields[-1]:
        fields.pop()
    return [field.strip("\"'") for field in fields]


def _first_row(lines: Sequence[Line]) -> int | None:
    for index, line in enumerate(lines[:MOST_TITLES]):
        fields = _fields(line.text)
        numbers = sum(_number(field) is not None for field in fields)
        paired = fields and _PAIR.fullmatch(fields[0])
        if paired or numbers > 1 or (_OPENING.match(line.text) and not line.text.strip("[( ")[:1].isalpha()):
            return index
        if line.text.lstrip().startswith("EdgeList"):  # As Qiskit prints a CouplingMap's edges.
            return index
    return None


def _rows_in_lines(lines: Sequence[Line]) -> Iterator[_Row]:
    for line in lines:
        fields = _fields(line.text)
        pairs = list(itertools.takewhile(bool, map(_PAIR.fullmatch, fields)))
        if len(pairs) == len(fields):
            yield from ((line, list(pair.groups())) for pair in pairs if pair)
        else:
            yield line, [*pairs[0].groups(), *fields[1:]] if pairs and pairs[0] else fields


def _rows_in_brackets(lines: Sequence[Line]) -> Iterator[_Row]:
    text = " ".join(line.text for line in lines).replace("EdgeList", " " * len("EdgeList"), 1)
    ends = list(itertools.accumulate(len(line.text) + 1 for line in lines))
    for group in _INNERMOST.finditer(text):
        yield lines[bisect.bisect(ends, group.start())], _fields(group[1].strip())
    # What is left over is passed on as a row, which is no coupler.
    if stray := _STRAY.search(_INNERMOST.sub(lambda group: " " * len(group[0]), text)):
        yield lines[bisect.bisect(ends, stray.start())], []
    elif sum(map(text.count, "[(")) != sum(map(text.count, "])")):
        yield lines[-1], []


def _names(line: Line) -> list[str]:
    return [re.sub(r"[\s_-]", "", field.lower()) for field in _fields(line.text)]


def _qubit_columns(names: list[str]) -> tuple[int, int] | None:
    return next(((names.index(a), names.index(b)) for a, b in _ENDS if a in names and b in names), None)


def _columns(above: Line, first: Line) -> _Columns:
    """Return what each column holds, from the line above the first row, unless that is only a title."""
    names, fields = _names(above), _fields(first.text)
    if set(names[:2]) in _COORDINATES:
        way_out = 'Draw them in a picture, or list couplers under "qubit1,qubit2" or "row1,col1,row2,col2".'
        raise Unclear(above, "The file lists sites, and no couplers.", way_out)
    if (ends := _qubit_columns(names)) is None and len(names) != len(fields):
        return _Columns()
    if fields and _PAIR.fullmatch(fields[0]):
        names, ends = ["", *names], None
    errors = [place for place, name in enumerate(names) if "err" in name]
    if len(errors) > 1:
        raise Unclear(above, "Two columns are named error.", "Keep one of them.")
    if ends is None and (errors or names[2:]) and errors != [2]:
        raise Unclear(above, "The header does not say which columns hold qubits and errors.", _NAME_THEM)
    unit = "%" if errors and "%" in names[errors[0]] else ""
    return _Columns(ends or (0, 1), errors[0] if errors else None, max(2, len(names)), unit, named=True)
