"""The textbook counters that a user would hand to a general router."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit.library import WeightedSumGate
from qiskit.synthesis import synth_qft_full, synth_weighted_sum_carry


def _finish_fourier(circuit: QuantumCircuit, n: int, m: int) -> QuantumCircuit:
    return circuit.compose(synth_qft_full(m, do_swaps=False, inverse=True), range(n, n + m))


def fourier(n: int) -> QuantumCircuit:
    """One controlled phase for each input and output, staggered so that they run side by side."""
    m = n.bit_length()
    circuit = QuantumCircuit(n + m)
    circuit.h(range(n, n + m))
    for step in range(n + m):
        for j in range(m):
            if 0 <= step - j < n:
                circuit.cp(math.pi / 2**j, step - j, n + j)
    return _finish_fourier(circuit, n, m)


def fourier_fanout(n: int) -> QuantumCircuit:
    """The ancilla-free counter of depth O(log^2 n): each output is fanned out over the inputs."""
    m = n.bit_length()
    circuit = QuantumCircuit(n + m)
    spread = [(i, i + 2**k) for k in range(m) for i in range(2**k) if i + 2**k < n]
    circuit.h(range(n, n + m))
    for j in range(m):
        angle = math.pi / 2 ** (j + 1)
        fan_out = [*reversed(spread), (n + j, 0), *spread]
        for sign in (1, -1):
            circuit.p(sign * angle, range(n))
            for control, target in fan_out:
                circuit.cx(control, target)
        circuit.p(n * angle, n + j)
    return _finish_fourier(circuit, n, m)


def fourier_line(n: int) -> QuantumCircuit:
    """The Fourier counter as a swap network: the outputs, then the transform, walk along one line."""
    m = n.bit_length()
    circuit = QuantumCircuit(n + m)
    circuit.h(range(n, n + m))
    for j in range(m):
        for site in range(n + j, j, -1):
            circuit.cp(math.pi / 2**j, site - 1, site)
            circuit.swap(site - 1, site)
    for j in range(m):
        circuit.h(0)
        for site in range(m - 1 - j):
            circuit.cp(-math.pi / 2 ** (site + 1), site, site + 1)
            circuit.swap(site, site + 1)
    return circuit


def fourier_twine(n: int, leaves: Sequence[int] = ()) -> QuantumCircuit:
    """The Fourier counter as a parity network on a line, after Parity Twine (arXiv:2501.14020).

    Each of `leaves` is an index on the line, beside which one more input stays, on a qubit after the line's.
    `twine_registers` says where the data and the sum are.
    """
    m, on_line = n.bit_length(), n - len(leaves)
    beside: dict[int, list[int]] = {}
    for leaf, index in enumerate(leaves, start=on_line + m + 1):
        beside.setdefault(index, []).append(leaf)
    circuit = QuantumCircuit(n + m + 1)
    turns = [math.pi / 2 ** (bit + 1) for bit in range(m)]
    # What a traveller passes: the data, then the finished bits, which count against the sum.
    worth = [1] * on_line + [-(2**bit) for bit in range(m - 1)]
    circuit.p(sum(turns), range(m + 1, m + 1 + n))
    for bit, turn in enumerate(turns):
        circuit.h(m - bit)
        circuit.p(turn * (n + 1 - 2**bit), m - bit)
    circuit.cx(range(1, m + 1), range(m))
    for bit in range(m + 1):
        way = list(itertools.pairwise(range(m - bit, m + on_line + 1)))
        for passed, (here, ahead) in enumerate(way):
            for leaf in beside.get(here, ()):
                circuit.cx(here, leaf)
                if bit < m:
                    circuit.p(-turns[bit], leaf)
            if bit and (here, ahead) == way[-1]:  # It meets the traveller before, whose bit is finished.
                circuit.cx(ahead, here)
                circuit.h(ahead)
                if bit == m:
                    return circuit
                circuit.p(worth[passed] * sum(turns[bit:]), ahead)
            circuit.cx([ahead, here], [here, ahead])
            if bit < m:
                circuit.p(-worth[passed] * turns[bit], here)
    return circuit


class Registers(NamedTuple):
    """The outputs have the highest bit first, as ours do."""

    inputs: Sequence[int]
    final_inputs: Sequence[int]
    outputs: Sequence[int]


def twine_registers(n: int, leaves: int = 0) -> Registers:
    """The inputs on the line move to its start, and the sum ends behind them."""
    m, on_line = n.bit_length(), n - leaves
    inputs = range(m + 1, m + 1 + n)
    outputs = [on_line + m, *range(on_line, on_line + m - 1)[::-1]]
    return Registers(inputs, [*range(on_line), *inputs[on_line:]], outputs)


def registers(counter: Callable[[int], QuantumCircuit], n: int) -> Registers:
    """The wires of one of the `STRONGEST`."""
    m = n.bit_length()
    return {
        fourier: Registers(range(n), range(n), range(n, n + m)[::-1]),
        fourier_line: Registers(range(n), range(m, m + n), range(m)),
        fourier_twine: twine_registers(n),
    }[counter]


def adder_tree(n: int) -> QuantumCircuit:
    """Carry-save adders with n - popcount(n) relative-phase Toffolis, copied out and undone."""
    m = n.bit_length()
    width = 2 * n - n.bit_count()
    work = QuantumCircuit(width + m)
    fresh = iter(range(n, width))
    column, result = list(range(n)), []
    while column:
        carries = []
        while len(column) > 1:
            (a, b, *third), column = column[:3], column[3:]
            carries.append(next(fresh))
            if third:
                work.cx(third[0], [a, b])
            work.rccx(a, b, carries[-1])
            work.cx(a, b)
            if third:
                work.cx(third[0], [carries[-1], b])
            column.append(b)
        result.append(column[0])
        column = carries
    circuit = work.copy()
    circuit.cx(result, range(width, width + m))
    return circuit.compose(work.inverse())


def weighted_sum_gate(n: int) -> QuantumCircuit:
    """Qiskit's own counter, with the clean workspace that its synthesis asks for."""
    return synth_weighted_sum_carry(WeightedSumGate(n, [1] * n))


ON_A_LINE = (fourier_line, fourier_twine)
# No other is ever the best, in depth or in count.
STRONGEST = (fourier, *ON_A_LINE)
COUNTERS = (*STRONGEST, fourier_fanout, adder_tree, weighted_sum_gate)
