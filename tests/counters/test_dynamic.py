import math
import random

import cirq
import pytest

import gridhwc
from gridhwc import GridhwcError, estimate, hamming_weight, weighted_sum
from tests.claims import assert_estimate_holds, assert_keeps_its_claim
from tests.marks import long
from tests.measuring import assert_needs_every_correction, worst_error
from tests.mutants import KINDS, corrections, mutant, replaced

ALL = "all-to-all"
METHODS = ["dynamic-fourier", "direct", "two-level", "pyramid"]
every_method = pytest.mark.parametrize("method", METHODS)
both_devices = pytest.mark.parametrize("device", [None, ALL])


def counting(counter):
    """An incrementer for each input."""
    bits = counter.outputs[::-1]
    return [
        cirq.X(bits[j]).controlled_by(x, *bits[:j]) for x in counter.inputs for j in range(len(bits))[::-1]
    ]


@every_method
@both_devices
@pytest.mark.parametrize("n", [1, 4, *long(2, 3, 5, 7, 8, 9, 15, 20)])
def test_counts_exactly(n, method, device):
    counter = hamming_weight(n, method=method, device=device)
    assert counter.method == method
    assert_keeps_its_claim(counter)


@every_method
@both_devices
@pytest.mark.parametrize("n", long(15, 20, 63))
def test_stage_by_stage(n, method, device):
    assert gridhwc.verify(hamming_weight(n, method=method, device=device), method="stages").ok


@every_method
@both_devices
@pytest.mark.parametrize("n", [3, *long(4)])
def test_whole_runs(n, method, device):
    assert gridhwc.verify(hamming_weight(n, method=method, device=device), method="clusters", trials=1).ok


@both_devices
def test_dynamic_fourier_in_cirq(device):
    counter = hamming_weight(3, method="dynamic-fourier", device=device)
    assert_needs_every_correction(counter.circuit.all_operations(), counter.inputs, counting(counter))


@both_devices
@pytest.mark.parametrize("method", METHODS[1:])
def test_the_smallest_cases_in_cirq(method, device):
    counter = hamming_weight(1, method=method, device=device)
    assert worst_error(counter.circuit.all_operations(), counter.inputs, counting(counter), range(3)) < 1e-9


@both_devices
@pytest.mark.parametrize("method", ["dynamic-fourier", "direct"])
def test_every_correction_is_needed(method, device):
    counter = hamming_weight(1 if method == "direct" else 6, method=method, device=device)
    for time, op in corrections(counter.circuit):
        report = gridhwc.verify(replaced(counter, time, op, []), method="stages", trials=1)
        assert report.status == "failed", op
        assert report.counterexample.stage


@pytest.mark.parametrize("kind", KINDS)
def test_stages_and_whole_runs_agree_on_faults(kind):
    counter = hamming_weight(4, method="dynamic-fourier")
    for seed in range(6):
        broken = mutant(counter, kind, random.Random(seed))
        whole, staged = (gridhwc.verify(broken, method=method) for method in ("clusters", "stages"))
        assert whole.ok or not staged.ok
    assert not whole.ok


@every_method
@both_devices
@pytest.mark.parametrize("weights", [[3, 0, 1, 2], [0, 0]])
def test_any_weights(weights, method, device):
    assert gridhwc.verify(weighted_sum(weights, method=method, device=device)).ok


def test_direct_xors_into_its_outputs_and_has_its_ports_on_the_boundary():
    adder = weighted_sum([1, 2], method="direct")
    bits = [[total >> bit & 1 for total in range(4)] for bit in (1, 0)]
    registers = {"inputs": adder.inputs, "outputs": adder.outputs}
    assert gridhwc.verify(adder.circuit, **registers, weights=[1, 2], function=bits, trials=2).ok
    columns = [site.col for site in adder.layout.sites]
    assert {site.col for site in adder.inputs} == {min(columns)}
    assert {site.col for site in adder.outputs} == {max(columns)}


def test_corridors_share_no_site():
    corridors = hamming_weight(7, method="two-level", block_size=3).layout.corridors
    sites = [site for corridor in corridors for site in corridor]
    assert (len(corridors), len(set(sites))) == (5, len(sites))


@both_devices
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [1, 6, *long(11, 16, 17, 27, 33, 63)])
def test_estimates_hold(n, method, device):
    assert_estimate_holds(n, method=method, device=device)


@pytest.mark.parametrize(
    ("options", "depth", "exponent"),
    [
        ({"method": "direct"}, 37, 2.05),
        ({"method": "two-level"}, 83, 1.65),
        ({"method": "pyramid"}, 129, 1.55),
    ],
)
def test_the_promised_depth_and_the_growth_of_ancillas(options, depth, exponent):
    assert estimate(10**6, **options).cz_depth == depth
    for device in (None, ALL):
        small, large = (estimate(n, device=device, **options).ancillas for n in (2**12, 2**20))
        assert math.log2(large / small) / 8 <= exponent


def test_constructions_compose_and_leave_the_users_keys_alone():
    counter = hamming_weight(3, method="dynamic-fourier")
    circuit = cirq.Circuit(cirq.X.on_each(counter.inputs[1:])) + counter.circuit + counter.inverse().circuit
    circuit += counter.with_key_prefix("second").circuit
    circuit.append(cirq.measure(*counter.outputs, key="weight"))
    assert cirq.Simulator(seed=0).run(circuit, repetitions=4).histogram(key="weight") == {2: 4}


def test_conditions_survive_a_file(tmp_path):
    counter = hamming_weight(2, method="direct", device=ALL)
    counter.save(tmp_path / "counter.json")
    assert (loaded := gridhwc.load(tmp_path / "counter.json")) == counter
    assert gridhwc.verify(loaded.inverse()).ok


def test_on_willow():
    counter = hamming_weight(15, device="willow", dynamic=True)
    cost = counter.resources
    assert (counter.method, cost.cz_depth, cost.feedforward_rounds) == ("dynamic-fourier", 16, 5)
    assert cost.duration > cirq.Duration(nanos=5 * 600)
    assert_keeps_its_claim(counter)
    with pytest.warns(UserWarning, match="no feed-forward"):
        compiled = counter.compile()
    assert len(gridhwc.validate(compiled, native=True).violations) == len(corrections(compiled.circuit))


@pytest.mark.parametrize("gate_set", ["sqrt-iswap", "syc"])
def test_other_gate_sets(gate_set):
    compiled = hamming_weight(9, method="dynamic-fourier").compile(gate_set)
    assert gridhwc.verify(compiled, trials=2).ok
    assert gridhwc.verify(compiled.inverse(), trials=2).ok


@pytest.mark.parametrize("n", [15, 200])
def test_a_small_chip_says_what_is_needed_and_what_fits(n):
    needed = estimate(n, method="direct").qubits
    with pytest.raises(GridhwcError, match=f"(?s){needed:,} qubits.*fits is 1") as caught:
        hamming_weight(n, method="direct", device="willow")
    assert ("dynamic-fourier" in str(caught.value)) == (n == 15)


def test_levels_and_epsilon():
    assert estimate(10**4, method="pyramid", epsilon=0.3) == estimate(10**4, method="pyramid", levels=4)
    assert gridhwc.verify(hamming_weight(3, method="pyramid", levels=10**9, device=ALL)).ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": 0}, "1 or more"),
        ({"epsilon": 0}, "above 0"),
        ({"epsilon": float("nan")}, "finite number"),
        ({"levels": 2, "epsilon": 0.5}, "Pass one"),
        ({"method": "direct", "levels": 2}, 'takes no levels.\n.*method="pyramid"'),
        ({"max_operations": 4000}, "max_operations"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(GridhwcError, match=message):
        hamming_weight(9, **{"method": "pyramid", **options})


def test_the_terms_of_conditions_count_toward_the_size_limit():
    gates = sum(map(len, hamming_weight(20, method="dynamic-fourier").circuit))
    with pytest.raises(GridhwcError, match="max_operations"):
        hamming_weight(20, method="dynamic-fourier", max_operations=gates + 1)
