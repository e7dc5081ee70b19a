"""A map as lines of text, and how large it may be: what is permitted is read in seconds, and under 1 GiB."""

import dataclasses
import itertools
import re
from collections.abc import Collection
from typing import NamedTuple

from gridhwc.devices.sites import Point
from gridhwc.errors import GridhwcError, problem
from gridhwc.files import PathLike

LARGEST_MAP = 4 << 20
MOST_LINES = 500_000
MOST_SITES = 250_000
MOST_TITLES = 100
# Beyond these, many GridQubits can share a hash, and a set of them takes quadratic time.
MOST_ROWS = 1_000_000
MOST_DIGITS = 9

WHAT_IS_READ = (
    'List the couplers by number, one on each line, as "0-1". Or pass IBM\'s calibration table, '
    "configuration or properties, Braket's capabilities, Cirq's JSON of a device, or a Qiskit back end."
)

# A cell with a spreadsheet's failed formula is no comment. Markdown's fence is one.
_FAILED = "#(?:N/A|[A-Z/0]++[!?])"
_COMMENT = re.compile(
    rf'(?!^{_FAILED}[,;\t]|(?<=[,;\t"]){_FAILED}(?:[,;\t"]|$))(?:#|//|^```).*', re.MULTILINE
)


class Line(NamedTuple):
    number: int
    text: str


@dataclasses.dataclass
class Unclear(Exception):
    """Raised for a line of a map that cannot be read, or could be read in two ways."""

    line: Line
    cause: str
    way_out: str = "Put # before it if it is a comment, or draw it like the other rows."


def too_large(path: PathLike, limit: str) -> GridhwcError:
    way_out = 'Keep the part of the chip that you need, or use the device "grid", which has no bounds.'
    return problem("The map is too large.", way_out, file=path, limit=limit)


def require_fit(points: Collection[Point], path: PathLike) -> None:
    """Raise if the map is too large. Call this before making sites, which cost far more than points."""
    if len(points) > MOST_SITES:
        raise too_large(path, f"{MOST_SITES:,} qubits")
    if points and max(points)[0] - min(points)[0] >= MOST_ROWS:
        raise too_large(path, f"{MOST_ROWS:,} rows from the first qubit to the last")
    if max((abs(number) for point in points for number in point), default=0) >= 10**MOST_DIGITS:
        raise too_large(path, f"{MOST_DIGITS} digits in a row's or a column's number")


def lines_of(text: str, path: PathLike) -> list[Line]:
    """Return the numbered lines without comments and blank lines, but with their indentation."""
    stripped = map(str.rstrip, _COMMENT.sub("", text).split("\n"))
    filled = (Line(number, line) for number, line in enumerate(stripped, 1) if line)
    if len(lines := list(itertools.islice(filled, MOST_LINES + 1))) > MOST_LINES:
        raise too_large(path, f"{MOST_LINES:,} lines")
    return lines
