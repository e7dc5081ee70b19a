"""An angle's formula, and the names in it, as OpenQASM and Qiskit spell them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from gridhwc.errors import GridhwcError, brief, problem

# It opens the comment that gives a symbol's own name, where its input has another.
RENAMED_INPUT = "gridhwc input"

# A power is not written out beyond so many characters.
_LONGEST_PRODUCT = 1000

# OpenQASM's functions. All but the last are methods of Qiskit's parameters too.
FUNCTIONS = {
    sympy.sin: "sin", sympy.cos: "cos", sympy.tan: "tan", sympy.asin: "arcsin", sympy.acos: "arccos",
    sympy.atan: "arctan", sympy.exp: "exp", sympy.log: "log", sympy.floor: "floor",
}  # fmt: skip


def identifiers(names: Sequence[str], is_taken: Callable[[str], bool]) -> list[str]:
    """Return a distinct identifier for each name. A name that is valid and not taken is kept."""
    kept = {name for name in names if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and not is_taken(name)}
    found: dict[str, None] = {}
    for name in names:
        spelled = re.sub("^(?![A-Za-z])", "v", re.sub(r"\W", "_", name, flags=re.ASCII))
        while spelled in found or is_taken(spelled) or (spelled in kept and spelled != name):
            spelled += "_"
        found[spelled] = None
    return list(found)


def for_qasm(value: Any, inputs: Mapping[str, str]) -> str:
    """Write an angle as an OpenQASM expression. `inputs` gives the identifier of each symbol.

    Every number has a point: version 2 requires one, and version 3 would divide whole numbers differently."""
    if not getattr(value, "free_symbols", None):
        text = repr(float(value))
        return text if "." in text else text.replace("e", ".0e")
    if isinstance(value, sympy.Symbol):
        return inputs[value.name]
    if not isinstance(value, (sympy.Add, sympy.Mul, sympy.Pow, sympy.Abs)) and type(value) not in FUNCTIONS:
        raise _unwritable(value, "OpenQASM")
    terms = [for_qasm(term, inputs) for term in value.args]
    if isinstance(value, sympy.Add):
        return " + ".join(terms)
    if type(value) in FUNCTIONS:
        return f"{FUNCTIONS[type(value)]}({terms[0]})"
    factors = [term if re.fullmatch(r"[\w.]+", term) else f"({term})" for term in terms]
    if isinstance(value, sympy.Abs):
        return f"sqrt({factors[0]} ** 2.0)"
    if isinstance(value, sympy.Pow) and value.exp.is_number and value.exp.is_real and not value.exp % 1:
        # Qiskit's importer has no ** for an input, so a whole power is written as a product.
        count = abs(int(value.exp))
        if count == 1 or 0 < count * len(factors[0]) <= _LONGEST_PRODUCT:
            repeated = factors[:1] * count
            return " * ".join(repeated) if value.exp > 0 else " / ".join(["1.0", *repeated])
    return (" * " if isinstance(value, sympy.Mul) else " ** ").join(factors)


def for_qiskit(value: Any, parameter: Callable[[str], Any]) -> Any:
    """Return an angle as a float, or as a Qiskit expression with a `parameter` for each symbol."""
    if not getattr(value, "free_symbols", None):
        return float(value)
    if isinstance(value, sympy.Symbol):
        return parameter(value.name)
    known = isinstance(value, (sympy.Add, sympy.Mul, sympy.Pow, sympy.Abs, *FUNCTIONS))
    if not known or isinstance(value, sympy.floor):
        raise _unwritable(value, "Qiskit")
    terms = [for_qiskit(term, parameter) for term in value.args]
    if isinstance(value, sympy.Pow):
        return terms[0] ** terms[1]
    if isinstance(value, sympy.Add | sympy.Mul):
        return sum(terms) if isinstance(value, sympy.Add) else math.prod(terms)
    return getattr(terms[0], FUNCTIONS.get(type(value), "abs"))()


def _unwritable(value: sympy.Expr, reader: str) -> GridhwcError:
    return problem(
        f"An angle's formula cannot be written for {reader}, which has no {type(value).__name__}.",
        'Put a symbol of its own in its place. If compiling made it, compile to "cz" instead.',
        formula=brief(value),
    )
