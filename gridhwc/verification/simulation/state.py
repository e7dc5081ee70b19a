"""A superposition of basis inputs, run through a circuit all at once.

Each input is a *branch*. All branches share one Clifford frame, one division of the virtual qubits
into clusters and one record of measurement outcomes, as if a reference register told them apart. A
branch's state is  amplitude · Clifford(definite bits ⊗ clusters),  so phases between branches are kept.
"""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import MOST_IN_SUPERPOSITION
from gridhwc.claims.tables import walsh
from gridhwc.verification.simulation.bloch import X, Z
from gridhwc.verification.simulation.cluster import Cluster, TooWide, larger_half
from gridhwc.verification.simulation.frame import MANY_BITS, Frame, Pauli, ones, top_bit
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.program import CLIFFORD, Factors, Instruction

TOLERANCE = 1e-8

# Work is counted, never timed, in units of roughly a nanosecond. These are the costs of an instruction,
# of finding a Pauli's cluster, of a row of the frame that changes basis, of an amplitude that is
# rewritten, and of one that is searched, for each qubit of its cluster.
_STEP, _FOCUS, _ROW, _AMPLITUDE, _SEARCH = 3_000, 25_000, 15, 12, 40

_POWERS_OF_I = (1, 1j, -1, -1j)
_NO_PARITY: tuple[int, np.ndarray] = (0, np.zeros(1, dtype=bool))


class Leak(Exception):
    """Raised if a measurement tells branches apart. `chances` holds each one's probability of reading 1."""

    def __init__(self, what: str, chances: np.ndarray) -> None:
        super().__init__(what)
        self.what, self.chances = what, chances


class Undecided(Exception):
    """Raised if a function is to be computed from qubits that have no definite value."""


class State:
    def __init__(self, bits: np.ndarray, draws: Draws, widest: int) -> None:
        """Start in the basis states `bits[wire, branch]`. No cluster may exceed `widest` qubits."""
        self.frame = Frame(len(bits))
        self.bits = np.array(bits, dtype=bool)
        self.amplitudes = np.ones(bits.shape[1], dtype=complex)
        self.draws = draws
        self.work = _AMPLITUDE * bits.size
        self.neglected = 0.0  # The largest amplitude that was taken for rounding.
        self._widest = widest
        self._clusters: dict[int, Cluster] = {}
        self._clustered = 0
        self._long = _NO_PARITY
        self._wanted, self._found = self.frame.spare[1:]

    def copy(self, branch: int | None = None) -> State:
        """Return a copy, of one branch if that is given, that draws from the same random numbers."""
        rng, rows = self.draws.rng, self.frame.rows
        twin = copy.deepcopy(self, {id(rng): rng, id(rows): list(rows)})
        if branch is not None:
            twin.bits, twin.amplitudes = twin.bits[:, [branch]], twin.amplitudes[[branch]]
            twin._long = _NO_PARITY
            for cluster in set(twin._clusters.values()):
                cluster.vectors, cluster.searched = cluster.vectors[[branch]], False
        return twin

    def run(self, program: Iterable[Instruction]) -> None:
        frame = self.frame
        for name, arguments in program:
            self.work += _STEP + len(self.bits)
            getattr(frame if name in CLIFFORD else self, name)(*arguments)

    def run_if(self, conditions: Sequence[cirq.Condition], body: list[Instruction]) -> None:
        if self.draws.meet(conditions):
            self.run(body)

    def turn(self, factors: Factors, angle: float) -> None:
        """Apply exp(−i·angle·P/2), for a product P of real Paulis."""
        cluster, values = self._focus(factors)
        cos, sin = math.cos(angle / 2), math.sin(angle / 2)
        if cluster is None:
            self.amplitudes *= cos - 1j * sin * values
        else:
            cluster.vectors, cluster.searched = cos * cluster.vectors - 1j * sin * values, False

    def flip(self, wire: int, where: np.ndarray) -> None:
        """Apply X to a real qubit, in the chosen branches."""
        if where.any():
            self._apply(self.frame.read(self.frame.rows[wire][0]), where)

    def compute(self, claim: Claim, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        """Apply a claim's map directly, with no gates."""
        chances = np.array([Reading(self, wire).chances for wire in inputs])
        if chances.min(axis=1).max() > TOLERANCE**2:
            self._compute_by_parities(claim, inputs, outputs)
            return
        bits = chances[:, 1] > 0.5
        flips, negated = claim.effect(bits)
        self.amplitudes *= np.where(negated, -1, 1) * np.exp(1j * claim.radians(bits))
        for wire, where in zip(outputs, flips, strict=True):
            self.flip(wire, where)

    def _compute_by_parities(self, claim: Claim, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        """Apply a claim's map to inputs in superposition, as a rotation about each of their parities."""
        if len(inputs) > MOST_IN_SUPERPOSITION:
            raise Undecided
        bits = (np.arange(1 << len(inputs)) >> np.arange(len(inputs))[:, None] & 1).astype(bool)
        flips, negated = claim.effect(bits)
        # A flip is X = exp(iπ(1 − X)/2).
        terms: list[tuple[Factors, np.ndarray]] = [
            ((), claim.radians(bits) + np.pi * (negated + flips.sum(axis=0) / 2)),
            *((((wire, X),), -np.pi / 2 * where) for wire, where in zip(outputs, flips, strict=True)),
        ]
        for flip, angles in terms:
            for chosen, angle in zip(bits.T, walsh(angles) / len(angles), strict=True):
                if factors := (*((wire, Z) for wire in itertools.compress(inputs, chosen)), *flip):
                    self.turn(factors, -2 * angle)
                else:
                    self.amplitudes *= np.exp(1j * angle)

    def record(self, key: str, wires: Sequence[int], inverted: Sequence[bool]) -> None:
        what = f"the measurement {key!r}"
        self.draws.record(key, wires, inverted, lambda wire, wanted: self.measure(wire, what, wanted))

    def reset(self, wire: int, what: str) -> None:
        if self.measure(wire, what):
            self.frame.relabel(wire, (X, 1), (Z, -1))

    def measure(self, wire: int, what: str, wanted: bool | None = None) -> bool:
        """Draw one outcome for all branches. Raise `Leak` unless it is as likely in each."""
        reading = Reading(self, wire)
        sizes = np.sqrt(reading.chances)
        if np.ptp(sizes, axis=1).max() > TOLERANCE:
            raise Leak(what, reading.chances[1])
        outcome = self.draws.draw(reading.chances[1, 0], wanted)
        reading.collapse(np.full(len(self.amplitudes), outcome))
        return outcome

    def _focus(self, factors: Factors) -> tuple[Cluster | None, np.ndarray]:
        """Confine a product P of real Paulis to one cluster. Return the cluster, and P times its vectors.

        If P has a definite value, return None, and ±1 for each branch."""
        self.work += _FOCUS + len(self.frame.table) + _AMPLITUDE * len(self.amplitudes)
        self.frame.load(self._wanted, factors)
        pauli = self.frame.read(self._wanted)
        touched = self._clusters_under(pauli)
        if len(touched) + bool(pauli.x & ~self._clustered) > 1 and not all(c.searched for c in touched):
            for cluster in touched:
                self._split(cluster)
            pauli = self.frame.read(self._wanted)
        if flipped := pauli.x & ~self._clustered:
            qubit = top_bit(flipped)
            pauli = self._confine(self._wanted, qubit)
            bit = self.bits[qubit]
            self._adopt(Cluster([qubit], np.array([~bit, bit], dtype=complex).T))
        values = self._values(pauli)
        if not (touched := self._clusters_under(pauli)):
            return None, values
        cluster, *others = touched
        if (width := sum(len(part.qubits) for part in touched)) > self._widest:
            raise TooWide(
                f"{width} qubits are entangled outside a stabilizer state; the limit is {self._widest}."
            )
        for other in others:
            self._adopt(cluster := cluster.joined(other))
        self.work += _AMPLITUDE * cluster.vectors.size
        return cluster, values[:, None] * cluster.image(pauli.x, pauli.z)

    def _confine(self, row: int, qubit: int) -> Pauli:
        """Change the virtual basis so that a row's Pauli, which flips `qubit`, flips nothing else and
        touches no other qubit of a cluster."""
        cluster, bit = self._clusters.get(qubit), 1 << qubit
        pauli = self.frame.read(row)
        x = pauli.x & ~bit
        z = pauli.z & ~bit & (x | self._clustered)
        if x or z:
            rest = Pauli((x & z).bit_count() % 4, x, z)
            self.work += _FOCUS + _ROW * len(self.frame.table)
            self.frame.controlled(qubit, rest)
            if cluster is None:
                self._apply(rest, self.bits[qubit])
            else:
                image = _POWERS_OF_I[rest.power] * cluster.image(x, z)
                cluster.vectors = np.where(cluster.where(qubit), image, cluster.vectors)
            pauli = self.frame.read(row)
        return pauli

    def _release(self, cluster: Cluster, x: int, z: int) -> None:
        """Make a definite bit out of a Pauli that has a definite value on the cluster."""
        self.frame.write(self._found, Pauli(0, x, z))
        qubit = top_bit(x or z)
        if x or z != 1 << qubit:
            if not x:
                self._hadamard(cluster, qubit)
            if self._confine(self._found, qubit).z >> qubit & 1:
                self.frame.quarter_phase(qubit)
                cluster.vectors = np.where(cluster.where(qubit), 1j * cluster.vectors, cluster.vectors)
            self._hadamard(cluster, qubit)
        cluster.vectors, norms = larger_half(cluster.halves(qubit))
        self.neglected = max(self.neglected, float(norms.min(axis=1).max()))
        self.bits[qubit], self._long = norms[:, 1] > norms[:, 0], _NO_PARITY
        cluster.qubits = [other for other in cluster.qubits if other != qubit]
        cluster.searched = False
        del self._clusters[qubit]
        self._clustered ^= 1 << qubit
        if not cluster.qubits:
            self.amplitudes *= cluster.vectors[:, 0]

    def _hadamard(self, cluster: Cluster, qubit: int) -> None:
        self.frame.hadamard(qubit)
        cluster.hadamard(qubit)

    def _split(self, cluster: Cluster) -> None:
        while cluster.qubits and not cluster.searched:
            self.work += _FOCUS * len(cluster.qubits) + _SEARCH * len(cluster.qubits) * cluster.vectors.size
            if (masks := cluster.stabiliser()) is not None:
                self._release(cluster, *masks)
            elif (factored := cluster.factor()) is not None:
                single, error = factored
                self._adopt(single)
                self.neglected = max(self.neglected, error)
            else:
                cluster.searched = True

    def _apply(self, pauli: Pauli, where: np.ndarray) -> None:
        """Apply a virtual Pauli, in the chosen branches."""
        self.amplitudes[where] *= self._values(pauli)[where]
        for cluster in self._clusters_under(pauli):
            cluster.vectors = np.where(where[:, None], cluster.image(pauli.x, pauli.z), cluster.vectors)
        self.bits[ones(pauli.x & ~self._clustered)] ^= where
        self._long = _NO_PARITY

    def _values(self, pauli: Pauli) -> np.ndarray:
        """Return, for each branch, the factor from the Pauli's power of i and its Zs on definite bits."""
        mask = pauli.z & ~self._clustered
        # Long products come in runs that differ in few places, so the last one is worth keeping.
        known, odd = self._long if (mask ^ self._long[0]).bit_count() < mask.bit_count() else _NO_PARITY
        self.work += (mask ^ known).bit_count() * len(self.amplitudes)
        odd = odd ^ np.bitwise_xor.reduce(self.bits[ones(mask ^ known)], axis=0)
        if mask.bit_count() > MANY_BITS:
            self._long = mask, odd
        unit = _POWERS_OF_I[pauli.power]
        return np.where(odd, -unit, unit)

    def _clusters_under(self, pauli: Pauli) -> list[Cluster]:
        return list(
            dict.fromkeys(self._clusters[qubit] for qubit in ones((pauli.x | pauli.z) & self._clustered))
        )

    def _adopt(self, cluster: Cluster) -> None:
        for qubit in cluster.qubits:
            self._clusters[qubit] = cluster
            self._clustered |= 1 << qubit


class Reading:
    """A real qubit that is about to be measured. `chances[outcome, branch]` are its probabilities."""

    def __init__(self, state: State, wire: int) -> None:
        self._state = state
        self._cluster, self._image = state._focus(((wire, Z),))
        if self._cluster is None:
            self.chances = np.array([self._image.real > 0, self._image.real < 0], dtype=float)
        else:
            parts = np.array([self._cluster.vectors + self._image, self._cluster.vectors - self._image])
            self.chances = (abs(parts) ** 2).sum(axis=2) / 4

    def collapse(self, outcomes: np.ndarray) -> None:
        """Keep the given outcome in each branch. It must be possible there."""
        if (cluster := self._cluster) is None:
            return
        kept = cluster.vectors + np.where(outcomes[:, None], -self._image, self._image)
        cluster.vectors = kept / np.linalg.norm(kept, axis=1, keepdims=True)
        _, x, z = self._state.frame.read(self._state._wanted)
        self._state._release(cluster, x & self._state._clustered, z & self._state._clustered)
