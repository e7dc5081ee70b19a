"""Oracles: the bounds of the four models on random functions, and majority beside its peers.

python -m benchmarks.oracles
"""

import math
import random
from collections.abc import Iterator

from qiskit import QuantumCircuit
from qiskit.circuit.library import IntegerComparatorGate

import gridhwc
from benchmarks import peer_counters, routers
from benchmarks.against_peers import device_graph, peer_rows
from benchmarks.report import print_machine, print_table

MODELS = (
    ("grid", "blocked", "√n", math.sqrt, (63, 255, 1023, 4095)),
    ("all-to-all", "blocked", "log n", math.log2, (63, 255, 1023, 4095)),
    ("grid", "pyramid", "1", lambda n: 1, (7, 15, 31, 63)),
    ("all-to-all", "pyramid", "1", lambda n: 1, (7, 15, 31, 63)),
)


def bounds() -> Iterator[tuple[object, ...]]:
    rng = random.Random(0)
    for device, method, name, bound, sizes in MODELS:
        for n in sizes:
            table = [rng.randrange(2) for _ in range(n + 1)]
            oracle = gridhwc.symmetric_oracle(n, table, method=method, device=device)
            depth = oracle.compile("cz")._cost.depth
            yield device, method, n, depth, name, round(depth / bound(n)), len(oracle.ancillas)


def qiskit_majority(n: int) -> QuantumCircuit:
    adder, width = peer_counters.weighted_sum_gate(n), n.bit_length()
    circuit = QuantumCircuit(adder.num_qubits + 1).compose(adder)
    circuit.append(IntegerComparatorGate(width, n // 2 + 1), [*range(n, n + width), adder.num_qubits])
    return circuit.compose(adder.inverse())


def majority() -> Iterator[tuple[object, ...]]:
    """The peer counter is granted its comparison for nothing. Routed ones come from saved results."""
    for n in (15, 31, 63):
        ours = gridhwc.symmetric_oracle(n, "majority", device="willow").resources.cz_depth
        counter = min(row.depth for row in peer_rows("willow", n, reuse=True))
        routed = routers.qiskit(qiskit_majority(n), device_graph("willow", 0))
        yield n, ours, 2 * counter, routers.two_qubit_cost(routed)[0]


if __name__ == "__main__":
    print_machine("qiskit")
    print_table(
        ["Device", "Counter", "n", "CZ depth", "Bound", "Depth ÷ bound", "Ancillas"], bounds(), "oracles"
    )
    print_table(
        ["n", "gridhwc", "Best peer counter, twice", "Qiskit's sum and comparator"],
        majority(),
        "oracles_majority",
    )
