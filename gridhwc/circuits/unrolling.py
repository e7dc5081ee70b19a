"""Writing out any circuit as measurements, resets and gates on one or two qubits, perhaps conditioned."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeAlias, TypeVar, cast

import cirq

from gridhwc.circuits import wide_gates
from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.circuits.feedforward import size_with_terms
from gridhwc.circuits.subcircuits import (
    Body,
    CannotUnroll,
    body_of,
    calls_in,
    is_plain_call,
    mapped,
    times_run,
)
from gridhwc.circuits.wide_gates import (
    has_own_matrix,
    is_finite,
    is_phase_on_controls,
    is_plain,
    is_unitary_matrix,
)
from gridhwc.errors import GridhwcError, brief
from gridhwc.files.budget import MOST_STEPS, OPERATION, Budget

Operations: TypeAlias = list[cirq.Operation]
# Where the enclosing calls put each qubit.
_Places: TypeAlias = Mapping[cirq.Qid, cirq.Qid]
_T = TypeVar("_T", bound=Operations | None)

# What it costs to have Cirq rewrite one operation.
_REWRITE = 10 * OPERATION
# A gate with n controls takes at least this times n² gates, once n is large.
_GATES_BY_CONTROLS_SQUARED = 45


class Unroller:
    """Writes out one circuit, which may grow by `MAX_OPERATIONS`. Tags, waits and identities are left out.

    A file's circuit comes with a `budget`, for all that it does not spell out. With `values`, symbols get
    numbers. With `wide`, a gate that states its matrix stays whole, and with `keep_gates`, every gate does.
    `compiling` lets through symbols, global phases and noisy measurements. The result may act on new
    qubits, which gates allocate and which start in |0>.
    """

    def __init__(
        self,
        budget: Budget | None = None,
        *,
        values: cirq.ParamResolver | None = None,
        wide: bool = False,
        keep_gates: bool = False,
        compiling: bool = False,
    ) -> None:
        self._budget, self._values, self._compiling = budget, values, compiling
        self._keep_gates, self._wide = keep_gates, wide or keep_gates
        # A manager that reused qubits would hand a part the ancilla that its own gate still holds.
        self._context = cirq.DecompositionContext(cirq.SimpleQubitManager("allocated"))
        self._bodies: dict[int, Body] = {}
        self._results: dict[Hashable, tuple[object, Any]] = {}
        self._written: set[int] = set()
        self._growth = 0

    def moments(self, moments: Iterable[Iterable[cirq.Operation]]) -> list[Operations]:
        """Return what each moment comes to. The size of all their subcircuits is checked first."""
        rows = list(map(list, moments))
        try:
            self.require_size(itertools.chain.from_iterable(rows))
            rows = [self._all(row, {}) for row in rows]
            rows = rows if self._wide else list(map(self._narrowed, rows))
        except RecursionError:
            raise CannotUnroll("The subcircuits are nested too deeply.") from None
        # Until all its controls were known, a global phase mattered.
        return rows if self._compiling else [[op for op in row if op.qubits] for row in rows]

    def require_size(self, operations: Iterable[cirq.Operation]) -> None:
        """Raise if the subcircuits come to too many operations. None is written out."""
        calls = [call for op in operations if op.gate is None for call in calls_in(op)]
        self._require_room(sum(times_run(call) * body_of(call.circuit, self._bodies).size for call in calls))

    def _all(self, operations: Iterable[cirq.Operation], places: _Places) -> Operations:
        return [part for op in operations for part in self._one(op.untagged, places)]

    def _one(self, op: cirq.Operation, places: _Places) -> Operations:
        if isinstance(op, cirq.GateOperation):
            return self._gate(cirq.GateOperation(op.gate, [places[q] for q in op.qubits]) if places else op)
        if isinstance(op, cirq.CircuitOperation):
            return self._call(op, places)
        if isinstance(op, cirq.ClassicallyControlledOperation):
            return self._conditioned(self._all([bare := op.without_classical_controls()], places), bare, op)
        qubits = [places.get(qubit, qubit) for qubit in op.qubits]
        if op.gate is not None:
            return self._gate(cirq.GateOperation(op.gate, qubits))
        if isinstance(op, cirq.ControlledOperation):
            parts = self._all([op.sub_operation], places)
            return self._controlled(parts, qubits[: len(op.controls)], op.control_values)
        return self._gate(op.with_qubits(*qubits) if places else op)

    def _conditioned(self, parts: Operations, bare: cirq.Operation, op: cirq.Operation) -> Operations:
        conditions = op.classical_controls
        if len(parts) == 1 and parts[0] is bare and conditions:
            return [op]
        self._spend(len(parts) * (OPERATION + size_with_terms([op] if bare.gate else []) + len(conditions)))
        if any(isinstance(part.gate, cirq.MeasurementGate) for part in parts) and conditions:
            raise CannotUnroll("A measurement depends on a condition.")
        return [part.with_classical_controls(*conditions) for part in parts if part.qubits]

    def _controlled(self, parts: Operations, controls: list[cirq.Qid], values: Any = None) -> Operations:
        self._spend(len(parts) * _REWRITE)
        made = {}
        for key, part in {id(part): part for part in parts}.items():
            if part.gate is None or isinstance(part.gate, cirq.MeasurementGate | cirq.ResetChannel):
                raise CannotUnroll(f"{brief(part)} is under a control, and is no unitary gate.")
            _require_qubits(controls, part)
            gate = cirq.ControlledGate(part.gate, len(controls), values)
            made[key] = cirq.GateOperation(gate, [*controls, *part.qubits])
        return [made[id(part)] for part in parts]

    def _gate(self, op: cirq.Operation) -> Operations:
        """Return the operation as gates that state their matrices, however wide."""
        gate: Any = op.gate
        if self._keep_gates:
            return [op]
        try:
            if isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel):
                _require_qubits(op.qubits, op)
                if self._compiling or not getattr(gate, "confusion_map", None):
                    return [op]
            elif gate is not None and is_plain(gate):
                return [op]
            _require_qubits(op.qubits, op)
            if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
                return []
            if isinstance(gate, cirq.ControlledGate):
                count = gate.num_controls()
                parts = self._gate(cirq.GateOperation(gate.sub_gate, op.qubits[count:]))
                return self._controlled(parts, list(op.qubits[:count]), gate.control_values)
            if not is_finite(gate):
                raise CannotUnroll(f"{brief(op)} has an angle that is not a number, or is infinite.")
            if symbolic := cirq.is_parameterized(op):
                if self._values and not cirq.is_parameterized(
                    bound := cirq.resolve_parameters(op, self._values)
                ):
                    return self._all([bound], {})
                if not self._compiling and not isinstance(gate, cirq.GlobalPhaseGate):
                    raise CannotUnroll(f"{brief(op)} has parameters without values; resolve them first.")
            if has_own_matrix(gate or op) and (gate is not None if symbolic else cirq.has_unitary(op)):
                if len(op.qubits) > 2:
                    return (self._with_ancillas(op) if self._wide else None) or [op]
                if symbolic:
                    return [op]
                if not is_unitary_matrix(matrix := cirq.unitary(op)):
                    raise CannotUnroll(f"{brief(op)} is not unitary, or has an angle that is not a number.")
                return [cirq.MatrixGate(matrix, unitary_check=False).on(*op.qubits)]
            if (found := self._decomposed(op)) is None:
                raise CannotUnroll(f"{brief(op)} is noisy, or has neither a matrix nor a decomposition.")
            return found
        except GridhwcError:
            raise
        except (ArithmeticError, TypeError, ValueError) as error:
            raise CannotUnroll(f"Cirq finds no matrix for {brief(op)}: {brief(error)}.") from None

    def _decomposed(self, op: cirq.Operation) -> Operations | None:
        # Cirq decomposes a gate in one go, into as many parts as the square of its width.
        if (steps := len(op.qubits) ** 2 * _REWRITE) > MOST_STEPS:
            self._spend(steps)

        def decompose() -> Operations | None:
            parts = cirq.decompose_once(op, None, context=self._context)
            return None if parts is None else self._all(self._counted(parts), {})

        return self._once("decomposed", op.gate or op, op.qubits, decompose)

    def _with_ancillas(self, op: cirq.Operation) -> Operations | None:
        """Return the parts of a user's gate if they allocate qubits, which a simulator must know of."""
        if type(op.gate).__module__.startswith("cirq.") or (parts := self._decomposed(op)) is None:
            return None
        allocates = any(not set(part.qubits) <= set(op.qubits) for part in parts)
        return self._checked(op, parts) if allocates else None

    def _checked(self, op: cirq.Operation, parts: Operations | None) -> Operations | None:
        """Return the parts with the operation's global phase, or None unless they are seen to make it."""
        if parts is None or type(op.gate) in wide_gates.KNOWN_TO_SPLIT:
            return parts
        self._spend(len(parts) * (_REWRITE + (1 << min(len(op.qubits), 20) >> 8)))
        factor = wide_gates.missing_phase(op, parts)
        return None if factor is None else [*parts, cirq.global_phase_operation(factor)]

    def _narrowed(self, operations: Iterable[cirq.Operation]) -> Operations:
        """Return the operations with each gate on three or more qubits split up."""
        found: Operations = []
        for op in operations:
            if len(op.qubits) <= 2 and not is_phase_on_controls(op.gate):
                found.append(op)
            elif isinstance(op, cirq.ClassicallyControlledOperation):
                found += self._conditioned(
                    self._narrowed([bare := op.without_classical_controls()]), bare, op
                )
            elif isinstance(op.gate, cirq.MeasurementGate):
                found.append(op)
            else:
                found += self._once(
                    "split", op.gate or op, op.qubits, partial(self._narrowed, self._split(op))
                )
        return found

    def _split(self, op: cirq.Operation) -> Iterator[cirq.Operation]:
        if not isinstance(gate := op.gate, cirq.ControlledGate):
            yield from self._exact_parts(op)
            return
        controls = list(op.qubits[: gate.num_controls()])
        inner = cirq.GateOperation(gate.sub_gate, op.qubits[len(controls) :])
        self._require_room(_GATES_BY_CONTROLS_SQUARED * len(controls) ** 2)
        for values in gate.control_values.expand():
            flips = [cirq.X(qubit) for qubit, value in zip(controls, values, strict=True) if not value]
            parts = wide_gates.under_controls(controls, inner)
            middle = parts or self._controlled(self._exact_parts(inner), controls)
            for part in self._counted(itertools.chain(flips, middle, flips)):
                yield from self._one(part, {})

    def _exact_parts(self, op: cirq.Operation) -> Operations:
        try:
            parts = self._checked(op, self._decomposed(op))
            if parts is None and (parts := wide_gates.from_matrix(op)) is not None:
                parts = self._all(parts, {})
        except GridhwcError:
            raise
        except (ArithmeticError, TypeError, ValueError) as error:
            raise CannotUnroll(f"Cirq cannot split {brief(op)}: {brief(error)}.") from None
        if parts is None:
            raise CannotUnroll(f"{brief(op)} has no decomposition that is seen to equal its matrix.")
        return parts

    def _call(self, call: cirq.CircuitOperation, places: _Places) -> Operations:
        if call.repeat_until is not None:
            raise CannotUnroll("A subcircuit repeats until a measurement stops it.")
        if cirq.is_parameterized(call.repetitions):
            raise CannotUnroll(
                "A subcircuit's repetitions are parameters without values; resolve them first."
            )
        if (times := times_run(call)) == 0:
            return []
        self.require_size([call])  # An enclosing call or a gate may have hidden it from the first check.
        body = body_of(call.circuit, self._bodies)
        if id(call.circuit) in self._written:
            self._spend(_copying(body.operations))
        self._written.add(id(call.circuit))
        if not (body.plain and is_plain_call(call)):
            if not (call.use_repetition_ids and call.repetition_ids) and times > 1:
                call = call.replace(repetitions=call.repetitions // times, repetition_ids=None)
            self._spend(times_run(call) * len(body.operations) * _REWRITE)
            once, times = self._all(mapped(call, body), places), times // times_run(call)
            self._grow(times_run(call) * body.leaves, 0)
        else:
            moved = ((qubit, call.qubit_map.get(qubit, qubit)) for qubit in call.circuit.all_qubits())
            inner = {old: places.get(new, new) for old, new in moved}
            write = partial(self._all, body.operations, inner)
            once = self._once("called", call.circuit, tuple(inner.values()), write, body.leaves)
        if times > 1:
            steps = _copying(once) + size_with_terms(once) if self._budget else 0
            self._grow((times - 1) * len(once), (times - 1) * steps)
        return once * times

    def _once(self, job: str, thing: object, qubits: Hashable, make: Callable[[], _T], growth: int = 0) -> _T:
        """Work out what one object comes to on these qubits once, and count it each time."""
        if (key := (job, id(thing), qubits)) in self._results:
            self._grow(size := len(self._results[key][1] or ()), size * OPERATION)
        else:
            self._results[key] = thing, make()
            self._grow(growth, 0)
        return cast(_T, self._results[key][1])

    def _counted(self, operations: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
        for op in operations:
            self._grow(1, OPERATION)
            yield op

    def _grow(self, operations: int, steps: int) -> None:
        self._spend(steps)
        self._require_room(operations)
        self._growth += operations

    def _require_room(self, operations: int) -> None:
        if self._growth + operations > MAX_OPERATIONS:
            raise CannotUnroll(
                f"Subcircuits repeat too often, or gates are too large: over {MAX_OPERATIONS:,} operations."
            )

    def _spend(self, steps: int) -> None:
        if self._budget is not None:
            try:
                self._budget.spend(steps, "writing out subcircuits and gates")
            except GridhwcError:
                raise CannotUnroll(
                    "The file asks for too much work: its subcircuits and gates come to over about "
                    f"{MOST_STEPS // OPERATION:,} operations beyond those that it spells out."
                ) from None


def _require_qubits(qubits: Iterable[cirq.Qid], op: cirq.Operation) -> None:
    if any(qubit.dimension != 2 for qubit in qubits):
        raise CannotUnroll(f"{brief(op)} acts on a qudit.")


def _copying(operations: Iterable[cirq.Operation]) -> int:
    return sum(OPERATION + len(op.qubits) for op in operations)
