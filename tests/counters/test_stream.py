import pytest

import gridhwc
from tests.claims import assert_estimate_holds, assert_exact, assert_formula_holds, formula_of


def stream(n, **options):
    return gridhwc.hamming_weight(n, method="stream", **options)


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_small_counters_are_exact(n):
    assert_exact(stream(n))


@pytest.mark.parametrize(
    ("weights", "modulus"), [([3, 0, 1, 2], None), ([2, -3, 1, 1], None), ([5, 1, 6, 2, 3, 7, 1], 4)]
)
def test_weights_and_low_bits_are_exact(weights, modulus):
    assert_exact(gridhwc.weighted_sum(weights, modulus=modulus, method="stream"))


@pytest.mark.parametrize(("n", "block_size", "lanes"), [(70, 2, 3), (71, 4, 2), (30, 7, 1), (23, 12, 1)])
def test_lanes_and_ragged_chains_keep_their_claims(n, block_size, lanes):
    built = stream(n, block_size=block_size)
    assert len(built.layout.corridors) == lanes
    assert built.layout.final_inputs == built.inputs
    assert gridhwc.verify(built).ok


def test_an_oracle_counts_from_an_offset():
    assert_exact(gridhwc.symmetric_oracle(5, "majority", method="stream"))


def test_it_fits_on_a_chip_around_a_dead_site():
    dead = stream(12, device="willow").inputs[0]
    built = stream(12, device="willow", avoid=[dead])
    assert dead not in built.layout.sites
    assert gridhwc.validate(built).ok


def test_longer_chains_trade_depth_for_ancillas():
    points = gridhwc.frontier(10**5, method="stream")
    assert points[0].ancillas * 4 < points[-1].ancillas
    capped = gridhwc.estimate(10**5, method="stream", max_ancillas=points[1].ancillas)
    assert capped == points[1] == gridhwc.estimate(10**5, method="stream", **points[1].options)


@pytest.mark.parametrize(("n", "depth"), [(255, 89), (1023, 140), (4095, 226)])
def test_auto_streams_on_a_large_grid(n, depth):
    found = gridhwc.estimate(n, max_ancillas=n // 4)
    assert found.method == "stream"
    assert found.cz_depth <= depth + 1


@pytest.mark.parametrize("n", [30, pytest.param(300, marks=pytest.mark.long)])
@pytest.mark.parametrize("block_size", [3, 8, 13])
def test_the_estimate_holds(n, block_size):
    assert_estimate_holds(n, method="stream", block_size=block_size)


def test_the_formula_of_a_table_allows_for_outputs_in_a_row():
    options = {"method": "stream", "function": "mod:5"}
    built = gridhwc.symmetric_oracle(40, **options)
    assert_formula_holds(formula_of(built, 40, options), built.resources, searched=False)
