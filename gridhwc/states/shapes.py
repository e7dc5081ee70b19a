"""The pieces from which a tree of blocks is grown, and the places where each can lie."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Sequence

from gridhwc.devices import Site
from gridhwc.states.table import Block, PlacedBlock, table

# Of the ends that take several blocks, only so many of the cheapest are tried, and one that lies on a path.
_CHEAPEST_ENDS = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Shape:
    """A block on the sites 0 to `size` - 1, with any shapes that finish its registers.

    Attributes:
        czs: The CZs of the block and of those shapes.
        registers: The registers that it leaves to others. An *end* leaves none.
        below: For each output that it finishes, that shape and the sites on which it lies.
    """

    block: Block
    size: int
    czs: tuple[tuple[int, int], ...]
    registers: tuple[tuple[int, ...], ...]
    below: tuple[tuple[Shape, tuple[int, ...]], ...] = ()

    def placed(self, qubits: Sequence[Site], children: Sequence[PlacedBlock] = ()) -> PlacedBlock:
        """Return the blocks on these qubits. `children` take the registers that the shape leaves."""
        below = iter(children or [shape.placed([qubits[s] for s in sites]) for shape, sites in self.below])
        each = tuple(next(below) if output.largest else None for output in self.block.outputs)
        return PlacedBlock(self.block, tuple(qubits[: self.block.size]), each)

    def embeddings(self, fixed: dict[int, int], neighbours: list[list[int]]) -> list[tuple[int, ...]]:
        """Return each way to give the other sites a place in the graph, so that every CZ has a coupler."""
        pairs = [(fixed[a], fixed[b]) for a, b in self.couplers if a in fixed and b in fixed]
        ways = [fixed] if all(b in neighbours[a] for a, b in pairs) else []
        while ways and len(known := ways[0]) < self.size:
            old, new = next((a, b) for a, b in self.couplers if a in known and b not in known)
            others = [a for a, b in self.couplers if b == new and a in known and a != old]
            ways = [
                {**way, new: place}
                for way in ways
                for place in neighbours[way[old]]
                if place not in way.values()
                and (not others or all(place in neighbours[way[a]] for a in others))
            ]
        return [tuple(map(way.__getitem__, range(self.size))) for way in ways]

    @functools.cached_property
    def couplers(self) -> list[tuple[int, int]]:
        """The pairs of sites that must be coupled, in both directions. Each register lies along a path."""
        pairs = {*self.czs, *(pair for register in self.registers for pair in itertools.pairwise(register))}
        return sorted({*pairs, *((b, a) for a, b in pairs)})


@functools.lru_cache(maxsize=20_000)
def timing(shape: Shape, ready: tuple[int, ...]) -> tuple[int, tuple[tuple[int, ...], ...]]:
    """Return the shape's last layer and that of each bit that it leaves, given that of each input bit."""
    last = [0] * shape.size
    for site, layer in zip(shape.block.input, ready, strict=True):
        last[site] = layer
    for a, b in shape.czs:
        last[a] = last[b] = max(last[a], last[b]) + 1
    return max(last), tuple(tuple(last[site] for site in register) for register in shape.registers)


@functools.cache
def _alone(block: Block) -> Shape:
    return Shape(block, block.size, block.czs, tuple(out.sites for out in block.outputs if out.largest))


def roots(n: int, k: int, loads: bool) -> list[Shape]:
    """Return the blocks that can begin a tree on n qubits, for the weight k or to load weights up to k."""
    found = []
    for shape in (_alone(b) for b in table() if b.k == k and not b.input and b.loads == loads):
        least = shape.size + sum(k - len(register) for register in shape.registers)
        may_grow = shape.registers and not shape.block.second_counts_zeros
        if n == least or (n > least and may_grow and branches(k)):
            found.append(shape)
    return found


@functools.cache
def branches(k: int) -> list[Shape]:
    """Return the rows and splits, whose registers carry any weight up to k."""
    return [
        _alone(b) for b in table() if b.k == k and b.input and {o.largest for o in b.outputs} - {0} == {k}
    ]


@functools.cache
def ends(k: int) -> list[Shape]:
    """Return the shapes that finish a register of weights up to k: single blocks, and trees on k sites."""
    found, trees = [], []
    for shape in (_alone(block) for block in table() if block.k == k and block.input):
        # On k sites, the register of a row fills k - 1 of them.
        sizes = [min(output.largest, k - 1) for output in shape.block.outputs if output.largest]
        widths = [len(register) for register in shape.registers]
        if not sizes:
            found.append(shape)
        elif shape.size + sum(sizes) - sum(widths) == k and widths == [m.bit_length() for m in sizes]:
            choices = ([end for end in ends(m) if end.size == m] for m in sizes)
            trees += [_finished(shape, below) for below in itertools.product(*choices)]
    trees.sort(key=lambda shape: len(shape.czs))
    on_a_path = itertools.islice(filter(_is_path, trees), 1)
    return list(dict.fromkeys([*found, *trees[:_CHEAPEST_ENDS], *on_a_path]))


def _is_path(shape: Shape) -> bool:
    """Return whether the shape can finish a chain of rows, which leaves it the sites after its top bit."""
    line = [[b for b in (a - 1, a + 1) if 0 <= b < shape.size] for a in range(shape.size)]
    return any(shape.embeddings({site: bit for bit, site in enumerate(shape.block.input)}, line))


def _finished(shape: Shape, finishing: Sequence[Shape]) -> Shape:
    fresh, czs, below = itertools.count(shape.size), list(shape.czs), []
    for register, end in zip(shape.registers, finishing, strict=True):
        taken = dict(zip(end.block.input, register, strict=True))
        sites = tuple(taken[site] if site in taken else next(fresh) for site in range(end.size))
        czs += [(sites[a], sites[b]) for a, b in end.czs]
        below.append((end, sites))
    return Shape(shape.block, next(fresh), tuple(czs), (), tuple(below))
