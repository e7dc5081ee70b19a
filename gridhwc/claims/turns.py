"""Taking whole turns off an angle, however large it is, without rounding away what is left."""

from fractions import Fraction

import numpy as np
import sympy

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
