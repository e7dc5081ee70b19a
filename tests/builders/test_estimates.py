import itertools
import math
import random

import cirq
import pytest

from gridhwc import estimate, frontier, hamming_weight, symmetric_oracle
from gridhwc.builders import choosing, estimates
from gridhwc.builders.candidates import candidates, cost_lower_bound
from gridhwc.evaluations import and_tree
from tests.claims import assert_estimate_holds, assert_t_figures_hold
from tests.marks import long

ALL = "all-to-all"
METHODS = [
    (m, d)
    for m in ("fourier", "relay", "tour", "carry-save", "blocked")
    for d in (None, ALL)
    if d is None or m not in ("relay", "tour")
]
LONG = long(*random.Random(0).sample(range(60, 1500), 12), 2048, 4095)


@pytest.mark.parametrize(("method", "device"), METHODS)
@pytest.mark.parametrize("n", [1, 2, 6, 20, *long(33, 128, 170, 450), *LONG])
def test_estimates_hold_against_built_circuits(n, method, device):
    assert_estimate_holds(n, method=method, device=device)


@pytest.mark.parametrize("device", [None, ALL])
@pytest.mark.parametrize("block_size", [3, 16, 149, *long(2, 4, 15, 50, 150)])
def test_estimates_hold_for_any_block_size(block_size, device):
    assert_estimate_holds(
        150 if device or block_size > 4 else 60, method="blocked", device=device, block_size=block_size
    )


def test_estimates_on_a_chip_and_among_obstacles_are_those_of_the_builders_choice():
    assert_estimate_holds(12, device="willow")
    assert_estimate_holds(10, device="willow", method="carry-save")
    assert_estimate_holds(14, avoid=cirq.GridQubit.rect(1, 9, top=4))


@pytest.mark.parametrize("device", [None, ALL])
@pytest.mark.parametrize("n", [5, *long(100), 10**5])
def test_the_frontier_trades_ancillas_for_depth(n, device):
    points = frontier(n, device=device)
    assert points[0].ancillas == 0
    assert all(a.ancillas < b.ancillas and a.cz_depth > b.cz_depth for a, b in itertools.pairwise(points))
    for point in points:
        assert estimate(n, device=device, max_ancillas=point.ancillas) == point
        assert estimate(n, device=device, method=point.method, **point.options) == point


@pytest.mark.parametrize("device", [None, ALL])
@pytest.mark.parametrize("n", [3, 7, *long(40)])
def test_auto_is_the_shallowest_within_the_cap(n, device):
    settings = [{"method": m} for m, d in METHODS if d == device]
    settings += [{"method": "blocked", "block_size": size} for size in (3, 7, 15, 31) if size <= n]
    costs = [hamming_weight(n, device=device, **each).resources for each in settings]
    for cap in (0, n // 2, 10 * n):
        chosen = hamming_weight(n, device=device, max_ancillas=cap).resources
        assert chosen.ancillas <= cap
        assert chosen.cz_depth <= min(cost.cz_depth for cost in costs if cost.ancillas <= cap)


def test_auto_spends_no_ancillas_beside_given_data_unless_allowed():
    data = cirq.GridQubit.rect(9, 28)
    assert hamming_weight(data, device=ALL).ancillas == ()
    assert hamming_weight(data, device=ALL, max_ancillas=500).method == "carry-save"


def test_all_to_all_blocks_need_ever_fewer_ancillas_per_input():
    shares = [estimate(n, method="blocked", device=ALL).ancillas / n for n in (255, 16383, 10**6)]
    assert shares == sorted(shares, reverse=True)


def test_a_million_inputs_need_no_circuit(monkeypatch):
    monkeypatch.delattr(choosing, "build")
    assert all(frontier(10**6, device=device) for device in (None, "all-to-all"))
    assert estimate(10**6).light_cone == 707


def test_the_frontier_ends_on_the_choice_of_auto_in_the_chips_own_gates():
    options = {"device": "sycamore", "move_inputs": True}
    assert frontier(8, **options)[-1].method == hamming_weight(8, **options).method == "line"


@pytest.mark.parametrize("n", [6, 10**6])
def test_the_frontier_trades_ancillas_for_rotations(n):
    points = frontier(n, device=ALL, objective="t-count")
    figures = [(each.rotations, each.t_count, each.cz_depth) for each in points]
    assert figures == sorted(set(figures), reverse=True)
    assert points[0].rotations > n and points[-1].rotations == 0
    assert points[-1] == estimate(n, device=ALL, objective="t-count")


def test_a_million_inputs_have_their_t_figures():
    found = estimate(10**6, method="fourier")
    # Of twenty rounds, one is Clifford and one is T. The compensation is one more rotation.
    assert (round(found.t_count, -3), round(found.rotations, -3)) == (10**6, 19 * 10**6)


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (5, {"method": "direct", "dynamic": True}),
        (20, {"method": "dynamic-fourier", "dynamic": True, "weights": range(20)}),
        (40, {"method": "tour", "weights": range(40)}),
        (40, {"method": "tour", "function": lambda w: w * w % 7 < 3}),
        (20, {"method": "carry-save", "function": lambda w: w % 3 == 0, "device": ALL}),
        (20, {"method": "carry-save", "angle": math.sin, "control": True}),
        (12, {"method": "fourier", "function": "majority", "phase": True, "device": ALL}),
        (30, {"function": lambda w: w == 30}),
        (9, {"function": "parity", "control": True}),
        (21, {"angle": lambda w: math.pi / 4 * w, "control": True}),
        (21, {"angle": lambda w: math.pi / 4 * w * w, "device": ALL}),
        (21, {"angle": lambda w: 0.3 * w * w, "device": ALL}),
    ],
)
def test_the_formulas_bound_the_t_figures(n, options):
    """`estimate` would build circuits this small, so the formulas of each evaluation are read directly."""
    job, policy = estimates._job(n, options)
    for candidate in {each.evaluation: each for each in candidates(job, policy)}.values():
        if "method" in options or candidate.method.name == "none":
            built = choosing.build(job, policy, candidate)
            assert_t_figures_hold(candidate.cost, built._t_cost, ones="weights" not in options)


@pytest.mark.parametrize(
    ("weights", "function", "options"),
    [
        ([-1, 1, 1, -1, 2, 1], "exactly:0", {"device": "sycamore", "objective": "gates", "max_ancillas": 6}),
        ([-2], "mod:4", {"device": ALL, "phase": True}),
        ([-3, -2, 4, 1], "exactly:-6", {"control": cirq.GridQubit(5, 4)}),
    ],
)
@pytest.mark.filterwarnings("ignore:The function is constant")
def test_an_estimate_breaks_ties_as_the_builder_does(weights, function, options):
    found = estimate(len(weights), function=function, weights=weights, **options)
    built = symmetric_oracle(len(weights), function, weights=weights, **options)
    assert (found.method, found.evaluation) == (built.method, built.evaluation)


@pytest.mark.parametrize("options", [{"device": "willow"}, {"max_ancillas": 1}, {"max_ancillas": 0}])
def test_an_and_tree_is_listed_without_gates_and_within_its_bound(options, monkeypatch):
    job, policy = estimates._job(5, {"function": "or", "control": True, **options})
    with monkeypatch.context() as patch:
        patch.delattr(cirq.GateOperation, "__init__")
        tree = and_tree.candidate(job, None)
    cost = choosing.build(job, policy, tree).resources
    assert (tree.cost.ancillas, tree.cost.toffolis) == (cost.ancillas, cost.toffolis)
    assert cost_lower_bound(job, tree) <= cost.cz_depth


def test_a_claim_stands_for_many_inputs_without_listing_their_weights():
    job, policy = estimates._job(10**8, {"method": "fourier"})
    assert candidates(job, policy)
    assert (job.claim.n, job.claim.width) == (10**8, 27)
    assert "weights" not in vars(job.claim)
