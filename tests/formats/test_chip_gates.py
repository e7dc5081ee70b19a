"""An exported circuit is exactly the one given, in few pulses, and its figures are those of its gates."""

import math

import cirq
import numpy as np
import pytest
import sympy
from qiskit.circuit import IfElseOp
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

import gridhwc
from gridhwc.formats.qiskit_writer import to_qiskit
from gridhwc.formats.statements import Wires

GATES = get_standard_gate_name_mapping()
CHIPS = [
    "cz rz sx x", "ecr rz sx x", "cx p sx", "rzz rz rx sx", "rxx rz ry", "cz r", "ecr r", "rzz r", "cz r rz",
    "cz rx ry", "cx u", "cz u3", "cz u1 rx",
]  # fmt: skip
S, T = sympy.symbols("s t")
VALUES = {"s": 2.37, "t": -0.81}


def line(names, size=3):
    """Each pair is listed one way, and no two instructions have the same figures."""
    target = Target(num_qubits=size, qubit_properties=[QubitProperties(1e9, 1e9)] * size)
    for index, name in enumerate([*names.split(), "measure"], start=1):
        pairs = [(q, q + 1)[:: (-1) ** q] for q in range(size - 1)]
        places = pairs if GATES[name].num_qubits == 2 else [(q,) for q in range(size)]
        figures = {on: InstructionProperties(index * 1e-8 + on[0] * 1e-9, index * 1e-4) for on in places}
        target.add_instruction(GATES[name], figures)
    return target


def mixed(sites, seed, angles):
    """Layers of gates with phases of their own, between CZs."""
    random = np.random.default_rng(seed)
    pick = lambda: angles[random.integers(len(angles))]  # noqa: E731
    kinds = [
        lambda: cirq.PhasedXZGate(x_exponent=pick(), z_exponent=pick(), axis_phase_exponent=pick()),
        lambda: cirq.XPowGate(exponent=pick(), global_shift=0.3),
        lambda: cirq.YPowGate(exponent=pick(), global_shift=-0.5),
        lambda: cirq.ZPowGate(exponent=pick(), global_shift=0.7),
        lambda: cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=int(random.integers(99)))),
        lambda: [cirq.H, cirq.X, cirq.I, cirq.S, cirq.HPowGate(global_shift=1)][random.integers(5)],
    ]
    circuit = cirq.Circuit()
    for layer in range(8):
        circuit.append(kinds[random.integers(len(kinds))]()(site) for site in sites)
        circuit.append(cirq.CZ(sites[1], sites[2 * (layer % 2)]))
    return circuit


def assert_exact(circuit, device, sites, phase):
    written = to_qiskit(circuit, Wires(device, tuple(sites)), phase)
    made = Operator(written.assign_parameters(VALUES, strict=False)).reverse_qargs().data
    factor = np.exp(1j * np.pi * float(sympy.sympify(phase).subs(VALUES)))
    due = factor * cirq.resolve_parameters(circuit, VALUES).unitary(sites)
    np.testing.assert_allclose(made, due, rtol=0, atol=1e-12)


@pytest.mark.parametrize("names", [None, *CHIPS])
@pytest.mark.parametrize("formulas", [[], [S, 2 * T + 3.5, -S]], ids=["numbers", "symbols"])
def test_the_operator_is_exact_with_its_global_phase(names, formulas):
    device = gridhwc.get_device(names and line(names))
    sites = device.from_indices(range(3)) if names else cirq.GridQubit.rect(1, 3)
    for seed in range(2 if formulas else 5):
        circuit = mixed(sites, seed, [0, 0.5, 1, -0.5, 0.3, 2.7, -3, 1e-10, *formulas])
        assert_exact(circuit, device, sites, S / 3 + 0.2 if formulas else 0.3)


@pytest.mark.parametrize("names", [None, "cz r"])
def test_other_two_qubit_gates_keep_their_phases(names):
    device = gridhwc.get_device(names and line(names, 2))
    pair = device.from_indices(range(2)) if names else cirq.GridQubit.rect(1, 2)
    twins = [
        cirq.PhasedXZGate(x_exponent=x, z_exponent=0, axis_phase_exponent=a) for x, a in [(0.3, 0), (-0.3, 1)]
    ]
    gates = [
        cirq.SQRT_ISWAP,
        cirq.SWAP,
        cirq.CNOT,
        cirq.CZPowGate(exponent=0.3, global_shift=0.2),
        cirq.ZZ**0.4,
    ]
    circuit = cirq.Circuit([gate(*pair) for gate in gates + [twin.controlled() for twin in twins]])
    circuit.append([*(twin(pair[0]) for twin in twins), cirq.global_phase_operation(1j)])
    assert_exact(circuit, device, pair, 0)


@pytest.mark.parametrize("angles", [[0.3, 0.7, 0.1], [S, T, 0.3]], ids=["numbers", "symbols"])
def test_one_r_does_for_each_layer(angles):
    device = gridhwc.get_device(line("cz r", 2))
    pair = device.from_indices(range(2))
    turn = cirq.PhasedXZGate(x_exponent=angles[0], z_exponent=angles[1], axis_phase_exponent=angles[2])
    circuit = cirq.Circuit([turn.on_each(pair), cirq.CZ(*pair), cirq.T(pair[0]), cirq.CZ(*pair)] * 10)
    # The last turn about Z on each qubit takes one more.
    assert to_qiskit(circuit, Wires(device, pair)).count_ops() == {"r": 2 * (10 + 1), "cz": 20}


@pytest.mark.parametrize("names", CHIPS)
def test_the_figures_are_those_of_the_exported_gates(names):
    target = line(names)
    circuit = mixed(cirq.LineQubit.range(3), 0, [0.5, 1, 0.3, S])
    circuit.append(cirq.measure(cirq.LineQubit.range(2), key="m", invert_mask=(True,)))
    written, cost = gridhwc.to_qiskit(circuit, target), gridhwc.resources_of(circuit, target)
    assert cost.duration.total_nanos() == pytest.approx(1e9 * written.estimate_duration(target))
    due = 1
    for each in written.data:
        qubits = tuple(written.find_bit(qubit).index for qubit in each.qubits)
        factor = 1 if each.name == "measure" else {1: 3 / 2, 2: 5 / 4}[len(qubits)]
        due *= 1 - factor * target[each.name][qubits].error
    assert cost.fidelity == pytest.approx(due)


def test_a_calibration_on_a_back_end_is_a_chance_of_error_already():
    device = gridhwc.get_device(line("cz r", 2))
    pair = device.from_indices(range(2))
    given = gridhwc.hamming_weight(1, device=device, calibration={tuple(pair): 0.08}).layout.device
    assert gridhwc.resources_of(cirq.Circuit(cirq.CZ(*pair)), given).fidelity == pytest.approx(0.92)


def test_a_reset_with_no_time_leaves_the_decay_of_the_rest():
    a, b = cirq.LineQubit.range(2)
    circuit, costs = cirq.Circuit(cirq.CZ(a, b), cirq.measure(a, key="m"), cirq.reset(a)), []
    for figures in (None, InstructionProperties(duration=0)):
        target = line("cz r", 2)
        target.qubit_properties = [QubitProperties(1e-7, 1e-7)] * 2
        target.add_instruction(GATES["reset"], {(0,): figures, (1,): figures})
        costs.append(gridhwc.resources_of(circuit, target))
    assert costs[0].duration is None
    assert costs[0].fidelity == costs[1].fidelity < 0.8


def test_a_turn_about_z_is_settled_before_a_conditioned_gate():
    target = line("cz r", 2)
    target.add_instruction(IfElseOp, name="if_else")
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.measure(a, key="m"), cirq.T(b), cirq.X(b).with_classical_controls("m"))
    written = gridhwc.to_qiskit(circuit, target)
    assert sorted(each.name for each in written.data[:-1]) == ["measure", "r", "r"]
    assert written.data[-1].operation.blocks[0].count_ops() == {"r": 1}


@pytest.mark.parametrize("bounds", [(0, math.pi / 2), (-math.pi, 0)])
def test_rzz_keeps_within_its_bounds(bounds):
    target = line("rz sx", 4)
    pairs = dict.fromkeys([(0, 1), (1, 2), (2, 3)])
    target.add_instruction(GATES["rzz"], pairs, angle_bounds=[bounds])
    written = gridhwc.hamming_weight(2, device=target).to_qiskit()
    (angle,) = {each.params[0] for each in written.data if each.name == "rzz"}
    assert bounds[0] <= angle <= bounds[1]
    assert gridhwc.verify(written, inputs=written.metadata["inputs"], outputs=written.metadata["outputs"]).ok


def test_a_gate_whose_bounds_are_too_tight_is_not_used():
    for names, bounded in (("cz rz sx", "rx"), ("rz sx rxx", "rzz"), ("rz sx", "rzz"), ("cz rz", "rx")):
        target = line(names)
        places = [(0,), (1,), (2,)] if bounded == "rx" else [(0, 1), (1, 2)]
        target.add_instruction(GATES[bounded], dict.fromkeys(places), angle_bounds=[(0, 1)])
        if len(names.split()) == 3:
            assert bounded not in gridhwc.hamming_weight(1, device=target).to_qiskit().count_ops()
        else:
            with pytest.raises(gridhwc.GridhwcError, match="tightly bounded"):
                gridhwc.hamming_weight(1, device=target)


def test_no_register_is_named_as_a_python_keyword():
    keys = ["in", "None", "in_", "match"]
    circuit = cirq.Circuit(cirq.measure(cirq.GridQubit(0, 0), key=key) for key in keys)
    assert [each.name for each in gridhwc.to_qiskit(circuit).cregs] == ["in__", "None_", "in_", "match"]


def test_a_symbolic_phase_in_clifford_t_has_resources_on_a_back_end():
    built = gridhwc.weight_phase(2, lambda w: S * w * w, device=line("cz rz sx x"))
    assert built.compile("clifford+t").resources.rotations == built.resources.rotations > 0
