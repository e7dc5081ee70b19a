"""The blocks through which a small weight travels in binary, and a tree of them on a chip.

A block takes a register that holds a weight w, and fresh zeros. Its outputs are further registers or finished
qubits, and output j will fill m_j qubits. It maps w to every sharing (w_1, w_2, ...), with amplitude
sqrt(prod C(m_j, w_j) / C(sum m_j, w)). Finished qubits hold the Dicke state of their share.

Its gates are a rotation on each site, and then a fixed list of CZs, each followed by a rotation on both of
its sites. Only the angles depend on the sizes. `scripts/search_blocks.py` finds lists for `blocks.json`.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

import cirq


@dataclass(frozen=True)
class Output:
    """A register, lowest bit first, for weights up to `largest`; or finished qubits, if that is 0."""

    largest: int
    sites: tuple[int, ...]


@dataclass(frozen=True)
class Block:
    """A list of CZs on the sites 0 to `size` - 1, which shares weights up to `k` among its outputs.

    An output register whose `largest` is below `k` must fill exactly `largest` qubits. A row, which finishes
    one qubit and moves the register on, also serves if only k - 1 qubits remain.

    Attributes:
        input: The register that it takes, lowest bit first. A root has none, and shares the weight `k`.
        seed: Angles that are right for some sizes, from which a fit starts.
        second_counts_zeros: It is a root for n = 2k, whose outputs fill k qubits each. The second register
            counts the zeros of its half, so it is a copy of the first, and that half is flipped in the end.
        loads: It is a root that loads any amplitudes of the weights 0 to `k` into its one register.
    """

    name: str
    k: int
    size: int
    input: tuple[int, ...]
    outputs: tuple[Output, ...]
    czs: tuple[tuple[int, int], ...]
    seed: tuple[float, ...] = field(repr=False)
    second_counts_zeros: bool = False
    loads: bool = False

    @property
    def couplers(self) -> frozenset[tuple[int, int]]:
        """The pairs of sites that must be coupled."""
        return frozenset(self.czs)


@dataclass(frozen=True)
class PlacedBlock:
    """A block on a chip, with the tree below it.

    Attributes:
        qubits: The qubit of each of the block's sites.
        children: For each output, the block that takes that register, or None for finished qubits.
    """

    block: Block
    qubits: tuple[cirq.GridQubit, ...]
    children: tuple[PlacedBlock | None, ...]

    @functools.cached_property
    def sizes(self) -> tuple[int, ...]:
        """How many qubits each output fills."""
        pairs = zip(self.block.outputs, self.children, strict=True)
        return tuple(sum(child.sizes) if child else len(output.sites) for output, child in pairs)

    def walk(self) -> Iterator[PlacedBlock]:
        """Yield every block of the tree, each before its children."""
        yield self
        for child in self.children:
            if child:
                yield from child.walk()


def read_block(row: dict[str, Any]) -> Block:
    """Return the block that a row of `blocks.json` describes."""
    return Block(
        row["name"],
        row["k"],
        row["sites"],
        tuple(row["input"]),
        tuple(Output(largest, tuple(sites)) for largest, sites in row["outputs"]),
        tuple((a, b) for a, b in row["czs"]),
        tuple(row["seed"]),
        row.get("second_counts_zeros", False),
        row.get("loads", False),
    )


@functools.cache
def table() -> tuple[Block, ...]:
    """Return all the blocks."""
    text = resources.files("gridhwc.states").joinpath("blocks.json").read_text(encoding="utf-8")
    return tuple(map(read_block, json.loads(text)))
