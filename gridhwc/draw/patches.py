"""The patches' colours, and their names: beside their rows where they lie in bands, or else in the legend.

Patches of one name have one colour. What follows a colon in a name says what the patch is for.
"""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gridhwc.devices.sites import position
from gridhwc.draw.shapes import INK, PITCH, Key, squares, swatch
from gridhwc.layout import Patch

_TINTS = ("#56b4e9", "#e3cf1c", "#7b61d9", "#009e73", "#e69f00", "#8c8c8c", "#cc79a7")
_MOST_NAMES, _OPACITY = 10, 0.25
_OUTLINE = f'fill="none" stroke="{INK}" stroke-width="1.5" stroke-dasharray="6 4"'


class Band(NamedTuple):
    """The rows that the patches of one name cover, with their label and colour."""

    label: str
    note: str
    tint: str
    rows: range

    @property
    def middle(self) -> float:
        return (self.rows[0] + self.rows[-1]) / 2


def tints_of(patches: Sequence[Patch]) -> list[str]:
    names = [patch.name or index for index, patch in enumerate(patches)]
    tints = dict(zip(dict.fromkeys(names), itertools.cycle(_TINTS)))
    return [tints[name] for name in names]


def painted(patches: Sequence[Patch]) -> list[str]:
    """Return an SVG element for each patch: a tinted area, or an outline if it lies over others."""
    return [
        _outline(patch)
        if over
        else squares(map(position, patch), 1, f'fill="{tint}" fill-opacity="{_OPACITY}"', patch.name)
        for patch, tint, over in zip(patches, tints_of(patches), _overlaid(patches), strict=True)
    ]


def _overlaid(patches: Sequence[Patch]) -> list[bool]:
    """Tell for each patch whether it lies mostly on earlier ones, where their tints would mix."""
    covered: set[object] = set()
    found = []
    for patch in patches:
        found.append(2 * len(covered.intersection(patch)) > len(patch))
        covered.update(patch)
    return found


def _outline(patch: Patch) -> str:
    """Draw the patch's border, from the sides that no two of its sites' squares share."""
    sides: set[str] = set()
    for row, col in map(position, patch):
        x, y = col * PITCH - PITCH // 2, row * PITCH - PITCH // 2
        for shift in (0, PITCH):
            sides ^= {f"M{x} {y + shift}h{PITCH}", f"M{x + shift} {y}v{PITCH}"}
    return f'<path d="{"".join(sorted(sides))}" {_OUTLINE}/>'


def bands_of(patches: Sequence[Patch], least_rows: float) -> list[Band]:
    """Return a band for each name, or none unless they lie one below another, `least_rows` apart."""
    tints = dict(zip((patch.name for patch in patches), tints_of(patches), strict=True))
    if "" in tints or not 1 < len(tints) <= _MOST_NAMES:
        return []
    bands: list[Band] = []
    for name, tint in tints.items():
        rows = {site.row for patch in patches if patch.name == name for site in patch}
        label, _, note = name.partition(": ")
        note = "" if any(band.note == note for band in bands) else note
        bands.append(Band(label, note, tint, range(min(rows), max(rows) + 1)))
    bands.sort(key=lambda band: band.middle)
    for above, below in itertools.pairwise(bands):
        overlap = above.rows[-1] >= below.middle or below.rows[0] <= above.middle
        if overlap or below.middle - above.middle < least_rows:
            return []
    return bands


def keys_of(patches: Sequence[Patch], notes: Mapping[str, str]) -> list[Key]:
    """Return the patches' legend entries. Names that differ only in a closing number share one."""
    families: dict[tuple[str, str, bool], dict[str | int, str]] = {}
    looks = zip(patches, tints_of(patches), _overlaid(patches), strict=True)
    for index, (patch, tint, over) in enumerate(looks):
        label, _, note = patch.name.partition(": ")
        family = re.sub(r" \d+$", "", label) or "patch"
        families.setdefault((family, note or notes.get(family, ""), over), {})[label or index] = tint
    keys = []
    for (label, note, over), members in itertools.islice(families.items(), _MOST_NAMES):
        sample = f'<path d="M-13-13h26v26h-26z" {_OUTLINE}/>' if over else _quartered(list(members.values()))
        keys.append(Key(sample, label + ", one to a colour" * (len(members) > 1 and not over), note))
    return keys


def _quartered(tints: Sequence[str]) -> str:
    corners = zip(itertools.product((-7, 7), repeat=2), itertools.cycle(tints))
    return "".join(
        f'<g transform="translate({x} {y}) scale(.5)">{swatch(tint, _OPACITY)}</g>'
        for (x, y), tint in corners
    )
