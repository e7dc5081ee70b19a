"""Phases that depend on the sum, as the angle at each sum: radians, or an expression of symbols."""

import contextlib
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import sympy

from gridhwc.claims.long_angles import LARGE, Quadratic, Scattered, fraction_of, stored_angles, within_a_turn
from gridhwc.claims.long_angles import Angle as Angle
from gridhwc.claims.tally import Runs, most_sums, reachable
from gridhwc.claims.tracing import multiplied_out as multiplied_out
from gridhwc.claims.tracing import split, traced
from gridhwc.errors import GridhwcError, brief, plural, problem

AngleLike: TypeAlias = Callable[[int], Any] | Iterable[Any]
# Every angle is a sum of these terms, each times a number. The term of the numbers themselves is 1.
Terms: TypeAlias = dict[sympy.Expr, np.ndarray]

# On more sums than this, a callable is kept as its formula, or else only at the sums that can occur.
LONGEST_LISTED = 1 << 9
MOST_ANGLES = 1 << 22
_MOST_FORMULAS = 1 << 13
_WIDEST_SUM = 62
# A formula is held against its callable at so many sums, to this share of its size.
_SAMPLES, _AGREEMENT = 16, 1e-12
_EXAMPLE = "lambda w: 0.3 * (w - 2) ** 2"


def angles_of(given: AngleLike, least: int, greatest: int, runs: Runs = ()) -> Sequence[Angle]:
    """Return the angles from the least sum on, from a callable on the sum or from the values in order.

    With the `runs` of the weights, sums that cannot occur may be left out."""
    runs, size = runs or ((-1, -least), (1, greatest)), greatest - least + 1
    if size.bit_length() > _WIDEST_SUM:
        raise _too_many(size, 1 << _WIDEST_SUM)
    if callable(given) and not isinstance(given, sympy.Basic):
        return _of_callable(given, runs, least, size)
    if isinstance(given, Quadratic | Scattered) and len(given) == size:
        return _checked(given, runs, least)
    if size > MOST_ANGLES:
        raise _too_many(size, MOST_ANGLES)
    is_list = isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not is_list:
        raise problem(
            "The angle is a callable on the weight, or a list of its values.",
            f"Pass one such as {_EXAMPLE}.",
            given=brief(given),
        )
    if len(values := list(itertools.islice(given, MOST_ANGLES + 1))) != size:
        wanted = f"one for each sum from {least} to {least + size - 1}"
        found = "too many angles" if len(values) > MOST_ANGLES else plural(len(values), "angle")
        raise problem(
            f"The list has {found}, and needs {wanted}.", f"Pass {size:,}, or a callable such as {_EXAMPLE}."
        )
    if set(map(type, values)) == {float} and all(map(math.isfinite, values)):
        return tuple(values)
    return tuple(map(_angle, values, itertools.count(least)))


def _least(runs: Runs) -> int:
    return sum(weight * count for weight, count in runs if weight < 0)


def _of_callable(function: Callable[[int], Any], runs: Runs, least: int, size: int) -> Sequence[Angle]:
    def at(places: Sequence[int]) -> tuple[Angle, ...]:
        found, formulas = [], 0
        for place in places:
            found.append(angle := _angle(_called(function, least + place), least + place))
            if (formulas := formulas + (type(angle) is not float)) > _MOST_FORMULAS:
                raise _too_many(len(places), _MOST_FORMULAS)
        return tuple(found)

    short = at(range(size)) if size <= LONGEST_LISTED else None
    if short and all(abs(angle) <= LARGE for angle in short if isinstance(angle, float)):
        return short
    count = most_sums(runs)
    formula = traced(function, least, size) if count > 2 else None
    if formula and (_formula_errors(function, formula, runs) <= _AGREEMENT * formula.largest()).all():
        return formula
    if count > MOST_ANGLES:
        raise _too_many(count, MOST_ANGLES)
    if short or len(places := reachable(runs).tolist()) == size:
        return short or at(range(size))
    return Scattered(size, tuple(places), at(places))


def _formula_errors(function: Callable[[int], Any], formula: Quadratic, runs: Runs) -> np.ndarray:
    """Return how far each term's factor, in the callable's own floats, strays from the formula's."""
    weights = [abs(weight) for weight, count in runs[:_SAMPLES] for _ in range(min(count, _SAMPLES))]
    some = [0, *itertools.accumulate(weights[:_SAMPLES])]
    places, least = sorted({*some, *(formula.size - 1 - place for place in some)}), _least(runs)
    values = [_called(function, least + place) for place in places]
    found = terms_of([_angle(value, least + place) for value, place in zip(values, places, strict=True)])
    if not found.keys() <= set(formula.terms):
        return np.full(len(formula.terms), np.inf)
    rows = [found.get(term, np.zeros(len(places))) for term in formula.terms]
    misses = [
        [Fraction(row[index]) - exact for row, exact in zip(rows, formula.exactly(place), strict=True)]
        for index, place in enumerate(places)
    ]
    return np.asarray(
        abs(np.array([[within_a_turn(a), *map(float, rest)] for a, *rest in misses])).max(axis=0)
    )


def rounding_of(given: AngleLike, angles: Sequence[Angle], runs: Runs) -> float:
    """Return the radians by which a callable's own floats were seen to miss the formula that is kept."""
    if callable(given) and isinstance(angles, Quadratic):
        return float(_formula_errors(given, angles, runs)[0])
    return 0.0


def _checked(given: Quadratic | Scattered, runs: Runs, least: int) -> Sequence[Angle]:
    """Return angles that come from a file, once they are known to be real and to suit the weights."""
    if isinstance(given, Quadratic):
        for term in given.terms:
            _angle(term, least)
        return given
    fits = len(given.values) == len(given.places) and most_sums(runs) <= MOST_ANGLES
    if not fits or list(given.places) != reachable(runs).tolist():
        raise problem("The angles are not those of the sums that can occur.", "Build the circuit again.")
    values = (_angle(value, least + place) for value, place in zip(given.values, given.places, strict=True))
    return Scattered(given.size, given.places, tuple(values))


def _too_many(count: int, limit: int) -> GridhwcError:
    way_out = "Use fewer inputs or smaller weights."
    if count.bit_length() <= _WIDEST_SUM:
        way_out += f" A quadratic in plain arithmetic, such as {_EXAMPLE}, needs no list."
    return problem(
        "The sum has too many values to list an angle for each.",
        way_out,
        values=brief(count),
        limit=f"{limit:,}",
    )


def _called(function: Callable[[int], Any], total: int) -> Any:
    try:
        return function(total)
    except Exception as error:
        way_out = f"Pass a callable such as {_EXAMPLE}. With symbols, write sympy.sin(…) and int(w == 2)."
        raise problem(f"The angle failed at the sum {total}.", way_out, cause=brief(error)) from error


def _angle(value: Any, total: int) -> Angle:
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, sympy.Expr) and value.free_symbols:
        unreal = any(symbol.is_real is False for symbol in value.free_symbols)
        if unreal or value.has(sympy.I, sympy.zoo) or not _has_real_numbers(value):
            raise _not_real(value, total)
        return value
    if isinstance(value, numbers.Real | sympy.Expr) and not isinstance(value, bool):
        with contextlib.suppress(TypeError, OverflowError):
            if math.isfinite(value):
                return float(value) if abs(float(value)) <= LARGE else _reduced_float(value)
    if hasattr(value, "parameters"):
        raise problem(
            "An angle takes SymPy's symbols, and not Qiskit's Parameters.",
            'Write sympy.Symbol("gamma"). `to_qiskit` turns it into a Parameter of that name.',
            value=brief(value),
        )
    raise _not_real(value, total)


def _has_real_numbers(formula: sympy.Basic) -> bool:
    """Tell whether every part that has no symbol, such as asin(2), is finite and real."""
    if isinstance(formula, sympy.Expr) and not formula.free_symbols:
        with contextlib.suppress(TypeError, OverflowError):
            return math.isfinite(formula)
        return False
    return all(map(_has_real_numbers, formula.args))


def _reduced_float(value: Any) -> float:
    """Return the number as a float. If that would round it, its whole turns are taken off first."""
    if isinstance(value, sympy.Expr):
        exact = fraction_of(value)
    elif isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
    elif hasattr(value, "as_integer_ratio"):
        exact = Fraction(*value.as_integer_ratio())
    else:
        exact = Fraction(float(value))
    return float(exact) if float(exact) == exact else within_a_turn(exact)


def _not_real(value: object, total: int) -> GridhwcError:
    return problem(
        f"The angle at the sum {total} is not a finite real number, nor a real SymPy expression.",
        "Give the angle θ in radians, and not the factor exp(iθ).",
        value=brief(value),
    )


def terms_of(angles: Sequence[Angle]) -> Terms:
    """Split the angles into terms, and return each term with its numeric factor at every sum."""
    terms: Terms = {sympy.S.One: np.array([a if isinstance(a, float) else 0.0 for a in angles])}
    for total, angle in enumerate(angles):
        for number, term in () if isinstance(angle, float) else split(angle):
            if term not in terms:
                terms[term] = np.zeros(len(angles))
            is_turn = term == 1 and abs(number) > LARGE
            terms[term][total] += _reduced_float(number) if is_turn else float(number)
    if not all(np.isfinite(factors).all() for factors in terms.values()):
        raise problem("A factor of the angle is too large for a float.", "Scale the angle down.")
    return {term: factors for term, factors in terms.items() if factors.any()}


def stored_terms(angles: Sequence[Angle]) -> Terms:
    """Return the terms of the stored angles. The first is 1, even if its factors are all 0."""
    stored = stored_angles(angles)
    return {sympy.S.One: np.zeros(len(stored))} | terms_of(stored)


def largest_factor(angles: Sequence[Angle]) -> float:
    """Return a bound on the numbers that multiply symbols, or 0 if there are no symbols."""
    if isinstance(angles, Quadratic):
        return float(angles.largest()[1:].max(initial=0))
    _, *of_symbols = stored_terms(angles).values()
    return max((float(abs(row).max()) for row in of_symbols), default=0)
