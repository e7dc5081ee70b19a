"""Reading a Cirq circuit as the steps that the engine places."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import cirq
import numpy as np

from gridhwc.circuits.bases import NOISE
from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.unrolling import Unroller
from gridhwc.circuits.wide_gates import has_own_matrix
from gridhwc.claims.angles import Angle
from gridhwc.gates.recognising import Match, recognise
from gridhwc.gates.textbook import textbook, workspace_range
from gridhwc.placing.chip import CZS_OF_ANY_BLOCK
from gridhwc.placing.steps import Step


class CirqReader:
    """Reads one circuit. `numbers` gives each qubit's number: the user's in sorted order, then any workspace.

    With `plain`, every gate of ours gets its textbook form, and Cirq's own gates are not taken over.
    """

    def __init__(self, qubits: Iterable[cirq.Qid], room: int, plain: bool = False) -> None:
        """`room` is how many qubits the chip has."""
        self.numbers = {qubit: number for number, qubit in enumerate(sorted(qubits))}
        self._spare, self._plain = max(0, room - len(self.numbers)), plain
        self._flattener = Unroller(keep_gates=True, compiling=True)
        self._splitter = Unroller(compiling=True)
        self._context = cirq.DecompositionContext(cirq.SimpleQubitManager("inner"))

    def steps(self, operations: Iterable[cirq.Operation]) -> Iterator[Step]:
        """Yield the steps of any operations. Tags, waits and the global phase are left out."""
        for op in self._flattener.moments([operations])[0]:
            bare, conditions = op.without_classical_controls(), op.classical_controls
            match = recognise(bare)
            if match and match.has_builder and not (conditions or self._plain):
                yield from self._ours(match)
            elif match and not match.foreign:
                yield from self._textbook(match, conditions)
            elif (parts := self._parts(bare)) is not None:
                yield from self.steps(part.with_classical_controls(*conditions) for part in parts)
            else:
                yield from self._split([op])

    def _parts(self, op: cirq.Operation) -> list[cirq.Operation] | None:
        """Return the parts of a gate that the user has defined by them, since ours may be among them."""
        if op.gate is None or type(op.gate).__module__.startswith("cirq.") or has_own_matrix(op.gate):
            return None
        return cirq.decompose_once(op, None, context=self._context)

    def _ours(self, match: Match) -> Iterator[Step]:
        @functools.cache
        def theirs() -> list[Step]:
            if match.gate.claim.prepares:
                return list(self._textbook(match, frozenset()))
            pauli = cirq.Z if match.gate.claim.phase else cirq.X
            return self._split([pauli.controlled(len(match.qubits) - 1).on(*match.qubits)])

        flips = cirq.X.on_each(match.flipped)
        yield from self._split(flips)
        claim = match.gate.claim
        yield Step(
            self._numbered(match.qubits),
            claim=claim,
            theirs=theirs if match.foreign or claim.prepares else None,
        )
        yield from self._split(flips)

    def _textbook(self, match: Match, conditions: frozenset[cirq.Condition]) -> Iterator[Step]:
        least, most = workspace_range(match.gate.action)
        workspace = [
            cirq.ops.CleanQubit(i, prefix="spare") for i in range(most if most <= self._spare else least)
        ]
        gate, flips = match.gate, cirq.X.on_each(match.flipped)
        gates = textbook(
            gate.action, gate.control_values, match.qubits, workspace, any_outputs=bool(conditions)
        )
        yield from self._split(op.with_classical_controls(*conditions) for op in [*flips, *gates, *flips])
        if workspace:  # This step has no operation. It tells the engine that the workspace is |0> again.
            yield Step(self._numbered(workspace), is_gate=False, resets=True)

    def _split(self, operations: Iterable[cirq.Operation]) -> list[Step]:
        return [self._step(op) for op in self._splitter.moments([operations])[0] if op.qubits]

    def _step(self, op: cirq.Operation) -> Step:
        qubits, bits = self._numbered(op.qubits), tuple(keys_read(op))
        gate, is_certain = op.without_classical_controls().gate, not op.classical_controls
        if isinstance(gate, cirq.MeasurementGate):
            return Step(qubits, op, bits=(gate.key,), keeps=qubits, is_gate=False)
        if isinstance(gate, cirq.ResetChannel):
            return Step(qubits, op, bits=bits, is_gate=False, resets=is_certain)
        cost, kept, matrix = _facts_of(gate)
        keeps = tuple(qubits[index] for index in kept)
        matrix, diagonal = matrix if is_certain else None, functools.partial(_diagonal, gate)
        return Step(qubits, op, cost, bits, keeps, is_certain, matrix=matrix, diagonal=diagonal)

    def _numbered(self, qubits: Iterable[cirq.Qid]) -> tuple[int, ...]:
        return tuple(self.numbers.setdefault(qubit, len(self.numbers)) for qubit in qubits)


@gate_cache
def _facts_of(gate: Any) -> tuple[int, tuple[int, ...], np.ndarray | None]:
    """Return a gate's CZs, which of its qubits keep their values, and its matrix if it has one qubit."""
    if cirq.is_parameterized(gate):
        return _facts_with_symbols(gate)
    size, matrix = cirq.num_qubits(gate), cirq.unitary(gate)
    rows, columns = np.nonzero(abs(matrix) > NOISE)
    kept = tuple(index for index in range(size) if not ((rows ^ columns) >> size - 1 - index & 1).any())
    return (0, kept, matrix) if size == 1 else (max(1, cirq.num_cnots_required(matrix)), kept, None)


def _diagonal(gate: Any) -> list[Angle] | None:
    """Return the half turns of a diagonal gate on two qubits, or None if its symbols hide them."""
    if isinstance(gate, cirq.ZZPowGate | cirq.CZPowGate):
        turned = (0, 1, 1, 0) if isinstance(gate, cirq.ZZPowGate) else (0, 0, 0, 1)
        return [gate.exponent * (each + gate.global_shift) for each in turned]
    return (
        None
        if cirq.is_parameterized(gate)
        else [*map(float, np.angle(cirq.unitary(gate).diagonal()) / np.pi)]
    )


def _facts_with_symbols(gate: Any) -> tuple[int, tuple[int, ...], None]:
    """Judge a gate by its kind. Trying values would not do, since a formula may be 0 at just those."""
    size, inner = cirq.num_qubits(gate), getattr(gate, "sub_gate", gate)
    if isinstance(inner, cirq.ZPowGate | cirq.CZPowGate | cirq.ZZPowGate):
        return 2 * (size - 1), tuple(range(size)), None
    if isinstance(gate, cirq.ControlledGate | cirq.CXPowGate):
        return 2, (0,), None
    return CZS_OF_ANY_BLOCK * (size - 1), (), None
