"""Reading a Qiskit circuit as steps, and writing our gates in it in their textbook form."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Barrier, CircuitInstruction, ControlFlowOp, Gate, IfElseOp, Qubit, Store
from qiskit.circuit.library import GlobalPhaseGate, XGate
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis, UnrollForLoops

from gridhwc.claims.angles import Angle
from gridhwc.errors import GridhwcError, problem
from gridhwc.gates.for_qiskit import reordered, textbook_circuit
from gridhwc.gates.parameters import as_sympy
from gridhwc.gates.recognising import Match, recognise
from gridhwc.gates.textbook import workspace_range
from gridhwc.placing.chip import CZS_OF_ANY_BLOCK
from gridhwc.placing.steps import Step

_DIAGONAL = {
    "id", "z", "s", "sdg", "t", "tdg", "p", "u1", "rz", "cz", "cs", "csdg", "cp", "cu1", "crz", "rzz",
}  # fmt: skip
# The phases of the diagonal gates on 00, 01, 10 and 11, as shares of their angle. It is π if they have none.
_SHARES = {
    "rzz": (-0.5, 0.5, 0.5, -0.5),
    "crz": (0, 0, -0.5, 0.5),
    "cs": (0, 0, 0, 0.5),
    "csdg": (0, 0, 0, -0.5),
} | dict.fromkeys(("cz", "cp", "cu1"), (0, 0, 0, 1))
_PASSIVE = ("barrier", "delay", "measure")
# The CZs of each two-qubit gate that does not take two.
_CZS = dict.fromkeys(("cx", "cy", "cz", "ch", "ecr"), 1) | dict.fromkeys(
    ("swap", "unitary"), CZS_OF_ANY_BLOCK
)
# Qiskit's synthesis leaves these gates whole.
_KEPT = [*_DIAGONAL, *_CZS.keys() - {"unitary"}, "u", "h", "x", "rx", "ry", "rxx", "ryy"]
# Qiskit's optimiser may round an angle that is within this many radians of a quarter turn.
_SMALL, _ROUNDING = 1e-3, 1e-12
_IN_USE = "gridhwc: in use"
_VARIABLES = "the circuit's variables"


class Reader:
    """Reads one circuit.

    Attributes:
        qubits: The circuit's qubits, and then any more that the textbook forms take as workspace.
        parameters: The `Parameter` for each symbol of our gates.
        wrote_small_angles: Whether a textbook form has had an angle that Qiskit's optimiser may round.
    """

    def __init__(self, circuit: QuantumCircuit, qubits: Sequence[Qubit], most_qubits: int) -> None:
        """Only `qubits` may be used. Barriers and delays on the others are dropped."""
        self.qubits, self.parameters = list(qubits), dict[str, Any]()
        self._circuit = UnrollForLoops()(circuit) if "for_loop" in circuit.count_ops() else circuit
        self._index = {qubit: index for index, qubit in enumerate(qubits)}
        self._most_qubits, self.wrote_small_angles = most_qubits, False
        self._scratch = [Qubit() for _ in range(most_qubits)]
        self._index |= {qubit: -1 - index for index, qubit in enumerate(self._scratch)}
        used = {qubit for each in circuit.data if each.name not in _PASSIVE for qubit in each.qubits}
        self._unused = [qubit for qubit in qubits if qubit not in used]

    def steps(self) -> list[Step]:
        return [step for each in self._circuit.data for step in self._read(each)]

    def textbook(self) -> QuantumCircuit:
        """Return the circuit with our gates in their textbook form, and any workspace as its last qubits."""
        instructions = [part for each in self._circuit.data for part in self._without_ours(each)]
        found = empty_like(self._circuit, self.qubits)
        for each in instructions:
            found.append(each)
        return found

    def _without_ours(self, each: CircuitInstruction) -> Iterator[CircuitInstruction]:
        if each.name in ("barrier", "delay"):
            yield from self._on_usable_qubits(each)
        elif not _holds_ours(each):
            yield each
        elif match := recognise(each):
            yield from self._in_textbook_form(match)
        else:
            for part in _inlined(each.operation.definition, each.qubits, each.clbits):
                yield from self._without_ours(part)

    def _on_usable_qubits(self, each: CircuitInstruction) -> Iterator[CircuitInstruction]:
        if kept := [qubit for qubit in each.qubits if qubit in self._index]:
            yield CircuitInstruction(Barrier(len(kept), each.label), kept) if each.name == "barrier" else each

    def _workspace(self, wanted: int) -> list[Qubit]:
        """Return up to so many qubits that no gate touches, adding some if the chip has room."""
        while len(self._unused) < wanted and len(self.qubits) < self._most_qubits:
            self._index[spare := Qubit()] = len(self.qubits)
            self.qubits.append(spare)
            self._unused.append(spare)
        return self._unused[:wanted]

    def _in_textbook_form(self, match: Match) -> Iterator[CircuitInstruction]:
        workspace = self._workspace(workspace_range(match.gate.action)[1])
        form = textbook_circuit(match.gate, len(workspace))
        angles = (x for each in form.data for x in each.params if isinstance(x, float))
        self.wrote_small_angles |= any(
            _ROUNDING < abs(math.remainder(x, math.pi / 2)) < _SMALL for x in angles
        )
        flips = [CircuitInstruction(XGate(), [qubit]) for qubit in match.flipped]
        yield from (*flips, *_inlined(form, [*reordered(match.gate, match.qubits), *workspace]), *flips)

    def _textbook_steps(self, match: Match) -> list[Step]:
        return [step for part in self._in_textbook_form(match) for step in self._read(part)]

    def _their_form(self, each: CircuitInstruction, match: Match) -> list[Step]:
        """Return the steps of Qiskit's form of a gate that was taken over, with clean qubits to help it."""
        if match.gate.claim.prepares:
            return self._textbook_steps(match)
        if match.gate.claim.counts:
            return self._synthesised(each, self._workspace(len(each.qubits)))
        room = self._most_qubits - len(self.qubits) + len(self._unused)
        scratch = self._scratch[: min(room, len(each.qubits))]
        flips = [self._step(CircuitInstruction(XGate(), [qubit])) for qubit in match.flipped]
        return [*flips, *self._synthesised(each, scratch), *flips]

    def _read(self, each: CircuitInstruction, take_over: bool = True) -> Iterator[Step]:
        operation, match = each.operation, recognise(each) if take_over else None
        if each.is_control_flow():
            yield from self._read_control_flow(each)
        elif match and match.has_builder:
            self.parameters.update(match.gate.qiskit_parameters)
            flips = [self._step(CircuitInstruction(XGate(), [qubit])) for qubit in match.flipped]
            theirs = functools.cache(functools.partial(self._their_form, each, match))
            qubits = tuple(self._index[qubit] for qubit in match.qubits)
            yield from flips
            claim = match.gate.claim
            yield Step(qubits, claim=claim, theirs=theirs if match.foreign or claim.prepares else None)
            yield from flips
        elif match and not match.foreign:
            yield from self._textbook_steps(match)
        elif each.name in ("barrier", "delay"):
            yield from map(self._step, self._on_usable_qubits(each))
        elif len(each.qubits) <= 2 and (each.is_standard_gate() or each.name == "unitary"):
            yield self._step(each)
        elif getattr(operation, "definition", None) is not None:
            for part in _inlined(operation.definition, each.qubits, each.clbits):
                yield from self._read(part, take_over)
        elif len(each.qubits) <= 2 and hasattr(operation, "definition"):  # A measurement, or the chip's own.
            yield self._step(each)
        elif _holds_ours(each):
            raise _cannot_follow(
                each, "Write out its power, or call .control() and .inverse() on our gate itself."
            )
        else:
            yield from self._synthesised(each)

    def _step(self, each: CircuitInstruction) -> Step:
        name, operation = each.name, each.operation
        qubits = tuple(self._index[qubit] for qubit in each.qubits)
        is_passive, is_gate = name.partition("_")[0] in _PASSIVE, isinstance(operation, Gate)
        keeps = qubits if is_passive or (name in _DIAGONAL and each.is_standard_gate()) else ()
        has_variables = each.is_control_flow() or isinstance(operation, Store)
        bits = self._circuit.clbits if isinstance(operation, Store) else each.clbits
        return Step(
            qubits,
            each,
            cost=_CZS.get(name, 2) if len(qubits) == 2 and not is_passive else 0,
            bits=(*bits, *[_VARIABLES] * has_variables),
            keeps=keeps or qubits[: each.is_controlled_gate()],
            is_gate=is_gate,
            resets=name.partition("_")[0] == "reset",
            matrix=each.matrix if is_gate and len(qubits) == 1 and not each.is_parameterized() else None,
            diagonal=functools.partial(self._diagonal, each) if name in _SHARES else None,
        )

    def _diagonal(self, each: CircuitInstruction) -> list[Angle] | None:
        """Return a diagonal gate's half turns, or None for a formula that might not survive SymPy."""
        angle: Any = as_sympy(each.params[0], self.parameters) if each.params else math.pi
        if each.is_parameterized() and not angle.is_polynomial():
            return None
        return [share * angle / math.pi for share in _SHARES[each.name]]

    def _synthesised(self, each: CircuitInstruction, clean: Sequence[Qubit] = ()) -> list[Step]:
        """Return the steps of Qiskit's own synthesis, which may use the `clean` qubits."""
        circuit = QuantumCircuit([*each.qubits, *clean], list(each.clbits))
        for qubit in each.qubits:  # Qiskit takes a qubit to be |0> until it meets a gate.
            circuit.x(qubit, label=_IN_USE)
        circuit.append(each)
        try:
            circuit = HighLevelSynthesis(basis_gates=_KEPT)(circuit)
        except QiskitError as error:
            way_out = "Add the idle qubits that it needs, or write it as gates on one or two qubits."
            raise problem(f"Qiskit cannot write out {each.name}.", way_out, cause=error.message) from None
        parts = [part for part in _inlined(circuit, circuit.qubits, each.clbits) if part.label != _IN_USE]
        if any(len(part.qubits) > 2 for part in parts):
            raise _cannot_follow(each, "Give it a definition, or write it as gates on one or two qubits.")
        return list(map(self._step, parts))

    def _read_control_flow(self, each: CircuitInstruction) -> Iterator[Step]:
        """Keep a block on one qubit whole. Give each gate of a wider `if` the condition for itself."""
        operation = each.operation
        if _holds_ours(each):
            raise _cannot_follow(
                each, "Move our gate out of it. An oracle or a phase can take a control qubit."
            )
        parts = [
            (branch, step)
            for branch, block in enumerate(operation.blocks if len(each.qubits) > 1 else ())
            for part in _inlined(block, each.qubits, each.clbits)
            for step in self._read(part, take_over=False)
            if step.qubits
        ]
        if isinstance(operation, IfElseOp) and parts and not any(step.bits for _, step in parts):
            for branch, step in parts:
                qubits = step.operation.qubits
                bodies = [QuantumCircuit(list(qubits), list(each.clbits)) for _ in range(branch + 1)]
                bodies[branch].append(step.operation)
                if step.operation.name != "barrier":
                    yield self._step(
                        CircuitInstruction(IfElseOp(operation.condition, *bodies), qubits, each.clbits)
                    )
        elif len(each.qubits) <= 2:
            yield self._step(each)
        else:
            raise _cannot_follow(each, "Keep it to two qubits, or use an if_test that holds only gates.")


def empty_like(circuit: QuantumCircuit, qubits: Any) -> QuantumCircuit:
    """Return a circuit on other qubits, with this one's bits, classical registers, variables and phase."""
    classical = list(circuit.clbits), *circuit.cregs
    empty = QuantumCircuit(
        qubits, *classical, global_phase=circuit.global_phase, inputs=circuit.iter_input_vars()
    )
    for variable in circuit.iter_declared_vars():
        empty.add_uninitialized_var(variable)
    for stretch in circuit.iter_declared_stretches():
        empty.add_stretch(stretch)
    return empty


def _inlined(
    body: QuantumCircuit, qubits: Sequence[Any], clbits: Sequence[Any] = ()
) -> Iterator[CircuitInstruction]:
    """Yield the body's instructions on these qubits and bits, and its global phase as a gate."""
    bits = dict(zip(body.qubits, qubits, strict=False)) | dict(zip(body.clbits, clbits, strict=False))
    if body.global_phase != 0:
        yield CircuitInstruction(GlobalPhaseGate(body.global_phase))
    for each in body.data:
        yield each.replace(
            qubits=[bits[bit] for bit in each.qubits], clbits=[bits[bit] for bit in each.clbits]
        )


def _holds_ours(each: CircuitInstruction) -> bool:
    if each.is_standard_gate():
        return False
    if match := recognise(each):
        return not match.foreign
    operation = each.operation
    if hasattr(operation, "base_op"):
        return _holds_ours(
            CircuitInstruction(operation.base_op, QuantumRegister(operation.base_op.num_qubits))
        )
    bodies = (
        operation.blocks if isinstance(operation, ControlFlowOp) else [getattr(operation, "definition", None)]
    )
    return any(_holds_ours(part) for body in bodies if body is not None for part in body.data)


def _cannot_follow(each: CircuitInstruction, way_out: str) -> GridhwcError:
    return problem(f"place cannot follow this circuit's {each.name}.", way_out, its_qubits=len(each.qubits))
