"""Known circuits for the Dicke state D(n, k), in Qiskit.

`line` is Bärtschi and Eidenbenz's circuit of 2019 (arXiv:1904.07358). `halved` is theirs of 2022
(arXiv:2207.09998), with the first split of Aktar and others. Both keep the weight in unary: a weight w sets
the first w qubits of a part. `quicke` asks the package quicke-states.
"""

import math
from collections.abc import Sequence

import cirq
import networkx as nx
from qiskit import QuantumCircuit

Part = Sequence[int]


def published(n: int, k: int) -> dict[str, QuantumCircuit]:
    """Return `line`, and `halved` at each number of levels that leaves k qubits in every part."""
    levels = range(1, (n // k).bit_length())
    return {"line": line(n, k), **{f"halved-{count}": halved(n, k, count) for count in levels}}


def line(n: int, k: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.x(range(k))
    _unary_to_dicke(circuit, range(n), k, least=k)
    return circuit


def halved(n: int, k: int, levels: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)

    def fill(part: Part, level: int) -> None:
        if level == levels:
            _unary_to_dicke(circuit, part, k, least=0)
            return
        halves = part[: len(part) // 2], part[len(part) // 2 :]
        (_split_any_weight if level else _split_weight_k)(circuit, *halves, k)
        for half in halves:
            fill(half, level + 1)

    fill(range(n), 0)
    return circuit


def quicke(n: int, k: int, chip: nx.Graph, objective: str) -> QuantumCircuit:
    """Return the circuit that quicke-states places on the chip, with its qubits numbered from 0."""
    from dicke_compiler import HardwareTarget, compile_dicke

    graph = nx.relabel_nodes(chip, cirq.LineQubit)
    hardware = HardwareTarget.from_edges(graph.nodes, graph.edges)
    options = {"objective": objective, "methods": ["line_shallow"], "verify": False, "path_limit": 1}
    found = compile_dicke(n, k, hardware=hardware, **options).circuit
    index = {qubit: place for place, qubit in enumerate(sorted(found.all_qubits()))}
    circuit = QuantumCircuit(len(index))
    for op in found.all_operations():
        if op.gate == cirq.CZ:
            circuit.cz(*(index[qubit] for qubit in op.qubits))
        else:
            circuit.unitary(cirq.unitary(op), [index[qubit] for qubit in op.qubits])
    return circuit


def _unary_to_dicke(circuit: QuantumCircuit, part: Part, k: int, least: int) -> None:
    """Turn each unary weight from `least` to k into its Dicke state, finishing one qubit in each pass.

    A full cell takes five CNOTs. Cells that some inputs cannot reach take two.
    """
    for done in range(len(part) - 1):
        rest = part[done:]
        highest = min(k, len(rest) - 1)
        for weight in reversed(range(1, highest + 1)):
            here, ahead, keep = rest[weight - 1], rest[weight], weight / len(rest)
            if weight == k and (k == 1 or least - done == k):
                _maybe_set(circuit, here, ahead, 1 - keep)
                circuit.cx(ahead, here)
            elif weight == highest:
                _givens(circuit, here, ahead, math.acos(math.sqrt(keep)))
            elif weight < least - done:  # `here` is surely 1, so a swap takes two CNOTs.
                circuit.cx([ahead, here], [here, ahead])
                circuit.x(here)
            else:
                beyond = rest[weight + 1]
                circuit.cx(ahead, here)
                _rotation_ladder(circuit, [beyond, here, beyond], ahead, math.asin(math.sqrt(keep)) / 2)
                circuit.cx(ahead, here)


def _split_weight_k(circuit: QuantumCircuit, left: Part, right: Part, k: int) -> None:
    """Draw the right part's share of k, and write the remainder on the left."""
    chances = [_chance_of_more(k, share, left, right) for share in range(k)]
    circuit.ry(2 * math.asin(math.sqrt(chances[0])), right[0])
    for share in range(1, k):
        _maybe_set(circuit, right[share - 1], right[share], chances[share])
    for share in range(k):
        circuit.x(left[k - 1 - share])
        circuit.cx(right[share], left[k - 1 - share])


def _split_any_weight(circuit: QuantumCircuit, left: Part, right: Part, k: int) -> None:
    """Draw the right part's share of the weight that is on the left, and subtract it there."""
    for share in range(k):
        steps, before = [], 0.0
        for weight in range(share + 1, k + 1):
            angle = math.asin(math.sqrt(_chance_of_more(weight, share, left, right))) / (2 if share else 1)
            steps.append((left[weight - 1], before + angle))
            before = angle
        if share:  # The two halves cancel unless the qubit before is set.
            _reflections(circuit, steps[::-1], right[share])
            circuit.cz(right[share - 1], right[share])
        _reflections(circuit, steps, right[share])
    for share in range(k):
        circuit.cx(right[share], left[0])
        for place in range(1, k - share):  # Controlled swaps carry the new zero to the end.
            low, high = left[place - 1], left[place]
            circuit.cx(high, low)
            _rotation_ladder(circuit, [low, right[share], low], high, math.pi / 4)
            circuit.cx(high, low)


def _chance_of_more(weight: int, share: int, left: Part, right: Part) -> float:
    """Return the chance that the right part has more than `share` of the ones, given at least that many."""
    ways = [math.comb(len(right), i) * math.comb(len(left), weight - i) for i in range(share, weight + 1)]
    return sum(ways[1:]) / sum(ways)


def _maybe_set(circuit: QuantumCircuit, control: int, fresh: int, chance: float) -> None:
    _reflections(circuit, [(control, math.asin(math.sqrt(chance)))], fresh)


def _reflections(circuit: QuantumCircuit, steps: Sequence[tuple[int, float]], target: int) -> None:
    """For each control and angle, reflect the target about the axis at that angle from Z."""
    for control, angle in steps:
        circuit.ry(-angle, target)
        circuit.cz(control, target)
        circuit.ry(angle, target)


def _rotation_ladder(circuit: QuantumCircuit, controls: Sequence[int], target: int, angle: float) -> None:
    """Put three CNOTs between four rotations, as in Margolus's gate."""
    circuit.ry(angle, target)
    for control, turn in zip(controls, (angle, -angle, -angle), strict=True):
        circuit.cx(control, target)
        circuit.ry(turn, target)


def _givens(circuit: QuantumCircuit, first: int, second: int, angle: float) -> None:
    circuit.h(first)
    circuit.cx(first, second)
    circuit.ry(angle, [first, second])
    circuit.cx(first, second)
    circuit.h(first)
