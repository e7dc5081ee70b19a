"""Reading the formula of a quadratic angle off a callable, by calling it on a polynomial."""

from __future__ import annotations

import itertools
import math
import numbers
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, NoReturn

import sympy

from gridhwc.claims.long_angles import PI, Quadratic, fraction_of

_MOST_MULTIPLIED_OUT = 1000
# A float is read as a multiple of π if it is one, to its last places, by a factor of so few binary digits.
_DIGITS_OF_A_ROUND_FACTOR, _LAST_PLACES = 24, 2
# A fraction of more bits than this could not be saved.
_LONGEST_FRACTION = 8000


class Traced:
    """A polynomial in the sum, with an exact factor for each (term, power). It has degree 2 at most.

    Anything but arithmetic raises TypeError, so a callable that branches on the sum is never misread."""

    __array_ufunc__ = None  # So NumPy's numbers leave the arithmetic to this class.

    def __init__(self, parts: Iterable[tuple[tuple[sympy.Expr, int], Fraction]]) -> None:
        sums: dict[tuple[sympy.Expr, int], Fraction] = defaultdict(Fraction)
        for key, factor in parts:
            sums[key] += factor
        self._parts: Mapping[tuple[sympy.Expr, int], Fraction] = {key: f for key, f in sums.items() if f}
        if len(sums) > _MOST_MULTIPLIED_OUT or any(
            power > 2 or max(f.numerator.bit_length(), f.denominator.bit_length()) > _LONGEST_FRACTION
            for (_, power), f in self._parts.items()
        ):
            raise TypeError("This is no short quadratic.")

    def __add__(self, other: object) -> Traced:
        return Traced([*self._parts.items(), *_lifted(other)._parts.items()])

    def __mul__(self, other: object) -> Traced:
        pairs = itertools.product(self._parts.items(), _lifted(other)._parts.items())
        return Traced(
            ((term, i + j), a * b * fraction_of(number))
            for ((s, i), a), ((t, j), b) in pairs
            for number, term in split(s * t)
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Traced:
        return self * -1

    def __pos__(self) -> Traced:
        return self

    def __sub__(self, other: object) -> Traced:
        return self + -_lifted(other)

    def __rsub__(self, other: object) -> Traced:
        return -self + other

    def __truediv__(self, other: Any) -> Traced:
        if isinstance(other, sympy.Expr) and other.free_symbols:
            return self.__mul__(1 / other)
        return self * (1 / _exact(other))

    def __pow__(self, exponent: object) -> Traced:
        return self if exponent == 1 else self * self if exponent == 2 else self._refuse()

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("This is not arithmetic.")

    __eq__ = __ne__ = __bool__ = __hash__ = __repr__ = _refuse


def traced(function: Callable[[Any], Any], least: int, size: int) -> Quadratic | None:
    """Return the callable's formula, if it is a quadratic of the sum that is written in plain arithmetic."""
    one = sympy.S.One
    try:
        with warnings.catch_warnings(action="ignore"):
            parts = _lifted(function(Traced([((one, 0), Fraction(least)), ((one, 1), Fraction(1))])))._parts
        terms = tuple(dict.fromkeys([one, *(term for term, _ in parts)]))
        factors = tuple(tuple(parts.get((term, power), Fraction()) for power in range(3)) for term in terms)
        return Quadratic(size, terms, factors)
    except Exception:  # The callable is then called on each sum, which shows any fault of its own.
        return None


def _lifted(value: object) -> Traced:
    if isinstance(value, Traced):
        return value
    value = from_qiskit_angle(value)
    parts = split(value) if isinstance(value, sympy.Expr) else [(value, sympy.S.One)]
    return Traced(((term, 0), _exact(number)) for number, term in parts)


def from_qiskit_angle(value: Any) -> Any:
    """Return a Qiskit expression as a number, or a formula with a symbol of each parameter's name.

    Any other value is returned as it is."""
    if not hasattr(value, "sympify"):
        return value
    if not value.parameters:
        return value.numeric()
    # Qiskit 2.6 may turn 0·a + b into a. It gets twice that right.
    return (2 * value).sympify() / 2 if len(value.parameters) > 1 and value.is_symbol() else value.sympify()


def _exact(number: Any) -> Fraction:
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, sympy.Expr) and not number.is_Float:
        return fraction_of(number)
    if not isinstance(number, numbers.Real | sympy.Float):
        raise TypeError("This is not a real number.")
    value = float(number)
    unit = Fraction(2) ** (math.frexp(value)[1] - _DIGITS_OF_A_ROUND_FACTOR)
    multiple = round(Fraction(value) / PI / unit) * unit * PI
    is_round = not value.is_integer() and abs(float(multiple) - value) <= _LAST_PLACES * math.ulp(value)
    return multiple if is_round else Fraction(value)


def split(formula: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Return the parts that add up to the formula, each as a number and a term that it multiplies."""
    parts = sympy.Add.make_args(multiplied_out(formula))
    return [part.as_independent(*part.free_symbols, as_Add=False) for part in parts]


def multiplied_out(formula: sympy.Expr, deep: bool = True) -> sympy.Expr:
    """Return the formula as a sum of products, unless that would have too many terms."""
    return sympy.expand_mul(formula, deep) if _term_count(formula) <= _MOST_MULTIPLIED_OUT else formula


def _term_count(formula: sympy.Basic) -> int:
    """Return a bound on the longest sum in the formula, once it is multiplied out."""
    counts = list(map(_term_count, formula.args))
    return sum(counts) if formula.is_Add else math.prod(counts) if formula.is_Mul else max(counts, default=1)
