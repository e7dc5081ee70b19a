"""Graphs as devices: laid on the grid, all-to-all, or refused with the cause."""

import itertools
import random

import cirq
import networkx as nx
import pytest
from qiskit.transpiler import CouplingMap

import gridhwc
from gridhwc import GridhwcError, get_device, hamming_weight, symmetric_oracle
from gridhwc.counters import METHODS
from gridhwc.devices import embedding
from tests.marks import long

ROWS = [((row, col), (row, col + 1)) for row in range(0, 30, 2) for col in range(27)]
RUNGS = [((row, col), (row + 1, col)) for row in range(28) for col in range(3 if row % 4 < 2 else 1, 28, 4)]
LATTICES = {
    "square": lambda: nx.grid_2d_graph(22, 23),
    "heavy-hex": lambda: nx.Graph(ROWS + RUNGS),
    "heavy-hex code": lambda: nx.Graph(list(CouplingMap.from_heavy_hex(15).get_edges())),
    "hexagonal": lambda: nx.hexagonal_lattice_graph(6, 6),
    "ring": lambda: nx.cycle_graph(70),
    "line": lambda: nx.path_graph(70),
}


def shuffled(graph, seed, holes=0.0):
    """With no coordinates, and less a share of its nodes."""
    rng = random.Random(seed)
    kept = rng.sample(list(graph), round((1 - holes) * len(graph)))
    number = {node: index for index, node in enumerate(kept)}
    result = nx.empty_graph(len(kept))
    result.add_edges_from((number[a], number[b]) for a, b in graph.subgraph(kept).edges)
    return result


@pytest.mark.parametrize("seed", [0, *long(1, 2, 3)])
@pytest.mark.parametrize("holes", [0, 0.02])
@pytest.mark.parametrize("lattice", LATTICES)
def test_a_lattice_is_laid_however_it_is_numbered(lattice, holes, seed):
    graph = shuffled(LATTICES[lattice](), seed, holes)
    device = get_device(graph)
    site = dict(device.numbers)
    assert len(set(site.values())) == len(graph)
    assert all(site[a].is_adjacent(site[b]) and device.coupled(site[a], site[b]) for a, b in graph.edges)
    assert len(device.couplers) == len(graph.edges)


def test_the_order_of_the_edges_does_not_matter():
    graph = shuffled(nx.grid_2d_graph(4, 5), 0)
    assert get_device(nx.Graph([edge[::-1] for edge in graph.edges][::-1])) == get_device(graph)


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.star_graph(5), "5 neighbours"),
        (nx.cycle_graph(7), "cycle of 7"),
        (nx.complete_bipartite_graph(2, 3), "3 common neighbours"),
        (nx.balanced_tree(3, 3), "where a grid has"),
        (nx.grid_2d_graph(6, 6, periodic=True), "couplers cross"),
        (nx.hypercube_graph(3), "no layout fits"),
        (nx.path_graph(5_001), "5,000 at most"),
    ],
)
def test_a_graph_that_lies_on_no_grid_is_refused_with_the_cause(graph, cause):
    with pytest.raises(GridhwcError, match=cause):
        get_device(shuffled(graph, 0))


def test_a_search_that_gives_up_claims_no_proof(monkeypatch):
    monkeypatch.setattr(embedding, "_STEPS", 10)
    with pytest.raises(GridhwcError, match="a layout may exist"):
        get_device(shuffled(nx.grid_2d_graph(5, 5), 0))


def test_coordinates_are_used_only_if_they_fit():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (5, 5), 1: (5, 6), 2: (6, 6)}, "coords")
    assert get_device(graph).from_indices([2]) == [cirq.GridQubit(6, 6)]
    graph.nodes[2]["coords"] = (9, 9)
    assert get_device(graph) == get_device(nx.path_graph(3))


@pytest.mark.parametrize(
    ("nodes", "numbers"), [(["7", "1", "30"], [7, 1, 30]), (["QB10", "QB1", "QB2"], [2, 0, 1])]
)
def test_named_nodes_get_numbers(nodes, numbers):
    device = get_device(nx.path_graph(nodes, nx.DiGraph))
    assert {tuple(device.to_indices(pair)) for pair in device.one_way} == set(itertools.pairwise(numbers))


@pytest.mark.filterwarnings("ignore:.*(single block|too few inputs)")
@pytest.mark.parametrize("function", [None, "mod:3"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_on_a_complete_graph(method, function):
    device = get_device(nx.complete_graph(30), avoid=[3, (0, 1), (2, 5)])
    n = 1 if method in ("direct", "two-level", "pyramid") else 4

    def build(count):
        options = {"device": device, "method": method}
        return symmetric_oracle(count, function, **options) if function else hamming_weight(count, **options)

    if method in ("relay", "stream", "line", "tour"):
        with pytest.raises(GridhwcError, match="for grids only"):
            build(n)
        return
    built = build(n)
    assert set(device.to_indices(built.layout.sites)) <= set(range(30)) - {3}
    assert gridhwc.validate(built, device).ok
    assert gridhwc.verify(built, trials=1).ok


def test_a_complete_graph_has_only_its_own_qubits():
    assert hamming_weight(5, device=nx.complete_graph(8)).resources.qubits == 8
    with pytest.raises(GridhwcError, match="largest count that fits is 5"):
        hamming_weight(6, device=nx.complete_graph(8))


def test_a_refusal_on_a_complete_graph_names_its_dead_couplers():
    with pytest.raises(GridhwcError, match="11 qubits, with no dead coupler between them"):
        hamming_weight(5, device=nx.complete_graph(11), avoid=[(0, 1)], method="carry-save")


def test_a_picture_marks_dead_parts_and_numbers():
    picture = get_device(nx.path_graph([7, 8, 93]), avoid=[8])._repr_svg_()
    assert ">dead or avoided<" in picture and ">93</text>" in picture


def test_the_best_qubits_of_an_all_to_all_chip_are_taken(tmp_path):
    rows = (f"{a},{b},{0.001 if a >= 3 else 0.05}\n" for a, b in itertools.combinations(range(8), 2))
    (path := tmp_path / "chip.csv").write_text("".join(rows))
    counter = hamming_weight(3, device=path, objective="fidelity")
    assert sorted(get_device(path).to_indices(counter.layout.sites)) == [3, 4, 5, 6, 7]
