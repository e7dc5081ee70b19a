import dataclasses

import cirq
import numpy as np
import pytest

import gridhwc
from gridhwc import GridhwcError, hamming_weight, symmetric_oracle, verify, weighted_sum
from tests.claims import assert_estimate_holds, assert_keeps_its_claim
from tests.marks import long

Q = cirq.GridQubit
LINE = {"method": "line", "move_inputs": True}


@pytest.mark.parametrize("n", [*range(1, 9), *long(*range(9, 34), 63, 64)])
def test_every_small_count(n):
    counter = hamming_weight(n, **LINE)
    assert_keeps_its_claim(counter)
    assert counter.final_inputs != counter.inputs
    assert (counter.resources.qubits, counter.resources.ancillas) == (n + n.bit_length() + 1, 1)


def test_cirq_finds_the_inputs_where_they_are_said_to_end():
    """A second opinion, which shares no code with `verify`."""
    counter = weighted_sum([1, 2, 1], **LINE)
    order = counter.layout.sites

    def index(ones):
        return sum(1 << order[::-1].index(site) for site in ones)

    unitary, amplitudes = counter.circuit.unitary(order), []
    for x in range(8):
        bits = cirq.big_endian_int_to_bits(x, bit_count=3)
        total = cirq.big_endian_int_to_bits(sum(bits) + bits[1], bit_count=3)
        start = [site for site, bit in zip(counter.inputs, bits, strict=True) if bit]
        ends = zip(counter.final_inputs + counter.outputs, bits + total, strict=True)
        amplitudes.append(unitary[index(site for site, bit in ends if bit), index(start)])
    assert amplitudes == pytest.approx([amplitudes[0] / abs(amplitudes[0])] * 8)


@pytest.mark.parametrize("weights", [[3, 1, 4], [0, 1], [5], *long([2, 0, 2, 6], [2**12, 1, 7])])
def test_weights(weights):
    assert_keeps_its_claim(weighted_sum(weights, **LINE))


@pytest.mark.parametrize("function", ["majority", "mod:3", *long("exactly:2", "mod:4", "or")])
@pytest.mark.parametrize("options", [{}, *long({"phase": True}, {"control": True, "device": "willow"})])
def test_an_oracle_brings_its_inputs_home(function, options):
    oracle = symmetric_oracle(5, function, method="line", **options)
    assert (oracle.method, oracle.final_inputs) == ("line", oracle.inputs)
    assert_keeps_its_claim(oracle)


def test_the_inverse_brings_the_inputs_home():
    counter = hamming_weight(3, **LINE)
    inverse = counter.inverse()
    assert (inverse.inputs, inverse.final_inputs) == (counter.final_inputs, counter.inputs)
    assert (inverse.outputs, inverse.layout.sites) == (counter.outputs, counter.layout.sites)
    assert (inverse.inverse().layout, inverse.inverse().claim) == (counter.layout, counter.claim)
    assert verify(inverse.inverse()).proof
    both = (counter.circuit + inverse.circuit).unitary()
    assert cirq.allclose_up_to_global_phase(both, np.eye(len(both)))


@pytest.mark.parametrize(
    "options",
    [{}, {"device": "willow", "calibration": True}, *long({"device": "sycamore", "avoid": [Q(3, 4)]})],
)
def test_given_inputs_keep_their_order(options):
    data = [Q(5, 5), Q(4, 4), Q(4, 6), Q(5, 4), Q(4, 5)]
    adder = weighted_sum([3, 1, 0, 2, 1], data, occupied=[Q(6, 5)], **LINE, **options)
    assert adder.inputs == tuple(data)
    assert Q(6, 5) not in adder.layout.sites
    assert_keeps_its_claim(adder)


@pytest.mark.parametrize(
    "shape", [(1, 1), (3, 3), (4, 4), *long((1, 9), (5, 5), (5, 8), (9, 9), (15, 15), (16, 16))]
)
def test_a_given_block_has_a_path(shape):
    assert verify(hamming_weight(Q.rect(*shape), **LINE)).ok


def test_an_oracle_on_given_inputs():
    oracle = symmetric_oracle(Q.rect(2, 2), "mod:3", method="line", outputs=[Q(2, 0)])
    assert (oracle.final_inputs, oracle.outputs) == (tuple(Q.rect(2, 2)), (Q(2, 0),))
    assert_keeps_its_claim(oracle)


def test_auto_moves_given_inputs_only_with_leave_and_an_ancilla():
    data, options = Q.rect(2, 4, 4, 3), {"device": "sycamore", "objective": "gates"}
    assert hamming_weight(data, move_inputs=True, max_ancillas=1, **options).method == "line"
    for less in ({"move_inputs": True}, {"max_ancillas": 1}):
        assert hamming_weight(data, **less, **options).final_inputs == tuple(data)


@pytest.mark.parametrize(
    ("inputs", "options"), [([Q(0, 0), Q(0, 4)], {"max_ancillas": 1}), (4, {"device": "all-to-all"})]
)
def test_auto_leaves_the_inputs_where_no_line_serves(inputs, options):
    counter = hamming_weight(inputs, move_inputs=True, objective="gates", **options)
    assert counter.final_inputs == counter.inputs
    assert verify(counter).ok


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        (4, {"move_inputs": False}, "needs move_inputs=True"),
        (4, {"move_inputs": "yes"}, "move_inputs"),
        (4, {"device": "all-to-all"}, "for grids only"),
        (4, {"max_ancillas": 0}, "Raise it to 1"),
        (1, {"outputs": [Q(0, 0)]}, "chooses its own qubits"),
        ([Q(0, 0), Q(0, 4)], {}, "no path through the given inputs"),
        (
            4,
            {
                "device": cirq.GridDeviceMetadata(
                    zip(Q.rect(1, 6), Q.rect(1, 6, 0, 1), strict=True), cirq.Gateset()
                ).nx_graph
            },
            "fits is 3",
        ),
    ],
)
def test_refusals(inputs, options, message):
    with pytest.raises(GridhwcError, match=message):
        hamming_weight(inputs, **LINE | options)


def test_tolerance_drops_rotations():
    exact, rough = (hamming_weight(31, tolerance=tolerance, **LINE) for tolerance in (0, 0.9))
    assert 0 < rough.error_bound <= 0.9
    assert rough.final_inputs == exact.final_inputs
    assert len(list(rough.circuit.all_operations())) < len(list(exact.circuit.all_operations()))


@pytest.mark.parametrize("n", [7, *long(100, 127, 128, 300, 1023)])
def test_estimates(n):
    assert_estimate_holds(n, **LINE)


def test_an_estimate_chooses_as_the_builder_does():
    assert gridhwc.estimate(7, device="sycamore", objective="gates", move_inputs=True).method == "line"
    assert [(each.method, each.ancillas) for each in gridhwc.frontier(10**6, **LINE)] == [("line", 1)]


@pytest.mark.parametrize(
    ("n", "objective", "most"),
    [
        (15, "gates", 176),
        (7, "depth", 30),
        (15, "depth", 46),
        pytest.param(31, "gates", 410, marks=pytest.mark.long),
    ],
)
def test_costs_on_sycamore(n, objective, most):
    counter = hamming_weight(n, device="sycamore", objective=objective, move_inputs=True).compile(
        "sqrt-iswap"
    )
    cost = counter.resources
    assert (cost.two_qubit_count if objective == "gates" else cost.two_qubit_depth) <= most
    assert verify(counter).ok


@pytest.mark.parametrize(
    ("n", "most"),
    [(15, 118), *(pytest.param(*each, marks=pytest.mark.long) for each in [(31, 272), (63, 612)])],
)
def test_teeth_save_gates_on_willow(n, most):
    counter = hamming_weight(n, device="willow", objective="gates", move_inputs=True)
    assert (counter.method, verify(counter).ok) == ("line", True)
    assert counter.resources.two_qubit_count <= most


@pytest.mark.parametrize("weights", [[1, 2, 0, 1, 3], [1, 2, 4, 1, 3]], ids=["odd width", "even width"])
def test_each_input_of_a_tooth_keeps_its_weight(weights):
    adder = weighted_sum(weights, objective="gates", **LINE)
    assert len(adder.layout.corridors[0].sites) == len(adder.layout.sites) - 4
    assert_keeps_its_claim(adder)


def test_given_inputs_that_no_path_runs_through_make_a_comb():
    assert_keeps_its_claim(hamming_weight([Q(1, 1), Q(0, 1), Q(1, 0), Q(1, 2)], **LINE))


def test_a_comb_keeps_off_poor_couplers():
    layout = hamming_weight(7, device="willow", calibration=True, **LINE).layout
    willow, usual = layout.device, layout.couplers[::3]
    errors = tuple((pair, 0.2 if pair in usual else error) for pair, error in willow.errors)
    worse = dataclasses.replace(willow, errors=errors, gate_errors=())
    assert set(usual).isdisjoint(
        hamming_weight(7, device=worse, objective="fidelity", **LINE).layout.couplers
    )
