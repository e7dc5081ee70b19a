"""How `verify` scales, and how many faults it catches.

python -m benchmarks.verification
"""

import random
from collections import Counter
from collections.abc import Iterator

import gridhwc
from benchmarks.report import in_fresh_process, print_machine, print_table, timed
from tests.claims import distance_from_claim
from tests.mutants import KINDS, mutant, without_smallest_rotation


def measure(device: str, n: int) -> tuple[int, float]:
    """Gates × qubits, and seconds."""
    counter = gridhwc.hamming_weight(n, device=device, method="fourier")
    report, seconds = timed(gridhwc.verify, counter)
    assert report.ok
    size = sum(map(len, counter.circuit)) * len(counter.layout.sites)
    return size, seconds


def scaling() -> Iterator[tuple[object, ...]]:
    for device, n in (("willow", 98), ("grid", 1023), ("grid", 10230)):
        (size, seconds), memory = in_fresh_process(measure, device, n)
        yield device, n, size, seconds, memory


def faults(n: int, count: int) -> Iterator[tuple[object, ...]]:
    counter = gridhwc.hamming_weight(n, method="fourier")
    for kind in (*KINDS, "drop the smallest rotation"):
        rng = random.Random(0)
        mutants = (
            [mutant(counter, kind, rng) for _ in range(count)]
            if kind in KINDS
            else [without_smallest_rotation(counter)]
        )
        verdicts = Counter(gridhwc.verify(each).status for each in mutants)
        wrong = sum(int(distance_from_claim(each) > 1e-9) for each in mutants) if n <= 12 else "unknown"
        yield n, kind, len(mutants), wrong, verdicts["failed"], verdicts["passed"], verdicts["not checked"]


if __name__ == "__main__":
    print_machine("numpy")
    print_table(["Device", "n", "Gates × qubits", "s", "Peak MB"], scaling(), "verification")
    header = ["n", "Mutation", "Mutants", "Wrong in Cirq", "Failed", "Passed", "Not checked"]
    print_table(
        header,
        (row for n, count in ((10, 40), (255, 20)) for row in faults(n, count)),
        "verification_mutants",
    )
