"""Processor time to build and compile: beside one run of Qiskit's router, and for each emitted gate.

python -m benchmarks.speed
"""

import gc
import statistics
import sys
import time
from collections.abc import Callable

import networkx as nx
from qiskit import transpile
from qiskit.transpiler import CouplingMap

import gridhwc
from benchmarks import peer_counters
from benchmarks.against_peers import device_graph
from benchmarks.report import in_fresh_process, print_machine, print_table, timed

RACES = (("willow", 15), ("willow", 31), ("willow", 98), ("grid", 1023))
WARM_UP = ("willow", 9)
TURNS = 5


def processor_seconds(work: Callable[[], object]) -> float:
    gc.collect()  # Neither side pays for the other's garbage.
    start = time.process_time()
    work()
    return time.process_time() - start


def empty_caches() -> None:
    """Forget what earlier builds worked out. Only the chip's description stays, as Qiskit's map does."""
    for name, module in list(sys.modules.items()):
        if name.startswith("gridhwc.") and not name.startswith("gridhwc.devices"):
            for value in vars(module).values():
                if hasattr(value, "cache_clear") and value.__module__ == name:
                    value.cache_clear()


def race(device: str, n: int) -> tuple[object, ...]:
    """Time one build and one transpilation by turns, and return the median of each."""
    graph, peer = device_graph(device, n + n.bit_length()), peer_counters.fourier(n)
    coupling = CouplingMap(list(nx.convert_node_labels_to_integers(graph).edges))
    coupling.make_symmetric()
    options = {
        "basis_gates": ["cz", "rz", "sx", "x"],
        "optimization_level": 3,
        "qubits_initially_zero": False,
    }

    def turn(seed: int) -> tuple[float, float]:
        empty_caches()
        return (
            processor_seconds(lambda: gridhwc.hamming_weight(n, device=device).compile()),
            processor_seconds(
                lambda: transpile(peer, coupling_map=coupling, seed_transpiler=seed, **options)
            ),
        )

    ours, theirs = map(
        statistics.median, zip(*map(turn, range(1 if device == "grid" else TURNS)), strict=True)
    )
    return device, n, ours, theirs, ours / theirs


def print_races() -> None:
    race(*WARM_UP)
    header = ["Device", "n", "gridhwc, s", "Qiskit, s", "Our time ÷ Qiskit's"]
    print_table(header, (race(*case) for case in RACES), "speed")


def build(n: int) -> tuple[int, float]:
    gridhwc.hamming_weight(3).compile()  # Imports are not part of the time.
    compiled, seconds = timed(lambda: gridhwc.hamming_weight(n).compile())
    return sum(map(len, compiled.circuit)), seconds


if __name__ == "__main__":
    print_machine("qiskit")
    print_races()
    _, idle = in_fresh_process(build, 3)
    runs = ((n, *in_fresh_process(build, n)) for n in (1023, 10_000))
    rows = ((n, gates, 1e6 * s / gates, round((peak - idle) * 2**20 / gates)) for n, (gates, s), peak in runs)
    print_table(["n", "Gates", "µs for each", "Bytes for each, at the peak"], rows, "speed_per_gate")
