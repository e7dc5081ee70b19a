"""What a program's names stand for, and the values of its expressions."""

import contextlib
import dataclasses
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from openqasm3 import ast

from gridhwc.files.budget import Budget
from gridhwc.formats.qasm import values
from gridhwc.formats.qasm.logic import Bit, Refused, Undeclared, Unknown
from gridhwc.formats.qasm.values import Bits, Value

_KINDS = {
    ast.BitType: "bit", ast.BoolType: "bool", ast.IntType: "int", ast.UintType: "uint",
    ast.FloatType: "float", ast.AngleType: "angle", ast.ComplexType: "complex",
    ast.DurationType: "duration", ast.StretchType: "stretch",
}  # fmt: skip
_CAUSE = "a loop, a register or a gate's definition"


@dataclasses.dataclass(slots=True, eq=False)
class Slot:
    """Storage for a number or one bit. It was declared `depth` blocks deep, under the condition `born`."""

    value: Any
    depth: int = 0
    born: Bit = 1


class _BitOfAnInt(Slot):
    """One bit of the number that another slot holds, in two's complement."""

    def __init__(self, whole: Slot, size: int, place: int) -> None:
        self._whole, self._size, self._place = whole, size, place
        self.depth, self.born = whole.depth, whole.born

    @property
    def value(self) -> Any:
        return values.as_bits(self._whole.value, self._size)[self._place]

    @value.setter
    def value(self, bit: Bit) -> None:
        bits = list(values.as_bits(self._whole.value, self._size))
        bits[self._place] = bit
        while bits and bits[-1] == 0:  # A number with no sign bit can be followed even if it is measured.
            bits.pop()
        self._whole.value = values.cast("int", self._size, Bits(tuple(bits)))


@dataclasses.dataclass
class Variable:
    """A classical variable, or a part of one. If it `has_bits`, there is a slot for each."""

    kind: str
    size: int | None
    slots: Sequence[Slot]
    has_bits: bool = False
    constant: bool = False
    was_named: bool = False

    def split(self, value: Value) -> Sequence[Any]:
        """Cast the value to this variable's type, and return the part that goes into each slot."""
        value = values.cast(self.kind, self.size, value)
        return value.bits if self.has_bits and isinstance(value, Bits) else [value]


class Qubits(NamedTuple):
    """One qubit, or a register. A register of one qubit differs from that qubit in a broadcast."""

    indices: Sequence[int]
    is_register: bool = False


# An array is a list of variables, or of arrays.
Thing: TypeAlias = Qubits | Variable | list[Any]


def constant(value: Value) -> Variable:
    return Variable("float", None, [Slot(value)], constant=True)


class Names:
    """The scopes of one program, in which names are declared and expressions are evaluated."""

    def __init__(self, version: int, budget: Budget) -> None:
        self._version, self._budget = version, budget
        # A gate's definition sees only these.
        self._constants: dict[str, Thing] = {name: constant(x) for name, x in values.CONSTANTS.items()}
        self._globals: dict[str, Thing] = {}
        self.scopes = ChainMap(self._globals, self._constants)
        self.uses_physical_qubits = False
        # The number of blocks that are open, with those of the callers.
        self.depth = 0
        # Each runs a subroutine on the syntax trees of its arguments.
        self.subroutines: dict[str, Callable[[Sequence[Any]], Value]] = {}
        self._calls = 0

    @property
    def in_a_gate(self) -> bool:
        return self.scopes.maps[-2] is not self._globals

    @contextlib.contextmanager
    def block(self, of_a_gate: bool = False, of_a_subroutine: bool = False) -> Iterator[None]:
        """Open a scope for a `with` block. A gate sees only constants, and a subroutine globals too."""
        outer = self.scopes
        seen = [self._globals, self._constants] if of_a_subroutine else outer.maps
        self.scopes = ChainMap({}, self._constants) if of_a_gate else ChainMap({}, *seen)
        self.depth += 1
        yield
        self.scopes, self.depth = outer, self.depth - 1

    def declare(self, name: str, thing: Thing) -> None:
        if name in self.scopes.maps[0]:
            raise Refused(f"{name} is declared twice")
        self.scopes[name] = thing
        if isinstance(thing, Variable) and thing.constant and self.scopes.maps[0] is self._globals:
            self._constants[name] = thing

    def create(self, kind: Any, value: Value, born: Bit) -> Variable | list[Any]:
        """Make a variable of this type, or an array of them, that starts at `value`."""
        if isinstance(kind, ast.ArrayType):
            first, *rest = kind.dimensions
            inner = ast.ArrayType(kind.base_type, rest) if rest else kind.base_type
            return [self.create(inner, value, born) for _ in range(self.size(first))]
        name, size = self._type(kind)
        variable = Variable(name, size, [], name in ("bit", "bool") or (name == "uint" and size is not None))
        start = values.cast(name, size, value)
        parts = start.bits if variable.has_bits and isinstance(start, Bits) else [start]
        self._budget.spend(4 + len(parts), _CAUSE)
        variable.slots = [Slot(part, self.depth, born) for part in parts]
        return variable

    def size(self, node: Any) -> int:
        if (size := values.whole(self.value(node), "a size")) < 0:
            raise Refused("a size is negative")
        self._budget.spend(size, "a register")
        return size

    def _type(self, kind: Any) -> tuple[str, int | None]:
        name, size = _KINDS[type(kind)], getattr(kind, "size", None)
        if (size := None if size is None else self.size(size)) == 0 and name != "bit":
            raise Refused(f"the size of this {name} is 0")
        return name, size

    def value(self, node: Any) -> Value:
        self._budget.spend(1, _CAUSE)
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral():
                return node.value
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
                return self.read(self.find(node))
            case ast.BinaryExpression():
                left, calls = self.value(node.lhs), self._calls
                right = self.value(node.rhs)
                # The specification does not say whether a right side runs once the left one has decided.
                undecided = {"&&": 1, "||": 0}.get(node.op.name)
                if calls != self._calls and undecided is not None and values.truth(left) != undecided:
                    raise Refused(f"a subroutine after {node.op.name} may be skipped; call it beforehand")
                return self.combined(node.op.name, left, right)
            case ast.UnaryExpression():
                return values.unary(node.op.name, self._charged(self.value(node.expression)))
            case ast.BooleanLiteral():
                return Bits((int(node.value),))
            case ast.BitstringLiteral():
                return Bits(values.as_bits(node.value, node.width))
            case ast.Cast() if type(node.type) in _KINDS:
                return values.cast(*self._type(node.type), self.value(node.argument))
            case ast.FunctionCall() if node.name.name in self.subroutines:
                self._calls += 1
                return self.subroutines[node.name.name](node.arguments)
            case ast.FunctionCall():
                return values.call(
                    node.name.name, [self._charged(self.value(each)) for each in node.arguments]
                )
            case ast.SizeOf():
                array = self.find(node.target)
                for _ in range(0 if node.index is None else self.size(node.index)):
                    array = array[0] if isinstance(array, list) and array else array
                if isinstance(array, list):
                    return len(array)
        return Unknown(f"{node_name(node)} is not followed")

    def combined(self, operation: str, a: Value, b: Value) -> Value:
        if self._version == 2 and operation in ("/", "**") and isinstance(a, int):
            a = float(a)  # Only OpenQASM 3 divides whole numbers without a remainder.
        return values.binary(operation, self._charged(a), self._charged(b))

    def _charged(self, value: Value) -> Value:
        """Charge the budget for an operation on this value, by its bits and their formulas, and return it."""
        if isinstance(value, Bits):
            lengths = [getattr(bit, "size", 0) for bit in value.bits if not isinstance(bit, int)]
            self._budget.spend(len(value.bits) + (len(lengths) + 8) * sum(lengths) // 8, _CAUSE)
        elif isinstance(value, int):
            self._budget.spend(value.bit_length() // 16, _CAUSE)
        return value

    def read(self, thing: Thing) -> Value:
        if not isinstance(thing, Variable):
            raise Refused(f"{'qubits are' if isinstance(thing, Qubits) else 'an array is'} used as a value")
        self._budget.spend(len(thing.slots) // 4, _CAUSE)
        return Bits(tuple(slot.value for slot in thing.slots)) if thing.has_bits else thing.slots[0].value

    def qubits(self, node: Any) -> Qubits:
        if not isinstance(found := self.find(node), Qubits):
            raise Refused("an operand is not a qubit")
        return found

    def find(self, node: Any) -> Thing:
        """Return what a name stands for, or the part of it that its indices choose."""
        self._budget.spend(1, _CAUSE)
        match node:
            case ast.Identifier(name) if name.startswith("$"):
                if self.in_a_gate:
                    raise Refused("a gate's definition names a physical qubit")
                self.uses_physical_qubits = True
                return Qubits([int(name[1:])])
            case ast.Identifier(name):
                for scope in self.scopes.maps:
                    if name in scope:
                        if isinstance(thing := scope[name], Variable):
                            thing.was_named = True
                        return thing
                raise Undeclared(f"{name} is not declared")
            case ast.IndexedIdentifier():
                whole, indices = self.find(node.name), node.indices
            case ast.IndexExpression():
                whole, indices = self.find(node.collection), [node.index]
            case ast.Concatenation():
                return self._joined(self.find(node.lhs), self.find(node.rhs))
            case _:
                raise Refused(f"{node_name(node)} stands where a name is needed")
        for index in indices:
            *outer, last = index if isinstance(index, list) else [index]
            for each in outer:
                if not isinstance(whole, list) or isinstance(each, ast.RangeDefinition):
                    raise Refused("only an array takes several indices, and only its last may be a range")
                whole = self._part(whole, each)
            whole = self._part(whole, last)
        return whole

    def _joined(self, a: Thing, b: Thing) -> Thing:
        if isinstance(a, Qubits) and isinstance(b, Qubits):
            self._budget.spend(len(a.indices) + len(b.indices), "an alias")
            return Qubits([*a.indices, *b.indices], is_register=True)
        if isinstance(a, Variable) and isinstance(b, Variable) and a.kind == b.kind == "bit":
            self._budget.spend(size := len(a.slots) + len(b.slots), "an alias")
            return Variable("bit", size, [*a.slots, *b.slots], True, a.constant or b.constant)
        raise Refused("only qubits, or bits, can be joined with ++")

    def _part(self, whole: Thing, index: Any) -> Thing:
        several = isinstance(index, ast.RangeDefinition | ast.DiscreteSet)
        if isinstance(whole, Qubits):
            return Qubits(self._picked(whole.indices, index), several)
        if isinstance(whole, list):
            items = list(self._picked(whole, index))
            return items if several else items[0]
        if whole.kind == "int" and whole.size:
            places = self._picked(range(whole.size), index)
            self._budget.spend(len(places) * whole.size, _CAUSE)
            bits = [_BitOfAnInt(whole.slots[0], whole.size, place) for place in places]
            return Variable("bit", len(bits), bits, True, whole.constant)
        if not whole.has_bits:
            raise Refused(f"the bits of this {whole.kind} are not followed")
        slots = self._picked(whole.slots, index)
        return Variable("bit", len(slots), slots, True, whole.constant)

    def _picked(self, items: Sequence[Any], index: Any) -> Sequence[Any]:
        size = len(items)
        if isinstance(index, ast.RangeDefinition):
            places: Sequence[int] = self.span(index, size)
            inside = places and min(places[0], places[-1]) >= 0 and max(places[0], places[-1]) < size
        else:
            nodes = index.values if isinstance(index, ast.DiscreteSet) else [index]
            places = [values.whole(self.value(each), "an index") for each in nodes]
            inside = places and -size <= min(places) and max(places) < size
        if not inside:
            raise Refused(f"an index is outside its register of {size}")
        self._budget.spend(len(places) // 4, "a slice")
        return [items[place] for place in places]

    def span(self, node: ast.RangeDefinition, size: int | None = None) -> range:
        """Evaluate a range, with both ends. In a register of this `size`, an end may be absent or below 0."""
        start, end, step = (
            None if each is None else values.whole(self.value(each), "a range")
            for each in (node.start, node.end, node.step)
        )
        if step == 0:
            raise Refused("a range has a step of 0")
        step = step or 1
        if size is not None:
            first, last = (0, -1) if step > 0 else (-1, 0)
            start, end = first if start is None else start, last if end is None else end
            start, end = (place + size * (place < 0) for place in (start, end))
        if start is None or end is None:
            raise Refused("a loop's range lacks an end")
        return range(start, end + (1 if step > 0 else -1), step)


def node_name(node: object) -> str:
    """Name a node's type for a message, as in "a subroutine definition"."""
    words = "".join(f" {letter.lower()}" if letter.isupper() else letter for letter in type(node).__name__)
    return ("an" if words[1] in "aeio" else "a") + words
