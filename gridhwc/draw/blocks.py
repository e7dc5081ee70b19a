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

_MOST_STEPS, _MOST_WIRES = 8, 12
_LABELS, _COLUMN, _ROW, _HEAD, _BLOCK = 160, 80, 42, 62, 52
_ROLES = (CONTROL, INPUT, ANCILLA, BORROWED, OUTPUT)
_PAINTS = {
    False: f'fill="#dcedf9" stroke="{INK}" stroke-width="1.2"',
    True: f'fill="#f0f1f3" stroke="{GREY}" stroke-width="1.2" stroke-dasharray="4 3"',
}
_CENTRED = f'fill="{INK}" text-anchor="middle"'


class _Step(NamedTuple):
    """One or more stages in a row. If `apart`, each patch has a block of its own."""

    names: tuple[str, ...]
    sites: frozenset[Site]
    undoes: bool
    apart: bool


class _Wire(NamedTuple):
    """In their order down the page. `role` indexes the roles, and `joins` is the first step on the wire."""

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
    patches = layout.patches if len(layout.patches) > 1 else ()
    patch_of = {site: index for index, patch in enumerate(patches) for site in patch}
    steps = _steps([stage for stage in stages if stage.sites], patch_of)
    wire_of = _wires(layout, steps, patch_of)
    sizes = Counter(wire_of.values())
    level = {wire: _HEAD + _ROW * index + _ROW // 2 for index, wire in enumerate(sorted(sizes))}
    width, parts = _LABELS + _COLUMN * len(steps) + 16, []
    for wire, y in level.items():
        role = _ROLES[wire.role]
        words = [f"{sizes[wire]:,} {role}" if role == BORROWED else plural(sizes[wire], role)]
        if wire.patch < len(patches) and (patch_name := patches[wire.patch].name):
            words.append(f"of {patch_name.partition(': ')[0]}")
        parts += [shapes.marks(role, [(16, y)]), shapes.paragraph(words, 38, y - 8 * (len(words) - 1), 13)]
        parts.append(shapes.lines("thin coupler", f"M{_LABELS - 10} {y}H{width}"))
        parts.append(shapes.arrows([[(width - 20, y), (width + 20, y)]]))
    for index, step in enumerate(steps):
        x = _LABELS + _COLUMN * index + _COLUMN // 2
        name = shapes.wrapped(re.sub(r" (?=\d+$)", "\N{NO-BREAK SPACE}", _name(step)), _COLUMN - 4, 12)
        parts.append(shapes.paragraph(name, x, _HEAD - 15 * len(name) + 2, 12, _CENTRED))
        taken = Counter(wire_of[site] for site in step.sites if site in wire_of)
        blocks: dict[int, dict[int, int]] = {}
        for wire, count in sorted(taken.items()):
            blocks.setdefault(wire.patch if step.apart else 0, {})[level[wire]] = count
        for counts in blocks.values():
            parts += _block(x, counts, list(level.values()), step.undoes)

    roles = dict.fromkeys(_ROLES[wire.role] for wire in level)
    keys = [Key(shapes.marks(role, [(0, 0)]), role, note_on(role, notes)) for role in roles]
    plain, undoing = (f'<path d="M-14-12h28v24h-28z" {_PAINTS[undoes]}/>' for undoes in (False, True))
    sample = plain + shapes.paragraph("3", 0, 0, 12, _CENTRED)
    keys.append(Key(sample, "step", "with the number of qubits that it takes from each wire"))
    if any(step.undoes for step in steps):
        keys.append(Key(undoing, "steps taken back", "in reverse order"))
    return svg.page(svg.Panel("\n".join(parts), width + 6, _HEAD + _ROW * len(level)), keys, title, details)


def _block(x: int, counts: Mapping[int, int], levels: Sequence[int], undoes: bool) -> list[str]:
    """`counts` are the qubits that it takes, by their wire's level. Other wires pass in front of it."""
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


def _steps(stages: Sequence[PackedStage], patch_of: Mapping[Site, int]) -> list[_Step]:
    """Stages that undo earlier ones make one step. If that leaves too many, so do those that differ only in a
    number, and then any that follow each other."""
    steps: list[_Step] = []
    earlier: set[str] = set()
    for stage in stages:
        spans = ({patch_of.get(site) for site in each.sources + each.targets} for each in stage.effects)
        apart = bool(stage.effects) and all(len(patches) == 1 for patches in spans)
        step = _Step((stage.name,), frozenset(stage.sites), stage.undoes in earlier, apart)
        steps.append(_joined([steps.pop(), step]) if step.undoes and steps[-1].undoes else step)
        earlier.add(stage.name)
    if len(steps) > _MOST_STEPS:
        steps = [_joined(list(run)) for _, run in itertools.groupby(steps, lambda step: _stem(step.names[0]))]
    while len(steps) > _MOST_STEPS:
        costs = [(a.undoes != b.undoes, len(a.names + b.names)) for a, b in itertools.pairwise(steps)]
        first = costs.index(min(costs))
        steps[first : first + 2] = [_joined(steps[first : first + 2])]
    return steps


def _joined(steps: Sequence[_Step]) -> _Step:
    names, sites, undoing, apart = zip(*steps, strict=True)
    return _Step(sum(names, ()), frozenset().union(*sites), all(undoing), all(apart))


def _stem(name: str) -> str:
    return name.rstrip("0123456789")


def _name(step: _Step) -> str:
    first, last, count = step.names[0], step.names[-1], len(step.names)
    if count == 1:
        return first
    if step.undoes:
        return f"{first.partition(':')[0]} {count} steps"
    if len(set(map(_stem, step.names))) == 1 and first != last:
        return f"{first} to {last.removeprefix(_stem(last))}"
    return f"{first}, and {count - 1} more"


def _wires(layout: Layout, steps: Sequence[_Step], patch_of: Mapping[Site, int]) -> dict[Site, _Wire]:
    """The finest bundling that has few enough wires."""
    control = () if layout.control is None else (layout.control,)
    inputs = layout.sites[: len(layout.inputs)]
    registers = control, inputs, layout.ancillas, layout.borrowed, layout.outputs
    joins = {site: index for index, step in reversed(list(enumerate(steps))) for site in step.sites}
    outside = len(layout.patches)
    for by_patch, by_step in ((True, True), (False, True), (False, False)):
        wires = {
            site: _Wire(
                patch_of.get(site, outside) if by_patch else outside,
                role,
                joins.get(site, len(steps)) if by_step and _ROLES[role] == ANCILLA else 0,
            )
            for role, sites in enumerate(registers)
            for site in sites
        }
        if len(set(wires.values())) <= _MOST_WIRES:
            break
    return wires
