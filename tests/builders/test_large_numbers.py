"""Large angles, huge weights and millions of inputs get an exact answer, a warning or a quick refusal."""

import dataclasses
import itertools
import math
from fractions import Fraction

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc import GridhwcError, hamming_weight, symmetric_oracle, verify, weight_phase, weighted_sum
from gridhwc.builders import estimates
from gridhwc.evaluations import pairs
from gridhwc.jobs import Placement

GAMMA = sympy.Symbol("gamma")
PRICES = [12000, 35000, 27001, 41000]
ROW = cirq.GridQubit.rect(1, 4)


def phases_of(built):
    """Return the phase of each input against that of all zeros, from the gates."""
    order = [*built.ancillas, *built.borrowed, *built.inputs]
    diagonal = np.diag(built.circuit.unitary(order, order))[: 1 << len(built.inputs)]
    return diagonal / diagonal[0]


@pytest.mark.parametrize("scale", [1, 10**4, 10**10])
def test_a_penalty_on_large_weights_is_exact_and_is_not_tabulated(scale):
    weights, calls = [price * scale + 1 for price in PRICES], []

    def penalty(w):
        calls.append(w)
        return Fraction(3, 10) * (w - 40000 * scale) ** 2

    built = weight_phase(ROW, penalty, weights=weights)
    assert len(calls) < 100
    sums = [sum(itertools.compress(weights, bits)) for bits in itertools.product((0, 1), repeat=4)]
    wanted = [complex(sympy.exp(sympy.I * sympy.S(penalty(w) - penalty(0))).evalf(80)) for w in sums]
    np.testing.assert_allclose(phases_of(built), wanted, atol=1e-9)
    assert verify(built).proof


@pytest.mark.filterwarnings("ignore:The angles are so large")
@pytest.mark.parametrize(
    "angle", [lambda w: 0.3 * (w - 40000) ** 2, lambda w: 0.3 * max(0, w - 40000) ** 2, math.sin]
)
def test_a_phase_on_prices_verifies_when_saved_and_inverted(angle, tmp_path):
    built = weight_phase(4, angle, weights=PRICES)
    built.save(tmp_path / "phase.json")
    loaded = gridhwc.load(tmp_path / "phase.json")
    assert loaded.claim == built.claim and verify(loaded).proof and verify(built.inverse()).proof
    assert len(built.claim.angles) == sum(PRICES) + 1
    assert built.claim.angles[12000] == pytest.approx(angle(12000))


def test_one_large_angle_leaves_the_small_ones():
    found = phases_of(weight_phase(ROW[:3], [0, 0.5, 0, 1e13]))
    np.testing.assert_allclose(found[[1, 3, 7]], np.exp(1j * np.array([0.5, 0, 1e13])), atol=1e-9)


def test_rounded_floats_are_reported():
    with pytest.warns(UserWarning, match="their floats are rounded"):
        weight_phase(3, lambda w: 0.3 * (w - 4 * 10**6) ** 2, weights=[10**6 + 1, 3 * 10**6, 2 * 10**6 + 7])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: weight_phase(2, lambda w: sympy.asin(2) * GAMMA * w), "not a finite real"),
        (lambda: weighted_sum([10**5000, 1]), "weights are too large"),
        (lambda: weighted_sum([2.0**60, 1]), "too large for a float"),
        (lambda: weighted_sum(np.array([2**25, 1], dtype=np.float32)), "too large for a float"),
        (lambda: weighted_sum([math.nan]), "whole number"),
        (lambda: symmetric_oracle(4 * 10**6, "majority"), "max_operations"),
        (lambda: symmetric_oracle(4 * 10**6, "parity"), "max_operations"),
        (lambda: symmetric_oracle(3, itertools.repeat(1, 5)), "5 values"),
        (lambda: symmetric_oracle(6, "treshold:4"), 'mean "threshold:4"'),
        (lambda: symmetric_oracle(6, "threshold:5.0"), 'Write "threshold:5"'),
    ],
)
def test_refusals(call, message):
    with pytest.raises(GridhwcError, match=message):
        call()


@pytest.mark.long
@pytest.mark.parametrize("device", [None, "willow"])
def test_a_long_table_is_costed_without_listing_its_parities(device):
    with pytest.raises(GridhwcError, match="max_operations"):
        symmetric_oracle(3, "mod:3", weights=[10**7, 7, -500001], device=device)


def test_a_wide_sum_is_estimated_by_formula():
    assert not gridhwc.estimate(2, weights=[2**300, 1], max_ancillas=0).exact


@pytest.mark.parametrize("kind", [float, np.float32, np.float64, Fraction, sympy.Float])
def test_whole_numbers_may_come_as_floats(kind):
    assert weighted_sum([kind(2), kind(-1)], modulus=kind(4)) == weighted_sum([2, -1], modulus=4)
    assert hamming_weight(kind(2)) == hamming_weight(2)


def test_a_table_may_come_as_floats():
    assert symmetric_oracle(2, np.array([0.0, 1.0, 0.0])) == symmetric_oracle(2, "parity")


def test_a_count_modulo_two_costs_what_the_parity_oracle_does():
    data = cirq.GridQubit.rect(4, 4, top=4, left=5)
    check = hamming_weight(data, modulus=2, device="willow")
    assert check.resources.cz_count <= symmetric_oracle(data, "parity", device="willow").resources.cz_count
    assert verify(check).proof and verify(weighted_sum([3, -1, 2, 5], modulus=2)).proof


def test_a_device_is_not_priced_by_the_gate_times_of_an_equal_one():
    job, _ = estimates._job(2, {"angle": lambda w: 0.3 * w * w, "device": "willow", "objective": "fidelity"})
    durations = tuple((family, 50 * time) for family, time in job.device.durations)
    slow = job._replace(placement=Placement(dataclasses.replace(job.device, durations=durations)))
    network = [(cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)), (cirq.GridQubit(4, 6), cirq.GridQubit(4, 7))]
    assert pairs.price(job, network) != pairs.price(slow, network)


def test_a_symbolic_penalty_on_prices_verifies_and_a_stray_rotation_does_not():
    def penalty(w):
        return GAMMA * (w - 40000) ** 2

    with pytest.warns(UserWarning, match="symbol's factor"):
        built = weight_phase(ROW, penalty, weights=PRICES)
    claim = {"inputs": ROW, "angle": penalty, "weights": PRICES}
    assert verify(built).ok and verify(built.circuit, **claim).ok
    assert not verify(built.circuit + cirq.rz(GAMMA).on(ROW[0]), **claim).ok
