"""The one class of gate, as Cirq sees it."""

from __future__ import annotations

import dataclasses
import functools
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import cirq
import numpy as np
import sympy

from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims.claim import Claim
from gridhwc.claims.kinds import checked_claim
from gridhwc.claims.naming import function_in_words
from gridhwc.claims.states import StateClaim
from gridhwc.claims.tally import all_ones
from gridhwc.devices.qiskit_devices import require_qiskit
from gridhwc.errors import plural, problem
from gridhwc.files.cirq_json.kinds import list_of, whole
from gridhwc.formats.saved_claims import claim_entry, claim_fields
from gridhwc.gates.parameters import mapped, symbols_in
from gridhwc.gates.textbook import textbook, workspace_range

if TYPE_CHECKING:
    from qiskit.circuit import Gate

JSON_TYPE = "gridhwc.WeightGate"

# A simulation works out the claim on so many basis states at a time.
_BATCH = 1 << 16
_LONGEST_LABEL = 24


@dataclasses.dataclass(frozen=True, repr=False)
class WeightGate(cirq.Gate):
    """A count, oracle, phase or state, as a gate on no chip. The functions of `gridhwc.gates` return one.

    Its qubits are its controls, its inputs, and then its outputs or targets. Workspace is not among them.
    A count's outputs have the top bit first. They must be |0>, and its inverse takes them back to |0>.
    (Unless it is placed, it adds its sum to whatever they hold.) A state has only outputs.

    `gate**-1` and `gate.controlled()` are of this class again, as is any power of a phase.

    Attributes:
        action: What it does where the controls let it act.
        control_values: The value, 0 or 1, that each control must have.
        qiskit_parameters: The `Parameter` that each symbol stands for, by name, if it came from one.
    """

    action: Claim
    control_values: tuple[int, ...] = ()
    qiskit_parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict, compare=False)

    # This tells the unroller to follow the gates, and not the matrix. The tests hold the two together.
    _is_its_decomposition = True

    @functools.cached_property
    def claim(self) -> Claim:
        """What the gate computes. It is `controlled` if the gate is an oracle or a phase with controls."""
        changes: dict[str, Any] = {"controlled": True}
        has_control = self.control_values and not (self.action.counts or self.action.prepares)
        return dataclasses.replace(self.action, **changes) if has_control else self.action

    def to_qiskit(self) -> Gate:
        """Return the same gate for Qiskit, where a count's outputs have the lowest bit first.

        Symbols become `Parameter`s. `transpile` lends it the circuit's idle qubits as workspace, and
        says how many are missing if there are too few.
        """
        require_qiskit()
        from gridhwc.gates.for_qiskit import QiskitWeightGate

        return QiskitWeightGate(self)

    def _num_qubits_(self) -> int:
        return len(self.control_values) + self.action.named_qubits

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, numbers.Real | sympy.Expr):
            return NotImplemented
        if power in (1, -1):
            return self if power == 1 else dataclasses.replace(self, action=self.action.inverted())
        return self._with_angles(lambda angle: angle * power) if self.action.angles else NotImplemented

    def controlled(
        self, num_controls: int | None = None, control_values: Any = None, control_qid_shape: Any = None
    ) -> cirq.Gate:
        """Return the gate with more controls in front. The arguments are those of any gate of Cirq's."""
        found = super().controlled(num_controls, control_values, control_qid_shape)
        if isinstance(found, cirq.ControlledGate) and (values := sole_control_values(found)) is not None:
            return dataclasses.replace(self, control_values=values + self.control_values)
        return found

    def _is_parameterized_(self) -> bool:
        return bool(self.symbols)

    def _parameter_names_(self) -> set[str]:
        return {symbol.name for symbol in self.symbols}

    @functools.cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        """The symbols in a phase's angles."""
        return frozenset(symbols_in(self.action.angles))

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> WeightGate:
        return self._with_angles(lambda angle: resolver.value_of(angle, recursive)) if self.symbols else self

    def _with_angles(self, change: Callable[[Any], Any]) -> WeightGate:
        action: Any = self.action
        return dataclasses.replace(
            self, action=dataclasses.replace(action, angles=mapped(action.angles, change))
        )

    def _has_unitary_(self) -> bool:
        return not self.symbols

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Any:
        """Apply the claim itself, so that a simulation needs no workspace."""
        if self.symbols or self.action.prepares:  # A state's unitary is that of its textbook form.
            return NotImplemented
        n, size = self.action.n, 1 << self.action.width
        active = np.moveaxis(args.target_tensor, args.axes, range(len(args.axes)))[self.control_values]
        state, outputs = active.reshape(1 << n, size, -1), np.arange(size)
        for first in range(0, 1 << n, _BATCH):
            cases = np.arange(first, min(first + _BATCH, 1 << n))
            bits = cases >> np.arange(n)[::-1, None] & 1 == 1
            written, signs = self.action.effect(bits)
            result = ((1 << np.arange(len(written))[::-1]) @ written)[:, None]
            step = result if self.action.inverse else -result
            sources = (outputs + step) % size if self.action.counts else outputs ^ result
            factors = np.where(signs, -1, 1) * np.exp(1j * self.action.radians(bits))
            state[cases] = state[cases[:, None], sources] * factors[:, None, None]
        active[...] = state.reshape(active.shape)
        return args.target_tensor

    def _decompose_with_context_(
        self, qubits: Sequence[cirq.Qid], context: cirq.DecompositionContext | None = None
    ) -> list[cirq.Operation]:
        """Return the textbook form. It allocates workspace only if it cannot do without."""
        manager = context.qubit_manager if context else cirq.SimpleQubitManager("gridhwc")
        least, most = workspace_range(self.action, frugal=True)
        workspace = manager.qalloc(least and most)
        found = textbook(self.action, self.control_values, qubits, workspace, frugal=True, any_outputs=True)
        manager.qfree(workspace)
        return found

    def _qasm_(self, args: cirq.QasmArgs, qubits: Sequence[cirq.Qid]) -> None:
        """Leave the work to the decomposition, unless that has qubits which the program does not declare."""
        if least := workspace_range(self.action, frugal=True)[0]:
            raise problem(
                f"The gate needs {plural(least, 'qubit')} of workspace, which OpenQASM cannot allocate.",
                "Export gridhwc.place(circuit, device).circuit, or cirq.Circuit(cirq.decompose(circuit)).",
                gate=self,
            )

    @property
    def label(self) -> str:
        """A short name for a circuit diagram, such as "count" or "majority"."""
        action = self.action
        if action.counts:
            name = "count" if all_ones(action.tally) else "sum"
            return "un" * action.inverse + name + f" mod {action.modulus}" * bool(action.modulus)
        if isinstance(action, StateClaim):
            name = f"Dicke({action.width}, {action.top})" if action.is_dicke else "symmetric state"
            return "undo " * action.inverse + name
        if action.angles:
            return "weight phase"
        name = function_in_words(action)
        is_telling = 0 < len(name) <= _LONGEST_LABEL and "table" not in name
        return (name if is_telling else "oracle") + " sign" * action.phase

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> list[str]:
        action, names = self.action, ", ".join(sorted(self._parameter_names_()))
        inputs = ["x" if weight == 1 else f"{weight}x" for weight in action.weights]
        outputs = [f"bit {bit}" if action.counts else "X" for bit in reversed(range(action.width))]
        first, *rest = [f"#{i + 1}" for i in range(action.width)] if action.prepares else inputs + outputs
        controls = ["@" if value else "(0)" for value in self.control_values]
        return [*controls, f"{self.label}{f'({names})' * bool(names)}: {first}", *rest]

    @classmethod
    def _json_namespace_(cls) -> str:
        return "gridhwc"

    def _json_dict_(self) -> dict[str, Any]:
        return {"claim": claim_entry(self.action), "controls": self.control_values}

    @classmethod
    def _from_json_dict_(cls, claim: dict[str, Any], controls: Sequence[int], **_: object) -> WeightGate:
        # A table must be spelled out: the name of a function could ask for one of any length.
        action = checked_claim(**claim_fields(claim, list_of(whole)))
        has_qubits = 0 < action.width <= MAX_OPERATIONS if action.prepares else action.n
        if not has_qubits or action.controlled or not set(controls) <= {0, 1}:
            raise ValueError("a gate of gridhwc's has no inputs, too many qubits, or malformed controls")
        return cls(action, tuple(map(int, controls)))

    def __str__(self) -> str:
        return "controlled " * len(self.control_values) + str(self.action)

    def __repr__(self) -> str:
        return f"<WeightGate: {self}>"


def sole_control_values(gate: cirq.ControlledGate) -> tuple[int, ...] | None:
    """Return the one state of its controls in which the gate acts. Return None for several, or for qudits."""
    states = iter(gate.control_values.expand())
    first = next(states)
    return (
        tuple(map(int, first)) if next(states, None) is None and set(gate.control_qid_shape) <= {2} else None
    )


def _class_named(cirq_type: str) -> type[WeightGate] | None:
    return WeightGate if cirq_type == JSON_TYPE else None


cirq.DEFAULT_RESOLVERS.append(_class_named)  # So that `cirq.read_json` reads the gate.
