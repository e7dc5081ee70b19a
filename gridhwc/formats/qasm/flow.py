"""Branches, loops and jumps, and the condition under which each statement runs."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import cirq
from openqasm3 import ast

from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.listing import Expression
from gridhwc.formats.qasm import values
from gridhwc.formats.qasm.logic import Bit, Refused, Unknown, any_of, both, chosen, either, negated
from gridhwc.formats.qasm.names import Names, Slot, Thing, Variable
from gridhwc.formats.qasm.operations import Operations
from gridhwc.formats.qasm.values import Value

_ARITHMETIC = ("+", "-", "*", "/", "%", "**")


class Flow:
    """It follows branches, loops and jumps, and keeps in `when` the condition that the next statement runs.

    That is 1, 0, or a formula of measurements. `run` follows a list of statements. Within a gate's
    definition, `out` is None."""

    def __init__(
        self, names: Names, budget: Budget, out: Operations | None, run: Callable[[Sequence[Any]], None]
    ) -> None:
        self._names, self._budget, self._out, self._run = names, budget, out, run
        self.when: Bit = 1
        # The conditions under which the innermost loop has been left, by each kind of jump.
        self._left: dict[type, Bit] = {}
        # How often the program, or the innermost subroutine, has been left.
        self._ends = 0
        # The condition of each `return` so far in that subroutine.
        self._returns: list[Bit] = []
        # The depth of the outermost variable that has changed.
        self._changed = math.inf
        self._measurements = 0
        # While a loop is widened: its depth, and what becomes of each outer variable that it changes.
        self._widening: tuple[int, Unknown] | None = None

    def follow(self, node: Any) -> bool:
        """Follow a branch, a loop, a block or a jump. Return False for any other statement."""
        match node:
            case ast.BranchingStatement():
                self._branch(
                    [(values.truth(self._names.value(node.condition)), node.if_block)], node.else_block
                )
            case ast.SwitchStatement():
                target = self._names.value(node.target)
                cases = [(self._is_among(target, labels), case.statements) for labels, case in node.cases]
                self._branch(cases, node.default.statements if node.default else [])
            case ast.ForInLoop() | ast.WhileLoop():
                self._loop(node)
            case ast.Box(body=block) | ast.CompoundStatement(block):
                self._block(block)
            case ast.BreakStatement() | ast.ContinueStatement():
                if not self._left:
                    raise Refused("a break or a continue stands outside any loop")
                self._left[type(node)], self.when = either(self._left[type(node)], self.when), 0
            case ast.EndStatement() if self._out is not None:
                self._ends, self.when = self._ends + 1, 0
            case _:
                return False
        return True

    def store(self, target: Thing, value: Value) -> None:
        if not isinstance(target, Variable) or target.constant:
            raise Refused("only a variable can be assigned to")
        self._budget.spend(2 * len(target.slots), "assignments in a loop")
        for slot, new in zip(target.slots, target.split(value), strict=True):
            if (merged := self._merged(slot, new, target.has_bits)) != slot.value:
                slot.value, self._changed = merged, min(self._changed, slot.depth)

    def call(self, body: Sequence[Any]) -> bool:
        """Run a subroutine's body, and tell whether it always comes to a `return`."""
        outer, before, ends = (self._left, self._returns), self.when, self._ends
        self._left, self._returns = {}, []
        self._run(body)
        returned, self._ends = self.when == 0, self._ends - len(self._returns)
        self.when = before if self._ends == ends else any_of([self.when, *self._returns])
        self._left, self._returns = outer
        return returned

    def leave(self) -> None:
        """Return from the innermost subroutine."""
        self._returns.append(self.when)
        self._ends, self.when = self._ends + 1, 0

    def measured(self) -> None:
        self._measurements += 1

    def _merged(self, slot: Slot, new: Any, is_bit: bool) -> Any:
        """Return what the slot holds after an assignment of `new` that may not always run."""
        if new == slot.value:
            return new
        if self._widening is not None and slot.depth <= self._widening[0]:
            return slot.value if isinstance(slot.value, Unknown) else self._widening[1]
        if self.when is slot.born or self.when == 1:
            return new
        if is_bit:
            self._budget.spend(sum(getattr(bit, "size", 0) for bit in (self.when, new)), "conditions")
            return chosen(self.when, new, slot.value)
        return Unknown("a number is set under a condition that is not known")

    def _block(self, statements: Sequence[Any]) -> None:
        with self._names.block():
            self._run(statements)

    def _is_among(self, target: Value, labels: Sequence[Any]) -> Bit:
        tests = (self._names.combined("==", target, self._names.value(label)) for label in labels)
        return any_of(map(values.truth, tests))

    def _branch(self, cases: Sequence[tuple[Bit, Sequence[Any]]], otherwise: Sequence[Any]) -> None:
        before = remaining = self.when
        after: Bit = 0
        jumped = False
        for condition, block in [*cases, (1, otherwise)]:
            self._budget.spend(4 + getattr(remaining, "size", 0) // 4, "conditions")
            self.when = start = both(remaining, condition)
            remaining = both(remaining, negated(condition))
            self._block(block)
            after, jumped = either(after, self.when), jumped or self.when is not start
        self.when = after if jumped else before

    def _loop(self, node: ast.ForInLoop | ast.WhileLoop) -> None:
        outer, before, ends = self._left, self.when, self._ends
        self._left = {ast.BreakStatement: 0, ast.ContinueStatement: 0}
        finished = self._for(node) if isinstance(node, ast.ForInLoop) else self._while(node)
        broken, self._left = self._left[ast.BreakStatement], outer
        self.when = before if ends == self._ends else either(finished, broken)

    def _iterate(self, block: Sequence[Any]) -> None:
        """Run a loop's body once."""
        before, exits = self.when, (self._left[ast.BreakStatement], self._ends)
        self._budget.spend(4, "a loop")
        self._block(block)
        continued, self._left[ast.ContinueStatement] = self._left[ast.ContinueStatement], 0
        stayed = exits == (self._left[ast.BreakStatement], self._ends)
        self.when = before if stayed else either(self.when, continued)

    def _while(self, node: ast.WhileLoop) -> Bit:
        """Run a `while` loop, and return the condition that it ends without a jump."""
        before = self.when
        while self.when != 0 and (condition := values.truth(self._names.value(node.while_condition))) != 0:
            if condition != 1 or self.when is not before:
                unknown = Unknown("a loop runs until a measurement, or an input, stops it")
                self.when = both(self.when, unknown)
                self._widen_loop(node, unknown)
                return unknown
            self._iterate(node.block)
        return self.when

    def _for(self, node: ast.ForInLoop) -> Bit:
        """Run a `for` loop, and return the condition that it ends without a jump."""
        count, items = self._items(node.set_declaration)
        for index, item in enumerate(items):
            left, start = self._budget.left, 0 if self._out is None else len(self._out.moments)
            state = self.when, self._measurements
            with self._names.block():
                variable = self._names.create(node.type, item, self.when)
                assert isinstance(variable, Variable)
                self._names.declare(node.identifier.name, variable)
                changed = self._iteration_changes(node.block, self._names.depth - 1)
            if self.when == 0:
                break
            if index or count == 1 or variable.was_named or self._out is None:
                continue
            self._budget.line = node.span.start_line if node.span else None
            if not changed and state == (self.when, self._measurements):  # Every turn will be like this one.
                if moments := self._out.take_back(start):
                    self._budget.spend(10 * OPERATION + len(moments), "a loop")
                    body = cirq.FrozenCircuit.from_moments(*moments)
                    self._out.add(cirq.CircuitOperation(body, count, use_repetition_ids=False))
                break
            if count * (left - self._budget.left) > self._budget.left:
                with self._names.block():
                    unknown = Unknown(f"a loop of {count:,} turns is too long to follow")
                    self._names.declare(
                        node.identifier.name, self._names.create(node.type, unknown, self.when)
                    )
                    self._widen_loop(node, unknown)
                return self.when if self.when is state[0] else unknown
        return self.when

    def _items(self, node: Any) -> tuple[int, Iterable[Value]]:
        if isinstance(node, ast.RangeDefinition):
            span = self._names.span(node)
            return (span[-1] - span[0]) // span.step + 1 if span else 0, span
        if isinstance(node, ast.DiscreteSet):
            items = [self._names.value(each) for each in node.values]
        elif isinstance(thing := self._names.find(node), list):
            items = [self._names.read(each) for each in thing]
        elif isinstance(bits := self._names.read(thing), values.Bits):
            items = [values.Bits((bit,)) for bit in bits.bits]
        else:
            raise Refused("a loop runs over a range, a set, an array or bits")
        self._budget.spend(len(items), "a loop")
        return len(items), items

    def _iteration_changes(self, block: Sequence[Any], depth: int) -> bool:
        """Run a loop's body once, and tell whether it changed a variable at most `depth` blocks deep."""
        outer, self._changed = self._changed, math.inf
        self._iterate(block)
        changed, self._changed = self._changed <= depth, min(outer, self._changed)
        return changed

    def _widen_loop(self, node: ast.ForInLoop | ast.WhileLoop, unknown: Unknown) -> None:
        """Add the gates that any iteration may run, for a loop that cannot be followed to its end.

        Each variable that the body changes becomes unknown, and the body is run again until no more
        change."""
        if self._out is None:
            raise Refused("a gate's definition loops on an angle that is not known")
        self._budget.line = node.span.start_line if node.span else None
        self._out.cannot_follow(unknown.reason)
        outer, self._widening = self._widening, (self._names.depth, unknown)
        start, when = len(self._out.moments), self.when
        while self._iteration_changes(node.block, self._names.depth):
            self._out.take_back(start)
            self.when = when
        self._widening = outer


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
