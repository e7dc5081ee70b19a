"""The network of pairs on a tree, and the phase that may leave its inputs permuted."""

import itertools
import random

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc.circuits.bases import CZ
from gridhwc.devices import get_device
from gridhwc.evaluations import pairs
from gridhwc.evaluations.pairs import twine
from gridhwc.jobs import Job, Placement
from gridhwc.jobs.objectives import Depth, Gates

Q = cirq.GridQubit


@pytest.mark.parametrize("moving", [False, True])
def test_every_pair_appears_on_any_tree(moving):
    rng = random.Random(0)
    for size, reach in itertools.product(range(1, 25), (1, 2, 3, 5, 25)):
        tree = {0: 0} | {node: rng.randrange(max(0, node - reach), node) for node in range(1, size)}
        bits = [1 << node for node in tree]
        held, seen = list(bits), set()
        for control, target in twine.network(tree, moving):
            assert tree[control] == target or tree[target] == control
            held[target] ^= held[control]
            seen.add(held[target])
        assert seen >= {a | b for a, b in itertools.combinations(bits, 2)}
        assert (sorted(held) if moving else held) == bits


def test_a_line_takes_the_published_count():
    assert len(twine.network({node: max(0, node - 1) for node in range(16)}, moving=True)) == 16**2 - 1


def test_leaves_save_gates_where_inputs_come_home():
    built = gridhwc.weight_phase(Q.rect(4, 5), lambda w: 0.1 * w * w, objective="gates", max_ancillas=0)
    assert built.resources.cz_count < 0.9 * 20 * 19
    assert gridhwc.verify(built)


@pytest.mark.parametrize("objective", [Gates(), Depth()])
@pytest.mark.parametrize("inputs", [Q.rect(2, 3), Q.rect(1, 6), [*Q.rect(2, 2), Q(0, 3), Q(1, 3)]])
def test_a_permuting_phase_is_exact_with_its_riders(inputs, objective):
    weights, s = [2, -1, 1, 3, -2, 0], sympy.Symbol("s")
    claim = gridhwc.weight_phase(inputs, lambda w: s * (w - 1) ** 2 + 0.2, weights=weights).claim
    riders = {(0, 1): 0.3, (4, 1): s, (2, 3): -0.7, (1,): 0.15, (2,): s}
    job = Job(claim, Placement(get_device(None), tuple(inputs), move_inputs=True), objective, CZ)
    operations, final = pairs.on_network(claim, inputs, pairs.best_network(job, inputs[:5]), riders)
    circuit = cirq.resolve_parameters(cirq.Circuit(operations), {s: 0.37})
    borrowed = sorted(circuit.all_qubits() - set(inputs))
    assert all(a.is_adjacent(b) for op in operations for a, b in itertools.combinations(op.qubits, 2))

    bits = np.array(list(itertools.product((0, 1), repeat=len(inputs) + len(borrowed))))
    angles = 0.37 * (bits[:, :6] @ weights - 1) ** 2 + 0.2
    for indices, turn in riders.items():
        angles += np.pi * cirq.resolve_parameters(turn, {s: 0.37}) * (bits[:, indices].sum(axis=1) % 2)
    order, state = [*inputs, *borrowed], cirq.testing.random_superposition(len(bits), random_state=0)
    found = circuit.final_state_vector(initial_state=state, qubit_order=order)
    found = found.reshape([2] * len(order)).transpose([order.index(site) for site in [*final, *borrowed]])
    np.testing.assert_allclose(found.ravel(), np.exp(1j * angles) * state, atol=1e-7)
