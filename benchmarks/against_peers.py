"""Our counter beside textbook counters put through general routers, on the same graphs.

python -m benchmarks.against_peers [DEVICE:N ...] [--all | --reuse]

N may be "block", for data that already fill a 4 × 4 block of the chip.
"""

import argparse
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import cirq
import networkx as nx
from qiskit import QuantumCircuit

import gridhwc
from benchmarks import peer_counters, routers, twine
from benchmarks.report import print_machine, print_table, saved_rows
from gridhwc.builders.estimates import light_cone

CASES = [
    *(f"sycamore:{n}" for n in (7, 15, 31, 48)),
    *(f"willow:{n}" for n in (7, 15, "block", 31, 63, 98)),
    *(f"grid:{n}" for n in (255, 1023)),
]
BLOCK = cirq.GridQubit.square(4, top=4, left=5)
BLOCK_ANCILLAS = 16
COSTS = {"CZ": routers.two_qubit_cost, "√iSWAP": routers.sqrt_iswap_cost}

Counter = Callable[[int], QuantumCircuit]
Router = Callable[[QuantumCircuit, nx.Graph], QuantumCircuit | cirq.Circuit]


class Row(NamedTuple):
    """Two-qubit depth and count, in the device's own gate."""

    name: str
    depth: int
    gates: int

    def __str__(self) -> str:
        return f"{self.depth:,} ({self.gates:,})"


def device_graph(device: str, qubits: int) -> nx.Graph:
    """The chip, or the smallest square of the open grid that holds the circuit."""
    if (couplers := gridhwc.get_device(device).couplers) is not None:
        graph = nx.Graph()
        graph.add_nodes_from(sorted({site for pair in couplers for site in pair}))
        graph.add_edges_from(sorted(couplers))
        return graph
    side = math.ceil(math.sqrt(qubits))
    return nx.relabel_nodes(nx.grid_2d_graph(side, side), lambda site: cirq.GridQubit(*site))


def gate_of(device: str) -> str:
    return "√iSWAP" if "sycamore" in device else "CZ"


def our_row(device: str, inputs: int | list[cirq.GridQubit], **options: Any) -> Row:
    counter = gridhwc.hamming_weight(inputs, device=device, **options)
    compiled = counter.compile("cz") if gate_of(device) == "CZ" else counter.compile()
    assert gridhwc.validate(compiled).ok
    return Row(f"{compiled.method}; {len(compiled.ancillas)}", *routers.two_qubit_cost(compiled.circuit))


def peer_row(counter: Counter, router: Router, n: int, graph: nx.Graph, gate: str) -> Row:
    return Row(f"{counter.__name__}, {router.__name__}", *COSTS[gate](router(counter(n), graph)))


def twine_rows(n: int, graph: nx.Graph | None, gate: str) -> list[Row]:
    """Cost Parity Twine on the graph, or without one on the open grid. With no room, there is no row."""
    found = twine.on_open_grid(n) if graph is None else twine.on_graph(n, graph)
    return [Row(twine.NAME, *COSTS[gate](found.circuit))] if found else []


def routers_for(counter: Counter, n: int, graph: nx.Graph) -> list[Router]:
    """Qiskit's or the granted line first. None if the circuit does not fit."""
    width = counter(n).num_qubits
    if width > len(graph):
        return []
    if counter in peer_counters.ON_A_LINE:
        return [routers.line if width <= routers.longest_line_bound(graph) else routers.qiskit]
    chosen: list[Router] = [routers.qiskit, routers.route_cqc] if n <= 31 else [routers.qiskit]
    if n <= 98 and counter in (peer_counters.fourier, peer_counters.adder_tree):
        chosen.append(routers.pytket)
    return chosen


def routed_rows(device: str, n: int, everything: bool = False) -> Iterator[Row]:
    """Unless `everything`, the peers that are never the best are left out."""
    for counter in peer_counters.COUNTERS if everything else peer_counters.STRONGEST:
        graph = device_graph(device, counter(n).num_qubits)
        for router in routers_for(counter, n, graph):
            yield peer_row(counter, router, n, graph, gate_of(device))


def saved_peers(device: str, n: int) -> list[Row]:
    """Read the shallowest peer and the shortest from the saved results."""
    return [
        Row(row["Which"], *map(int, re.findall(r"\d+", row["Best peer"].replace(",", ""))))
        for row in saved_rows("peers_depth") + saved_rows("peers_gates")
        if (row["Device"], row["n"]) == (device, str(n))
    ]


def peer_rows(device: str, n: int, everything: bool = False, reuse: bool = False) -> list[Row]:
    """With `reuse`, the best saved peers stand in for those that need a router."""
    routed = (saved_peers(device, n) if reuse else []) or routed_rows(device, n, everything)
    graph = None if device == "grid" else device_graph(device, 0)
    return list(dict.fromkeys([*routed, *twine_rows(n, graph, gate_of(device))]))


def settings(device: str, size: str) -> dict[str, dict[str, Any]]:
    """Our options, by what they mean for the inputs."""
    if size == "block":
        return {
            "given 4 × 4": {"inputs": BLOCK},
            "given 4 × 4, ancillas allowed": {"inputs": BLOCK, "max_ancillas": BLOCK_ANCILLAS},
        }
    found: dict[str, dict[str, Any]] = {"stay": {"inputs": int(size)}}
    if device != "grid":
        found["may move"] = {"inputs": int(size), "move_inputs": True}
    return found


def summary(peers: dict[tuple[str, str], list[Row]], objective: str) -> Iterator[tuple[object, ...]]:
    """The `objective` names both our option and the field of a row that is compared."""
    for (device, size), rows in peers.items():
        best, n = min(rows, key=lambda row: (getattr(row, objective), row.depth, row.gates)), _inputs(size)
        floor = [light_cone(n, False)] if objective == "depth" else []
        for label, options in settings(device, size).items():
            ours = our_row(device, objective=objective, **options)
            lead = getattr(best, objective) / getattr(ours, objective)
            yield device, gate_of(device), n, label, *floor, ours, ours.name, best, best.name, lead


def _inputs(size: str) -> int:
    return len(BLOCK) if size == "block" else int(size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="DEVICE:N")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--all", action="store_true", help="run the peers that are never the best too")
    which.add_argument("--reuse", action="store_true", help="take the routed peers from the saved results")
    arguments = parser.parse_args()
    print_machine("qiskit", *([] if arguments.reuse else ["pytket"]))
    peers: dict[tuple[str, str], list[Row]] = {}

    def rows() -> Iterator[tuple[object, ...]]:
        for case in arguments.cases:
            device, size = case.split(":")
            peers[device, size] = peer_rows(device, _inputs(size), arguments.all, arguments.reuse)
            yield from ((device, gate_of(device), size, row.name, row) for row in peers[device, size])

    whole = arguments.cases == CASES  # A run of some cases leaves the saved results alone.
    print_table(["Device", "Gate", "n", "Peer, router", "Depth (count)"], rows(), None)
    case, sides = ["Device", "Gate", "n", "Our inputs"], ["gridhwc", "Method; ancillas", "Best peer", "Which"]
    for objective, header in (
        ("depth", [*case, "Light cone", *sides, "Peer's depth ÷ ours"]),
        ("gates", [*case, *sides, "Peer's count ÷ ours"]),
    ):
        print_table(header, summary(peers, objective), f"peers_{objective}" if whole else None)


if __name__ == "__main__":
    main()
