"""A layout's own picture.

Roles differ in shape as well as in colour (the palette of Okabe and Ito), and the picture brings its
own background, so that it reads on light and dark pages. It has no style sheet and no ids, which
would clash between pictures in one notebook.
"""

from __future__ import annotations

import html
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from gridhwc.layout.sites import Site, distance, position

if TYPE_CHECKING:
    from gridhwc.layout.layout import Layout

PITCH = 40
_MARGIN = 24
_HEADER = 84
_LEGEND_WIDTH = 200
_LONGEST_SIDE = 900
_MOST_LABELS = 400
_INK, _FAINT, _PAPER = "#24292f", "#c3c9d0", "#ffffff"
_TINTS = ("#56b4e9", "#f0e442", "#cc79a7", "#009e73", "#e69f00", "#999999")

# Each mark is an outline relative to its site's centre, and how to paint it.
_DISC = "m-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0"
_MARKS = {
    "unused site": ("m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", f'fill="{_FAINT}"'),
    "avoided": ("m-6-6l12 12m0-12l-12 12", 'fill="none" stroke="#d55e00" stroke-width="3"'),
    "input": (_DISC, 'fill="#0072b2"'),
    "output (y0 is bit 0)": ("m-13-13h26v26h-26z", 'fill="#e69f00"'),
    "control": ("m0-14l14 25h-28z", 'fill="#d55e00"'),
    "ancilla": ("m0-13l13 13l-13 13l-13-13z", 'fill="#009e73"'),
    "borrowed": (
        "m-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0",
        f'fill="{_PAPER}" stroke="#aa4499" stroke-width="3"',
    ),
    "patch root": ("m-17-17h34v34h-34z", f'fill="none" stroke="{_INK}" stroke-width="1.5"'),
}
_LINES = {
    "corridor": 'stroke="#cc79a7" stroke-width="13" stroke-opacity=".6" stroke-linecap="round"',
    "tour": 'stroke="#d55e00" stroke-width="13" stroke-opacity=".5" stroke-linecap="round"',
    "unused coupler": f'stroke="{_FAINT}" stroke-width="1"',
    "used coupler": f'stroke="{_INK}" stroke-width="2.5"',
}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def draw(layout: Layout, title: str) -> str:
    shown = {*layout.sites, *(layout.device.sites or ())} or {Site(0, 0)}
    rows = range(min(site.row for site in shown), max(site.row for site in shown) + 1)
    cols = range(min(site.col for site in shown), max(site.col for site in shown) + 1)
    body, legend = _chip(layout, rows, cols)
    scale = min(1.0, _LONGEST_SIDE / (PITCH * max(len(rows), len(cols))))
    left = _MARGIN + 20
    right = left + round(len(cols) * PITCH * scale)
    width = max(right + _MARGIN + _LEGEND_WIDTH, 2 * _MARGIN + 9 * min(len(title), 120))
    height = _HEADER + max(round(len(rows) * PITCH * scale), 36 * len(legend)) + _MARGIN
    x, y = left + (0.5 - cols.start) * PITCH * scale, _HEADER + (0.5 - rows.start) * PITCH * scale
    every = 1 if scale == 1 else 5 * max(1, round(0.2 / scale + 0.49))
    axes = [_text(x + c * PITCH * scale, _HEADER - 14, c) for c in cols[-cols.start % every :: every]]
    axes += [_text(left - 18, y + r * PITCH * scale, r) for r in rows[-rows.start % every :: every]]
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" role="img">',
        f"<title>{_escaped(title)}</title>",
        f'<rect width="{width}" height="{height}" rx="8" fill="{_PAPER}"/>',
        f'<text x="{_MARGIN}" y="36" font-size="16" fill="{_INK}">{_escaped(title)}</text>',
        f'<g font-size="11" fill="#656d76" text-anchor="middle">{"".join(axes)}</g>',
        f'<g transform="translate({x:.1f} {y:.1f}) scale({scale:.5g})">',
        *body,
        "</g>",
    ]
    for row, (label, sample) in enumerate(legend):
        parts.append(
            f'<g transform="translate({right + _MARGIN + 18} {_HEADER + 18 + 36 * row})">{sample}'
            f'<text x="26" y="4" font-size="13" fill="{_INK}">{label}</text></g>'
        )
    return "\n".join([*parts, "</svg>\n"])


def _chip(layout: Layout, rows: range, cols: range) -> tuple[list[str], list[tuple[str, str]]]:
    """The drawing of the sites, from the back to the front, and a legend of what is in it."""
    device = layout.device
    dead = [site for site in sorted(device.dead_sites) if site.row in rows and site.col in cols]
    broken = [(a, b) for a, b in sorted(device.dead_couplers) if a.row in rows and a.col in cols]
    whole = (device.couplers or frozenset()) - device.dead_couplers - set(layout.couplers)
    lines: dict[str, Sequence[Sequence[Site]]] = {
        "corridor": [corridor.sites for corridor in layout.corridors],
        "tour": [(*cycle.sites, cycle.sites[0]) for cycle in layout.cycles],
        "unused coupler": [pair for pair in sorted(whole) if device.coupled(*pair)],
        "used coupler": layout.couplers,
    }
    marks = {
        "unused site": _centres(sorted((device.sites or frozenset()) - {*layout.sites, *dead})),
        "avoided": _centres(dead) + [_midpoint(a, b) for a, b in broken if distance(a, b) == 1],
        "input": _centres(layout.inputs),
        "output (y0 is bit 0)": _centres(layout.outputs),
        "control": _centres([] if layout.control is None else [layout.control]),
        "ancilla": _centres(layout.ancillas),
        "borrowed": _centres(layout.borrowed),
        "patch root": _centres(patch.root for patch in layout.patches),
    }
    body = [_tiles(_centres(p), _TINTS[i % len(_TINTS)], p.name) for i, p in enumerate(layout.patches)]
    body += [_lines(name, "".join(map(_trace, paths))) for name, paths in lines.items() if paths]
    body += [_marks(name, centres) for name, centres in marks.items() if centres]
    if len(layout.inputs) <= _MOST_LABELS:
        body.append(_labels("x", layout.inputs, _PAPER))
    body.append(_labels("y", layout.outputs[::-1], _INK))
    order = [*list(_MARKS)[2:], *list(_MARKS)[:2]]
    legend = [(name, _marks(name, [(0, 0)])) for name in order if marks[name]]
    legend += [(name, _lines(name, "M-13 0h26")) for name in reversed(lines) if lines[name]]
    if layout.patches:
        legend.append(("patch", f'<g transform="scale(.7)">{_tiles([(0, 0)], _TINTS[0], "")}</g>'))
    return body, legend


def _centres(sites: Iterable[Site]) -> list[tuple[int, int]]:
    return [(col * PITCH, row * PITCH) for row, col in map(position, sites)]


def _midpoint(a: Site, b: Site) -> tuple[int, int]:
    return (a.col + b.col) * PITCH // 2, (a.row + b.row) * PITCH // 2


def _trace(path: Sequence[Site]) -> str:
    """Straight between neighbours; bowed on all-to-all, so as not to seem to touch the sites between."""
    points = _centres(path)
    steps = ["M{} {}".format(*points[0])]
    for (x0, y0), (x, y) in itertools.pairwise(points):
        if abs(x - x0) + abs(y - y0) == PITCH:
            steps.append(f"L{x} {y}")
        else:
            steps.append(f"Q{(x0 + x) // 2 + (y - y0) // 4} {(y0 + y) // 2 - (x - x0) // 4} {x} {y}")
    return "".join(steps)


def _lines(name: str, outline: str) -> str:
    return f'<path d="{outline}" fill="none" stroke-linejoin="round" {_LINES[name]}/>'


def _marks(name: str, centres: Iterable[tuple[int, int]]) -> str:
    outline, paint = _MARKS[name]
    return f'<path d="{"".join(f"M{x} {y}{outline}" for x, y in centres)}" {paint}/>'


def _tiles(centres: Iterable[tuple[int, int]], tint: str, name: str) -> str:
    half = PITCH // 2
    outline = "".join(f"M{x - half} {y - half}h{PITCH}v{PITCH}h-{PITCH}z" for x, y in centres)
    tooltip = f"<title>{_escaped(name)}</title>" if name else ""
    return f'<path d="{outline}" fill="{tint}" fill-opacity=".22">{tooltip}</path>'


def _labels(letter: str, sites: Iterable[Site], colour: str) -> str:
    texts = (_text(x, y, f"{letter}{index}") for index, (x, y) in enumerate(_centres(sites)))
    return f'<g font-size="10" text-anchor="middle" fill="{colour}">{"".join(texts)}</g>'


def _text(x: float, y: float, content: object) -> str:
    return f'<text x="{x:.0f}" y="{y + 4:.0f}">{content}</text>'


def _escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text))
