import functools
import random

import cirq
import pytest

import gridhwc
from gridhwc import hamming_weight
from gridhwc.circuits.bases import CZ
from gridhwc.counters.fourier import search
from gridhwc.counters.fourier.steps import layers_of_steps, visits
from tests.claims import (
    assert_as_good_in_the_mean,
    assert_estimate_holds,
    assert_exact,
    assert_keeps_its_claim,
)
from tests.marks import long

BLOCK = cirq.GridQubit.rect(4, 4, top=4, left=5)


@pytest.mark.parametrize("usual", [{7: 46, 15: 125, 31: 300}, *long({63: 699, 98: 1248})])
def test_the_headline_counts(usual):
    built = [hamming_weight(n, device="willow", objective="gates").compile() for n in usual]
    assert_as_good_in_the_mean([each.resources.cz_count for each in built], usual.values())
    assert all(gridhwc.validate(each, native=True).ok and gridhwc.verify(each).ok for each in built)


@pytest.mark.parametrize("device", [None, "sycamore", "all-to-all"])
@pytest.mark.parametrize("n", [1, 2, 3, 6, 9, *long(4, 5, 7, 8, 10, 11, 12)])
def test_walking_leaves_are_exact(n, device):
    counter = hamming_weight(n, device=device, method="fourier", objective="gates")
    assert_exact(counter)
    assert_keeps_its_claim(counter)


@pytest.mark.parametrize("rounds", range(2, 9))
def test_two_leaves_take_one_gate_each_in_a_round(rounds):
    steps = [step for each in visits(2, rounds, frozenset(), walking=True) for step in each]
    assert sum(layers_of_steps(CZ)[kind] for kind, _ in steps) == 2 * rounds + 1


def test_data_in_place():
    lean = hamming_weight(BLOCK, device="willow", objective="gates")
    assert lean.resources.cz_count <= 210
    assert (lean.inputs, lean.ancillas) == (tuple(BLOCK), ())
    assert_keeps_its_claim(lean)


def test_lanes_serve_data_in_place_where_ancillas_are_allowed():
    bare, roomy = (hamming_weight(BLOCK, device="willow", max_ancillas=cap) for cap in (None, 4))
    assert (bare.ancillas, roomy.method, roomy.inputs) == ((), "relay", tuple(BLOCK))
    assert roomy.resources.cz_depth < bare.resources.cz_depth
    assert_keeps_its_claim(roomy)


@pytest.mark.parametrize(("objective", "figure"), [("depth", "cz_depth"), ("gates", "cz_count")])
@pytest.mark.parametrize("sizes", [(3, 5, 7), *long(range(8, 32))])
def test_the_open_grid_is_as_good_as_a_chip_in_the_mean(sizes, objective, figure):
    grid, chip = (
        [getattr(hamming_weight(n, device=each, objective=objective).resources, figure) for n in sizes]
        for each in (None, "willow")
    )
    assert_as_good_in_the_mean(grid, chip)


@pytest.mark.parametrize("n", [11, *long(20, 40, 80)])
def test_each_objective_wins_its_own_figure_among_dead_qubits(n):
    dead = random.Random(n).sample(sorted(gridhwc.get_device("willow").sites), 8)
    shallow, short = (hamming_weight(n, device="willow", avoid=dead, objective=o) for o in ("depth", "gates"))
    assert shallow.resources.cz_depth <= short.resources.cz_depth
    assert short.resources.cz_count <= shallow.resources.cz_count
    assert_keeps_its_claim(short)


@pytest.mark.parametrize(
    ("method", "device"), [("fourier", None), ("relay", None), ("fourier", "all-to-all")]
)
@pytest.mark.parametrize("n", long(600, 1500))
def test_estimates_of_the_fewest_gates_hold(n, method, device):
    assert_estimate_holds(n, method=method, device=device, objective="gates")


def test_a_comb_has_fewer_gates_where_no_tree_is_searched():
    comb, quick = (hamming_weight(170, objective=objective) for objective in ("gates", "depth"))
    assert comb.resources.cz_count < 0.85 * quick.resources.cz_count
    assert gridhwc.verify(comb, trials=1).ok


def test_a_remembered_plan_is_the_one_that_a_search_finds():
    first = hamming_weight(6, device="rainbow", method="fourier")
    hits = search.remembered.cache_info().hits
    assert hamming_weight(6, device="rainbow", method="fourier") == first
    assert search.remembered.cache_info().hits > hits
    search.remembered.cache_clear()
    assert hamming_weight(6, device="rainbow", method="fourier") == first


def test_a_search_that_lags_is_dropped_and_can_be_taken_up_again(monkeypatch):
    search.remembered.cache_clear()
    finished, pruned = [], search.pruned
    monkeypatch.setattr(search, "pruned", lambda plan: finished.append(plan) or pruned(plan))
    build = functools.partial(hamming_weight, 20, device="willow")
    chosen = build()
    assert build() == chosen == build(method="relay") and len(finished) == 1
    loser = build(method="fourier")
    assert len(finished) == 2 and loser.resources.cz_depth > chosen.resources.cz_depth
    search.remembered.cache_clear()
    assert build(method="fourier") == loser
