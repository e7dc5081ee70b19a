"""The Fourier counter's forms that need no tree."""

import math

import cirq
import pytest
import sympy
from qiskit.transpiler import Target

from gridhwc import hamming_weight, symmetric_oracle, weight_phase, weighted_sum
from gridhwc.circuits.counting import two_qubit_cost
from gridhwc.counters.fourier import all_pairs
from tests.claims import assert_exact, assert_keeps_its_claim, assert_t_figures_hold, formula_of

ALL = {"device": "all-to-all", "method": "fourier", "objective": "gates"}


@pytest.fixture(params=["TOKENS", "TEXTBOOK"])
def form(request, monkeypatch):
    monkeypatch.setattr(all_pairs, "best_form", lambda job: getattr(all_pairs, request.param))


def assert_within_its_formula(built, n, **options):
    formula, cost = formula_of(built, n, ALL | options), built.resources
    assert cost.cz_count <= formula.cz_count
    assert cost.cz_depth <= formula.cz_depth
    assert_t_figures_hold(formula, cost, ones=False)


@pytest.mark.parametrize(
    ("weights", "modulus"),
    [([1], None), ([1] * 5, None), ([3, 0, -2, 4], None), ([9], None), ([1, 4, 6, 3], 4), ([2, 1, 1], 2)],
)
@pytest.mark.usefixtures("form")
def test_sums_exactly(weights, modulus):
    built = weighted_sum(weights, modulus=modulus, **ALL)
    assert_keeps_its_claim(built)
    assert_within_its_formula(built, len(weights), weights=weights, modulus=modulus)


@pytest.mark.parametrize("function", ["majority", "exactly:3", "threshold:2"])
@pytest.mark.usefixtures("form")
def test_serves_an_oracle(function):
    built = symmetric_oracle(9, function, **ALL)
    assert_exact(built)
    assert_within_its_formula(built, 9, function=function)


@pytest.mark.parametrize("n", [4, 6, 15, 22])
def test_tokens_are_short_and_shallow(n):
    m, cost = n.bit_length(), hamming_weight(n, **ALL).resources
    assert (cost.cz_count, cost.cz_depth) == (n * (m + 1) + m * (m + 1) // 2 - 1, 2 * n + 3 * m - 3)


def test_an_oracle_does_not_wait_for_the_last_pass():
    assert symmetric_oracle(15, "majority", **ALL).resources.cz_depth <= 2 * (15 + 3 * 4)


def test_a_dead_coupler_between_inputs_costs_nothing():
    sites = cirq.GridQubit.rect(2, 4)
    whole, cut = (hamming_weight(sites[:7], avoid=dead, **ALL) for dead in ([], [tuple(sites[:2])]))
    assert two_qubit_cost(cut.circuit.all_operations()) == two_qubit_cost(whole.circuit.all_operations())


def ion_trap(size):
    return Target.from_configuration(["rz", "sx", "x", "rzz"], size)


@pytest.mark.parametrize("n", [4, 10, 15])
def test_a_controlled_phase_is_one_zz_rotation(n):
    m, built = n.bit_length(), hamming_weight(n, device=ion_trap(20), objective="gates")
    cost = built.compile().resources
    assert cost.two_qubit_count == n * m + math.comb(m, 2)
    assert cost.two_qubit_depth <= n + 2 * m - 3


@pytest.mark.parametrize("n", [5, 6])
def test_a_quadratic_phase_takes_one_zz_rotation_for_each_pair(n):
    def built(factor):
        return weight_phase(n, lambda weight: factor * weight**2, device=ion_trap(8), objective="gates")

    assert_keeps_its_claim(numeric := built(0.3))
    cost = numeric.compile().resources
    assert (cost.two_qubit_count, cost.two_qubit_depth) == (math.comb(n, 2), 5)
    assert built(sympy.Symbol("t")).compile().resources.two_qubit_count < math.comb(n, 2) + n


def test_an_oracle_keeps_its_tokens_beside_a_dead_coupler():
    sites = cirq.GridQubit.rect(1, 7)
    whole, cut = (symmetric_oracle(sites, "majority", avoid=dead, **ALL) for dead in ([], [tuple(sites[:2])]))
    assert_exact(cut)
    assert cut.resources.cz_count == whole.resources.cz_count
