"""Between the headline sizes: every named chip, whole and with dead qubits, beside the best peer.

python -m benchmarks.sweep
"""

import random
from collections.abc import Iterator

import networkx as nx

import gridhwc
from benchmarks import peer_counters, routers
from benchmarks.against_peers import device_graph
from benchmarks.report import print_machine, print_table

SIZES = (15, 16, 17, 18, 20, 24, 32, 40, 47, 64, 80, 90)


def peer_depth(n: int, graph: nx.Graph, in_cz: bool) -> int:
    """Of the two peers that are ever the best."""
    line = peer_counters.fourier_line(n)
    router = routers.line if line.num_qubits <= routers.longest_line_bound(graph) else routers.qiskit
    routed = router(line, graph), routers.qiskit(peer_counters.fourier(n), graph)
    best = min(routed, key=routers.two_qubit_cost)
    return (routers.two_qubit_cost if in_cz else routers.sqrt_iswap_cost)(best)[0]


def rows() -> Iterator[tuple[object, ...]]:
    for name in ("sycamore", "sycamore23", "willow", "weber", "rainbow"):
        for share in (0, 0.08):
            graph = device_graph(name, 0)
            graph.remove_nodes_from(dead := random.Random(0).sample(sorted(graph), round(share * len(graph))))
            graph, cells = graph.subgraph(max(nx.connected_components(graph), key=len)), []
            for n in (n for n in SIZES if n + n.bit_length() <= len(graph)):
                in_cz, cost = (
                    "sycamore" not in name,
                    gridhwc.hamming_weight(n, device=name, avoid=dead).resources,
                )
                ours, theirs = cost.cz_depth if in_cz else cost.two_qubit_depth, peer_depth(n, graph, in_cz)
                cells.append(f"{n}: {ours}/{theirs}" + " (behind)" * (ours > theirs))
            yield name, len(dead), ", ".join(cells)


if __name__ == "__main__":
    print_machine("qiskit")
    print_table(["Device", "Dead qubits", "n: ours/best peer"], rows())
