"""Remembering what was worked out for a gate.

Cirq's equality is no safe key for that. It ignores a `PhasedXZGate`'s global phase, even under a control,
and it takes Z**2.5 for Z**0.5 and SymPy's numbers for floats. A user's own gate may compare in any way.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import cirq

_Function = TypeVar("_Function", bound=Callable[..., Any])

_MOST_REMEMBERED = 1 << 14
# Cirq's gates that are described in full by an exponent and a global shift.
_POWERS = frozenset(
    kind
    for kind in (*vars(cirq).values(), *map(type, (cirq.X, cirq.Y, cirq.Z)))
    if isinstance(kind, type) and issubclass(kind, cirq.EigenGate) and kind is not cirq.PhasedISwapPowGate
) - {cirq.PauliInteractionGate}


class _Itself:
    """Stands for one object. Holding the object keeps its id from being used again."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Itself) and other.value is self.value


def gate_key(gate: Any) -> Any:
    """Return a key that two gates share only if either can stand for the other, phase and all.

    A user's own gate gets a new key each time, since it may have changed.
    """
    kind = type(gate)
    if kind in _POWERS:
        exponent = gate._exponent
        return kind, exponent, type(exponent), gate._global_shift, getattr(gate, "_dimension", 2)
    if kind is cirq.PhasedXZGate:
        x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        return kind, x, z, axis, type(x), type(z), type(axis)
    if kind is cirq.FSimGate:
        return kind, gate.theta, gate.phi, type(gate.theta), type(gate.phi)
    if kind is cirq.MatrixGate:
        return kind, cirq.unitary(gate).astype(complex).tobytes(), cirq.qid_shape(gate)
    if kind is cirq.ControlledGate:
        return kind, gate_key(gate.sub_gate), gate.control_values, gate.control_qid_shape
    package = kind.__module__.partition(".")[0]
    if package == "gridhwc" and kind.__hash__ is not None:
        return kind, gate
    return _Itself(gate) if package in ("cirq", "cirq_google", "builtins") else object()


def cached_by(key: Callable[[Any], Hashable]) -> Callable[[_Function], _Function]:
    """Cache a function by the `key` of its first argument, and by the values of the others."""

    def decorate(function: _Function) -> _Function:
        results: dict[Hashable, Any] = {}

        @functools.wraps(function)
        def cached(first: Any, *others: Hashable) -> Any:
            arguments = key(first), others
            try:
                return results[arguments]
            except KeyError:
                pass
            if len(results) >= _MOST_REMEMBERED:
                results.clear()
            result = results[arguments] = function(first, *others)
            return result

        return cast(_Function, cached)

    return decorate


def gate_cache(function: _Function) -> _Function:
    """Cache a function whose first argument is a gate."""
    return cached_by(gate_key)(function)
