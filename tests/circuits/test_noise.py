import dataclasses
import functools
import math

import cirq
import cirq_google
import pytest
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, RZZGate, SXGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

import gridhwc
from gridhwc.circuits import noise
from gridhwc.circuits.bases import CHIP_BASES
from gridhwc.circuits.noise import Losses
from gridhwc.devices import calibration

A, B, C = (cirq.GridQubit(5, column) for column in (4, 5, 6))
TURN = cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.1, axis_phase_exponent=0)
GOOGLES = {name: cirq_google.engine.load_median_device_calibration(name) for name in ("weber", "willow_pink")}
XEB = "two_qubit_parallel_{}_gate_xeb_pauli_error_per_cycle"
calibrated = functools.partial(calibration.calibrated, gates=CHIP_BASES)
WILLOW = calibrated(gridhwc.get_device("willow"), True)


def error_of(chip, gate):
    errors = GOOGLES[chip][XEB.format(gate)]
    return (errors.get((A, B)) or errors[B, A])[0]


def moments(*operations):
    return cirq.Circuit(map(cirq.Moment, operations))


@pytest.mark.parametrize(
    ("gate", "name", "nanos"), [(cirq_google.SYC, "sycamore", 12), (cirq.SQRT_ISWAP, "sqrt_iswap", 32)]
)
def test_each_gate_of_weber_has_its_own_error_and_time(gate, name, nanos):
    weber, circuit = calibrated(gridhwc.get_device("weber"), True), moments(gate(A, B))
    assert noise.fidelity(circuit, weber) == pytest.approx(1 - error_of("weber", name))
    assert noise.duration(circuit, weber) == cirq.Duration(nanos=nanos)


def test_webers_cz_borrows_no_figure_and_takes_its_own():
    weber, circuit = calibrated(gridhwc.get_device("weber"), True), moments(cirq.CZ(A, B))
    assert (noise.fidelity(circuit, weber), noise.duration(circuit, weber)) == (None, None)
    timed = dataclasses.replace(
        weber, durations=(*weber.durations, (cirq.GateFamily(cirq.CZ), cirq.Duration(nanos=26)))
    )
    with_cz = {**GOOGLES["weber"], XEB.format("cz"): {(A, B): [0.125]}}
    timed = calibrated(timed, cirq_google.Calibration(metrics=with_cz))
    assert noise.fidelity(circuit, timed) == pytest.approx(0.875)
    assert noise.duration(circuit, timed) == cirq.Duration(nanos=26)


def test_a_gates_error_holds_the_decay_in_its_cycle():
    circuit = moments(TURN.on_each(A, B), cirq.CZ(A, B)) * 10
    assert noise.fidelity(circuit, WILLOW) == pytest.approx((1 - error_of("willow_pink", "cz")) ** 10)


def test_only_the_idle_qubit_decays():
    circuit = moments(TURN.on_each(A, B, C), cirq.CZ(A, B))
    decay = math.exp(-(25 + 42) / (2 * WILLOW.t1_nanos))
    assert noise.fidelity(circuit, WILLOW) == pytest.approx((1 - error_of("willow_pink", "cz")) * decay)


def test_a_measurement_costs_its_error_and_the_others_wait():
    misread = sum(GOOGLES["willow_pink"][f"single_qubit_p{bits}_error"][(A,)][0] for bits in ("00", "11")) / 2
    circuit = moments([cirq.measure(A, key="m"), TURN(B)])
    decay = math.exp(-600 / (2 * WILLOW.t1_nanos))
    assert noise.fidelity(circuit, WILLOW) == pytest.approx((1 - misread) * decay)


def test_the_searches_figure_is_the_same_for_whole_cycles(monkeypatch):
    monkeypatch.setattr("gridhwc.circuits.noise.SHARE_OF_DECAY", 1)
    circuit = moments(TURN.on_each(A, B, C), cirq.CZ(A, B), TURN.on_each(A, B, C), cirq.CZ(C, B)) * 3
    losses = Losses(WILLOW)
    gates = 3 * losses.of_gate(A, B) + 3 * losses.of_gate(C, B)
    quick = gates + 6 * sum(map(losses.of_layer, (A, B, C)))
    assert quick == pytest.approx(noise.loss(circuit, WILLOW))


def line_of_three(gate):
    target = Target(num_qubits=3, qubit_properties=[QubitProperties(t1=100e-6, t2=50e-6)] * 3)
    pairs = {(0, 1): InstructionProperties(100e-9, 0.01), (1, 2): InstructionProperties(300e-9, 0.02)}
    target.add_instruction(gate, pairs)
    for each, figures in (
        (SXGate(), (30e-9, 0.001)),
        (RZGate(Parameter("angle")), (0, 0)),
        (Measure(), (1e-6, 0.05)),
    ):
        target.add_instruction(each, {(qubit,): InstructionProperties(*figures) for qubit in range(3)})
    return gridhwc.get_device(target)


@pytest.mark.parametrize("gate", [CZGate(), RZZGate(Parameter("angle"))], ids=lambda g: g.name)
def test_a_back_end_starts_each_gate_when_its_qubits_are_free(gate):
    device = line_of_three(gate)
    a, b, c = device.from_indices(range(3))
    circuit = moments([cirq.CZ(b, a), cirq.measure(c, key="m")], [TURN(a), cirq.Z(b)], cirq.CZ(b, c))
    assert noise.duration(circuit, device).total_nanos() == pytest.approx(1300)
    idle = (1300 - 100 - 2 * 30) + (1300 - 100 - 300)
    decay = math.exp(-idle * (1 / 400e3 + 1 / 100e3))
    gates = (1 - 0.01 * 5 / 4) * (1 - 0.02 * 5 / 4) * (1 - 0.001 * 3 / 2) ** 2
    assert noise.fidelity(circuit, device) == pytest.approx(gates * 0.95 * decay)


def test_a_conditioned_gate_waits_for_its_measurement():
    device = line_of_three(CZGate())
    a, _, c = device.from_indices(range(3))
    circuit = moments(cirq.measure(a, key="m"), cirq.X(c).with_classical_controls("m"))
    assert noise.duration(circuit, device).total_nanos() == pytest.approx(1000 + 2 * 30)  # X is two sx.


def test_a_back_ends_figures_survive_saving(tmp_path):
    counter = gridhwc.hamming_weight(1, device=line_of_three(CZGate()))
    counter.save(tmp_path / "counter.json")
    assert 0 < counter.resources.fidelity < 1
    assert gridhwc.load(tmp_path / "counter.json").resources == counter.resources


@pytest.mark.long
def test_fifteen_on_willow_is_near_its_simulation():
    """Virtual Willow is right in 68% of shots, and keeps the data too in 53%: see `benchmarks/noise.py`."""
    assert 0.58 < gridhwc.hamming_weight(15, device="willow", calibration=True).resources.fidelity < 0.66
