"""Generated circuits, in both frameworks, have the same effect once placed.

The expected effect comes from matrices written out here, and every outcome of every measurement is followed.
"""

import random
from typing import NamedTuple

import cirq
import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Statevector

import gridhwc
from gridhwc import gates

WIDTH = 7


class Step(NamedTuple):
    """A matrix with the first qubit as its top bit, "measure" or "reset". A matrix may wait for its `bit`."""

    action: object
    qubits: list
    bit: int | None = None


def permutation(n, width, value):
    """Return the matrix of |x>|y> → |x>|y ⊕ value(x)>."""
    bits = [cirq.big_endian_int_to_bits(x, bit_count=n) for x in range(2**n)]
    return np.eye(2 ** (n + width))[[i ^ int(value(bits[i >> width])) for i in range(2 ** (n + width))]]


def diagonal(n, angle):
    return np.diag([np.exp(1j * angle(cirq.big_endian_int_to_bits(x, bit_count=n))) for x in range(2**n)])


class Generated:
    """One random circuit: as steps, for Cirq and for Qiskit."""

    def __init__(self, seed, measuring):
        self.random, self.steps, self.bits = random.Random(seed), [], 0
        self.qubits = [cirq.NamedQubit("a"), cirq.GridQubit(40, 2), *cirq.LineQubit.range(WIDTH - 2)]
        self.cirq, self.qiskit = cirq.Circuit(), QuantumCircuit(WIDTH, 12 * measuring)
        self.live = set(range(5))
        for qubit in range(5):
            self.turn(qubit)
        moves = [self.entangle, self.entangle, self.count, self.count, self.oracle, self.phase]
        moves += [self.many_controls, self.constraints, self.comparator, self.controlled_count]
        for _ in range(5):
            self.random.choice(moves + [self.measure, self.measure, self.reset] * measuring)()
            self.turn(*self.some(1))
        if measuring:
            self.read(*self.some(1))

    def some(self, n, among=None):
        return self.random.sample(sorted(self.live if among is None else among), n)

    def add(self, matrix, qubits, for_cirq, for_qiskit, outputs=0):
        self.steps.append(Step(matrix, qubits))
        self.cirq.append(for_cirq.on(*(self.qubits[q] for q in qubits)))
        n = len(qubits) - outputs
        self.qiskit.append(for_qiskit, qubits[:n] + qubits[n:][::-1])
        self.live.update(qubits)

    def plain(self, gate, for_qiskit, qubits):
        self.add(cirq.unitary(gate), qubits, gate, for_qiskit)

    def ours(self, matrix, qubits, gate, outputs=0):
        self.add(matrix, qubits, gate, gate.to_qiskit(), outputs)

    def turn(self, qubit):
        angle = self.random.uniform(0.5, 2.5)
        self.plain(cirq.rx(angle), library.RXGate(angle), [qubit])

    def zz(self, qubits):
        angle = self.random.uniform(-2, 2)
        self.plain(cirq.ZZPowGate(exponent=angle / np.pi, global_shift=-0.5), library.RZZGate(angle), qubits)

    def entangle(self):
        self.zz(self.some(2))
        self.plain(
            *self.random.choice([(cirq.CX, library.CXGate()), (cirq.SWAP, library.SwapGate())]), self.some(2)
        )

    def count(self):
        """Count into two qubits that are |0>, use the count, and mostly undo it."""
        if len(idle := set(range(WIDTH)) - self.live) < 2:
            return self.oracle()
        weights = self.random.choice([(1, 1, 1), (1, 1, 1, 1), (2, 1), (1, 1)])
        gate = gates.weighted_sum(weights, modulus=4)
        data, outputs = self.some(len(weights)), self.some(2, idle)
        matrix = permutation(len(data), 2, lambda x: np.dot(x, weights) % 4)
        for _ in range(self.random.choice([0, 0, 2])):  # The output is |0> again, though that is hard to see.
            self.plain(cirq.CX, library.CXGate(), [data[0], outputs[0]])
        self.ours(matrix, data + outputs, gate, 2)
        self.zz([outputs[0], *self.some(1, self.live - {outputs[0]})])
        if others := self.live.difference(data, outputs):
            self.plain(cirq.CX, library.CXGate(), [outputs[1], *self.some(1, others)])
        if self.random.random() < 0.7:
            self.add(matrix, data + outputs, gate**-1, gate.to_qiskit().inverse(), 2)
            self.live.difference_update(outputs)

    def controlled_count(self):
        if len(idle := set(range(WIDTH)) - self.live) < 2:
            return self.constraints()
        gate = gates.hamming_weight(2).controlled(control_values=[0])
        matrix = permutation(3, 2, lambda x: (1 - x[0]) * sum(x[1:]))
        self.ours(matrix, self.some(3) + self.some(2, idle), gate, 2)

    def constraints(self):
        gate = gates.constraint_oracle(4, [((1, 2, 1, 0), None, 2), ((0, 1, 1, 1), 1, 2)], phase=True)
        signs = diagonal(4, lambda x: np.pi * (x[0] + 2 * x[1] + x[2] <= 2 and 1 <= sum(x[1:]) <= 2))
        self.ours(signs, self.some(4), gate)

    def comparator(self):
        data, least = self.some(3), self.random.randint(1, 7)
        matrix = permutation(3, 1, lambda x: np.dot(x, (1, 2, 4)) >= least)
        gate = gates.symmetric_oracle(3, f"threshold:{least}", weights=(1, 2, 4))
        target = self.some(1, set(range(WIDTH)).difference(data))
        self.add(matrix, data + target, gate, library.IntegerComparatorGate(3, least))

    def oracle(self):
        """Flip a target, which may hold anything, or the sign."""
        data, least = self.some(3), self.random.randint(1, 3)
        weights = self.random.choice([(1, 1, 1), (1, 2, 1)])
        phase = self.random.random() < 0.4
        gate = gates.symmetric_oracle(3, f"threshold:{least}", weights=weights, phase=phase)
        if phase:
            return self.ours(diagonal(3, lambda x: np.pi * (np.dot(x, weights) >= least)), data, gate)
        target = self.some(1, set(range(WIDTH)).difference(data))
        self.ours(permutation(3, 1, lambda x: np.dot(x, weights) >= least), data + target, gate)

    def phase(self):
        """Apply a phase of the weight, perhaps under a control, between ZZ rotations of its own qubits."""
        qubits, power, factor = self.some(4), self.random.choice([2, 2, 3]), self.random.uniform(0.1, 1)
        self.zz(self.some(2, qubits))
        if self.random.random() < 0.3:
            gate = gates.weight_phase(3, lambda w: factor * (w - 1) ** power).controlled()
            self.ours(diagonal(4, lambda x: x[0] * factor * (sum(x[1:]) - 1) ** power), qubits, gate)
        else:
            gate = gates.weight_phase(4, lambda w: factor * (w - 1) ** power)
            self.ours(diagonal(4, lambda x: factor * (sum(x) - 1) ** power), qubits, gate)
        self.zz(self.some(2))

    def many_controls(self):
        values = [self.random.random() < 0.7 for _ in range(self.random.randint(2, 3))]
        gate, theirs = self.random.choice([(cirq.X, library.XGate()), (cirq.Z, library.ZGate())])
        state = sum(value << i for i, value in enumerate(values))
        controlled = theirs.control(len(values), ctrl_state=state, annotated=False)
        self.plain(
            gate.controlled(control_values=list(map(int, values)), num_controls=len(values)),
            controlled,
            self.some(len(values) + 1),
        )

    def read(self, qubit):
        self.steps.append(Step("measure", [qubit], self.bits))
        self.cirq.append(cirq.measure(self.qubits[qubit], key=f"m{self.bits}"))
        self.qiskit.measure(qubit, self.bits)
        self.bits += 1

    def measure(self):
        """Measure, and condition a gate on the result. That may wake a qubit that was idle."""
        self.read(*self.some(1))
        pair, bit = self.some(1), self.bits - 1
        pair += self.some(1, set(range(WIDTH)).difference(pair))
        gate, theirs, qubits = self.random.choice(
            [(cirq.X, library.XGate(), pair[1:]), (cirq.CX, library.CXGate(), pair)]
        )
        self.steps.append(Step(cirq.unitary(gate), qubits, bit))
        self.cirq.append(gate.on(*(self.qubits[q] for q in qubits)).with_classical_controls(f"m{bit}"))
        with self.qiskit.if_test((bit, 1)):
            self.qiskit.append(theirs, qubits)
        self.live.update(qubits)

    def reset(self):
        (qubit,) = self.some(1)
        self.steps.append(Step("reset", [qubit]))
        self.cirq.append(cirq.reset(self.qubits[qubit]))
        self.qiskit.reset(qubit)
        if len(self.live) > 4:
            self.live.remove(qubit)


def cirq_steps(circuit):
    for op in circuit.all_operations():
        if cirq.is_measurement(op):
            yield Step("measure", op.qubits, int(op.gate.key[1:]))
        elif isinstance(op.gate, cirq.ResetChannel):
            yield Step("reset", op.qubits)
        else:
            (bit,) = [int(key.name[1:]) for key in cirq.control_keys(op)] or [None]
            yield Step(cirq.unitary(op.without_classical_controls()), op.qubits, bit)


def qiskit_steps(circuit, wires=None, bit=None):
    yield Step(np.exp(1j * float(circuit.global_phase)), [], bit)
    for each in circuit.data:
        qubits = [(wires or range(circuit.num_qubits))[circuit.find_bit(q).index] for q in each.qubits]
        if each.name in ("measure", "reset"):
            yield Step(each.name, qubits, *(circuit.find_bit(c).index for c in each.clbits))
        elif each.name == "if_else":
            (body,), (clbit, value) = each.operation.blocks, each.operation.condition
            assert value == 1
            yield from qiskit_steps(body, qubits, circuit.find_bit(clbit).index)
        else:
            yield Step(Operator(each.operation).reverse_qargs().data, qubits, bit)


def branches(steps, kept):
    """Return the ones measured and the unnormalised state of `kept` in each branch, where all else is |0>."""
    axes = list(dict.fromkeys([*kept, *(q for step in steps for q in step.qubits)]))
    found = [(frozenset(), cirq.one_hot(index=(0,) * len(axes), shape=(2,) * len(axes), dtype=complex))]
    for action, qubits, bit in steps:

        def applied(matrix, state, qubits=qubits):
            matrix = np.reshape(matrix, (2, 2) * len(qubits))
            return cirq.targeted_left_multiply(matrix, state, [axes.index(q) for q in qubits])

        if isinstance(action, str):
            one, mark = (np.diag([0, 1]), {bit}) if action == "measure" else ([[0, 1], [0, 0]], set())
            halves = [(np.diag([1, 0]), set()), (one, mark)]
            found = [(ones | new, applied(half, state)) for ones, state in found for half, new in halves]
            found = [(ones, state) for ones, state in found if np.linalg.norm(state) > 1e-9]
        else:
            found = [(ones, applied(action, s) if bit in (None, *ones) else s) for ones, s in found]
    return [(ones, state.reshape(2 ** len(kept), -1)[:, 0]) for ones, state in found]


def assert_same_effect(given, steps, final, with_phase):
    wanted, found = branches(given.steps, range(WIDTH)), branches(steps, final)
    for record in {ones for ones, _ in wanted + found}:
        mixed = [sum(np.outer(s, s.conj()) for ones, s in side if ones == record) for side in (wanted, found)]
        np.testing.assert_allclose(*mixed, atol=1e-7)
    if with_phase:
        np.testing.assert_allclose(wanted[0][1], found[0][1], atol=1e-7)


def chip(picture):
    sites = [
        cirq.GridQubit(r, c) for r, row in enumerate(picture.split()) for c, x in enumerate(row) if x == "o"
    ]
    return gridhwc.get_device(nx.Graph((a, b) for a in sites for b in sites if a.is_adjacent(b)))


CHIPS = [
    chip("oooo oooo oooo"),
    chip("ooooo o...o ooooo"),
    chip("ooo ooo ooo"),
    chip("..o.. ooooo .o.o. .ooo."),
]
SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(3, 200))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("framework", ["cirq", "qiskit"])
def test_a_placed_circuit_has_the_effect_of_the_given_one(framework, seed):
    measuring, device = seed % 2 == 1, CHIPS[seed // 2 % len(CHIPS)]
    given, sites = Generated(seed, measuring), sorted(device.sites)
    given.cirq.append(cirq.I.on_each(given.qubits))
    qubits = given.qubits if framework == "cirq" else given.qiskit.qubits
    names = sites if framework == "cirq" else range(len(sites))
    initial = dict(zip(qubits, given.random.sample(names, WIDTH), strict=True)) if seed % 3 == 1 else None
    objective = "depth" if seed % 5 == 2 else "gates"
    placed = gridhwc.place(getattr(given, framework), device, initial=initial, objective=objective)
    assert initial in (None, placed.initial)
    assert len(set(placed.initial.values())) == len(set(placed.final.values())) == WIDTH
    steps = list((cirq_steps if framework == "cirq" else qiskit_steps)(placed.circuit))
    site_of = dict(zip(names, sites, strict=True))
    assert all(device.coupled(*map(site_of.get, step.qubits)) for step in steps if len(step.qubits) > 1)
    with_phase = framework == "qiskit" and not measuring
    assert_same_effect(given, steps, [placed.final[q] for q in qubits], with_phase)


@pytest.mark.parametrize("dirty", [[], [3], [4]])
def test_qiskits_sum_has_its_own_effect_whatever_its_outputs_hold(dirty):
    circuit = QuantumCircuit(8)
    for qubit in [0, 1, 2, *dirty]:
        circuit.rx(1 + qubit / 3, qubit)
    circuit.append(library.WeightedSumGate(3), range(5))
    wanted = Statevector(transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)).reverse_qargs()
    placed = gridhwc.place(circuit, CHIPS[0], objective="gates")
    ((_, found),) = branches(list(qiskit_steps(placed.circuit)), [placed.final[q] for q in circuit.qubits])
    np.testing.assert_allclose(found, wanted.data, atol=1e-7)
