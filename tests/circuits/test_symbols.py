"""Lowering keeps symbols, is right at every value, and costs what it does with numbers."""

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc import GridhwcError
from gridhwc.circuits import lower
from gridhwc.circuits.bases import CHIP_BASES, CZ

A, B = PAIR = cirq.GridQubit.rect(1, 2, 4, 4)
s, t = sympy.symbols("s t")
PARITY = [cirq.CNOT(A, B), cirq.Z(B) ** s, cirq.CNOT(A, B)]
# The gates, and the most CZs and √iSWAPs for them.
CASES = {
    "parity": (PARITY, 2, 2),
    "parity and swap": ([*PARITY, cirq.SWAP(A, B)], 3, 4),
    "on the control": ([cirq.CNOT(A, B), cirq.Z(A) ** s, cirq.CNOT(A, B)], 0, 0),
    "across a swap": ([cirq.SWAP(A, B), cirq.ry(s)(A), cirq.rx(t)(B), cirq.SWAP(A, B)], 0, 0),
    "flips": ([cirq.X(A), cirq.Z(A) ** s, cirq.H(A), cirq.Z(A) ** t, cirq.Y(A), cirq.H(B) ** s], 0, 0),
    "zz": ([cirq.ZZ(A, B) ** (s * t)], 2, 2),
    "yy": ([cirq.YY(A, B) ** s], 2, 2),
    "controlled phase": ([cirq.CZ(A, B) ** s], 2, 2),
    "controlled turn": ([cirq.rx(s)(A).controlled_by(B)], 2, 2),
    "givens": ([cirq.givens(s)(A, B)], 2, 2),
    "fsim": ([cirq.FSimGate(s, t)(A, B)], 3, 4),
    "partial swap": ([cirq.SWAP(A, B) ** s], 3, 6),
    "cancelling": ([cirq.ZZ(A, B) ** s, cirq.ZZ(A, B) ** -s], 0, 0),
}


def matrix(operations, values):
    return cirq.resolve_parameters(cirq.Circuit(operations), values).unitary(qubit_order=PAIR)


@pytest.mark.parametrize("basis", CHIP_BASES, ids=repr)
@pytest.mark.parametrize("case", CASES)
def test_the_map_is_the_same_at_each_value_with_few_gates(case, basis):
    gates, czs, roots = CASES[case]
    lowered = lower(gates, basis)
    pairs = [op for op in lowered if not isinstance(op.gate, cirq.PhasedXZGate)]
    assert {op.gate for op in pairs} <= {basis.gate}
    assert (
        len(pairs)
        <= {"cz": czs, "sqrt-iswap": roots, "syc": 2 * czs, "iswap": 2 * czs, "rzz": czs}[basis.name]
    )
    for values in ({"s": 0.5, "t": 1}, {"s": -2.7, "t": 0.43}):
        assert cirq.allclose_up_to_global_phase(
            matrix(lowered, values), matrix(gates, values), atol=1e-11, rtol=0
        )


def test_a_turn_between_two_czs_is_one_gate():
    assert [len(op.qubits) for op in lower(PARITY, CZ)] == [1, 2, 1, 2, 1]


def test_a_gate_that_cannot_be_taken_apart_is_refused():
    with pytest.raises(GridhwcError, match="resolve_parameters"):
        lower([cirq.MatrixGate(np.eye(2)).with_probability(s)(A)], CZ)


def test_a_sympy_number_is_not_taken_for_the_equal_float():
    a, b, s = cirq.GridQubit(0, 0), cirq.GridQubit(0, 1), sympy.Symbol("s")
    open_control = cirq.rx(s)(a).controlled_by(b, control_values=[0])
    for last in (cirq.S(a), cirq.Z(a) ** sympy.Float(0.5), open_control):
        given = cirq.Circuit(cirq.CZ(a, b), cirq.Z(b) ** s, last, cirq.CZ(a, b))
        both = (cirq.resolve_parameters(each, {s: 0.3}) for each in (given, gridhwc.compile_circuit(given)))
        assert cirq.allclose_up_to_global_phase(*(each.unitary([a, b]) for each in both))
    assert gridhwc.verify(gridhwc.weight_phase(5, lambda w: s * int(w % 4 == 1)).compile().inverse()).ok
