import math

import numpy as np
import pytest

import gridhwc
from gridhwc import GridhwcError, gates, place
from gridhwc.placing import building

qiskit = pytest.importorskip("qiskit")
aer = pytest.importorskip("qiskit_aer")
runtime = pytest.importorskip("qiskit_ibm_runtime")

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile  # noqa: E402
from qiskit.circuit import Parameter, ParameterVector  # noqa: E402
from qiskit.circuit.classical import expr  # noqa: E402
from qiskit.circuit.library import IntegerComparatorGate, QFTGate, WeightedSumGate  # noqa: E402
from qiskit.primitives import StatevectorEstimator  # noqa: E402
from qiskit.providers.fake_provider import GenericBackendV2  # noqa: E402
from qiskit.quantum_info import SparsePauliOp, Statevector  # noqa: E402
from qiskit.transpiler import CouplingMap  # noqa: E402

GRID = CouplingMap.from_grid(3, 4)
CHIP = GenericBackendV2(12, ["cz", "rz", "sx", "x"], coupling_map=GRID, control_flow=True, seed=1)
COUNT = gates.hamming_weight(3).to_qiskit()
MAJORITY = gates.symmetric_oracle(5, "majority", phase=True).to_qiskit()


def mixed(data, idle=0):
    circuit = QuantumCircuit(data + idle, global_phase=0.4)
    for qubit in range(data):
        circuit.ry(0.5 + 0.3 * qubit, qubit)
    return circuit


def assert_runs_on(circuit, target):
    for each in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in each.qubits)
        assert each.name in ("barrier", "store") or target.instruction_supported(each.name, qubits), each


def assert_same_state(placed, given, values=None):
    """Compare the states, with their global phase. The chip's other qubits must end in |0>."""
    assert placed.circuit.layout.final_index_layout() == [placed.final[qubit] for qubit in given.qubits]
    assert placed.circuit.layout.initial_index_layout(True) == [placed.initial[q] for q in given.qubits]
    wanted = QuantumCircuit(placed.circuit.num_qubits).compose(given, list(placed.final.values()))
    states = [Statevector(each.assign_parameters(values or {})).data for each in (placed.circuit, wanted)]
    np.testing.assert_allclose(*states, atol=1e-7)


def outcomes(circuit):
    return set(aer.AerSimulator(seed_simulator=1).run(circuit, shots=40).result().get_counts())


def test_the_layout_serves_the_estimator_with_parameters():
    gamma, betas = Parameter("γ"), ParameterVector("β", 2)
    circuit = mixed(5)
    circuit.rzz(gamma, 0, 3)
    circuit.cx(0, 4)
    circuit.append(gates.weight_phase(5, lambda w: betas[0] * (w - 2) ** 2).to_qiskit(), range(5))
    circuit.rx(betas[1], range(5))
    placed = place(circuit, CHIP, objective="gates")
    assert_runs_on(placed.circuit, CHIP.target)
    assert list(placed.circuit.parameters) == list(circuit.parameters)
    assert_same_state(placed, circuit, [0.3, 0.7, 1.1])
    observable = SparsePauliOp(["ZIXII", "IYIIZ"])
    jobs = [(circuit, observable), (placed.circuit, observable.apply_layout(placed.circuit.layout))]
    before, after = StatevectorEstimator().run([(*job, [0.3, 0.7, 1.1]) for job in jobs]).result()
    assert after.data.evs == pytest.approx(before.data.evs)


def test_our_gates_are_found_inside_other_gates_and_under_controls():
    inner = QuantumCircuit(5, global_phase=0.2)
    inner.append(MAJORITY, range(5))
    circuit = mixed(5, 2)
    circuit.append(inner.to_gate(), [4, 2, 0, 1, 3])
    circuit.append(QFTGate(3), [0, 2, 4])
    circuit.append(COUNT.control(1, ctrl_state=0), [3, 0, 1, 2, 5, 6])
    assert_same_state(place(circuit, CHIP), circuit)


def test_qiskits_own_gates_are_taken_over():
    circuit = mixed(3, 4)
    circuit.append(WeightedSumGate(3, [1, 2, 3]), range(6))
    circuit.append(IntegerComparatorGate(3, 4), range(3, 7))
    placed = place(circuit, CHIP, objective="gates")
    wanted = mixed(3, 4).compose(gates.weighted_sum([1, 2, 3]).to_qiskit(), range(6))
    wanted.cx(5, 6)
    assert_same_state(placed, wanted)
    assert placed.resources.cz_count == placed.circuit.count_ops()["cz"] < 80


def test_qiskits_sum_keeps_its_form_on_outputs_that_are_not_zero():
    circuit = QuantumCircuit(6, 2)
    circuit.x([0, 3])
    circuit.append(WeightedSumGate(2, [1, 2]), range(4))
    circuit.measure([2, 3], [0, 1])
    assert outcomes(place(circuit, CHIP).circuit) == outcomes(transpile(circuit, CHIP, seed_transpiler=0))


def test_measurements_conditions_resets_and_registers_come_through():
    qubits, first, last = QuantumRegister(6), ClassicalRegister(2, "first"), ClassicalRegister(2, "last")
    circuit = QuantumCircuit(qubits, first, last, name="mine", metadata={"run": 3})
    circuit.x([0, 2])
    circuit.append(COUNT, [0, 1, 2, 3, 4])
    circuit.barrier()
    circuit.measure([3, 4], first)
    circuit.reset([3, 4])
    with circuit.if_test(expr.equal(first, 2)) as otherwise:
        circuit.ccx(0, 2, 1)
    with otherwise:
        circuit.x(0)
    with circuit.for_loop(range(2)):
        circuit.cx(0, 5)
        circuit.cx(5, 2)
    circuit.cx(0, 2)
    circuit.append(COUNT, [0, 1, 2, 3, 4])
    circuit.measure([3, 4], last)
    placed = place(circuit, CHIP).circuit
    assert_runs_on(placed, CHIP.target)
    assert (placed.cregs, placed.name, placed.metadata) == ([first, last], "mine", {"run": 3})
    assert placed.count_ops()["barrier"] == 1
    assert outcomes(placed) == {"11 10"}


def test_a_transpiled_circuit_stays_and_keeps_its_layout():
    circuit = mixed(3)
    circuit.ccx(0, 1, 2)
    before = transpile(circuit, CHIP, seed_transpiler=1)
    data = before.layout.final_index_layout()
    checked = before.copy()
    checked.append(COUNT, [*data, *[qubit for qubit in range(12) if qubit not in data][:2]])
    placed = place(checked, CHIP)
    assert list(placed.initial.values()) == list(range(12))
    assert placed.circuit.layout.final_index_layout() == data
    assert placed.circuit.layout.initial_virtual_layout(True) == before.layout.initial_virtual_layout(True)
    wanted = QuantumCircuit(12).compose(checked, list(placed.final.values()))
    np.testing.assert_allclose(Statevector(placed.circuit).data, Statevector(wanted).data, atol=1e-7)
    assert place(before, CHIP).circuit == before


def test_initial_fixes_where_qubits_start():
    circuit = mixed(3, 2)
    circuit.cx(0, 1)
    circuit.append(COUNT, range(5))
    placed = place(circuit, GRID, initial={circuit.qubits[0]: 0, 1: 11, 4: 3})
    assert [placed.initial[circuit.qubits[i]] for i in (0, 1, 4)] == [0, 11, 3]
    assert_same_state(placed, circuit)


def test_small_rotations_of_ours_are_kept():
    circuit = mixed(4)
    circuit.append(gates.weight_phase(4, lambda w: 2e-6 * w * w).to_qiskit(), range(4))
    assert_same_state(place(circuit, GRID), circuit)


def test_it_is_no_worse_than_the_transpiler_on_a_circuit_without_our_gates():
    circuit = mixed(6)
    circuit.append(QFTGate(6), range(6))
    circuit.mcp(math.pi / 3, [0, 1, 2], 5)
    theirs = transpile(circuit, CHIP, optimization_level=3, seed_transpiler=0).count_ops()["cz"]
    placed = place(circuit, CHIP, objective="gates")
    assert placed.circuit.count_ops()["cz"] <= theirs
    assert_same_state(placed, circuit)


def test_a_real_chip_runs_the_result_on_its_working_couplers():
    backend = runtime.fake_provider.FakeBerlin()
    circuit = QuantumCircuit(5)
    circuit.x([0, 2])
    circuit.append(COUNT, range(5))
    circuit.measure_all()
    placed = place(circuit, backend, avoid=[54, 55]).circuit
    assert gridhwc.validate(placed, backend, avoid=[54, 55], native=True).ok
    result = aer.primitives.SamplerV2().run([placed], shots=50).result()
    assert result[0].data.meas.get_counts() == {"10101": 50}


def test_idle_wires_stand_for_dead_qubits_and_a_cut_off_part_keeps_its_gates():
    circuit = mixed(3, 9)
    circuit.append(COUNT, range(5))
    circuit.barrier()
    assert_same_state(place(circuit, GRID, avoid=[1, 4]), circuit)
    circuit = mixed(3)
    circuit.cx(0, 1)
    middle = [1, 5, 9]
    assert_same_state(place(circuit, GRID, avoid=middle, initial={0: 0, 1: 8, 2: 3}), circuit)
    with pytest.raises(GridhwcError, match="no working couplers"):
        place(circuit, GRID, avoid=middle, initial={0: 0, 1: 3})


def test_a_repeated_count_and_its_inverse_are_built_once(monkeypatch):
    builds, build = [], building.build_best
    monkeypatch.setattr(building, "build_best", lambda *job: builds.append(job) or build(*job))
    circuit = mixed(3, 2)
    for _ in range(3):
        circuit.append(COUNT, range(5))
        circuit.p(0.3, 4)
        circuit.append(COUNT.inverse(), range(5))
        circuit.rx(0.5, range(3))
    assert_same_state(place(circuit, GRID, initial={0: 4, 1: 5, 2: 6}), circuit)
    assert len(builds) == 1


def test_qubits_that_are_used_later_serve_as_workspace_until_then():
    circuit = mixed(7, 5)
    circuit.append(gates.symmetric_oracle(7, "majority", phase=True).to_qiskit(), range(7))
    circuit.h(7)
    circuit.cx(range(7, 11), range(8, 12))
    assert_same_state(place(circuit, GRID), circuit)


def dirty_outputs(circuit):
    circuit.h(4)
    circuit.append(COUNT, range(5))


def counted_twice(circuit):
    circuit.append(COUNT, range(5))
    circuit.append(COUNT, range(5))


def count_in_a_loop(circuit):
    with circuit.while_loop((0, 0)):
        circuit.append(COUNT, range(5))


def too_wide(circuit):
    circuit.add_register(QuantumRegister(8))


@pytest.mark.parametrize(
    ("write", "options", "message"),
    [
        (dirty_outputs, {}, r"outputs must be \|0>.*reset them"),
        (counted_twice, {}, r"outputs must be \|0>"),
        (count_in_a_loop, {}, "cannot follow this circuit's while_loop.*Move our gate"),
        (too_wide, {}, "does not fit.*13 qubits.*larger chip"),
        (len, {"initial": {7: 0}}, "keys of initial"),
        (len, {"initial": {0: 3, 1: 3}}, "initial"),
        (len, {"initial": {0: 3}, "avoid": [3]}, "must be working"),
        (len, {"initial": [0, 1]}, "must be a mapping"),
    ],
)
def test_refusals_name_the_cause(write, options, message):
    write(circuit := QuantumCircuit(5, 1))
    with pytest.raises(GridhwcError, match=f"(?s){message}"):
        place(circuit, CHIP, **options)


def test_a_condition_is_refused_on_a_chip_without_feed_forward():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    with pytest.raises(GridhwcError, match=r"(?s)cannot run this circuit.*if_else"):
        place(circuit, GenericBackendV2(12, coupling_map=GRID, seed=1))
