"""Between the headline sizes: Sycamore and Willow, whole and with dead qubits, beside the best peer.

python -m benchmarks.sweep
"""

import random
from collections.abc import Iterator

import networkx as nx

from benchmarks import peer_counters, routers
from benchmarks.against_peers import Row, device_graph, gate_of, our_row, peer_row, routers_for, twine_rows
from benchmarks.report import print_machine, print_table

CHIPS = ("sycamore", "willow")
SIZES = (11, 16, 24, 40, 80)
DEAD_SHARE = 0.08
# From here on, the parity network on its line is the best routed peer in both depth and count.
TWINE_LEADS_FROM = 15


def peers(n: int, graph: nx.Graph, gate: str) -> list[Row]:
    """Cost Parity Twine on the graph, and each other peer through Qiskit's router or on its line."""
    twine = peer_counters.fourier_twine
    unbeaten = n >= TWINE_LEADS_FROM and routers_for(twine, n, graph) == [routers.line]
    return twine_rows(n, graph, gate) + [
        peer_row(counter, router, n, graph, gate)
        for counter in ([twine] if unbeaten else peer_counters.STRONGEST)
        for router in routers_for(counter, n, graph)[:1]
    ]


def cell(n: int, ours: int, theirs: int) -> str:
    return f"{n}: {ours}/{theirs}" + " (behind)" * (ours > theirs)


def rows(name: str, share: float) -> Iterator[tuple[object, ...]]:
    graph = device_graph(name, 0)
    graph.remove_nodes_from(dead := random.Random(0).sample(sorted(graph), round(share * len(graph))))
    graph, gate = graph.subgraph(max(nx.connected_components(graph), key=len)), gate_of(name)
    found = {n: peers(n, graph, gate) for n in SIZES if n + n.bit_length() <= len(graph)}
    for move in (False, True):
        columns = []
        for objective in ("depth", "gates"):
            cells = []
            for n, theirs in found.items():
                ours = our_row(name, n, avoid=dead, objective=objective, move_inputs=move)
                cells.append(
                    cell(n, getattr(ours, objective), min(getattr(row, objective) for row in theirs))
                )
            columns.append(", ".join(cells))
        yield name, len(dead), "may move" if move else "stay", *columns


def main() -> None:
    print_machine("qiskit")
    header = ["Device", "Dead qubits", "Our inputs", "Depth, as n: ours/best peer", "Count, likewise"]
    print_table(
        header, (row for name in CHIPS for share in (0, DEAD_SHARE) for row in rows(name, share)), "sweep"
    )


if __name__ == "__main__":
    main()
