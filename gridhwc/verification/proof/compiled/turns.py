"""Guessing which round rotations were merged into a one-qubit gate. Angles are in half turns."""

import cmath
import functools
import math
from typing import TypeAlias

import numpy as np

from gridhwc.circuits.one_qubit import Matrix

# Rotations, first to last. Each is an axis, "X", "Y" or "Z", and its exponent.
Turns: TypeAlias = tuple[tuple[str, float], ...]

# An angle is taken for a multiple of 1/_GRID if it is this near to one. Failing that, a finer grid is tried.
_GRID, _NEAR = 2.0**16, 1e-10
_FINE_GRID, _VERY_NEAR = 2.0**32, 1e-13
# What arithmetic alone does to an angle.
_NOISE = 1e-14
# The angles that are tried for the first of three rotations, roundest first.
_FIRST_ANGLES = np.array(sorted(range(4096), key=lambda k: -(k & -k or 4096))) / 4096


def rounded(angle: float, near: float = _NEAR) -> float:
    """Return the nearest round angle if it is near enough, and otherwise the angle itself."""
    nearest = round(angle * _GRID) / _GRID
    if abs(angle - nearest) < near:
        return nearest
    nearest = round(angle * _FINE_GRID) / _FINE_GRID
    return nearest if abs(angle - nearest) < _VERY_NEAR else angle


def is_round(angle: float) -> bool:
    return (angle * _FINE_GRID).is_integer()


def turns_of(matrix: Matrix, strength: float = 1.0) -> Turns:
    """Return rotations that make the matrix once some Z rotation follows them. They are round if possible.

    The matrix leads into an interaction of this `strength`. The weaker that is, the rougher is the matrix.
    """
    a, b, _, _ = matrix
    noise = _NOISE / strength
    tilt = rounded(2 * math.atan2(abs(b), abs(a)) / math.pi, _NEAR + noise)
    if tilt == 0:
        return ()
    if tilt == 1:
        return (("X", 1.0),)
    first = cmath.phase(1j * b * a.conjugate()) / math.pi
    if not is_round(tilt) and (three := _three_turns(round(first, 12), round(tilt, 12))):
        return three
    # The nearer the tilt is to a whole number, the fewer digits the matrix holds of the first angle.
    first = rounded(first, _NEAR + noise / abs(a * b))
    # Half turns are split off, so that a rotation gets the same angle whatever Paulis were merged into it.
    last: Turns = ()
    if tilt > 0.5:
        tilt, last = tilt - 1, (("X", 1.0),)
    if abs(first) > 0.5:  # X**t · Z = Z · X**−t
        first, tilt = first - math.copysign(1, first), -tilt
    return ("Z", first), ("X", tilt), *last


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
    return tuple(zip("ZXY", nearest[:, found[0]].tolist(), strict=True)) if len(found) else ()
