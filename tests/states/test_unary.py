import itertools
import math

import cirq
import numpy as np
import pytest

import gridhwc
from gridhwc.builders import estimates
from gridhwc.builders.candidates import candidates
from tests.claims import assert_exact, assert_keeps_its_claim, assert_t_figures_hold

Q = cirq.GridQubit


def random_amplitudes(least, top):
    values = np.random.default_rng([least, top]).normal(size=(top - least + 1, 2)) @ [1, 1j]
    return dict(enumerate(values / np.linalg.norm(values), least))


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_every_range_of_weights_is_exact_with_its_global_phase(n):
    for least, top in itertools.combinations_with_replacement(range(n + 1), 2):
        assert_exact(gridhwc.symmetric_state(n, random_amplitudes(least, top), method="unary"))


def test_weights_may_have_gaps():
    assert_exact(gridhwc.symmetric_state(5, {0: -0.6, 4: 0.8j}, method="unary"))


def test_a_ghz_state_takes_a_gate_for_each_qubit_but_one():
    assert_exact(state := gridhwc.symmetric_state(8, {0: -0.6, 8: 0.8j}, method="unary"))
    assert state.resources.cz_count == 7
    assert gridhwc.estimate(10**6, amplitudes={0: 0.6, 10**6: 0.8}).cz_count == 10**6 - 1


@pytest.mark.parametrize(
    ("sites", "options", "borrowed"),
    [
        (Q.rect(2, 3), {}, 0),
        ([Q(0, 0), Q(0, 1), Q(0, 2), Q(1, 1)], {}, 0),
        ([Q(0, 0), Q(0, 3), Q(0, 2), Q(1, 2)], {"occupied": [Q(0, 1)]}, 1),
        (Q.rect(1, 4), {"device": "all-to-all", "avoid": [(Q(0, 0), Q(0, 1))]}, 0),
    ],
)
def test_given_sites_keep_their_order_and_need_not_form_a_path(sites, options, borrowed):
    state = gridhwc.dicke_state(sites, 2, method="unary", **options)
    assert (state.outputs, len(state.borrowed)) == (tuple(sites), borrowed)
    assert_exact(state)
    assert_keeps_its_claim(state)


@pytest.mark.parametrize(("n", "least", "top"), [(9, 1, 1), (16, 0, 2), (16, 3, 3), (12, 6, 6), (9, 2, 7)])
def test_the_formula_bounds_the_gates(n, least, top):
    options = {"amplitudes": random_amplitudes(least, top), "method": "unary"}
    (candidate,) = candidates(*estimates._job(n, options))
    formula, cost = candidate.cost, gridhwc.symmetric_state(n, **options).resources
    assert cost.cz_count == formula.cz_count
    assert cost.cz_depth <= formula.cz_depth <= 1.15 * cost.cz_depth + 35
    assert_t_figures_hold(formula, cost, ones=least == top)


@pytest.mark.parametrize(
    ("n", "k"), [(6, 3), (12, 3), pytest.param(40, 20, marks=pytest.mark.long), (1000, 300)]
)
def test_it_takes_fewer_gates_than_the_published_circuit(n, k):
    # Bärtschi and Eidenbenz's cells take five CNOTs, or two where Mukherjee et al. cut them down.
    cells, cut_down = k * (n - k) + math.comb(k, 2), n - 1 + math.comb(k, 2)
    assert gridhwc.estimate(n, dicke=k, method="unary").cz_count < 5 * cells - 3 * cut_down
