"""An angle as it is typed: a formula in w, or a list of values. Python's parser reads it; nothing runs it."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

import sympy

from gridhwc.claims.angles import AngleLike
from gridhwc.claims.tracing import Traced
from gridhwc.errors import GridhwcError, brief, problem

_WEIGHT = "w"
_CONSTANTS = {"pi": math.pi, "π": math.pi}
_FUNCTIONS = {
    "sin": sympy.sin, "cos": sympy.cos, "exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt,
    "floor": sympy.floor, "abs": sympy.Abs,
}  # fmt: skip
_OF_TWO: dict[str, Callable[..., Any]] = {"min": min, "max": max}
_MOST_WHOLE_POWER = 64
_LARGEST_EXACT = 4096


def _power(base: Any, exponent: Any) -> Any:
    """Return base**exponent. Numbers stay floats, so a huge power overflows and cannot fill memory."""
    if not isinstance(exponent, float):
        return base**exponent
    if isinstance(base, float):
        return math.pow(base, exponent)
    return base ** (
        int(exponent) if exponent.is_integer() and abs(exponent) <= _MOST_WHOLE_POWER else exponent
    )


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Mod: operator.mod, ast.Pow: _power, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip

# From the weight to a float, or to a formula of symbols.
_Formula = Callable[[float | None], Any]


def angle_of(text: str) -> AngleLike:
    """Parse a formula in w into a function of the weight, or a list of values into a list of angles."""
    try:
        tree = ast.parse(text.strip().replace("^", "**"), mode="eval").body
        if isinstance(tree, ast.Tuple | ast.List):
            return [_formula(item, text)(None) for item in tree.elts]
        formula = _formula(tree, text)
    except GridhwcError:
        raise
    except (SyntaxError, ArithmeticError, ValueError, TypeError, RecursionError, MemoryError):
        raise _refusal("The angle cannot be read.", text) from None
    return lambda weight: formula(weight if isinstance(weight, Traced) else float(weight))


def _formula(node: ast.expr, text: str) -> _Formula:
    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return lambda _: float(number)
        case ast.Name(name) if name == _WEIGHT:
            return lambda weight: _require_weight(weight, text)
        case ast.Name(name) if name not in _FUNCTIONS | _OF_TWO:
            return lambda _: _CONSTANTS.get(name) or sympy.Symbol(name)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _applied(_OPERATORS[type(sign)], _formula(operand, text))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _applied(_OPERATORS[type(sign)], _formula(left, text), _formula(right, text))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _applied(_FUNCTIONS[name], _formula(argument, text))
        case ast.Call(ast.Name(name), [first, second], []) if name in _OF_TWO:
            return _applied(_OF_TWO[name], _formula(first, text), _formula(second, text))
    raise _refusal("The angle holds something other than arithmetic.", ast.unparse(node))


def _applied(function: Callable[..., Any], *parts: _Formula) -> _Formula:
    def value(weight: float | None) -> Any:
        found = function(*(part(weight) for part in parts))
        if isinstance(found, Traced):
            return found
        return _without_large_rationals(found) if getattr(found, "free_symbols", None) else float(found)

    return value


def _without_large_rationals(formula: sympy.Expr) -> sympy.Expr:
    """Replace large exact numbers by floats. Even `a + a` makes an exact 2, which powers would blow up."""
    large = (each for each in formula.atoms(sympy.Rational) if max(abs(each.p), each.q) > _LARGEST_EXACT)
    return formula.xreplace({each: sympy.Float(float(each)) for each in large})


def _require_weight(weight: float | None, text: str) -> float:
    if weight is None:
        raise _refusal("A list of angles has no w in it.", text)
    return weight


def _refusal(headline: str, text: str) -> GridhwcError:
    return problem(
        headline,
        'Write a formula in w, such as "-gamma*(w-2)**2", or the radians at each weight: "0,0.3,pi/2".\n'
        f"It may use numbers, symbols, pi, + - * / % **, and {', '.join(_FUNCTIONS | _OF_TWO)}.",
        given=brief(text),
    )
