"""Draws one picture for each construction, and the page that lists them: make gallery"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from gridhwc import Construction, hamming_weight, symmetric_oracle, weight_phase
from gridhwc.files import write_file

HERE = Path(__file__).parent
ALL = "all-to-all"

# Under each heading: a file's name, what its picture shows, and how to build that.
SECTIONS: dict[str, dict[str, tuple[str, Callable[[], Construction]]]] = {
    "Counters on a chip": {
        "fourier": (
            "`fourier` needs no ancillas: the outputs reach the inputs along a tree.",
            partial(hamming_weight, 31, method="fourier", device="sycamore"),
        ),
        "relay": (
            "`relay` puts a few idle qubits to work, to shorten the way to the inputs.",
            partial(hamming_weight, 63, method="relay", device="willow"),
        ),
        "line": (
            "`line` moves the inputs along one path, past the outputs.",
            partial(hamming_weight, 15, method="line", device="sycamore", move_inputs=True),
        ),
        "line-with-teeth": (
            "On a chip with CZs, `line` hangs most inputs beside its path.",
            partial(hamming_weight, 31, method="line", device="willow", move_inputs=True),
        ),
        "fourier-on-a-map": (
            "A chip of your own, read from a file in [maps](maps).",
            partial(hamming_weight, 20, method="fourier", device=HERE / "maps" / "dead_corner.txt"),
        ),
        "calibrated-ibm": (
            "On a calibrated chip the counter lies where the couplers err least.",
            partial(hamming_weight, 15, device="fake_berlin"),
        ),
    },
    "Counters on the open grid": {
        "relay-on-the-grid": ("`relay` with room to spread.", partial(hamming_weight, 255, method="relay")),
        "stream": (
            "`stream` sends tokens along lanes, past chains of inputs.",
            partial(hamming_weight, 255, method="stream"),
        ),
        "tour": ("`tour` takes the outputs once round a ring.", partial(hamming_weight, 60, method="tour")),
        "carry-save": (
            "`carry-save` adds bits on an H-shaped tree.",
            partial(hamming_weight, 15, method="carry-save"),
        ),
        "blocked": (
            "`blocked` counts blocks of inputs side by side, and adds their counts.",
            partial(hamming_weight, 45, method="blocked", block_size=15),
        ),
    },
    "Counters with all-to-all coupling": {
        "fourier-all-to-all": (
            "`fourier` takes one round for each output.",
            partial(hamming_weight, 12, method="fourier", device=ALL),
        ),
        "carry-save-all-to-all": (
            "In `carry-save`, the carries of each column feed the next.",
            partial(hamming_weight, 12, method="carry-save", device=ALL),
        ),
        "blocked-all-to-all": (
            "In `blocked`, the counts of the blocks feed the adders.",
            partial(hamming_weight, 12, method="blocked", device=ALL),
        ),
    },
    "Counters that measure": {
        "dynamic-fourier": (
            "`dynamic-fourier` spreads each output along a tree of ancillas, by measurement.",
            partial(hamming_weight, 15, method="dynamic-fourier", device="willow"),
        ),
        "direct": (
            "`direct` has the same depth for any number of inputs.",
            partial(hamming_weight, 3, method="direct"),
        ),
        "two-level": (
            "`two-level` counts blocks with `direct`, and then adds their counts with it.",
            partial(hamming_weight, 6, method="two-level", block_size=3),
        ),
        "pyramid": ("`pyramid` does so on more levels.", partial(hamming_weight, 8, method="pyramid")),
    },
    "Oracles": {
        "oracle-top-bit": (
            "Majority is the top bit of a count.",
            partial(symmetric_oracle, 63, "majority", method="fourier", device="willow"),
        ),
        "oracle-linear": (
            "Parity needs no counter. This oracle has a control.",
            partial(symmetric_oracle, 31, "parity", device="sycamore", control=True),
        ),
        "oracle-and-tree": (
            "AND needs no counter either: it is a tree of Toffolis.",
            partial(symmetric_oracle, 16, "and", device="willow"),
        ),
        "oracle-monomials": (
            "Any function, from products of the count's bits, on borrowed inputs.",
            partial(symmetric_oracle, 60, "mod:3", method="tour"),
        ),
        "oracle-one-hot": (
            "Any function, with all-to-all coupling: count, evaluate and uncount.",
            partial(symmetric_oracle, 12, "mod:3", method="carry-save", device=ALL),
        ),
        "oracle-selectors": (
            "Any function at constant depth, by measurement.",
            partial(symmetric_oracle, 3, "mod:3", method="direct"),
        ),
    },
    "Phases": {
        "penalty": (
            "The penalty exp(0.1i (w − 4)²) on the weight w, as a phase on each pair of inputs.",
            partial(weight_phase, 12, lambda w: 0.1 * (w - 4) ** 2, device="willow"),
        ),
        "hamming-weight-phasing": (
            "Hamming-weight phasing: 15 equal rotations become one for each bit of the count.",
            partial(weight_phase, 15, lambda w: 0.1 * w, device=ALL, objective="t-count", dynamic=True),
        ),
    },
}
EXAMPLES = {name: build for section in SECTIONS.values() for name, (_, build) in section.items()}


def picture(name: str) -> str:
    return EXAMPLES[name]()._repr_svg_()


def page() -> str:
    parts = [
        "# Gallery",
        "`make gallery` draws these. [Start](../docs/index.md#pictures) says how to draw your own.",
    ]
    for heading, section in SECTIONS.items():
        parts.append(f"## {heading}")
        for name, (words, _) in section.items():
            parts += [words, f"![{name}](gallery/{name}.svg)"]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    for each in EXAMPLES:
        write_file(HERE / "gallery" / f"{each}.svg", picture(each))
    write_file(HERE / "README.md", page())
