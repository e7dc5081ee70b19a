"""Laying a graph on the square grid, with every edge between neighbours, or saying why that cannot be."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence

import networkx as nx

from gridhwc.devices.lattice_search import HEAVY_HEX, HEXAGONAL, SQUARE, Search, StepsLeft
from gridhwc.devices.sites import Point, spell
from gridhwc.errors import GridhwcError, brief, problem

MOST_QUBITS = 5_000
_STEPS = 4_000_000  # A few seconds.
_STEPS_OF_A_TRIAL = 600_000  # On a lattice other than the square one.
_FARTHEST_COUNTED = 10
_LONGEST_STRAIGHT = 16
_MOST_NAMED = 12

_DROP_COUPLERS = "Remove some couplers there: a circuit for part of a chip runs on the whole chip."
_GIVE_COORDINATES = (
    'Give each node its (row, col) as the attribute "coords", '
    'or list the couplers under "row1,col1,row2,col2".'
)


def embedded(name: str, graph: nx.Graph, ordered: Sequence[Hashable]) -> dict[Hashable, Point]:
    """Return a grid point for each node, with every edge between neighbours, or raise with the reason.

    The result depends only on the edges and on the order of the nodes in `ordered`."""
    index = {node: number for number, node in enumerate(ordered)}
    numbered = nx.empty_graph(len(ordered))
    numbered.add_edges_from(sorted(sorted((index[a], index[b])) for a, b in graph.edges))

    def refusal(cause: str, qubits: Iterable[int], way_out: str) -> GridhwcError:
        names = [
            brief(ordered[qubit]) if isinstance(ordered[qubit], str) else str(ordered[qubit])
            for qubit in qubits
        ]
        headline = f"The qubits of {name} cannot be laid on a square grid: {cause}."
        return problem(headline, way_out, qubits=spell(names, _MOST_NAMED))

    if len(ordered) > MOST_QUBITS:
        raise refusal(f"the search takes {MOST_QUBITS:,} at most", numbered, _GIVE_COORDINATES)
    for cause, qubits in _obstacles(numbered):
        raise refusal(cause, qubits, _DROP_COUPLERS)
    budget, pieces = StepsLeft(_STEPS), []
    for piece in sorted(map(sorted, nx.connected_components(numbered)), key=len, reverse=True):
        part = nx.empty_graph(piece)
        part.add_edges_from(numbered.edges(piece))
        if (points := _embed_connected(part, budget)) is None:
            if budget.steps > 0:
                raise refusal("the search found that no layout fits", piece, _DROP_COUPLERS)
            raise refusal("the search gave up, though a layout may exist", piece, _GIVE_COORDINATES)
        pieces.append(_upright(points))
    return {ordered[qubit]: point for qubit, point in _packed_in_rows(pieces)}


def _obstacles(graph: nx.Graph) -> Iterator[tuple[str, Sequence[int]]]:
    """Yield reasons why no grid holds the graph, with the qubits at fault. Only the first is reliable."""
    for qubit, degree in graph.degree:
        if degree > 4:
            yield f"the first of these has {degree} neighbours, and a site has 4", [qubit, *graph[qubit]]
    if cycle := _odd_cycle(graph):
        yield f"these form a cycle of {len(cycle)}, and a grid has no odd cycle", cycle
    pairs = Counter(pair for qubit in graph for pair in itertools.combinations(sorted(graph[qubit]), 2))
    for pair, count in pairs.items():
        if count > 2:
            common = sorted(nx.common_neighbors(graph, *pair))
            yield (
                f"the first two of these have {count} common neighbours, and two sites have 2",
                [*pair, *common],
            )
    for qubit in graph:
        within = 0
        for steps, layer in zip(range(_FARTHEST_COUNTED + 1), nx.bfs_layers(graph, qubit), strict=False):
            if (within := within + len(layer)) > (room := 2 * steps * (steps + 1) + 1):
                yield f"{within} lie within {steps} steps of this one, where a grid has {room} sites", [qubit]
    if not nx.is_planar(graph):
        yield "their couplers cross, however they are drawn", list(graph)


def _odd_cycle(graph: nx.Graph) -> list[int]:
    """Return an odd cycle, or []. An edge within one layer of a breadth-first search closes one."""
    for piece in nx.connected_components(graph):
        depth = nx.single_source_shortest_path_length(graph, min(piece))
        for a, b in graph.edges(depth):
            if depth[a] == depth[b]:
                # Without such edges the graph is bipartite, so any way round from a to b is even.
                even = nx.subgraph_view(graph, filter_edge=lambda u, v, depth=depth: depth[u] != depth[v])
                return list(nx.shortest_path(even, a, b))
    return []


def _embed_connected(graph: nx.Graph, budget: StepsLeft) -> dict[int, Point] | None:
    """Return a grid point for each node of a connected graph, or None if the search finds no layout.

    On the square grid, a ring of a heavy-hex or hexagonal chip has many shapes, and most lead nowhere. On
    its own lattice it has one, so those lattices come first."""
    junctions = [qubit for qubit, degree in graph.degree if degree > 2]
    core = nx.k_core(graph, 2)
    if not junctions:
        walk = nx.dfs_preorder_nodes(graph, min(graph, key=graph.degree))
        return dict(zip(walk, _ring(len(graph)) if core else _line(len(graph)), strict=False))
    root = _most_central(graph, [qubit for qubit in junctions if qubit in core] or junctions)
    depth = nx.single_source_shortest_path_length(graph, root)
    index = {qubit: number for number, qubit in enumerate(depth)}
    neighbours = [[index[other] for other in graph[qubit]] for qubit in depth]
    shape = neighbours, {index[qubit] for qubit in core}, max(depth.values())
    sparse = core and max(map(len, neighbours)) == 3
    for lattice in (HEAVY_HEX, HEXAGONAL) if sparse else ():
        trial = StepsLeft(granted := min(budget.steps, _STEPS_OF_A_TRIAL))
        # The lattice's three directions are alike to the graph, but not on the grid.
        turns = map(Search(*shape, lattice, trial).run, neighbours[0])
        found = list(itertools.takewhile(bool, turns))
        budget.steps -= granted - trial.steps
        if found:
            return dict(zip(depth, min(filter(None, found), key=_area), strict=True))
    points = Search(*shape, SQUARE, budget).run(neighbours[0][0])
    return None if points is None else dict(zip(depth, points, strict=True))


def _most_central(graph: nx.Graph, qubits: Sequence[int]) -> int:
    """Return the one of `qubits` that is nearest to a few far corners of the graph."""
    sweeps = [nx.single_source_shortest_path_length(graph, qubits[0])]
    for _ in range(4):
        corner = max(graph, key=lambda qubit: min(sweep[qubit] for sweep in sweeps))
        sweeps.append(nx.single_source_shortest_path_length(graph, corner))
    return min(qubits, key=lambda qubit: max(sweep[qubit] for sweep in sweeps[1:]))


def _line(length: int) -> list[Point]:
    """Return the points of a path, which is straight if it is short and otherwise snakes."""
    width = max(_LONGEST_STRAIGHT, math.isqrt(length))
    places = (divmod(step, width) for step in range(length))
    return [(row, width - 1 - col if row % 2 else col) for row, col in places]


def _ring(length: int) -> list[Point]:
    """Return the points of a cycle: the outline of a comb, whose teeth are two rows high and point east."""
    width, spare = max(_LONGEST_STRAIGHT, math.isqrt(length)), length // 2
    teeth: list[Point] = []
    row = 0
    while spare:
        columns = spare if spare <= width + 1 else width  # A tooth needs two columns.
        teeth += [(row, col) for col in range(1, columns)]
        teeth += [(row + 1, col) for col in range(columns - 1, 0, -1)]
        row, spare = row + 2, spare - columns
    return teeth + [(back, 0) for back in reversed(range(row))]


def _extent(points: Iterable[Point]) -> tuple[int, int]:
    rows, cols = zip(*points, strict=True)
    return max(rows) - min(rows) + 1, max(cols) - min(cols) + 1


def _area(points: Iterable[Point]) -> int:
    return math.prod(_extent(points))


def _upright(points: dict[int, Point]) -> dict[int, Point]:
    """Move and turn the points to start at (0, 0), no higher than wide, with qubit 0 to the top left."""
    height, width = _extent(points.values())
    top, left = map(min, zip(*points.values(), strict=True))
    moved = {qubit: (row - top, col - left) for qubit, (row, col) in sorted(points.items())}
    views = [
        {
            q: (height - 1 - r if flip else r, width - 1 - c if mirror else c)[::way]
            for q, (r, c) in moved.items()
        }
        for way in (1, -1)
        if (height - width) * way <= 0
        for flip, mirror in itertools.product((False, True), repeat=2)
    ]
    return min(views, key=lambda view: list(view.values()))


def _packed_in_rows(pieces: Sequence[dict[int, Point]]) -> Iterator[tuple[int, Point]]:
    """Yield each qubit's point, with the pieces a site apart in rows that make the whole about square."""
    extents = [_extent(piece.values()) for piece in pieces]
    room = math.isqrt(sum((height + 1) * (width + 1) for height, width in extents))
    top = left = bottom = 0
    for piece, (height, width) in zip(pieces, extents, strict=True):
        if left + width > room:
            top, left = bottom, 0
        yield from ((qubit, (top + row, left + col)) for qubit, (row, col) in piece.items())
        left, bottom = left + width + 1, max(bottom, top + height + 1)
