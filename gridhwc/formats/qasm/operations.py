"""The operations that a program comes to, each with its line."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import cirq
import sympy

from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.listing import Expression, Named
from gridhwc.formats.qasm.logic import Bit, Formula, Refused, Unknown

_NEVER_MEASURED = "unknown"


def conditioned(op: cirq.Operation, when: Bit) -> cirq.Operation | None:
    """Return the operation under this condition, or None if the condition never holds."""
    if isinstance(when, Unknown):
        return op.with_classical_controls(_NEVER_MEASURED)
    if not isinstance(when, Formula):
        return op if when else None
    if when.expression in (sympy.true, sympy.false):
        return op if when.expression else None
    return op.with_classical_controls(when.key or cirq.SympyCondition(when.expression))


class Operations:
    """The operations read so far, one in each of the `moments`.

    `unfollowed` holds each reason why they may not do what the program does, with its line. Qubit i of the
    program is the LineQubit of `numbers[i]`, or of i."""

    def __init__(self, budget: Budget, numbers: Sequence[int] | None) -> None:
        self._budget, self._numbers = budget, numbers
        self.moments: list[cirq.Moment] = []
        self.lines: list[int] = []
        self.unfollowed: dict[str, None] = {}
        self.named: dict[Named, Named] = {}
        self.under: tuple[Expression, ...] = ()  # The conditions around the next instruction.
        self.qubit = functools.cache(self._qubit)

    @property
    def line(self) -> int:
        return self._budget.line or 1

    def _qubit(self, index: int) -> cirq.LineQubit:
        if self._numbers is not None and index >= len(self._numbers):
            raise Refused("it has more qubits than its comment lists")
        return cirq.LineQubit(index if self._numbers is None else self._numbers[index])

    def cannot_follow(self, reason: str) -> None:
        self.unfollowed[f"line {self.line}: {reason}"] = None

    def name(self, name: str, indices: Iterable[int] = (), **facts: Any) -> None:
        """Record the next instruction's name. One in a loop is recorded once, unless it writes a bit."""
        qubits = tuple(map(self.qubit, indices))
        each = Named(name, qubits, len(self.moments), self.line, under=self.under, **facts)
        self.named.setdefault(each if each.writes else each._replace(moment=0), each)

    def add(self, op: cirq.Operation, when: Bit = 1) -> None:
        if isinstance(when, Unknown):
            self.cannot_follow(when.reason)
        elif isinstance(when, Formula):
            self._budget.spend(OPERATION * (2 + when.size), "conditions")
        if (final := conditioned(op, when)) is not None:
            self.moments.append(cirq.Moment.from_ops(final))
            self.lines.append(self.line)

    def take_back(self, start: int) -> list[cirq.Moment]:
        """Remove and return the moments from `start` on."""
        taken = self.moments[start:]
        del self.moments[start:], self.lines[start:]
        return taken
