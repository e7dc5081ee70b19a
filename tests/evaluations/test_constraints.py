"""Oracles for several linear constraints."""

import itertools
import json
import math
import random

import cirq
import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array

import gridhwc
from gridhwc import GridhwcError, constraint_oracle, gates
from gridhwc.claims.kinds import checked_claim
from gridhwc.gates.textbook import textbook
from tests.claims import assert_keeps_its_claim
from tests.cli.test_commands import _in_a_scratch_folder, run  # noqa: F401
from tests.marks import long

SMALL = [([2, -1, 1], None, 1), ([1, 1, 1], 1, 2)]
MIXED = [([3, -2, 4, 1, 2], 1, 5), ([1, 1, 0, 1, 1], 2, 2), ([0, 0, 2, 4, 6], 3, None)]
ALL = "all-to-all"


def kept(constraints, bits):
    sums = ((sum(itertools.compress(weights, bits)), least, most) for weights, least, most in constraints)
    return all((least is None or least <= s) and (most is None or s <= most) for s, least, most in sums)


def random_constraints(rng, n):
    found = []
    for _ in range(rng.randint(1, 3)):
        weights = [rng.choice([0, 1, 1, 2, 3, 6, -1, -4]) for _ in range(n)]
        at = sum(weight * rng.randint(0, 1) for weight in weights) + rng.choice([0, 0, 1])
        found.append((weights, *rng.choice([(None, at), (at, None), (at, at), (at - 2, at + 2)])))
    return found


def test_the_signs_are_those_of_the_inequalities():
    oracle = constraint_oracle(3, SMALL, phase=True, device=ALL, objective="gates")
    order = [*oracle.inputs, *oracle.ancillas]
    circuit = cirq.Circuit(cirq.H.on_each(oracle.inputs)) + oracle.circuit
    state = circuit.final_state_vector(qubit_order=order).reshape(8, -1)[:, 0]
    signs = [(-1) ** kept(SMALL, bits) for bits in itertools.product((0, 1), repeat=3)]
    assert np.allclose(state * math.sqrt(8), signs)


@pytest.mark.filterwarnings("ignore:.*so the oracle")
@pytest.mark.parametrize("constraints", [MIXED, MIXED[:1], [([1] * 5, 6, None)], [([1] * 5, 0, None)]])
@pytest.mark.parametrize("spare", [0, 16])
def test_the_gate_and_its_textbook_form(constraints, spare):
    gate, qubits = gates.constraint_oracle(5, constraints, control=True), cirq.LineQubit.range(7 + spare)
    registers = {"control": qubits[0], "inputs": qubits[1:6], "outputs": qubits[6:7]}
    written = textbook(gate.action, gate.control_values, qubits[:7], qubits[7:])
    for circuit in (cirq.Circuit(gate.on(*qubits[:7])), cirq.Circuit(written)):
        assert gridhwc.verify(circuit, constraints=constraints, **registers).proof
    assert cirq.read_json(json_text=cirq.to_json(gate)) == gate


def test_simplifying_keeps_the_meaning():
    rng, every = random.Random(0), list(itertools.product((0, 1), repeat=4))
    for _ in range(300):
        constraints = random_constraints(rng, 4)
        bands = checked_claim([1] * 4, constraints=constraints).bands
        shifted = [(w, *(bound + sum(min(a, 0) for a in w) for bound in ends)) for w, *ends in bands or ()]
        assert [bands is not None and kept(shifted, x) for x in every] == [
            kept(constraints, x) for x in every
        ]


@pytest.mark.parametrize(
    "options",
    [
        {"phase": True, "device": "willow", "objective": "gates", "method": "fourier"},
        {"control": True, "device": ALL, "objective": "t-count"},
        *long(
            {"device": "fake_boston", "control": True},
            {"device": ALL, "method": "dynamic-fourier"},
            {"device": ALL, "objective": "t-count", "dynamic": True},
            {"method": "relay"},
        ),
    ],
)
def test_an_oracle_keeps_its_claim(options):
    assert_keeps_its_claim(constraint_oracle(5, MIXED, **options))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*so the oracle")
@pytest.mark.parametrize("seed", range(30))
def test_random_constraints(seed):
    rng = random.Random(seed)
    n, device = rng.randint(1, 6), rng.choice([None, ALL, "willow", "fake_boston"])
    options = {"phase": seed % 2 == 0, "control": seed % 3 == 0, "device": device}
    assert_keeps_its_claim(constraint_oracle(n, random_constraints(rng, n), **options))


@pytest.mark.parametrize(("least", "most"), [(3, 131), (17, 190), (40, 239), (1, 254)])
def test_a_wide_gap_is_compared_in_parts(least, most):
    constraints = [([1 << bit for bit in range(8)], least, most), ([1] * 8, 1, None)]
    assert gridhwc.verify(constraint_oracle(8, constraints, device=ALL, method="carry-save")).proof


def test_given_qubits_keep_their_roles():
    *data, held, target, control = cirq.GridQubit.rect(2, 3)
    oracle = constraint_oracle(data, SMALL, occupied=[held], outputs=[target], control=control)
    assert (oracle.inputs, oracle.outputs, oracle.control) == (tuple(data), (target,), control)
    assert held not in oracle.ancillas
    assert gridhwc.verify(oracle).proof


def test_one_constraint_costs_no_more_than_its_symmetric_oracle():
    weights, options = [6, 4, 2, 8], {"phase": True, "objective": "gates"}
    plain = gridhwc.symmetric_oracle(4, "threshold:9", weights=weights, **options)
    oracle = constraint_oracle(4, [(weights, 9, None)], **options)
    assert oracle.resources.cz_count < plain.resources.cz_count  # It halves the weights.
    assert gridhwc.verify(oracle).proof


def test_a_sum_with_two_bounds_is_counted_once():
    apart = checked_claim([1] * 3, constraints=[([1, 2, 3], 2, None), ([-2, -4, -6], -8, None)])
    assert [band[1:] for band in apart.bands] == [(2, 4)]


@pytest.mark.parametrize(
    ("constraints", "warning"),
    [
        ([([1, 1], None, 2), ([0, 0], 0, 0)], "always holds"),
        ([([1, 1], 1, None), ([2, 4], 3, 3)], "Constraint 1 never holds"),
        ([([1, 0], 1, 1), ([1, 1], 0, 0)], "never all hold"),
    ],
)
def test_a_constant_is_built_with_a_warning(constraints, warning):
    with pytest.warns(UserWarning, match=warning):
        oracle = constraint_oracle(2, constraints)
    assert oracle.resources.cz_count == 0
    assert gridhwc.verify(oracle).proof


@pytest.mark.parametrize("matrix", [np.array, csr_array])
def test_scipy_states_the_same_constraints(matrix):
    given = LinearConstraint(matrix([[2.0, -1, 1], [1, 1, 1]]), [-np.inf, 0.5], [1.5, 2])
    assert checked_claim([1] * 3, constraints=given) == checked_claim([1] * 3, constraints=SMALL)


@pytest.mark.parametrize(
    ("constraints", "options", "message"),
    [
        ([], {}, "no constraints"),
        ([([1, 1, 1], 2)], {}, r"must be \(weights, least, most\)"),
        ([([1, 1], 0, 1)], {}, "one weight in constraint 0"),
        ([([1, 0.5, 1], 0, 1)], {}, "Multiply"),
        ([([1, 1, 1], math.nan, 1)], {}, "lower bound"),
        (SMALL, {"method": "line"}, "several sums"),
        (SMALL, {"max_ancillas": 2}, "max_ancillas"),
        (SMALL, {"modulus": 2}, "for counters"),
        ([([900, 700 + k, 500], k, 1300) for k in range(9)], {"device": "sycamore"}, "do not fit"),
    ],
)
def test_refusals(constraints, options, message):
    with pytest.raises(GridhwcError, match=message):
        constraint_oracle(3, constraints, **options)


def test_verify_finds_a_bound_that_is_one_off_among_rare_solutions():
    n = 24
    spread = [([1] * n, 2, 2), ([3, 1, 4, 1, 5, 9] * 4, None, 4)]
    oracle = constraint_oracle(n, spread, device=ALL, method="carry-save")
    registers = {"inputs": oracle.inputs, "outputs": oracle.outputs, "trials": 1}
    assert gridhwc.verify(oracle.circuit, constraints=spread, **registers).ok
    wider = [spread[0], (spread[1][0], None, 5)]
    assert gridhwc.verify(oracle.circuit, constraints=wider, **registers).status == "failed"
    rare = [([1, -1] * (n // 2), n // 2 - 1, None), ([1] * n, 12, 12)]
    assert gridhwc.verify(cirq.Circuit(), constraints=rare, **registers).status == "failed"


def test_files_pictures_and_estimates_from_the_command_line():
    assert "weights, with a bound" in run("constraints 3 1,1,1", 2).output
    line = "constraints 3 '-2,1,-1 >= -1' '1 <= 1,1,1 <= 2' --phase --method fourier"
    built = json.loads(run(f"{line} -o saved.json --json").stdout)
    oracle = gridhwc.load("saved.json")
    assert oracle.claim.constraints == (((-2, 1, -1), -1, None), ((1, 1, 1), 1, 2))
    assert "Phase oracle for 2 constraints" in oracle._repr_svg_()
    oracle.save("saved.qasm")
    assert "1 ≤ (1, 1, 1)·x ≤ 2" in run("verify saved.qasm").stdout
    assert "Failed" in run("verify saved.qasm --constraints '1,1,1 = 2'", 1).stdout
    found = gridhwc.estimate(3, constraints=oracle.claim.constraints, phase=True, method="fourier")
    assert found.cz_count == oracle.resources.cz_count
    assert built["evaluation"] == found.evaluation == "constraints"
