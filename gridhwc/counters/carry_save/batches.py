"""Adding some inputs at a time, so that all batches share one set of ancillas.

On the grid one H-tree serves them all. The inputs that wait lie in its rows, and each row turns like a
conveyor. After the last batch it has come full circle.
"""

import bisect
import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridhwc.circuits.cost import Cost
from gridhwc.claims.tally import Tally, size_of
from gridhwc.counters.carry_save import columns, h_tree
from gridhwc.counters.carry_save.gates import Addition, in_columns, on_h_tree
from gridhwc.counters.carry_save.terms import Terms
from gridhwc.devices import Device, Point, Site
from gridhwc.gadgets.reversible import SWAP_CZS
from gridhwc.layout import Layout
from gridhwc.layout.fitting import At
from gridhwc.layout.moving import Swap

# The sum of fewer inputs has as many bits as they.
_SMALLEST = 3


class Batches(NamedTuple):
    """A sum that is added `copies` times, on other inputs. Each weighs `unit` times what `terms` says."""

    terms: Terms
    unit: int = 1
    copies: int = 1


def adding_cost(terms: Terms, all_to_all: bool) -> Cost:
    """Return the cost of adding and undoing the addition, with no copy of the sum."""
    return (columns.cost if all_to_all else h_tree.cost)(terms, copied=False)


def register_bits(terms: Terms) -> tuple[int, ...]:
    """Return the bits of the sum that can be 1."""
    return h_tree.root_of(terms).bits


def within(ancillas: int, tally: Tally, erased: bool, all_to_all: bool) -> list[Batches]:
    """Return the batches of equal weight that leave the fewest bits to rotate, within so many ancillas."""

    def terms(size: int) -> Terms:
        return Terms(((1, size),), 0, size.bit_length(), True, erased)

    def needed(size: int) -> int:
        return adding_cost(terms(size), all_to_all).ancillas

    def parts(size: int) -> Iterator[tuple[int, int, int]]:
        """Yield each batch's weight, size and copies. Only all-to-all can the last one be smaller."""
        for weight, count in tally:
            copies, rest = divmod(count, size)
            yield from [(weight, size, copies)] * bool(copies)
            yield from [(weight, rest, 1)] * (all_to_all and rest >= _SMALLEST)

    def rank(size: int) -> tuple[int, int]:
        found = list(parts(size))
        saved = sum(copies * (each - each.bit_length()) for _, each, copies in found)
        return -saved, sum(copies * (each - each.bit_count()) for _, each, copies in found)

    sizes = range(_SMALLEST, max((count for _, count in tally), default=0) + 1)
    # Larger trees mostly need more, but not always.
    ranked = sorted(sizes[: bisect.bisect_right(sizes, ancillas, key=needed)], key=rank)
    best = next((size for size in ranked if needed(size) <= ancillas), None)
    return [] if best is None else [Batches(terms(size), unit, copies) for unit, size, copies in parts(best)]


def members(plan: Sequence[Batches], weights: Sequence[int]) -> tuple[list[list[int]], list[int]]:
    """Return the indices of each batch's inputs, and those of the inputs that are in no batch."""
    pools: dict[int, list[int]] = defaultdict(list)
    for index in reversed(range(len(weights))):
        pools[weights[index]].append(index)
    found = [
        [pools[weight].pop() for weight in _weights_of(batches)]
        for batches in plan
        for _ in range(batches.copies)
    ]
    return found, sorted(itertools.chain(*pools.values()))


def _weights_of(batches: Batches) -> list[int]:
    return [batches.unit * weight for weight, count in batches.terms.tally for _ in range(count)]


def in_turn(
    plan: Sequence[Batches], weights: Sequence[int], inputs: Sequence[Site], ancillas: Sequence[Site]
) -> Iterator[Addition]:
    """Yield the addition of each batch, for all-to-all coupling."""
    each = (batches for batches in plan for _ in range(batches.copies))
    for (terms, unit, _), indices in zip(each, members(plan, weights)[0], strict=True):
        yield in_columns(terms, {inputs[index]: weights[index] // unit for index in indices}, iter(ancillas))


def on_conveyor(
    plan: Sequence[Batches], weights: Sequence[int], at: At, device: Device
) -> tuple[Addition, list[Swap], Layout]:
    """Return the grid's one addition for all batches, the swaps that bring the next, and the layout."""
    groups, rest = members(plan, weights)
    points: dict[Site, Point] = {}

    def placed(point: Point) -> Site:
        points[site := at(point)] = point
        return site

    own = [weights[index] // plan[0].unit for index in groups[0]]
    addition, tree = on_h_tree(plan[0].terms, [*own, *[0] * len(rest)], placed, device, copied=False)
    holders, used = tree.inputs[: len(own)], {points[site] for site in tree.sites}
    seats, swaps = [[site] for site in holders], list[Swap]()
    rows: dict[int, list[list[Site]]] = defaultdict(list)
    for seat in seats if len(groups) > 1 else ():
        rows[points[seat[0]][0]].append(seat)
    for row, theirs in rows.items():
        first = min(points[seat[0]][1] for seat in theirs)
        free = (point for col in itertools.count(first) if (point := (row, col)) not in used)
        for _, seat in itertools.product(groups[1:], theirs):
            seat.append(placed(next(free)))
        last = max(points[site][1] for seat in theirs for site in seat)
        goals = {site: seat[turn - 1] for seat in theirs for turn, site in enumerate(seat)}
        swaps += _sorting_swaps([at((row, col)) for col in range(first, last + 1)], goals)
    sites = dict(zip(rest, tree.inputs[len(own) :], strict=True))
    for turn, group in enumerate(groups):
        sites.update(zip(group, (seat[turn] for seat in seats), strict=True))
    inputs = tuple(sites[index] for index in range(len(weights)))
    passed = {site for swap in swaps for site in swap}.difference(inputs, tree.ancillas)
    return addition, swaps, dataclasses.replace(tree, inputs=inputs, borrowed=tuple(sorted(passed)))


def _sorting_swaps(line: Sequence[Site], goals: dict[Site, Site]) -> Iterator[Swap]:
    """Yield the fewest swaps of neighbours that take each qubit to its goal, and leave the rest."""
    number = {site: index for index, site in enumerate(line)}
    order = [number[goals.get(site, site)] for site in line]
    for index in range(len(line)):
        while index and order[index - 1] > order[index]:
            order[index - 1], order[index] = order[index], order[index - 1]
            yield line[index - 1], line[index]
            index -= 1


def cost(plan: Sequence[Batches], all_to_all: bool) -> Cost:
    """Return the cost of running the batches in turn. The conveyor's share is a loose bound."""
    parts = [(adding_cost(batches.terms, all_to_all), batches.copies) for batches in plan]
    turns = sum(copies for _, copies in parts)
    if turns > 1 and not all_to_all:
        parts.append((_turning_cost(plan[0].terms, turns), turns))
    figures = zip(
        Cost(0, 0, 0, 0), *([copies * each for each in part] for part, copies in parts), strict=True
    )
    ancillas = max((part.ancillas for part, _ in parts), default=0)
    return Cost._make(map(sum, figures))._replace(ancillas=ancillas, exact=False)


def _turning_cost(terms: Terms, turns: int) -> Cost:
    """Return the cost of one turn of the conveyor, in which each input passes all in its row."""
    root, size = h_tree.root_of(terms), size_of(terms.tally)
    rows, cols = 2 * root.along + 1, 2 * root.across + 1
    longest = min(size, cols) * turns + 2 * cols
    return Cost(0, SWAP_CZS * longest, SWAP_CZS * size * longest, (turns - 1) * size**2 // rows)
