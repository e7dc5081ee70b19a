"""Guessing which round rotations were merged into a one-qubit gate. Angles are in half turns."""

import cmath
import functools
import math
from typing import TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.one_qubit import Matrix

# Rotations, first to last. Each is `cirq.X`, `cirq.Y` or `cirq.Z`, and its exponent.
Turns: TypeAlias = tuple[tuple[cirq.Gate, float], ...]

# An angle is round if it is this near to a multiple of 1/_GRID.
_GRID, _NEAR = 2.0**16, 1e-10
# What arithmetic alone does to an angle.
_NOISE = 1e-14
# The angles that are tried for the first of three rotations, roundest first.
_FIRST_ANGLES = np.array(sorted(range(4096), key=lambda k: -(k & -k or 4096))) / 4096


def rounded(angle: float, near: float = _NEAR) -> float:
    """Return the nearest round angle if it is near enough, and otherwise the angle itself."""
    nearest = round(angle * _GRID) / _GRID
    return nearest if abs(angle - nearest) < near else angle


def is_round(angle: float) -> bool:
    return (angle * _GRID).is_integer()


def turns_of(matrix: Matrix) -> Turns:
    """Return rotations that make the matrix once some Z rotation follows them. They are round if possible."""
    a, b, _, _ = matrix
    tilt = rounded(2 * math.atan2(abs(b), abs(a)) / math.pi)
    if tilt == 0:
        return ()
    if tilt == 1:
        return ((cirq.X, 1.0),)
    first = cmath.phase(1j * b * a.conjugate()) / math.pi
    if not is_round(tilt) and (three := _three_turns(round(first, 12), round(tilt, 12))):
        return three
    # The nearer the tilt is to a whole number, the fewer digits the matrix holds of the first angle.
    return (cirq.Z, rounded(first, _NEAR + _NOISE / abs(a * b))), (cirq.X, tilt)


@functools.lru_cache(maxsize=4096)
def _three_turns(first: float, tilt: float) -> Turns:
    """Return round rotations about Z, X and Y that make X**tilt · Z**first but for a Z rotation, or none."""
    left = np.pi * (first - _FIRST_ANGLES)
    # This is the axis that the rotations about X and Y must take to Z, for each first angle.
    x, y = math.sin(math.pi * tilt) * np.array([np.sin(left), np.cos(left)])
    z = math.cos(math.pi * tilt)
    angles = np.array([_FIRST_ANGLES, np.arctan2(y, z) / np.pi, np.arctan2(-x, np.hypot(y, z)) / np.pi])
    nearest = np.round(angles * _GRID) / _GRID
    found = np.flatnonzero((abs(angles - nearest) < _NEAR).all(axis=0))
    return (
        tuple(zip((cirq.Z, cirq.X, cirq.Y), nearest[:, found[0]].tolist(), strict=True)) if len(found) else ()
    )
