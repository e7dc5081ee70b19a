"""OpenQASM 2 and 3, through the language's reference parser, as a Cirq circuit on LineQubits."""

import contextlib
import io
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import cirq
import openqasm3
from openqasm3 import ast

from gridhwc.errors import brief, problem
from gridhwc.files import PathLike, require_shallow
from gridhwc.formats.qasm_gates import FIXED, WITH_ANGLES, Opaque
from gridhwc.layout import Site
from gridhwc.native import GATE_SETS
from gridhwc.native.one_qubit import as_gate, from_array

LARGEST_QASM = 16 << 20
MOST_STEPS = 1_000_000
_MOST_GATE_FORMS = 20_000
_DEEPEST = 40

_COMMENT = re.compile(r"//[^\r\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
# Names that OpenQASM 2 allows, and version 3 has taken.
_RESERVED = re.compile(
    r"\b(input|output|in|bit|qubit|int|uint|float|angle|bool|complex|array|duration|stretch|delay|box|let|end"
    r"|const|ctrl|negctrl|inv|pow|gphase|def|cal|for|while|else|case|default|switch|return|true|false|void|im)\b"
)
_NUMBERS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": operator.mod,
    "**": math.pow, "sin": math.sin, "cos": math.cos, "tan": math.tan, "exp": math.exp, "sqrt": math.sqrt,
    "ln": math.log, "log": math.log,
}  # fmt: skip
_HARMLESS = (
    ast.Include, ast.QuantumBarrier, ast.DelayInstruction, ast.Pragma, ast.IODeclaration,
    ast.CalibrationGrammarDeclaration, ast.CalibrationStatement, ast.CalibrationDefinition,
)  # fmt: skip

Scope = Mapping[str, Any]


class _Refused(Exception):
    pass


def from_qasm(text: str, path: PathLike) -> tuple[cirq.FrozenCircuit, list[int], list[Site] | None]:
    """One operation in each moment, the line of each, and the sites that the file's comments give."""
    way_out = "Pass OpenQASM 2 or 3, as Cirq or Qiskit writes it."
    if len(text) > LARGEST_QASM:
        raise problem("The file is too large.", "Save the circuit as Cirq's JSON.", file=path, limit="16 MiB")
    text = re.sub(r"\r\n?", "\n", text)
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    code = re.sub(r"(?i)\bopenqasm\b", "OPENQASM", code, count=1)
    require_shallow(code, _DEEPEST, path)
    if version := re.search(r"OPENQASM\s+([0-9]{1,9})", code):
        if int(version[1]) > 3:
            raise problem("The file is in a newer OpenQASM.", way_out, file=path, version=version[1])
        # A title above the header is no part of the program.
        if ";" not in (title := code[: version.start()]):
            code = "\n" * title.count("\n") + code[version.start() :]
        if version[1] == "2":
            code = re.sub(r"\bopaque\b[^;]*;", lambda found: "\n" * found[0].count("\n"), code)
            code = _RESERVED.sub(r"\1_", code).replace("^", "**")
            code = re.sub(r"OPENQASM(\s+)2", r"OPENQASM\g<1>3", code, count=1)
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # The lexer prints what it also raises.
            program = openqasm3.parse(code)
    except Exception as error:  # The parser lets RecursionError and others through.
        raise problem(
            "The file is not OpenQASM, or is cut short.", way_out, file=path, **_place(error)
        ) from None
    reader = _Reader()
    try:
        steps = list(reader.run(program.statements, reader.names))
    except (_Refused, ArithmeticError, TypeError, ValueError, RecursionError) as error:
        cause = "gates are defined too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        raise problem(
            "gridhwc cannot follow the OpenQASM.", way_out, file=path, line=reader.line, cause=cause
        ) from None
    circuit = cirq.FrozenCircuit.from_moments(*(cirq.Moment.from_ops(op) for _, op in steps))
    return circuit, [line for line, _ in steps], _sites_in(text)


def _place(error: BaseException) -> dict[str, object]:
    cause = error.__cause__
    token = getattr(cause.args[0] if cause and cause.args else None, "offendingToken", None)
    if token is not None:
        return {"line": token.line, "near": brief(token.text)}
    found = re.search(r"L([0-9]+):C[0-9]+: (.*)", str(error))
    return {"line": found[1], "cause": brief(found[2])} if found else {}


def _sites_in(text: str) -> list[Site] | None:
    """Cirq lists the qubits in a comment, and so does gridhwc."""
    site = r"(?:q|cirq\.gridqubit)?\(\s*(-?[0-9]{1,9})\s*,\s*(-?[0-9]{1,9})\s*\)"
    found = re.search(r"(?im)^[ \t]*//[ \t]*qubits:[ \t]*\[(.*)\][ \t]*$", text)
    if found is None or re.sub(f"(?i){site}|[, ]", "", found[1]):
        return None
    return [Site(int(row), int(col)) for row, col in re.findall(f"(?i){site}", found[1])]


class _Reader:
    """A name stands for a number, a range of qubits' indices, or a tuple of measurement keys."""

    def __init__(self) -> None:
        self.names: dict[str, Any] = dict(_NUMBERS)
        self.line = self._qubits = self._steps = 0
        self._definitions: dict[str, ast.QuantumGateDefinition] = {}
        self._forms: dict[tuple[Any, ...], cirq.Gate | cirq.FrozenCircuit] = {}

    def run(self, statements: Sequence[Any], scope: Scope) -> Iterator[tuple[int, cirq.Operation]]:
        for node in statements:
            line = self.line = node.span.start_line
            if isinstance(node, ast.BranchingStatement):
                for block, key in (
                    (node.if_block, self._bit_tested(node.condition, scope)),
                    (node.else_block, None),
                ):
                    yield from self._conditioned(block, scope, key)
            elif isinstance(node, ast.WhileLoop):
                yield from self._conditioned(node.block, scope, None)
            elif isinstance(node, ast.SwitchStatement):
                for branch in (*(case for _, case in node.cases), *filter(None, [node.default])):
                    yield from self._conditioned(branch.statements, scope, None)
            elif isinstance(node, ast.ForInLoop):
                yield from self._loop(node, scope)
            elif isinstance(node, ast.Box):
                yield from self.run(node.body, scope)
            elif not isinstance(node, _HARMLESS) and not self._declare(node, scope):
                yield from ((line, op) for op in self._operations(node, scope))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise _Refused(f"it comes to more than {MOST_STEPS:,} qubits and operations")

    def _declare(self, node: Any, scope: Any) -> bool:
        if isinstance(node, ast.QubitDeclaration):
            self._spend(size := 1 if node.size is None else self._whole(node.size, scope))
            scope[node.qubit.name] = range(self._qubits, self._qubits + size)
            self._qubits += size
        elif isinstance(node, ast.ClassicalDeclaration):
            if isinstance(node.init_expression, ast.QuantumMeasurement):
                raise _Refused("declare the bits first, and then measure into them")
            if isinstance(node.type, ast.BitType):
                self._spend(size := 1 if node.type.size is None else self._whole(node.type.size, scope))
                scope[node.identifier.name] = tuple(f"{node.identifier.name}_{i}" for i in range(size))
        elif isinstance(node, ast.ConstantDeclaration):
            scope[node.identifier.name] = self._number(node.init_expression, scope)
        elif isinstance(node, ast.AliasStatement):
            scope[node.target.name] = self._register(node.value, scope)
        elif isinstance(node, ast.QuantumGateDefinition):
            self._definitions[node.name.name] = node
        else:
            return False
        return True

    def _operations(self, node: Any, scope: Scope) -> Iterator[cirq.Operation]:
        if isinstance(node, ast.QuantumMeasurementStatement) and isinstance(
            node.measure, ast.QuantumMeasurement
        ):
            qubits = self._operands([node.measure.qubit], scope)
            keys = self._register(node.target, scope) if node.target else [f"line {self.line}"] * len(qubits)
            if len(keys) != len(qubits):
                raise _Refused("the qubits and the bits differ in number")
            yield from (cirq.measure(*each, key=key) for each, key in zip(qubits, keys, strict=True))
        elif isinstance(node, ast.QuantumReset):
            yield from (cirq.reset(qubit) for (qubit,) in self._operands([node.qubits], scope))
        elif isinstance(node, ast.QuantumGate):
            yield from (self._gate(node, qubits, scope) for qubits in self._operands(node.qubits, scope))
        elif isinstance(node, ast.QuantumPhase) and node.modifiers:
            yield from (Opaque("gphase", len(q)).on(*q) for q in self._operands(node.qubits, scope))
        elif isinstance(node, ast.QuantumPhase):
            yield cirq.global_phase_operation(1j ** (2 * (self._number(node.argument, scope) or 0) / math.pi))
        elif isinstance(node, ast.ClassicalAssignment | ast.BreakStatement | ast.ContinueStatement):
            yield self._unknown()
        else:
            raise _Refused(f"it has a {type(node).__name__}; inline it first")

    def _unknown(self) -> cirq.Operation:
        """It is no violation, but it keeps the circuit from being simulated as if it were not there."""
        return cirq.global_phase_operation(1).with_classical_controls(f"unknown at line {self.line}")

    def _conditioned(
        self, block: Sequence[Any], scope: Scope, key: str | None
    ) -> Iterator[tuple[int, cirq.Operation]]:
        unknown = f"the condition at line {self.line}"
        for line, op in self.run(block, scope):
            if cirq.is_measurement(op):
                yield from ((line, op), (line, self._unknown()))
            else:
                yield line, op.with_classical_controls(key or unknown)

    def _bit_tested(self, node: Any, scope: Scope) -> str | None:
        """The key, if the condition is that one bit is 1."""
        if isinstance(node, ast.BinaryExpression) and isinstance(
            node.rhs, ast.IntegerLiteral | ast.BooleanLiteral
        ):
            node = node.lhs if (node.op.name, int(node.rhs.value)) in (("==", 1), ("!=", 0)) else None
        with contextlib.suppress(_Refused):
            if len(bits := self._register(node, scope)) == 1 and isinstance(bits[0], str):
                return bits[0]
        return None

    def _loop(self, node: ast.ForInLoop, scope: Scope) -> Iterator[tuple[int, cirq.Operation]]:
        line, values = self.line, self._indices(node.set_declaration, scope, 0)
        if f"name={node.identifier.name!r}" in repr(node.block):
            self._spend(len(values))
            for value in values:
                yield from self.run(node.block, {**scope, node.identifier.name: value})
        else:
            body = cirq.FrozenCircuit(op for _, op in self.run(node.block, dict(scope)))
            yield line, cirq.CircuitOperation(body, repetitions=len(values), use_repetition_ids=False)

    def _gate(self, node: ast.QuantumGate, qubits: Sequence[cirq.Qid], scope: Scope) -> cirq.Operation:
        name, angles = node.name.name, tuple(self._number(angle, scope) for angle in node.arguments)
        kinds: list[tuple[str, Any]] = [
            (each.modifier.name, each.argument and self._number(each.argument, scope))
            for each in node.modifiers
        ]
        values = [
            int(kind == "ctrl")
            for kind, count in kinds
            if "ctrl" in kind
            for _ in range(min(int(count or 1), len(qubits)))
        ]
        controls, own = qubits[: len(values)], qubits[len(values) :]
        power = math.prod(-1 if kind == "inv" else count for kind, count in kinds if "ctrl" not in kind)
        if (name, angles, len(own)) not in self._forms:
            self._forms[name, angles, len(own)] = self._form(name, angles, len(own))
        form = self._forms[name, angles, len(own)]
        if isinstance(form, cirq.MatrixGate) and not controls and power == 1:
            form = as_gate(from_array(cirq.unitary(form))) or cirq.I  # The form in which a chip runs it.
        if isinstance(form, cirq.Gate):
            op = form.on(*own) if power == 1 else (form**power).on(*own)
        elif controls or power % 1:
            return Opaque(name, len(qubits)).on(*qubits)
        else:
            mapping = {inner: own[inner.x] for inner in form.all_qubits()}  # type: ignore[attr-defined]
            op = cirq.CircuitOperation(form, repetitions=int(power), qubit_map=mapping)
        return op.controlled_by(*controls, control_values=values) if controls else op

    def _form(self, name: str, angles: tuple[Any, ...], size: int) -> cirq.Gate | cirq.FrozenCircuit:
        if (definition := self._definitions.get(name)) is None:
            known = None not in angles and name in WITH_ANGLES
            return WITH_ANGLES[name](*angles) if known else FIXED.get(name) or Opaque(name, size)
        if (len(definition.arguments), len(definition.qubits)) != (len(angles), size):
            raise _Refused(f"{name} is given the wrong number of angles or qubits")
        self._spend(MOST_STEPS // _MOST_GATE_FORMS)
        scope = {name: value for name, value in self.names.items() if isinstance(value, int | float)}
        scope |= {argument.name: angle for argument, angle in zip(definition.arguments, angles, strict=True)}
        scope |= {qubit.name: range(i, i + 1) for i, qubit in enumerate(definition.qubits)}  # type: ignore[misc]
        line, steps = self.line, [op for _, op in self.run(definition.body, scope)]
        self.line, body = line, cirq.FrozenCircuit(steps)
        # A chip's own gates have no standard names, so they are known by their matrices.
        if size == 2 and len(steps) < 40 and all(op.gate and cirq.has_unitary(op) for op in steps):
            matrix = body.unitary(cirq.LineQubit.range(2), cirq.LineQubit.range(2))
            for gate, _ in GATE_SETS.values():
                if cirq.allclose_up_to_global_phase(matrix, cirq.unitary(gate), atol=1e-9, rtol=0):
                    return gate
        return body

    def _operands(self, nodes: Sequence[Any], scope: Scope) -> list[list[cirq.Qid]]:
        """A whole register stands for each of its qubits in turn."""
        registers = [self._register(node, scope) for node in nodes]
        self._spend(count := max(map(len, registers), default=0))
        if any(len(each) not in (1, count) or isinstance(each[0], str) for each in registers):
            raise _Refused("the operands are not qubits, or registers of one size")
        return [[cirq.LineQubit(each[i % len(each)]) for each in registers] for i in range(count)]

    def _register(self, node: Any, scope: Scope) -> Sequence[Any]:
        if isinstance(node, ast.Identifier):
            if node.name.startswith("$"):
                return [int(node.name[1:])]
            if isinstance(register := scope.get(node.name), Sequence):
                return register
            raise _Refused(f"{node.name} is not declared")
        if isinstance(node, ast.Concatenation):
            left, right = self._register(node.lhs, scope), self._register(node.rhs, scope)
            self._spend(len(left) + len(right))
            return [*left, *right]
        if isinstance(node, ast.IndexedIdentifier):
            whole, (index, *_) = self._register(node.name, scope), node.indices
        elif isinstance(node, ast.IndexExpression):
            whole, index = self._register(node.collection, scope), node.index
        else:
            raise _Refused("an operand is not a register")
        places = self._indices(index[0] if isinstance(index, list) else index, scope, len(whole))
        if not places or not all(-len(whole) <= place < len(whole) for place in places):
            raise _Refused(f"an index is outside its register of {len(whole)}")
        return [whole[place] for place in places]

    def _indices(self, node: Any, scope: Scope, size: int) -> Sequence[int]:
        if isinstance(node, ast.DiscreteSet):
            return [self._whole(value, scope) for value in node.values]
        if not isinstance(node, ast.RangeDefinition):
            return [self._whole(node, scope)]
        ends = zip((node.start, node.end, node.step), (0, size - 1, 1), strict=True)
        start, end, step = (default if each is None else self._whole(each, scope) for each, default in ends)
        start, end = (place + size * (place < 0) for place in (start, end))
        return range(start, end + (1 if step > 0 else -1), step)

    def _whole(self, node: Any, scope: Scope) -> int:
        if (value := self._number(node, scope)) is None or value % 1:
            raise _Refused("a size or an index is not a known whole number")
        return int(value)

    def _number(self, node: Any, scope: Scope) -> Any:
        """None where the file leaves it open."""
        if isinstance(node, ast.IntegerLiteral | ast.FloatLiteral):
            return float(node.value)
        if isinstance(node, ast.Identifier):
            return value if isinstance(value := scope.get(node.name), int | float) else None
        if isinstance(node, ast.UnaryExpression):
            name, operands = node.op.name, [ast.IntegerLiteral(0), node.expression]
        elif isinstance(node, ast.BinaryExpression):
            name, operands = node.op.name, [node.lhs, node.rhs]
        elif isinstance(node, ast.FunctionCall):
            name, operands = node.name.name, node.arguments
        else:
            return None
        values = [self._number(operand, scope) for operand in operands]
        return None if None in values or name not in _ARITHMETIC else _ARITHMETIC[name](*values)
