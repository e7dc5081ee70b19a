"""Time and memory for each emitted gate, to build and compile on the open grid.

python -m benchmarks.speed
"""

import gridhwc
from benchmarks.report import in_fresh_process, print_machine, print_table, timed


def build(n: int) -> tuple[int, float]:
    gridhwc.hamming_weight(3).compile()  # Imports are not part of the time.
    compiled, seconds = timed(lambda: gridhwc.hamming_weight(n).compile())
    return sum(map(len, compiled.circuit)), seconds


if __name__ == "__main__":
    print_machine()
    _, idle = in_fresh_process(build, 3)
    runs = ((n, *in_fresh_process(build, n)) for n in (1023, 10_000))
    rows = ((n, gates, 1e6 * s / gates, round((peak - idle) * 2**20 / gates)) for n, (gates, s), peak in runs)
    print_table(["n", "Gates", "µs for each", "Bytes for each, at the peak"], rows)
