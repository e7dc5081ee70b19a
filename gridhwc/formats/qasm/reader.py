"""Following a program's statements. Each is given its meaning, or is named as unfollowed, or is refused.

Classical code runs here, as the file is read. A bit that depends on measurements is held as a formula of
their keys, so a branch on it becomes a condition on each gate, and an assignment in that branch a choice.
"""

import itertools
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import cirq
import sympy
from openqasm3 import ast

from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike
from gridhwc.files.access import stored_size
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.listing import REGISTER, STORE, Listing
from gridhwc.formats.qasm import library, values
from gridhwc.formats.qasm.claim import read_notes
from gridhwc.formats.qasm.flow import Flow, at_run_time
from gridhwc.formats.qasm.forms import Form, PlacedForm
from gridhwc.formats.qasm.gates import GateCalls
from gridhwc.formats.qasm.logic import Bit, Formula, Refused, Unknown
from gridhwc.formats.qasm.names import Names, Qubits, Thing, Variable, node_name
from gridhwc.formats.qasm.operations import Operations
from gridhwc.formats.qasm.parsing import WAY_OUT, OpaqueDeclaration, Source, source_of
from gridhwc.formats.qasm.subroutines import Subroutines
from gridhwc.formats.qasm.values import Bits

# What each character of a statement pays for, in the budget's steps.
_STEPS_FOR_A_CHARACTER = 16
_USUAL_PACKING = 16  # Characters for each byte of a gzipped file.
_UNPACKED = "what it unpacks to"
_CAUSES = {RecursionError: "it is nested too deeply", ZeroDivisionError: "it divides by 0"}
_DELAY = Form("delay", 1, library.Delay())
# What Qiskit calls the statements that a chip must have an instruction for.
_QISKIT_NAMES = {
    ast.BranchingStatement: "if_else", ast.SwitchStatement: "switch_case", ast.ForInLoop: "for_loop",
    ast.WhileLoop: "while_loop", ast.BreakStatement: "break_loop", ast.ContinueStatement: "continue_loop",
    ast.Box: "box",
}  # fmt: skip


def from_qasm(
    text: str, path: PathLike, every_branch: bool = False, inputs: Callable[[str], Any] | None = None
) -> Listing:
    """Read OpenQASM 2 or 3 onto LineQubits, numbered as its comments say or else as they are declared.

    With `every_branch`, a bit that is never set may hold anything. `inputs` gives the value of each real
    input, by its name: a number, or a SymPy symbol."""
    notes = read_notes(text, path)
    budget, paid = Budget(path), min(1.0, _USUAL_PACKING * (stored_size(path) or len(text)) / len(text))
    budget.spend(int((1 - paid) * len(text)) // 4, _UNPACKED)
    source = source_of(text, path)
    out = Operations(budget, notes.numbers)
    reader = _Reader(source, budget, out, every_branch, inputs)
    try:
        reader.read(paid)
    except GridhwcError:
        raise
    except (Refused, ArithmeticError, ValueError, RecursionError) as error:
        cause = _CAUSES.get(type(error), str(error)[:200])
        raise problem(
            "gridhwc cannot follow the OpenQASM.", WAY_OUT, file=path, line=budget.line, cause=cause
        ) from None
    circuit = cirq.FrozenCircuit.from_moments(*out.moments)
    notes = notes._replace(declared=reader.qubits or None)
    return Listing(circuit, out.lines, notes, list(out.unfollowed), list(out.named.values()))


class _Reader:
    def __init__(
        self,
        source: Source,
        budget: Budget,
        out: Operations,
        every_branch: bool,
        inputs: Callable[[str], Any] | None,
    ) -> None:
        self._every_branch, self._inputs = every_branch, inputs
        self._source, self._budget, self._out = source, budget, out
        self._names = Names(source.version, budget)
        self._flow = Flow(self._names, budget, out, self._run)
        self._gates = GateCalls(self._names, budget, self._steps_of, out.cannot_follow)
        self._subroutines = Subroutines(self._names, budget, self._flow, self._assign)
        self.qubits = 0
        self._warned_of: set[str] = set()
        self._keys = itertools.count()
        self._body: list[PlacedForm] | None = None  # The steps so far, within a gate's definition.

    def read(self, paid: float) -> None:
        """Follow the whole program. `paid` is the share of its text that the file's size on disk pays for."""
        for line, pragma in self._source.pragmas:
            self._budget.line = line
            # The specification has readers ignore the pragmas of others. But these of Braket's are gates.
            if re.match("braket +unitary", pragma):
                raise Refused("Braket's unitary pragma is not read; decompose the gate first")
            if re.match("braket +noise", pragma):
                self._not_read("Braket's noise")
        for node, length in self._source.statements():
            with self._budget.allowing(int(_STEPS_FOR_A_CHARACTER * length * paid)):
                self._budget.spend(length, _UNPACKED)
                self._run([node])
            if self.qubits and self._names.uses_physical_qubits:
                raise Refused("it has both declared and physical qubits")

    def _run(self, statements: Sequence[Any]) -> None:
        for node in statements:
            if self._flow.when == 0:
                return
            if self._body is None:
                self._budget.line = node.span.start_line
            self._budget.spend(2, "a loop")
            outer = self._out.under
            if type(node) in _QISKIT_NAMES and self._body is None:
                self._name(_QISKIT_NAMES[type(node)], reads=(reads := at_run_time(node, self._names)))
                self._out.under += (reads,) if reads else ()
            if not (self._act(node) or self._declare(node) or self._flow.follow(node)):
                raise Refused(f"it has {node_name(node)}; write it out first")
            self._out.under = outer

    def _act(self, node: Any) -> bool:
        """Follow a quantum instruction, an assignment or a call. Return False for any other statement."""
        match node:
            case ast.QuantumGate() if self._is_ibms_reset(node):
                self._reset(node.name.name, node.qubits[0])
            case ast.QuantumGate() | ast.QuantumPhase():
                words = [each.modifier.name for each in node.modifiers]
                words.append(node.name.name if isinstance(node, ast.QuantumGate) else "gphase")
                for form, indices in self._gates.steps(node, angles := self._gates.angles(node)):
                    if indices:
                        self._name("u" if words == ["U"] else " @ ".join(words), indices, angles=angles)
                    self._apply(form, indices)
            case ast.QuantumMeasurementStatement():
                self._measure(node.measure, None if node.target is None else self._names.find(node.target))
            case ast.QuantumReset():
                self._reset("reset", node.qubits)
            case ast.DelayInstruction():
                self._names.value(node.duration)
                registers = [self._names.qubits(each).indices for each in node.qubits]
                for register in registers or [range(self.qubits * (self._body is None))]:
                    self._budget.spend(OPERATION * len(register), "a delay on whole registers")
                    for index in register:
                        self._name("delay", [index])
                        self._apply(_DELAY, [index])
            case ast.QuantumBarrier(operands) | ast.QuantumNop(operands):
                for operand in operands:
                    self._names.find(operand)  # pytket lists bits too.
            case ast.ClassicalAssignment():
                self._assign(self._names.find(node.lvalue), node.rvalue, node.op.name[:-1])
            case ast.ExpressionStatement(ast.FunctionCall(name)) if name.name in self._names.subroutines:
                self._names.value(node.expression)
            case ast.ExpressionStatement(ast.FunctionCall(name)):
                raise Refused(f"it calls {brief(name.name)}, which no def before it defines")
            case ast.ReturnStatement():
                self._subroutines.follow_return(node.expression)
            case _:
                return False
        return True

    def _declare(self, node: Any) -> bool:
        """Follow a declaration or a definition. Return False for any other statement."""
        names = self._names
        match node:
            case ast.QubitDeclaration():
                size = 1 if node.size is None else names.size(node.size)
                indices = range(self.qubits, self.qubits + size)
                names.declare(node.qubit.name, Qubits(indices, is_register=node.size is not None))
                self.qubits += size
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                names.declare(node.identifier.name, self._variable(node))
            case ast.AliasStatement():
                names.declare(node.target.name, names.find(node.value))
            case ast.QuantumGateDefinition():
                self._gates.define(node)
            case ast.SubroutineDefinition():
                self._subroutines.define(node)
            case OpaqueDeclaration():
                self._gates.opaque.add(node.name)
            case ast.Include(name):
                if name.replace("\\", "/").split("/")[-1] not in library.INCLUDES:
                    self._not_read(f"the included file {brief(name)}")
            case ast.CalibrationStatement() | ast.CalibrationDefinition():
                self._not_read("pulse-level code")
            case ast.ExternDeclaration() | ast.CalibrationGrammarDeclaration():
                pass  # These only give names. What uses them is unfollowed.
            case _:
                return False
        return True

    def _not_read(self, what: str) -> None:
        """Warn of code that is skipped. It might do anything, so even a check of placement must say so."""
        self._out.cannot_follow(f"{what} is not read")
        if what not in self._warned_of:
            self._warned_of.add(what)
            warnings.warn(f"Line {self._out.line}: {what} is not read, and so not checked.", stacklevel=2)

    def _variable(self, node: Any) -> Thing:
        name, symbol = node.identifier.name, None
        if getattr(node, "io_identifier", None) is ast.IOKeyword.input:
            start: values.Value = Unknown(f"the input {name} has no value")
            if self._inputs and isinstance(node.type, ast.FloatType):
                given = self._inputs(name)
                start, symbol = (start, given) if isinstance(given, sympy.Symbol) else (given, None)
        else:
            is_zero = isinstance(node.type, ast.BitType) and not self._every_branch
            start = 0 if is_zero else Unknown(f"{name} has not been given a value")
        variable = self._names.create(node.type, start, self._flow.when)
        if symbol is not None:
            self._gates.symbols.declare(variable, symbol)
        if isinstance(variable, Variable) and variable.kind == "bit" and variable.size is not None:
            self._name(REGISTER, register=(name, variable.size))
        if (initial := getattr(node, "init_expression", None)) is not None:
            self._assign(variable, initial)
        if isinstance(node, ast.ConstantDeclaration) and isinstance(variable, Variable):
            variable.constant = True
        return variable

    def _assign(self, target: Thing, node: Any, operation: str = "") -> None:
        self._gates.symbols.forget(target)
        if isinstance(node, ast.QuantumMeasurement | ast.QuantumCallExpression):
            return self._measure(node, target)
        if isinstance(target, list):
            if not isinstance(node, ast.ArrayLiteral):
                raise Refused("an array is copied whole; list its values")
            if len(target) != len(node.values):
                raise Refused(f"an array of {len(target)} is given {len(node.values)} values")
            for item, part in zip(target, node.values, strict=True):
                self._assign(item, part, operation)
            return
        value = self._names.value(node)
        if not isinstance(value, int | float) and (reads := at_run_time(node, self._names)):
            self._name(STORE, reads=reads)
        # In what pytket adds to version 2, the high bits are dropped.
        strict = self._source.version == 3 and isinstance(target, Variable) and target.kind == "bit"
        if strict and isinstance(value, Bits) and len(value.bits) > len(target.slots):  # type: ignore[union-attr]
            raise Refused(f"{len(value.bits)} bits are put into a shorter register")
        self._flow.store(
            target, self._names.combined(operation, self._names.read(target), value) if operation else value
        )

    def _measure(self, node: Any, target: Thing | None) -> None:
        if isinstance(node, ast.QuantumMeasurement):
            name, operand, resets = "measure", node.qubit, False
        else:
            measures, resets = library.measures_and_resets(name := node.name.name)
            if not measures or node.arguments or len(node.qubits) != 1:
                raise Refused(
                    f"it takes a result from {brief(name)}, which only a chip's calibration defines"
                )
            operand = node.qubits[0]
        outcomes: list[Bit] = []
        for place, (index,) in enumerate(self._gates.operands([operand])):
            self._budget.spend(2 * OPERATION, "measurements in a loop")
            self._name(name, [index], writes=tuple(getattr(target, "slots", ())[place : place + 1]))
            qubit, key = self._out.qubit(index), f"line_{self._out.line}_measurement_{next(self._keys)}"
            if self._flow.when == 1:
                self._out.add(cirq.measure(qubit, key=key))
                outcomes.append(Formula(key=key))
            else:  # Cirq has no conditioned measurement.
                unknown = Unknown("a measurement that depends on a condition is not followed")
                self._out.add(library.Opaque("measure", 1).on(qubit), unknown)
                outcomes.append(unknown)
            if resets:
                self._out.add(cirq.reset(qubit), self._flow.when)
        self._flow.measured()
        if target is not None:
            if not isinstance(target, Variable) or not target.has_bits or len(target.slots) != len(outcomes):
                raise Refused("the qubits and the bits differ in number")
            self._flow.store(target, Bits(tuple(outcomes)))

    def _is_ibms_reset(self, node: ast.QuantumGate) -> bool:
        """Tell whether a call is one of IBM's resets, such as `reset_2`, and not a gate of that name."""
        name, is_bare = node.name.name, not (node.modifiers or node.arguments) and len(node.qubits) == 1
        is_free = self._body is None and not self._gates.defines(name)
        return is_bare and is_free and library.measures_and_resets(name) == (False, True)

    def _reset(self, name: str, operand: Any) -> None:
        for (index,) in self._gates.operands([operand]):
            self._name(name, [index])
            self._out.add(cirq.reset(self._out.qubit(index)), self._flow.when)

    def _name(self, name: str, indices: Sequence[int] = (), **facts: Any) -> None:
        if self._body is None:
            self._out.name(name, indices, **facts)

    def _apply(self, form: Form, indices: Sequence[int]) -> None:
        if self._body is not None:
            if self._flow.when != 1:
                raise Refused("a gate's definition branches on an angle that is not known")
            self._body.append((form, indices))
        elif (op := self._gates.expander.operation(form, [self._out.qubit(i) for i in indices])) is not None:
            self._out.add(op, self._flow.when)

    def _steps_of(self, body: Sequence[Any]) -> list[PlacedForm]:
        """Return the steps of a gate's body, which do not depend on the condition around the call."""
        outer = self._body, self._flow
        steps: list[PlacedForm] = []
        self._body, self._flow = steps, Flow(self._names, self._budget, None, self._run)
        self._run(body)
        self._body, self._flow = outer
        return steps
