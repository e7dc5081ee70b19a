"""Subroutines: what `def` declares, and the binding of each call's arguments and result."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from openqasm3 import ast

from gridhwc.errors import plural
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.qasm.flow import Flow
from gridhwc.formats.qasm.logic import Refused, Unknown
from gridhwc.formats.qasm.names import Names, Qubits, Thing, Variable
from gridhwc.formats.qasm.values import Bits, Value

_DEEPEST_CALL = 32


class Subroutines:
    """It runs each call's body in place. `assign` sets a variable from an expression or a measurement."""

    def __init__(
        self, names: Names, budget: Budget, flow: Flow, assign: Callable[[Thing, Any], None]
    ) -> None:
        self._names, self._budget, self._flow, self._assign = names, budget, flow, assign
        self._results: list[Thing | None] = []  # One for each call that has not yet returned.

    def define(self, node: ast.SubroutineDefinition) -> None:
        if node.name.name in self._names.subroutines:
            raise Refused(f"{node.name.name} is defined twice")
        self._names.subroutines[node.name.name] = lambda arguments: self._call(node, arguments)

    def follow_return(self, expression: Any) -> None:
        """Follow a `return` statement."""
        if not self._results:
            raise Refused("a return stands outside any subroutine")
        if ((result := self._results[-1]) is None) != (expression is None):
            raise Refused("a return must give a value if, and only if, its subroutine declares one")
        if result is not None:
            self._assign(result, expression)
        self._flow.leave()

    def _call(self, definition: ast.SubroutineDefinition, arguments: Sequence[Any]) -> Value:
        names, name, line = self._names, definition.name.name, self._budget.line
        if names.in_a_gate:
            raise Refused(f"a gate's definition calls the subroutine {name}")
        if len(arguments) != len(definition.arguments):
            takes = plural(len(definition.arguments), "argument")
            raise Refused(f"{name} takes {takes}, and is given {len(arguments)}")
        if len(self._results) == _DEEPEST_CALL:
            raise Refused(f"subroutines are called too deeply: more than {_DEEPEST_CALL} levels")
        self._budget.spend(OPERATION, "calls of subroutines")
        given = list(map(self._evaluate_argument, definition.arguments, arguments))
        with names.block(of_a_subroutine=True):
            # Sizes are worked out here, where the caller's own names cannot hide a constant.
            bound = [
                self._bind_argument(name, *pair) for pair in zip(definition.arguments, given, strict=True)
            ]
            kind = definition.return_type
            result = None if kind is None else names.create(kind, 0, self._flow.when)
            for argument, thing in zip(definition.arguments, bound, strict=True):
                names.declare(argument.name.name, thing)
            self._results.append(result)
            returned = self._flow.call(definition.body)
            self._results.pop()
        self._budget.line = line
        return names.read(result) if returned and result else Unknown(f"{name} may return no value")

    def _evaluate_argument(self, argument: Any, node: Any) -> Thing | Value:
        """Evaluate an argument at the call: qubits and arrays by reference, and all else by value."""
        if isinstance(argument, ast.QuantumArgument) or isinstance(argument.type, ast.ArrayReferenceType):
            return self._names.find(node)
        return self._names.value(node)

    def _bind_argument(self, name: str, argument: Any, given: Any) -> Thing:
        """Check a given argument against its declaration, and return what its name means in the body."""
        what = f"the argument {argument.name.name} of {name}"
        if isinstance(argument, ast.QuantumArgument):
            size = 1 if argument.size is None else self._names.size(argument.size)
            if not isinstance(given, Qubits) or len(given.indices) != size:
                raise Refused(f"{what} must be {plural(size, 'qubit')}")
            self._budget.spend(size // 4, "calls of subroutines")
            return Qubits(given.indices, is_register=argument.size is not None)
        if isinstance(argument.type, ast.ArrayReferenceType):
            dimensions = argument.type.dimensions
            if isinstance(dimensions, list):
                shape: list[int | None] = [self._names.size(each) for each in dimensions]
            else:
                shape = [None] * self._names.size(dimensions)
            return self._array(what, given, shape, argument.access is not ast.AccessControl.mutable)
        variable = self._names.create(argument.type, given, self._flow.when)
        is_bits = isinstance(variable, Variable) and variable.kind == "bit" and isinstance(given, Bits)
        if is_bits and len(given.bits) > len(variable.slots):  # type: ignore[union-attr]
            raise Refused(f"{what} is too short for {len(given.bits)} bits")
        return variable

    def _array(self, what: str, given: Thing, shape: Sequence[int | None], readonly: bool) -> Thing:
        """Check an array's shape, where None allows any length, and return a view of the caller's slots."""
        self._budget.spend(2, "calls of subroutines")
        if isinstance(given, Variable) and not shape:
            return dataclasses.replace(given, constant=given.constant or readonly)
        if not isinstance(given, list) or not shape or shape[0] not in (None, len(given)):
            raise Refused(f"{what} must be an array of the shape that it declares")
        return [self._array(what, item, shape[1:], readonly) for item in given]
