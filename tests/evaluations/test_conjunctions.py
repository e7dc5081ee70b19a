"""AND and OR with no count, equality tests, and weights."""

import itertools

import cirq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridhwc
from gridhwc import GridhwcError, symmetric_oracle
from gridhwc.evaluations import counted
from tests.claims import assert_estimate_holds, assert_keeps_its_claim
from tests.marks import long
from tests.measuring import worst_error
from tests.strategies import chips

Q = cirq.GridQubit
ALL = "all-to-all"
FEWEST = {"device": "willow", "objective": "gates"}


def assert_proved(oracle):
    assert gridhwc.validate(oracle).ok
    assert gridhwc.verify(oracle).proof


@pytest.mark.parametrize("n", [6, 16, *long(3, 4, 5, 8, 12, 20)])
def test_an_and_spends_nothing_on_routing(n):
    oracle = symmetric_oracle(n, "and", phase=True, **FEWEST)
    assert (oracle.method, oracle.evaluation) == ("none", "and-tree")
    assert oracle.resources.cz_count <= 6 * (n - 2) + 1
    assert gridhwc.verify(oracle, trials=2).ok


def test_an_and_is_shallow():
    assert symmetric_oracle(16, "and", phase=True, device="willow").resources.cz_depth <= 21
    assert gridhwc.estimate(10**4, function="and", phase=True).cz_depth <= 410


def test_a_reflection_on_a_given_block():
    oracle = symmetric_oracle(Q.rect(2, 3, top=4, left=5), "exactly:0", phase=True, max_ancillas=4, **FEWEST)
    assert oracle.resources.cz_count <= 35
    assert_keeps_its_claim(oracle)


@pytest.mark.parametrize(("n", "ancillas"), [(4, 0), (5, 1), (9, 1)])
def test_beside_given_data_an_and_takes_one_ancilla_at_most(n, ancillas):
    oracle = symmetric_oracle(Q.rect(3, 3)[:n], "and", phase=True)
    assert (oracle.evaluation, len(oracle.ancillas)) == ("and-tree", ancillas)
    assert_proved(oracle)


def test_no_ancilla_serves_only_a_few_inputs():
    assert_proved(symmetric_oracle(4, "or", max_ancillas=0))
    with pytest.raises(GridhwcError, match="Raise it to 1"):
        symmetric_oracle(9, "or", max_ancillas=0)


@pytest.mark.parametrize("control", [False, True])
@pytest.mark.parametrize("phase", [False, True])
@pytest.mark.parametrize("inputs", [4, Q.rect(1, 4)], ids=["chosen", "given"])
def test_or_by_a_second_opinion(inputs, phase, control):
    oracle = symmetric_oracle(inputs, "or", phase=phase, control=control, max_ancillas=4)
    flip = cirq.global_phase_operation(-1) if phase else cirq.X(*oracle.outputs)
    plain = [flip, flip.controlled_by(*oracle.inputs, control_values=[0] * 4)]
    plain = [op.controlled_by(oracle.control) for op in plain] if control else plain
    data = [site for site in oracle.layout.sites if site not in oracle.ancillas]
    assert oracle.evaluation == "and-tree"
    assert worst_error(oracle.circuit.all_operations(), data, plain, [0]) < 1e-9


@pytest.mark.long
@settings(max_examples=30)
@given(chips(least=9, most=14), st.data())
def test_any_and_on_any_chip(chip, data):
    sites, n = data.draw(st.permutations(sorted(chip))), data.draw(st.integers(2, len(chip) - 3))
    oracle = symmetric_oracle(
        data.draw(st.sampled_from([n, sites[:n]])),
        data.draw(st.sampled_from(["and", "or", "exactly:0", f"{'1' * n}0"])),
        device=chip,
        phase=data.draw(st.booleans()),
        control=data.draw(st.sampled_from([None, True, sites[-1]])),
        max_ancillas=data.draw(st.sampled_from([None, 1, 3])),
        objective=data.draw(st.sampled_from(["depth", "gates"])),
    )
    assert gridhwc.validate(oracle).ok
    assert gridhwc.verify(oracle, method="clusters").ok


@pytest.mark.parametrize("device", [None, ALL])
@pytest.mark.parametrize("options", [{"phase": True}, *long({}, {"control": True})])
@pytest.mark.parametrize("n", [7, *long(2, 3, 40, 9000)])
def test_estimates_of_an_or_hold(n, options, device):
    assert_estimate_holds(n, function="or", device=device, **options)


@pytest.mark.long
def test_an_equality_on_a_given_block():
    oracle = symmetric_oracle(Q.rect(4, 4, top=4, left=5), "exactly:8", **FEWEST)
    assert len(oracle.ancillas) == 4
    assert oracle.resources.cz_count <= 340
    assert gridhwc.verify(oracle, trials=2).ok


@pytest.mark.parametrize("phase", [False, True])
def test_an_equality_on_adders_turns_only_by_eighths(phase):
    options = {"method": "carry-save", "device": ALL, "phase": phase}
    oracle = symmetric_oracle(9, "exactly:1", **options)
    assert oracle.evaluation == "equality"
    assert all(4 * op.gate.exponent % 1 == 0 for op in oracle.circuit.all_operations())
    assert_keeps_its_claim(oracle)
    assert_estimate_holds(9, function="exactly:1", **options)


@pytest.mark.parametrize(
    ("function", "evaluation"),
    [
        ("threshold:1000001", "top-bit"),
        ("exactly:999995", "equality"),
        ("exactly:-5", "and-tree"),
        pytest.param("threshold:-5", "linear", marks=pytest.mark.filterwarnings("ignore:.*constant")),
    ],
)
@pytest.mark.parametrize("options", [{"device": ALL}, *long({}, {"phase": True}, {"control": True})])
def test_large_weights_need_no_table(function, evaluation, options):
    oracle = symmetric_oracle(4, function, weights=[10**6, 700_001, -5, 0], **options)
    assert oracle.evaluation == evaluation
    assert_proved(oracle)


@pytest.mark.parametrize("function", ["exactly:2", *long("threshold:1", "threshold:-1", "mod:3", "parity")])
@pytest.mark.parametrize("phase", [False, *long(True)])
@pytest.mark.parametrize(
    ("method", "device"),
    [
        ("line", None),
        *(
            pytest.param(method, device, marks=pytest.mark.long)
            for method, device in [
                *itertools.product(["auto", "fourier", "dynamic-fourier"], [None, ALL]),
                ("relay", None),
            ]
        ),
    ],
)
def test_small_weights(method, device, phase, function):
    options = {"weights": [3, 0, -2, 1, 4], "method": method, "device": device, "phase": phase}
    assert_keeps_its_claim(symmetric_oracle(5, function, **options))
    assert_estimate_holds(5, function=function, **options)


def test_a_thresholds_sign_counts_one_bit_less():
    sign, flip = (symmetric_oracle(7, "majority", phase=phase, method="fourier") for phase in (True, False))
    assert (len(sign.ancillas), len(flip.ancillas)) == (2, 3)
    assert_keeps_its_claim(sign)


def test_gates_that_commute_with_the_middle_are_not_emitted(monkeypatch):
    lean = symmetric_oracle(7, "majority", method="fourier")
    monkeypatch.setattr(counted, "without_commuting", lambda operations, axes: operations)
    whole = symmetric_oracle(7, "majority", method="fourier")
    pairs = [sum(len(op.qubits) == 2 for op in each.circuit.all_operations()) for each in (lean, whole)]
    assert pairs[0] < pairs[1]
    assert_keeps_its_claim(lean)


@pytest.mark.long
@pytest.mark.parametrize("inputs", [6, Q.rect(2, 3, top=4, left=5)], ids=["chosen", "given"])
def test_an_and_can_go_by_errors(inputs):
    best, fewest = (
        symmetric_oracle(inputs, "and", phase=True, device="willow", calibration=True, objective=objective)
        for objective in ("fidelity", "gates")
    )
    assert best.resources.fidelity >= fewest.resources.fidelity
    assert_proved(best)
