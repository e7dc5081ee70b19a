"""The paper's bounds, measured on built circuits, and where each method overtakes `fourier`.

python -m benchmarks.scaling [PLOT.svg]
"""

import math
import sys
from collections.abc import Iterator

import matplotlib.pyplot as plt

import gridhwc
from benchmarks.report import print_table

SIZES = (255, 1023, 4095, 16383)
BOUNDS = {
    ("fourier", "grid"): ("√n log n", lambda n: math.sqrt(n) * math.log2(n)),
    ("relay", "grid"): ("√n log n", lambda n: math.sqrt(n) * math.log2(n)),
    ("tour", "grid"): ("√(n log n)", lambda n: math.sqrt(n * math.log2(n))),
    ("blocked", "grid"): ("√n", math.sqrt),
    ("carry-save", "grid"): ("√n", math.sqrt),
    ("fourier", "all-to-all"): ("log² n", lambda n: math.log2(n) ** 2),
    ("blocked", "all-to-all"): ("log n", math.log2),
    ("carry-save", "all-to-all"): ("log n", math.log2),
}
STYLES = {
    "relay": "#56b4e9 v",
    "fourier": "#0072b2 o",
    "tour": "#e69f00 s",
    "blocked": "#009e73 ^",
    "carry-save": "#cc79a7 D",
}


def measured(depths: dict[tuple[str, str], list[int]]) -> Iterator[tuple[object, ...]]:
    for (method, device), (name, bound) in BOUNDS.items():
        cells = []
        for n in SIZES:
            counter = gridhwc.hamming_weight(n, method=method, device=device)
            depth = counter.compile("cz")._cost.depth
            depths.setdefault((method, device), []).append(depth)
            cells.append(f"{depth:,} ({depth / bound(n):.1f}); {len(counter.ancillas):,}")
        yield device, method, name, *cells


def crossings() -> Iterator[tuple[object, ...]]:
    """From the estimates, at each n = 2^k − 1: the least from which the method stays ahead."""
    for method, device in BOUNDS:
        if method != "fourier":
            ahead = "beyond 2^26"
            for k in range(26, 1, -1):
                ours, rival = (
                    gridhwc.estimate(2**k - 1, method=m, device=device) for m in (method, "fourier")
                )
                if ours.cz_depth >= rival.cz_depth:
                    break
                ahead = f"2^{k} − 1"
            yield device, method, ahead


def plot(depths: dict[tuple[str, str], list[int]], path: str) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 4.4), layout="constrained")
    for (method, device), found in depths.items():
        colour, marker = STYLES[method].split()
        axis = axes[int(device != "grid")]
        axis.loglog(
            SIZES, found, marker=marker, color=colour, label=f"{method}: O({BOUNDS[method, device][0]})"
        )
        axis.set(title=device, xlabel="inputs", ylabel="CZ depth")
        axis.set_xticks(SIZES, map(str, SIZES))
        axis.set_xticks([], minor=True)
        axis.yaxis.set_major_formatter("{x:,.0f}")
        axis.yaxis.set_minor_formatter(lambda x, _: f"{x:,.0f}" if f"{x:.0f}"[0] in "2346" else "")
        axis.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize="small")
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    depths: dict[tuple[str, str], list[int]] = {}
    print_table(["Device", "Method", "Bound", *(f"n = {n}" for n in SIZES)], measured(depths), "scaling")
    plot(depths, sys.argv[1] if len(sys.argv) > 1 else "docs/scaling.svg")
    print_table(["Device", "Method", "Shallower than `fourier` from"], crossings(), "scaling_crossings")
