"""Angles that are formulas in a program's real inputs. Only plain arithmetic in a plain gate is followed."""

import math
import operator
from typing import Any

import cirq
import sympy
from openqasm3 import ast

from gridhwc.formats.qasm import library
from gridhwc.formats.qasm.logic import Undeclared
from gridhwc.formats.qasm.names import Names, Slot, Thing, Variable

# The gates that can hold a formula.
GATES = frozenset({"p", "rx", "ry", "rz", "u3", "cp", "rzz"})

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Symbols:
    """The symbol of each input, for as long as nothing has been assigned to the input."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._symbols: dict[Slot, tuple[Any, sympy.Symbol]] = {}

    def __bool__(self) -> bool:
        return bool(self._symbols)

    def declare(self, thing: Thing, symbol: sympy.Symbol) -> None:
        if isinstance(thing, Variable) and thing.size in (None, 64):
            self._symbols[thing.slots[0]] = thing.slots[0].value, symbol

    def forget(self, thing: Thing) -> None:
        if self._symbols and isinstance(thing, Variable) and thing.kind == "float":
            self._symbols.pop(thing.slots[0], None)

    def formula(self, node: Any) -> Any:
        """Return the expression as a number or a formula, or None if it is neither."""
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral():
                return node.value
            case ast.Identifier():
                return self._named(node)
            case ast.UnaryExpression() if node.op.name == "-":
                return None if (inner := self.formula(node.expression)) is None else -inner
            case ast.BinaryExpression() if node.op.name in _ARITHMETIC:
                left, right = self.formula(node.lhs), self.formula(node.rhs)
                # Whole numbers have rules of their own.
                if left is not None and right is not None and not type(left) is type(right) is int:
                    return _ARITHMETIC[node.op.name](left, right)
        return None

    def _named(self, node: ast.Identifier) -> Any:
        try:
            found = self._names.find(node)
        except Undeclared:
            return None
        if not isinstance(found, Variable) or found.kind != "float":
            return None
        start, symbol = self._symbols.get(slot := found.slots[0], (None, None))
        return symbol if slot.value is start else slot.value if isinstance(slot.value, float) else None


def gate_with_formulas(name: str, angles: tuple[Any, ...]) -> cirq.Gate:
    """Return one of `GATES`, up to a global phase."""
    if name != "u3":
        return library.standard_gate(name, angles)
    theta, phi, lam = (angle / math.pi for angle in angles)
    return cirq.PhasedXZGate(x_exponent=theta, z_exponent=phi + lam, axis_phase_exponent=0.5 - lam)


def has_formula(angles: tuple[Any, ...]) -> bool:
    return any(getattr(angle, "free_symbols", None) for angle in angles)
