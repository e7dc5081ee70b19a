"""Gates that wait for measurements. Every condition that gridhwc writes is one key, or an XOR of keys."""

import functools
import operator
import re
from collections.abc import Iterable, Iterator, Sequence

import cirq
import sympy

from gridhwc.errors import brief, problem

_NAME = operator.attrgetter("name")
_KEPT = "_gridhwc_keys"


def checked_prefix(prefix: object) -> str:
    if not isinstance(prefix, str) or not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", prefix):
        raise problem(
            "A key prefix is a letter, then letters, digits and underscores.",
            'Pass one such as "second".',
            given=brief(prefix),
        )
    return prefix


def when_odd(op: cirq.Operation, symbols: Sequence[sympy.Symbol]) -> cirq.Operation:
    """The operation, if an odd number of these distinct keys read 1."""
    if len(symbols) == 1:
        return cirq.ClassicallyControlledOperation(op, [cirq.MeasurementKey(symbols[0].name)])
    ordered = sorted(symbols, key=_NAME)
    condition = cirq.SympyCondition((_sorted_xor if _shortcut_works() else sympy.Xor)(*ordered))
    vars(condition)[_KEPT] = tuple(map(_NAME, ordered))
    return cirq.ClassicallyControlledOperation(op, [condition])


def _sorted_xor(*symbols: sympy.Symbol) -> sympy.Xor:
    """SymPy's own constructor simplifies and sorts, which would take most of the time of a build."""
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
    """The keys whose XOR the condition is, if it is that simple."""
    if isinstance(condition, cirq.KeyCondition) and condition.index == -1:
        return (str(condition.key),)
    if not isinstance(condition, cirq.SympyCondition):
        return None
    if _KEPT not in vars(condition):
        terms = condition.expr.args if isinstance(condition.expr, sympy.Xor) else (condition.expr,)
        simple = all(isinstance(term, sympy.Symbol) for term in terms)
        vars(condition)[_KEPT] = tuple(map(_NAME, terms)) if simple else None
    keys: tuple[str, ...] | None = vars(condition)[_KEPT]
    return keys


def keys_read(op: cirq.Operation) -> Sequence[str]:
    if op.gate is not None:
        return ()
    if isinstance(op, cirq.ClassicallyControlledOperation) and op.without_classical_controls().gate:
        condition, *others = op._conditions  # The public set would hash every term.
        if not others and (keys := parity_keys(condition)) is not None:
            return keys
    return [str(key) for key in cirq.control_keys(op)]


def measures(operations: Iterable[cirq.Operation]) -> bool:
    return any(isinstance(op.gate, cirq.MeasurementGate) for op in operations)


def size_with_terms(operations: Iterable[cirq.Operation]) -> int:
    return sum(1 + len(keys_read(op)) for op in operations)


def rekeyed(operations: Iterable[cirq.Operation], prefix: str) -> Iterator[cirq.Operation]:
    symbol = functools.cache(lambda key: sympy.Symbol(f"{prefix}_{key}"))
    for op in operations:
        if isinstance(op.gate, cirq.MeasurementGate):
            yield op.gate.with_key(f"{prefix}_{op.gate.key}").on(*op.qubits)
        elif keys := keys_read(op):
            yield when_odd(op.without_classical_controls(), list(map(symbol, keys)))
        else:
            yield op
