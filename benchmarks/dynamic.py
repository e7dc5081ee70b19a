"""The constant-depth counters: their depth on built circuits, and their ancillas from `estimate`.

python -m benchmarks.dynamic [PLOT.svg]
"""

import itertools
import math
import sys
from collections.abc import Iterator

import matplotlib.pyplot as plt

import gridhwc
from benchmarks.report import in_fresh_process, print_machine, print_table, timed

SIZES = (7, 15, 31, 63)
METHODS = ("direct", "two-level", "pyramid")
DEVICES = ("grid", "all-to-all")


def build(n: int) -> float:
    return timed(gridhwc.hamming_weight, n, method="direct")[1]


def depths() -> Iterator[tuple[object, ...]]:
    for device, method in itertools.product(DEVICES, METHODS):
        costs = [gridhwc.hamming_weight(n, method=method, device=device).resources for n in SIZES]
        costs.append(gridhwc.estimate(10**6, method=method, device=device))
        yield device, method, *(f"{cost.cz_depth}; {cost.feedforward_rounds}" for cost in costs)


def ancillas(n: int, method: str, device: str) -> int:
    return gridhwc.estimate(n, method=method, device=device).ancillas


def growth(path: str) -> Iterator[tuple[object, ...]]:
    sizes = [2**k for k in range(4, 21)]
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained", sharey=True)
    for axis, device in zip(axes, DEVICES, strict=True):
        found = {method: {n: ancillas(n, method, device) for n in sizes} for method in METHODS}
        gridhwc.plot_scaling([*METHODS, "dynamic-fourier"], sizes, "ancillas", axis, device=device)
        axis.set(title=device)
        for rival, method in zip((None, *METHODS), METHODS, strict=False):
            mine = found[method]
            behind = [n for n in sizes if rival and mine[n] >= found[rival][n]]
            ahead = f"n = {2 * max(behind, default=8):,}" if rival else ""
            yield device, method, mine[2**20], math.log2(mine[2**20] / mine[2**12]) / 8, ahead
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    print_machine("sympy")
    print_table(
        ["Building `direct` at n", "s", "Peak MB"], [(63, *in_fresh_process(build, 63))], "dynamic_build"
    )
    header = ["Device", "Method", "Ancillas at 2^20", "Exponent from 2^12", "Fewer than the row above from"]
    print_table(header, growth(sys.argv[1] if len(sys.argv) > 1 else "docs/ancillas.svg"), "dynamic_ancillas")
    print_table(
        ["Device", "Method", *(f"n = {n}" for n in SIZES), "Estimate at 10^6"], depths(), "dynamic_depth"
    )
