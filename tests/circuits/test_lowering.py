import cirq
import cirq_google
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhwc.circuits import lower, pack
from gridhwc.circuits.bases import CHIP_BASES, CZ
from gridhwc.circuits.counting import feedforward_rounds, two_qubit_cost
from gridhwc.circuits.one_qubit import as_gate, from_array

QUBITS = a, b, c = cirq.LineQubit.range(3)


def error(operations, lowered):
    expected, found = (cirq.Circuit(ops).unitary(QUBITS) for ops in (operations, lowered))
    return np.abs(found - expected * np.exp(1j * np.angle(np.vdot(expected, found)))).max()


@pytest.mark.parametrize("basis", CHIP_BASES, ids=repr)
@given(st.integers(0, 10**6))
def test_keeps_the_unitary(basis, seed):
    pairs = [cirq.CNOT, cirq.CZ, cirq.SWAP, cirq.CZ**0.3, cirq.SQRT_ISWAP_INV, cirq_google.SYC]
    domain = dict.fromkeys([cirq.H, cirq.T, cirq.X**0.5, cirq.Z**-0.01], 1) | dict.fromkeys(pairs, 2)
    operations = list(cirq.testing.random_circuit(QUBITS, 10, 0.9, domain, seed).all_operations())
    lowered = lower(operations, basis)
    assert all(basis.has(op.gate) or type(op.gate) is cirq.PhasedXZGate for op in lowered)
    assert error(operations, lowered) < 1e-10


@pytest.mark.parametrize(
    ("operations", "counts"),
    [
        ([cirq.CNOT(a, b)], (1, 2, 2, 2, 1)),
        ([cirq.CZ(a, b) ** 0.1], (2, 2, 2, 2, 1)),
        ([cirq.CNOT(a, b), cirq.CNOT(b, a)], (2, 2, 4, 1, 2)),
        ([cirq.CNOT(a, b), cirq.H(a), cirq.CNOT(b, a)], (1, 2, 2, 2, 1)),
        ([cirq.CNOT(a, b), cirq.S(b) ** -1, cirq.CNOT(a, b)], (1, 2, 2, 2, 1)),
        ([cirq.CNOT(a, b), cirq.Z(b) ** 2**-20, cirq.CNOT(a, b)], (2, 2, 2, 2, 1)),
        ([cirq.CZ(a, b) ** 0.1, cirq.SWAP(a, b)], (3, 3, 6, 3, 3)),
        ([cirq.CNOT(a, b), cirq.CNOT(b, c), cirq.CNOT(b, c), cirq.CNOT(a, b)], (0, 0, 0, 0, 0)),
    ],
)
def test_merges_the_gates_on_a_pair(operations, counts):
    for basis, count in zip(CHIP_BASES, counts, strict=True):
        lowered = lower(operations, basis)
        assert two_qubit_cost(lowered).gates == count
        assert error(operations, lowered) < 1e-13


@pytest.mark.parametrize("basis", CHIP_BASES, ids=repr)
def test_a_basis_states_what_its_steps_cost(basis):
    steps = [cirq.CNOT(a, b)], [cirq.CNOT(a, b), cirq.CNOT(b, a)], [cirq.SWAP(a, b)], [cirq.CZ(a, b) ** 0.1]
    counted = [two_qubit_cost(lower(step, basis)).gates for step in steps]
    assert counted == [basis.cnot, basis.hop, basis.swap, basis.controlled_phase]


@pytest.mark.parametrize("basis", CHIP_BASES, ids=repr)
@pytest.mark.parametrize("bits", [24, 28, 31, 36, 42])
def test_drops_no_small_rotation(basis, bits):
    small = 2.0**-bits
    for operations in (
        [cirq.Z(a) ** small],
        [cirq.H(a), cirq.Z(a) ** -small, cirq.H(a)],
        [cirq.CZ(a, b) ** small],
        [cirq.CZ(a, b) ** (1 - small)],
        [cirq.CNOT(a, b), cirq.Z(b) ** small, cirq.CNOT(a, b)],
    ):
        assert error(operations, lower(operations, basis)) < small / 20


@given(
    st.sampled_from([0, 1e-13, 1e-7, 0.3, 0.5, 1 - 1e-7, 1 - 1e-13, 1]), st.floats(-2, 2), st.floats(-2, 2)
)
def test_one_qubit_angles_survive(x, z, axis):
    gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
    assert error([gate(a)], [(as_gate(from_array(cirq.unitary(gate))) or cirq.I)(a)]) < 2e-14


def test_a_conditioned_gate_waits_for_its_measurement():
    d = cirq.LineQubit(3)
    operations = [
        cirq.CNOT(a, b),
        cirq.measure(b, key="m"),
        cirq.X(c).with_classical_controls("m"),
        cirq.CZ(c, d),
    ]
    assert pack(operations).unfreeze() == cirq.Circuit(operations)
    layered = list(pack(lower(operations, CZ), layered=True).all_operations())
    assert layered[-3:] == operations[-3:]
    assert two_qubit_cost(layered) == (2, 2)
    assert feedforward_rounds(layered) == 1
