import itertools
import subprocess
import sys
from xml.etree import ElementTree

import cirq
import cirq_google
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc import GridhwcError, gates, place

Q = cirq.LineQubit.range(8)
COUNT = gates.hamming_weight(3)
ROW = cirq.GridQubit.rect(1, 6, top=5, left=3)


def readings(circuit):
    records = cirq.Simulator(seed=1).run(circuit, repetitions=3).records
    return {key: rows.tolist() for key, rows in records.items()}


def state_of(placed, qubits, values=None):
    """Return the state of the user's qubits where all others are |0>."""
    ends = [placed.final[qubit] for qubit in qubits]
    order = [*ends, *placed.circuit.all_qubits().difference(ends)]
    state = cirq.resolve_parameters(placed.circuit, values).final_state_vector(qubit_order=order)
    return state.reshape(2 ** len(ends), -1)[:, 0]


def counting():
    return cirq.Circuit(cirq.X.on_each(Q[:2]), COUNT.on(*Q[:5]), cirq.measure(*Q[3:5], key="weight"))


@pytest.mark.parametrize("device", [None, "all-to-all", "willow", "sycamore23", "fake_boston"])
def test_every_kind_of_device_runs_the_result(device):
    placed = place(counting(), device, objective="gates")
    assert gridhwc.validate(placed.circuit, device).ok
    assert readings(placed.circuit) == {"weight": [[[1, 0]]] * 3}
    assert placed.circuit.are_all_measurements_terminal()
    pairs = [
        op for op in placed.circuit.all_operations() if len(op.qubits) == 2 and not cirq.is_measurement(op)
    ]
    assert placed.resources.two_qubit_count == len(pairs)
    if device == "sycamore23":
        cirq_google.Sycamore23.validate_circuit(placed.circuit)


def test_wide_measurements_keep_their_keys_and_come_before_what_they_condition():
    a, b, c, d, e, f = ROW
    circuit = cirq.Circuit(
        [cirq.X(a), cirq.CX(a, f), cirq.CX(f, b), cirq.X(c)],
        cirq.measure(a, b, f, key="three", invert_mask=(True,)),
        cirq.CX(c, e).with_classical_controls(sympy.Eq(sympy.Symbol("three"), 3)),
        [cirq.reset(a), cirq.measure(a, e, d, key="three")],
    )
    placed = place(circuit, None)
    assert readings(placed.circuit) == {"three": [[[0, 1, 1], [0, 1, 0]]] * 3}


class CountAndFlip(cirq.Gate):
    def _num_qubits_(self):
        return 5

    def _decompose_(self, qubits):
        return [COUNT.on(*qubits), cirq.X(qubits[0])]


INNER = cirq.FrozenCircuit(COUNT.on(*Q[:5]), cirq.CZ(Q[3], Q[5]), COUNT.on(*Q[:5]) ** -1, cirq.H(Q[0]))
T = sympy.Symbol("t")
PARTS = {
    "subcircuit": cirq.CircuitOperation(INNER, repetitions=2).with_qubit_mapping({Q[0]: Q[1], Q[1]: Q[0]}),
    "own gate": CountAndFlip().on(*Q[:5]).with_tags("mine"),
    "wide gates": [
        cirq.CSWAP(Q[5], *Q[:2]),
        cirq.ThreeQubitDiagonalGate(list(range(8))).on(Q[2], Q[0], Q[5]),
    ],
    "controlled count": COUNT.on(*Q[:5]).controlled_by(Q[5], control_values=[0]),
    "symbols": [gates.weight_phase(3, lambda w: T * w**2).on(*Q[:3]), cirq.ISWAP(Q[0], Q[5]) ** T],
    "nothing more": [],
}


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_it_comes_through(part):
    circuit = cirq.Circuit([cirq.ry(1 + i / 3).on(Q[i]) for i in (0, 1, 2, 5)], part).freeze()
    placed, qubits = place(circuit, "willow", objective="gates"), sorted(circuit.all_qubits())
    assert cirq.parameter_names(placed.circuit) == cirq.parameter_names(circuit)
    wanted = cirq.resolve_parameters(circuit, {"t": 0.3}).final_state_vector()
    assert abs(np.vdot(wanted, state_of(placed, qubits, {"t": 0.3}))) == pytest.approx(1)


@pytest.mark.parametrize("bit", [0, 1])
def test_a_gate_of_ours_may_have_a_condition(bit):
    circuit = cirq.Circuit(cirq.X.on_each(Q[:3]), cirq.X(Q[5]) ** bit, cirq.measure(Q[5], key="go"))
    circuit += [COUNT.on(*Q[:5]).with_classical_controls("go"), cirq.measure(*Q[3:5], key="weight")]
    assert readings(place(circuit, None).circuit)["weight"] == [[[bit, bit]]] * 3


def test_qubits_of_the_chip_stay_and_new_ones_join_them():
    data, outputs = ROW[:3], cirq.NamedQubit.range(2, prefix="out")
    circuit = cirq.Circuit(cirq.X(data[0]), cirq.CX(*data[:2]), COUNT.on(*data, *outputs))
    placed = place(circuit, "willow")
    assert all(placed.initial[site] == placed.final[site] == site for site in data)
    assert abs(state_of(placed, [*data, *outputs])[0b11010]) == pytest.approx(1)


def test_grid_qubits_that_the_chip_lacks_are_moved_onto_it():
    placed = place(cirq.Circuit(cirq.CZ(*cirq.GridQubit.rect(1, 2))), "willow")
    assert gridhwc.get_device("willow").coupled(*placed.initial.values())


def test_a_ladder_needs_no_swap():
    rails = cirq.LineQubit.range(8), cirq.LineQubit.range(8, 16)
    pairs = [*itertools.pairwise(rails[0]), *itertools.pairwise(rails[1]), *zip(*rails, strict=True)]
    circuit = cirq.Circuit(cirq.CX(*pair) for pair in pairs)
    assert place(circuit, "willow", objective="gates").resources.cz_count == len(pairs)


def test_an_empty_circuit_stays_empty():
    placed = place(cirq.Circuit(), "willow")
    assert (placed.circuit, placed.final, placed.resources.cz_count) == (cirq.Circuit(), {}, 0)


def test_many_controls_are_taken_over():
    qubits = cirq.LineQubit.range(8)
    circuit = cirq.Circuit(cirq.H.on_each(qubits), cirq.Z(qubits[0]).controlled_by(*qubits[1:]))
    unrouted = gridhwc.resources_of(circuit.transform_qubits(lambda q: cirq.GridQubit(0, q.x)), "all-to-all")
    assert place(circuit, "willow", objective="gates").resources.cz_count < unrouted.cz_count / 2


UNTIL = cirq.CircuitOperation(
    cirq.FrozenCircuit(cirq.H(Q[0]), cirq.measure(Q[0], key="m")),
    use_repetition_ids=False,
    repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")),
)


@pytest.mark.parametrize(
    ("operations", "cause"),
    [
        (UNTIL, "repeats until a measurement"),
        (cirq.depolarize(0.1).on(Q[0]), "is noisy"),
        (cirq.XPowGate(dimension=3).on(cirq.LineQid(0, 3)), "qudit"),
        (cirq.H.on_each(cirq.LineQubit.range(24)), "does not fit"),
        ([cirq.H(Q[4]), COUNT.on(*Q[:5])], r"(?s)must be \|0>.*q\(4\)"),
    ],
)
def test_a_refusal_gives_its_cause(operations, cause):
    with pytest.raises(GridhwcError, match=cause):
        place(cirq.Circuit(operations), "sycamore23")


def test_qubits_that_are_far_apart_on_the_open_grid_are_refused_with_a_way_out():
    circuit = cirq.Circuit(cirq.CZ(cirq.GridQubit(0, 0), cirq.GridQubit(900, 900)))
    with pytest.raises(GridhwcError, match="too far apart"):
        place(circuit)
    assert place(circuit, initial={}).resources.cz_count == 1


def test_what_the_chip_will_refuse_gets_a_warning():
    with pytest.warns(UserWarning, match="no reset"):
        place(cirq.Circuit(cirq.H(Q[0]), cirq.reset(Q[0])), "sycamore23")
    with pytest.warns(UserWarning, match="no feed-forward"):
        place(cirq.Circuit(cirq.measure(Q[0], key="m"), cirq.X(Q[1]).with_classical_controls("m")), "willow")


def test_the_picture_names_each_qubit_and_short_work_is_silent(capsys, tmp_path):
    placed = place(counting(), "willow")
    assert capsys.readouterr() == ("", "")
    placed.draw(tmp_path / "layout.svg")
    words = set(ElementTree.parse(tmp_path / "layout.svg").getroot().itertext())
    assert {"q0", "q4", "A circuit of 5 qubits on willow"} <= words and "q5" not in words


@pytest.mark.long
def test_qiskit_is_not_needed():
    program = """
import sys
sys.modules["qiskit"] = None
import cirq, gridhwc
from gridhwc import gates
q = cirq.LineQubit.range(5)
circuit = cirq.Circuit(cirq.H.on_each(q[:3]), gates.hamming_weight(3).on(*q))
circuit.append(cirq.X(q[0]).controlled_by(*q[1:]))
assert gridhwc.place(circuit, "willow")._repr_svg_()
"""
    subprocess.run([sys.executable, "-c", program], check=True)
