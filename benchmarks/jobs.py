"""Checks, equalities, ANDs and penalties on Willow, beside their peers.

python -m benchmarks.jobs
"""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial

import cirq
import networkx as nx
import sympy
from qiskit import QuantumCircuit
from qiskit.synthesis import synth_mcx_n_clean_m15

import gridhwc
from benchmarks import routers, twine
from benchmarks.against_peers import device_graph
from benchmarks.report import print_machine, print_table

BLOCK = cirq.GridQubit.rect(4, 4, top=4, left=5)
SMALL_BLOCK = cirq.GridQubit.rect(2, 3, top=4, left=5)
GAMMA = sympy.Symbol("gamma")
# The peers' penalties are written and checked at this value of γ.
PEER_GAMMA = 0.37


def toffoli_chain(n: int) -> QuantumCircuit:
    """Qiskit's AND of the first n qubits, as a phase. The others are clean ancillas."""
    chain = synth_mcx_n_clean_m15(n - 1)
    circuit = QuantumCircuit(chain.num_qubits)
    circuit.h(n - 1)
    circuit.compose(chain, inplace=True)
    circuit.h(n - 1)
    return circuit


def toffoli_tree(n: int) -> QuantumCircuit:
    """AND the first n qubits in pairs, by relative-phase Toffolis, until a CZ can join the last two."""
    tree, waiting = QuantumCircuit(2 * n - 2), list(range(n))
    for ancilla in range(n, 2 * n - 2):
        tree.rccx(*waiting[:2], ancilla)
        waiting = [*waiting[2:], ancilla]
    circuit = tree.copy()
    circuit.cz(*waiting)
    return circuit.compose(tree.inverse())


def routed_and(circuit: QuantumCircuit, n: int) -> QuantumCircuit:
    """Return the best of the routes on Willow, on the least square grid that holds it, and on the next."""
    assert gridhwc.verify(circuit, inputs=range(n), function="and", phase=True).ok
    side = math.isqrt(circuit.num_qubits - 1) + 1
    graphs = device_graph("willow", 0), *(nx.grid_2d_graph(each, each) for each in (side, side + 1))
    return min((routers.qiskit(circuit, graph) for graph in graphs), key=routers.two_qubit_cost)


def counted_twice(n: int) -> str:
    """Cost Parity Twine on Willow and its inverse. What lies between them is granted for nothing."""
    counter = twine.on_graph(n, device_graph("willow", 0))
    assert counter, f"Willow has no room for {n} inputs."
    depth, gates = routers.two_qubit_cost(counter.circuit)
    return f"{2 * gates:,} ({2 * depth})"


def _linear_part(n: int) -> QuantumCircuit:
    """(w − k)² is k² + (n − 2k)·w, less the XOR of each pair of inputs. The networks supply those."""
    circuit = QuantumCircuit(n)
    circuit.p(PEER_GAMMA * (n - 2 * (n // 3)), range(n))
    return circuit


def swap_network(n: int) -> QuantumCircuit:
    """Neighbours on a line swap, odd and even pairs in turn. Each swap shows the pair's XOR on its way."""
    circuit = _linear_part(n)
    for layer in range(n):
        for left in range(layer % 2, n - 1, 2):
            circuit.cx(left, left + 1)
            circuit.p(-PEER_GAMMA, left + 1)
            circuit.cx(left + 1, left)
            circuit.cx(left, left + 1)
    return circuit


def parity_network(n: int) -> QuantumCircuit:
    """Each input in turn travels down the line by two CNOTs a step, leaving its XOR with those it passes."""
    circuit = _linear_part(n)
    for end in reversed(range(1, n)):
        for left in range(end):
            circuit.cx(left + 1, left)
            circuit.p(-PEER_GAMMA, left)
            circuit.cx(left, left + 1)
    for left in reversed(range(n - 1)):
        circuit.cx(left + 1, left)
    return circuit


def check_penalty(circuit: QuantumCircuit) -> None:
    """On an input of each weight: gates on a line, the penalty's phase, and the inputs in reverse order."""
    n, rng = circuit.num_qubits, random.Random(0)
    steps = [(step, [circuit.find_bit(qubit).index for qubit in step.qubits]) for step in circuit.data]
    for weight in range(n + 1):
        start = rng.sample([1] * weight + [0] * (n - weight), n)
        bits, phase = list(start), PEER_GAMMA * (n // 3) ** 2
        for step, places in steps:
            if step.name == "p":
                phase += step.params[0] * bits[places[0]]
            else:
                control, target = places
                assert step.name == "cx" and abs(control - target) == 1
                bits[target] ^= bits[control]
        assert bits == start[::-1]
        assert math.isclose(phase, PEER_GAMMA * (weight - n // 3) ** 2, abs_tol=1e-8)


def cost(circuit: QuantumCircuit) -> str:
    """A CNOT is one CZ."""
    depth, _ = routers.two_qubit_cost(circuit)
    return f"{circuit.num_nonlocal_gates():,} ({depth})"


def ours(build: Callable[..., gridhwc.Construction]) -> Iterator[str]:
    for objective in ("gates", "depth"):
        resources = build(device="willow", objective=objective).resources
        yield f"{resources.cz_count:,} ({resources.cz_depth}); {resources.ancillas}"


def penalty(n: int, **options: object) -> gridhwc.Construction:
    return gridhwc.weight_phase(n, lambda weight: GAMMA * (weight - n // 3) ** 2, **options)


def rows() -> Iterator[tuple[object, ...]]:
    sign = partial(gridhwc.symmetric_oracle, phase=True)
    on_blocks = {
        "Weight mod 4, on a 4 × 4 block": partial(gridhwc.hamming_weight, BLOCK, modulus=4),
        "`exactly:8` onto a target, on that block": partial(gridhwc.symmetric_oracle, BLOCK, "exactly:8"),
        "`exactly:0` as a phase, on a 2 × 3 block": partial(sign, SMALL_BLOCK, "exactly:0", max_ancillas=4),
    }
    for name, build in on_blocks.items():
        yield name, *ours(build), "", "", "", "", ""
    for n in (6, 8, 16):
        ands = (cost(routed_and(peer(n), n)) for peer in (toffoli_chain, toffoli_tree))
        yield f"AND as a phase, n = {n}", *ours(partial(sign, n, "and")), *ands, "", "", ""
    for n in (6, 10, 31, 63):
        peers = swap_network(n), parity_network(n)
        for peer in peers:
            check_penalty(peer)
        yield f"Penalty, n = {n}", *ours(partial(penalty, n)), "", "", *map(cost, peers), counted_twice(n)


if __name__ == "__main__":
    print_machine("qiskit")
    objectives = ['`objective="gates"`', '`objective="depth"`']
    peers = ["Toffoli chain", "Toffoli tree", "Swap network", "Parity network", "Parity Twine, twice"]
    print_table(["Job", *objectives, *peers], rows(), "jobs")
