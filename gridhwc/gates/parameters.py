"""The symbols in a gate's angles: reading them from Qiskit's parameters, and replacing them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy

from gridhwc.claims.long_angles import Angle, Quadratic, fraction_of, resolved, stored_angles
from gridhwc.claims.tracing import split
from gridhwc.errors import brief, problem


def as_sympy(value: Any, parameters: dict[str, Any]) -> Any:
    """Return a Qiskit expression as a SymPy formula, and any other value as it is.

    Each `Parameter` becomes the symbol of the same name, and is recorded in `parameters` by that name."""
    if not hasattr(value, "sympify"):
        return value
    for each in value.parameters:
        if parameters.setdefault(each.name, each) != each:
            way_out = "Make the Parameter once, outside the angle's function."
            raise problem("Two Parameters have the same name.", way_out, name=brief(each.name))
    return value.sympify() if value.parameters else value.numeric()


def symbols_in(angles: Sequence[Angle]) -> set[sympy.Symbol]:
    formulas = angles.terms if isinstance(angles, Quadratic) else stored_angles(angles)
    return {symbol for each in formulas for symbol in getattr(each, "free_symbols", ())}


def mapped(angles: Sequence[Angle], change: Callable[[Any], Any]) -> Sequence[Angle]:
    """Return the angles after a linear `change`, such as giving some symbols values, or scaling."""
    if not isinstance(angles, Quadratic):
        return resolved(angles, change)
    rows = {sympy.S.One: (Fraction(),) * 3}
    for old, factors in zip(angles.terms, angles.factors, strict=True):
        for number, term in split(sympy.S(change(old))):
            if not number.is_real:
                raise problem("The angle is not real.", "Give each symbol a real value.", value=brief(number))
            if number:
                so_far = rows.get(term, (Fraction(),) * 3)
                rows[term] = tuple(a + fraction_of(number) * b for a, b in zip(so_far, factors, strict=True))
    return Quadratic(angles.size, tuple(rows), tuple(rows.values()))
