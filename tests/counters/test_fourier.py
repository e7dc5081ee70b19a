import os
import random
import subprocess
import sys

import cirq
import cirq_google
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gridhwc
from gridhwc import hamming_weight, weighted_sum
from tests.claims import (
    assert_as_good_in_the_mean,
    assert_exact,
    assert_keeps_its_claim,
    assert_tightly_packed,
    distance_from_claim,
)
from tests.marks import long
from tests.strategies import chips

Q = cirq.GridQubit


def google_device(name):
    if name.startswith("sycamore"):
        return getattr(cirq_google, name.capitalize())
    return cirq_google.engine.create_device_from_processor_id("willow_pink" if name == "willow" else name)


@pytest.mark.parametrize("device", [None, "sycamore", "willow", "all-to-all"])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 8, *long(6, 7, 9, 10, 11, 12)])
def test_counts_exactly_before_and_after_compiling(n, device):
    counter = hamming_weight(n, device=device, method="fourier")
    assert (len(counter.inputs), len(counter.outputs)) == (n, n.bit_length())
    assert counter.ancillas == counter.borrowed == ()
    assert_exact(counter)
    assert_exact(counter.compile())
    assert_keeps_its_claim(counter)


def test_the_check_sees_a_phase_that_basis_states_hide():
    counter = hamming_weight(5)
    assert distance_from_claim(counter, counter.circuit + cirq.Z(counter.inputs[2]) ** 1e-6) > 1e-7


@pytest.mark.parametrize(
    ("device", "most"),
    [
        ("sycamore", {15: (39, 180), 31: (61, 420), 48: (98, 750)}),
        (None, {255: (225, 4850)}),
        pytest.param("willow", {63: (100, 970), 98: (134, 1700)}, marks=pytest.mark.long),
        pytest.param(None, {1023: (550, 23400)}, marks=pytest.mark.long),
    ],
)
def test_stays_shallow(device, most):
    costs = [hamming_weight(n, device=device, method="fourier").resources for n in most]
    depths, counts = zip(*most.values(), strict=True)
    assert_as_good_in_the_mean([cost.cz_depth for cost in costs], depths, room=0)
    assert_as_good_in_the_mean([cost.cz_count for cost in costs], counts, room=0)
    assert not any(cost.ancillas for cost in costs)


@pytest.mark.parametrize("n", [15, 255, *long(1023)])
def test_all_to_all_depth_is_the_square_of_a_logarithm(n):
    m = n.bit_length()
    assert hamming_weight(n, device="all-to-all", method="fourier").resources.cz_depth <= 2 * m * (m + 1)


@pytest.mark.parametrize(
    ("name", "full"),
    [
        ("sycamore", 48),
        ("sycamore23", 18),
        pytest.param("willow", 98, marks=pytest.mark.long),
        pytest.param("weber", 47, marks=pytest.mark.long),
        pytest.param("rainbow", 18, marks=pytest.mark.long),
    ],
)
def test_the_chip_itself_accepts_the_compiled_circuit(name, full):
    for n in (1, 8, full):
        counter = hamming_weight(n, device=name)
        for compiled in (counter.compile(), counter.compile().inverse(), counter.inverse().compile()):
            google_device(name).validate_circuit(compiled.circuit)
            assert gridhwc.validate(compiled, native=True).ok
            assert_tightly_packed(compiled)
    assert_keeps_its_claim(counter)
    with pytest.raises(gridhwc.GridhwcError, match=f"largest count that fits is {full}\\."):
        hamming_weight(full + 1, device=name)


@given(chips(), st.data())
def test_any_weights_on_any_chip(chip, data):
    weights = data.draw(st.lists(st.integers(0, 9), min_size=1, max_size=max(1, len(chip) - 3)))
    assume(len(weights) + sum(weights).bit_length() <= len(chip))
    adder = weighted_sum(weights, device=chip)
    assert_exact(adder)
    assert_exact(adder.compile(data.draw(st.sampled_from(["cz", "sqrt-iswap", "syc"]))))
    assert_exact(adder.inverse())


@settings(max_examples=80)
@given(chips(least=4, most=12), st.data())
def test_any_mix_of_fixed_inputs_outputs_and_occupied_sites(chip, data):
    sites = data.draw(st.permutations(sorted(chip)))
    weights = data.draw(st.lists(st.integers(0, 12), min_size=1, max_size=5))
    n, m = len(weights), sum(weights).bit_length()
    assume(n + m <= len(sites))
    inputs = sites[:n] if data.draw(st.booleans()) else None
    outputs = sites[n : n + m] if data.draw(st.booleans()) else None
    occupied = sites[n + m :][: data.draw(st.integers(0, 12))]
    device = data.draw(st.sampled_from([chip, chip, "all-to-all"]))
    adder = weighted_sum(weights, inputs, method="fourier", device=device, outputs=outputs, occupied=occupied)
    assert inputs is None or list(adder.inputs) == inputs
    assert outputs is None or list(adder.outputs) == outputs
    assert not set(occupied) & {*adder.inputs, *adder.outputs}
    assert adder.ancillas == ()
    assert_keeps_its_claim(adder)


@given(st.data())
def test_all_to_all_keeps_off_avoided_pairs(data):
    sites = Q.rect(2, 4)
    pairs = data.draw(st.sets(st.frozensets(st.sampled_from(sites), min_size=2, max_size=2), max_size=28))
    counter = hamming_weight(sites[:5], device="all-to-all", avoid=pairs, outputs=sites[5:])
    assert not {frozenset(op.qubits) for op in counter.circuit.all_operations()} & pairs
    assert_exact(counter)


@pytest.mark.parametrize("device", ["willow", *long(None)])
@pytest.mark.parametrize("seed", [0, *long(1, 2, 3)])
def test_keeps_off_dead_qubits_and_couplers(device, seed):
    rng, willow = random.Random(seed), gridhwc.get_device("willow")
    avoid = rng.sample(sorted(willow.sites), 12) + rng.sample(sorted(willow.couplers), 12)
    for n in (9, 60 if seed else 24):
        counter = hamming_weight(n, device=device, avoid=avoid)
        assert gridhwc.validate(counter.circuit, device, avoid).ok
        assert_keeps_its_claim(counter)


def test_borrows_only_where_the_data_is_not_connected():
    assert hamming_weight(Q.rect(1, 7)).borrowed == ()
    counter = hamming_weight([Q(0, 8), Q(0, 0)], outputs=[Q(0, 3), Q(0, 4)])
    assert counter.borrowed == tuple(Q(0, col) for col in (1, 2, 5, 6, 7))
    assert_exact(counter)


def test_goes_round_a_wall_on_the_open_grid():
    assert_exact(hamming_weight([Q(0, 0), Q(0, 2)], avoid=[Q(-1, 1), Q(0, 1), Q(1, 1)]))


def test_outputs_are_swapped_into_a_solid_block():
    counter = hamming_weight(Q.rect(16, 16))
    assert gridhwc.verify(counter, trials=1).ok
    assert counter.resources.cz_depth < 420
    assert_exact(hamming_weight(Q.rect(3, 4)))


@pytest.mark.parametrize("weights", [[0], [0, 0, 0], [5], [0, 1, 0], [4, 8], [1000, 1], [2**12]])
def test_unusual_weights(weights):
    adder = weighted_sum(weights)
    assert len(adder.outputs) == sum(weights).bit_length()
    assert_exact(adder)


def test_the_same_call_gives_the_same_file_in_any_process(tmp_path):
    program = (
        "import cirq, gridhwc, sys\n"
        "gridhwc.hamming_weight(9, device='weber', avoid={cirq.GridQubit(4, 4)}).compile().save(sys.argv[1])"
    )
    command = [sys.executable, "-c", program, tmp_path / "there.json"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "12345"})
    hamming_weight(9, device="weber", avoid={Q(4, 4)}).compile().save(tmp_path / "here.json")
    assert (tmp_path / "here.json").read_bytes() == (tmp_path / "there.json").read_bytes()
