import random

import cirq
import cirq_google
import pytest

import gridhwc
from gridhwc import GridhwcError, hamming_weight
from gridhwc.counters.fourier.forest import Forest
from tests.claims import assert_as_good_in_the_mean, assert_keeps_its_claim, distance_from_claim
from tests.marks import long

Q = cirq.GridQubit


@pytest.mark.parametrize(
    ("device", "usual"),
    [
        ("sycamore", {7: 34, 15: 57, 31: 84}),
        ("willow", {7: 19, 15: 30, 23: 40, 31: 42}),
        ("grid", {255: 149}),
        pytest.param("sycamore", {23: 80, 48: 140}, marks=pytest.mark.long),
        pytest.param("willow", {40: 58, 63: 65, 80: 84, 98: 105}, marks=pytest.mark.long),
        pytest.param("grid", {1023: 307}, marks=pytest.mark.long),
    ],
)
def test_the_headline_depths(device, usual):
    gates = "sqrt-iswap" if device == "sycamore" else "cz"
    built = {n: hamming_weight(n, device=device).compile(gates) for n in usual}
    assert_as_good_in_the_mean([built[n].resources.two_qubit_depth for n in usual], usual.values())
    assert all(gridhwc.validate(each, native=True).ok for each in built.values())
    assert gridhwc.verify(built[max(usual)], trials=1).ok


@pytest.mark.parametrize("method", ["fourier", "relay"])
@pytest.mark.parametrize("device", ["sycamore", *long("weber")])
def test_among_dead_and_occupied_qubits(device, method):
    *avoid, occupied = random.Random(1).sample(sorted(gridhwc.get_device(device).sites), 6)
    weights = [0, 3, *[1] * 14]
    adder = gridhwc.weighted_sum(weights, method=method, device=device, avoid=avoid, occupied=[occupied])
    assert occupied not in {*adder.inputs, *adder.outputs, *adder.ancillas}
    assert_keeps_its_claim(adder)


def test_lanes_are_the_ancillas_and_keep_to_the_cap():
    counter = hamming_weight(30, method="relay", max_ancillas=2)
    assert 0 < len(counter.ancillas) <= 2
    assert {site for lane in counter.layout.corridors for site in lane.sites[1:]} == set(counter.ancillas)
    oracle = gridhwc.symmetric_oracle(15, "majority", method="relay", max_ancillas=5)
    assert len(oracle.ancillas) == 5


@pytest.mark.parametrize(
    "options", [{"device": "sycamore", "dynamic": True}, {"device": "rainbow", "calibration": True}]
)
def test_an_estimate_chooses_as_the_builder_does(options):
    found, built = gridhwc.estimate(2, **options), hamming_weight(2, **options)
    assert (found.method, found.cz_depth) == (built.method, built.resources.cz_depth)


def test_a_forest_keeps_its_load_as_it_changes():
    sites = Q.rect(5, 5)
    neighbours = [[sites.index(other) for other in sorted(site.neighbors(sites))] for site in sites]
    forest, seen = (
        Forest({i: i - 1 if i % 5 else i - 5 for i in range(1, 15)}, neighbours, [1], range(2, 25)),
        [],
    )

    def score():
        seen.append((forest.total, Forest({v: p for p, v in forest.edges()}, neighbours, [1]).total))
        return forest.total

    assert forest.anneal(300, 5, score) < seen[0][0]
    assert all(kept == fresh for kept, fresh in seen)
    assert len(forest.edges()) == 14


def test_a_calibration_leads_to_the_good_couplers(tmp_path):
    good = set(Q.rect(2, 3, top=3, left=7))
    errors = {
        pair: 0.001 if good.issuperset(pair) else 0.02 for pair in gridhwc.get_device("willow").couplers
    }
    counter = hamming_weight(3, device="willow", calibration=errors)
    assert good.issuperset(counter.layout.sites)
    assert counter.resources.fidelity == pytest.approx(0.999**counter.resources.cz_count)
    assert_keeps_its_claim(counter)
    counter.save(tmp_path / "counter.json")
    assert gridhwc.load(tmp_path / "counter.json").resources == counter.resources


def test_the_calibrations_that_cirq_ships():
    placed = hamming_weight(5, device="rainbow", calibration=True)
    shipped = cirq_google.engine.load_median_device_calibration("rainbow")
    assert placed == hamming_weight(5, device="rainbow", calibration=shipped)
    assert placed.resources.fidelity > hamming_weight(5, device=placed.layout.device).resources.fidelity
    assert hamming_weight(5, device="rainbow").resources.fidelity is None


@pytest.mark.parametrize("method", ["fourier", "tour"])
def test_a_tolerance_drops_rotations_within_its_bound(method):
    exact, rough = (gridhwc.weighted_sum([1, 1, 61], method=method, tolerance=t) for t in (None, 0.2))
    assert exact.error_bound == 0 < distance_from_claim(rough) <= rough.error_bound <= 0.2
    assert sum(map(len, rough.circuit)) < sum(map(len, exact.circuit))
    assert rough.compile().inverse().error_bound == rough.error_bound
    assert "approximate" in str(rough)
    assert not gridhwc.verify(rough).ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calibration": True}, "Name a chip"),
        ({"calibration": True, "device": "sycamore"}, "map with an error column"),
        ({"calibration": {(Q(0, 0), Q(0, 1)): 0.1}, "device": "willow"}, "no coupler of willow"),
        ({"calibration": {(Q(6, 6), Q(6, 7)): 5}, "device": "willow"}, "below 1"),
        ({"tolerance": -1}, "at least 0"),
        ({"tolerance": "0.1"}, "finite number"),
        ({"tolerance": 10**400}, "finite number"),
        ({"method": "relay", "device": "all-to-all"}, "grids only"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(GridhwcError, match=message):
        hamming_weight(5, **options)
