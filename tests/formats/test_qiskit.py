"""Circuits for Qiskit run on the chip as they are, and mean what ours do."""

import functools
import re
import subprocess
import sys

import pytest
import sympy
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, CZGate, ECRGate, RGate, RZZGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeBerlin, FakeBoston, FakeBrisbane

import gridhwc
from gridhwc import GridhwcError, hamming_weight, validate, verify
from tests.marks import long

SQUARE, HEAVY_HEX, ONE_WAY = ((kind, "fourier") for kind in (FakeBerlin, FakeBoston, FakeBrisbane))
DYNAMIC = FakeBoston, "dynamic-fourier"
CASES = [SQUARE, HEAVY_HEX, ONE_WAY, DYNAMIC]


def case_name(case):
    return f"{case[0].backend_name}-{case[1]}"


@functools.cache
def chip(kind):
    return kind()


@functools.cache
def built(kind, method, objective="depth"):
    """The default objective searches for seconds."""
    return hamming_weight(3, device=chip(kind), method=method, objective=objective)


def experiment(counter, ones):
    body = counter.to_qiskit()
    circuit = body.copy_empty_like()
    circuit.x(body.metadata["inputs"][:ones])
    circuit.compose(body, inplace=True)
    circuit.add_register(weight := ClassicalRegister(len(counter.outputs), "weight"))
    circuit.measure(body.metadata["readout"], weight)
    return circuit


def roles(circuit):
    return {name: circuit.metadata[name] for name in ("inputs", "outputs", "borrowed")}


def line_of_five(gate):
    """Like IQM's chips, it has only `r` on one qubit, and lists each pair one way."""
    target, alone = Target(num_qubits=5), {(q,): None for q in range(5)}
    target.add_instruction(gate, {(1, 0): None, (1, 2): None, (3, 2): None, (3, 4): None})
    target.add_instruction(RGate(Parameter("a"), Parameter("b")), alone)
    target.add_instruction(Measure(), alone)
    return target


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_the_sampler_takes_it_untranspiled_and_reads_the_weight(case):
    counter, noiseless = built(*case), AerSimulator(target=chip(case[0]).target, seed_simulator=0)
    circuits = [experiment(counter, ones) for ones in (1, 2, 3)]
    results = SamplerV2(mode=noiseless).run(circuits, shots=8).result()
    assert [result.data.weight.get_int_counts() for result in results] == [{1: 8}, {2: 8}, {3: 8}]
    assert ("if_else" in circuits[0].count_ops()) == (case is DYNAMIC)


@pytest.mark.parametrize("case", long(*CASES), ids=case_name)
def test_under_the_snapshots_own_noise_most_shots_are_right(case):
    sampler = SamplerV2(mode=chip(case[0]), options={"simulator": {"seed_simulator": 1}})
    (result,) = sampler.run([experiment(built(*case), 2)], shots=100).result()
    assert result.data.weight.get_int_counts()[2] > 50


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_it_keeps_our_placement_and_count_and_claim(case):
    counter, backend = built(*case), chip(case[0])
    circuit, device = counter.to_qiskit(), counter.layout.device
    steps = [(step.name, tuple(circuit.find_bit(q).index for q in step.qubits)) for step in circuit.data]
    assert all(backend.target.instruction_supported(*step) for step in steps)
    pairs = [sorted(qubits) for _, qubits in steps if len(qubits) == 2]
    ours = counter.compile("cz")
    gates = [op for op in ours.circuit.all_operations() if len(op.qubits) == 2]
    assert sorted(pairs) == sorted(sorted(device.to_indices(op.qubits)) for op in gates)
    assert len(pairs) == counter.resources.two_qubit_count
    assert validate(circuit, device, native=True).ok
    assert verify(circuit, **roles(circuit)).ok


@pytest.mark.parametrize(
    "gate", [CZGate(), CXGate(), ECRGate(), RZZGate(Parameter("c"))], ids=lambda g: g.name
)
def test_each_kind_of_gate_gives_the_same_matrix_and_openqasm(gate, tmp_path):
    counter = hamming_weight(3, device=(target := line_of_five(gate)))
    circuit = counter.to_qiskit()
    assert set(circuit.count_ops()) == {"r", gate.name}
    order = counter.layout.device.from_indices([4, 3, 2, 1, 0])
    assert Operator(circuit).equiv(counter.circuit.unitary(qubit_order=order))
    for version, loader in ((2, qasm2), (3, qasm3)):
        counter.compile().save(path := tmp_path / "counter.qasm", qasm_version=version)
        assert Operator(loader.loads(path.read_text())).equiv(Operator(circuit))
        assert validate(path, target, native=True).ok
        assert verify(path).proof


def test_with_no_numbers_the_qubits_are_in_the_layouts_order():
    counter = hamming_weight(3)
    circuit = counter.to_qiskit()
    assert (circuit.metadata["inputs"], circuit.metadata["readout"]) == ([0, 1, 2], [4, 3])
    assert Operator(circuit).equiv(counter.circuit.unitary(qubit_order=counter.layout.sites[::-1]))


@pytest.mark.parametrize("case", [HEAVY_HEX, ONE_WAY, DYNAMIC], ids=case_name)
@pytest.mark.filterwarnings("error")
def test_openqasm_is_on_the_physical_qubits_and_reads_back(case, tmp_path):
    counter, path = built(*case).compile(), tmp_path / "counter.qasm"
    device = counter.layout.device
    for version, spelling in ((3, r"\$(\d+)"), (2, r"(?<!qreg )q\[(\d+)\]")):
        counter.save(path, qasm_version=version)
        code = re.sub("//.*", "", path.read_text())
        assert set(map(int, re.findall(spelling, code))) == set(device.to_indices(counter.layout.sites))
        assert validate(path, device, native=True).ok
        assert verify(path).ok


def test_a_saved_construction_needs_no_back_end(tmp_path):
    built(*ONE_WAY).save(tmp_path / "counter.json")
    assert gridhwc.load(tmp_path / "counter.json").to_qiskit() == built(*ONE_WAY).to_qiskit()


def test_a_chip_without_feed_forward_says_so_at_build_time():
    with pytest.raises(GridhwcError, match="feed-forward"):
        built(FakeBerlin, "dynamic-fourier")


WITHOUT_QISKIT = """
import sys
sys.modules.update(qiskit=None, qiskit_ibm_runtime=None)
import networkx, gridhwc, gridhwc.cli.commands
counter = gridhwc.load("counter.json")
counter.save("counter.qasm")
assert gridhwc.verify("counter.qasm").ok and gridhwc.validate(counter.compile(), native=True).ok
for each in (counter, gridhwc.hamming_weight([0, 1], device=networkx.path_graph(4))):
    assert gridhwc.validate(each).ok and gridhwc.verify(each.compile(), trials=1).ok
    each.draw("counter.svg")
gridhwc.hamming_weight(3, device="willow").save("willow.qasm")
assert gridhwc.verify("willow.qasm", trials=1).ok
counter.compile().save("a.qasm")
for call in (counter.to_qiskit, lambda: gridhwc.get_device("fake_berlin")):
    try:
        call()
    except gridhwc.GridhwcError as error:
        print(error)
"""


def test_without_qiskit_the_rest_works_and_the_extra_is_named(tmp_path):
    hamming_weight(3, device=line_of_five(CZGate())).save(tmp_path / "counter.json")
    run = subprocess.run([sys.executable, "-c", WITHOUT_QISKIT], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    advice = re.findall(r'Run pip install ([\w-]+), .* pip install "\.\[(\w+)\]"', run.stdout)
    assert advice == [("qiskit", "qiskit"), ("qiskit-ibm-runtime", "ibm")]


def test_circuits_with_the_same_symbol_compose():
    gamma = sympy.Symbol("gamma")
    first, second = (gridhwc.weight_phase(2, [0, k * gamma, 0]).to_qiskit() for k in (1, 2))
    both = first.compose(second).assign_parameters({"gamma": 0.1})
    assert Operator(both).equiv(Operator(gridhwc.weight_phase(2, [0, 0.3, 0]).to_qiskit()))
    with pytest.raises(GridhwcError, match=r"sympy\.Symbol"):
        gridhwc.weight_phase(2, lambda w: Parameter("gamma") * w)


def test_verify_takes_a_whole_register():
    adder = QuantumCircuit(data := QuantumRegister(2), total := QuantumRegister(2))
    adder.ccx(*data, total[1])
    adder.cx(data, total[0])
    assert verify(adder, inputs=data, outputs=total[::-1]).proof
    assert "top bit first" in verify(adder, inputs=data, outputs=total).counterexample.detail
