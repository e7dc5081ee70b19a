"""The gate as Qiskit sees it. Importing this module imports Qiskit.

Its `params` are the values of its symbols. QPY reads a gate back as a plain `Gate`, and drops the metadata of
its definition. So the definition holds the claim in the names of empty registers, which QPY keeps and which
drawings and OpenQASM ignore. By those notes, a gate from a file is still known as ours.
"""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import cirq
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate

from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files.cirq_json import from_json, to_json
from gridhwc.formats.formulas import for_qiskit
from gridhwc.formats.qiskit_gates import OUR_GATE
from gridhwc.formats.qiskit_writer import parameter_named
from gridhwc.gates.gate import WeightGate
from gridhwc.gates.parameters import as_sympy
from gridhwc.gates.textbook import textbook, workspace_range

Wire = TypeVar("Wire")

# A definition cannot have workspace. Where it would need some, it holds an opaque gate that says so.
_NO_DEFINITION = "needs_workspace_so_transpile_first"
# QPY holds a name of less than 64 KiB.
_LONGEST_NOTE = 60_000


class QiskitWeightGate(Gate):  # type: ignore[misc]
    """What `WeightGate.to_qiskit` returns. `gridhwc.qiskit_plugin` writes it out during `transpile`."""

    def __init__(self, gate: WeightGate, label: str | None = None) -> None:
        parameters = [_parameter(gate.qiskit_parameters, symbol.name) for symbol in gate.symbols]
        # OpenQASM 3 needs them in the order in which the definition lists them.
        parameters.sort(
            key=lambda each: (each.vector.name, each.index) if hasattr(each, "vector") else (each.name, 0)
        )
        self.template, self.symbol_names = gate, [each.name for each in parameters]
        label = label or "c-" * len(gate.control_values) + gate.label
        super().__init__(OUR_GATE, gate.num_qubits(), parameters, label)

    @property
    def base_class(self) -> Any:
        """With this, the gate equals the plain `Gate` that QPY reads back."""
        return Gate

    def _define(self) -> None:
        gate = gate_of(self)
        assert gate is not None
        if workspace_range(gate.action, frugal=True)[0]:
            definition = QuantumCircuit(self.num_qubits)
            definition.append(Gate(_NO_DEFINITION, self.num_qubits, self.params), definition.qubits)
        else:
            definition = textbook_circuit(gate, 0, frugal=True, any_outputs=True)
        with contextlib.suppress(GridhwcError):  # JSON cannot hold every formula.
            text = to_json([self.template, self.symbol_names])
            for start in range(0, len(text), _LONGEST_NOTE):
                definition.add_register(QuantumRegister(0, f"{start}:{text[start : start + _LONGEST_NOTE]}"))
        self.definition = definition

    def inverse(self, annotated: bool = False) -> Gate:
        return self._like(self.template**-1)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Gate:
        state = super().control(num_ctrl_qubits, None, ctrl_state, annotated=True).modifiers[0].ctrl_state
        values = control_values(num_ctrl_qubits, state) + self.template.control_values
        return self._like(dataclasses.replace(self.template, control_values=values), label)

    def _like(self, template: WeightGate, label: str | None = None) -> Gate:
        """Return another gate that has the same symbols, with the values that they have here."""
        found = QiskitWeightGate(template, label)
        found.params = self.params
        return found


def control_values(count: int, state: int) -> tuple[int, ...]:
    """Return the value of each control, from Qiskit's `ctrl_state`."""
    return tuple(state >> place & 1 for place in range(count))


def gate_of(operation: Any) -> WeightGate | None:
    """Return the Cirq gate for one of ours in Qiskit, with the values that its parameters now have."""
    if isinstance(operation, QiskitWeightGate):
        template, names = operation.template, operation.symbol_names
    elif operation.name in (OUR_GATE, f"{OUR_GATE}_dg") and (notes := _notes(operation.definition)):
        template, names = _read(notes)
        template **= 1 if operation.name == OUR_GATE else -1  # Qiskit has inverted the plain `Gate`.
    else:
        return None
    parameters: dict[str, Any] = {}
    values = {name: as_sympy(value, parameters) for name, value in zip(names, operation.params, strict=True)}
    return _bound(template, values, parameters)


def _bound(template: WeightGate, values: Mapping[str, Any], parameters: Mapping[str, Any]) -> WeightGate:
    if not values:
        return template
    if any(getattr(value, "name", None) != name for name, value in values.items()):
        symbols = {symbol: values[symbol.name] for symbol in template.symbols}
        template = template._with_angles(
            lambda angle: angle if isinstance(angle, float) else angle.xreplace(symbols)
        )
    return dataclasses.replace(template, qiskit_parameters=parameters)


def _notes(definition: QuantumCircuit | None) -> str:
    return "".join(each.name.partition(":")[2] for each in getattr(definition, "qregs", ()) if not each.size)


@functools.lru_cache(maxsize=16)
def _read(notes: str) -> tuple[WeightGate, list[str]]:
    match from_json(notes, "a gate's definition"):
        case [WeightGate() as gate, list(names)]:
            return gate, names
    raise problem("A gate's definition is damaged.", "Make the gate again.", holds=brief(notes))


def reordered(gate: WeightGate, qubits: Sequence[Wire]) -> tuple[Wire, ...]:
    """Turn the gate's qubits from Qiskit's order to Cirq's, or back: a count's outputs are reversed."""
    first = len(qubits) - gate.action.width * gate.action.counts
    return (*qubits[:first], *reversed(qubits[first:]))


def textbook_circuit(gate: WeightGate, spare: int, **options: bool) -> QuantumCircuit:
    """Return the gate's `textbook` form on its qubits in Qiskit's order, and then the workspace that it uses.

    It takes at most `spare` clean qubits."""
    size, (least, most) = gate.num_qubits(), workspace_range(gate.action, options.get("frugal", False))
    wires = cirq.LineQubit.range(size + (most if most <= spare else min(least, spare)))
    steps = textbook(gate.action, gate.control_values, reordered(gate, wires[:size]), wires[size:], **options)
    return _in_qiskit(steps, len(wires), gate.qiskit_parameters)


def _in_qiskit(operations: Iterable[Any], width: int, parameters: Mapping[str, Any]) -> QuantumCircuit:
    """Return a textbook form on LineQubits as a Qiskit circuit."""
    circuit = QuantumCircuit(width)
    radians = functools.cache(
        lambda turn: for_qiskit(turn * math.pi, functools.partial(_parameter, parameters))
    )
    for op in operations:
        gate, (*controls, last) = getattr(op.gate, "sub_gate", op.gate), (qubit.x for qubit in op.qubits)
        if isinstance(gate, cirq.HPowGate):
            circuit.h(last)
        elif isinstance(gate, cirq.XPowGate | cirq.CXPowGate):
            circuit.cx(*controls, last) if controls else circuit.x(last)
        elif not controls:
            circuit.p(radians(gate.exponent), last)
            circuit.global_phase += radians(gate.exponent * gate.global_shift)
        elif gate.exponent in (
            1.0,
            -1.0,
        ):  # Unlike its phase gate, Qiskit's X with many controls uses idle qubits.
            circuit.h(last)
            circuit.mcx(controls, last)
            circuit.h(last)
        elif controls[1:]:
            circuit.mcp(radians(gate.exponent), controls, last)
        else:
            circuit.cp(radians(gate.exponent), *controls, last)
    return circuit


def _parameter(known: Mapping[str, Any], name: str) -> Any:
    return known[name] if name in known else parameter_named(name)
