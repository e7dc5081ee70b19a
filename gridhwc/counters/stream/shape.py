"""Where the lanes, the chains and the outputs of the method `stream` lie."""

import itertools
from typing import NamedTuple

from gridhwc.devices import Device, Site
from gridhwc.layout import Corridor, Layout
from gridhwc.layout.fitting import At


def halves(block_size: int) -> tuple[int, int]:
    """Return the lengths of a block's two chains, the longer first."""
    return (block_size + 1) // 2, block_size // 2


class Network(NamedTuple):
    """The sites of one counter.

    Attributes:
        paths: The clean paths that tokens flow along. The first runs from the source to the end of the tail.
        chains: The inputs. Each chain is listed after the lane site that it hangs on.
        parity: The site beside the source that holds the XOR of the tokens sent so far.
        bits: The outputs, lowest first. They lie in a row, each beside one site of the tail.
    """

    paths: list[list[Site]]
    chains: list[list[Site]]
    parity: Site
    bits: list[Site]

    @property
    def inputs(self) -> tuple[Site, ...]:
        return tuple(site for chain in self.chains for site in chain[1:])

    @property
    def tail(self) -> list[Site]:
        return self.paths[0][-len(self.bits) :]

    def layout(self, device: Device) -> Layout:
        ancillas = (self.parity, *dict.fromkeys(itertools.chain(*self.paths)))
        others = [
            *self.chains,
            self.bits,
            [self.parity, self.paths[0][0]],
            *zip(self.tail, self.bits, strict=True),
        ]
        return Layout(
            device,
            self.inputs,
            tuple(self.bits[::-1]),
            ancillas,
            corridors=tuple(Corridor(path, device) for path in self.paths),
            couplers=tuple(pair for sites in others for pair in itertools.pairwise(sites)),
        )


class Shape(NamedTuple):
    """The sizes of a counter for `n` inputs and `width` outputs.

    Its lanes run from west to east. A lane site serves a block of inputs, as a chain on each side. If there
    are several lanes, a trunk on the west feeds them, and one on the east merges them. The tail then runs
    north from the south-east corner.
    """

    n: int
    width: int
    block_size: int
    lanes: int

    @property
    def columns(self) -> int:
        """The sites of a lane, with those where it meets the trunks."""
        return -(-self.n // (self.block_size * self.lanes)) + 2 * (self.lanes > 1)

    @property
    def pitch(self) -> int:
        """The rows from one lane to the next."""
        return self.block_size + 1

    @property
    def distance(self) -> int:
        """The steps from the source to the end of the tail."""
        return (self.lanes - 1) * self.pitch + self.columns - 1 + self.width

    @property
    def ancillas(self) -> int:
        trunks = 2 * (self.lanes - 1) * (self.pitch - 1)
        return self.lanes * self.columns + trunks + self.width + 1

    def network(self, at: At) -> Network:
        top = max(halves(self.block_size)[0], self.width - 1 - (self.lanes - 1) * self.pitch)
        rows, columns = range(top, top + self.lanes * self.pitch, self.pitch), range(1, self.columns + 1)
        west, east = ([at((row, col)) for row in range(top, rows[-1] + 1)] for col in (1, self.columns))
        first, *others = lanes = [[at((row, col)) for col in columns] for row in rows]
        tail, bits = ([at((rows[-1] - bit, self.columns + k)) for bit in range(self.width)] for k in (1, 2))
        paths = [west + lanes[-1][1:] + tail, *([first + east[1:], *others[:-1]] if others else [])]
        hooks = itertools.product(columns[1:-1] if others else columns, rows)
        chains = [
            [at((row + way * step, col)) for step in range(length + 1)]
            for left, (col, row) in zip(range(self.n, 0, -self.block_size), hooks, strict=False)
            for way, length in zip((-1, 1), halves(min(self.block_size, left)), strict=True)
            if length
        ]
        return Network(paths, chains, at((top, 0)), bits)
