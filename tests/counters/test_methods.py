import random

import cirq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridhwc
from gridhwc import GridhwcError, hamming_weight, weighted_sum
from tests.claims import assert_exact, assert_keeps_its_claim
from tests.mutants import KINDS, mutant

Q = cirq.GridQubit
ALL = "all-to-all"
METHODS = [
    ("tour", None),
    ("carry-save", None),
    ("carry-save", ALL),
    ("blocked", None),
    ("blocked", ALL),
    ("relay", None),
]
QUICK = [1, 2, 3, 5, 8, 23]
EVERY = [*range(1, 41), 63, 64, 65, 127, 128, 129, 255, 256, 257, 1000]


@pytest.mark.parametrize(("method", "device"), [*METHODS, ("fourier", None), ("fourier", ALL)])
@pytest.mark.parametrize("n", [n if n in QUICK else pytest.param(n, marks=pytest.mark.long) for n in EVERY])
def test_counts_exactly(n, method, device):
    counter = hamming_weight(n, method=method, device=device)
    assert (counter.method, counter.borrowed) == (method, ())
    assert_keeps_its_claim(counter)


@pytest.mark.parametrize(("method", "device"), METHODS)
def test_a_second_opinion_and_a_round_trip(method, device, tmp_path):
    counter = hamming_weight(3, method=method, device=device)
    assert_exact(counter)
    counter.save(tmp_path / "counter.json")
    assert gridhwc.load(tmp_path / "counter.json") == counter


@pytest.mark.parametrize("device", [None, ALL])
@pytest.mark.parametrize("block_size", range(2, 12))
def test_any_block_size(block_size, device):
    counter = hamming_weight(11, method="blocked", block_size=block_size, device=device)
    blocks = [patch for patch in counter.layout.patches if patch.name.startswith("block")]
    sizes = [len(set(patch) & set(counter.inputs)) for patch in blocks]
    assert (sum(sizes), max(sizes), len(sizes)) == (11, block_size, -(-11 // block_size))
    assert gridhwc.verify(counter, trials=1).ok


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from([0, 1, 1, 2, 3, 5, 8, 21]), min_size=1, max_size=5), st.sampled_from(METHODS[:3])
)
def test_any_weights(weights, choice):
    assert_keeps_its_claim(weighted_sum(weights, method=choice[0], device=choice[1]))


@pytest.mark.parametrize("n", [100, pytest.param(1023, marks=pytest.mark.long)])
def test_workspace_stays_within_its_bounds(n):
    m, stacked = n.bit_length(), hamming_weight(n, method="blocked")
    assert len(stacked.ancillas) <= 3 * m * m
    rows, cols = ({getattr(site, axis) for site in stacked.layout.sites} for axis in ("row", "col"))
    assert (max(rows) - min(rows) + 1) * (max(cols) - min(cols) + 1) <= 2 * (n + 3 * m * m)
    assert hamming_weight(n, method="tour").ancillas == ()
    assert len(hamming_weight(n, method="carry-save", device=ALL).ancillas) == n - n.bit_count()


def test_the_default_block_fills_its_register_all_to_all():
    found = {n: gridhwc.estimate(n, method="blocked", device=ALL) for n in (2, 3, 20, 100, 1023, 10**6)}
    assert [each.options["block_size"] for each in found.values()] == [2, 2, 7, 7, 15, 31]
    assert found[100].ancillas == len(hamming_weight(100, method="blocked", device=ALL).ancillas)
    assert found[1023].ancillas == 538


def test_the_layout_shows_the_geometry():
    (cycle,) = (touring := hamming_weight(40, method="tour").layout).cycles
    assert len(cycle.patches) == len(touring.patches) == len(touring.corridors) == 6
    stacked = hamming_weight(40, method="blocked", block_size=10).layout
    assert (len(stacked.cycles), len(stacked.corridors)) == (4, 8)


def test_toffolis_are_counted_through_compiling():
    counter = hamming_weight(15, method="carry-save", device=ALL)
    assert {c.resources.toffolis for c in (counter, counter.compile(), counter.inverse())} == {22}
    assert hamming_weight(15, method="tour").resources.toffolis == 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["tour", "carry-save", "blocked"])
def test_verify_catches_faults_and_finds_their_stage(method, kind):
    counter = hamming_weight(6, method=method)
    if (method, kind) == ("carry-save", "negate an angle"):
        kind = "drop a gate"
    reports = [gridhwc.verify(mutant(counter, kind, random.Random(seed))) for seed in range(4)]
    assert all(report.ok or report.counterexample.stage for report in reports)
    assert not all(reports)


@pytest.mark.parametrize(
    ("method", "device", "n"),
    [
        ("tour", "willow", 98),
        ("tour", "sycamore", 31),
        ("carry-save", "willow", 10),
        ("blocked", "willow", 9),
    ],
)
def test_on_a_real_chip(method, device, n):
    counter = hamming_weight(n, method=method, device=device)
    assert gridhwc.validate(counter.compile(), native=True).ok
    assert gridhwc.verify(counter, trials=1).ok


@pytest.mark.parametrize("device", [None, "willow"])
@pytest.mark.parametrize("method", ["tour", "carry-save", "blocked"])
def test_keeps_off_what_is_dead_or_occupied(method, device):
    avoid, occupied = [Q(6, 7), Q(1, 1), (Q(5, 6), Q(5, 7))], [Q(7, 7), Q(0, 1)]
    counter = hamming_weight(5, method=method, device=device, avoid=avoid, occupied=occupied)
    assert gridhwc.validate(counter.circuit, device, avoid).ok
    assert not set(occupied) & set(counter.layout.sites)
    assert_keeps_its_claim(counter)


@pytest.mark.parametrize(
    ("method", "device", "n"),
    [
        ("carry-save", "sycamore", 40),
        pytest.param("blocked", "willow", 90, marks=pytest.mark.long),
        ("tour", "rainbow", 18),
    ],
)
def test_says_what_would_fit(method, device, n):
    avoid = [Q(6, 3)] if method == "tour" else []
    with pytest.raises(GridhwcError, match="largest count that it fits") as caught:
        hamming_weight(n - len(avoid), method=method, device=device, avoid=avoid)
    largest = int(str(caught.value).split("fits is ")[1].split(".")[0])
    assert hamming_weight(largest, method=method, device=device, avoid=avoid).method == method
    with pytest.raises(GridhwcError, match="do not fit"):
        hamming_weight(largest + 1, method=method, device=device, avoid=avoid)


@pytest.mark.parametrize("method", ["carry-save", "blocked"])
def test_all_to_all_counts_in_place(method):
    data, outputs = Q.rect(2, 3)[::-1], Q.rect(1, 3, top=5)
    counter = hamming_weight(data, method=method, device=ALL, outputs=outputs)
    assert (counter.inputs, counter.outputs) == (tuple(data), tuple(outputs))
    assert_keeps_its_claim(counter)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "blocked", "block_size": 1}, "from 2 to 9"),
        ({"method": "blocked", "block_size": 10}, "from 2 to 9"),
        ({"method": "blocked", "block_size": 2.5}, "whole number"),
        ({"method": "tour", "block_size": 3}, 'takes no block_size.\n.*method="blocked"'),
        ({"method": "tour", "device": ALL}, 'grids only.\nUse method="fourier" or'),
        ({"method": "carry-save", "device": ALL, "max_ancillas": 6}, "Raise it to 7 or more"),
        ({"method": "blocked", "max_ancillas": 0}, "8 ancillas, with block_size=9"),
        ({"method": "carry-save", "outputs": Q.rect(1, 4)}, 'fixed layout.*\nUse method="fourier"'),
    ],
)
def test_bad_input(options, message):
    for call in (hamming_weight, gridhwc.estimate):
        with pytest.raises(GridhwcError, match=message):
            call(9, **options)


def test_a_fixed_layout_refuses_given_inputs_and_blocks_refuse_weights():
    with pytest.raises(GridhwcError, match='method="fourier"'):
        hamming_weight(Q.rect(2, 2), method="tour")
    with pytest.raises(GridhwcError, match="takes no other weights"):
        weighted_sum([1, 2], method="blocked")
