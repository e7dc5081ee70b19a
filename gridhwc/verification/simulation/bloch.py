"""Gates as rotations of the Bloch sphere, and two-qubit gates as turns about pairs of axes.

Axes 0, 1 and 2 are X, Y and Z. A turn by θ about the Pauli product P is exp(−iθP/2).
"""

import functools
import math
from typing import NamedTuple, TypeAlias

import cirq
import numpy as np

Vector: TypeAlias = tuple[float, ...]
Rotation: TypeAlias = tuple[Vector, ...]

X, Y, Z = range(3)
STILL: Rotation = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

# A smaller angle is what rounding leaves of a compiled gate.
NOISE = 1e-12

_PAULIS = np.array([cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Y, cirq.Z)], dtype=complex)
_PRODUCTS = np.array([np.kron(a, b) for a in _PAULIS for b in _PAULIS])
_SWAP = cirq.unitary(cirq.SWAP)


class Interaction(NamedTuple):
    """A two-qubit gate: perhaps a swap, then a rotation of each qubit, then turns about pairs of axes."""

    swap: bool
    rotations: tuple[Rotation, Rotation]
    turns: tuple[tuple[Vector, Vector, float], ...]


def rotation_of(matrix: np.ndarray) -> Rotation:
    """Return the Bloch-sphere rotation that a one-qubit unitary makes."""
    return _snapped(_transfer(matrix, _PAULIS)[1:, 1:].tolist())


def about(axis: int, angle: float) -> Rotation:
    u, v = (axis + 1) % 3, (axis + 2) % 3
    rows = [list(row) for row in STILL]
    rows[u][u] = rows[v][v] = math.cos(angle)
    rows[v][u], rows[u][v] = math.sin(angle), -math.sin(angle)
    return _snapped(rows)


def times(vector: Vector, rotation: Rotation) -> Vector:
    a, b, c = vector
    return tuple([a * p + b * q + c * r for p, q, r in zip(*rotation, strict=True)])


@functools.lru_cache(maxsize=1 << 14)
def product(later: Rotation, earlier: Rotation) -> Rotation:
    return _snapped([times(row, earlier) for row in later])


def _snapped(rows: list[Vector] | list[list[float]]) -> Rotation:
    """Round entries that are nearly integers, lest errors pile up and make Cliffords tiny rotations."""
    return tuple(tuple(float(round(x)) if abs(x - round(x)) < NOISE else x for x in row) for row in rows)


def _transfer(matrix: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the Pauli transfer matrix: entry [a, b] is how much of Pauli a the gate makes of b."""
    images = matrix @ basis @ matrix.conj().T
    return np.asarray(np.einsum("aij,bji->ab", basis, images).real / len(matrix))


def simple_interaction(matrix: np.ndarray) -> Interaction | None:
    """Decompose the gate with at most one turn, as for a CNOT or a controlled phase, or return None.

    The axes of one turn are unique, so they are the same however the gate was compiled.
    """
    for swap in (False, True):
        rest = matrix @ _SWAP if swap else matrix
        transfer = _transfer(rest, _PRODUCTS).reshape(4, 4, 4, 4)
        # The turn's axis on a qubit is the one direction that nothing entangled is turned into.
        first, sines, _ = np.linalg.svd(transfer[1:, 0, :, 1:].reshape(3, 12))
        second = np.linalg.svd(transfer[0, 1:, 1:, :].reshape(3, 12))[0]
        angle = math.atan2(sines[0], np.linalg.svd(transfer[1:, 0, 1:, 0])[1][1])
        axes = tuple(first[:, 2].tolist()), tuple(second[:, 2].tolist())
        for turns in [()] if angle < NOISE else [((*axes, angle),), ((*axes, -angle),)]:
            found, error = _with_turns(rest, turns)
            if error < 10 * NOISE:
                return found._replace(swap=swap)
    return None


def any_interaction(matrix: np.ndarray) -> Interaction:
    """Decompose any gate with up to three turns. Cirq's KAK is sensitive to its tolerance, so try two."""
    options = []
    for tolerance in (NOISE, 1e-8):
        kak = cirq.kak_decomposition(matrix, atol=tolerance, rtol=0, check_preconditions=False)
        first, second = (zip(*rotation_of(u), strict=True) for u in kak.single_qubit_operations_after)
        angles = [-2 * float(strength) for strength in kak.interaction_coefficients]
        turns = tuple(turn for turn in zip(first, second, angles, strict=True) if abs(turn[2]) > NOISE)
        options.append(_with_turns(matrix, turns))
    return min(options, key=lambda option: option[1])[0]


def _with_turns(
    matrix: np.ndarray, turns: tuple[tuple[Vector, Vector, float], ...]
) -> tuple[Interaction, float]:
    """Return the interaction with these turns that comes nearest to the gate, and its error."""
    for first, second, angle in turns:
        pauli = np.kron(np.tensordot(first, _PAULIS[1:], 1), np.tensordot(second, _PAULIS[1:], 1))
        matrix = math.cos(angle / 2) * matrix + 1j * math.sin(angle / 2) * pauli @ matrix
    transfer = _transfer(matrix, _PRODUCTS)
    a, b = transfer[::4, ::4], transfer[:4, :4]
    rotations = _snapped(a[1:, 1:].tolist()), _snapped(b[1:, 1:].tolist())
    return Interaction(False, rotations, turns), float(np.abs(np.kron(a, b) - transfer).max())
