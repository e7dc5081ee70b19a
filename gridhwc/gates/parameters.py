"""The symbols in a gate's angles: reading them from Qiskit's parameters, and replacing them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy

from gridhwc.claims.long_angles import Angle, Quadratic, fraction_of, resolved, stored_angles
from gridhwc.claims.tracing import from_qiskit_angle, split
from gridhwc.errors import brief, problem


def as_sympy(value: Any, parameters: dict[str, Any]) -> Any:
    """Return a Qiskit expression as a SymPy formula, and any other value as it is.

    Each `Parameter` becomes the symbol of the same name, and is recorded in `parameters` by that name."""
    for each in getattr(value, "parameters", ()):
        parameters.setdefault(each.name, each)
    return from_qiskit_angle(value)


def symbols_in(angles: Sequence[Angle]) -> set[sympy.Symbol]:
    formulas = angles.terms if isinstance(angles, Quadratic) else stored_angles(angles)
    return {symbol for each in formulas for symbol in getattr(each, "free_symbols", ())}


def mapped(angles: Sequence[Angle], change: Callable[[Any], Any]) -> Sequence[Angle]:
    """Return the angles after a linear `change`, such as giving some symbols values, or scaling."""
    if not isinstance(angles, Quadratic):
        return resolved(angles, change)
    rows: dict[sympy.Expr, tuple[Fraction, ...]] = {sympy.S.One: (Fraction(),) * 3}
    for old, factors in zip(angles.terms, angles.factors, strict=True):
        for number, term in split(sympy.S(change(old))):
            if not number.is_real:
                raise problem("The angle is not real.", "Give each symbol a real value.", value=brief(number))
            if number:
                so_far = rows.get(term, (Fraction(),) * 3)
                rows[term] = tuple(a + fraction_of(number) * b for a, b in zip(so_far, factors, strict=True))
    return Quadratic(angles.size, tuple(rows), tuple(rows.values()))
