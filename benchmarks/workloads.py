"""Whole algorithms through `place`, beside Qiskit's transpiler and Cirq's RouteCQC.

python -m benchmarks.workloads
"""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from functools import cache

import cirq
import networkx as nx
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.providers import BackendV2
from qiskit_ibm_runtime import fake_provider

import gridhwc
from benchmarks.against_peers import device_graph
from benchmarks.algorithms import COUNTED, LAYERS, NAMED, OURS, PAIRS, Algorithm, drawn
from benchmarks.jobs import parity_network
from benchmarks.report import print_machine, print_table
from benchmarks.routers import SEEDS, two_qubit_cost
from gridhwc.gates.recognising import recognise

OTHER_CHIPS = ("Miami", "Kingston", "Fez", "Torino")
HEADER = [
    "Workload",
    "Chip",
    "Our CZs",
    "Peer's CZs",
    "Ratio",
    "Our depth",
    "Peer's depth",
    "Our s",
    "Peer's s",
]
# CZs, their depth, and seconds of processor time.
Figures = tuple[int, int, float]


@cache
def backend(chip: str) -> BackendV2:
    found = getattr(fake_provider, f"Fake{chip}")()
    _ = found.target  # It is built on first use, which neither side should pay for.
    return found


def in_cirq(circuit: QuantumCircuit) -> cirq.Circuit:
    """Qiskit's sum and comparator become our gates, since Cirq has neither."""
    line, operations = dict(zip(circuit.qubits, cirq.LineQubit.range(circuit.num_qubits), strict=True)), []
    for step in circuit.data:
        qubits = [line[qubit] for qubit in step.qubits]
        if step.name == "mcx":
            operations.append(cirq.X(qubits[-1]).controlled_by(*qubits[:-1]))
        elif match := recognise(step):
            flips = [cirq.X(line[qubit]) for qubit in match.flipped]
            operations += [*flips, match.gate.on(*map(line.get, match.qubits)), *flips]
        elif step.name == "rzz":
            operations.append(cirq.ZZPowGate(exponent=step.params[0] / math.pi).on(*qubits))
        elif step.name == "x":
            operations.append(cirq.X(*qubits))
        else:
            operations.append(cirq.MatrixGate(step.matrix).on(*reversed(qubits)))
    return cirq.Circuit(operations)


def route_cqc(circuit: QuantumCircuit, graph: nx.Graph) -> QuantumCircuit:
    """Qiskit cuts the wide gates, with idle qubits to help, and merges gates after Cirq has routed them."""
    roomy = circuit.copy()
    roomy.add_register(QuantumRegister(circuit.num_qubits))
    basis = ["u", "cx", "cp", "rzz", "xx_plus_yy"]
    flat = transpile(roomy, basis_gates=basis, optimization_level=1)
    line = dict(zip(flat.qubits, cirq.LineQubit.range(flat.num_qubits), strict=True))
    # The router needs only each gate's qubits, so a tag says which gate it stands for.
    stand_ins = cirq.Circuit(
        (cirq.X, cirq.CZ)[len(step.qubits) - 1].on(*map(line.get, step.qubits)).with_tags(index)
        for index, step in enumerate(flat.data)
    )
    number = {site: index for index, site in enumerate(graph)}
    routed = QuantumCircuit(len(number))
    for op in cirq.RouteCQC(graph)(stand_ins).all_operations():
        qubits = [number[site] for site in op.qubits]
        routed.append(flat.data[op.tags[0]].operation, qubits) if op.tags else routed.swap(*qubits)
    return transpile(routed, basis_gates=["cz", "u"], optimization_level=3, routing_method="none")


def best_of(work: Callable[[], list[QuantumCircuit | cirq.Circuit]]) -> Figures:
    start = time.process_time()
    circuits = work()
    seconds = time.process_time() - start
    return *min(two_qubit_cost(circuit)[::-1] for circuit in circuits), seconds


def peer(algorithm: Algorithm, chip: str) -> Figures:
    pairs, counted = algorithm(PAIRS), algorithm(COUNTED)
    forms = [pairs] if pairs.num_qubits == counted.num_qubits else [pairs, counted]
    if chip == "Willow":
        graph = device_graph("willow", pairs.num_qubits)
        return best_of(lambda: [route_cqc(form, graph) for form in forms])
    device, runs = backend(chip), [(form, seed) for form in forms for seed in range(SEEDS)]
    return best_of(lambda: [transpile(c, device, optimization_level=3, seed_transpiler=s) for c, s in runs])


def ours(algorithm: Algorithm, chip: str) -> Figures:
    circuit = in_cirq(algorithm(OURS)) if chip == "Willow" else algorithm(OURS)
    device, placed = gridhwc.get_device("willow" if chip == "Willow" else backend(chip)), []

    def place() -> list[QuantumCircuit | cirq.Circuit]:
        placed.append(gridhwc.place(circuit, device, objective="gates").circuit)
        return placed

    figures = best_of(place)
    assert gridhwc.validate(placed[0], device, native=True).ok
    return figures


def row(name: str, algorithm: Algorithm, chip: str) -> tuple[object, ...]:
    (gates, depth, seconds), theirs = ours(algorithm, chip), peer(algorithm, chip)
    return name, chip, gates, theirs[0], gates / theirs[0], depth, theirs[1], seconds, theirs[2]


def named_rows() -> Iterator[tuple[object, ...]]:
    for name, algorithm in NAMED.items():
        # The network meets every pair of a line, so the graph's edges cost it nothing more.
        n = algorithm(OURS).num_qubits
        network = LAYERS * parity_network(n).num_nonlocal_gates() if name.startswith("qaoa") else ""
        for chip in ("Berlin", "Boston", "Willow"):
            yield *row(name, algorithm, chip), network


def others() -> Iterator[tuple[str, Algorithm, str]]:
    for seed in (2, 3):
        for index, (name, algorithm) in enumerate(drawn(seed)):
            yield name, algorithm, OTHER_CHIPS[(index + seed) % len(OTHER_CHIPS)]


def main() -> None:
    print_machine("qiskit")
    print_table([*HEADER, "Parity network"], named_rows(), "workloads")
    rows = [row(*instance) for instance in others()]
    print_table(HEADER, rows, "workloads_others")
    ratios = [each[HEADER.index("Ratio")] for each in rows]
    print(
        f"\nOur CZs ÷ the peer's: {statistics.mean(ratios):.2f} in the mean, and {max(ratios):.2f} at worst"
    )


if __name__ == "__main__":
    main()
