"""Counters with a modulus, and sums with negative weights."""

import cirq
import pytest

from gridhwc import GridhwcError, hamming_weight, symmetric_oracle, verify, weight_phase, weighted_sum
from gridhwc.counters import METHODS
from tests.claims import assert_estimate_holds, assert_exact, assert_keeps_its_claim, distance_from_claim
from tests.marks import long

TAKERS = ("fourier", "relay", "line", "stream", "carry-save", "dynamic-fourier")
JOBS = {"modulus": ([1] * 5, 4), "signed": ([1, -1, 1, -1], None), "both": ([3, -2, 1, -1], 4)}


@pytest.mark.parametrize("job", ["modulus", *long("signed", "both")])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_keeps_the_claim_or_says_why_not(method, job):
    weights, modulus = JOBS[job]
    options = {"modulus": modulus, "method": method, "move_inputs": method == "line"}
    if method not in TAKERS:
        with pytest.raises(GridhwcError, match="neither a modulus nor a negative weight"):
            weighted_sum(weights, **options)
        return
    built = weighted_sum(weights, **options)
    assert (built.method, built.claim.weights, built.claim.modulus) == (method, tuple(weights), modulus)
    assert_keeps_its_claim(built)


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    "device", [None, *long("all-to-all", "willow", "sycamore", "fake_berlin", "fake_boston")]
)
def test_every_kind_of_device(device, job):
    if "fake" in str(device):
        pytest.importorskip("qiskit_ibm_runtime")
    weights, modulus = JOBS[job]
    built = weighted_sum(weights, modulus=modulus, device=device, max_ancillas=0)
    for variant in built, built.inverse(), built.compile():
        assert_exact(variant)
    assert_keeps_its_claim(built)


@pytest.mark.parametrize(
    ("weights", "modulus", "width"),
    [([-1], None, 1), ([-4, 3], None, 3), ([-4, 4], None, 4), ([1, 1], 8, 2), ([-1], 8, 3)],
)
def test_the_outputs_are_as_few_as_the_sums_need(weights, modulus, width):
    built = weighted_sum(weights, modulus=modulus)
    assert len(built.outputs) == width
    assert_exact(built)


def test_given_sites_are_kept():
    data, outputs = (
        [cirq.GridQubit(0, 0), cirq.GridQubit(0, 2), cirq.GridQubit(1, 2)],
        cirq.GridQubit.rect(2, 1, left=3),
    )
    built = weighted_sum([-3, 2, 1], data, modulus=4, outputs=outputs)
    assert (built.inputs, built.outputs) == (tuple(data), tuple(outputs))
    assert_exact(built)


@pytest.mark.parametrize("job", JOBS)
def test_the_estimate_holds(job):
    weights, modulus = JOBS[job]
    assert_estimate_holds(len(weights), weights=weights, modulus=modulus, method="fourier")


def test_a_block_on_willow_modulo_four():
    block = cirq.GridQubit.rect(4, 4, top=4, left=5)
    built = hamming_weight(block, modulus=4, device="willow", objective="gates")
    assert built.resources.cz_count <= 95
    assert verify(built, trials=1).ok


@pytest.mark.parametrize("modulus", [3, 1, 0, -4, 4.5, True, "4"])
def test_a_modulus_is_a_power_of_two(modulus):
    with pytest.raises(GridhwcError, match="modulus must be"):
        hamming_weight(4, modulus=modulus)


@pytest.mark.parametrize(
    "build",
    [
        lambda: symmetric_oracle(2, ["threshold:0", "exactly:1"], weights=[1, -2], control=True),
        lambda: symmetric_oracle(2, "threshold:0", weights=[1, -2], phase=True),
        lambda: weight_phase(2, [0.1, 0.5, 0.2, 0.9], weights=[1, -2], control=True),
    ],
)
def test_the_second_opinion_tells_right_from_wrong(build):
    built = build()
    assert_exact(built)
    assert distance_from_claim(built, cirq.Circuit()) > 0.01
