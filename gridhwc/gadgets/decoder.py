"""Weighted counting at constant depth: an array of phases, and the parallel decoder below it.

Branch v = 2^k + y guesses that the k low bits of the sum S are y. Its candidate, H·P(π(S − y)/2^k)·H|0>,
is bit k of S if the guess is right. Selector v tests that the candidates along v's own bits spell v, which
is so exactly when S = v mod 2^(k+1). Bit k of S is the parity of the selectors of that length.

Selectors whose low bits agree form a group, which prepares its own candidates for those bits. So no
candidate travels sideways, and the array needs only a few columns for each branch.

The whole is Zi et al., Lemma 3.3 all-to-all and Lemma 4.13 on the grid. The array is their Lemma 4.10, and
the decoder their Lemma 4.12.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridhwc.circuits.cost import TCost, of_any_turns, of_weights
from gridhwc.claims.tally import Tally, size_of
from gridhwc.devices import Point
from gridhwc.gadgets import selectors
from gridhwc.gadgets.cells import CrossbarStep, Load
from gridhwc.gadgets.selectors import Selector

ENCODE, WRITE = "encode the sum", "write the bits"
STEP_NAMES = (ENCODE, *selectors.NAMES, WRITE)


class Decoder(NamedTuple):
    """The layout of a decoder for sums up to `largest`. Its candidates are in `row`, east of `margin`."""

    largest: int
    row: int = 0
    margin: int = 0

    @property
    def width(self) -> int:
        return self.largest.bit_length()

    @property
    def bits(self) -> int:
        """The number of reduced bits in each selector."""
        return self.width.bit_length()

    @property
    def groups(self) -> int:
        return 1 << ((self.largest - 1) >> self.bits).bit_length()

    @property
    def slots(self) -> int:
        """The number of selectors in the fullest group. They stand one below another."""
        return -(-self.largest // self.groups)

    @property
    def pitch(self) -> int:
        """The number of columns in a group: one for each parity, and then one for each flag."""
        return (1 << self.bits) - 2 + self.slots

    @property
    def columns(self) -> int:
        return 1 + self.groups * self.pitch

    @property
    def rows(self) -> int:
        """The number of rows below the candidates: the selectors', and then one for each output."""
        return self.slots * (self.bits + 1) + self.width

    def outputs(self, column: int) -> list[Point]:
        """Return the outputs' cells in this column, lowest bit first."""
        return [(self.row + 1 + self.rows - self.width + bit, column) for bit in range(self.width)]

    def values(self, group: int) -> range:
        """Return the values v whose selectors are in this group."""
        return range(group + 1, self.largest + 1, self.groups)

    def candidates(self, group: int) -> dict[int, Point]:
        """Return the cell of each branch that this group's selectors read."""
        branches = sorted({branch for value in self.values(group) for branch in _branches_of(value)})
        first = self.margin + 1 + group * self.pitch
        return {branch: (self.row, col) for col, branch in enumerate(branches, first)}

    def alike(self) -> list[range]:
        """Split the groups into runs of one shape: they are equally full, and their first values equally
        long."""
        lengthening = ((1 << bit) - 1 for bit in range(self.groups.bit_length()))
        edges = sorted({0, self.groups, self.largest % self.groups, *lengthening})
        return list(itertools.starmap(range, itertools.pairwise(edges)))

    def last_candidate(self) -> int:
        """Return the column of the last candidate, as far as which the inputs drive their rows."""
        return max(self.candidates(self.groups - 1).values())[1]

    def selectors(self, group: int) -> list[Selector]:
        cells, margin = self.candidates(group), self.margin + group * self.pitch
        return [
            Selector(
                {cells[branch]: value >> bit & 1 for bit, branch in enumerate(_branches_of(value))},
                self.row + 1 + slot * (self.bits + 1),
                margin,
                self.bits,
                slot,
            )
            for slot, value in enumerate(self.values(group))
        ]

    def branches(self) -> dict[Point, int]:
        """Return the branch of each candidate's cell, in all groups."""
        return {cell: v for group in range(self.groups) for v, cell in self.candidates(group).items()}

    def encoding(self, weights: Mapping[Point, int]) -> CrossbarStep:
        """Return the step that takes the candidates from |0> to their guesses of the weighted cells' sum."""
        branches, angle = self.branches(), functools.cache(lambda weight, bit: Fraction(weight, 1 << bit))
        levels = {cell: branch.bit_length() - 1 for cell, branch in branches.items()}
        crossings = [(z, cell, angle(a, bit)) for z, a in weights.items() for cell, bit in levels.items()]
        guesses = {cell: 1 - angle(branches[cell], bit) for cell, bit in levels.items()}
        return CrossbarStep(ENCODE, crossings, guesses, list(branches), list(branches))

    def decoding(self, outputs: Sequence[Point]) -> list[CrossbarStep]:
        """Return the steps that set the selectors, and last the one that XORs the sum into `outputs`."""
        every = [each for group in range(self.groups) for each in self.selectors(group)]
        writes = [(outputs[len(each.literals) - 1], each.flag, Fraction(1)) for each in every]
        return [*selectors.selecting(every), CrossbarStep(WRITE, writes, {}, outputs, outputs)]


def _branches_of(value: int) -> list[int]:
    """Return the branches that guess this value's low bits, shortest first."""
    return [value % (1 << bit) + (1 << bit) for bit in range(value.bit_length())]


@functools.lru_cache(maxsize=256)
def counting_load(largest: int, inputs: int, columns: int) -> Load:
    """Return the load of one count with its outputs in the last column. "hops" includes the undoing."""
    decoder, load = Decoder(largest), Load()
    outputs, westmost = decoder.outputs(columns - 1), dict[int, int]()
    for alike in decoder.alike():
        group, lowest, writing = Load(), dict[Point, int](), 0
        # The group's buses share sites, so they are drawn to be counted.
        drawn = np.zeros((2 * decoder.rows + 2, 2 * decoder.pitch + 2), bool)
        for each in decoder.selectors(alike.start):
            bit, reach = len(each.literals) - 1, max(each.literals)[1] - each.margin
            group.add(selectors.selector_load(each.bits, bit + 1, reach, each.shift))
            lowest.update(dict.fromkeys(each.literals, each.top + each.bits - 1))
            westmost.setdefault(bit, each.flag[1])
            group[WRITE] += 1
            writing += outputs[bit][0] - each.flag[0]
            draw_buses(drawn, each, reach)
            downward = drawn[:, 2 * (each.flag[1] - each.margin)]
            downward[2 * each.flag[0] : 2 * outputs[bit][0]] = True
            downward[[2 * outputs[begun][0] for begun in westmost]] = False  # Counted with their rows, below.
        for (_, col), row in lowest.items():
            drawn[2 : 2 * row, 2 * (col - alike.start * decoder.pitch)] = True
        group["hops"] = 2 * (group["hops"] + sum(lowest.values()) + inputs * len(lowest)) + writing
        group.update({"data": len(lowest), ENCODE: inputs * len(lowest)})
        group["sites"] = int(drawn.sum()) + group[ENCODE]
        load.add(group, len(alike))
    # A hop is two sites, along the inputs' rows and the outputs'.
    inward, outward = inputs * decoder.last_candidate(), sum(columns - col for col in westmost.values())
    load.add({"hops": 2 * inward + outward, "sites": 2 * (inward + outward)})
    # A crossing's correction has a term for each hop on the way to it.
    load["terms"] = load[ENCODE] * (load[ENCODE] // inputs + inputs) + largest * largest // 8
    return load


def encoding_turns(decoder: Decoder, ports: Tally) -> TCost:
    """Return the T gates and rotations of the encoding step, for inputs with these weights.

    A candidate for bit k rotates its parity with each input by the weight over 2^(k+1), and itself once.
    """
    levels: Counter[int] = Counter()
    for alike in decoder.alike():
        for branch in decoder.candidates(alike.start):
            levels[branch.bit_length()] += len(alike)
    crossings = (of_weights(ports, [halvings]).times(count) for halvings, count in levels.items())
    alone = of_any_turns(size_of(ports) + levels.total() - levels[1])
    return alone.then(*crossings)


def draw_buses(drawn: np.ndarray, selector: Selector, reach: int) -> None:
    """Mark the sites of the selector's own buses, with its margin as the first column of cells."""
    top, bottom, subsets = 2 * selector.top, 2 * selector.flag[0], (1 << selector.bits) - 1
    drawn[top:bottom:2, 1 : 2 * max(reach, subsets) + 1] = True
    drawn[bottom, 2 : 2 * (subsets + selector.shift + 1)] = True
    for bit in range(selector.bits):  # A parity's column runs down from the row of its lowest bit.
        drawn[top + 2 * bit : bottom, 2 << bit : 2 * subsets + 1 : 4 << bit] = True


def scratch_of(load: Load) -> int:
    """Return the scratch sites needed all-to-all: four for each crossing of the largest step."""
    return 4 * max(load[name] for name in STEP_NAMES)
