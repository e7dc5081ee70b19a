"""Measurement outcomes to aim at, so that a condition on several bits is both met and missed.

Chance would seldom meet `c == 37`, or miss `c != 37`. An XOR needs no aim: it is met in every second trial.
"""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import cirq
import sympy

from gridhwc.circuits.feedforward import keys_read, xor_keys
from gridhwc.verification.simulation import CannotSimulate
from gridhwc.verification.simulation.outcomes import Aim, holds

# How many different conditions get aims, and how many values are tried from each end of a search.
_MOST_CONDITIONS, _MOST_VALUES = 256, 256

# A condition, and whether it is to be met.
_Demand = tuple[cirq.Condition, bool]


def aims(operations: Sequence[cirq.Operation]) -> Iterator[Aim]:
    """Yield, for each conditioned gate, outcomes that meet all its conditions and that miss each one."""
    widths = {op.gate.key: len(op.qubits) for op in operations if isinstance(op.gate, cirq.MeasurementGate)}
    guards = dict.fromkeys(
        tuple(sorted(op.classical_controls, key=str))
        for op in operations
        if sum(widths[key] for key in keys_read(op)) > len(xor_keys(op) or ())
    )
    for guard in itertools.islice(guards, _MOST_CONDITIONS):
        for missed in (None, *guard):
            demands = [part for each in guard for part in _split_demand(each, met=each is not missed)]
            # A condition may ask for an earlier measurement of its key, which an aim does not have.
            with contextlib.suppress(CannotSimulate):
                if aim := _outcomes_meeting(demands, widths):
                    yield aim


def _split_demand(condition: cirq.Condition, met: bool) -> list[_Demand]:
    """Split "the condition is met", or "is not", into smaller demands that together imply it."""
    if isinstance(condition, cirq.SympyCondition):
        expr = condition.expr
        if isinstance(expr, sympy.Not):
            return _split_demand(cirq.SympyCondition(expr.args[0]), not met)
        if isinstance(expr, sympy.And if met else sympy.Or):
            return [part for term in expr.args for part in _split_demand(cirq.SympyCondition(term), met)]
    return [(condition, met)]


def _outcomes_meeting(demands: Iterable[_Demand], widths: Mapping[str, int]) -> Aim | None:
    """Return outcomes that meet all the demands, or None. Demands that share a key are searched together."""
    groups: dict[frozenset[str], list[_Demand]] = {}
    for demand in demands:
        keys = frozenset(map(str, demand[0].keys))
        joined = [group for group in groups if group & keys]
        groups[keys.union(*joined)] = [demand, *(each for group in joined for each in groups.pop(group))]
    aim: dict[str, tuple[int, ...]] = {}
    for keys, group in groups.items():
        for values in _candidate_outcomes({key: widths[key] for key in sorted(keys)}):
            records = {key: [bits] for key, bits in values.items()}
            if all(holds(condition, records) == met for condition, met in group):
                aim |= values
                break
        else:
            return None
    return aim


def _candidate_outcomes(widths: Mapping[str, int]) -> Iterator[Aim]:
    """Yield bits for the keys, counting up from all zeros and down from all ones in turn."""
    ends = (itertools.product(order, repeat=sum(widths.values())) for order in ((0, 1), (1, 0)))
    for pair in itertools.islice(zip(*ends, strict=True), _MOST_VALUES):
        for bits in map(iter, pair):
            yield {key: tuple(itertools.islice(bits, width)) for key, width in widths.items()}
