"""The walk through a circuit and its subcircuits, none of which is unrolled, inverted or resolved whole."""

import contextlib
import dataclasses
import math
import numbers
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import cirq
import numpy as np
import sympy

from gridhwc.files.budget import OPERATION, Budget
from gridhwc.validation.judge import NO_FEED_FORWARD, Fault, Judge, Qubits, as_site
from gridhwc.validation.report import NOT_NATIVE, Violation

# What it costs to hand an operation to SymPy, or to a device's own rules, and each term of a formula.
_SLOW_OPERATION = 20 * OPERATION
_TERM = 2 * OPERATION


class _Scope(NamedTuple):
    """How the enclosing subcircuits move, condition, invert and resolve an operation."""

    moved: Mapping[cirq.Qid, cirq.Qid]
    waits: bool = False
    backwards: bool = False
    values: frozenset[tuple[str, Any]] = frozenset()
    outermost: bool = False

    def placed(self, qubits: Qubits) -> Qubits:
        if self.moved:
            qubits = tuple([self.moved.get(qubit, qubit) for qubit in qubits])
        return tuple(map(as_site, qubits)) if cirq.GridQid in map(type, qubits) else qubits


class _Body(NamedTuple):
    """The distinct violations of a subcircuit in one scope, and its number of operations if unrolled."""

    violations: list[Violation]
    size: int


class Walk:
    """Finds the violations of one circuit. A `budget` pays for each visit to a subcircuit but the first.

    Hashing or comparing a nested circuit is slow, so things are remembered by id. The circuit keeps them
    alive, and so their ids unique. Unless it is `as_written`, its subcircuits only group its operations.
    """

    def __init__(self, judge: Judge, budget: Budget | None, as_written: bool) -> None:
        self._judge, self._budget, self._as_written = judge, budget, as_written
        self._bodies: dict[Hashable, _Body] = {}
        self._visited: set[int] = set()
        self._changed: dict[Hashable, cirq.Operation | None] = {}
        self._lengths: dict[int, int] = {}
        self._unrolled = 0  # The operations so far, if each call were unrolled,
        self._spelled = 0  # and those of them that the circuit spells out.

    def violations(
        self, circuit: cirq.AbstractCircuit, moved: Mapping[cirq.Qid, cirq.Qid]
    ) -> list[Violation]:
        found = []
        for each in self._walk(circuit, _Scope(moved, outermost=True)):
            if each.inside and self._budget:  # It will be printed.
                length = self._length(each.gate) + sum(map(self._length, each.qubits))
                self._spend(length // 2, "violations in subcircuits")
            found.append(each)
        return found

    def pay_for_unrolling(self) -> None:
        """Charge the budget for unrolling the circuit. Call this after `violations`."""
        self._spend(_SLOW_OPERATION * (self._unrolled - self._spelled), "subcircuits that the device unrolls")

    def _walk(self, circuit: cirq.AbstractCircuit, scope: _Scope) -> Iterator[Violation]:
        sound: set[Hashable] = set()
        changes = scope.backwards or scope.values
        for index, moment in enumerate(circuit):
            for op in moment.operations:
                plain = (id(op.gate), op.qubits) if type(op) is cirq.GateOperation else None
                if plain in sound:
                    continue
                bare, waits = op, scope.waits
                if not plain:
                    bare = op.without_classical_controls().untagged
                    waits |= isinstance(op.untagged, cirq.ClassicallyControlledOperation)
                if not plain and isinstance(bare, cirq.CircuitOperation):
                    yield from self._call(index, bare, scope._replace(waits=waits))
                    continue
                gate, qubits = bare.gate, scope.placed(op.qubits)
                final = self._as_run(op, scope) if changes and op.gate is not None else op
                if final is None and self._judge.rule:  # The device is asked about the whole call too.
                    final = op
                if final is None:
                    faults = [(NOT_NATIVE, "its subcircuit cannot invert it, or give it these values")]
                else:
                    gate = gate if final is op else final.gate
                    faults = self._judge.faults(final, gate, qubits, waits)
                for fault in faults:
                    yield Violation(index, gate, qubits, *fault)
                if plain and not faults:
                    sound.add(plain)

    def _call(self, index: int, call: cirq.CircuitOperation, scope: _Scope) -> Iterator[Violation]:
        times = self._repetitions(call, scope)
        inner = []
        if times != 0:
            body = self._body(call, scope, backwards=times is not None and times < 0)
            inner = body.violations
            self._unrolled += abs(times or 1) * (body.size + 1)
        if self._judge.by_gateset:
            faults: list[Fault] = []
            if call.repeat_until or (scope.waits and not inner and not self._judge.device.feed_forward):
                faults.append(NO_FEED_FORWARD)
            if times is None:
                faults.append((NOT_NATIVE, "the number of repetitions is not known"))
            if scope.outermost and self._as_written:
                told = {each.reason for each in inner}
                whole = self._judge.call_faults(scope.placed(call.qubits))
                faults += [
                    (why, detail or "a subcircuit counts as one gate")
                    for why, detail in whole
                    if why not in told
                ]
            for fault in faults:
                yield Violation(index, None, scope.placed(call.qubits), *fault)
        for each in inner:
            self._spend(OPERATION // 2 + len(each.inside) // 8, "violations in subcircuits")
            yield dataclasses.replace(each, moment=index, inside=(each.moment, *each.inside))

    def _repetitions(self, call: cirq.CircuitOperation, scope: _Scope) -> int | None:
        if not isinstance(call.repetitions, sympy.Basic):
            return int(call.repetitions)
        times = self._value(call.repetitions, scope)
        whole = isinstance(times, float) and math.isfinite(times) and math.isclose(times, round(times))
        return round(times) if whole else None

    def _body(self, call: cirq.CircuitOperation, outer: _Scope, backwards: bool) -> _Body:
        circuit, native = call.circuit, self._judge.native
        own = tuple(circuit.all_qubits())
        self._spend(len(own), "subcircuits")
        places = outer.placed(tuple(call.qubit_map.get(qubit, qubit) for qubit in own))
        scope = _Scope(
            dict(zip(own, places, strict=True)),
            outer.waits,
            # These change the gates, and so only whether they are native.
            native and outer.backwards != backwards,
            self._values(call.param_resolver, outer) if native else frozenset(),
        )
        key = id(circuit), places, scope.waits, scope.backwards, scope.values
        if key not in self._bodies:
            count = sum(map(len, circuit))
            if id(circuit) in self._visited:
                touched = sum(len(moment.qubits) + 1 for moment in circuit)
                self._spend(OPERATION * (count + 1) + touched, "subcircuits")
            else:
                self._visited.add(id(circuit))
                self._spelled += count + 1
            around, self._unrolled = self._unrolled, count
            # Nested calls could repeat one fault more often than any list can hold.
            distinct: dict[Hashable, Violation] = {}
            for found in self._walk(circuit, scope):
                distinct.setdefault((id(found.gate), found.qubits, found.reason), found)
            self._bodies[key] = _Body(list(distinct.values()), self._unrolled)
            self._unrolled = around
        return self._bodies[key]

    def _as_run(self, op: cirq.Operation, scope: _Scope) -> cirq.Operation | None:
        """Return the operation inverted and resolved as its subcircuits ask, or None if Cirq cannot."""
        key = id(op), scope.backwards, scope.values
        if key not in self._changed:
            self._spend(OPERATION, "subcircuits")
            resolves = bool(scope.values) and cirq.is_parameterized(op)
            if resolves:
                self._pay_for_formulas(self._length(op) // 8, scope)
            self._changed[key] = None
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                final = op**-1 if scope.backwards else op
                resolver = dict(scope.values) if resolves else {}
                self._changed[key] = cirq.resolve_parameters(final, resolver, recursive=False)
        return self._changed[key]

    def _values(self, resolver: cirq.ParamResolver, outer: _Scope) -> frozenset[tuple[str, Any]]:
        """Return each symbol's value inside a call. Its own resolver applies first, then outer ones."""
        if not resolver:
            return outer.values
        self._spend(len(resolver.param_dict) + len(outer.values), "parameters of subcircuits")
        own = {str(name): self._value(value, outer) for name, value in resolver.param_dict.items()}
        return frozenset((dict(outer.values) | own).items())

    def _value(self, value: Any, scope: _Scope) -> Any:
        """Evaluate `value` in this scope, or return NaN. Floats are used, as an int could fill memory."""
        value = sympy.Symbol(value) if isinstance(value, str) else value
        if isinstance(value, sympy.Basic):
            self._pay_for_formulas(_terms(value), scope)
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            if isinstance(value, sympy.Basic):
                value = cirq.ParamResolver(dict(scope.values)).value_of(value, recursive=False)
            if isinstance(value, sympy.Basic) and value.free_symbols:
                return sympy.nfloat(value)
            return (
                float(value) if isinstance(value, numbers.Real) or not complex(value).imag else complex(value)
            )
        return math.nan

    def _pay_for_formulas(self, terms: int, scope: _Scope) -> None:
        """Charge the budget as if each of so many terms became the longest of the scope's formulas."""
        if self._budget:
            sizes = [_terms(value) for _, value in scope.values]
            steps = _SLOW_OPERATION + _TERM * terms * max(sizes, default=1) + sum(sizes)
            self._spend(steps, "parameters of subcircuits")

    def _length(self, thing: object) -> int:
        """Return the length of the thing's repr, as a measure of the work to print or resolve it."""
        if id(thing) not in self._lengths:
            self._lengths[id(thing)] = 0
            with contextlib.suppress(Exception):
                self._lengths[id(thing)] = len(repr(thing))
        return self._lengths[id(thing)]

    def _spend(self, steps: int, cause: str) -> None:
        if self._budget:
            self._budget.spend(steps, cause)


def _terms(value: object) -> int:
    return sum(1 for _ in sympy.preorder_traversal(value)) if isinstance(value, sympy.Basic) else 1
