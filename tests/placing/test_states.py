"""The gates that prepare states: by themselves, and through `place`, in both frameworks."""

import io
import itertools
import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.quantum_info import Operator, Statevector

import gridhwc
from gridhwc import gates
from gridhwc.gates.for_qiskit import gate_of

AMPLITUDES = [0.5j, -0.5, 0, 0.5 + 0.5j]


def symmetric(n, amplitudes):
    weights = [x.bit_count() for x in range(2**n)]
    padded = [*amplitudes, *[0] * n]
    return np.array([padded[w] / math.sqrt(math.comb(n, w)) for w in weights])


def dicke(n, k):
    return symmetric(n, [0] * k + [1])


def final_state(circuit, qubits):
    """Return the amplitudes on these qubits where all the others are 0."""
    order = [*qubits, *sorted(circuit.all_qubits() - {*qubits})]
    assert len(order) <= 16
    state = circuit.final_state_vector(qubit_order=order, dtype=np.complex128)
    return state.reshape(2 ** len(qubits), -1)[:, 0]


def assert_same_state(circuit, **options):
    placed, qubits = gridhwc.place(circuit, "willow", **options), sorted(circuit.all_qubits())
    assert gridhwc.validate(placed.circuit, "willow").ok
    found = final_state(placed.circuit, [placed.final[qubit] for qubit in qubits])
    cirq.testing.assert_allclose_up_to_global_phase(found, final_state(circuit, qubits), atol=1e-7)
    return placed


def hops(qubits):
    return [cirq.ISWAP(a, b) ** (0.2 + i / 10) for i, (a, b) in enumerate(itertools.pairwise(qubits))]


@pytest.mark.parametrize("n", [1, 2, 5])
def test_every_dicke_gate_prepares_its_state(n):
    for k in range(n + 1):
        assert np.allclose(cirq.unitary(gates.dicke_state(n, k))[:, 0], dicke(n, k))


@pytest.mark.parametrize("amplitudes", [AMPLITUDES, [0, 0, -0.6, 0, 0.8j], [-1]])
def test_inverse_and_controlled_forms_have_one_unitary_in_both_frameworks(amplitudes):
    gate = gates.symmetric_state(4, amplitudes)
    matrix = cirq.unitary(gate)
    assert np.allclose(matrix[:, 0], symmetric(4, amplitudes))
    for ours, theirs, wanted in [
        (gate, gate.to_qiskit(), matrix),
        (gate**-1, gate.to_qiskit().inverse(), matrix.conj().T),
        (
            gate.controlled(control_values=[0]),
            gate.to_qiskit().control(ctrl_state=0),
            cirq.block_diag(matrix, np.eye(16)),
        ),
    ]:
        assert np.allclose(cirq.unitary(ours), wanted)
        assert np.allclose(Operator(theirs).reverse_qargs().data, wanted)


def test_the_gates_are_drawn_saved_and_transpiled():
    gate = gates.symmetric_state(3, AMPLITUDES).controlled() ** -1
    assert cirq.read_json(json_text=cirq.to_json(gate)) == gate
    assert cirq.circuit_diagram_info(gates.dicke_state(2, 1)).wire_symbols == ("Dicke(2, 1): #1", "#2")
    circuit, file = QuantumCircuit(3), io.BytesIO()
    circuit.append(gates.dicke_state(3, 2).to_qiskit(), range(3))
    qpy.dump(circuit, file)
    (read,) = qpy.load(io.BytesIO(file.getvalue()))
    assert gate_of(read.data[0].operation) == gates.dicke_state(3, 2)
    assert np.allclose(Statevector(transpile(read, basis_gates=["u", "cz"])).data, dicke(3, 2))


def test_bad_arguments_are_refused():
    with pytest.raises(gridhwc.GridhwcError, match="k from 0 to 4"):
        gates.dicke_state(4, 5)
    with pytest.raises(gridhwc.GridhwcError, match="not normalised"):
        gates.symmetric_state(4, [1, 1])
    with pytest.raises(gridhwc.GridhwcError, match=r"gate\.on"):
        gates.dicke_state(cirq.LineQubit.range(4), 2)
    with pytest.raises(gridhwc.GridhwcError, match="too large to write out"):
        cirq.decompose(gates.dicke_state(9000, 4000).on(*cirq.LineQubit.range(9000)))


def test_a_placed_state_costs_what_its_builder_does():
    circuit = cirq.Circuit(gates.dicke_state(6, 2).on(*cirq.LineQubit.range(6)))
    built = gridhwc.dicke_state(6, 2, device="willow", objective="gates")
    assert assert_same_state(circuit, objective="gates").resources.cz_count <= built.resources.cz_count


def test_a_states_qubits_are_ordered_to_suit_the_next_gates():
    q = cirq.LineQubit.range(6)
    # They start far apart, so the builder chooses their sites.
    apart = dict(zip(q, sorted(gridhwc.get_device("willow").sites)[::18], strict=True))
    state, pairs = cirq.Circuit(gates.dicke_state(6, 1).on(*q)), [(q[0], q[5]), (q[1], q[3])]
    placed = assert_same_state(state + [cirq.CZ(*pair) for pair in pairs], initial=apart, objective="gates")
    assert placed.resources.cz_count <= (2 * 6 - 3) + 2


def test_a_state_on_the_chips_qubits_stays_there():
    sites = cirq.GridQubit.rect(2, 2, top=5, left=5)
    placed = assert_same_state(cirq.Circuit(gates.symmetric_state(4, AMPLITUDES).on(*sites)))
    assert {*placed.final.values()} == {*sites}


def test_two_states_keep_clear_of_other_data():
    a, *q = cirq.LineQubit.range(7)
    states = gates.dicke_state(3, 1).on(*q[:3]), gates.symmetric_state(3, AMPLITUDES).on(*q[3:])
    assert_same_state(cirq.Circuit(cirq.H(a), states, hops([a, q[1], q[4]])))


@pytest.mark.parametrize("power", [1, -1])
def test_a_state_on_other_states_is_placed_as_its_unitary(power):
    q = cirq.LineQubit.range(2)
    assert_same_state(cirq.Circuit(cirq.H(q[1]), gates.dicke_state(2, 1).on(*q) ** power))


def test_cirqs_router_is_given_a_triangle_on_three_sites():
    q, sites = cirq.LineQubit.range(3), cirq.GridQubit.rect(1, 3, top=5, left=4)
    gate = gates.symmetric_state(3, AMPLITUDES) ** -1
    assert_same_state(cirq.Circuit(gate.on(*q)), initial=dict(zip(q, sites, strict=True)))


FORMS = {
    "on zeros": (lambda gate: gate, []),
    "on other states": (lambda gate: gate, [1]),
    "inverse": (lambda gate: gate**-1, []),
    "inverse on other states": (lambda gate: gate**-1, [0, 2]),
    "controlled": (lambda gate: gate.controlled(), [0]),
}


@pytest.mark.parametrize(
    "form", [pytest.param(form, marks=[pytest.mark.long] * (form != "on zeros")) for form in FORMS]
)
def test_each_form_is_placed_with_its_own_effect(form):
    change, turned = FORMS[form]
    gate, q = change(gates.symmetric_state(3, AMPLITUDES)), cirq.LineQubit.range(4)
    n = gate.num_qubits()
    assert_same_state(cirq.Circuit([cirq.H(q[i]) for i in turned], gate.on(*q[:n]), hops(q[2::-2])))

    circuit = QuantumCircuit(n)
    for qubit in turned:
        circuit.h(qubit)
    circuit.append(gate.to_qiskit(), range(n))
    circuit.rxx(0.4, 0, 2)
    placed = gridhwc.place(circuit, "willow")
    ends = [placed.circuit.qubits[placed.final[qubit]] for qubit in circuit.qubits]
    used = list(dict.fromkeys([*ends, *(qubit for each in placed.circuit.data for qubit in each.qubits)]))
    small = QuantumCircuit(len(used), global_phase=placed.circuit.global_phase)
    for each in placed.circuit.data:
        small.append(each.operation, [used.index(qubit) for qubit in each.qubits])
    assert np.allclose(Statevector(small).data[: 2**n], Statevector(circuit).data)
