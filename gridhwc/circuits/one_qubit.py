"""One-qubit unitaries as plain tuples, which multiply and hash far quicker than arrays."""

import cmath
import functools
import math
from typing import TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.gate_cache import gate_cache

Matrix: TypeAlias = tuple[complex, complex, complex, complex]

IDENTITY: Matrix = (1, 0, 0, 1)

# What a few products of double-precision matrices lose anyway, in half turns.
_ROUNDING = 2e-15


def from_array(array: np.ndarray) -> Matrix:
    a, b, c, d = map(complex, array.flat)
    return a, b, c, d


@gate_cache
def matrix_of(gate: cirq.Gate) -> Matrix:
    return from_array(cirq.unitary(gate))


def product(later: Matrix, earlier: Matrix) -> Matrix:
    if earlier is IDENTITY or later is IDENTITY:
        return later if earlier is IDENTITY else earlier
    a, b, c, d = later
    e, f, g, h = earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def as_gate(matrix: Matrix) -> cirq.PhasedXZGate | None:
    """Return the matrix as one gate, up to phase, or None for the identity."""
    return gate_and_phase(matrix)[0]


@functools.lru_cache(maxsize=4096)
def gate_and_phase(matrix: Matrix) -> tuple[cirq.PhasedXZGate | None, float]:
    """Return a gate, or None for the identity, and the t for which the matrix is exp(iπt) times that.

    Cirq's `PhasedXZGate.from_matrix` treats angles below about 1e-8 as zero, so it cannot be used.
    """
    a, b, c, d = (entry + 0j for entry in matrix)  # The cache cannot tell −0.0 from 0.0, so nor may this.
    x = _rounded(2 * math.atan2(abs(c), abs(a)) / math.pi)
    # Up to phase, the matrix is Z^after · X^x · Z^before.
    if x == 0:
        before, after = 0.0, cmath.phase(d / a) / math.pi
    elif x == 1:
        before, after = 0.0, cmath.phase(c / b) / math.pi
    else:
        after = cmath.phase(1j * c / a) / math.pi
        # Take the other angle from the larger entries, where rounding disturbs it least.
        total, gap = cmath.phase(d / a) / math.pi, cmath.phase(c / b) / math.pi
        before = total - after if abs(a) >= abs(c) else after - gap
    z, axis = _rounded(before + after), _rounded(-before)
    gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis) if x or z else None
    # The gate's first column is exp(iπx/2) times cos(πx/2) and −i·sin(πx/2)·exp(iπ(z + axis)).
    top_left = a if abs(a) >= abs(c) else 1j * c * cmath.exp(-1j * math.pi * (z + axis))
    return gate, cmath.phase(top_left) / math.pi - x / 2


def _rounded(half_turns: float) -> float:
    """Reduce the angle modulo a turn, and snap it to a quarter turn if only rounding is off."""
    half_turns = math.remainder(half_turns, 2)
    nearest = round(2 * half_turns) / 2
    return nearest if abs(half_turns - nearest) < _ROUNDING else half_turns
