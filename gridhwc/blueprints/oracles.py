"""An oracle's cost: a count, an evaluation, and the count undone."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridhwc.blueprints import blocks, evaluations, h_tree, pyramid, strip, tables
from gridhwc.blueprints.crossbar import Load, lattice_size
from gridhwc.blueprints.evaluations import COMPACT, LINEAR, MONOMIALS, ONE_HOT, SELECTORS, TOP_BIT, Rectangle
from gridhwc.blueprints.methods import ADAPTING, METHODS, Choice, Job, block_sizes
from gridhwc.blueprints.outline import Outline, diamond_radius

# The method of an oracle that needs no count.
UNCOUNTED = "none"

# These make the sum, copy it out and undo the rest. An oracle stops them halfway, and so runs each half once.
HALVED = ("carry-save", "blocked")
_TRUNCATING = (*ADAPTING, "dynamic-fourier")
_DECODING = ("direct", "two-level", "pyramid")


@dataclasses.dataclass(frozen=True, eq=False)
class Evaluation:
    """The register holds the low bits of weight + `offset`, and `values` are [function, register]."""

    name: str
    values: np.ndarray
    cost: Outline
    offset: int = 0
    rectangle: Rectangle | None = None

    @property
    def bits(self) -> int:
        return int(self.values.shape[1]).bit_length() - 1


class Option(NamedTuple):
    choice: Choice
    outline: Outline
    evaluation: Evaluation


class Planner:
    """Works out each evaluation of one job once, however many counters it is tried with."""

    def __init__(self, job: Job) -> None:
        assert job.oracle is not None
        self._job, self._oracle, self._values = job, job.oracle, job.oracle.values()
        self._whole = tables.padded(self._values, job.width)
        self._compact: dict[int, Evaluation] = {}

    def uncounted(self) -> list[Option]:
        """A constant or a parity."""
        if (bits := tables.period_bits(self._values)) > 1:
            return []
        job, oracle = self._job, self._oracle
        reach = (job.n - 1).bit_length() if job.all_to_all else diamond_radius(job.n + 1)
        sweeps = int((self._values[:, 0] != self._values[:, bits]).sum()) * (
            oracle.controlled or not oracle.phase
        )
        extra = 20 * len(self._values) * (oracle.controlled and not oracle.phase)
        cost = Outline(0, sweeps * (2 * reach + 3) + extra, sweeps * (2 * job.n + 8) + extra, sweeps * job.n)
        return [Option(Choice(UNCOUNTED), cost, Evaluation(LINEAR, self._values[:, :2], cost))]

    def options(self, choice: Choice, counter: Outline) -> Iterator[Option]:
        """The evaluation of the counter's own model comes first."""
        if choice.method in _DECODING:
            yield self._with_selectors(choice)
            return
        for evaluation in self._evaluations(choice):
            job, cost = dataclasses.replace(self._job, bits=evaluation.bits), evaluation.cost
            count = (
                counter if evaluation.bits == self._job.width else METHODS[choice.method].outline(job, choice)
            )
            runs = 1 if choice.method in HALVED else 2
            # Where the inputs are left alone, most of one fan-out cancels against its inverse.
            saved = (
                0.8
                / (evaluation.bits + 1)
                * (choice.method in ADAPTING and evaluation.name in (TOP_BIT, COMPACT))
            )
            outline = Outline(
                count.ancillas + evaluation.bits + cost.ancillas,
                round((runs - saved) * count.cz_depth) + cost.cz_depth + (runs == 1),
                round((runs - saved) * count.cz_count) + cost.cz_count + evaluation.bits,
                runs * count.operations + cost.operations,
                runs * count.toffolis + cost.toffolis,
                measurements=runs * count.measurements,
                # Backwards, the rounds of `dynamic-fourier` do not overlap.
                feedforward_rounds=count.feedforward_rounds and 3 * evaluation.bits + 1,
            )
            yield Option(choice, outline, evaluation)

    def _evaluations(self, choice: Choice) -> Iterator[Evaluation]:
        job, oracle, whole = self._job, self._oracle, self._whole
        if job.all_to_all and not METHODS[choice.method].dynamic:
            yield Evaluation(ONE_HOT, whole, evaluations.one_hot_outline(whole, choice.method in HALVED))
        elif not METHODS[choice.method].dynamic:
            rows, span = room(job, choice)
            dock = job.width + oracle.targets + oracle.controlled
            if shape := evaluations.rectangle_in(rows, span, job.width, dock):
                cost = evaluations.monomials_outline(whole, oracle, shape, (shape.rows + span) // 2)
                yield Evaluation(MONOMIALS, whole, cost, rectangle=shape)
        bits = job.width
        if choice.method in _TRUNCATING:
            bits = max(1, tables.period_bits(self._values))
            if top := tables.as_top_bit(self._values):
                varies, first = self._values.any(axis=1) != self._values.all(axis=1), self._values[:, 0]
                values = np.repeat(np.array([first, first ^ varies]).T, 1 << top[0] - 1, axis=1)
                cost = evaluations.compact_outline(values[:, [0, -1]], oracle, job.all_to_all)
                yield Evaluation(TOP_BIT, values, cost, top[1])
                if top[0] <= bits:
                    return
        if bits not in self._compact:
            values = tables.extended(self._values, bits)
            cost = evaluations.compact_outline(values, oracle, job.all_to_all)
            self._compact[bits] = Evaluation(COMPACT, values, cost)
        yield self._compact[bits]

    def _with_selectors(self, choice: Choice) -> Option:
        job, values, width = self._job, self._whole, self._job.width
        lookup = evaluations.Lookup(width, self._oracle)
        loads = pyramid.level_loads(
            pyramid.block_of(job.tally, block_sizes(job.tally, choice)), job.all_to_all
        )
        load = lookup.load(values)
        if not job.all_to_all:
            # Beside the counter's outputs, a triangle of crossings copies them to the literals.
            load["sites"] = lookup.sites(values) + lattice_size(width, lookup.columns) - width
            load.add({"data": width, "copies": width, "hops": 2 * width * (width + 1)})
        runs = Load()
        for level in loads:
            runs.add(level, 2)
        runs.add(load)
        depth, rounds = pyramid.timing(len(loads) - 1, job.all_to_all)
        steps = 0 if not values.any() else 6 if self._oracle.phase else 7
        # All-to-all, the steps follow one another. On the grid, the selectors overlap with the decoder.
        depth += 27 + 3 * steps if job.all_to_all else 41
        rounds += 18 + 2 * max(0, steps - 1) if job.all_to_all else 18 + 2 * (steps == 7)
        outline = pyramid.measured_outline([*loads, load], runs, job.all_to_all)
        outline = outline._replace(cz_depth=depth, feedforward_rounds=rounds)
        return Option(choice, outline, Evaluation(SELECTORS, values, Outline(0, 0, 0, 0)))


def room(job: Job, choice: Choice) -> tuple[int, int]:
    """The rows and columns of a rectangle that a counter's layout fills, on an unbroken grid. It lies in the
    south-west of `blocked`, the north-west of `tour`, and the middle of the others. An H-tree has gaps."""
    if choice.method == "tour":
        shape = strip.strip_for(job.n, job.width)
        return shape.height, shape.width
    if choice.method == "blocked":
        assert choice.block_size is not None
        stack = blocks.Stack(job.n, choice.block_size)
        return (stack.blocks - stack.above) * stack.strip(1).height, stack.strip(1).width
    if choice.method == "carry-save":
        root = h_tree.subtree(job.tally)
        return 2 * root.along + 1, 2 * root.across + 1
    side = diamond_radius(job.n + job.width) - 1
    return side, side
