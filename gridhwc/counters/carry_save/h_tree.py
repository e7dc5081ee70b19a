"""Adders on an H-tree.

Each node adds its two children's sums bit by bit, the lowest first, with an input of its own as the
first carry. A *lane* of clean sites joins a node to its parent. Each bit that leaves along the lane
pushes a |0> back to the node, for the next bit to be written on.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from gridhwc.circuits.cost import Cost
from gridhwc.claims.tally import Tally, all_ones, nonzero_weights, set_bits, size_of, width_of
from gridhwc.counters.carry_save.terms import Terms
from gridhwc.gadgets import logic


@dataclasses.dataclass(frozen=True, eq=False)
class Node:
    """A subtree of adders.

    `weight` is that of the input on the node's own site, or 0 if that site is an ancilla. `bits` are the
    positions at which its sum can have a 1. Seen with its lane pointing up, the subtree reaches `across`
    sites to either side, and `along` sites up and down. It adds its `constant` too, whose bits lie where a
    child has none.
    """

    weight: int
    children: tuple[Node, ...]
    bits: tuple[int, ...]
    across: int = 0
    along: int = 0
    level: int = 0
    constant: int = 0
    ands: int = 0

    @property
    def is_leaf(self) -> bool:
        return not self.children and not self.constant

    def lane_length(self, margin: int = 0) -> int:
        """Return a length that holds all the bits and leaves the subtree by `margin`. One bit needs none."""
        return 0 if self.is_leaf and len(self.bits) == 1 else max(self.along + margin, len(self.bits))


@functools.lru_cache(maxsize=64)
def root_of(terms: Terms) -> Node:
    tally, constant, width = terms.tally, terms.constant, terms.width
    if tally and all_ones(tally) and (terms.fewest_ands or constant):
        return _with_fewest_ands(size_of(tally), constant, width)
    if tally and not constant:
        return _balanced_tree(tally, width)
    width = min(width, width_of((*tally, (constant, 1))))
    return _node(0, (_balanced_tree(tally, width),) if tally else (), constant, width)


@functools.lru_cache(maxsize=1024)
def _balanced_tree(tally: Tally, width: int) -> Node:
    """Return the tree in which each child takes half of the inputs."""
    if size_of(tally) == 1:
        return Node(tally[0][0], (), set_bits(tally[0][0]))
    own = int(tally[0][0] == 1)
    rest = nonzero_weights([(tally[0][0], tally[0][1] - own), *tally[1:]])
    wanted, first, second = (size_of(rest) + 1) // 2, [], []
    for weight, count in rest:
        first.append((weight, min(count, wanted)))
        second.append((weight, count - first[-1][1]))
        wanted -= first[-1][1]
    halves = (half for half in (nonzero_weights(first), nonzero_weights(second)) if half)
    children = tuple(_balanced_tree(half, min(width, width_of(half))) for half in halves)
    return _node(own, children, 0, min(width, width_of(tally)))


@functools.lru_cache(maxsize=1 << 14)
def _with_fewest_ands(n: int, constant: int, width: int) -> Node:
    """Return the tree with the fewest ANDs for n ones and a constant, whose high bits may get a node."""
    options = [*_splits(n, constant, width)]
    for bit in set_bits(constant) if (n + constant) & (n + constant + 1) else ():
        child = _with_fewest_ands(n, low := constant % (1 << bit), width)
        options.append(_node(0, (child,), constant - low, min(width, (n + constant).bit_length())))
    return min(options, key=lambda node: node.ands)


def _splits(n: int, constant: int, width: int) -> Iterator[Node]:
    """Yield the trees whose first child just fills its bits, so that no carry is always 0.

    The constant counts as so many of the children's inputs, but for any of its bits that no carry reaches.
    """
    low = constant
    while low.bit_length() == (n + low).bit_length():
        low -= 1 << low.bit_length() - 1
    half = 1 << (n + low).bit_length() - 1
    for share in sorted({low % (1 << bit) for bit in range(low.bit_length() + 1)}):
        first, second = half - 1 - (low - share), n + low - half - share
        passed = (low - share) % (1 << first.bit_length())
        if second > 0 or not share:
            parts = ((first, passed), (second, share))
            children = tuple(_with_fewest_ands(*part, width) for part in parts if part[0])
            yield _node(1, children, constant - passed - share, min(width, (n + constant).bit_length()))
        if n + low == 2 * half - 1:  # All its adders are full, wherever the constant goes.
            return


def _node(own: int, children: tuple[Node, ...], constant: int, width: int) -> Node:
    bits, carried, ands = [], own == 1, sum(child.ands for child in children)
    for bit in range(width):
        varying = carried + sum(bit in child.bits for child in children)
        terms, ands = varying + (constant >> bit & 1), ands + (varying > 1 and bit < width - 1)
        bits += [bit] if terms else []
        carried = terms > 1
    across = max((child.lane_length() + 1 + child.along for child in children), default=0)
    along = max((child.across for child in children), default=0)
    level = max((1 + child.level for child in children), default=0)
    return Node(own, children, tuple(bits), across, along, level, constant, ands)


def lane_lengths(node: Node, outputs: bool) -> list[int]:
    """Return the lengths of the children's lanes. The first is one longer to leave room for `outputs`."""
    return [child.lane_length(int(outputs and side == 0)) for side, child in enumerate(node.children)]


def node_steps(
    node: Node, centre: Hashable, feeds: Sequence[Sequence[Hashable]], lane: Sequence[Hashable]
) -> Iterator[logic.AdderStep]:
    """Yield the steps by which a node adds its children's sums, and sends its own to the end of `lane`.

    Each child's bits wait at the node's end of its feed, which is listed from the child.
    """
    carried = node.weight == 1
    for index, bit in enumerate(node.bits):
        operands = []
        for child, feed in zip(node.children, feeds, strict=True):
            if bit in child.bits:
                waiting = range(child.bits.index(bit), 0, -1)
                yield logic.linear((logic.SWAP, feed[-1 - step], feed[-step]) for step in waiting)
                operands.append(feed[-1])
        last, plus_one = bit == node.bits[-1] or node.is_leaf, bool(node.constant >> bit & 1)
        if node.is_leaf:  # Its input is each of its bits.
            carried = True
        yield logic.star_adder(operands, centre, lane[0], carried, last, plus_one)
        carried = carried + plus_one + len(operands) > 1
        yield logic.linear((logic.SHIFT, lane[step], lane[step + 1]) for step in range(len(lane) - 1 - index))


class _Load(NamedTuple):
    lane_times: list[logic.Time]
    totals: logic.Totals


@functools.lru_cache(maxsize=1024)
def _load(node: Node, length: int, erased: bool, outputs: bool = False) -> _Load:
    if length == 0:
        return _Load([logic.Time()], logic.Totals())
    lengths = lane_lengths(node, outputs)
    below = [_load(child, size, erased) for child, size in zip(node.children, lengths, strict=True)]
    clock = logic.CostMeter(erased)
    feeds = [[(side, step) for step in range(len(load.lane_times))] for side, load in enumerate(below)]
    for feed, load in zip(feeds, below, strict=True):
        for wire, time in zip(feed, load.lane_times, strict=True):
            clock[wire] = time
    clock.run(node_steps(node, "centre", feeds, range(length)))
    totals = logic.total([clock.totals(length + (node.weight == 0)), *(load.totals for load in below)])
    return _Load([clock[step] for step in range(length)], totals)


def cost(terms: Terms, copied: bool = True) -> Cost:
    root = root_of(terms)
    times, totals = _load(root, len(root.bits), terms.erased, copied)
    found = logic.round_trip(totals, logic.latest(times), copied * len(root.bits), terms.erased)
    return found._replace(exact=terms.symmetric and copied)
