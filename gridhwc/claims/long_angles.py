"""Angles that plain floats in a list cannot hold: too large to keep their last turn, or too many to list.

`Scattered` and `Quadratic` are indexed like a tuple, from the least sum on. Do not iterate over one: it may
be very long.
"""

from __future__ import annotations

import bisect
import dataclasses
import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import sympy

from gridhwc.errors import problem

# Enough for the largest float to keep 50 digits once its whole turns are gone.
DIGITS = 360
# Up to so many radians, a few steps of float arithmetic stay within `UNNOTICED` of the truth.
LARGE = 2.0**18
UNNOTICED = 1e-9


def fraction_of(number: sympy.Expr) -> Fraction:
    """Return a real SymPy number as a fraction: exactly, or to `DIGITS` digits if it is irrational."""
    found = sympy.Rational(number if number.is_Number else number.evalf(DIGITS))
    return Fraction(found.p, found.q)


PI = fraction_of(sympy.pi)


def within_a_turn(radians: Fraction) -> float:
    return float(radians - 2 * PI * round(radians / (2 * PI)))


def each_within_a_turn(radians: np.ndarray) -> np.ndarray:
    """Reduce every angle. The sine and the cosine of a float do that exactly, unlike the operator %."""
    return np.where(abs(radians) <= np.pi, radians, np.arctan2(np.sin(radians), np.cos(radians)))


Angle: TypeAlias = float | sympy.Expr

# A factor in half turns is kept as a whole number of these parts. The square of no sum magnifies one.
_PARTS = 1 << 256


class _Unlisted(Sequence[Angle]):
    size: int

    def _at(self, place: int) -> Angle:
        raise NotImplementedError

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        places = range(self.size)[index]
        return tuple(map(self._at, places)) if isinstance(places, range) else self._at(places)


@dataclasses.dataclass(frozen=True)
class Scattered(_Unlisted):
    """The `values` at the rising `places` that the sum can reach. At any other place the angle is 0."""

    size: int
    places: tuple[int, ...]
    values: tuple[Angle, ...]

    def _at(self, place: int) -> Angle:
        index = bisect.bisect_left(self.places, place)
        return self.values[index] if self.places[index : index + 1] == (place,) else 0.0


@dataclasses.dataclass(frozen=True)
class Quadratic(_Unlisted):
    """Each term is multiplied by a + b·k + c·k² at place k, with its exact `factors` (a, b, c) in radians.

    The first term is 1, and the others have symbols."""

    size: int
    terms: tuple[sympy.Expr, ...]
    factors: tuple[tuple[Fraction, ...], ...]

    def __post_init__(self) -> None:
        plain = [not term.free_symbols for term in self.terms]
        shaped = list(map(len, self.factors)) == [3] * len(self.terms)
        if not shaped or self.terms[:1] != (1,) or any(plain[1:]) or self.largest().max() == np.inf:
            raise problem("A quadratic angle is malformed, or too large for floats.", "Scale it down.")

    def exactly(self, place: int) -> list[Fraction]:
        """Return the factor of each term at this place."""
        return [a + (b + c * place) * place for a, b, c in self.factors]

    def largest(self) -> np.ndarray:
        """Return a bound on the size of each term's factor."""
        bounds = (abs(a) + (abs(b) + abs(c) * self.size) * self.size for a, b, c in self.factors)
        return np.array([float(bound) if bound < 1e308 else np.inf for bound in bounds])

    def _at(self, place: int) -> Angle:
        return combined(self.terms, list(map(float, self.exactly(place))))

    @functools.cached_property
    def half_turns(self) -> np.ndarray:
        """The factors in half turns, as fractions, by [power, term]."""
        rows = [[Fraction(round(each / PI * _PARTS), _PARTS) for each in row] for row in self.factors]
        return np.array(rows, dtype=object).T


def combined(terms: Sequence[sympy.Expr], factors: Sequence[Any]) -> Angle:
    """Return the sum of the terms, each times its factor. The first term is 1."""
    number, *others = map(float, factors)
    parts = [factor * term for factor, term in zip(others, terms[1:], strict=True) if factor]
    return sympy.Add(number or 0, *parts) if parts else number


def numbers_at(angles: Sequence[Angle], places: np.ndarray) -> np.ndarray:
    """Return the angles at these places, which must have no symbols. Each is exact modulo a turn."""
    if isinstance(angles, Quadratic):
        a, b, c = (int(each * _PARTS) for each in angles.half_turns[:, 0])
        whole = places.astype(object)
        return np.array((a + (b + c * whole) * whole) % (2 * _PARTS) / _PARTS * np.pi, dtype=float)
    if isinstance(angles, Scattered):
        return np.asarray(np.array(angles.values, dtype=float)[np.searchsorted(angles.places, places)])
    return np.asarray(np.array(angles, dtype=float)[places])


def has_symbols(angles: Sequence[Angle]) -> bool:
    if isinstance(angles, Quadratic):
        return len(angles.terms) > 1
    return any(not isinstance(angle, float) for angle in stored_angles(angles))


def stored_angles(angles: Sequence[Angle]) -> Sequence[Angle]:
    """Return the stored angles, or three of a quadratic: enough to show each symbol, and any change."""
    if isinstance(angles, Quadratic):
        return angles[0], angles[angles.size // 2], angles[-1]
    return angles.values if isinstance(angles, Scattered) else angles


def negated(angles: Sequence[Angle]) -> Sequence[Angle]:
    if isinstance(angles, Quadratic):
        return dataclasses.replace(angles, factors=tuple(tuple(-f for f in row) for row in angles.factors))
    return resolved(angles, lambda angle: -angle)


def resolved(angles: Sequence[Angle], value_of: Callable[[Any], Any]) -> Sequence[Angle]:
    """Return the angles with each formula replaced by its `value_of`."""
    if isinstance(angles, Quadratic):
        numbers = np.array([Fraction(1), *(Fraction(value_of(term)) for term in angles.terms[1:])])
        return Quadratic(angles.size, angles.terms[:1], (tuple(numbers @ np.array(angles.factors)),))
    values = tuple(map(value_of, stored_angles(angles)))
    return dataclasses.replace(angles, values=values) if isinstance(angles, Scattered) else values
