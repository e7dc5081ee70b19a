"""The shape of an angle: whether it is a polynomial of the sum, its period, and its phase on each parity.

Angles are in half turns here, with one entry for each of the oracle's terms. Only the term of plain numbers
may be taken modulo a turn, since a symbol can stand for anything.
"""

import functools
import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from gridhwc.claims.angles import LONGEST_LISTED, MOST_ANGLES, stored_terms
from gridhwc.claims.effects import reduced
from gridhwc.claims.long_angles import (
    LARGE,
    PI,
    UNNOTICED,
    Angle,
    Quadratic,
    Scattered,
    combined,
    each_within_a_turn,
    numbers_at,
)
from gridhwc.claims.tables import require_few_parities, walsh
from gridhwc.claims.tally import Runs, reachable

# The angle that each parity of some bits takes where it is 1, by its mask. Mask 0 holds the constant.
Parities: TypeAlias = dict[int, np.ndarray]

# A difference is put down to rounding if it is at most this share of the term's largest value, and
# also too small to be noticed.
_ROUNDING = 2e-13
# A phase with symbols takes as long to work out as so many without.
_COST_OF_A_FORMULA = 16
# A table may miss its quadratic by so many units in the last place of its largest value. Its numbers may
# never miss by more radians than the second figure.
LAST_PLACES, _MOST_MISSED = 8, 1e-3
# An angle is a round multiple of π if it is a whole number of these parts of a half turn.
ROUND_PARTS = 64


class Curve(NamedTuple):
    """The `values`, as [term, point], at the `sums` that can occur. The first term is 1.

    A `Quadratic` has its `exact` factors, as fractions by [power, term], and of the sums only the two ends.
    """

    terms: tuple[sympy.Expr, ...]
    sums: np.ndarray
    values: np.ndarray
    rounding: np.ndarray
    exact: np.ndarray | None = None

    def combined(self, factors: np.ndarray) -> Angle:
        """Return the angle that is the sum of the terms, each times its factor."""
        number, *others = factors.tolist()
        return combined(self.terms, [reduced(number) if isinstance(number, Fraction) else number, *others])

    def radians(self, values: np.ndarray) -> tuple[Angle, ...]:
        """Return a claim's angles, in radians, from half turns that are given as [term, point]."""
        return tuple(self.combined(np.pi * factors) for factors in values.T)

    def quadratic(self, factors: np.ndarray, size: int) -> Sequence[Angle]:
        """Return a claim's angles at so many sums, from the factors of a `polynomial`."""
        if size <= LONGEST_LISTED and factors.dtype != object:
            return self.radians(factors.T @ np.arange(size) ** np.arange(3)[:, None])
        return Quadratic(size, self.terms, tuple(tuple(PI * Fraction(f) for f in row) for row in factors.T))

    def explains(self, term: int, fitted: np.ndarray) -> bool:
        """Tell whether these values match the term's own, but for rounding and any whole turns."""
        missed, largest = self.values[term] - fitted, abs(fitted).max()
        is_large = not term and largest > LARGE
        if is_large and (largest > 2**53 / ROUND_PARTS**2 or (fitted * ROUND_PARTS % 1).any()):
            return False  # Rounding has blurred what is left of it after whole turns.
        return bool(abs(missed if term else _within_a_turn(missed)).max() <= self.rounding[term])


def curve_of(angles: Sequence[Angle], runs: Runs) -> Curve:
    if isinstance(angles, Quadratic):
        unused = np.zeros(len(angles.terms))
        return Curve(angles.terms, np.array([0, angles.size - 1]), unused, unused, angles.half_turns)
    terms, sums = stored_terms(angles), reachable(runs)
    values = np.array(list(terms.values()))[:, slice(None) if isinstance(angles, Scattered) else sums]
    largest = abs(values).max(axis=1) / np.pi
    rounding = np.minimum(_ROUNDING * largest, UNNOTICED / np.pi)
    # A symbol's factor has no whole turns to lose, so its last places stay in doubt.
    rounding[1:] = np.maximum(rounding, LAST_PLACES * np.spacing(largest))[1:]
    if largest[0] * np.pi > LARGE:
        values[0] = each_within_a_turn(values[0])
    values /= np.pi
    # A round multiple of π comes back from that division a few units off in the last place.
    round_values = np.round(values * ROUND_PARTS) / ROUND_PARTS
    values = np.where(abs(values - round_values) <= 4 * np.spacing(abs(round_values)), round_values, values)
    return Curve(tuple(terms), sums, values, rounding)


def _within_a_turn(half_turns: np.ndarray) -> np.ndarray:
    return np.asarray(half_turns - 2 * np.round(half_turns / 2))


def polynomial(curve: Curve, degree: int) -> np.ndarray | None:
    """Return the factors of 1, w and w² as [power, term], or None if a term is above this degree."""
    if curve.exact is not None:
        constant, slope, bend = curve.exact
        if degree == 2:
            return curve.exact
        # Whole half turns of w² are the same as those of w.
        return None if bend[0] % 1 or bend[1:].any() else np.array([constant, slope + bend, 0 * bend])
    found = [_polynomial(curve, term, degree) for term in range(len(curve.terms))]
    return None if any(each is None for each in found) else np.array(found).T


def _polynomial(curve: Curve, term: int, degree: int) -> np.ndarray | None:
    sums, values = curve.sums.astype(float), curve.values[term]
    last = len(sums) - 1
    # Points far apart round the least. The first three serve an angle that was reduced modulo a turn.
    for middle, end in ((0, 0), (0, last), (last // 2, last), (0, 1), (1, min(2, last))):
        if middle and (degree < 2 or middle == end):
            continue
        slope = (values[end] - values[0]) / sums[end] if end else 0.0
        bend = 0
        if middle:
            bend = (slope - (values[middle] - values[0]) / sums[middle]) / (sums[end] - sums[middle])
        slope -= bend * sums[end]
        found = np.array([slope, bend])
        for slope, bend in (np.round(found * ROUND_PARTS) / ROUND_PARTS, found)[bool(term) :]:
            if curve.explains(term, values[0] + (slope + bend * sums) * sums):
                return np.array([values[0], slope, bend])
    return None


def periodic(curve: Curve, bits: int, sloping: bool) -> tuple[np.ndarray, Curve] | None:
    """Split the angle into a slope for each term and a rest on the low `bits`, or return None.

    Without `sloping`, the slopes must be 0.
    """
    if curve.exact is not None:
        return _periodic_quadratic(curve, curve.exact, 1 << bits, sloping)
    residues, firsts, classes = np.unique(curve.sums % (1 << bits), return_index=True, return_inverse=True)
    first = firsts[classes]
    gaps, slopes = curve.sums - curve.sums[first], np.zeros(len(curve.terms))
    for term, values in enumerate(curve.values):
        # The widest gap rounds the least, and the narrowest leaves no doubt about whole turns.
        points = (gaps.argmax(), np.where(gaps, gaps, np.inf).argmin()) if sloping and gaps.any() else ()
        tried = (0.0, *((values[at] - values[first[at]]) / gaps[at] for at in points))
        slope = next((each for each in tried if curve.explains(term, values[first] + each * gaps)), None)
        if slope is None:
            return None
        slopes[term] = slope
    rest = curve.values[:, firsts] - np.outer(slopes, curve.sums[firsts])
    return slopes, curve._replace(sums=residues, values=rest)


def _periodic_quadratic(
    curve: Curve, factors: np.ndarray, period: int, sloping: bool
) -> tuple[np.ndarray, Curve] | None:
    constant, slope, bend = factors
    if period > curve.sums[-1]:
        return 0 * slope, curve
    if bend[0] * period % 1 or bend[1:].any():
        return None
    repeats = not (slope[0] * period % 2 or slope[1:].any())
    if not (repeats or sloping):
        return None
    slopes = 0 * slope if repeats else slope
    rest = np.array([constant, slope - slopes, bend])
    return slopes, curve._replace(sums=np.array([0, period - 1]), exact=rest)


def _as_floats(turn: np.ndarray) -> np.ndarray:
    """Return the factors as floats. An exact one is rounded only once its whole turns are gone."""
    return np.array([reduced(turn[0]), *turn[1:]], dtype=float) if turn.dtype == object else turn


def quadratic_parities(factors: np.ndarray, weights: Sequence[int], greatest: int) -> Parities:
    """Return the phases on parities that apply a `polynomial` of a weighted sum, up to `greatest`."""
    constant, slope, bend = factors
    alone = {a: _as_floats((slope + bend * a) * a) for a in set(weights)}
    found = {0: _as_floats(constant)} | {1 << bit: alone[a].copy() for bit, a in enumerate(weights)}

    @functools.cache
    def of_both(product: int) -> np.ndarray | None:
        turn = _as_floats(2 * product * bend)
        turn[0] = _within_a_turn(turn[0])
        return turn / 2 if turn.any() else None

    for (i, a), (j, b) in itertools.combinations(enumerate(weights), 2):
        if a + b <= greatest and (half := of_both(a * b)) is not None:
            # 2xy = x + y − (x ⊕ y)
            found[1 << i] += half
            found[1 << j] += half
            found[1 << i | 1 << j] = -half
    return found


def parities(curve: Curve, bits: int) -> Parities:
    """Return the phases on parities of the sum's bits that apply any angle."""
    if (factors := polynomial(curve, 2)) is not None:
        return quadratic_parities(factors, [1 << bit for bit in range(bits)], int(curve.sums[-1]))
    if len(curve.terms) << bits > 2 * MOST_ANGLES:
        require_few_parities(1 << bits)
    values, known = np.zeros((len(curve.terms), 1 << bits)), np.zeros(1 << bits, dtype=bool)
    values[:, curve.sums], known[curve.sums] = curve.values, True
    spectrum = -2 * walsh(_filled(values, known)) / len(known)
    spectrum[:, 0] = 0
    for row, rounding in zip(spectrum, curve.rounding, strict=True):
        small = np.where(abs(row) <= rounding, row, 0)
        # Many small terms may add up to a real one.
        harmless = abs(small.sum() - walsh(small)[known]).max() / 2 <= 2 * rounding
        row[abs(row) <= (rounding if harmless else rounding / len(row))] = 0
    masks = np.flatnonzero(spectrum.any(axis=0))
    require_few_parities(len(masks) * (_COST_OF_A_FORMULA if len(curve.terms) > 1 else 1))
    return {0: values[:, 0]} | {int(mask): spectrum[:, mask] for mask in masks}


def _filled(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Fill in the values at sums that cannot occur, so that they add no product of bits."""
    if known.all() or not known.any():
        return np.asarray(values * known)
    half = len(known) // 2
    low = _filled(values[:, :half], known[:half])
    return np.hstack([low, low + _filled(values[:, half:] - low, known[half:])])


def values_of(found: Parities, bits: int) -> np.ndarray:
    """Return the angle that the phases on parities add up to, as [term, value of the bits]."""
    spectrum = np.zeros((len(found[0]), 1 << bits))
    spectrum[:, list(found)] = np.array(list(found.values())).T
    return np.asarray((found[0] + spectrum.sum(axis=1) / 2)[:, None] - walsh(spectrum) / 2)


def controlled(found: Parities, bit: int) -> Parities:
    """Return the phases on parities that apply the same angle only where one more `bit` is 1."""
    halves = {mask: turn / 2 for mask, turn in found.items() if mask}
    with_control = {mask | 1 << bit: -half for mask, half in halves.items()}
    return halves | with_control | {1 << bit: sum(halves.values(), found[0])}


def exponents(curve: Curve, found: Parities) -> dict[int, Angle]:
    """Return the half turns of each parity that needs a gate, by its mask."""
    turn_of = functools.cache(lambda factors: combined(curve.terms, factors))
    turns = {mask: turn_of(tuple(factors)) for mask, factors in found.items() if mask}
    return {mask: turn for mask, turn in turns.items() if isinstance(turn, sympy.Expr) or turn % 2}


def fit_quadratic(angles: Sequence[Angle], runs: Runs) -> tuple[Sequence[Angle], float]:
    """Return a long or large table as a `Quadratic`, if it is one but for rounding, and any other as it is.

    The second result is the most by which that moves an angle, in radians."""
    if isinstance(angles, Quadratic):
        return angles, 0.0
    terms = stored_terms(angles)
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
