"""Our Dicke states beside the published circuits and quicke-states: gates, depth, and fidelity under noise.

python -m benchmarks.dicke [--reuse]
"""

import argparse
import math
import time
from collections.abc import Iterator

import cirq
import cirq_google
import networkx as nx
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeBerlin, FakeBoston

import gridhwc
from benchmarks import dicke_peers, routers
from benchmarks.pauli_noise import NoisyCircuit, from_target
from benchmarks.report import print_machine, print_table, saved_rows

SIZES = {
    "willow": [
        *[(64, 1), (8, 2), (32, 2), (12, 3), (21, 3), (16, 4), (32, 4), (64, 4)],
        *[(6, 3), (8, 4), (20, 5), (12, 6), (16, 8), (40, 20)],
    ],
    "fake_boston": [(32, 1), (16, 2), (12, 3), (16, 4)],
}
NOISY_SIZES = [(8, 2), (12, 3)]
SEEDS = 3
QUICKE_LIMIT = 256  # Beyond this n·k, quicke-states is slow to compile its line.
FAULTY_SHOTS = 200
PEER_HEADER = ["Chip", "n", "k", "Peer", "CZs", "Depth"]


def graph_of(chip: str) -> nx.Graph:
    if chip == "fake_boston":
        return nx.Graph(list(FakeBoston().coupling_map))
    willow = cirq_google.engine.create_device_from_processor_id("willow_pink")
    return nx.convert_node_labels_to_integers(willow.metadata.nx_graph, ordering="sorted")


def is_dicke(state: np.ndarray, n: int, k: int) -> bool:
    """Tell whether the state is D(n, k) on some n of its qubits, with zeros on the rest."""
    present = [int(index) for index in np.flatnonzero(abs(state) > 1e-6)]
    return (
        int(np.bitwise_or.reduce(present)).bit_count() == n
        and all(index.bit_count() == k for index in present)
        and math.isclose(abs(state.flat[present].sum()) ** 2, math.comb(n, k))
    )


def costs_on(
    circuit: QuantumCircuit, graph: nx.Graph, layout: str | None, seeds: int
) -> set[tuple[int, int]]:
    """Return the depth and count after each run of Qiskit."""
    coupling = CouplingMap(list(graph.to_directed().edges))
    options = {"basis_gates": routers.CZ_BASIS, "optimization_level": 3, "layout_method": layout}
    routed = (transpile(circuit, coupling_map=coupling, seed_transpiler=s, **options) for s in range(seeds))
    return set(map(routers.two_qubit_cost, routed))


def peer_rows(chip: str, n: int, k: int) -> Iterator[tuple[object, ...]]:
    """Yield the shortest and the shallowest form of each peer."""
    graph, costs = graph_of(chip), {}
    for name, circuit in dicke_peers.published(n, k).items():
        assert n > 12 or is_dicke(Statevector(circuit).data, n, k), name
        # On a large circuit, Qiskit's search for a perfect layout can take minutes to give up.
        costs[name] = costs_on(circuit, graph, "sabre" if n > 16 else None, SEEDS)
        if name == "line" or (name, chip) == ("halved-1", "willow"):  # These are granted their own couplers.
            pairs = (step.qubits for step in circuit.data if len(step.qubits) == 2)
            own = nx.Graph([circuit.find_bit(qubit).index for qubit in pair] for pair in pairs)
            costs[name] |= costs_on(circuit, own, "trivial", 1)
    if n * k <= QUICKE_LIMIT:
        tuned = (dicke_peers.quicke(n, k, graph, objective) for objective in ("cz_count", "cz_depth"))
        costs["quicke-states"] = set(map(routers.two_qubit_cost, tuned))
    for name, found in costs.items():
        for depth, count in sorted({min(found), min(found, key=lambda cost: cost[::-1])}):
            yield chip, n, k, name, count, depth


def cost_row(chip: str, n: int, k: int) -> tuple[object, ...]:
    peers = [
        (int(row["CZs"]), int(row["Depth"]), row["Peer"])
        for row in saved_rows("dicke_peers")
        if (row["Chip"], row["n"], row["k"]) == (chip, str(n), str(k))
    ]
    cells, seconds = [], []
    for objective, peer in ("gates", min(peers)), ("depth", min(peers, key=lambda peer: (peer[1], peer[0]))):
        start = time.process_time()
        state = gridhwc.dicke_state(n, k, device=chip, objective=objective)
        seconds.append(time.process_time() - start)
        assert gridhwc.validate(state).ok and gridhwc.verify(state).ok
        cost = state.resources
        cells += [f"{cost.cz_count:,} ({cost.cz_depth})", state.method, f"{peer[0]:,} ({peer[1]})", peer[2]]
    return chip, n, k, *cells, max(seconds)


def final_state(gates: Iterator[cirq.Operation], qubits: list[cirq.Qid]) -> np.ndarray:
    return cirq.apply_unitaries(gates, qubits, cirq.ApplyUnitaryArgs.default(len(qubits))).ravel()


def state_fidelity(noisy: NoisyCircuit, n: int, k: int) -> str:
    """Add to the exact chance of no error the mean fidelity of shots with one. The interval is at 95%."""
    qubits, rng = sorted({qubit for op in noisy.gates for qubit in op.qubits}), np.random.default_rng(0)
    ideal = final_state(iter(noisy.gates), qubits)
    assert is_dicke(ideal, n, k)
    overlaps = [abs(np.vdot(ideal, final_state(noisy.faulty(rng), qubits))) ** 2 for _ in range(FAULTY_SHOTS)]
    risk = 1 - noisy.no_error
    margin = 1.96 * risk * np.std(overlaps, ddof=1) / math.sqrt(FAULTY_SHOTS)
    return f"{noisy.no_error + risk * np.mean(overlaps):.1%} ± {100 * margin:.1f}"


def noise_rows(backend: BackendV2, n: int, k: int) -> Iterator[tuple[object, ...]]:
    """Simulate our circuit, and the peer that is likeliest to run with no error."""
    peers = dicke_peers.published(n, k)
    peers["quicke-states"] = dicke_peers.quicke(n, k, nx.Graph(list(backend.coupling_map)), "cz_count")
    circuits = {name: routers.by_errors(circuit, backend.target) for name, circuit in peers.items()}
    circuits["gridhwc"] = gridhwc.dicke_state(n, k, device=backend).to_qiskit()
    noisy = {name: NoisyCircuit(from_target(circuit, backend, ())) for name, circuit in circuits.items()}
    for name in "gridhwc", max(peers, key=lambda name: noisy[name].no_error):
        depth, count = routers.two_qubit_cost(circuits[name])
        yield n, k, name, count, depth, state_fidelity(noisy[name], n, k)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reuse", action="store_true", help="take the peers' costs from the saved results")
    print_machine("qiskit", "qiskit-ibm-runtime", "quicke-states")
    cases = [(chip, n, k) for chip, sizes in SIZES.items() for n, k in sizes]
    if not parser.parse_args().reuse:
        print_table(PEER_HEADER, (row for case in cases for row in peer_rows(*case)), "dicke_peers")
    header = ["Chip", "n", "k", "Ours, for gates", "Method", "Peer with fewest gates", "Which"]
    header += ["Ours, for depth", "Method", "Shallowest peer", "Which", "Our slower build, s"]
    print_table(header, (cost_row(*case) for case in cases), "dicke")
    rows = (row for size in NOISY_SIZES for row in noise_rows(FakeBerlin(), *size))
    print_table(["n", "k", "Circuit", "CZs", "Depth", "Fidelity"], rows, "dicke_noise")


if __name__ == "__main__":
    main()
