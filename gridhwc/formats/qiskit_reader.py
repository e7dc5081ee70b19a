"""A Qiskit `QuantumCircuit` as a Cirq circuit, with each instruction followed or named as unfollowed.

Gates and classical values mean what they do in OpenQASM. Qiskit's own export is no way there: it loses the
names of a chip's gates, and rounds a unitary into a circuit.
"""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

import cirq
import numpy as np

from gridhwc.circuits.one_qubit import as_gate, matrix_of
from gridhwc.circuits.symbols import settled
from gridhwc.claims.tracing import from_qiskit_angle
from gridhwc.devices.sites import is_number
from gridhwc.errors import brief, problem
from gridhwc.formats.listing import Listing
from gridhwc.formats.qasm import library, values
from gridhwc.formats.qasm.logic import Bit, Formula, Refused, Unknown, any_of, both, chosen, negated
from gridhwc.formats.qasm.operations import conditioned
from gridhwc.formats.qasm.values import Bits, Value
from gridhwc.formats.qiskit_gates import MOST_UNROLLED, QiskitGates, permutation_swaps

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_OPERATORS = {
    "BIT_NOT": "~", "LOGIC_NOT": "!", "BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "LOGIC_AND": "&&",
    "LOGIC_OR": "||", "EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">",
    "GREATER_EQUAL": ">=", "SHIFT_LEFT": "<<", "SHIFT_RIGHT": ">>",
}  # fmt: skip
# IBM's classes, whose instructions may have any name, and the usual name of each.
_IBM_NAMES = {"MidCircuitMeasure": "measure_2", "MidCircuitReset": "reset_2", "MeasureReset": "measure_reset"}


class _Scope(NamedTuple):
    """A block's context: the outermost qubit or bit for each of its own, and the condition that it runs."""

    wires: Mapping[Any, Any]
    when: Bit = 1


def is_qiskit_circuit(thing: object) -> TypeGuard[QuantumCircuit]:
    """Tell whether this is a `QuantumCircuit`, without importing Qiskit."""
    return isinstance(thing, getattr(sys.modules.get("qiskit"), "QuantumCircuit", ()))


def from_qiskit(
    circuit: QuantumCircuit,
    numbers: Sequence[int] | None = None,
    every_branch: bool = False,
    symbols: bool = False,
) -> Listing:
    """Read a `QuantumCircuit`, with qubit i as the LineQubit of `numbers[i]`, or of i.

    `every_branch` keeps gates that never run, since a chip must still have a place for them. `symbols` turns
    parameters into symbols."""
    qubits = map(cirq.LineQubit, numbers or range(circuit.num_qubits))
    wires = dict(zip(circuit.qubits, qubits, strict=True)) | {bit: bit for bit in circuit.clbits}
    reader = _Reader(every_branch, symbols)
    try:
        for position, instruction in enumerate(circuit.data):
            reader.position = position
            reader.follow(instruction, _Scope(wires))
    except RecursionError:
        raise problem("The circuit's gates or blocks are nested too deeply.", "Decompose it first.") from None
    gates = cirq.FrozenCircuit.from_moments(*map(cirq.Moment.from_ops, reader.operations))
    return Listing(gates, unfollowed=list(reader.unfollowed), positions=reader.positions)


def before_transpiling(circuit: QuantumCircuit, symbols: bool = False) -> Listing:
    """Read the circuit on the qubits that its author wrote, with swaps at the end that undo the routing."""
    if circuit.layout is None:
        return from_qiskit(circuit, symbols=symbols)
    starts = circuit.layout.initial_index_layout(filter_ancillas=False)
    if len(starts) != circuit.num_qubits:
        raise problem("The circuit has gained qubits since it was transpiled.", "Transpile it again.")
    numbers = np.argsort(starts).tolist()
    listing, final = from_qiskit(circuit, numbers, symbols=symbols), circuit.layout.final_layout
    ends = [] if final is None else [final[qubit] for qubit in circuit.qubits]
    swaps = map(cirq.Moment, permutation_swaps(ends, list(map(cirq.LineQubit, numbers))))
    return listing._replace(circuit=cirq.FrozenCircuit.from_moments(*listing.circuit, *swaps))


def qubits_named(circuit: QuantumCircuit, given: Iterable[Any], what: str) -> list[cirq.Qid]:
    """Convert a caller's indices or Qiskit Qubits to the LineQubits that `before_transpiling` uses."""
    own, when = list(circuit.qubits), ""
    if (layout := circuit.layout) is not None:
        own = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)
        # Only the transpiler's layouts know of ancillas. That of OpenQASM's physical qubits does not.
        with contextlib.suppress(TypeError):
            own = own[: len(layout.initial_index_layout(filter_ancillas=True))]
        when = ", as it was before transpiling"
    found: list[cirq.Qid] = []
    for qubit in given:
        if not (0 <= qubit < len(own) if is_number(qubit) else any(qubit == each for each in own)):
            way_out = f"Pass its Qubits, or indices from 0 to {len(own) - 1}."
            raise problem(f"{what} must be qubits of the circuit{when}.", way_out, given=brief(qubit))
        found.append(cirq.LineQubit(int(qubit) if is_number(qubit) else own.index(qubit)))
    return found


class _Reader:
    def __init__(self, every_branch: bool, symbols: bool) -> None:
        self._every_branch, self._symbols = every_branch, symbols
        self.operations: list[cirq.Operation] = []
        self.positions: list[int] = []
        self.unfollowed: dict[str, None] = {}
        self.position = 0
        self._gates = QiskitGates(self._cannot_follow)
        self._bits: dict[Any, Bit] = {}
        self._variables: dict[Any, Value] = {}

    def follow(self, instruction: Any, scope: _Scope) -> None:
        from qiskit import circuit as qiskit

        op = instruction.operation
        qubits, bits = (
            tuple(scope.wires[w] for w in each) for each in (instruction.qubits, instruction.clbits)
        )
        if isinstance(op, qiskit.Barrier):
            return
        if isinstance(op, qiskit.Store):
            return self._store(op.lvalue, self._value(op.rvalue, scope), scope)
        measures, resets = _measures_and_resets(op)
        if instruction.is_control_flow():
            for block, when in self._blocks(op, scope):
                self._block(block, (*qubits, *bits), scope._replace(when=both(scope.when, when)))
        elif isinstance(op, qiskit.BreakLoopOp | qiskit.ContinueLoopOp):
            self._cannot_follow(f"{op.name} is not followed")
        elif measures and scope.when == 1:
            key = f"instruction_{self.position}_measurement_{len(self.operations)}"
            self._add(cirq.measure(*qubits, key=key), 1)
            self._bits[bits[0]] = Formula(key=key)
            if resets:
                self._add(cirq.reset(*qubits), 1)
        elif resets and not measures:
            self._add(cirq.reset(*qubits), scope.when)
        elif isinstance(op, qiskit.Delay):
            pass  # A scheduled circuit has one on every idle qubit, dead or not.
        elif self._symbols and instruction.is_standard_gate() and instruction.is_parameterized():
            if op.name != "u":  # Every other standard gate is defined by U and CNOT in the end.
                return self._block(op.definition, qubits, scope)
            theta, phi, lam = map(from_qiskit_angle, op.params)
            if not all(map(library.is_held, (theta, phi, lam))):
                self._cannot_follow("an angle cannot be held exactly")
            turns = zip((cirq.Z, cirq.Y, cirq.Z), (lam, theta, phi), strict=True)
            self._add_gates((axis(*qubits) ** settled(a / np.pi) for axis, a in turns), scope.when)
        elif (gate := self._gates.gate(instruction)) is not None:
            self._add_gates([gate.on(*qubits)], scope.when)
        elif (steps := self._gates.expand_known(op, qubits)) is not None:
            self._add_gates(steps, scope.when)
        elif not self._gates.exhausted and getattr(op, "definition", None) is not None:
            self._block(op.definition, (*qubits, *bits), scope)
        else:
            cause = "is too long to write out" if self._gates.exhausted else "has no definition"
            cause = "depends on a condition" if measures else cause
            self._cannot_follow(unknown := f"{op.name} {cause}")
            self._bits |= dict.fromkeys(bits, Unknown(unknown))
            self._add(library.Opaque(op.name, len(qubits)).on(*qubits), scope.when)

    def _block(self, block: Any, wires: Sequence[Any], scope: _Scope) -> None:
        inner = scope._replace(wires=dict(zip([*block.qubits, *block.clbits], wires, strict=True)))
        self._gates.unrolled += 1 + len(block.data)
        for instruction in block.data:
            self.follow(instruction, inner)

    def _blocks(self, op: Any, scope: _Scope) -> Iterable[tuple[Any, Bit]]:
        """Return the blocks that a control-flow statement runs, in order, each with its condition."""
        from qiskit.circuit import CASE_DEFAULT

        if op.name == "if_else":
            holds = values.truth(self._value(op.condition, scope))
            return list(zip(op.blocks, (holds, negated(holds)), strict=False))
        if op.name == "switch_case":
            cases: list[tuple[Any, Bit]] = []
            for labels, block in op.cases_specifier():
                if CASE_DEFAULT in labels:
                    holds = negated(any_of(when for _, when in cases))
                else:
                    holds = any_of(values.truth(self._value((op.target, label), scope)) for label in labels)
                cases.append((block, holds))
            return cases
        if op.name == "box":
            return [(op.body, 1)]
        if op.name == "for_loop" and isinstance(op.params[0], range | tuple):
            turns, counter, body = op.params
            if self._every_branch and not turns:
                return [(body, 0)]
            if self._gates.unrolled + len(turns) * (1 + len(body.data)) < MOST_UNROLLED:
                counted = counter is not None and counter in set(body.parameters)
                return ((body.assign_parameters({counter: turn}) if counted else body, 1) for turn in turns)
        self._cannot_follow(reason := f"the turns of this {op.name} are too many, or not known")
        return [(block, Unknown(reason)) for block in op.blocks]

    def _add_gates(self, ops: Iterable[cirq.Operation], when: Bit) -> None:
        """Add the operations under a condition, leaving out global phases."""
        for op in ops:
            if len(op.qubits) == 1 and isinstance(op.gate, cirq.MatrixGate):
                self._add((as_gate(matrix_of(op.gate)) or cirq.I).on(*op.qubits), when)  # As a chip runs it.
            elif op.qubits:
                self._add(op, when)

    def _value(self, node: Any, scope: _Scope) -> Value:
        from qiskit.circuit import ClassicalRegister, Clbit
        from qiskit.circuit.classical import expr

        try:
            match node:
                case Clbit():
                    return Bits((self._bits.get(scope.wires.get(node, node), 0),))
                case ClassicalRegister():
                    return Bits(tuple(self._bits.get(scope.wires.get(bit, bit), 0) for bit in node))
                case tuple((target, wanted)):
                    return values.binary("==", self._value(target, scope), int(wanted))
                case expr.Var() if node.standalone:
                    return self._variables.get(node, Unknown(f"the input {node.name} has no value"))
                case expr.Var():
                    return self._value(node.var, scope)
                case expr.Value():
                    return _typed(node.type, node.value)
                case expr.Cast():
                    return _typed(node.type, self._value(node.operand, scope))
                case expr.Index():
                    target, index = self._value(node.target, scope), self._value(node.index, scope)
                    return values.cast("uint", 1, values.binary(">>", target, index))
                case expr.Unary() if node.op.name in _OPERATORS:
                    operand = self._value(node.operand, scope)
                    return _typed(node.type, values.unary(_OPERATORS[node.op.name], operand))
                case expr.Binary() if node.op.name in _OPERATORS:
                    left, right = self._value(node.left, scope), self._value(node.right, scope)
                    return _typed(node.type, values.binary(_OPERATORS[node.op.name], left, right))
        except Refused as error:
            return Unknown(str(error))
        return Unknown("a classical expression is not followed")

    def _store(self, target: Any, value: Value, scope: _Scope) -> None:
        from qiskit.circuit import Clbit

        if not hasattr(target, "var"):
            self._cannot_follow("a store into a part of a variable is not followed")
        elif target.standalone:
            unknown = Unknown(f"{target.name} is set under a condition")
            self._variables[target] = value if scope.when == 1 else unknown
        else:
            own = [target.var] if isinstance(target.var, Clbit) else list(target.var)
            for bit, new in zip(own, values.as_bits(value, len(own)), strict=True):
                outer = scope.wires.get(bit, bit)
                self._bits[outer] = chosen(scope.when, new, self._bits.get(outer, 0))

    def _add(self, op: cirq.Operation, when: Bit) -> None:
        if isinstance(when, Unknown):
            self._cannot_follow(when.reason)
        if self._every_branch and conditioned(op, when) is None:
            when = Unknown("it never runs")
        if (final := conditioned(op, when)) is not None:
            self.operations.append(final)
            self.positions.append(self.position)

    def _cannot_follow(self, reason: str) -> None:
        self.unfollowed[f"instruction {self.position}: {reason}"] = None


def _measures_and_resets(op: Any) -> tuple[bool, bool]:
    """Tell whether the instruction measures its qubit, and whether it then resets it."""
    from qiskit import circuit as qiskit

    if type(op) is not qiskit.Instruction and type(op).__name__ not in _IBM_NAMES:
        return isinstance(op, qiskit.Measure), isinstance(op, qiskit.Reset)
    measures, resets = library.measures_and_resets(_IBM_NAMES.get(type(op).__name__, op.name))
    fits = (op.num_qubits, op.num_clbits, op.params) == (1, measures, []) and op.definition is None
    return measures and fits, resets and fits


def _typed(kind: Any, value: Any) -> Value:
    from qiskit.circuit.classical import types

    if kind.kind is types.Bool:
        return values.cast("bool", None, int(value) if isinstance(value, bool) else value)
    if kind.kind is types.Uint:
        return values.cast("uint", kind.width, value)
    return Unknown(f"a value of the type {kind} is not followed")
