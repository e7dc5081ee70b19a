"""Processor time to build and compile: beside Qiskit's router, and for each emitted gate.

python -m benchmarks.speed
"""

import time
from collections.abc import Callable

import gridhwc
from benchmarks import peer_counters, routers
from benchmarks.against_peers import device_graph
from benchmarks.report import in_fresh_process, print_machine, print_table, timed

RACES = (("willow", 15), ("willow", 31), ("willow", 98), ("grid", 1023))
WARM_UP = ("willow", 9)


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def race(device: str, n: int) -> tuple[object, ...]:
    """Each size is built only once, since a second build would recall the first one's search."""
    graph = device_graph(device, n + n.bit_length())
    ours = processor_seconds(lambda: gridhwc.hamming_weight(n, device=device).compile())
    theirs = processor_seconds(lambda: routers.qiskit(peer_counters.fourier(n), graph))
    return device, n, ours, theirs, theirs / ours


def print_races() -> None:
    race(*WARM_UP)
    header = ["Device", "n", "gridhwc, s", "Qiskit, s", "Qiskit's time ÷ ours"]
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
