"""Device maps: a text picture of a chip, or a table of its couplers. `docs/files.md` describes both."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike, as_path, read_text
from gridhwc.layout.device import Device
from gridhwc.layout.sites import Coupler, Site, around, coupler, distance

LARGEST_MAP = 4 << 20

_COLUMNS = ("row1", "col1", "row2", "col2")
_BLANKS = "-."
_EXAMPLES = 'Draw rows such as ".XX." or "-AB-", or list couplers under "row1,col1,row2,col2".'


class _Line(NamedTuple):
    number: int
    text: str


class _Unclear(Exception):
    """The line, the cause, and the way out."""


def read_map(path: PathLike) -> Device:
    numbered = enumerate(re.split(r"\r\n?|\n", read_text(path, LARGEST_MAP)), 1)
    lines = [_Line(n, text) for n, raw in numbered if (text := re.split("#|//", raw)[0].rstrip())]
    name = as_path(path).name if as_path(path).suffix else f"the map {as_path(path).name}"
    try:
        if (header := _header(lines)) is not None:
            errors = _couplers(lines, *header)
            known = tuple((pair, error) for pair, error in errors.items() if error is not None)
            return Device(name, frozenset(itertools.chain(*errors)), frozenset(errors), errors=known)
        sites = frozenset(_picture(lines))
        pairs = frozenset(coupler(a, b) for a in sites for b in around(a) if b in sites)
        return Device(name, sites, pairs)
    except _Unclear as unclear:
        line, cause, way_out = unclear.args
        raise problem(cause, way_out, file=path, line=f"{line.number}: {brief(line.text)}") from None
    except GridhwcError:
        raise problem("The file holds no map of a chip.", _EXAMPLES, file=path) from None


def _fields(line: _Line, delimiter: str) -> list[str]:
    try:
        fields = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return [line.text]
    return [field.strip() for field in fields]


def _header(lines: Sequence[_Line]) -> tuple[int, str, list[str]] | None:
    """Where the couplers begin, the delimiter and the columns' names. Plain numbers need no header."""
    for index, line in enumerate(lines):
        for delimiter in ";\t,":
            names = [
                re.sub(r"[\s_]", "", field.lower()).replace("column", "col")
                for field in _fields(line, delimiter)
            ]
            names = ["error" if "error" in name else name for name in names]
            if set(_COLUMNS) <= set(names):
                if repeated := [name for name in (*_COLUMNS, "error") if names.count(name) > 1]:
                    raise _Unclear(line, f"Two columns are named {repeated[0]}.", "Keep one of them.")
                return index + 1, delimiter, names
            if set(_COLUMNS) & set(names) and len(names) > 2:
                raise _Unclear(line, "The header lacks a column.", "It needs row1, col1, row2 and col2.")
            if len(names) >= 4 and all(re.fullmatch(r"-?[0-9]+", name) for name in names[:4]):
                return index, delimiter, [*_COLUMNS, "error"][: len(names)]
    return None


def _couplers(
    lines: Sequence[_Line], start: int, delimiter: str, names: list[str]
) -> dict[Coupler, float | None]:
    found: dict[Coupler, float | None] = {}
    for line in lines[start:]:
        if not any(fields := _fields(line, delimiter)):
            continue
        if any(fields[len(names) :]):
            way_out = "Write decimals with a point, or separate the columns with semicolons."
            raise _Unclear(line, "A row has more values than there are columns.", way_out)
        row = dict(zip(names, fields, strict=False))
        numbers = [re.fullmatch(r"([+-]?[0-9]{1,9})([.,]0{1,2})?", row.get(name, "")) for name in _COLUMNS]
        if not all(numbers):
            raise _Unclear(line, "A coupler needs four whole numbers.", "Mend it, or put # before a comment.")
        a, b, c, d = (int(number[1]) for number in numbers if number)
        if distance(*(pair := coupler(Site(a, b), Site(c, d)))) != 1:
            raise _Unclear(line, "The coupler's sites are not neighbours.", "Check the order of the columns.")
        error = _error(row.get("error", ""), line)
        if found.setdefault(pair, error) != error:
            raise _Unclear(line, "The coupler is listed twice, with different errors.", "Keep one row.")
    return found


def _error(text: str, line: _Line) -> float | None:
    if text.lower() in ("", "-", "nan", "n/a"):
        return None
    try:
        error = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        error = -1
    if not 0 <= error < 1:
        raise _Unclear(line, "An error must be at least 0, and below 1.", "Write it as 0.005, or as 0.5%.")
    return error


def _cells(line: _Line) -> str:
    """One character for each site, or "" if the line cannot be a row."""
    words = line.text.upper().split()
    row = "".join(words) if len(words) == 1 or all(len(word) == 1 for word in words) else ""
    return row if re.fullmatch("[A-Z.-]+", row) else ""


def _is_patterned(row: str) -> bool:
    """One letter throughout, or a run of the alphabet: no word is like that."""
    letters = [(col, ord(cell)) for col, cell in enumerate(row) if cell not in _BLANKS]
    runs = ([code for _, code in letters], [code - col for col, code in letters])
    return any(len(set(run)) <= 1 for run in (*runs, [code - i for i, (_, code) in enumerate(letters)]))


def _picture(lines: Sequence[_Line]) -> Iterator[Site]:
    cells = list(map(_cells, lines))
    sure = [index for index, row in enumerate(cells) if row.strip(_BLANKS) and _is_patterned(row)]
    if not sure:
        return
    first, last, width = sure[0], sure[-1], max(len(cells[index]) for index in sure)
    lettered = any("-" in cells[index] or len(set(cells[index]) - {"."}) > 1 for index in sure)
    comment = "Put # before it if it is a comment, or draw it like the other rows."
    for index in (first - 1, last + 1):
        row = cells[index] if 0 <= index < len(cells) else ""
        if lettered and len(row) == width and row.strip(_BLANKS):
            raise _Unclear(lines[index], "The line could be a row of the map, or a word.", comment)
    # Empty rows above the chip move it down. Dashes of another width only underline a title.
    while first and len(cells[first - 1]) == width and not cells[first - 1].strip(_BLANKS):
        if "-" in cells[first - 1] and not lettered:
            break
        first -= 1
        if (
            first
            and cells[first][0] == "-"
            and len(lines[first - 1].text.strip()) == width
            and not cells[first - 1]
        ):
            raise _Unclear(lines[first], "The line could be an empty row, or underline a title.", comment)
    margin = len(lines[first].text) - len(lines[first].text.lstrip())
    for number, (line, row) in enumerate(zip(lines[first : last + 1], cells[first:], strict=False)):
        if not row or (not _is_patterned(row) and not (lettered and len(row) == width)):
            raise _Unclear(line, "A line within the map is no row of it.", comment)
        if len(line.text) - len(line.text.lstrip()) != margin:
            raise _Unclear(line, "The rows are not indented alike.", "Mark each missing site with . or -.")
        if lettered and len(row) != width and number in (0, last - first) and row.isalpha():
            raise _Unclear(line, "The line could be a short row of the map, or a word.", comment)
        yield from (Site(number, col) for col, cell in enumerate(row) if cell not in _BLANKS)
