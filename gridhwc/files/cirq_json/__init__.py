"""JSON in Cirq's encoding: our documents, and anyone's circuits and devices.

`admitted` lists all that a file may hold, in the terms of `kinds`, and `work` charges for what it asks.
"""

import functools
import json
from collections.abc import Callable
from typing import Any

import cirq
import cirq_google  # noqa: F401  Importing it lets Cirq read Google's gates.
import sympy
from cirq.protocols.json_serialization import CirqEncoder

from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files.access import PathLike, require_shallow, stored_size
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.files.cirq_json import kinds
from gridhwc.files.cirq_json.admitted import FIELDS, FUNCTIONS, OPEN_ENDED
from gridhwc.files.cirq_json.work import SIZE_FIELDS, Meter
from gridhwc.files.foreign import refuse_foreign

DEEPEST_JSON = 200

# What a file pays for with its length: values for each byte on disk, and steps for each of Cirq's objects.
_VALUES_PER_BYTE = 8
_STEPS_PER_OBJECT = OPERATION // 2

_WAY_OUT = "Pass a file written by Construction.save or cirq.to_json, or OpenQASM."
_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'[]{}"')


def from_json(text: str, path: PathLike) -> Any:
    """Read JSON in Cirq's encoding. Only admitted types are made, and only within the budget of work."""
    if not text or text.isspace():
        raise problem("The file is empty.", _WAY_OUT, file=path)
    budget = Budget(path)
    if len(text) > (paid_for := _VALUES_PER_BYTE * (stored_size(path) or len(text))):
        budget.spend(sum(map(text.count, ",[{")) - paid_for, "what it unpacks to")
    require_shallow(_brackets(text), DEEPEST_JSON, path)
    try:
        with budget.allowing(_STEPS_PER_OBJECT * text.count('"cirq_type"')):
            return json.loads(text, object_hook=_Reader(budget).read)
    except GridhwcError:
        raise
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: {error.msg}"
        raise problem("The file is not JSON, or is cut short.", _WAY_OUT, file=path, cause=cause) from None
    except Exception as error:  # Cirq's constructors raise anything.
        cause = f"{type(error).__name__}: {' '.join(str(error)[:200].split())}"
        raise problem("Cirq cannot read what the file holds.", _WAY_OUT, file=path, cause=cause) from None


def _brackets(text: str) -> str:
    """Return the brackets outside strings. Dropping two adjacent quotes moves none into or out of one."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    marks = unescaped.encode(errors="replace").translate(None, _NOT_STRUCTURE).replace(b'""', b"")
    return b"".join(marks.split(b'"')[::2]).decode()


class _Reader:
    """A JSON object hook that checks each Cirq object's fields, charges for its work, and then makes it."""

    def __init__(self, budget: Budget) -> None:
        self._path = budget.path
        self._meter = Meter(budget, DEEPEST_JSON)
        self._shared: dict[int, cirq.FrozenCircuit] = {}

    def read(self, fields: dict[str, Any]) -> Any:
        if (cirq_type := fields.pop("cirq_type", None)) is None:
            return fields
        # Half of a large file is qubits, so they skip the general path.
        if cirq_type == "GridQubit" and len(fields) == 2:
            row, col = fields.get("row"), fields.get("col")
            if type(row) is int and type(col) is int:
                return cirq.GridQubit(row, col)
        if not isinstance(cirq_type, str) or (known := FIELDS.get(cirq_type)) is None:
            return self._read_sharing(cirq_type, fields)
        other = kinds.data if cirq_type in OPEN_ENDED else kinds.unused
        for name, value in fields.items():
            try:
                fields[name] = known.get(name, other)(value)
            except kinds.WrongKind as error:
                raise self._wrong_kind(cirq_type, name, *error.args) from None
        if not SIZE_FIELDS.isdisjoint(fields):
            self._meter.pay(cirq_type, fields)
        return _factory(cirq_type)(**fields)

    def _read_sharing(self, cirq_type: Any, fields: dict[str, Any]) -> Any:
        """Resolve a shared frozen circuit, which Cirq writes once and then refers to. Refuse other types."""
        match cirq_type:
            case "VAL" | "_SerializedContext":
                name = "val" if cirq_type == "VAL" else "obj"
                if not isinstance(fields[name], cirq.FrozenCircuit):
                    raise self._wrong_kind(cirq_type, name, "a frozen circuit", fields[name])
                self._shared[fields["key"]] = fields[name]
                return fields[name]
            case "REF" | "_SerializedKey":
                self._meter.pay_for_reference(self._shared[fields["key"]])
                return self._shared[fields["key"]]
            case "_ContextualSerialization":
                return fields["object_dag"][-1]
        if isinstance(cirq_type, str):
            refuse_foreign(json.dumps({"cirq_type": cirq_type}), "circuit", self._path)
        raise problem(
            f"The file holds {brief(cirq_type)}, which is no part of a circuit or device known to gridhwc.",
            "Save the circuit alone, with only the gates, qubits and tags of cirq, cirq_google and gridhwc.",
            file=self._path,
        )

    def _wrong_kind(self, cirq_type: str, field: str, expected: str, found: Any) -> GridhwcError:
        return problem(
            f"A {cirq_type} in the file holds a wrong kind of value.",
            _WAY_OUT,
            file=self._path,
            field=brief(field),
            takes=expected,
            given=brief(found),
        )


@functools.cache
def _factory(cirq_type: str) -> Callable[..., Any]:
    if cirq_type == "sympy.Pow":
        return _power
    if cirq_type in FUNCTIONS:
        return functools.partial(_applied, FUNCTIONS[cirq_type])
    if cirq_type == "gridhwc.WeightGate":
        from gridhwc.gates.gate import WeightGate

        return WeightGate._from_json_dict_
    # Other packages add resolvers of their own as they are imported.
    resolvers = [each for each in cirq.DEFAULT_RESOLVERS if each.__module__.startswith("cirq")]
    factory: Any = next(filter(None, (resolver(cirq_type) for resolver in resolvers)))
    made: Callable[..., Any] = getattr(factory, "_from_json_dict_", factory)
    return made


def _power(args: list[Any]) -> Any:
    """Make a SymPy power. One of numbers becomes a float, since its exact value could fill memory."""
    base, exponent = map(sympy.S, args)
    if base.is_number and exponent.is_number and abs(float(exponent)) > 1:
        return sympy.Float(float(base) ** float(exponent))
    return sympy.Pow(base, exponent)


def _applied(function: Any, args: list[Any]) -> Any:
    """Apply a SymPy function without searching for an exact value, which could take any time."""
    (argument,) = map(sympy.S, args)
    if argument.free_symbols:
        return function(argument, evaluate=False)
    return function(sympy.Float(float(argument)))


class _Encoder(CirqEncoder):
    def default(self, o: Any) -> Any:
        if not isinstance(o, sympy.Expr):
            return super().default(o)
        if (name := f"sympy.{type(o).__name__}") in FUNCTIONS:
            return {"cirq_type": name, "args": o.args}
        if isinstance(o, sympy.exp):
            return {"cirq_type": "sympy.Pow", "args": [sympy.E, o.exp]}
        try:
            return super().default(o)
        except TypeError:
            raise problem(
                "A formula cannot be saved as JSON.",
                "Put a symbol of its own in its place, and work out its value when you sweep.",
                formula=brief(o),
                can_be_saved="sums, products, powers, " + ", ".join(f.__name__ for f in FUNCTIONS.values()),
            ) from None


def to_json(value: object) -> str:
    return f"{cirq.to_json(value, indent=None, separators=(',', ':'), cls=_Encoder)}\n"


def is_portable(value: object) -> bool:
    """Tell whether the value comes back from JSON unchanged, using only the types that Cirq knows."""
    try:
        return bool(from_json(to_json(value), "") == value)
    except (TypeError, ValueError):
        return False
