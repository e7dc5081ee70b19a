"""Whole algorithms on no chip, each written with our gates or in a textbook form."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import networkx as nx
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import IntegerComparatorGate, WeightedSumGate, XXPlusYYGate
from qiskit.synthesis import synth_qft_full

from gridhwc import gates

# The two textbook forms differ only in a penalty: a phase on each pair, or a count and phases on its bits.
OURS, PAIRS, COUNTED = "ours", "pairs", "counted"
LAYERS = 2
Algorithm = Callable[[str], QuantumCircuit]


def _fourier_sum(
    like: QuantumCircuit, weights: dict[int, int], register: Sequence[int], start: int = 0
) -> QuantumCircuit:
    """Write start + Σ weights[q]·q into the register. The phases go in diagonals, which routes best."""
    adder = like.copy_empty_like()
    adder.h(register)
    for bit, qubit in enumerate(register):
        adder.p(math.pi * start / 2**bit, qubit)
    order = sorted((i + bit, bit, q) for i, q in enumerate(weights) for bit in range(len(register)))
    for _, bit, qubit in order:
        if weights[qubit] % (2 << bit):
            adder.cp(math.pi * weights[qubit] / 2**bit, qubit, register[bit])
    return adder.compose(synth_qft_full(len(register), do_swaps=False, inverse=True), register)


def _workspace(circuit: QuantumCircuit, size: int) -> list[int]:
    """Return `size` qubits after the data, which are added on first use."""
    if len(circuit.qregs) == 1:
        circuit.add_register(QuantumRegister(size))
    return list(range(circuit.num_qubits))[-size:]


def _mark(circuit: QuantumCircuit, n: int, budgets: Sequence[tuple[Sequence[int], int]], form: str) -> None:
    if form == OURS:
        oracle = gates.constraint_oracle(n, [(costs, None, most) for costs, most in budgets], phase=True)
        circuit.append(oracle.to_qiskit(), range(n))
        return
    # Each register holds the total less the budget less 1, whose sign bit says that the budget is kept.
    sizes = [1 + max(most, sum(costs) - most - 1).bit_length() for costs, most in budgets]
    spare, signs = _workspace(circuit, sum(sizes)), []
    sums = circuit.copy_empty_like()
    for (costs, most), size in zip(budgets, sizes, strict=True):
        register, spare = spare[:size], spare[size:]
        sums.compose(_fourier_sum(circuit, dict(enumerate(costs)), register, ~most), inplace=True)
        signs.append(register[-1])
    circuit.compose(sums, inplace=True)
    if len(signs) == 1:
        circuit.z(signs)
    else:
        circuit.mcp(math.pi, signs[1:], signs[0])
    circuit.compose(sums.inverse(), inplace=True)


def _penalise(circuit: QuantumCircuit, n: int, angle: float, form: str) -> None:
    """Apply the phase angle·(w − ⌊n/3⌋)², up to a global one."""
    k = n // 3
    if form == OURS:
        circuit.append(gates.weight_phase(n, lambda w: angle * (w - k) ** 2).to_qiskit(), range(n))
        return
    values, count = dict.fromkeys(range(n), 1), circuit.copy_empty_like()
    if form == COUNTED:
        register = _workspace(circuit, n.bit_length())
        count = _fourier_sum(circuit, values, register)
        values = {qubit: 2**bit for bit, qubit in enumerate(register)}
    circuit.compose(count, inplace=True)
    for qubit, value in values.items():
        circuit.p(angle * value * (value - 2 * k), qubit)
    for a, b in combinations(values, 2):
        circuit.cp(2 * angle * values[a] * values[b], a, b)
    circuit.compose(count.inverse(), inplace=True)


def library(costs: Sequence[int], most: int, form: str) -> QuantumCircuit:
    """Compare a sum with a budget. Every form has Qiskit's own two gates, and idle qubits to help them."""
    total = WeightedSumGate(len(costs), list(costs))
    bits = total.num_qubits - len(costs)
    circuit = QuantumCircuit(total.num_qubits + 1 + bits)
    circuit.h(range(len(costs)))
    circuit.append(total, range(total.num_qubits))
    circuit.append(IntegerComparatorGate(bits, most + 1, geq=False), range(len(costs), total.num_qubits + 1))
    return circuit


def grover(budgets: Sequence[tuple[Sequence[int], int]], rounds: int, form: str) -> QuantumCircuit:
    """Search for the choices that keep every budget, which is a list of costs and their greatest total."""
    n = len(budgets[0][0])
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for _ in range(rounds):
        _mark(circuit, n, budgets, form)
        circuit.ry(math.pi / 2, range(n))
        circuit.h(0)
        circuit.mcx(list(range(1, n)), 0)
        circuit.h(0)
        circuit.ry(-math.pi / 2, range(n))
    return circuit


def qaoa(n: int, seed: int, form: str) -> QuantumCircuit:
    """Cut a random 3-regular graph, with a penalty that keeps a third of the nodes on one side."""
    edges, circuit = sorted(nx.random_regular_graph(3, n, seed).edges), QuantumCircuit(n)
    circuit.h(range(n))
    for step in range(1, LAYERS + 1):
        for edge in edges:
            circuit.rzz(0.3 * step, *edge)
        _penalise(circuit, n, -0.11 * step, form)
        circuit.rx(0.7 / step, range(n))
    return circuit


def hubbard(sites: int, bits: int, form: str) -> QuantumCircuit:
    """Evolve a Hubbard chain, and then count the low bits of the number of particles of each spin."""
    up, down = range(sites), range(sites, 2 * sites)
    circuit = QuantumCircuit(2 * (sites + bits))
    circuit.x(range(0, 2 * sites, 2))
    for _ in range(LAYERS):
        for parity in (0, 1):
            for left in (*up[parity:-1:2], *down[parity:-1:2]):
                circuit.append(XXPlusYYGate(0.6), [left, left + 1])
        circuit.cp(0.4, up, down)
    for spin, first in ((up, 2 * sites), (down, 2 * sites + bits)):
        number = range(first, first + bits)
        if form == OURS:
            circuit.append(gates.hamming_weight(sites, modulus=2**bits).to_qiskit(), [*spin, *number])
        else:
            circuit.compose(_fourier_sum(circuit, dict.fromkeys(spin, 1), number), inplace=True)
    return circuit


_THREE = [([3, 5, 2, 7, 4, 6, 1, 5], 14), ([1, 1, 1, 1, 1, 0, 0, 0], 2), ([0, 0, 0, 2, 1, 3, 1, 2], 4)]
NAMED: dict[str, Algorithm] = {
    "library": partial(library, [3, 5, 2, 7, 4, 6], 11),
    "knapsack-10": partial(grover, [([3, 5, 2, 7, 4, 6, 1, 5, 3, 2], 17)], 2),
    "three-budgets-8": partial(grover, _THREE, 1),
    "qaoa-16": partial(qaoa, 16, 1),
    "qaoa-40": partial(qaoa, 40, 1),
    "hubbard-4": partial(hubbard, 4, 2),
    "hubbard-12": partial(hubbard, 12, 3),
}


def drawn(seed: int) -> Iterator[tuple[str, Algorithm]]:
    """Yield a search, a QAOA, a Hubbard chain and a sum in Qiskit's gates, of random sizes and costs."""
    rng = random.Random(seed)

    def budget(n: int) -> tuple[list[int], int]:
        costs = [rng.randint(1, 7) for _ in range(n)]
        return costs, sum(costs) // 2

    n, count = rng.randint(5, 9), rng.randint(1, 2)
    yield f"budgets-{count}x{n}", partial(grover, [budget(n) for _ in range(count)], 1)
    n = 2 * rng.randint(4, 11)
    yield f"qaoa-{n}", partial(qaoa, n, seed)
    n = rng.randint(3, 9)
    yield f"hubbard-{n}", partial(hubbard, n, 2)
    n = rng.randint(3, 7)
    yield f"library-{n}", partial(library, *budget(n))
