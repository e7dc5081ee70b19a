"""Trees of blocks and the W state's tree: their states, their sites and their costs."""

import math

import cirq
import numpy as np
import pytest

import gridhwc

SQUARE = cirq.GridQubit.rect(3, 3, top=4, left=4)
LINE = cirq.GridQubit.rect(1, 8)


def assert_prepares(built, amplitudes):
    n = len(built.outputs)
    weights = np.array([index.bit_count() for index in range(2**n)])
    wanted = sum(a * (weights == w) / math.sqrt(math.comb(n, w)) for w, a in enumerate(amplitudes))
    state = built.circuit.final_state_vector(qubit_order=built.outputs, dtype=np.complex128)
    np.testing.assert_allclose(state, wanted, atol=1e-10)
    assert built.method == "blocks"
    assert all(built.layout.device.coupled(*op.qubits) for op in two_qubit_gates(built))


def two_qubit_gates(built):
    return [op for op in built.circuit.all_operations() if len(op.qubits) == 2]


def depth(built):
    return len(cirq.Circuit(two_qubit_gates(built)))


@pytest.mark.parametrize(
    ("sites", "k", "device"),
    [
        (2, 1, "grid"),
        (11, 1, "willow"),
        (9, 1, "all-to-all"),
        (7, 2, "all-to-all"),
        (SQUARE, 3, "willow"),
        (LINE, 2, "grid"),
        pytest.param(11, 5, "grid", marks=pytest.mark.long),
        pytest.param(10, 3, "fake_boston", marks=pytest.mark.long),
    ],
)
def test_a_tree_prepares_the_dicke_state(sites, k, device):
    built = gridhwc.dicke_state(sites, k, device=device, method="blocks")
    assert_prepares(built, [0] * k + [1])
    assert isinstance(sites, int) or list(built.outputs) == sites


@pytest.mark.parametrize("amplitudes", [[0.6, 0.8j], [0.6j, 0, -0.8]])
def test_a_tree_prepares_a_symmetric_state(amplitudes):
    assert_prepares(gridhwc.symmetric_state(6, amplitudes, method="blocks"), amplitudes)


def test_a_tree_keeps_off_dead_sites_and_couplers():
    avoid = [SQUARE[4], (SQUARE[0], SQUARE[1])]
    device = gridhwc.get_device("willow").avoiding(avoid)
    assert_prepares(gridhwc.dicke_state(8, 2, device=device, method="blocks"), [0, 0, 1])


def test_sites_that_hold_no_tree_of_blocks_get_the_unary_circuit():
    centre = cirq.GridQubit(1, 1)
    assert gridhwc.dicke_state([centre, *sorted(centre.neighbors())], 2).method == "unary"


TARGETS = [
    (12, 3, 52, 21),
    (12, 6, 74, 30),
    (16, 4, 106, 35),
    (16, 8, 155, 65),
    (32, 2, 119, 22),
    (32, 4, 250, 56),
    (64, 4, 540, 95),
]


@pytest.mark.parametrize(
    ("n", "k", "czs", "layers"),
    [(64, 1, 125, 13), *(pytest.param(*row, marks=pytest.mark.long) for row in TARGETS)],
)
def test_the_costs_on_willow(n, k, czs, layers):
    assert len(two_qubit_gates(gridhwc.dicke_state(n, k, device="willow", objective="gates"))) <= czs
    assert depth(gridhwc.dicke_state(n, k, device="willow")) <= layers
