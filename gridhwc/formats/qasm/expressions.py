"""What a program leaves for the chip to work out, because it depends on measurements."""

from typing import Any

from openqasm3 import ast

from gridhwc.formats.listing import Expression
from gridhwc.formats.qasm.names import Names, Variable

_ARITHMETIC = ("+", "-", "*", "/", "%", "**")


def at_run_time(node: Any, names: Names) -> Expression | None:
    """Describe an expression, or a statement's condition. Return None if reading the file settles it."""
    match node:
        case ast.BranchingStatement():
            found = at_run_time(node.condition, names)
            return found._replace(set_bit=None) if found and node.else_block else found
        case ast.Identifier() | ast.IndexExpression():
            if names.subroutines and "FunctionCall(" in repr(node):  # To find it would run the call again.
                return Expression(1)
            thing = names.find(node)
            if not isinstance(thing, Variable) or all(isinstance(s.value, int | float) for s in thing.slots):
                return None
            width = thing.size or 1
            return Expression(width, set_bit=thing.slots[0] if width == 1 else None)
        case ast.FunctionCall(name) if name.name in names.subroutines:
            return Expression(1)
    fields = ("lhs", "rhs", "expression", "argument", "target", "while_condition")
    parts = [getattr(node, each) for each in fields if hasattr(node, each)] + getattr(node, "arguments", [])
    if not (inner := [found for part in parts if (found := at_run_time(part, names))]):
        return None
    operator = node.op.name if isinstance(node, ast.BinaryExpression) else ""
    asks_for_one = operator == "==" and any(getattr(part, "value", None) == 1 for part in parts)
    return Expression(
        max(each.widest for each in inner),
        operator in _ARITHMETIC or any(each.has_arithmetic for each in inner),
        inner[0].set_bit if asks_for_one else None,
    )
