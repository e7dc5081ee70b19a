"""Our counter and phasing beside Qualtran's, in T gates, qubits and depth.

python -m benchmarks.qualtran_peer
"""

import math
from collections.abc import Iterator, Sequence

import cirq
import networkx as nx
from qiskit import QuantumCircuit
from qualtran import Bloq
from qualtran.bloqs.arithmetic import HammingWeightCompute
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations import HammingWeightPhasing
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

import gridhwc
from benchmarks import routers
from benchmarks.report import print_machine, print_table

SIZES = (15, 63, 255, 1023)
MOST_ROUTED = 255
# Beyond this, Qualtran's `QubitCount` takes minutes.
MOST_FOR_QUBIT_COUNT = 255
ANGLE = 0.123
T_OF_AN_AND = 4
HEADER = ["n", "Circuit", "T", "Rotations", "Qubits", "T depth", "All-to-all", "Grid"]
Operations = Sequence[cirq.Operation]


def own_count(bloq: Bloq, n: int) -> tuple[int, int, int]:
    """T gates, rotations and qubits, by Qualtran's cost counter; or the qubits, by its registers."""
    gates = get_cost_value(bloq, QECGatesCost())
    if n <= MOST_FOR_QUBIT_COUNT:
        qubits = get_cost_value(bloq, QubitCount())
    else:
        qubits = HammingWeightCompute(n).signature.n_qubits()
    return gates.t + T_OF_AN_AND * gates.and_bloq, gates.rotation, qubits


def adders(n: int) -> tuple[Operations, Sequence[cirq.Qid]]:
    """The CNOTs and ANDs of `HammingWeightCompute`, and the bits of the sum from the lowest."""
    bloq = HammingWeightCompute(n)
    wires = iter(cirq.GridQubit.rect(1, 2 * n + n.bit_length()))
    registers = {each.name: [next(wires) for _ in range(each.bitsize)] for each in bloq.signature}
    gates = bloq.decompose_from_registers(context=None, **registers)
    return list(cirq.flatten_to_ops(gates)), registers["out"][::-1]


def short_and(a: cirq.Qid, b: cirq.Qid, target: cirq.Qid) -> Operations:
    """Four T gates and three CNOTs, where Qualtran's has six. The target starts in |0>."""
    h, t, back = cirq.H(target), cirq.T(target), cirq.T(target) ** -1
    from_a, from_b = cirq.CNOT(a, target), cirq.CNOT(b, target)
    return [h, t, from_b, back, from_a, t, from_b, back, h, cirq.S(target) ** -1]


def written_out(operations: Operations, short: bool) -> Iterator[cirq.Operation]:
    """Each AND and its erasure by Qualtran's own gates, unless the AND is to be `short`."""
    for op in operations:
        if not isinstance(op.gate, And):
            yield op
        elif short and not op.gate.uncompute:
            yield from short_and(*op.qubits)
        else:
            yield from cirq.decompose_once(op)


def routed(operations: Operations) -> tuple[int, int]:
    """On the smallest square. In the peer's favour, a conditioned CZ is a plain one and waits for nothing."""
    wires = {qubit: index for index, qubit in enumerate(sorted({q for op in operations for q in op.qubits}))}
    circuit = QuantumCircuit(len(wires))
    for op in operations:
        gate, places = op.without_classical_controls().gate, [wires[qubit] for qubit in op.qubits]
        if len(places) == 2:
            {cirq.CNOT: circuit.cx, cirq.CZ: circuit.cz}[gate](*places)
        elif cirq.has_unitary(gate):
            circuit.unitary(cirq.unitary(gate), places)
    side = math.ceil(math.sqrt(len(wires)))
    return routers.two_qubit_cost(routers.qiskit(circuit, nx.grid_2d_graph(side, side)))


def peer_row(n: int, name: str, operations: Operations, counts: Sequence[int], short: bool) -> list[object]:
    gates = list(written_out(operations, short))
    circuit = cirq.Circuit(gates)
    cost = gridhwc.resources_of(circuit, "all-to-all")
    if (found := (cost.t_count, cost.rotations, cost.qubits)) != tuple(counts):
        raise AssertionError(f"{name} at n = {n}: its gates give {found}, and its cost counter {counts}")
    grid = cell(*routed(gates)) if n <= MOST_ROUTED else "not routed"
    return [n, name, *counts, cost.t_depth, cell(cost.cz_depth, cost.cz_count), grid]


def our_rows(n: int, phasing: bool) -> Iterator[list[object]]:
    for device in ("all-to-all", None):
        options = {"device": device, "objective": "t-count", "dynamic": True}
        if phasing:
            cost = gridhwc.weight_phase(n, lambda w: ANGLE * w, **options).resources
        else:
            cost = gridhwc.hamming_weight(n, **options).resources
        czs = cell(cost.cz_depth, cost.cz_count)
        figures = cost.t_count, cost.rotations, cost.qubits, cost.t_depth
        yield [n, "gridhwc", *figures, *((czs, "") if device else ("", czs))]


def cell(depth: int, count: int) -> str:
    return f"{depth:,} ({count:,})"


def phasing_rows() -> Iterator[list[object]]:
    for n in SIZES:
        adding, bits = adders(n)
        turns = [cirq.Z(bit) ** (ANGLE / math.pi * 2**place) for place, bit in enumerate(bits)]
        whole = [*adding, *turns, *cirq.inverse(adding)]
        counts = own_count(HammingWeightPhasing(n, ANGLE / math.pi), n)
        yield peer_row(n, "Qualtran", whole, counts, short=False)
        yield peer_row(n, "Qualtran, short ANDs", whole, counts, short=True)
        yield from our_rows(n, phasing=True)


def counter_rows() -> Iterator[list[object]]:
    for n in SIZES:
        yield peer_row(n, "Qualtran", adders(n)[0], own_count(HammingWeightCompute(n), n), short=False)
        yield from our_rows(n, phasing=False)


if __name__ == "__main__":
    print_machine("qiskit", "qualtran")
    print("\nPhasing. The last two columns are CZ depth (count).")
    print_table(HEADER, phasing_rows(), "qualtran_phasing")
    print("\nThe counter. Qualtran's leaves its carries behind, and its inputs changed.")
    print_table(HEADER, counter_rows(), "qualtran_counter")
