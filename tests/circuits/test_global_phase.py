"""Rewriting reports the global phase that it drops, and no call changes the next."""

import random

import cirq
import numpy as np
import pytest
import sympy

from gridhwc import GridhwcError
from gridhwc.circuits import lower
from gridhwc.circuits.bases import BASES, CZ
from gridhwc.circuits.clifford_t import in_clifford_t
from gridhwc.circuits.phases import DroppedPhase

QUBITS = A, B, C = cirq.LineQubit.range(3)
T, VALUES = sympy.Symbol("t"), {"t": 0.37}


def phased(x, z, axis):
    return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)


NUMERIC = [
    *(cirq.H, cirq.X, cirq.Y, cirq.S, cirq.T, cirq.X**0.5, cirq.rz(0.3), cirq.ry(1.1), phased(1, 1, -0.5)),
    *(cirq.CNOT, cirq.CNOT, cirq.CZ, cirq.SWAP, cirq.CZ**0.3, cirq.CZ**1e-10, cirq.ISWAP, cirq.ms(1e-10)),
    cirq.ZPowGate(exponent=0.4, global_shift=-1),
]
SYMBOLIC = [
    *(
        gate**T
        for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.ZZ, cirq.ISWAP, cirq.SWAP)
    ),
    *(
        cirq.rx(T),
        cirq.rz(T),
        cirq.ms(T),
        cirq.ry(T).controlled(),
        phased(T, 0.2, T),
        cirq.FSimGate(T, 2 * T),
    ),
    cirq.ZPowGate(exponent=T, global_shift=-1),
]


def assert_keeps_phase(operations, gate_set):
    dropped = DroppedPhase()
    found = (
        in_clifford_t(operations, dropped)
        if gate_set == "clifford+t"
        else lower(operations, BASES[gate_set], dropped)
    )
    old, new = (
        cirq.resolve_parameters(cirq.Circuit(ops), VALUES).unitary(QUBITS, QUBITS)
        for ops in (operations, found)
    )
    half_turns = complex(sympy.sympify(dropped.total).subs(VALUES))
    assert np.abs(old - np.exp(1j * np.pi * half_turns) * new).max() < 1e-9


@pytest.mark.parametrize("gate_set", ["cz", "clifford+t"])
@pytest.mark.parametrize("gate", SYMBOLIC, ids=str)
def test_a_gate_with_symbols_keeps_its_phase(gate, gate_set):
    assert_keeps_phase([gate.on(*QUBITS[: cirq.num_qubits(gate)])], gate_set)


@pytest.mark.parametrize("gate_set", ["cz", "sqrt-iswap", "syc", "clifford+t"])
def test_random_circuits_keep_their_phase(gate_set):
    rng = random.Random(0)
    pool = NUMERIC + [cirq.Z**T, cirq.Z ** (-2 * T)] * 3 * (gate_set != "sqrt-iswap")
    for _ in range(12):
        gates = rng.choices(pool, k=16)
        assert_keeps_phase([gate.on(*rng.sample(QUBITS, cirq.num_qubits(gate))) for gate in gates], gate_set)


@pytest.mark.parametrize("gate_set", ["cz", "clifford+t"])
def test_gates_that_cirq_calls_equal_are_told_apart(gate_set):
    plain, times_i = (gate.controlled().on(A, B) for gate in (phased(1, 0, 0.5), phased(1, 1, 0)))
    assert plain == times_i
    for operations in ([plain], [times_i], [plain, times_i**-1]):
        assert_keeps_phase(operations, gate_set)


class Misleading(cirq.ZZPowGate):
    def _decompose_(self, qubits):
        return [cirq.CZ(*qubits) ** self.exponent]


class MisleadingWithSymbols(cirq.XXPowGate):
    _decompose_ = Misleading._decompose_


def test_a_decomposition_is_held_to_the_matrix():
    assert_keeps_phase([Misleading(exponent=0.5 + 1e-10).on(A, B)], "cz")
    with pytest.raises(GridhwcError, match="cannot be compiled"):
        lower([MisleadingWithSymbols(exponent=T).on(A, B)], CZ)
