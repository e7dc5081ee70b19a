"""The one step that constant-depth circuits are made of: many controlled phases at once.

The grid is read as cells of 2 × 2 sites. The south-east site of a cell may hold data; the other three
carry buses along its row and its column. In a step, some data drive a row and some a column, each in one
direction, and a phase is applied wherever two of them are to cross. All-to-all, a cell is only a name.

A step is the array of Zi et al., Lemma 4.10, used here for every layer of the decoder as well.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from gridhwc.circuits.cost import TCost
from gridhwc.circuits.stages import UNDO
from gridhwc.devices import Point

# A link and a copy, as sites.
Hop: TypeAlias = tuple[Point, Point]


class CrossbarStep(NamedTuple):
    """Hadamards on the cells `before`, then phases in half turns, then Hadamards on the cells `after`.

    Each of the `crossings` is a controlled phase: (the cell that drives a row, the cell that drives a column,
    the phase). `singles` are phases on one cell. `undoes` is as for a `Stage`.
    """

    name: str
    crossings: Sequence[tuple[Point, Point, Fraction]]
    singles: Mapping[Point, Fraction]
    before: Sequence[Point]
    after: Sequence[Point]
    undoes: str | None = None

    def undone(self) -> "CrossbarStep":
        crossings = [(row, column, -angle) for row, column, angle in self.crossings]
        singles = {cell: -angle for cell, angle in self.singles.items()}
        return CrossbarStep(UNDO + self.name, crossings, singles, self.after, self.before, self.name)


class CopyStep(NamedTuple):
    """A CNOT from the first site of each path to its last. No two paths share a site."""

    name: str
    paths: Sequence[Sequence[Point]]
    undoes: str | None = None

    def undone(self) -> "CopyStep":
        return CopyStep(UNDO + self.name, self.paths, self.name)


CellSteps: TypeAlias = Sequence[CrossbarStep | CopyStep]


def with_undoing(steps: CellSteps, *middle: CrossbarStep | CopyStep) -> list[CrossbarStep | CopyStep]:
    """Return the steps, the middle ones, and then the steps undone."""
    return [*steps, *middle, *(step.undone() for step in reversed(steps))]


def together(name: str, steps: Sequence[CrossbarStep]) -> CrossbarStep:
    """Merge steps that act on separate cells into one."""
    return CrossbarStep(
        name,
        [crossing for step in steps for crossing in step.crossings],
        {cell: angle for step in steps for cell, angle in step.singles.items()},
        [cell for step in steps for cell in step.before],
        [cell for step in steps for cell in step.after],
    )


def data_site(cell: Point) -> Point:
    """Return the site of a cell that holds its data."""
    return 2 * cell[0] + 1, 2 * cell[1] + 1


def bus(cell: Point, reached: Iterable[int], along_row: bool) -> list[Hop]:
    """Return the hops that carry a cell's value along its row, or column, to the farthest `reached` cell."""
    line, start = cell if along_row else cell[::-1]
    far = max(reached, key=lambda place: abs(2 * (place - start) - 1))
    way = 1 if far > start else -1
    hops = [
        ((2 * line, at - way), (2 * line, at)) for at in range(2 * start + 1 + way, 2 * far + way, 2 * way)
    ]
    return hops if along_row else [(link[::-1], copy[::-1]) for link, copy in hops]


class Load(Counter[str]):
    """The totals from which the cost of some steps is worked out.

    A step's name counts its crossings. "hops" counts the hops of all buses on the grid, and "sites" the sites
    that they touch. "terms" is a lower bound on the terms of the classical conditions. "t_count" and
    "rotations" are upper bounds.
    """

    def add(self, other: Mapping[str, int], times: int = 1) -> None:
        self.update({name: count * times for name, count in other.items()})

    def add_turns(self, *turns: TCost) -> None:
        for t_count, _, rotations in turns:
            self.update({"t_count": t_count, "rotations": rotations})
