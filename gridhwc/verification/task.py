"""A claim on numbered wires: the basis states to start from, and where each must end."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence

import cirq
import numpy as np

from gridhwc.claims.claim import Claim
from gridhwc.layout.layout import REGISTERS

# A sample aims at both sides of at most so many of the places where a function changes.
_MOST_JUMPS = 16


@dataclasses.dataclass(frozen=True)
class Task:
    """A claim on numbered wires: the inputs with any control last, then outputs, ancillas and borrowed
    qubits.

    Arrays of bits are indexed [wire, case]. The registers are as they stand while the result is there. Inputs
    that move lie `elsewhere` at the other end of the circuit: at the start or, for an inverse, at the end. If
    `by_index`, messages name each LineQubit by its number alone."""

    claim: Claim
    inputs: tuple[cirq.Qid, ...]
    outputs: tuple[cirq.Qid, ...]
    ancillas: tuple[cirq.Qid, ...]
    borrowed: tuple[cirq.Qid, ...]
    elsewhere: tuple[cirq.Qid, ...] = ()
    by_index: bool = False

    def name(self, wire: int) -> str:
        qubit = self.qubits[wire]
        return f"qubit {qubit.x}" if self.by_index and isinstance(qubit, cirq.LineQubit) else str(qubit)

    @property
    def qubits(self) -> tuple[cirq.Qid, ...]:
        return self.inputs + self.outputs + self.ancillas + self.borrowed

    def covering(self, qubits: Iterable[cirq.Qid]) -> Task:
        """Return the task with each of these qubits that has no role yet as an ancilla."""
        return dataclasses.replace(self, ancillas=(*self.ancillas, *sorted(set(qubits) - set(self.qubits))))

    @property
    def wires(self) -> dict[cirq.Qid, int]:
        return {qubit: wire for wire, qubit in enumerate(self.qubits)}

    @property
    def registers(self) -> dict[str, range]:
        ends = itertools.accumulate((len(getattr(self, name)) for name in REGISTERS), initial=0)
        return {name: range(*span) for name, span in zip(REGISTERS, itertools.pairwise(ends), strict=True)}

    @property
    def at_start(self) -> Mapping[str, Sequence[int]]:
        return self.registers if self.claim.inverse else self._without_result

    @property
    def at_end(self) -> Mapping[str, Sequence[int]]:
        return self._without_result if self.claim.inverse else self.registers

    @functools.cached_property
    def _without_result(self) -> Mapping[str, Sequence[int]]:
        """The registers' wires before the result exists. If inputs move, a sum's outputs are ancillas."""
        if not self.elsewhere:
            return self.registers
        wires, registers = self.wires, self.registers
        inputs = [wires[qubit] for qubit in self.elsewhere]
        outputs = range(0) if self.claim.counts else registers["outputs"]
        clean = sorted(set(range(registers["ancillas"].stop)).difference(inputs, outputs))
        return {**registers, "inputs": inputs, "outputs": outputs, "ancillas": clean}

    @property
    def free(self) -> list[int]:
        """The wires that may start in any state."""
        if self.claim.prepares:
            return []
        names = ("inputs", "borrowed") if self.claim.counts else ("inputs", "outputs", "borrowed")
        return [wire for name in names for wire in self.at_start[name]]

    def starts(self, values: np.ndarray) -> np.ndarray:
        """Return the basis states of all wires at the start, given the values of the free wires."""
        bits = np.zeros((len(self.qubits), values.shape[1]), dtype=bool)
        bits[self.free] = values
        return self._with_effect(bits)[0] if self.claim.inverse else bits

    def ends(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the claimed final basis states, and the phase factor on each."""
        if self.claim.inverse:
            bits, signs = self._with_effect(starts)
            return self._moved(bits), signs
        return self._with_effect(self._moved(starts))

    def _moved(self, bits: np.ndarray) -> np.ndarray:
        if not self.elsewhere:
            return bits
        moved, sources = bits.copy(), self.at_start["inputs"]
        moved[sources] = False
        moved[self.at_end["inputs"]] = bits[sources]
        return moved

    def _with_effect(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Apply the claim, and return the bits and phase factors. Spare outputs are leading zeros."""
        flips, negated = self.claim.effect(starts[: len(self.inputs)])
        bits, stop = starts.copy(), self.registers["outputs"].stop
        bits[stop - len(flips) : stop] ^= flips
        if self.claim.angles:
            return bits, np.exp(1j * self.claim.radians(starts[: len(self.inputs)]))
        return bits, np.where(negated, -1, 1)

    def numbered(self, numbers: np.ndarray) -> np.ndarray:
        """Return the values of the free wires that spell these numbers in binary."""
        return np.asarray(numbers >> np.arange(len(self.free))[::-1, None] & 1, dtype=bool)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return `count` random values of the free wires. The first is all zeros, as a reference phase.

        The number of ones is drawn first, since uniform bits would give only middling weights."""
        n = len(self.claim.weights)
        edges = {n, n - 1, *(min(n, (1 << k) - step) for k in range(n.bit_length()) for step in (0, 1))}
        for table in (table for table in self.claim.tables if isinstance(table, tuple)):
            jumps = rng.permutation(np.flatnonzero(np.diff(table[: n + 1])))[:_MOST_JUMPS].tolist()
            edges.update(jumps, (jump + 1 for jump in jumps))
        chosen = [0, *rng.permutation(sorted(edges - {0}))[: count // 2]]
        weights = np.concatenate([chosen, rng.integers(0, n + 1, count - len(chosen))])
        values = rng.random((len(self.free), count)) < 0.5
        values[:n] = rng.permuted(np.arange(n)[:, None] < weights, axis=0)
        values[:, 0] = False
        return values
