"""`docs/paper.md` leads to every result of the paper, and the circuits keep to the paper's bounds."""

import ast
import functools
import re
from math import log2, sqrt
from pathlib import Path

import cirq
import pytest

from gridhwc import Patch, estimate, gadgets, hamming_weight
from gridhwc.gadgets.reversible import SWAP_CZS, batch_of_toffolis
from tests.marks import long

ALL, ROOT = "all-to-all", Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
RESULT = r"(?:Theorem|Lemma|Corollary) \d\.\d+"
ROWS = [line[2:-2].split(" | ") for line in PAGE.splitlines() if re.match(rf"\| {RESULT} \|", line)]

# The numbers that are missing are those of definitions and a remark.
NUMBERS = {2: range(3, 7), 3: range(1, 9), 4: [*range(1, 6), *range(7, 19)], 5: range(2, 8)}
THEOREMS = {"3.1", "3.4", "3.6", "4.8", "4.14", "4.15", "4.17", "5.7"}
COROLLARIES = {"3.2", "3.5", "3.7", "3.8", "4.2", "4.16", "4.18"}
RESULTS = [
    f"{'Theorem' if number in THEOREMS else 'Corollary' if number in COROLLARIES else 'Lemma'} {number}"
    for number in (f"{section}.{index}" for section, indices in NUMBERS.items() for index in indices)
]


@functools.cache
def definitions(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node for node in nodes if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)]


def test_the_page_has_a_full_row_for_each_result():
    assert len(RESULTS) == 35
    assert [row[0] for row in ROWS] == RESULTS
    assert all(len(row) == 5 and all(row) for row in ROWS)


def test_each_row_names_tests_that_exist():
    for result, _, _, cell, _ in ROWS:
        for named in cell.split(", "):
            path, name = named.strip("`").split("::")
            assert name in [getattr(node, "name", "") for node in definitions(ROOT / "tests" / path)], result


def test_each_result_is_named_in_a_docstring():
    sources = (path for path in (ROOT / "gridhwc").rglob("*.py") if b"Zi et" in path.read_bytes())
    docstrings = (ast.get_docstring(node) or "" for path in sources for node in definitions(path))
    assert set(re.findall(RESULT, " ".join(" ".join(docstrings).split()))) == set(RESULTS)


def pyramid(levels):
    return lambda n: levels * n ** (1 + 1 / levels) * log2(n)


# The options, the paper's bound, and the constant that our circuits keep to.
DYNAMIC = [
    ({"method": "direct"}, lambda n: n**2, 8),
    ({"method": "two-level"}, lambda n: n**1.5 * sqrt(log2(n)), 17),
    ({"method": "two-level", "device": ALL}, lambda n: n**1.5 * sqrt(log2(n)), 8),
    ({"method": "direct", "device": ALL}, lambda n: n**2, 8),
    ({"method": "pyramid", "levels": 3}, pyramid(3), 6),
    ({"method": "pyramid", "levels": 3, "device": ALL}, pyramid(3), 2),
    ({"method": "pyramid", "epsilon": 0.25}, pyramid(4), 9),
    ({"method": "pyramid", "epsilon": 0.25, "device": ALL}, pyramid(4), 3),
]
EITHER = [({"method": "blocked"}, lambda n: log2(n) ** 2, 3), *DYNAMIC]
COUNTERS = [
    ({"method": "fourier", "device": ALL}, lambda n: 0, 0),
    ({"method": "carry-save", "device": ALL}, lambda n: n, 1),
    ({"method": "blocked", "device": ALL}, lambda n: n * sqrt(log2(n)) / 2 ** sqrt(log2(n)), 3),
    *EITHER,
]
ORACLES = [({"method": "blocked", "device": ALL}, lambda n: n / log2(n), 14), *EITHER]


def name_of(value):
    return "-".join(map(str, value.values())) if isinstance(value, dict) else ""


@pytest.mark.parametrize(("options", "bound", "constant"), COUNTERS, ids=name_of)
def test_counters_keep_to_their_ancilla_bounds(options, bound, constant):
    for n in (4095, 4096, 10**5, 2**20):
        assert estimate(n, **options).ancillas <= constant * bound(n), n


@pytest.mark.parametrize(("options", "bound", "constant"), ORACLES, ids=name_of)
def test_oracles_keep_to_their_ancilla_bounds(options, bound, constant):
    for n in (4095, 4096, 2**15, 2**17):
        assert estimate(n, function="mod:3", **options).ancillas <= constant * bound(n), n


@pytest.mark.parametrize("size", [3, 16, 255, 5000])
def test_any_block_keeps_to_its_ancilla_bound(size):
    n = 10**5
    assert estimate(n, method="blocked", block_size=size, device=ALL).ancillas <= 3 * n / size * log2(size)
    for device in (None, ALL):
        found = estimate(n, method="two-level", block_size=size, device=device)
        assert found.ancillas <= 17 * (n * size + n**2 / size * log2(size))


@pytest.mark.parametrize("device", [ALL, *long(None)])
@pytest.mark.parametrize(
    ("levels", "sizes"), [(1, (4, 9)), (2, (5, 9)), pytest.param(3, (10, 27), marks=pytest.mark.long)]
)
def test_the_dynamic_depth_is_constant(levels, sizes, device):
    """Built circuits of quite different sizes have the depth that is promised for a million inputs."""
    options = {"method": "pyramid", "levels": levels, "device": device}
    small, large = (hamming_weight(n, **options).resources for n in sizes)
    promised = estimate(10**6, **options).cz_depth
    assert large.cz_count > 1.5 * small.cz_count
    assert 0.9 * promised <= small.cz_depth <= large.cz_depth <= promised


def test_the_all_to_all_oracle_has_logarithmic_depth_and_auto_spends_ancillas_on_less():
    for n in (4095, 2**16):
        paper, auto = (estimate(n, function="mod:3", device=ALL, method=m) for m in ("blocked", "auto"))
        assert paper.evaluation == "one-hot"
        assert auto.cz_depth < paper.cz_depth <= 25 * log2(n)
        assert auto.ancillas > n > paper.ancillas


def depth_and_czs(operations):
    pairs = [op for op in operations if len(op.qubits) == 2]
    czs = [cirq.CZ(*op.qubits) for op in pairs for _ in range(SWAP_CZS if op.gate == cirq.SWAP else 1)]
    return len(cirq.Circuit(czs)), len(czs)


@pytest.mark.parametrize(("side", "costs"), [(4, [(15, 38), (117, 528)]), (8, [(31, 142), (228, 3752)])])
def test_the_oracles_batch_is_cheaper_than_the_lemmas(side, costs):
    """The last batch of a square of monomials: each even row onto the next."""
    site, odd = cirq.GridQubit, range(1, side, 2)
    seconds = {site(row, col): site(row - 1, col) for row in odd for col in range(side)}
    comb = [(site(row - 1, 0), site(row, 0)) for row in range(side)]
    comb += [(site(row, col - 1), site(row, col)) for row in odd for col in range(1, side)]
    control, patch = site(-1, 0), Patch(site.rect(side + 1, side, top=-1))
    ours = depth_and_czs(batch_of_toffolis(control, comb, seconds))
    lemmas = depth_and_czs(
        gadgets.shared_control_toffolis(patch, control, [(a, b) for b, a in seconds.items()])
    )
    assert 7 * ours[0] < lemmas[0]
    assert [ours, lemmas] == costs
