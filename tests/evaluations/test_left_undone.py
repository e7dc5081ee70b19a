"""What a counter leaves out when its inverse follows, and when only a sum of zero matters."""

import cirq
import pytest

import gridhwc
from tests.claims import assert_exact, assert_keeps_its_claim, assert_stages_keep_their_claims

ROW = cirq.GridQubit.rect(1, 6)
FORMS = [{"phase": True}, {}, {"control": True}, {"phase": True, "weights": [3, -2, 1, 0, 2]}]


def check(built):
    assert_exact(built)
    assert_keeps_its_claim(built)
    assert_stages_keep_their_claims(built)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["fourier", "line"])
def test_an_equality_is_exact_in_every_form(method, form):
    check(gridhwc.symmetric_oracle(5, "exactly:1", method=method, objective="gates", **form))


@pytest.mark.parametrize("function", ["exactly:2", "majority"])
def test_outputs_that_were_swapped_in_among_given_inputs_stay_there(function):
    built = gridhwc.symmetric_oracle(ROW, function, method="fourier")
    assert not any("home" in stage.name for stage in built.stages)
    check(built)


@pytest.mark.parametrize("objective", ["gates", "depth"])
@pytest.mark.parametrize(
    ("n", "function"), [(2, "majority"), (3, "exactly:1"), (19, "majority"), (21, "exactly:9")]
)
def test_the_line_needs_no_last_traveller(n, function, objective):
    built = gridhwc.symmetric_oracle(n, function, phase=True, method="line", objective=objective)
    assert "take the inputs back" not in [stage.name for stage in built.stages]
    assert gridhwc.validate(built).ok
    assert gridhwc.verify(built, trials=1).ok
    assert_stages_keep_their_claims(built)


def test_an_equality_on_a_chip_with_teeth_that_fork():
    options = {"device": "willow", "method": "line", "objective": "gates"}
    built = gridhwc.symmetric_oracle(31, "exactly:15", phase=True, **options)
    assert (
        built.resources.cz_count
        < 0.93 * 2 * gridhwc.hamming_weight(31, move_inputs=True, **options).resources.cz_count
    )
    assert gridhwc.validate(built).ok
    assert_stages_keep_their_claims(built)
