"""How often our counter and the best peer give the right weight, and keep the data, under a chip's noise.

python -m benchmarks.noise [--reuse]
"""

import argparse
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import cirq
import cirq_google
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.transpiler import InstructionProperties, Target
from qiskit_ibm_runtime.fake_provider import FakeBerlin

import gridhwc
from benchmarks import pauli_noise, peer_counters, routers, twine
from benchmarks.pauli_noise import NoisyCircuit
from benchmarks.report import print_machine, print_table, saved_rows, wilson
from gridhwc.circuits import lower, pack
from gridhwc.circuits.bases import CZ
from gridhwc.verification.simulation import ClusterSimulator

SIZES = (7, 15)
FAULTY_SHOTS = 800
# A peer is simulated if its −ln(chance of no error) is within this factor of the least.
CONTENDS = 1.5
SHARES = ("Weight right", "Weight and data right")


class Counter(NamedTuple):
    name: str
    circuit: NoisyCircuit
    inputs: Sequence[cirq.Qid]
    final_inputs: Sequence[cirq.Qid]
    outputs: Sequence[cirq.Qid]


class Share(NamedTuple):
    """A share of all shots, with its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.1%} ({100 * self.low:.1f}–{100 * self.high:.1f})"

    @classmethod
    def read(cls, text: str) -> "Share":
        return cls(*(float(percent) / 100 for percent in re.findall(r"[\d.]+", text)))


class Chip(NamedTuple):
    """`sites` holds the qubit for each of the target's numbers. `noisy` takes a circuit and its inputs."""

    name: str
    target: Target
    sites: Sequence[cirq.Qid]
    noisy: Callable[[QuantumCircuit, Sequence[cirq.Qid]], NoisyCircuit]
    ours: Callable[..., Counter]


def willow() -> Chip:
    properties = cirq_google.engine.load_device_noise_properties("willow_pink")
    model = cirq_google.NoiseModelFromGoogleNoiseProperties(properties)
    errors = dict(gridhwc.hamming_weight(3, device="willow", calibration=True).layout.device.errors)
    sites = sorted({site for pair in errors for site in pair})
    target = Target(num_qubits=len(sites))
    for gate in (RZGate(Parameter("angle")), SXGate(), XGate()):
        target.add_instruction(gate, {(place,): None for place in range(len(sites))})
    couplers = {tuple(map(sites.index, pair)): InstructionProperties(error=e) for pair, e in errors.items()}
    target.add_instruction(CZGate(), couplers | {pair[::-1]: figures for pair, figures in couplers.items()})

    def noisy(circuit: QuantumCircuit, _: Sequence[cirq.Qid]) -> NoisyCircuit:
        """Packed into layers, as ours is."""
        gates = lower(routers.as_cirq(circuit, dict(enumerate(sites))).all_operations(), CZ)
        return NoisyCircuit(pauli_noise.twirled(pack(gates, layered=True).unfreeze(), model))

    def ours(n: int, move_inputs: bool) -> Counter:
        built = gridhwc.hamming_weight(
            n, device="willow", calibration=True, move_inputs=move_inputs
        ).compile()
        circuit = NoisyCircuit(pauli_noise.twirled(built.circuit, model))
        return Counter(built.method, circuit, built.inputs, built.final_inputs, built.outputs)

    return Chip("Willow", target, sites, noisy, ours)


def berlin() -> Chip:
    backend = FakeBerlin()
    sites = cirq.LineQubit.range(backend.num_qubits)

    def noisy(circuit: QuantumCircuit, inputs: Sequence[cirq.Qid]) -> NoisyCircuit:
        return NoisyCircuit(pauli_noise.from_target(circuit, backend, inputs))

    def ours(n: int, move_inputs: bool) -> Counter:
        built = gridhwc.hamming_weight(n, device=backend, move_inputs=move_inputs)
        circuit = built.to_qiskit()
        roles = [[sites[i] for i in circuit.metadata[role]] for role in ("inputs", "final_inputs", "outputs")]
        return Counter(built.method, noisy(circuit, roles[0]), *roles)

    return Chip("Berlin", backend.target, sites, noisy, ours)


def peers(n: int, chip: Chip) -> Iterator[Counter]:
    placed = {
        peer.__name__: (routers.by_errors(peer(n), chip.target), peer_counters.registers(peer, n))
        for peer in peer_counters.STRONGEST
    }
    for name, (routed, wires) in (placed | {twine.NAME: twine.by_errors(n, chip.target)}).items():
        starts, ends = routed.layout.initial_index_layout(), routed.layout.final_index_layout()
        inputs = [chip.sites[starts[wire]] for wire in wires.inputs]
        after = ([chip.sites[ends[wire]] for wire in role] for role in (wires.final_inputs, wires.outputs))
        yield Counter(name, chip.noisy(routed, inputs), inputs, *after)


def shot(counter: Counter, gates: Iterable[cirq.Operation], rng: np.random.Generator) -> tuple[bool, bool]:
    """On a random input of a random weight: whether the weight is right, and whether the data are too."""
    n = len(counter.inputs)
    bits = rng.permutation(n) < rng.integers(n + 1)
    circuit = cirq.Circuit(
        cirq.X.on_each(site for site, bit in zip(counter.inputs, bits, strict=True) if bit),
        gates,
        cirq.Moment(cirq.measure(*counter.outputs, key="weight")),
        cirq.Moment(cirq.measure(*counter.final_inputs, key="data")),
    )
    read = ClusterSimulator(seed=rng).run(circuit).measurements
    right = cirq.big_endian_bits_to_int(read["weight"][0]) == bits.sum()
    return right, right and np.array_equal(read["data"][0], bits)


def shares(counter: Counter) -> list[Share]:
    """Shots with no error are right, and their share is known exactly. So only the others are drawn."""
    rng, circuit = np.random.default_rng(0), counter.circuit
    assert all(shot(counter, circuit.gates, rng) == (True, True) for _ in range(8))
    counts = np.sum([shot(counter, circuit.faulty(rng), rng) for _ in range(FAULTY_SHOTS)], axis=0)
    among_faulty = ((right / FAULTY_SHOTS, *wilson(right, FAULTY_SHOTS)) for right in counts)
    return [Share(*(circuit.no_error + (1 - circuit.no_error) * x for x in found)) for found in among_faulty]


def verdict(ours: Share, theirs: Share) -> str:
    return "ahead" if ours.low > theirs.high else "behind" if ours.high < theirs.low else "level"


def peer_rows(chip: Chip, n: int) -> Iterator[tuple[object, ...]]:
    placed = list(peers(n, chip))
    floor = max(peer.circuit.no_error for peer in placed) ** CONTENDS
    for peer in placed:
        if peer.circuit.no_error >= floor:
            yield *_row(chip, n, f"peer `{peer.name}`", peer), *shares(peer), ""


def saved_peer_rows(chip: Chip, n: int) -> Iterator[tuple[object, ...]]:
    for row in saved_rows("noise"):
        if (row["Chip"], row["n"]) == (chip.name, str(n)) and row["Counter"].startswith("peer"):
            yield tuple(Share.read(cell) if column in SHARES else cell for column, cell in row.items())


def rows(chip: Chip, n: int, reuse: bool) -> Iterator[tuple[object, ...]]:
    """Each of our shares is judged against the highest of any peer that was simulated."""
    theirs = list((saved_peer_rows if reuse else peer_rows)(chip, n))
    yield from theirs
    their_shares = ([cell for cell in row if isinstance(cell, Share)] for row in theirs)
    best = [max(column) for column in zip(*their_shares, strict=True)]
    ours = {"gridhwc": chip.ours(n, False)}
    if (moved := chip.ours(n, True)).final_inputs != moved.inputs:
        ours["gridhwc, inputs moved"] = moved
    for name, counter in ours.items():
        found = shares(counter)
        yield *_row(chip, n, name, counter), *found, ", ".join(map(verdict, found, best))


def _row(chip: Chip, n: int, name: str, counter: Counter) -> tuple[object, ...]:
    gates = sum(len(op.qubits) == 2 for op in counter.circuit.gates)
    return chip.name, n, name, gates, f"{counter.circuit.no_error:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reuse", action="store_true", help="take the peers from the saved results")
    reuse = parser.parse_args().reuse
    print_machine("qiskit", "qiskit-ibm-runtime")
    table = (row for chip in (willow(), berlin()) for n in SIZES for row in rows(chip, n, reuse))
    print_table(["Chip", "n", "Counter", "CZs", "No error", *SHARES, "We are"], table, "noise")


if __name__ == "__main__":
    main()
