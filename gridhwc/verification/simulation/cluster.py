"""A few virtual qubits that are in no stabilizer state, as one dense vector for each branch."""

from __future__ import annotations

import functools
import math

import numpy as np

from gridhwc.claims.tables import walsh
from gridhwc.errors import GridhwcError

# An amplitude this small is rounding, and does not keep a cluster together.
_NEGLIGIBLE = 1e-10
# The search for a stabiliser takes its candidates from so many branches, and tries so many of them.
_BRANCHES_READ, _SHIFTS_TRIED = 4, 32
# An overlap that comes this near to 1 is worth a closer look.
_NEARLY = 1 - 1e-9


class CannotSimulate(GridhwcError):
    """Raised if the circuit is beyond the simulator. This says nothing about whether it is right."""


class TooWide(CannotSimulate):
    """Too many qubits are entangled outside a stabilizer state."""


class Cluster:
    """The state of a few qubits in each branch. Bit i of an index of `vectors[branch]` is `qubits[i]`.

    A Pauli X^x·Z^z is given by its masks over the whole register; other qubits' bits are ignored.
    """

    def __init__(self, qubits: list[int], vectors: np.ndarray) -> None:
        self.qubits, self.vectors = qubits, vectors
        self.searched = False  # Whether it is known not to split as it stands.

    def joined(self, other: Cluster) -> Cluster:
        vectors = other.vectors[:, :, None] * self.vectors[:, None, :]
        return Cluster(self.qubits + other.qubits, vectors.reshape(len(vectors), -1))

    def image(self, x: int, z: int) -> np.ndarray:
        """Return X^x·Z^z times the vectors."""
        return self._image(*(sum((mask >> q & 1) << i for i, q in enumerate(self.qubits)) for mask in (x, z)))

    def _image(self, x: int, z: int) -> np.ndarray:
        vectors = self.vectors * _signs(len(self.qubits), z) if z else self.vectors
        return vectors[:, _indices(len(self.qubits)) ^ x] if x else vectors

    def where(self, qubit: int) -> np.ndarray:
        """Return which indices have this qubit at 1."""
        return _signs(len(self.qubits), 1 << self.qubits.index(qubit)) < 0

    def hadamard(self, qubit: int) -> None:
        self.vectors = (self.image(1 << qubit, 0) + self.image(0, 1 << qubit)) * math.sqrt(0.5)

    def halves(self, qubit: int) -> np.ndarray:
        """Return the vectors, indexed [branch, the qubit's value, the other qubits]."""
        parts = self.vectors.reshape(len(self.vectors), -1, 2, 1 << self.qubits.index(qubit))
        return parts.transpose(0, 2, 1, 3).reshape(len(parts), 2, -1)

    def stabiliser(self) -> tuple[int, int] | None:
        """Return the masks (x, z) of a Pauli with a definite value in every branch, or None."""
        # A Pauli changes amplitudes by powers of i, so its X part must be a period of their fourth powers.
        power = (abs(walsh(self.vectors[:_BRANCHES_READ] ** 4)) ** 2).sum(axis=0)
        overlap = walsh(power)
        shifts = np.flatnonzero(overlap > overlap[0] * _NEARLY)
        for x in shifts[np.argsort(np.bitwise_count(shifts), kind="stable")][:_SHIFTS_TRIED].tolist():
            certainty = abs(walsh(self.vectors * self._image(x, 0).conj())).min(axis=0)
            for z in np.flatnonzero(certainty > _NEARLY)[:_SHIFTS_TRIED].tolist():
                if (x or z) and _across(self.vectors, self._image(x, z)) < _NEGLIGIBLE:
                    x, z = (sum((mask >> i & 1) << q for i, q in enumerate(self.qubits)) for mask in (x, z))
                    return x, z
        return None

    def factor(self) -> tuple[Cluster, float] | None:
        """Remove an unentangled qubit, if any. Return its own cluster, and the amplitude neglected."""
        for qubit in self.qubits if len(self.qubits) > 1 else ():
            halves = self.halves(qubit)
            rest, _ = larger_half(halves)
            if (error := max(_across(rest, halves[:, 0]), _across(rest, halves[:, 1]))) < _NEGLIGIBLE:
                self.qubits, self.vectors = [other for other in self.qubits if other != qubit], rest
                return Cluster([qubit], np.einsum("bvi,bi->bv", halves, rest.conj())), error
        return None


def larger_half(halves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the larger half of each branch, normalised, and the norms of both halves."""
    norms = np.linalg.norm(halves, axis=2)
    return halves[np.arange(len(halves)), norms.argmax(axis=1)] / norms.max(axis=1)[:, None], norms


def _across(units: np.ndarray, others: np.ndarray) -> float:
    """Return how far the rows of `others` are from parallel to those of `units`."""
    along = (units.conj() * others).sum(axis=1, keepdims=True)
    return float(abs(others - along * units).max())


@functools.cache
def _indices(width: int) -> np.ndarray:
    return np.arange(1 << width, dtype=np.int32)


@functools.lru_cache(maxsize=64)
def _signs(width: int, mask: int) -> np.ndarray:
    return np.asarray(1 - 2 * (np.bitwise_count(_indices(width) & mask) & 1).astype(np.int8))
