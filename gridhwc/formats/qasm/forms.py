"""Gates with their angles filled in, and what `inv`, `pow` and `ctrl` make of them.

A defined gate is never unrolled: its steps share their forms, and each form is changed only once.
"""

from __future__ import annotations

import cmath
import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import cirq
import numpy as np
import sympy

from gridhwc.circuits.bases import BASIS_OF_GATE
from gridhwc.circuits.one_qubit import as_gate, matrix_of
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.qasm.library import Opaque, controlled

# It stands for every angle or power that is not known.
SOME_ANGLE = sympy.Symbol("θ")

_CHIP_GATES = [(gate, cirq.unitary(gate)) for gate in (*BASIS_OF_GATE, cirq.SQRT_ISWAP_INV)]
_ROUNDING, _TEN_DIGITS = 1e-13, 1e-9
# A matrix is worked out for a gate of at most so many qubits and steps.
_WIDEST_MATRIX, _LONGEST_PRODUCT = 3, 200
_CAUSE = "a gate's definition"


@dataclasses.dataclass(frozen=True, eq=False)
class Form:
    """A gate with its angles filled in: one of Cirq's gates, or `steps` that are repeated.

    `size` counts its qubits, and `length` its gates. `disputed` names a gate in it on whose phase toolchains
    disagree."""

    name: str
    size: int
    gate: cirq.Gate | None = None
    steps: Sequence[PlacedForm] = ()
    repetitions: int = 1
    length: int = 1
    disputed: str = ""


# A form, and the indices of the qubits that it acts on.
PlacedForm = tuple[Form, Sequence[int]]


def sequence(name: str, size: int, steps: Sequence[PlacedForm], repetitions: int = 1) -> Form:
    length = min(repetitions * sum(step.length for step, _ in steps), _LONGEST_PRODUCT + 1)
    disputed = next((step.disputed for step, _ in steps if step.disputed), "")
    return Form(name, size, None, steps, repetitions, length, disputed)


class GateExpander:
    """It applies `pow` and `ctrl` to forms, and turns them into Cirq's operations, caching each result.

    It calls `unfollowed` with the reason whenever a result has the right qubits but perhaps a wrong
    matrix."""

    def __init__(self, budget: Budget, unfollowed: Callable[[str], None]) -> None:
        self._budget, self._unfollowed = budget, unfollowed
        self.power = functools.cache(self._power)
        self.controlled = functools.cache(self._controlled)
        self._matrix = functools.cache(self._multiplied_out)
        self._runnable = functools.cache(self._to_cirq)

    def operation(self, form: Form, qubits: Sequence[cirq.Qid]) -> cirq.Operation | None:
        """Return the form on these qubits, up to a global phase, or None if it is only such a phase."""
        runnable = self._runnable(form)
        if not isinstance(runnable, cirq.FrozenCircuit):
            return None if runnable is None else runnable.on(*qubits)
        self._budget.spend(5 * OPERATION + len(qubits), _CAUSE)
        mapping = {inner: qubits[inner.x] for inner in runnable.all_qubits()}  # type: ignore[attr-defined]
        return cirq.CircuitOperation(runnable, form.repetitions, mapping, use_repetition_ids=False)

    def _to_cirq(self, form: Form) -> cirq.Gate | cirq.FrozenCircuit | None:
        if not form.size:
            return None
        if form.gate is not None and not isinstance(form.gate, cirq.MatrixGate):
            return form.gate
        if form.gate is not None and form.size == 1:
            return as_gate(matrix_of(form.gate)) or cirq.I  # As a chip runs it.
        # A chip's own gates have no standard names, so they are known by their matrices.
        if form.size == 2 and (matrix := self._matrix(form)) is not None:
            for gate, wanted in _CHIP_GATES:
                error = abs(matrix - wanted * cmath.rect(1, cmath.phase(np.vdot(wanted, matrix)))).max()
                if _ROUNDING < error < _TEN_DIGITS:
                    self._unfollowed(f"{form.name} is {gate} only to within {error:.0e}")
                if error < _TEN_DIGITS:
                    return gate
        if form.gate is not None:
            return form.gate
        self._budget.spend(2 * OPERATION * (3 + len(form.steps)), _CAUSE)
        found = (self.operation(step, [cirq.LineQubit(i) for i in where]) for step, where in form.steps)
        moments = [cirq.Moment.from_ops(op) for op in found if op is not None]
        return cirq.FrozenCircuit.from_moments(*moments) if moments and form.repetitions else None

    def _multiplied_out(self, form: Form) -> np.ndarray | None:
        if form.size > _WIDEST_MATRIX or form.length > _LONGEST_PRODUCT:
            return None
        self._budget.spend(OPERATION * (1 + len(form.steps)), _CAUSE)
        if form.gate is not None:
            return cirq.unitary(form.gate, None)
        matrix = np.eye(1 << form.size, dtype=complex).reshape((2,) * 2 * form.size)
        for step, where in form.steps:
            if (factor := self._matrix(step)) is None:
                return None
            matrix = cirq.targeted_left_multiply(factor.reshape((2,) * 2 * step.size), matrix, where)
        return np.linalg.matrix_power(matrix.reshape(1 << form.size, -1), form.repetitions)

    def _power(self, form: Form, exponent: float | sympy.Symbol) -> Form:
        self._budget.spend(OPERATION * (3 + len(form.steps)), _CAUSE)
        whole = isinstance(exponent, int)
        if exponent == 1:
            return form
        if form.gate is None and exponent == -1:
            steps = [(self.power(step, -1), where) for step, where in reversed(form.steps)]
            return dataclasses.replace(form, steps=steps)
        if form.gate is None and whole:
            once = form if exponent >= 0 else self.power(form, -1)
            return sequence(form.name, form.size, [(once, range(form.size))], abs(int(exponent)))
        gate = None if form.gate is None else cirq.pow(form.gate, exponent, None)
        if gate is None or not (whole or exponent is SOME_ANGLE):
            gate = self._principal_power(form, exponent, gate)
        return Form(form.name, form.size, gate, disputed=form.disputed)

    def _principal_power(
        self, form: Form, exponent: float | sympy.Symbol, own: cirq.Gate | None
    ) -> cirq.Gate:
        """Raise a form to a power by scaling each eigenvalue's phase, taken in (−π, π].

        `own` is Cirq's power of the gate, which may use another range. It is kept if it agrees."""
        if exponent is SOME_ANGLE or (matrix := self._matrix(form)) is None:
            self._unfollowed(f"this power of {form.name} is not followed")
            return own or Opaque(form.name, form.size)
        if form.disputed and not isinstance(exponent, int):
            self._unfollowed(f"toolchains differ on the phase of {form.disputed}, and so on its powers")
        self._budget.spend(20 * OPERATION, _CAUSE)

        def raised(value: complex) -> complex:
            return cmath.rect(1, exponent * (math.pi if abs(value + 1) < _ROUNDING else cmath.phase(value)))

        wanted = cirq.map_eigenvalues(matrix, raised)
        if not form.size:
            return cirq.GlobalPhaseGate(complex(wanted[0, 0]))
        if own is not None and np.allclose(cirq.unitary(own), wanted, atol=_ROUNDING, rtol=0):
            return own
        return cirq.MatrixGate(wanted, name=f"pow @ {form.name}")

    def _controlled(self, form: Form, on: tuple[int, ...]) -> Form:
        """Return the form under controls, which come first and must have the values `on`."""
        count, name = len(on), f"ctrl @ {form.name}"
        self._budget.spend((OPERATION + count) * (5 + len(form.steps)), _CAUSE)
        if form.gate is None:
            steps = [
                (self.controlled(step, on), [*range(count), *(count + i for i in where)])
                for step, where in form.steps
            ]
            return sequence(name, count + form.size, steps, form.repetitions)
        if form.disputed:
            self._unfollowed(f"toolchains differ on the phase of {form.disputed}, which a control shows")
        return Form(name, count + form.size, controlled(form.gate, on))
