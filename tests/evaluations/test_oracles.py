import itertools
import math
import random

import cirq
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import gridhwc
from gridhwc import GridhwcError, symmetric_oracle
from tests.claims import assert_estimate_holds, assert_keeps_its_claim
from tests.marks import long
from tests.measuring import worst_error
from tests.strategies import chips

Q = cirq.GridQubit
ALL = "all-to-all"
both_devices = pytest.mark.parametrize("device", [None, ALL])


def table(n, seed=0):
    rng = random.Random(f"{n} {seed}")
    return [rng.randrange(2) for _ in range(n + 1)]


def plainly(oracle, tables):
    """A multi-controlled gate for each input that a function accepts."""
    controls = [*oracle.inputs, *[oracle.control] * oracle.claim.controlled]
    flips = [cirq.X(site) for site in oracle.outputs] or [cirq.global_phase_operation(-1)] * len(tables)
    return [
        flip.controlled_by(*controls, control_values=[*bits, 1][: len(controls)])
        for flip, values in zip(flips, tables, strict=True)
        for bits in itertools.product((0, 1), repeat=len(oracle.inputs))
        if values[sum(bits)]
    ]


@pytest.mark.parametrize(("method", "device"), [("auto", None), ("blocked", None), ("blocked", ALL)])
@pytest.mark.parametrize("n", [1, 2, *long(3, 4)])
def test_every_function(n, method, device):
    for values in itertools.product((0, 1), repeat=n + 1):
        oracle = symmetric_oracle(n, values, method=method, device=device)
        assert gridhwc.validate(oracle).ok
        assert gridhwc.verify(oracle).proof


@both_devices
@pytest.mark.parametrize("n", [5, 9, *long(6, 7, 8, *range(10, 41), 63, 64, 255)])
def test_random_functions(n, device):
    oracle = symmetric_oracle(n, table(n), method="blocked", device=device)
    assert oracle.evaluation == ("one-hot" if device else "monomials") or n < 37
    assert oracle.borrowed == ()
    assert_keeps_its_claim(oracle)


@pytest.mark.parametrize("phase", [False, True])
@pytest.mark.parametrize(
    ("method", "device", "n", "evaluation"),
    [
        ("tour", None, 30, "monomials"),
        ("carry-save", None, 9, "monomials"),
        ("carry-save", ALL, 9, "one-hot"),
        ("fourier", "sycamore", 9, "compact"),
        ("dynamic-fourier", "willow", 5, "compact"),
        ("direct", None, 3, "selectors"),
        ("two-level", ALL, 3, "selectors"),
    ],
)
def test_controlled_and_shared(method, device, n, evaluation, phase):
    functions = [table(n), "mod:3" if n > 5 else "exactly:2"]
    oracle = symmetric_oracle(n, functions, method=method, device=device, phase=phase, control=True)
    assert (oracle.evaluation, len(oracle.outputs)) == (evaluation, 0 if phase else 2)
    assert gridhwc.validate(oracle).ok
    assert gridhwc.verify(oracle, trials=2).ok


@pytest.mark.parametrize("control", [False, True])
@pytest.mark.parametrize("phase", [False, True])
@pytest.mark.parametrize(
    "tables", [[(0, 1, 0, 1)], [(1, 1, 1, 1), (1, 0, 1, 0)], [(0, 1, 1, 1)], [(0, 1, 0, 0), (1, 0, 0, 1)]]
)
def test_a_second_opinion(tables, phase, control):
    oracle = symmetric_oracle(3, tables, phase=phase, control=control)
    data = [site for site in oracle.layout.sites if site not in oracle.ancillas]
    assert worst_error(oracle.circuit.all_operations(), data, plainly(oracle, tables), [0, 1]) < 1e-9


@both_devices
@pytest.mark.parametrize("method", ["dynamic-fourier", "direct", "pyramid", *long("two-level")])
@pytest.mark.parametrize("n", [2, *long(5, 15, 20, 63)])
def test_dynamic_models(n, method, device):
    oracle = symmetric_oracle(n, [*table(n - 2), 1, 0], method=method, device=device)
    if n < 15:
        assert_keeps_its_claim(oracle)
    assert gridhwc.validate(oracle).ok
    assert gridhwc.verify(oracle, method="clusters" if n == 2 else "auto", trials=1).ok


@pytest.mark.parametrize(("method", "n"), [("dynamic-fourier", 3), ("direct", 1)])
def test_dynamic_oracles_in_cirq(method, n):
    values = [0, 1, 0, 0][: n + 1]
    oracle = symmetric_oracle(n, values, method=method, device=ALL)
    data = [*oracle.inputs, *oracle.outputs]
    assert worst_error(oracle.circuit.all_operations(), data, plainly(oracle, [values]), range(4)) < 1e-9


@pytest.mark.parametrize("threshold", range(-1, 12))
def test_any_threshold(threshold):
    oracle = symmetric_oracle(9, f"threshold:{threshold}")
    assert (oracle.evaluation == "linear") != (0 < threshold <= 9)
    assert gridhwc.verify(oracle).proof


def test_a_residue_counts_only_its_bits():
    oracle = symmetric_oracle(12, "mod:4", method="fourier")
    assert len(oracle.ancillas) == 2
    assert_keeps_its_claim(oracle)


@given(chips(least=8, most=13), st.data())
def test_any_mix_of_fixed_qubits(chip, data):
    sites, n = data.draw(st.permutations(sorted(chip))), data.draw(st.integers(1, 4))
    function = data.draw(st.sampled_from(["parity", "or", "exactly:1", "threshold:0"]))
    inputs, control = (data.draw(st.sampled_from(pair)) for pair in ((n, sites[:n]), (None, True, sites[4])))
    outputs = data.draw(st.sampled_from([None, sites[5:6]]))
    assume(len(sites) >= n + 5)
    oracle = symmetric_oracle(inputs, function, device=chip, control=control, outputs=outputs)
    assert inputs in (n, list(oracle.inputs))
    assert outputs in (None, list(oracle.outputs))
    assert control in (True, oracle.control)
    assert gridhwc.validate(oracle).ok
    assert gridhwc.verify(oracle, method="clusters").proof


def test_beside_given_data_it_takes_the_least_workspace():
    assert len(symmetric_oracle(Q.rect(2, 3), "majority").ancillas) == 3
    assert symmetric_oracle(Q.rect(2, 3), "parity").ancillas == ()


def test_on_a_real_chip():
    oracle = symmetric_oracle(9, table(9), device="sycamore", method="fourier")
    assert gridhwc.validate(oracle.compile(), native=True).ok
    assert gridhwc.verify(oracle, trials=1).ok


@pytest.mark.long
def test_on_full_chips():
    counter, vote = (
        gridhwc.hamming_weight(63, device="willow"),
        symmetric_oracle(63, "majority", device="willow"),
    )
    assert vote.resources.cz_depth <= 2.2 * counter.resources.cz_depth
    parity = symmetric_oracle(63, "parity", device="willow")
    assert (parity.ancillas, parity.resources.cz_depth <= 24) == ((), True)
    others = [symmetric_oracle(n, table(n), device=chip) for chip, n in (("willow", 63), ("sycamore", 31))]
    for oracle in (vote, parity, *others):
        assert gridhwc.validate(oracle.compile(), native=True).ok
        assert gridhwc.verify(oracle, trials=1).ok


def test_a_full_chip_says_what_fits():
    with pytest.raises(GridhwcError, match=r"(?s)24 qubits.*fits is 17"):
        symmetric_oracle(18, "exactly:2", device="rainbow")
    with pytest.raises(GridhwcError, match="fits is 17"):
        symmetric_oracle(50, "majority", device="rainbow")
    with pytest.raises(GridhwcError, match="walled in"):
        symmetric_oracle(2, "and", outputs=[Q(0, 0)], avoid=Q(0, 0).neighbors())


def test_grover_search_reaches_the_predicted_probability():
    n, wanted, rounds = 6, 1, 2
    oracle = symmetric_oracle(n, f"exactly:{wanted}", phase=True)
    zero = symmetric_oracle(oracle.inputs, "exactly:0", phase=True)
    layer = cirq.Circuit(cirq.H.on_each(oracle.inputs))
    circuit = layer + (oracle.circuit + layer + zero.circuit + layer) * rounds
    order = [*oracle.inputs, *sorted(circuit.all_qubits() - set(oracle.inputs))]
    state = cirq.Simulator(dtype=np.complex128).simulate(circuit, qubit_order=order).final_state_vector
    chances = (abs(state.reshape(2**n, -1)) ** 2).sum(axis=1)
    angle = math.asin(math.sqrt(math.comb(n, wanted) / 2**n))
    found = chances[np.bitwise_count(np.arange(2**n)) == wanted].sum()
    assert found == pytest.approx(math.sin((2 * rounds + 1) * angle) ** 2)


def test_a_file_keeps_an_oracle(tmp_path):
    oracle = symmetric_oracle(5, ["or", "mod:3"], control=True)
    oracle.save(tmp_path / "oracle.json")
    assert gridhwc.load(tmp_path / "oracle.json") == oracle


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (6, {"device": "willow"}),
        (16, {"method": "blocked"}),
        (3, {"method": "direct", "control": True}),
        *(
            pytest.param(n, options, marks=pytest.mark.long)
            for n, options in [
                (20, {"device": "willow"}),
                (40, {"method": "blocked"}),
                (6, {"method": "direct", "control": True}),
                (17, {"method": "two-level"}),
                (17, {"method": "pyramid", "device": ALL, "phase": True}),
                (2047, {"method": "blocked"}),
                (2047, {"method": "fourier"}),
                (4095, {"method": "carry-save", "device": ALL}),
                (4095, {"method": "blocked", "device": ALL}),
                (1500, {"method": "fourier", "function": "majority"}),
                (1500, {"method": "dynamic-fourier", "function": "majority"}),
                (30000, {"function": "parity", "control": True}),
            ]
        ),
    ],
)
def test_estimates_hold(n, options):
    assert_estimate_holds(n, **{"function": table(n), **options})


def test_blocked_keeps_to_its_ancillas():
    for n in (20, 10**4, 10**6):
        assert gridhwc.estimate(n, function="mod:3", method="blocked").ancillas <= 4 * n.bit_length() ** 2


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        ([0, 1], {}, r"needs one for each weight(.|\n)*\[0, 0, 0, 1\]"),
        ([0, 1, 2, 0], {}, "neither 0 nor 1"),
        (lambda weight: 1 // weight, {}, "failed at weight 0(.|\n)*lambda"),
        ("majorty", {}, 'Did you mean "majority"'),
        ("__import__('os')", {}, "Unknown function"),
        ("or", {"phase": "yes"}, "True or False"),
        ("or", {"phase": np.ones(2)}, "True or False"),
        ("or", {"control": "4,5"}, "control must be"),
        ("or", {"control": Q(0, 0), "outputs": [Q(0, 0)]}, "repeated"),
        ("or", {"phase": True, "outputs": [Q(0, 0)]}, "none with phase=True"),
        ("majority", {"max_ancillas": 1}, "Raise it to 2"),
    ],
)
def test_bad_input(function, options, message):
    with pytest.raises(GridhwcError, match=message):
        symmetric_oracle(3, function, **options)


def test_names_come_in_any_case_and_spacing():
    assert symmetric_oracle(4, " Threshold : 3 ") == symmetric_oracle(4, "MAJORITY")
