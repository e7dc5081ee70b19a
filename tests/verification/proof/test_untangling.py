"""Finding round angles in compiled circuits: the result is within its bound, and is round."""

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc.circuits.bases import CHIP_BASES
from gridhwc.circuits.lowering import lower
from gridhwc.verification.proof.compiled.untangling import untangled

QUBITS = cirq.LineQubit.range(3)
each_basis = pytest.mark.parametrize("basis", CHIP_BASES, ids=lambda basis: basis.name)


def distance(first, second):
    a, b = (cirq.Circuit(each).unitary(QUBITS, QUBITS) for each in (first, second))
    return np.linalg.norm(a - b * np.exp(1j * np.angle(np.vdot(b, a))), 2)


def random_gates(seed, noise):
    """Gates of every class of interaction, whose angles miss round ones by up to `noise`."""
    rng = np.random.default_rng(seed)
    for _ in range(12):
        gate = rng.choice(
            [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.SWAP, cirq.ISWAP, cirq.YY]
        )
        exponent = rng.choice([1, 1, 0.5, -0.25, 2**-12, 0.3]) + noise * rng.uniform(-1, 1)
        yield (gate**exponent).on(*(QUBITS[i] for i in rng.permutation(3)[: gate.num_qubits()]))


@each_basis
@pytest.mark.parametrize("noise", [0, 3e-13, 5e-11])
def test_the_result_is_within_its_bound(basis, noise):
    for seed in range(3):
        given = lower(random_gates(seed, noise), basis)
        written, bound = untangled(given)
        assert distance(given, written) <= bound < 1e-8


def test_a_rotation_that_is_rounded_away_is_charged():
    given = [cirq.X(QUBITS[0]) ** 5e-11, cirq.CZ(*QUBITS[:2])]
    written, bound = untangled(given)
    assert written == given[1:]
    assert 7e-11 < distance(given, written) <= bound < 9e-11


def test_a_matrix_that_is_not_quite_unitary_is_left_as_it_is():
    given = [cirq.MatrixGate(np.diag([1, 1 + 1e-9])).on(QUBITS[0])]
    assert untangled(given)[0] == given


@each_basis
def test_a_compiled_counter_gets_round_angles(basis):
    written, _ = untangled(gridhwc.hamming_weight(7).compile(basis.name).circuit.all_operations())
    assert all((op.gate.exponent * 64) % 1 == 0 for op in written)


@each_basis
def test_symbols_stay(basis):
    t, (a, b, c) = sympy.Symbol("t"), QUBITS
    gates = [cirq.H(a), cirq.CZ(a, b) ** t, cirq.Y(b) ** (2 * t + 0.25), cirq.CNOT(b, c), cirq.rx(t)(c)]
    written, bound = untangled(given := lower(gates, basis))
    resolved = (cirq.resolve_parameters(cirq.Circuit(each), {t: 0.37}) for each in (given, written))
    assert distance(*resolved) <= bound < 1e-11
