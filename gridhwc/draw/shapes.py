"""The marks, lines and text that pictures are made of, as SVG elements.

Roles differ in shape as well as in colour (the palette of Okabe and Ito).
"""

import html
import itertools
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gridhwc.devices import Site
from gridhwc.devices.sites import position

PITCH = 40
INK, GREY, FAINT, PAPER = "#24292f", "#57606a", "#c3c9d0", "#ffffff"
INPUT, OUTPUT, ANCILLA, BORROWED, CONTROL = "input", "output", "ancilla", "borrowed", "control"
SITE, UNUSED, FAULT, BAD_PAIR = "site", "unused qubit", "violation", "bad pair"
ROOT, PORT = "patch root", "port"
# Tags for moving inputs: where they lie before the result is computed, or after it is undone.
AT_START, AT_END = "input at the start", "input at the end"
# An ancilla among so many that they would hide the inputs and outputs.
SMALL_ANCILLA = "small ancilla"

FILLS = {SITE: "#656d76", ANCILLA: "#009e73", BORROWED: "#aa4499", INPUT: "#0072b2"}
# A letter's width over the font's size, in the wider of the usual sans-serif fonts.
_LETTER_WIDTH = 0.56


def _disc(radius: int) -> str:
    return f"m-{radius} 0a{radius} {radius} 0 1 0 {2 * radius} 0a{radius} {radius} 0 1 0-{2 * radius} 0"


# Each mark is an outline relative to its site's centre, and how to paint it.
MARKS = {
    INPUT: (_disc(13), f'fill="{FILLS[INPUT]}"'),
    OUTPUT: ("m-13-13h26v26h-26z", 'fill="#e69f00"'),
    CONTROL: ("m0-14l14 25h-28z", 'fill="#d55e00"'),
    ANCILLA: ("m0-11l11 11l-11 11l-11-11z", f'fill="{FILLS[ANCILLA]}"'),
    SMALL_ANCILLA: ("m0-7l7 7l-7 7l-7-7z", f'fill="{FILLS[ANCILLA]}"'),
    BORROWED: (_disc(9), f'fill="{PAPER}" stroke="{FILLS[BORROWED]}" stroke-width="3"'),
    SITE: (_disc(9), f'fill="{FILLS[SITE]}"'),
    ROOT: ("m-17-17h34v34h-34z", f'fill="none" stroke="{INK}" stroke-width="1.5"'),
    PORT: (_disc(17), 'fill="none" stroke="#aa4499" stroke-width="2"'),
    **dict.fromkeys(
        (AT_START, AT_END), ("m-26 9h23v12h-23z", f'fill="{PAPER}" stroke="{FILLS[INPUT]}" stroke-width="1"')
    ),
    UNUSED: (_disc(4), f'fill="{FAINT}"'),
    "avoided": ("m-5-5l10 10m0-10l-10 10", f'fill="none" stroke="{INK}" stroke-width="2.5"'),
    FAULT: (_disc(15), 'fill="none" stroke="#d55e00" stroke-width="4"'),
}
_LINES = {
    "corridor": 'stroke="#cc79a7" stroke-width="13" stroke-opacity=".6" stroke-linecap="round"',
    "tour": 'stroke="#d55e00" stroke-width="13" stroke-opacity=".5" stroke-linecap="round"',
    "unused coupler": f'stroke="{FAINT}" stroke-width="1"',
    "coupler": f'stroke="{INK}" stroke-width="2.5"',
    "thin coupler": f'stroke="{GREY}" stroke-width="1.5"',
    BAD_PAIR: 'stroke="#d55e00" stroke-width="4" stroke-dasharray="7 4"',
}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Key(NamedTuple):
    """One entry of a legend. The `sample` is drawn about the origin."""

    sample: str
    label: str
    note: str = ""


def centres(sites: Iterable[Any]) -> list[tuple[int, int]]:
    return [(col * PITCH, row * PITCH) for row, col in map(position, sites)]


def trace(path: Sequence[Site]) -> str:
    """Return the outline of a path. A step between distant sites is curved, to miss the sites between."""
    points = centres(path)
    steps = ["M{} {}".format(*points[0])]
    for (x0, y0), (x, y) in itertools.pairwise(points):
        if abs(x - x0) + abs(y - y0) == PITCH:
            steps.append(f"L{x} {y}")
        else:
            steps.append(f"Q{(x0 + x) // 2 + (y - y0) // 4} {(y0 + y) // 2 - (x - x0) // 4} {x} {y}")
    return "".join(steps)


def arrows(steps: Iterable[Sequence[tuple[int, int]]]) -> str:
    """Draw an arrowhead in the middle of each step that joins neighbouring sites."""
    heads = []
    for (x0, y0), (x, y) in steps:
        dx, dy = (x - x0) // 8, (y - y0) // 8
        if abs(dx) + abs(dy) == PITCH // 8:
            heads.append(
                f"M{(x0 + x) // 2 + dx} {(y0 + y) // 2 + dy}l{dy - 2 * dx} {-dx - 2 * dy}l{-2 * dy} {2 * dx}z"
            )
    return f'<path d="{"".join(heads)}" fill="{INK}"/>'


def lines(name: str, outline: str) -> str:
    return f'<path d="{outline}" fill="none" stroke-linejoin="round" {_LINES[name]}/>'


def marks(name: str, points: Iterable[tuple[int, int]]) -> str:
    outline, paint = MARKS[name]
    return f'<path d="{"".join(f"M{x} {y}{outline}" for x, y in points)}" {paint}/>'


def squares(places: Iterable[tuple[int, int]], size: int, paint: str, name: str = "") -> str:
    """Draw a square of `size` sites a side at each (row, column), merging neighbours in a row."""
    side, runs = size * PITCH, []
    for (row, _), run in itertools.groupby(
        enumerate(sorted(places)), lambda at: (at[1][0], at[1][1] - at[0])
    ):
        (_, (_, col)), *others = run
        width = side * (1 + len(others))
        runs.append(f"M{col * side - PITCH // 2} {row * side - PITCH // 2}h{width}v{side}h-{width}z")
    tooltip = f"<title>{escaped(name)}</title>" if name else ""
    return f'<path d="{"".join(runs)}" {paint}>{tooltip}</path>'


def swatch(fill: str, opacity: float) -> str:
    return f'<path d="M-14-14h28v28h-28z" fill="{fill}" fill-opacity="{opacity}"/>'


def text_at(x: float, y: float, content: object) -> str:
    return f'<text x="{x:.0f}" y="{y + 4:.0f}">{content}</text>'


def escaped(text: str) -> str:
    """Escape text for XML, in ASCII, so that a picture is the same in a file and on any terminal."""
    return html.escape(_NOT_XML.sub("\ufffd", text)).encode("ascii", "xmlcharrefreplace").decode()


def text_width(letters: int, size: int) -> int:
    return round(letters * size * _LETTER_WIDTH)


def wrapped(text: str, width: int, size: int) -> list[str]:
    """Break the text into at most four lines that fit the width, at this font size."""
    return textwrap.wrap(text, round(width / size / _LETTER_WIDTH), max_lines=4, placeholder=" …")


def paragraph(rows: Iterable[str], x: float, y: float, size: int, style: str = f'fill="{INK}"') -> str:
    """Draw lines of text one below another, with the first level with y."""
    texts = (text_at(x, y + index * (size + 3), escaped(row)) for index, row in enumerate(rows))
    return f'<g font-size="{size}" {style}>{"".join(texts)}</g>'
