"""A circuit as a diagram of blocks, for all-to-all coupling, where the place of a qubit says nothing.

A wire stands for the qubits of one role that join the circuit together, and a block for a stage.
"""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gridhwc.circuits.stages import PackedStage
from gridhwc.devices import Site
from gridhwc.draw import shapes, svg
from gridhwc.draw.scene import note_on
from gridhwc.draw.shapes import ANCILLA, BORROWED, CONTROL, GREY, INK, INPUT, OUTPUT, PAPER, Key
from gridhwc.errors import plural
from gridhwc.layout import Layout

_MOST_COLUMNS, _MOST_WIRES = 8, 12
_LABELS, _COLUMN, _ROW, _HEAD, _BLOCK = 160, 80, 42, 62, 52
_ROLES = (CONTROL, INPUT, ANCILLA, BORROWED, OUTPUT)
_PAINTS = {
    False: f'fill="#dcedf9" stroke="{INK}" stroke-width="1.2"',
    True: f'fill="#f0f1f3" stroke="{GREY}" stroke-width="1.2" stroke-dasharray="4 3"',
}
_CENTRED = f'fill="{INK}" text-anchor="middle"'


class _Column(NamedTuple):
    """One column of the diagram: consecutive stages, as one block or, if `apart`, a block for each patch."""

    names: tuple[str, ...]
    sites: frozenset[Site]
    undoes: bool
    apart: bool


class _Wire(NamedTuple):
    """A bundle of qubits. `role` indexes `_ROLES`, and `joins` is the first column that uses the bundle."""

    patch: int
    role: int
    joins: int


def draw(
    layout: Layout,
    stages: Sequence[PackedStage],
    title: str,
    details: Sequence[str],
    notes: Mapping[str, str],
) -> str:
    """Return the diagram as SVG. `details` stand under the title, and `notes` explain roles in the legend."""
    patches = layout.patches if len(layout.patches) > 1 else ()
    patch_of = {site: index for index, patch in enumerate(patches) for site in patch}
    columns = _columns([stage for stage in stages if stage.sites], patch_of)
    wire_of = _wires(layout, columns, patch_of)
    sizes = Counter(wire_of.values())
    level = {wire: _HEAD + _ROW * index + _ROW // 2 for index, wire in enumerate(sorted(sizes))}
    width, parts = _LABELS + _COLUMN * len(columns) + 16, []
    for wire, y in level.items():
        role = _ROLES[wire.role]
        words = [f"{sizes[wire]:,} {role}" if role == BORROWED else plural(sizes[wire], role)]
        if wire.patch < len(patches) and (patch_name := patches[wire.patch].name):
            words.append(f"of {patch_name.partition(': ')[0]}")
        parts += [shapes.marks(role, [(16, y)]), shapes.paragraph(words, 38, y - 8 * (len(words) - 1), 13)]
        parts.append(shapes.lines("thin coupler", f"M{_LABELS - 10} {y}H{width}"))
        parts.append(shapes.arrows([[(width - 20, y), (width + 20, y)]]))
    for index, column in enumerate(columns):
        x = _LABELS + _COLUMN * index + _COLUMN // 2
        name = shapes.wrapped(re.sub(r" (?=\d+$)", "\N{NO-BREAK SPACE}", _name(column)), _COLUMN - 4, 12)
        parts.append(shapes.paragraph(name, x, _HEAD - 15 * len(name) + 2, 12, _CENTRED))
        taken = Counter(wire_of[site] for site in column.sites if site in wire_of)
        blocks: dict[int, dict[int, int]] = {}
        for wire, count in sorted(taken.items()):
            blocks.setdefault(wire.patch if column.apart else 0, {})[level[wire]] = count
        for counts in blocks.values():
            parts += _block(x, counts, list(level.values()), column.undoes)

    roles = dict.fromkeys(_ROLES[wire.role] for wire in level)
    keys = [Key(shapes.marks(role, [(0, 0)]), role, note_on(role, notes)) for role in roles]
    plain, undoing = (f'<path d="M-14-12h28v24h-28z" {_PAINTS[undoes]}/>' for undoes in (False, True))
    sample = plain + shapes.paragraph("3", 0, 0, 12, _CENTRED)
    keys.append(Key(sample, "step", "with the number of qubits that it takes from each wire"))
    if any(column.undoes for column in columns):
        keys.append(Key(undoing, "steps taken back", "in reverse order"))
    return svg.page(svg.Panel("\n".join(parts), width + 6, _HEAD + _ROW * len(level)), keys, title, details)


def _block(x: int, counts: Mapping[int, int], levels: Sequence[int], undoes: bool) -> list[str]:
    """Draw one block. `counts` maps a wire's height to the qubits taken from it. Others pass in front."""
    left, top, bottom = x - _BLOCK // 2, min(counts) - 15, max(counts) + 15
    parts = [f'<path d="M{left} {top}h{_BLOCK}V{bottom}h-{_BLOCK}z" {_PAINTS[undoes]}/>']
    for y in (y for y in levels if top < y < bottom):
        if y in counts:
            parts.append(shapes.paragraph([f"{counts[y]:,}"], x, y, 12, _CENTRED))
        else:
            passing = f"M{left - 2} {y}h{_BLOCK + 4}"
            parts.append(f'<path d="{passing}" stroke="{PAPER}" stroke-width="7"/>')
            parts.append(shapes.lines("thin coupler", passing))
    return parts


def _columns(stages: Sequence[PackedStage], patch_of: Mapping[Site, int]) -> list[_Column]:
    """Group the stages into at most `_MOST_COLUMNS` columns.

    Stages that undo earlier ones share a column. If there are still too many, so do those whose names differ
    only in a number, and then any neighbours."""
    columns: list[_Column] = []
    earlier: set[str] = set()
    for stage in stages:
        spans = ({patch_of.get(site) for site in each.sources + each.targets} for each in stage.effects)
        apart = bool(stage.effects) and all(len(patches) == 1 for patches in spans)
        column = _Column((stage.name,), frozenset(stage.sites), stage.undoes in earlier, apart)
        columns.append(_joined([columns.pop(), column]) if column.undoes and columns[-1].undoes else column)
        earlier.add(stage.name)
    if len(columns) > _MOST_COLUMNS:
        columns = [
            _joined(list(run)) for _, run in itertools.groupby(columns, lambda each: _stem(each.names[0]))
        ]
    while len(columns) > _MOST_COLUMNS:
        costs = [(a.undoes != b.undoes, len(a.names + b.names)) for a, b in itertools.pairwise(columns)]
        first = costs.index(min(costs))
        columns[first : first + 2] = [_joined(columns[first : first + 2])]
    return columns


def _joined(columns: Sequence[_Column]) -> _Column:
    names, sites, undoing, apart = zip(*columns, strict=True)
    return _Column(sum(names, ()), frozenset().union(*sites), all(undoing), all(apart))


def _stem(name: str) -> str:
    return name.rstrip("0123456789")


def _name(column: _Column) -> str:
    first, last, count = column.names[0], column.names[-1], len(column.names)
    if count == 1:
        return first
    if column.undoes:
        return f"{first.partition(':')[0]} {count} steps"
    if len(set(map(_stem, column.names))) == 1 and first != last:
        return f"{first} to {last.removeprefix(_stem(last))}"
    return f"{first}, and {count - 1} more"


def _wires(layout: Layout, columns: Sequence[_Column], patch_of: Mapping[Site, int]) -> dict[Site, _Wire]:
    """Assign each site to a wire. Wires are split by patch and by first use, as far as there is room."""
    control = () if layout.control is None else (layout.control,)
    inputs = layout.sites[: len(layout.inputs)]
    registers = control, inputs, layout.ancillas, layout.borrowed, layout.outputs
    joins = {site: index for index, column in reversed(list(enumerate(columns))) for site in column.sites}
    outside = len(layout.patches)
    for by_patch, by_column in ((True, True), (False, True), (False, False)):
        wires = {
            site: _Wire(
                patch_of.get(site, outside) if by_patch else outside,
                role,
                joins.get(site, len(columns)) if by_column and _ROLES[role] == ANCILLA else 0,
            )
            for role, sites in enumerate(registers)
            for site in sites
        }
        if len(set(wires.values())) <= _MOST_WIRES:
            break
    return wires
