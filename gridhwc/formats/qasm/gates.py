"""Gate calls: their definitions, angles, modifiers and operands."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from openqasm3 import ast

from gridhwc.errors import plural
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.qasm import library, symbolic, values
from gridhwc.formats.qasm.forms import SOME_ANGLE, Form, GateExpander, PlacedForm, sequence
from gridhwc.formats.qasm.logic import Refused, Undeclared, Unknown
from gridhwc.formats.qasm.names import Names, Qubits, constant

_DEEPEST_DEFINITION = 64


class GateCalls:
    """It holds a program's gate definitions, and turns each gate call into forms on qubits.

    `run` returns the steps of a definition's body. `unfollowed` is called with the reason for each stand-
    in."""

    def __init__(
        self,
        names: Names,
        budget: Budget,
        run: Callable[[Sequence[Any]], list[PlacedForm]],
        unfollowed: Callable[[str], None],
    ) -> None:
        self._names, self._budget, self._run, self._unfollowed = names, budget, run, unfollowed
        self.expander = GateExpander(budget, unfollowed)
        self._definitions: dict[str, ast.QuantumGateDefinition] = {}
        self._known: dict[tuple[str, tuple[Any, ...], int], Form] = {}
        self._called: set[str] = set()
        self.opaque: set[str] = set()
        self._depth = 0
        self.symbols = symbolic.Symbols(names)

    def define(self, node: ast.QuantumGateDefinition) -> None:
        name = node.name.name
        if name in self._definitions or name in self._called:
            raise Refused(f"{name} is defined {'twice' if name in self._definitions else 'after its use'}")
        self._definitions[name] = node

    def defines(self, name: str) -> bool:
        return name in self._definitions

    def angles(self, node: ast.QuantumGate | ast.QuantumPhase) -> tuple[Any, ...]:
        if self.symbols and self._takes_formulas(node):
            formulas = tuple(map(self.symbols.formula, node.arguments))  # type: ignore[union-attr]
            if (
                None not in formulas
                and symbolic.has_formula(formulas)
                and all(map(library.is_held, formulas))
            ):
                self._budget.spend(20 * OPERATION, "gates that all differ")
                return formulas
        return tuple(
            map(self._angle, node.arguments if isinstance(node, ast.QuantumGate) else [node.argument])
        )

    def steps(
        self, node: ast.QuantumGate | ast.QuantumPhase, angles: tuple[Any, ...]
    ) -> Iterator[PlacedForm]:
        """Yield the call's form, with its modifiers applied, for each tuple of qubits that it acts on."""
        modifiers = [(each.modifier.name, each.argument) for each in node.modifiers]
        controls = tuple(
            int(kind == "ctrl")
            for kind, count in modifiers
            if "ctrl" in kind
            for _ in range(1 if count is None else self._count(count))
        )
        if (size := len(node.qubits) - len(controls)) < 0:
            raise Refused("a gate has fewer qubits than controls")
        if isinstance(node, ast.QuantumPhase):
            form = self._form("gphase", angles, 0)
            form = sequence("gphase", size, [(form, ())]) if size else form
        else:
            form = self._form(node.name.name, angles, size)
        for kind, argument in reversed(modifiers):
            if "ctrl" not in kind:
                exponent = -1.0 if kind == "inv" else self._angle(argument)
                whole = exponent is not SOME_ANGLE and not exponent % 1
                form = self.expander.power(form, int(exponent) if whole else exponent)
        form = self.expander.controlled(form, controls) if controls else form
        return ((form, qubits) for qubits in self.operands(node.qubits))

    def operands(self, nodes: Sequence[Any]) -> Iterator[tuple[int, ...]]:
        """Yield the qubits of each gate of a broadcast, in which a register stands for each qubit in turn."""
        found = [self._names.qubits(node) for node in nodes]
        registers = [each.indices for each in found]
        sizes = {len(each.indices) for each in found if each.is_register}
        if len(sizes) > 1:
            raise Refused(f"the registers differ in size: {min(sizes)} and {max(sizes)} qubits")
        count = sizes.pop() if sizes else 1
        self._budget.spend(count * (OPERATION + len(registers)), "a loop, or a gate on whole registers")
        for turn in range(count):
            qubits = tuple(register[turn % len(register)] for register in registers)
            if len(set(qubits)) < len(qubits):
                raise Refused("a gate is given one qubit twice")
            yield qubits

    def _takes_formulas(self, node: ast.QuantumGate | ast.QuantumPhase) -> bool:
        is_plain = isinstance(node, ast.QuantumGate) and not node.modifiers
        return is_plain and (name := node.name.name) in symbolic.GATES and not self.defines(name)  # type: ignore[union-attr]

    def _count(self, node: Any) -> int:
        if not (count := self._names.size(node)):
            raise Refused("the number of controls is 0")
        return count

    def _angle(self, node: Any) -> Any:
        try:
            angle = values.number(self._names.value(node))
        except Undeclared as error:  # That is how pytket writes a symbol.
            angle = Unknown(str(error))
        if isinstance(angle, Unknown):
            self._unfollowed(angle.reason)
            return SOME_ANGLE
        if not math.isfinite(angle):
            raise Refused("an angle or a power is not a finite number")
        if abs(angle) > library.LARGEST_ANGLE:
            self._unfollowed(f"an angle or a power of {angle:.3g} is too large to hold exactly")
        return float(angle)

    def _form(self, name: str, angles: tuple[Any, ...], size: int) -> Form:
        key = name, angles, size
        if key not in self._known:
            self._budget.spend(2 * OPERATION, "gates that all differ")
            self._called.add(name)
            self._known[key] = self._defined(*key) if name in self._definitions else self._standard(*key)
        return self._known[key]

    def _standard(self, name: str, angles: tuple[Any, ...], size: int) -> Form:
        if name not in library.SIGNATURES or (name in self.opaque and name != "delay"):  # Qiskit's is opaque.
            self._unfollowed(f"the gate {name} has no definition")
            return Form(name, size, library.Opaque(name, size))
        _require_signature(name, library.SIGNATURES[name], angles, size)
        if self.symbols and name in symbolic.GATES and symbolic.has_formula(angles):
            return Form(name, size, symbolic.gate_with_formulas(name, angles))
        disputed = name in library.DISPUTED_PHASE and (name, angles[0]) != ("U", 0)
        return Form(name, size, library.standard_gate(name, angles), disputed=name * disputed)

    def _defined(self, name: str, angles: tuple[Any, ...], size: int) -> Form:
        definition = self._definitions[name]
        _require_signature(name, (len(definition.arguments), len(definition.qubits)), angles, size)
        if self._depth == _DEEPEST_DEFINITION:
            raise Refused(f"gates are defined too deeply: more than {_DEEPEST_DEFINITION} levels")
        self._depth += 1
        with self._names.block(of_a_gate=True):
            for argument, angle in zip(definition.arguments, angles, strict=True):
                value = Unknown(f"an angle of {name} is not known") if angle is SOME_ANGLE else angle
                self._names.declare(argument.name, constant(value))
            for index, qubit in enumerate(definition.qubits):
                self._names.declare(qubit.name, Qubits([index]))
            steps = self._run(definition.body)
        self._depth -= 1
        return sequence(name, size, steps)


def _require_signature(name: str, wanted: tuple[int, int], angles: Sequence[Any], size: int) -> None:
    if wanted != (len(angles), size):
        takes = f"{plural(wanted[0], 'angle')} and {plural(wanted[1], 'qubit')}"
        raise Refused(f"{name} takes {takes}, and is given {len(angles)} and {size}")
