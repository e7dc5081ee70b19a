"""Our outputs beside Qualtran's and Qiskit's, on the same inputs.

python -m benchmarks.agreement
"""

import itertools
import random
from collections.abc import Iterator, Sequence

import cirq
from qiskit import transpile
from qualtran.bloqs.arithmetic import HammingWeightCompute

import gridhwc
from benchmarks.peer_counters import weighted_sum_gate
from benchmarks.report import print_machine, print_table
from benchmarks.routers import as_cirq

INPUTS = 10
METHODS = ("fourier", "relay", "tour", "carry-save", "blocked")


def sampled(circuit: cirq.Circuit, ones: Sequence[cirq.Qid], outputs: Sequence[cirq.Qid]) -> int:
    run = cirq.Circuit(cirq.X.on_each(ones)) + circuit + cirq.Circuit(cirq.measure(*outputs, key="sum"))
    ((value, _),) = gridhwc.ClusterSimulator().run(run, repetitions=2).histogram(key="sum").items()
    return value


def qualtran(bits: Sequence[int]) -> int:
    """Its own classical simulation. The register is big-endian."""
    bloq = HammingWeightCompute(len(bits))
    values = bloq.decompose_bloq().call_classically(x=int("".join(map(str, bits)), 2))
    return int(dict(zip((register.name for register in bloq.signature.rights()), values, strict=True))["out"])


def qiskit(bits: Sequence[int]) -> int:
    """Its own synthesis, run in the cluster simulator. The sum follows the inputs, and is little-endian."""
    n = len(bits)
    flat = transpile(weighted_sum_gate(n), basis_gates=["cz", "u"], optimization_level=0)
    wires = cirq.LineQubit.range(n + n.bit_length())
    return sampled(as_cirq(flat), list(itertools.compress(wires, bits)), wires[n:][::-1])


def rows() -> Iterator[tuple[object, ...]]:
    rng = random.Random(0)
    for n in (5, 16, 25):
        cases = [[int(rng.random() < density / (INPUTS - 1)) for _ in range(n)] for density in range(INPUTS)]
        theirs = [[peer(bits) for bits in cases] for peer in (qualtran, qiskit)]
        for method in METHODS:
            counter = gridhwc.hamming_weight(n, method=method)
            ones = ([qubit for qubit, bit in zip(counter.inputs, bits, strict=True) if bit] for bits in cases)
            ours = [sampled(counter.circuit, qubits, counter.outputs) for qubits in ones]
            yield n, method, *(f"{sum(map(int.__eq__, ours, found))} of {INPUTS}" for found in theirs)


if __name__ == "__main__":
    print_machine("qiskit", "qualtran")
    print_table(["n", "Method", "Agrees with Qualtran", "Agrees with Qiskit"], rows(), "agreement")
