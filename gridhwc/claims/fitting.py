"""Finding the quadratic behind a table of angles, and saying how well floats hold large ones."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy

from gridhwc.claims.angles import LONGEST_LISTED, terms_of
from gridhwc.claims.long_angles import Angle, Quadratic, Scattered, numbers_at, stored_angles
from gridhwc.claims.tally import Runs, reachable
from gridhwc.claims.turns import LARGE, PI, UNNOTICED, each_within_a_turn

# A table may miss its quadratic by so many units in the last place of its largest value. Its numbers may
# never miss by more radians than the second figure.
LAST_PLACES, _MOST_MISSED = 8, 1e-3
# An angle is a round multiple of π if it is a whole number of these parts of a half turn.
ROUND_PARTS = 64


def fit_quadratic(angles: Sequence[Angle], runs: Runs) -> tuple[Sequence[Angle], float]:
    """Return a long or large table as a `Quadratic`, if it is one but for rounding, and any other as it is.

    The second result is the most by which that moves an angle, in radians."""
    if isinstance(angles, Quadratic):
        return angles, 0.0
    terms = {sympy.S.One: np.zeros(len(stored_angles(angles)))} | terms_of(stored_angles(angles))
    if len(angles) <= LONGEST_LISTED and abs(terms[sympy.S.One]).max() <= LARGE:
        return angles, 0.0
    places = reachable(runs)
    rows = (row if isinstance(angles, Scattered) else row[places] for row in terms.values())
    factors, misses = list[tuple[Fraction, ...]](), []
    for row in rows:
        if (found := _fit_row(places, row, is_number=not factors)) is None:
            return angles, 0.0
        factors.append(found[0])
        misses.append(found[1])
    return Quadratic(len(angles), tuple(terms), tuple(factors)), misses[0]


def _fit_row(
    places: np.ndarray, row: np.ndarray, is_number: bool
) -> tuple[tuple[Fraction, ...], float] | None:
    """Return the simplest polynomial through the row's ends that meets all of it, and its greatest miss."""
    allowed = LAST_PLACES * np.spacing(abs(row).max())
    middle = min(int(np.searchsorted(places, places[-1] // 2)), len(places) - 2)
    x, end = int(places[middle]), int(places[-1])
    first, y, last = (Fraction(row[index]) for index in (0, middle, -1))
    slope = (last - first) / end
    bend = (slope - (y - first) / x) / (end - x) if x else Fraction()
    fits: list[tuple[tuple[Fraction, ...], float]] = []
    for factors in ((first, slope, Fraction()), (first, slope - bend * end, bend)):
        if is_number:  # So that a T gate stays one.
            nearest = tuple(PI * Fraction(round(f / PI * ROUND_PARTS), ROUND_PARTS) for f in factors[1:])
            fits.append(((first, *nearest), _miss((first, *nearest), places, row, allowed)))
        fits.append((factors, _miss(factors, places, row, allowed)))
    for most in (UNNOTICED, _MOST_MISSED) if is_number else (allowed,):
        if close := [fit for fit in fits if fit[1] <= min(most, allowed)]:
            return close[0]
    return None


def _miss(factors: Sequence[Fraction], places: np.ndarray, row: np.ndarray, allowed: float) -> float:
    """Return how far the polynomial is from the row. That is exact wherever it could matter."""
    if max(map(abs, factors)) > 1e250:
        return np.inf
    a, b, c = map(float, factors)
    rough = float(abs(a + (b + c * places) * places - row).max())
    if rough > 4 * allowed or allowed <= UNNOTICED:
        return rough
    plain = Quadratic(int(places[-1]) + 1, (sympy.S.One,), (tuple(factors),))
    return float(abs(each_within_a_turn(numbers_at(plain, places) - each_within_a_turn(row))).max())
