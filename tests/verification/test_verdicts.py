"""What a report may say of other people's circuits: rare values, readouts, slight misses and garbage."""

import random

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import GridhwcError, verify, weight_phase
from gridhwc.verification import plans, weights
from gridhwc.verification.weights import Subsets

A, B, CARRY, TOTAL, SPARE = cirq.LineQubit.range(5)
HALF_ADDER = cirq.Circuit(cirq.CCX(A, B, CARRY), cirq.CNOT(A, TOTAL), cirq.CNOT(B, TOTAL))
ADDS = {"inputs": [A, B], "outputs": [CARRY, TOTAL]}
READOUT = cirq.measure(A, B, CARRY, TOTAL, key="all")
GAMMA = sympy.Symbol("gamma")


def prices(n, digits, signs=(1,)):
    rng = random.Random(n)
    return [rng.choice(signs) * rng.randrange(10 ** (digits - 1), 10**digits) for _ in range(n)]


def of_nothing(given, function, *, flip=False, control=False, **keywords):
    """The report of a sample on an oracle that does nothing, or that always flips its target."""
    *inputs, target, switch = cirq.LineQubit.range(len(given) + 2)
    circuit = cirq.Circuit([cirq.CNOT(switch, target) if control else cirq.X(target)] * flip)
    keywords |= {"method": "clusters"} | ({"control": switch} if control else {})
    return verify(circuit, inputs=inputs, outputs=[target], weights=given, function=function, **keywords)


@pytest.fixture
def short_search(monkeypatch):
    """The sums are listed up to 256, and a search is exhaustive up to 20 inputs."""
    monkeypatch.setattr(weights, "_MOST_SUMS", 256)
    monkeypatch.setattr(weights, "_HALF", 4)


@pytest.mark.parametrize(
    ("n", "signs", "control"), [(34, (1,), False), (41, (1, -1), True), (90, (1,), False)]
)
def test_the_rare_input_of_a_subset_sum_is_found(n, signs, control):
    given = prices(n, 10, signs)
    report = of_nothing(given, f"exactly:{sum(given[::2])}", control=control)
    assert report.status == "failed"
    assert np.dot(given, [int(bit) for bit in report.counterexample.input[:n]]) == sum(given[::2])


def test_a_function_that_was_never_true_is_not_checked(short_search):
    given = prices(30, 15)
    report = of_nothing(given, f"exactly:{sum(given[::2])}")
    assert report.status == "not checked" and "makes the function true" in str(report)


@pytest.mark.parametrize(("n", "factor"), [(20, 1), (30, 2)])
def test_a_function_that_cannot_be_true_passes(short_search, n, factor):
    given = [factor * price for price in prices(n, 15)]
    assert of_nothing(given, f"exactly:{sum(given[::2]) + 1}").ok


@pytest.mark.parametrize("flip", [False, True])
def test_one_small_trial_still_meets_both_values(monkeypatch, flip):
    monkeypatch.setattr(plans, "_BROAD", plans._NARROW)
    for seed in range(8):
        report = of_nothing(
            [1] * 30, lambda w: (w == 11) != flip, flip=flip, control=True, trials=1, seed=seed
        )
        assert (report.status, report.trials) == ("failed", 1)


def test_a_phase_on_one_sum_is_found(short_search):
    given, inputs = prices(18, 4), cirq.LineQubit.range(18)
    rare = sum(given[::2])
    report = verify(cirq.Circuit(), inputs=inputs, weights=given, angle=lambda w: 1.0 * (w == rare), trials=1)
    assert report.status == "failed"


@pytest.mark.parametrize("scale", [1, 2**70])
def test_an_exhaustive_search_finds_just_the_sums_that_there_are(monkeypatch, scale):
    monkeypatch.setattr(weights, "_HALF", -1)
    monkeypatch.setattr(weights, "_LONG_HALF", 2)
    given, sums = [scale * each for each in (0, 5, -7, 5, 19, -31, 44, 2)], {0}
    for weight in given:
        sums |= {total + weight for total in sums}
    search = Subsets(given)
    for total in range(-38 * scale, 76 * scale, scale):
        found = search.within(total, total + 1, np.random.default_rng(0))
        assert (found is not None) == (total in sums)
        assert found is None or sum(w for w, bit in zip(given, found, strict=True) if bit) == total


@pytest.mark.parametrize("method", ["state-vector", "clusters"])
@pytest.mark.parametrize(
    "readout",
    [READOUT, cirq.measure_each(*READOUT.qubits), cirq.CircuitOperation(cirq.FrozenCircuit(READOUT))],
)
def test_a_readout_of_every_qubit_is_left_out(readout, method):
    report = verify(HALF_ADDER + readout, **ADDS, method=method)
    assert report.proof and report.readout_left_out and "readout" in str(report)
    wrong = verify(HALF_ADDER + cirq.T(A) + readout, **ADDS, method=method)
    assert wrong.counterexample.reason == "A phase depends on the input"


@pytest.mark.parametrize(
    "ending",
    [
        [cirq.measure(A, B, CARRY)],
        [cirq.measure(A, key="early"), READOUT],
        [READOUT, cirq.Z(A), cirq.Z(A)],
        [cirq.H(SPARE), cirq.H(SPARE), READOUT],
        [READOUT, cirq.Z(SPARE).with_classical_controls("all"), cirq.measure(SPARE)],
    ],
)
def test_any_other_measurement_leaks(ending):
    assert verify(HALF_ADDER + ending, **ADDS).counterexample.reason == "A measurement leaks the input"


def test_qiskits_readout_is_left_out_after_routing_too():
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.cx([0, 1], 3)
    circuit.measure_all()
    line = qiskit.transpiler.CouplingMap.from_line(7)
    routed = qiskit.transpile(
        circuit,
        coupling_map=line,
        basis_gates=["cz", "rz", "sx"],
        initial_layout=[0, 2, 4, 6],
        optimization_level=1,
        seed_transpiler=0,
    )
    for each in (circuit, routed):
        report = verify(each, inputs=[0, 1], outputs=[2, 3])
        assert report.ok and report.readout_left_out


@pytest.mark.parametrize("method", ["state-vector", "clusters"])
@pytest.mark.parametrize("pi", [3.1415927, 3.14159, 3.14])
def test_rounded_angles_are_blamed_only_for_a_slight_miss(pi, method):
    def blamed(*more):
        circuit = cirq.Circuit(cirq.H(B), cirq.cphase(pi)(A, B), cirq.H(B), more)
        report = verify(circuit, inputs=[A], outputs=[B], method=method)
        assert report.status == "failed"
        return "rounded angles" in str(report)

    assert blamed() and not blamed(cirq.T(A)) and not blamed(cirq.X(SPARE))


def test_the_advice_for_an_overwritten_input_can_be_followed():
    in_place = cirq.Circuit(cirq.CCX(A, B, CARRY), cirq.CNOT(A, B))
    with pytest.raises(GridhwcError, match=r"overwrites an input.*fresh qubit"):
        verify(in_place, inputs=[A, B], outputs=[CARRY, B])
    assert "fresh qubit" in str(verify(in_place + cirq.CNOT(B, TOTAL), **ADDS))
    wrapped = in_place + cirq.CNOT(CARRY, SPARE) + cirq.CNOT(B, TOTAL) + cirq.inverse(in_place)
    assert verify(wrapped, inputs=[A, B], outputs=[SPARE, TOTAL]).proof


@pytest.mark.parametrize("formula", [sympy.sqrt(GAMMA), sympy.log(GAMMA), sympy.asin(GAMMA)])
def test_values_at_which_a_formula_is_not_real_are_left_out(formula, tmp_path):
    pytest.importorskip("qiskit")
    built = weight_phase(2, lambda w: formula * w * w)
    built.save(path := tmp_path / "phase.qasm")
    circuit, expected = built.to_qiskit(), verify(built, method="state-vector").symbols
    keywords = {"inputs": circuit.metadata["inputs"], "angle": lambda w: formula * w * w}
    for each, given in ((path, {"angle": keywords["angle"]}), (circuit, keywords)):
        report = verify(each, **given, method="state-vector")
        assert report.ok and report.symbols == expected and len(expected) < 3


def test_only_the_gates_are_not_real(tmp_path):
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(1)
    circuit.p(logarithm := qiskit.circuit.Parameter("gamma").log(), 0)
    circuit.p(-logarithm, 0)
    path = tmp_path / "root.qasm"
    path.write_text("OPENQASM 3; input float gamma; qubit q; p(sqrt(gamma)) q; p(-sqrt(gamma)) q;")
    for each in (circuit, path):
        report = verify(each, inputs=[0], angle=[0, 0], method="state-vector")
        assert report.ok and len(report.symbols) == 2


def test_a_sample_of_many_inputs_keeps_to_its_memory(monkeypatch):
    monkeypatch.setattr(plans, "_BATCH_BITS", 2000 * 256)
    monkeypatch.setattr(plans, "_SAMPLE_BITS", 2000 * 256 * 5)
    report = verify(cirq.Circuit(), inputs=cirq.LineQubit.range(2000), angle=[0] * 2001, method="clusters")
    assert report.ok and report.trials == 5 and report.inputs <= 256 * 5
    assert report.weights_tried < report.weights_total


def test_a_run_that_is_too_wide_is_not_checked(monkeypatch):
    monkeypatch.setattr(plans, "_WIDEST_RUN", 30)
    assert "holds 30 qubits, and this has 31" in of_nothing([1] * 30, "majority").obstacle
