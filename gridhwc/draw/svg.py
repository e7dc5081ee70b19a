"""A whole picture, with a caption, axes and a legend.

It brings its own background, so that it reads on light and dark pages. It has no style sheet and no ids,
which would clash between pictures in one notebook.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gridhwc.devices import Site
from gridhwc.draw import patches
from gridhwc.draw.scene import Scene, draw_plane
from gridhwc.draw.shapes import GREY, INK, PAPER, PITCH, Key, escaped, paragraph, text_at, text_width, wrapped

_MARGIN, _AXES = 20, 32
_WORDS_WIDTH, _SAMPLE_WIDTH = 200, 40
_BAND_WIDTH, _BAND_HEIGHT = 156, 44
# A picture is scaled to keep within these, which suit a page's column and a notebook's cell.
_PAGE_WIDTH, _TALLEST_PLANE = 860, 800
# At this scale or a smaller one, a number for each row and column would crowd the axes.
_CROWDED_SCALE = 0.6
_NOTE = f'fill="{GREY}"'


class Panel(NamedTuple):
    """A part of a picture: SVG elements with their top left corner at the origin, and their size."""

    body: str
    width: int
    height: int


def draw(scene: Scene, title: str, details: Sequence[str] = ()) -> str:
    """Return the scene as an SVG picture. `details` are the lines under the title."""
    shown = set(scene.device.sites or ()).union(*scene.marks.values()) or {Site(0, 0)}
    rows = range(min(site.row for site in shown), max(site.row for site in shown) + 1)
    cols = range(min(site.col for site in shown), max(site.col for site in shown) + 1)
    body, keys = draw_plane(scene, rows, cols)
    room = _PAGE_WIDTH - 2 * _MARGIN - _AXES
    scale = min(1.0, _TALLEST_PLANE / (PITCH * len(rows)), room / (PITCH * len(cols)))
    bands = patches.bands_of(scene.patches, _BAND_HEIGHT / (PITCH * scale))
    if bands:
        scale = min(scale, (room - _BAND_WIDTH) / (PITCH * len(cols)))
    step = PITCH * scale
    x, y = _AXES + (0.5 - cols.start) * step, _AXES + (0.5 - rows.start) * step
    right, bottom = _AXES + round(len(cols) * step), _AXES + round(len(rows) * step)
    parts = [f'<g class="chip" transform="translate({x:.1f} {y:.1f}) scale({scale:.5g})">', *body, "</g>"]
    # A chip's own numbers name its qubits instead, and with all-to-all coupling a place means nothing.
    if not (scene.device.numbers or scene.device.all_to_all):
        every = _numbered_every(scale)
        axes = [text_at(x + c * step, _AXES - 12, c) for c in cols[-cols.start % every :: every]]
        axes += [text_at(_AXES - 18, y + r * step, r) for r in rows[-rows.start % every :: every]]
        axes += [text_at(_AXES + 20, _AXES - 27, "column"), text_at(_AXES - 22, _AXES - 12, "row")]
        parts.append(f'<g font-size="11" {_NOTE} text-anchor="middle">{"".join(axes)}</g>')
    for band in bands:
        top, length = y + (band.rows[0] - 0.5) * step + 1, len(band.rows) * step - 2
        parts.append(f'<path d="M{right + 8} {top:.0f}h5v{length:.0f}h-5z" fill="{band.tint}"/>')
        words = _words(band.label, band.note, _BAND_WIDTH - 10)
        parts.append(_placed(words.body, right + 20, round(y + band.middle * step - words.height / 2 + 8)))
    plane = Panel("\n".join(parts), right + _BAND_WIDTH * bool(bands), bottom)
    return page(plane, keys if bands else keys + patches.keys_of(scene.patches, scene.notes), title, details)


def _numbered_every(scale: float) -> int:
    """Return how many sites apart the axes' numbers stand: 1, or a multiple of 5 if they would crowd."""
    return 1 if scale > _CROWDED_SCALE else 5 * max(1, round(0.2 / scale + 0.49))


def page(figure: Panel, keys: Sequence[Key], title: str, details: Sequence[str]) -> str:
    """Put a figure, its caption and its legend into one SVG. The legend goes beside it if there is room."""
    beside = figure.width + _SAMPLE_WIDTH + _WORDS_WIDTH + 3 * _MARGIN <= _PAGE_WIDTH
    legend = _legend(keys, 1 if beside else 3)
    longest = max([text_width(len(title), 19), *(text_width(len(line), 13) for line in details)])
    both = figure.width + _MARGIN + legend.width if beside else max(figure.width, legend.width)
    inner = max(both, min(longest, _PAGE_WIDTH - 2 * _MARGIN))
    heading = wrapped(title, inner, 19)
    lines = [row for line in details for row in wrapped(line, inner, 13)]
    below_title = _MARGIN + 14 + 20 * len(heading)
    top = below_title + 16 * len(lines) + 6
    if beside:
        corner = _MARGIN + figure.width + _MARGIN, top + _AXES - 8
    else:
        corner = _MARGIN, top + figure.height + _MARGIN
    width, height = inner + 2 * _MARGIN, max(top + figure.height, corner[1] + legend.height) + _MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" role="img">',
        f"<title>{escaped(title)}</title>",
        f'<rect width="{width}" height="{height}" rx="8" fill="{PAPER}"/>',
        paragraph(heading, _MARGIN, _MARGIN + 10, 17, f'fill="{INK}" font-weight="bold"'),
        paragraph(lines, _MARGIN, below_title, 13),
        _placed(figure.body, _MARGIN, top),
        _placed(legend.body, *corner),
    ]
    return "\n".join([*parts, "</svg>\n"])


def _legend(keys: Sequence[Key], columns: int) -> Panel:
    parts, height, pitch = [], 0, _SAMPLE_WIDTH + _WORDS_WIDTH
    for column, mine in enumerate(_in_columns(keys, columns)):
        y = 0
        for key in mine:
            words = _words(key.label, key.note, _WORDS_WIDTH)
            # The steps of a scale have no label, and stand close under its heading.
            room = max(words.height + 10, 32) if key.label else 17
            parts.append(_placed(key.sample, column * pitch + 16, y + room // 2))
            left = column * pitch + (_SAMPLE_WIDTH if key.sample else 4)
            parts.append(_placed(words.body, left, y + (room - words.height) // 2 + 8))
            y += room
        height = max(height, y)
    return Panel("\n".join(parts), columns * pitch, height)


def _in_columns(keys: Sequence[Key], columns: int) -> list[list[Key]]:
    """Share the legend's entries evenly among columns, keeping a colour scale under its heading."""
    in_each, found = -(-len(keys) // columns), [list[Key]()]
    for key in keys:
        if key.label and len(found[-1]) >= in_each:
            found.append([])
        found[-1].append(key)
    return found


def _words(label: str, note: str, width: int) -> Panel:
    labels, notes = wrapped(label, width, 13), wrapped(note, width, 11)
    body = paragraph(labels, 0, 0, 13) + paragraph(notes, 0, 16 * len(labels) - 1, 11, _NOTE) * bool(notes)
    return Panel(body, width, 16 * len(labels) + 14 * len(notes))


def _placed(body: str, x: int, y: int) -> str:
    return f'<g transform="translate({x} {y})">{body}</g>'
