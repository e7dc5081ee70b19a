"""OpenQASM's classical values, and what its operators, functions and casts make of them.

Where the specification leaves a result open, it is `Unknown`.
"""

import contextlib
import dataclasses
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gridhwc.formats.qasm.logic import Bit, Refused, Unknown, any_of, both, differ, either, negated

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}

_MOST_DIGITS = 4096  # In base two.
_NARROWEST_INT = 32  # What any machine gives an `int` of no stated size.


@dataclasses.dataclass(frozen=True)
class Bits:
    """A bit, a bool, a register or a `uint[n]`, lowest bit first. If `padded`, it is an `int` of no known
    width, whose other bits are 0."""

    bits: tuple[Bit, ...]
    padded: bool = False


@dataclasses.dataclass(frozen=True)
class Angle:
    """A value of the type `angle`, which wraps at 2π. A `size` gives its number of binary digits."""

    radians: float
    size: int | None


Value: TypeAlias = int | float | Angle | Bits | Unknown

_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": math.pow,
}  # fmt: skip
_WHOLE: dict[str, Callable[[int, int], int]] = {
    "/": operator.floordiv, "%": operator.mod, "**": operator.pow, "<<": operator.lshift,
    ">>": operator.rshift, "&": operator.and_, "|": operator.or_, "^": operator.xor,
}  # fmt: skip
_COMPARISONS = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt, "<=": operator.le,
    ">=": operator.ge,
}  # fmt: skip
_BITWISE = {"&": both, "|": either, "^": differ}
_REAL_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sin": math.sin, "cos": math.cos, "tan": math.tan, "exp": math.exp, "sqrt": math.sqrt, "ln": math.log,
    "log": math.log, "arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "asin": math.asin,
    "acos": math.acos, "atan": math.atan, "floor": math.floor, "ceiling": math.ceil,
}  # fmt: skip


def number(value: Value) -> int | float | Unknown:
    if isinstance(value, Angle):
        return value.radians
    if not isinstance(value, Bits):
        return value
    for bit in value.bits:
        if not isinstance(bit, int):
            return bit if isinstance(bit, Unknown) else Unknown("a number depends on a measurement")
    return int("0" + "".join(map(str, reversed(value.bits))), 2)


def whole(value: Value, what: str) -> int:
    if isinstance(found := number(value), Unknown):
        raise Refused(f"{what} is not known: {found.reason}")
    if found % 1:
        raise Refused(f"{what} is not a whole number")
    return int(found)


def truth(value: Value) -> Bit:
    if isinstance(value, Bits):
        return any_of(value.bits)
    return found if isinstance(found := number(value), Unknown) else int(found != 0)


def as_bits(value: Value, size: int) -> tuple[Bit, ...]:
    """Return the value's lowest `size` bits, in two's complement."""
    if isinstance(value, Bits):
        return (value.bits + (0,) * size)[:size]
    if isinstance(value, int):
        return tuple(map(int, f"{value % (1 << size):0{size}b}"[::-1]))[:size]
    return (value if isinstance(value, Unknown) else Unknown("a real number is read as bits"),) * size


def unary(name: str, value: Value) -> Value:
    if name == "!":
        return Bits((negated(truth(value)),))
    if name == "-":
        return binary("*", value, -1)
    if isinstance(value, Bits) and not value.padded:
        return Bits(tuple(map(negated, value.bits)))
    return _unknown("~ of a number of no stated width", value)


def binary(name: str, a: Value, b: Value) -> Value:
    if name in ("&&", "||"):
        return Bits(((both if name == "&&" else either)(truth(a), truth(b)),))
    if (found := _on_bits(name, a, b)) is not None:
        return found
    x, y = number(a), number(b)
    if isinstance(x, Unknown) or isinstance(y, Unknown):
        return _unknown(name, x, y)
    if isinstance(a, Angle) or isinstance(b, Angle):
        return _on_angles(name, a, b)
    if name in _COMPARISONS:
        return Bits((int(_COMPARISONS[name](x, y)),))
    if isinstance(x, int) and isinstance(y, int):
        return _on_integers(name, x, y)
    return _ARITHMETIC[name](x, y) if name in _ARITHMETIC else _unknown(f"{name} of real numbers")


def _unknown(what: str, *operands: Value) -> Unknown:
    """Return the first unknown operand, or else a new unknown that says `what` is not followed."""
    unknown = (operand for operand in operands if isinstance(operand, Unknown))
    return next(unknown, None) or Unknown(f"{what} is not followed")


def _on_integers(name: str, x: int, y: int) -> Value:
    if name in ("/", "%") and x % y and min(x, y) < 0:
        return Unknown(f"toolchains round {name} of a negative whole number in different ways")
    if name == "**" and y < 0:
        return Unknown("toolchains differ on a negative power of a whole number")
    growth = y * (abs(x).bit_length() - 1) if name == "**" else y if name == "<<" else 0
    if max(x.bit_length(), y.bit_length(), growth) > _MOST_DIGITS:
        raise Refused("a number is too large")
    return (_WHOLE.get(name) or _ARITHMETIC[name])(x, y)


def _on_angles(name: str, a: Value, b: Value) -> Value:
    if isinstance(b, Angle) and not isinstance(a, Angle) and name in ("+", "*"):
        a, b = b, a
    if isinstance(a, Angle):
        adds = name in ("+", "-") and isinstance(b, Angle) and a.size == b.size
        scales = isinstance(b, int) and (name == "*" or (name == "/" and a.size is None))
        if adds or scales:
            return cast("angle", a.size, _ARITHMETIC[name](a.radians, number(b)))
    return _unknown(f"this {name} of an angle")


def _on_bits(name: str, a: Value, b: Value) -> Value | None:
    """Apply an operator bit by bit, which works on measured bits too. Return None if that cannot be done."""
    registers = [each for each in (a, b) if isinstance(each, Bits)]
    if not registers or not all(isinstance(e, Bits) or (isinstance(e, int) and e >= 0) for e in (a, b)):
        return None
    size = max(len(each.bits) if isinstance(each, Bits) else each.bit_length() for each in (a, b))  # type: ignore[union-attr]
    pairs, padded = zip(as_bits(a, size), as_bits(b, size), strict=True), any(r.padded for r in registers)
    if name in _BITWISE:
        return Bits(tuple(itertools.starmap(_BITWISE[name], pairs)), padded)
    if name in ("==", "!="):
        equal = negated(any_of(itertools.starmap(differ, pairs)))
        return Bits((equal if name == "==" else negated(equal),))
    if name in _COMPARISONS:
        below: Bit = int("=" in name)
        for x, y in pairs if "<" in name else (pair[::-1] for pair in pairs):
            below = either(both(negated(x), y), both(either(negated(x), y), below))
        return Bits((below,))
    if name in ("<<", ">>") and isinstance(a, Bits) and not padded and isinstance(shift := number(b), int):
        zeros, size = (0,) * min(shift, len(a.bits)), len(a.bits)
        return Bits((zeros + a.bits)[:size] if name == "<<" else (a.bits + zeros)[len(zeros) :])
    return None


def call(name: str, arguments: list[Value]) -> Value:
    first, *rest = arguments or [Unknown(f"the function {name} is not followed")]
    if name in _REAL_FUNCTIONS and not rest:
        return x if isinstance(x := number(first), Unknown) else float(_REAL_FUNCTIONS[name](x))
    if name == "mod" and len(rest) == 1:
        return binary("%", first, rest[0])
    if isinstance(first, Bits) and first.bits and not first.padded:
        if name == "popcount" and not rest:
            return x if isinstance(x := number(first), Unknown) else int(x).bit_count()
        if name in ("rotl", "rotr") and len(rest) == 1 and isinstance(shift := number(rest[0]), int):
            cut = (shift if name == "rotr" else -shift) % len(first.bits)
            return Bits(first.bits[cut:] + first.bits[:cut])
    return Unknown(f"the function {name} is not followed")


def cast(kind: str, size: int | None, value: Value) -> Value:
    """Convert a value to a type, given by its name, such as "uint", and its size."""
    if kind == "bool":
        return Bits((truth(value),))
    if kind == "bit" or (kind == "uint" and size is not None):
        width = 1 if size is None else size
        if kind == "bit" and isinstance(value, int) and not -(1 << width) <= 2 * value < 2 << width:
            return Bits(as_bits(Unknown("a number does not fit its bits"), width))
        return Bits(as_bits(int(value) if isinstance(value, float) and kind == "uint" else value, width))
    found = number(value)
    if kind in ("int", "uint") and not isinstance(value, Angle):
        return _as_integer(kind, size, value)
    if isinstance(found, Unknown):
        return found
    if kind == "float" and size in (None, 64, 32, 16):
        with contextlib.suppress(FloatingPointError), np.errstate(over="raise"):
            return float(np.dtype(f"float{size or 64}").type(found))
    if kind == "angle" and isinstance(value, float | Angle) and size is None:
        return Angle(found % math.tau, None)
    if kind == "angle" and isinstance(value, float | Angle) and size is not None and size <= 64:
        return Angle(round(found / math.tau * 2**size) % 2**size / 2**size * math.tau, size)
    return cast(kind, size, 0.0) if kind == "angle" and value == 0 else _unknown(f"this cast to {kind}")


def _as_integer(kind: str, size: int | None, value: Value) -> Value:
    found = number(value)
    if isinstance(value, Bits) and isinstance(found, Unknown):
        return Bits(value.bits, padded=True) if len(value.bits) < (size or _NARROWEST_INT) else found
    if isinstance(found, Unknown):
        return found
    found, digits = int(found), size or 64
    if kind == "int" and isinstance(value, Bits) and len(value.bits) == size:
        return found - (found >> (digits - 1) << digits)  # The top bit is the sign.
    fits = 0 <= found < 1 << digits if kind == "uint" else -(1 << digits) <= 2 * found < 1 << digits
    return found if fits else Unknown(f"a number does not fit its {kind}")
