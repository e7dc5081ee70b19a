"""General routers, run in the peers' favour: qubits may end permuted, and the best of five seeds counts."""

import math
from collections.abc import Mapping

import cirq
import networkx as nx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap, Target

SEEDS = 5
BEAM = 2000
CZ_BASIS = ["cz", "rz", "sx", "x"]


def qiskit(circuit: QuantumCircuit, graph: nx.Graph) -> QuantumCircuit:
    coupling = CouplingMap(list(nx.convert_node_labels_to_integers(graph).edges))
    coupling.make_symmetric()
    routed = (
        transpile(
            circuit,
            coupling_map=coupling,
            basis_gates=CZ_BASIS,
            optimization_level=3,
            qubits_initially_zero=False,
            seed_transpiler=seed,
        )
        for seed in range(SEEDS if circuit.num_qubits <= 128 else 1)
    )
    return min(routed, key=two_qubit_cost)


def line(circuit: QuantumCircuit, graph: nx.Graph) -> QuantumCircuit:
    """Routed on a line, which is granted without a search wherever the device may hold one that long."""
    return qiskit(circuit, nx.path_graph(circuit.num_qubits))


def by_errors(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """The least `loss` of Qiskit's own placements, and of those along the chip's best line either way."""
    path = best_line(target, circuit.num_qubits)
    routed = (
        transpile(
            circuit,
            target=target,
            initial_layout=start,
            optimization_level=3,
            qubits_initially_zero=False,
            seed_transpiler=seed,
        )
        for seed, start in [*((seed, None) for seed in range(SEEDS)), (0, path), (0, path[::-1])]
    )
    return min(routed, key=lambda each: loss(each, target))


def best_line(target: Target, length: int) -> list[int]:
    """A beam search for the path of least error."""
    graph = nx.Graph((*pair, {"error": figures.error}) for pair, figures in target["cz"].items())
    paths = [(0.0, [site]) for site in sorted(graph)]
    for _ in range(length - 1):
        longer = (
            (total + edge["error"], [*path, site])
            for total, path in paths
            for site, edge in graph[path[-1]].items()
            if site not in path
        )
        paths = sorted(longer)[:BEAM]
    return paths[0][1]


def loss(circuit: QuantumCircuit, target: Target) -> float:
    """−ln of the chance that no two-qubit gate errs."""
    return sum(
        -math.log1p(-min(target[step.name][places].error, 1 - 1e-12))
        for step in circuit.data
        if len(places := tuple(circuit.find_bit(qubit).index for qubit in step.qubits)) == 2
    )


def route_cqc(circuit: QuantumCircuit, graph: nx.Graph) -> cirq.Circuit:
    flat = transpile(circuit, basis_gates=["cz", "u"], optimization_level=1, qubits_initially_zero=False)
    routed = cirq.RouteCQC(graph)(as_cirq(flat))
    return cirq.optimize_for_target_gateset(routed, gateset=cirq.CZTargetGateset())


def pytket(circuit: QuantumCircuit, graph: nx.Graph) -> cirq.Circuit:
    from pytket import Circuit as TketCircuit
    from pytket import OpType, passes
    from pytket.architecture import Architecture

    flat = transpile(circuit, basis_gates=["cx", "u"], optimization_level=1, qubits_initially_zero=False)
    theirs = TketCircuit(flat.num_qubits)
    for each in flat.data:
        kind, angles = OpType.CX if each.name == "cx" else OpType.U3, [a / math.pi for a in each.params]
        theirs.add_gate(kind, angles, [flat.find_bit(qubit).index for qubit in each.qubits])
    chip = Architecture(list(nx.convert_node_labels_to_integers(graph).edges))
    passes.FullPeepholeOptimise().apply(theirs)
    passes.DefaultMappingPass(chip).apply(theirs)
    passes.DecomposeSwapsToCXs(chip).apply(theirs)
    passes.KAKDecomposition(allow_swaps=False).apply(theirs)
    passes.AutoRebase({OpType.CZ, OpType.TK1}).apply(theirs)
    return cirq.Circuit(
        (cirq.CZ if step.op.type == OpType.CZ else cirq.MatrixGate(step.op.get_unitary())).on(
            *(cirq.NamedQubit(str(qubit)) for qubit in step.qubits)
        )
        for step in theirs.get_commands()
    )


def longest_line_bound(graph: nx.Graph) -> int:
    """A line alternates between the grid's two colours, and only its ends can be dead ends."""
    dead_ends = sum(degree == 1 for _, degree in graph.degree)
    smaller_colour = min(len(sites) for sites in nx.bipartite.sets(graph))
    return min(2 * smaller_colour + 1, len(graph) - max(0, dead_ends - 2))


def as_cirq(
    circuit: QuantumCircuit | cirq.Circuit, sites: Mapping[int, cirq.Qid] | None = None
) -> cirq.Circuit:
    """A circuit of CZs and one-qubit gates, in Cirq: on `sites`, or else on LineQubits."""
    if isinstance(circuit, cirq.Circuit):
        return circuit
    sites = sites or dict(enumerate(cirq.LineQubit.range(circuit.num_qubits)))
    return cirq.Circuit(
        (cirq.CZ if i.operation.name == "cz" else cirq.MatrixGate(i.operation.to_matrix())).on(
            *(sites[circuit.find_bit(q).index] for q in i.qubits)
        )
        for i in circuit.data
    )


def two_qubit_cost(circuit: QuantumCircuit | cirq.Circuit) -> tuple[int, int]:
    """Two-qubit depth and count, by the circuit's own library."""
    if isinstance(circuit, QuantumCircuit):
        return circuit.depth(lambda i: i.operation.num_qubits == 2), circuit.count_ops().get("cz", 0)
    pairs = [op for op in circuit.all_operations() if len(op.qubits) == 2]
    return len(cirq.Circuit(pairs)), len(pairs)


def sqrt_iswap_cost(circuit: QuantumCircuit | cirq.Circuit) -> tuple[int, int]:
    gateset = cirq.SqrtIswapTargetGateset()
    return two_qubit_cost(cirq.optimize_for_target_gateset(as_cirq(circuit), gateset=gateset))
