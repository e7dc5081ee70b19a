"""What a field of a Cirq object may hold.

Each kind is a function that returns the value to pass on to Cirq, or raises `WrongKind`. SymPy runs a
string as Python code wherever it expects a number, even from inside a list. So only the kinds that are
named for text let a string through, and no kind of number takes any other object.
"""

import math
import re
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import cirq
import sympy

from gridhwc.errors import brief

Kind: TypeAlias = Callable[[Any], Any]

# Above this, a float may be another whole number than the one that was written.
_LARGEST_EXACT_FLOAT = 2**53


class WrongKind(TypeError):
    """A field holds the wrong kind of value. The arguments are what was expected, and what was found."""


def field(entry: dict[str, Any], key: str, kind: Kind) -> Any:
    """Return `entry[key]`, checked by `kind`. A wrong value raises a TypeError that names the key."""
    try:
        return kind(entry[key])
    except WrongKind:
        raise TypeError(f"{key!r} cannot be {brief(entry[key])}") from None


def instance(types: Any, expected: str) -> Kind:
    def checked(value: Any) -> Any:
        if isinstance(value, types):
            return value
        raise WrongKind(expected, value)

    return checked


def optional(kind: Kind) -> Kind:
    return lambda value: None if value is None else kind(value)


def list_of(kind: Kind) -> Kind:
    return lambda value: [kind(item) for item in _list(value)]


def array_of(kind: Kind) -> Kind:
    """Accept lists within lists, to any depth, whose innermost items are of this kind."""

    def checked(value: Any) -> list[Any]:
        return [checked(item) if type(item) is list else kind(item) for item in _list(value)]

    return checked


def tuple_of(*kinds: Kind) -> Kind:
    """Accept a list with one item of each of these kinds, in order."""

    def checked(value: Any) -> tuple[Any, ...]:
        if len(_list(value)) != len(kinds):
            raise WrongKind("pairs" if len(kinds) == 2 else f"lists of {len(kinds)}", value)
        return tuple(kind(item) for kind, item in zip(kinds, value, strict=True))

    return checked


def pairs_of(first: Kind, second: Kind) -> Kind:
    return list_of(tuple_of(first, second))


def by_name(kind: Kind) -> Kind:
    return lambda value: {name: kind(item) for name, item in _dict(value).items()}


def either(types: Any, otherwise: Kind) -> Kind:
    """Accept an instance of `types` as it is, and check any other value by `otherwise`."""
    return lambda value: value if isinstance(value, types) else otherwise(value)


def as_whole(value: Any) -> Any:
    """Turn a float such as 1.0 into an int, since JSON has one kind of number. Leave other values alone."""
    exact = type(value) is float and value.is_integer() and abs(value) <= _LARGEST_EXACT_FLOAT
    return int(value) if exact else value


def whole(value: Any) -> int:
    if type(value) is not int and not isinstance(value := as_whole(value), int):
        raise WrongKind("whole numbers", value)
    return int(value)


def count(value: Any) -> int:
    if (number := whole(value)) < 0:
        raise WrongKind("whole numbers from 0", value)
    return number


def real(value: Any) -> Any:
    if isinstance(value, float) or (isinstance(value, int) and abs(value) <= sys.float_info.max):
        return value
    raise WrongKind("numbers", value)


def finite(value: Any) -> float:
    if not math.isfinite(real(value)):
        raise WrongKind("finite numbers", value)
    return float(value)


def parameter(value: Any) -> Any:
    if isinstance(value, (float, sympy.Expr)):
        return value
    if isinstance(value, int):
        return real(value)
    raise WrongKind("numbers and symbols", value)


def flag(value: Any) -> bool:
    if not isinstance(value, int | float) or value not in (0, 1):
        raise WrongKind("true or false", value)
    return bool(value)


def substitute(value: Any) -> Any:
    """Accept the value that replaces a parameter. As in Cirq, a name stands for its symbol."""
    if isinstance(value, str) and re.fullmatch(r"[\w.:-]+", value):
        return sympy.Symbol(value)
    return coefficient(value)


def boolean_text(value: Any) -> Any:
    """Accept a Boolean formula of names. Cirq does not evaluate it, but calls are refused even so."""
    if not re.fullmatch(r"[\w\s~&|^()]*", text(value)) or re.search(r"[\w)]\(", "".join(value.split())):
        raise WrongKind("names joined by ~, &, | and ^", value)
    return value


def tag(value: Any) -> Any:
    """Accept a tag, which is only compared and shown. A list becomes a tuple, since tags must be hashable."""
    if isinstance(value, dict | cirq.AbstractCircuit):
        raise WrongKind("tags", value)
    return tuple(map(tag, value)) if isinstance(value, list) else value


def data(value: Any) -> Any:
    """Accept notes that Cirq keeps and never computes with: anything but a circuit."""
    if isinstance(value, cirq.AbstractCircuit):
        raise WrongKind("plain data", value)
    if isinstance(value, dict):
        return by_name(data)(value)
    return list(map(data, value)) if isinstance(value, list) else value


def unused(value: Any) -> Any:
    """Accept an unknown field, as a later Cirq may add, only if it is a flag or is empty."""
    if value is None or isinstance(value, bool) or (isinstance(value, list | dict) and not value):
        return value
    raise WrongKind("nothing that gridhwc knows", value)


_list = instance(list, "a list")
_dict = instance(dict, "values by name")
text = instance(str, "text")
amplitude = either(complex, real)
coefficient = either(complex, parameter)
term = either(sympy.Basic, parameter)
qubit = instance(cirq.Qid, "qubits")
gate = instance(cirq.Gate, "gates")
operation = instance(cirq.Operation, "operations")
