"""The geometry and the cost of one, two or more levels of weighted counting.

A block's children stand side by side above its own counter. Each bit of a child's weight goes east, down,
and then west along a row of the counter to its port. The farther east a bit turns, the lower its row, so no
two corridors meet. All-to-all, a counter reads its children's bits where they are.
"""

from __future__ import annotations

import bisect
import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.circuits.cost import Cost, TCost
from gridhwc.claims.tally import Tally, nonzero_weights, size_of
from gridhwc.devices import Point
from gridhwc.gadgets.cells import CopyStep, CrossbarStep, Load, data_site, together, with_undoing
from gridhwc.gadgets.decoder import STEP_NAMES, WRITE, Decoder, counting_load, encoding_turns, scratch_of

# CZ depth and feed-forward rounds: of one level, and of each further one. `docs/methods.md` derives them.
_ON_GRID = (37, 46), (18, 22)
_ALL_TO_ALL = (27, 54), (18, 34)
# All-to-all, a crossing takes two hops, each of two CZs and two measurements, and one CZ to meet.
_CZS_OF_A_CROSSING, _MEASUREMENTS_OF_A_CROSSING = 5, 4
# A measurement comes with a reset, and on average with a Hadamard.
_OPERATIONS_FOR_A_MEASUREMENT = 3
# Three of a level's steps turn a cell and then a parity, and each is undone.
_T_DEPTH_OF_A_RUN = 3 * 2 * 2


@dataclasses.dataclass(frozen=True, eq=False)
class Block:
    """A group of inputs with a counter of its own, which adds the weights of its `children`.

    Each child comes with its number of repeats. `rows` and `columns` are in cells, and include the children;
    the lanes that leave the block are further east.
    """

    tally: Tally
    children: tuple[tuple[Block, int], ...]
    decoder: Decoder
    ports: int
    rows: int
    columns: int
    level: int

    @property
    def footprint(self) -> int:
        return self.columns + self.decoder.width


@functools.lru_cache(maxsize=256)
def block_of(tally: Tally, sizes: tuple[int, ...]) -> Block:
    """Return the tree of blocks for these inputs. `sizes` gives the inputs per block, lowest level first."""
    decoder = Decoder(sum(weight * count for weight, count in tally))
    runs = _chunks(tally, sizes[-1]) if sizes else ()
    children = tuple((block_of(chunk, sizes[:-1]), repeats) for chunk, repeats in runs)
    ports = sum(child.decoder.width * repeats for child, repeats in children) or size_of(tally)
    rows = max((child.rows for child, _ in children), default=0) + ports + decoder.rows
    columns = max(decoder.columns, sum(child.footprint * repeats for child, repeats in children))
    return Block(tally, children, decoder, ports, rows, columns, len(sizes))


def _chunks(tally: Tally, size: int) -> Iterator[tuple[Tally, int]]:
    mixed: Tally = ()
    for weight, count in tally:
        taken = min(count, -size_of(mixed) % size)
        mixed = nonzero_weights([*mixed, (weight, taken)])
        if size_of(mixed) == size:
            yield mixed, 1
            mixed = ()
        whole, rest = divmod(count - taken, size)
        if whole:
            yield ((weight, size),), whole
        mixed = nonzero_weights([*mixed, (weight, rest)])
    if mixed:
        yield mixed, 1


class Counter(NamedTuple):
    """A block's own counter, in place. `ports` have their weights, and `paths` lead to them."""

    block: Block
    decoder: Decoder
    ports: Mapping[Point, int]
    outputs: Sequence[Point]
    paths: Sequence[Sequence[Point]]


def counters(block: Block, all_to_all: bool, bottom: int, left: int = 0) -> list[Counter]:
    """Place the counters of a block and all below it, its own last, ending just above the row `bottom`."""
    top, found = bottom - block.decoder.rows - block.ports, list[Counter]()
    bits: list[tuple[Point, int, int]] = []
    west = left
    for child in (child for child, repeats in block.children for _ in range(repeats)):
        found += counters(child, all_to_all, top, west)
        west += child.footprint
        bits += [(cell, 1 << bit, west - 1 - bit) for bit, cell in enumerate(found[-1].outputs)][::-1]
    weights = [weight for _, weight, _ in bits] or [a for a, count in block.tally for _ in range(count)]
    ports = [(row, left) for row in range(top, top + block.ports)]
    paths = [corridor(cell, lane, port) for (cell, _, lane), port in zip(bits, ports, strict=False)]
    if all_to_all and bits:
        ports, paths = [cell for cell, _, _ in bits], []
    decoder = block.decoder._replace(row=top + block.ports - 1, margin=left)
    outputs = decoder.outputs(left + block.columns - 1)
    return [*found, Counter(block, decoder, dict(zip(ports, weights, strict=True)), outputs, paths)]


def corridor(start: Point, lane: int, port: Point) -> list[Point]:
    """Return the sites from one cell's data east to the column `lane`, down, and west to another's."""
    return [
        data_site(start),
        *((2 * start[0], x) for x in range(2 * start[1] + 1, 2 * lane)),
        *((y, 2 * lane) for y in range(2 * start[0], 2 * port[0])),
        *((2 * port[0], x) for x in range(2 * lane, 2 * port[1], -1)),
        data_site(port),
    ]


def levels_of(placed: Sequence[Counter]) -> list[list[CrossbarStep | CopyStep]]:
    """Return, for each level from the lowest, the steps that XOR its blocks' weights into their outputs."""
    levels = []
    for level in range(placed[-1].block.level + 1):
        here = [counter for counter in placed if counter.block.level == level]
        label = f"level {level + 1}: " if len(placed) > 1 else ""
        each = [[c.decoder.encoding(c.ports), *c.decoder.decoding(c.outputs)] for c in here]
        *steps, write = (together(label + same[0].name, same) for same in zip(*each, strict=True))
        paths = [path for counter in here for path in counter.paths]
        levels.append(
            with_undoing([CopyStep(f"{label}fetch the weights", paths), *steps] if paths else steps, write)
        )
    return levels


def level_loads(top: Block, all_to_all: bool) -> list[Load]:
    """Return what each level takes, from the lowest. "sites" hold no data, and "path" lie in corridors."""
    loads, blocks = [], {top: 1}
    while blocks:
        load, below = Load(runs=1), dict[Block, int]()
        for block, copies in blocks.items():
            load.add(counting_load(block.decoder.largest, block.ports, block.columns), copies)
            load.add({"data": block.decoder.width}, copies)
            load.add_turns(encoding_turns(block.decoder, _ports(block)).times(copies))
            load.add({} if all_to_all else _corridors(block), copies)
            for child, repeats in block.children:
                below[child] = below.get(child, 0) + copies * repeats
        loads.append(load)
        blocks = below
    return loads[::-1]


def _ports(block: Block) -> Tally:
    bits = ((1 << bit, repeats) for child, repeats in block.children for bit in range(child.decoder.width))
    return tuple(bits) or block.tally


def _corridors(block: Block) -> Load:
    """Return what the corridors from a block's children take. Their lanes and ports are evenly spaced."""
    load, west, port, decoder = Load(), 0, 0, block.decoder
    runs = [(alike, len(decoder.candidates(alike.start))) for alike in decoder.alike() if block.children]
    for child, repeats in block.children:
        width = child.decoder.width
        east, bottom = west + repeats * child.footprint, port + repeats * width
        for bit in range(width):
            lanes = range(west + child.columns + bit, east, child.footprint)
            ports = range(port + bit, bottom, width)
            path = repeats * (2 * width + 1) + 2 * (_total(lanes) + _total(ports))
            load.add({"path": path, "sites": path - _shared(decoder, runs, lanes, ports)})
        load.add({"data": width, "paths": width}, repeats)
        west, port = east, bottom
    return load


def _shared(decoder: Decoder, runs: Sequence[tuple[range, int]], lanes: range, ports: range) -> int:
    """Count the sites that corridors share with buses. `runs` are like groups, with their candidates."""
    last, pitch = decoder.last_candidate(), decoder.pitch
    within = bisect.bisect_right(lanes, last)
    # The first site; the port's own row; and one in each row above that.
    sites = len(lanes) + 2 * (_total(lanes[:within]) + last * len(lanes[within:])) + _total(ports[:within])
    for groups, candidates in runs:
        start, stop = (bisect.bisect_right(lanes, group * pitch) for group in (groups.start, groups.stop))
        # A lane that is a candidate's column shares the sites between those rows too.
        firsts = (index for index in range(start, stop)[:pitch] if (lanes[index] - 1) % pitch < candidates)
        sites += sum(_total(ports[index:stop:pitch]) for index in firsts)
    return sites


def _total(numbers: range) -> int:
    return len(numbers) * (numbers[0] + numbers[-1]) // 2 if numbers else 0


def timing(lower_levels: int, all_to_all: bool) -> list[int]:
    """Return the CZ depth and the rounds of feed-forward."""
    return [first + lower_levels * each for first, each in (_ALL_TO_ALL if all_to_all else _ON_GRID)]


def measured_cost(loads: Sequence[Load], runs: Load, all_to_all: bool) -> Cost:
    """Return the cost with room for all `loads` and the gates of `runs`. All but the write is undone."""
    crossings = 2 * (runs["copies"] + sum(runs[name] for name in STEP_NAMES)) - runs[WRITE]
    if all_to_all:
        ancillas = max(map(scratch_of, loads))
        czs, measurements = _CZS_OF_A_CROSSING * crossings, _MEASUREMENTS_OF_A_CROSSING * crossings
    else:
        ancillas = sum(load["sites"] for load in loads)
        czs = 2 * (runs["hops"] + crossings + runs["path"] + runs["paths"])
        measurements = 2 * runs["hops"] + crossings + 2 * runs["path"]
    ancillas += sum(load["data"] for load in loads)
    operations = czs + _OPERATIONS_FOR_A_MEASUREMENT * measurements + runs["terms"]
    t_depth = min(2 * runs["t_count"], _T_DEPTH_OF_A_RUN * runs["runs"])
    turns = TCost(2 * runs["t_count"], t_depth, 2 * runs["rotations"])
    return Cost(ancillas, 0, czs, operations, measurements=measurements).plus(turns)


def cost(tally: Tally, sizes: tuple[int, ...], all_to_all: bool) -> Cost:
    """Return a pyramid's cost. The lower levels run twice, since a second run clears their outputs."""
    top = block_of(nonzero_weights(tally), sizes)
    loads, runs = level_loads(top, all_to_all), Load()
    for load in loads:
        runs.add(load, 1 if load is loads[-1] else 2)
    depth, rounds = timing(len(sizes), all_to_all)
    found = measured_cost(loads, runs, all_to_all)
    return found._replace(
        ancillas=found.ancillas - top.decoder.width, cz_depth=depth, feedforward_rounds=rounds
    )
