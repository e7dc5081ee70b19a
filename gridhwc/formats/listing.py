"""A program as it was read: its circuit, its comments, and its instructions by name."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import cirq

from gridhwc.devices import Site

# These stand among the instructions, though no `Target` lists them.
BARRIER, STORE, REGISTER = "barrier", "store", "creg"
_QISKITS_ARITHMETIC = ("ADD", "SUB", "MUL", "DIV")


class Expression(NamedTuple):
    """A condition, or a value that is stored, while the program runs.

    Attributes:
        widest: The most bits in one of its operands.
        has_arithmetic: Whether it adds, subtracts, multiplies or divides.
        set_bit: If it only asks whether one bit is 1, and there is no else, that bit.
    """

    widest: int = 0
    has_arithmetic: bool = False
    set_bit: Hashable = None


class Named(NamedTuple):
    """An instruction by the name that its program gives it, which is how a Qiskit `Target` judges it.

    Attributes:
        angles: Numbers in radians, or anything else for an angle with no value.
        reads: What a branch, a loop or a store works out.
        under: The conditions around it, outermost first.
        writes: The bits that a measurement writes.
        register: The name and size of the classical register that it declares.
    """

    name: str
    qubits: tuple[cirq.Qid, ...]
    moment: int
    line: int | None = None
    angles: tuple[object, ...] = ()
    reads: Expression | None = None
    under: tuple[Expression, ...] = ()
    writes: tuple[Hashable, ...] = ()
    register: tuple[str, int] | None = None


class Notes(NamedTuple):
    """What an OpenQASM file says about its qubits. Lists are in the order of declaration.

    Attributes:
        sites: The site of each qubit, if a comment places them on the grid.
        numbers: The LineQubit number of each qubit, if a comment gives those instead.
        comments: The text of each line comment.
        declared: How many qubits are declared. An idle one leaves no trace in the circuit.
        physical: The site of each of a chip's own numbers, for use on a device that has none.
    """

    sites: Sequence[Site] | None = None
    numbers: Sequence[int] | None = None
    comments: Sequence[str] = ()
    declared: int | None = None
    physical: Mapping[int, Site] | None = None


class Listing(NamedTuple):
    """A circuit as it was read. OpenQASM and Qiskit come on LineQubits, with one operation in each moment.

    Attributes:
        lines: For OpenQASM, the line of each moment.
        notes: What the comments of OpenQASM say.
        unfollowed: A reason for each statement whose qubits are known but whose effect is not. The circuit
            holds a stand-in for it, and so can be validated but not verified.
        named: The instructions as the program names them.
        positions: For Qiskit, the index in the circuit's `data` of each moment.
    """

    circuit: cirq.AbstractCircuit
    lines: Sequence[int] | None = None
    notes: Notes = Notes()
    unfollowed: Sequence[str] = ()
    named: Sequence[Named] | None = None
    positions: Sequence[int] | None = None

    @property
    def sites(self) -> Sequence[Site] | None:
        return self.notes.sites


def named_in_qiskit(circuit: Any) -> Iterator[Named]:
    """Yield each instruction of a `QuantumCircuit`, with qubit i as LineQubit i. A loop's body comes once."""
    for register in circuit.cregs:
        yield Named(REGISTER, (), 0, register=(register.name, register.size))
    qubits = cirq.LineQubit.range(circuit.num_qubits)
    wires = dict(zip(circuit.qubits, qubits, strict=True)) | {bit: bit for bit in circuit.clbits}
    for position, instruction in enumerate(circuit.data):
        yield from _named(instruction, wires, position, ())


def _named(
    instruction: Any, wires: Mapping[Any, Any], position: int, under: tuple[Expression, ...]
) -> Iterator[Named]:
    qubits, bits = (tuple([wires[w] for w in each]) for each in (instruction.qubits, instruction.clbits))
    if not (instruction.is_control_flow() or instruction.name == STORE):
        angles = tuple(map(_angle, instruction.params)) if instruction.is_standard_gate() else ()
        yield Named(instruction.name, qubits, position, angles=angles, under=under, writes=bits)
        return
    op = instruction.operation
    reads = _read_by(op, wires)
    yield Named(op.name, qubits, position, reads=reads, under=under)
    for block in getattr(op, "blocks", ()):
        inner = dict(zip([*block.qubits, *block.clbits], [*qubits, *bits], strict=True))
        for each in block.data:
            yield from _named(each, inner, position, under if reads is None else (*under, reads))


def _angle(angle: Any) -> object:
    return angle if getattr(angle, "parameters", None) else float(angle)


def _read_by(op: Any, wires: Mapping[Any, Any]) -> Expression | None:
    """Describe the classical expression that a branch, a loop or a store evaluates, if it has one."""
    from qiskit.circuit import ClassicalRegister
    from qiskit.circuit.classical import expr

    field = {STORE: "rvalue", "switch_case": "target"}.get(op.name, "condition")
    if (node := getattr(op, field, None)) is None:
        return None
    if isinstance(node, expr.Expr):
        parts = _parts(node)
        widths = [getattr(part.type, "width", 1) for part in parts if isinstance(part, expr.Var)]
        operators = {part.op.name for part in parts if isinstance(part, expr.Binary)}
        return Expression(max(widths, default=0), not operators.isdisjoint(_QISKITS_ARITHMETIC))
    target, value = node if isinstance(node, tuple) else (node, None)
    bits = list(target) if isinstance(target, ClassicalRegister) else [target]
    is_plain = len(bits) == 1 and value == 1 and not any(block.data for block in op.blocks[1:])
    return Expression(len(bits), set_bit=wires.get(bits[0], bits[0]) if is_plain else None)


def _parts(node: Any) -> Sequence[Any]:
    """List every node of one of Qiskit's classical expressions."""
    parts = [node]
    for part in parts:
        parts += [
            getattr(part, x) for x in ("operand", "left", "right", "target", "index") if hasattr(part, x)
        ]
    return parts
