"""What a proof costs beside a sample, and how many faults `verify` catches.

python -m benchmarks.verification
"""

import random
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import gridhwc
from benchmarks.report import in_fresh_process, print_machine, print_table, timed
from tests.claims import distance_from_claim
from tests.mutants import KINDS, mutant, without_smallest_rotation

SCALING = [
    "Device",
    "n",
    "Proof, s",
    "Sample, s",
    "Time ratio",
    "Proof, MB",
    "Sample, MB",
    "Memory ratio",
    "Rounding",
]


def measure(path: Path, method: str) -> tuple[float, float | None]:
    """Return the seconds that `verify` takes, and its bound on rounding. Loading is not timed."""
    report, seconds = timed(gridhwc.verify, gridhwc.load(path), method=method)
    assert report.ok and report.proof == (method == "auto"), report
    return seconds, report.rounding


def scaling() -> Iterator[tuple[object, ...]]:
    """Yield the default, which proves, beside a sample. Each loads the counter in a process of its own."""
    for device, n in (("willow", 98), ("grid", 1023), ("grid", 10230)):
        with tempfile.TemporaryDirectory() as folder:
            gridhwc.hamming_weight(n, device=device, method="fourier").save(path := Path(folder, "c.json"))
            (proof, rounding), proof_memory = in_fresh_process(measure, path, "auto")
            (sample, _), sample_memory = in_fresh_process(measure, path, "clusters")
        times = proof, sample, proof / sample
        yield device, n, *times, proof_memory, sample_memory, proof_memory / sample_memory, f"{rounding:.1g}"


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
    print_table(SCALING, scaling(), "verification")
    header = ["n", "Mutation", "Mutants", "Wrong in Cirq", "Failed", "Passed", "Not checked"]
    print_table(
        header,
        (row for n, count in ((10, 40), (255, 20)) for row in faults(n, count)),
        "verification_mutants",
    )
