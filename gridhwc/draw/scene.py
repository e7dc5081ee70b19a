"""What a picture shows, and its drawing on the plane of the sites."""

from __future__ import annotations

import bisect
import dataclasses
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from gridhwc.devices import Device, Site
from gridhwc.devices.sites import distance
from gridhwc.draw import shapes
from gridhwc.draw.patches import painted, tints_of
from gridhwc.draw.shapes import ANCILLA, AT_END, AT_START, INK, INPUT, OUTPUT, UNUSED, Key, centres, text_at
from gridhwc.layout import Patch

# With more sites than this, they merge into regions: at most so many squares along a side.
_MOST_MARKS, _MOST_SQUARES = 3000, 160
_MOST_LABELS, _MOST_ENLARGED, _MOST_STRETCHES = 200, 400, 4000
# With so many ancillas for each input and output, the ancillas shrink. With the second, the others grow too.
_CROWD, _DENSE_CROWD = 12, 24
_MOST_ZOOM, _FULL_SIZE_ROWS = 3, 20
# Each shade of error begins above this share of the couplers. The worst few matter most.
_SHADES = {0.0: "#fff0e0", 0.25: "#fdd0b0", 0.5: "#fc9f7c", 0.75: "#f4604a", 0.9: "#c0152a"}
_NOTES = {
    ANCILLA: "starts and ends in |0>",
    shapes.BORROWED: "any state, which it gets back",
    shapes.CONTROL: "nothing happens unless it is 1",
    **dict.fromkeys((AT_START, AT_END), "a tag at the qubit's lower left"),
    "coupler": "two-qubit gates act here",
    "corridor": "carries bits from end to end",
    "tour": "a ring that the count's bits go round",
}

Paths = Sequence[Sequence[Site]]


@dataclasses.dataclass(frozen=True)
class Scene:
    """What a picture shows. `cycles` are listed without their closing step.

    `marks` holds the sites of each role, and `notes` what the legend adds about a role. `names` gives
    the legend other words for a role, and `labels` names the inputs in place of x0, x1, …"""

    device: Device
    marks: Mapping[str, Sequence[Site]]
    patches: Sequence[Patch] = ()
    corridors: Paths = ()
    cycles: Paths = ()
    couplers: Paths = ()
    bad_pairs: Paths = ()
    notes: Mapping[str, str] = dataclasses.field(default_factory=dict)
    names: Mapping[str, str] = dataclasses.field(default_factory=dict)
    labels: Sequence[str] = ()

    @property
    def tours(self) -> Paths:
        return [(*cycle, cycle[0]) for cycle in self.cycles]


class Drawing(NamedTuple):
    """SVG elements from back to front, and legend entries for everything in them but the patches."""

    body: list[str]
    legend: list[Key]


def draw_plane(scene: Scene, rows: range, cols: range) -> Drawing:
    """Draw these rows and columns with a mark for each site, or as regions if there are too many sites."""
    device, used = scene.device, {site for sites in scene.marks.values() for site in sites}
    if len(used) + len(device.sites or ()) // 2 > _MOST_MARKS:
        return _as_regions(scene, -(-max(len(rows), len(cols)) // _MOST_SQUARES))
    dead = [site for site in sorted(device.dead_sites) if site.row in rows and site.col in cols]
    broken = [(a, b) for a, b in sorted(device.dead_couplers) if a.row in rows and a.col in cols]
    inputs, outputs = scene.marks.get(INPUT, ()), scene.marks.get(OUTPUT, ())
    crowding = len(scene.marks.get(ANCILLA, ())) / max(1, len(inputs) + len(outputs))
    zoom = min(_MOST_ZOOM, max(1, len(rows) / _FULL_SIZE_ROWS)) if crowding > _DENSE_CROWD else 1
    looks = {ANCILLA: shapes.SMALL_ANCILLA, "coupler": "thin coupler"} if crowding > _CROWD else {}
    shading, lines = _error_shading(device), _lines_of(scene)
    marks = {name: centres(sites) for name, sites in scene.marks.items()} | {
        UNUSED: centres(sorted((device.sites or frozenset()).difference(used, dead))),
        "avoided": centres(dead) + [_midpoint(a, b) for a, b in broken if distance(a, b) == 1],
    }
    shown = [name for name in shapes.MARKS if marks.get(name)]
    large = {
        name: [(round(x / zoom), round(y / zoom)) for x, y in marks.get(name, ())] for name in (INPUT, OUTPUT)
    }

    body = painted(scene.patches) + shading.body
    for name, paths in lines.items():
        body.append(shapes.lines(looks.get(name, name), "".join(map(shapes.trace, paths))))
    body += [shapes.arrows(map(centres, itertools.pairwise(path))) for path in lines.get("tour", ())]
    body += [
        shapes.marks(looks.get(name, name), marks[name])
        for name in shown
        if name not in large and name not in (AT_START, AT_END)
    ]
    body += [f'<g transform="scale({zoom})">', *(shapes.marks(name, large[name]) for name in large)]
    body += [
        _labels("x", large[INPUT], shapes.PAPER, scene.labels),
        _labels("y", large[OUTPUT][::-1], INK),
        "</g>",
    ]
    for name in filter(marks.get, (AT_START, AT_END)):
        body.append(shapes.marks(name, marks[name]))
        tags = _labels("x", marks[name], shapes.FILLS[INPUT], scene.labels)
        body.append(f'<g transform="translate(-14 15)">{tags}</g>')
    body += [_own_numbers(device.numbers, used.union(dead))] if device.numbers else []

    wording = {"avoided": "dead or avoided"} if device.numbers else {}  # Such a chip reports its dead parts.
    wording[INPUT] = AT_END if AT_START in marks else AT_START if AT_END in marks else INPUT
    wording |= scene.names
    legend = []
    for name in shown:
        sample = shapes.marks(looks.get(name, name), [(14, -15) if name in (AT_START, AT_END) else (0, 0)])
        legend.append(Key(sample, wording.get(name, name), note_on(name, scene.notes)))
    if device.numbers:
        sample = shapes.marks(UNUSED, [(0, 0)]) + _own_numbers([(7, Site(0, 0))], ())
        legend.append(Key(sample, "qubit number", "the chip's own"))
    for name in reversed(lines):
        sample = shapes.lines(looks.get(name, name), "M-11 0h22")
        sample += shapes.arrows([[(-20, 0), (20, 0)]]) * (name == "tour")
        legend.append(Key(sample, name, note_on(name, scene.notes)))
    return Drawing(body, legend + shading.legend)


def note_on(name: str, notes: Mapping[str, str]) -> str:
    return notes.get(name, _NOTES.get(name, ""))


def _lines_of(scene: Scene) -> dict[str, Paths]:
    device, touring = scene.device, {site for cycle in scene.cycles for site in cycle}
    taken = {*map(tuple, scene.couplers), *dict(device.errors)}
    lines: dict[str, Paths] = {
        "corridor": [path for path in scene.corridors if len(path) > 1 and not touring.issuperset(path)],
        "tour": scene.tours,
        "unused coupler": [p for p in sorted((device.couplers or frozenset()) - taken) if device.coupled(*p)],
        "coupler": scene.couplers,
        shapes.BAD_PAIR: scene.bad_pairs,
    }
    return {name: paths for name, paths in lines.items() if paths}


def _error_shading(device: Device) -> Drawing:
    """Draw the working couplers of a calibrated chip, darker for a larger error."""
    errors = {pair: error for pair, error in device.errors if device.coupled(*pair)}
    if not errors or device.all_to_all:
        return Drawing([], [])
    ranked = sorted(errors.values())
    colours = {ranked[int(share * len(ranked))]: colour for share, colour in reversed(_SHADES.items())}
    starts = sorted(colours)
    body, legend = [], [Key("", "two-qubit gate error")]
    for index, start in enumerate(starts, 1):
        mine = {pair: error for pair, error in errors.items() if bisect.bisect(starts, error) == index}
        paint = f'fill="none" stroke="{colours[start]}" stroke-width="9"'
        body.append(f'<path d="{"".join(map(shapes.trace, mine))}" {paint}/>')
        span = dict.fromkeys(f"{float(f'{100 * error:.2g}'):g}%" for error in (start, max(mine.values())))
        legend.append(Key(f'<path d="M-12 0h24" {paint}/>', "", " to ".join(span)))
    return Drawing(body, legend)


def _as_regions(scene: Scene, size: int) -> Drawing:
    """Draw each `size` × `size` square of sites in the colour of one of its roles, under its patch's tint."""

    def squares(sites: Iterable[Site]) -> set[tuple[int, int]]:
        return {(site.row // size, site.col // size) for site in sites}

    paints = {UNUSED: (shapes.FAINT, 0.5)} | {name: (fill, 0.35) for name, fill in shapes.FILLS.items()}
    paints[INPUT] = shapes.FILLS[INPUT], 0.6
    held = {UNUSED: scene.device.sites or (), **scene.marks}
    roles = {square: name for name in paints for square in squares(held.get(name, ()))}
    tinted = zip(scene.patches, tints_of(scene.patches), strict=True)
    tints = {at: tint for patch, tint in tinted for at in squares(patch)}
    body, legend = [], []
    for name, (fill, opacity) in paints.items():
        if mine := [square for square, role in roles.items() if role == name]:
            body.append(shapes.squares(mine, size, f'fill="{fill}" fill-opacity="{opacity}"'))
            legend.append(Key(shapes.swatch(fill, opacity), name if name == shapes.BORROWED else f"{name}s"))
    for tint in dict.fromkeys(tints.values()):
        mine = [square for square, each in tints.items() if each == tint]
        body.append(shapes.squares(mine, size, f'fill="{tint}" fill-opacity=".3"'))
    # Lines and the few special sites keep a size that can be seen.
    lines = {"corridor": scene.corridors, "tour": scene.tours, shapes.BAD_PAIR: scene.bad_pairs}
    for name, paths in lines.items():
        longest = sorted(paths, key=len, reverse=True)
        stretches = itertools.chain.from_iterable(_corner_to_corner(path, size) for path in longest)
        if outline := "".join(itertools.islice(stretches, _MOST_STRETCHES)):
            body.append(f'<g transform="scale({size})">{shapes.lines(name, outline)}</g>')
            legend.append(Key(shapes.lines(name, "M-11 0h22"), name, note_on(name, scene.notes)))
    for name in (OUTPUT, shapes.CONTROL, shapes.FAULT):
        if points := [(x // (2 * size), y // (2 * size)) for x, y in centres(held.get(name, ()))]:
            body.append(f'<g transform="scale({2 * size})">{shapes.marks(name, points[:_MOST_ENLARGED])}</g>')
            legend.append(Key(shapes.marks(name, [(0, 0)]), name))
    return Drawing(body, legend)


def _corner_to_corner(path: Sequence[Site], zoom: int) -> Iterable[str]:
    """Yield SVG commands that trace the path through its corners only, scaled down by `zoom`."""
    points = centres(path)
    turns = [
        b for a, b, c in zip(points, points[1:], points[2:], strict=False) if a[0] != c[0] and a[1] != c[1]
    ]
    return (
        f"{'L' if i else 'M'}{x // zoom} {y // zoom}"
        for i, (x, y) in enumerate([points[0], *turns, points[-1]])
    )


def _midpoint(a: Site, b: Site) -> tuple[int, int]:
    return (a.col + b.col) * shapes.PITCH // 2, (a.row + b.row) * shapes.PITCH // 2


def _labels(letter: str, points: Sequence[tuple[int, int]], colour: str, names: Sequence[str] = ()) -> str:
    if len(points) > _MOST_LABELS:
        return ""
    texts = (text_at(x, y, names[i] if names else f"{letter}{i}") for i, (x, y) in enumerate(points))
    size = 11 if len(points) <= 100 else 10
    return f'<g font-size="{size}" text-anchor="middle" fill="{colour}">{"".join(texts)}</g>'


def _own_numbers(numbers: Sequence[tuple[int, Site]], large: Collection[Site]) -> str:
    """Write each qubit's number above and to the right of its site, higher if the site's mark is `large`."""
    places = zip(numbers, centres(site for _, site in numbers), strict=True)
    texts = (text_at(x + 7, y - (19 if at in large else 11), number) for (number, at), (x, y) in places)
    return f'<g font-size="9" fill="{INK}">{"".join(texts)}</g>'
