"""Gates that wait for measurements. Every condition that gridhwc writes is one key, or an XOR of keys."""

import functools
import operator
import re
import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

import cirq
import sympy

from gridhwc.errors import brief, problem

_NAME = operator.attrgetter("name")
# SymPy sorts an Xor's terms whenever they are read, so each condition's keys are kept while it lives.
_KEYS: weakref.WeakKeyDictionary[cirq.Condition, tuple[str, ...]] = weakref.WeakKeyDictionary()


def checked_prefix(prefix: object) -> str:
    if not isinstance(prefix, str) or not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", prefix):
        raise problem(
            "A key prefix is a letter, then letters, digits and underscores.",
            'Pass one such as "second".',
            given=brief(prefix),
        )
    return prefix


def when_odd(op: cirq.Operation, symbols: Sequence[sympy.Symbol]) -> cirq.Operation:
    """Condition the operation to run if an odd number of these distinct keys read 1."""
    if len(symbols) == 1:
        return cirq.ClassicallyControlledOperation(op, [symbols[0].name])
    ordered = sorted(symbols, key=_NAME)
    condition = cirq.SympyCondition((_sorted_xor if _shortcut_works() else sympy.Xor)(*ordered))
    _KEYS[condition] = tuple(map(_NAME, ordered))
    return cirq.ClassicallyControlledOperation(op, [condition])


def _sorted_xor(*symbols: sympy.Symbol) -> sympy.Xor:
    """Make an Xor without SymPy's sorting, which can double the time of a build.

    SymPy has no public way to do so, not even `evaluate=False`. This is used only if `_shortcut_works`."""
    xor = sympy.Basic.__new__(sympy.Xor, *symbols)
    xor._argset = frozenset(symbols)
    return xor


@functools.cache
def _shortcut_works() -> bool:
    symbols = sympy.symbols("a_10 a_2 b")
    try:
        quick, proper = _sorted_xor(*symbols), sympy.Xor(*symbols)
        return bool(quick == proper and quick.args == proper.args)
    except (AttributeError, TypeError):
        return False


def parity_keys(condition: cirq.Condition) -> tuple[str, ...] | None:
    """Return the keys whose XOR is the condition, or None if it is any other kind of condition."""
    if isinstance(condition, cirq.KeyCondition) and condition.index == -1:
        return (str(condition.key),)
    if not isinstance(condition, cirq.SympyCondition):
        return None
    if (keys := _KEYS.get(condition)) is None:
        terms = condition.expr.args if isinstance(condition.expr, sympy.Xor) else (condition.expr,)
        if all(isinstance(term, sympy.Symbol) for term in terms):
            keys = _KEYS[condition] = tuple(map(_NAME, terms))
    return keys


def xor_keys(op: cirq.Operation) -> tuple[str, ...] | None:
    """Return the keys whose XOR is the gate's only condition, or None if it has no such condition."""
    if not isinstance(op, cirq.ClassicallyControlledOperation):
        return None
    if len(conditions := op.classical_controls) != 1 or op.without_classical_controls().gate is None:
        return None
    return parity_keys(*conditions)


def keys_read(op: cirq.Operation) -> Sequence[str]:
    """Return all the measurement keys that the operation depends on."""
    if op.gate is not None:
        return ()
    return xor_keys(op) or [str(key) for key in cirq.control_keys(op)]


def measures(operations: Iterable[cirq.Operation]) -> bool:
    return any(isinstance(op.gate, cirq.MeasurementGate) for op in operations)


def size_with_terms(operations: Iterable[cirq.Operation]) -> int:
    return sum(1 + len(keys_read(op)) for op in operations)


def rekeyed(operations: Iterable[cirq.Operation], prefix: str) -> Iterator[cirq.Operation]:
    """Yield the operations with `prefix` before the name of each key. Every condition keeps its meaning."""

    @functools.cache
    def symbol(key: str) -> sympy.Symbol:
        path, colon, name = key.rpartition(":")
        return sympy.Symbol(f"{path}{colon}{prefix}_{name}")

    def renamed(condition: cirq.Condition) -> cirq.Condition:
        if isinstance(condition, cirq.SympyCondition):
            names = {old: symbol(old.name) for old in condition.expr.atoms(sympy.Symbol)}
            return cirq.SympyCondition(condition.expr.xreplace(names))
        # Cirq's `replace_key` would forget the condition's index, and its mask.
        (old,) = condition.keys
        key = old.replace(name=f"{prefix}_{old.name}")
        if isinstance(condition, cirq.BitMaskKeyCondition):
            test = condition.target_value, condition.equal_target, condition.bitmask
            return cirq.BitMaskKeyCondition(key, condition.index, *test)
        if isinstance(condition, cirq.KeyCondition):
            return cirq.KeyCondition(key, condition.index)
        return cast(cirq.Condition, condition.replace_key(old, key))

    for op in operations:
        if keys := xor_keys(op):
            yield when_odd(op.without_classical_controls(), list(map(symbol, keys)))
        elif op.gate is not None:
            names = {key.name: f"{prefix}_{key.name}" for key in cirq.measurement_key_objs(op.gate)}
            yield cirq.with_measurement_key_mapping(op, names) if names else op
        elif (bare := op.without_classical_controls()).gate is None and cirq.measurement_keys_touched(bare):
            raise problem(
                "The keys inside a subcircuit cannot be renamed.",
                "Write its operations out with cirq.unroll_circuit_op.",
                qubits=brief(list(op.qubits)),
            )
        else:
            yield bare.with_classical_controls(*map(renamed, sorted(op.classical_controls, key=str)))
