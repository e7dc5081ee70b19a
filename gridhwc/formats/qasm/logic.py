"""Bits that may depend on measurements."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from typing import TypeAlias

import sympy

_LARGEST_FORMULA = 2000
_DEEPEST_FORMULA = 50


class Refused(Exception):
    """The program is malformed, or reading it cannot even tell which qubits it acts on."""


class Undeclared(Refused):
    """A name is used that has not been declared."""


@dataclasses.dataclass(frozen=True, eq=False)
class Unknown:
    """A value that reading cannot tell. It matters only once a gate depends on it."""

    reason: str


@dataclasses.dataclass(frozen=True, eq=False)
class Formula:
    """A bit that is a measurement's outcome, by `key`, or SymPy's function of this `name` on the `terms`."""

    name: str = ""
    terms: tuple[Formula, ...] = ()
    key: str = ""
    size: int = 1
    depth: int = 0

    @functools.cached_property
    def expression(self) -> sympy.Basic:
        if self.key:
            return sympy.Symbol(self.key)
        return getattr(sympy, self.name)(*(term.expression for term in self.terms))


Bit: TypeAlias = int | Formula | Unknown


def _applied(name: str, *bits: Formula | Unknown) -> Bit:
    terms: list[Formula] = []
    for bit in bits:
        if isinstance(bit, Unknown):
            return Unknown(bit.reason)  # A new one: conditions are told apart by identity.
        terms += bit.terms if bit.name == name else [bit]
    size, depth = 1 + sum(term.size for term in terms), 1 + max(term.depth for term in terms)
    if size > _LARGEST_FORMULA or depth > _DEEPEST_FORMULA:
        return Unknown("a condition is too long to follow")
    return Formula(name, tuple(terms), size=size, depth=depth)


def negated(bit: Bit) -> Bit:
    if isinstance(bit, int):
        return 1 - bit
    return bit.terms[0] if isinstance(bit, Formula) and bit.name == "Not" else _applied("Not", bit)


def both(a: Bit, b: Bit) -> Bit:
    if isinstance(a, int):
        return b if a else 0
    return both(b, a) if isinstance(b, int) else _applied("And", a, b)


def either(a: Bit, b: Bit) -> Bit:
    if isinstance(a, int):
        return 1 if a else b
    return either(b, a) if isinstance(b, int) else _applied("Or", a, b)


def any_of(bits: Iterable[Bit]) -> Bit:
    none: Bit = 0
    return functools.reduce(either, bits, none)


def differ(a: Bit, b: Bit) -> Bit:
    if isinstance(a, int):
        return negated(b) if a else b
    return differ(b, a) if isinstance(b, int) else _applied("Xor", a, b)


def chosen(condition: Bit, if_true: Bit, if_false: Bit) -> Bit:
    if if_true == if_false:
        return if_true
    return either(both(condition, if_true), both(negated(condition), if_false))
