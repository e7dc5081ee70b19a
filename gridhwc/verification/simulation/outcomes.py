"""Drawing the outcomes of measurements, aiming at chosen ones, and judging the conditions that read them."""

import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import Self

import cirq
import numpy as np
import sympy
from sympy.logic.boolalg import BooleanFunction

from gridhwc.circuits.feedforward import keys_read, parity_keys, xor_keys
from gridhwc.errors import brief
from gridhwc.verification.simulation.cluster import CannotSimulate

# For each key, the bits of each of its measurements.
Records = Mapping[str, Sequence[tuple[int, ...]]]
# The bits that some keys are to read, wherever they can.
Aim = Mapping[str, tuple[int, ...]]

# To follow a rarer outcome would magnify rounding errors until they looked like faults.
_RAREST_FOLLOWED = 1e-8
# How many different conditions get aims, and how many values are tried from each end of a search.
_MOST_CONDITIONS, _MOST_VALUES = 256, 256

# A condition, and whether it is to be met.
_Demand = tuple[cirq.Condition, bool]


@dataclasses.dataclass
class Draws:
    """Draws and records the outcomes of one run. At `even_odds`, a rare one comes as often as the other."""

    rng: np.random.Generator
    even_odds: bool = False
    aim: Aim = dataclasses.field(default_factory=dict)
    records: dict[str, list[tuple[int, ...]]] = dataclasses.field(default_factory=dict, init=False)

    @classmethod
    def of_trial(cls, seed: int, index: int) -> Self:
        """Return the seeded draws of one trial. Every second trial is at even odds."""
        return cls(np.random.default_rng([seed, index]), even_odds=index % 2 == 1)

    def draw(self, chance: float, wanted: bool | None = None) -> bool:
        """Return an outcome with this chance of being 1, or the `wanted` one unless it is too rare."""
        if _RAREST_FOLLOWED < chance < 1 - _RAREST_FOLLOWED:
            if wanted is not None:
                return wanted
            if self.even_odds:
                chance = 0.5
        return bool(self.rng.random() < chance)

    def record(
        self,
        key: str,
        wires: Sequence[int],
        inverted: Sequence[bool],
        measure: Callable[[int, bool | None], bool],
    ) -> None:
        """Measure the wires under `key`. `measure` takes a wire, and the outcome that is wanted of it."""
        aimed = dict(zip(wires, self.aim.get(key, ()), strict=False))
        bits = tuple(
            int(measure(wire, aimed[wire] != flip if wire in aimed else None) != flip)
            for wire, flip in zip(wires, inverted, strict=True)
        )
        self.records.setdefault(key, []).append(bits)

    def meet(self, conditions: Iterable[cirq.Condition]) -> bool:
        return all(holds(condition, self.records) for condition in conditions)


def require_measured(keys: Sequence[str], measured: Container[str]) -> None:
    if missing := [key for key in keys if key not in measured]:
        raise CannotSimulate(f"A gate reads the key {brief(min(missing))}, which nothing has measured.")


def holds(condition: cirq.Condition, records: Records) -> bool:
    """Return whether the condition is met. All of its keys must have been measured."""
    if keys := parity_keys(condition):
        latest = [records[key][-1] for key in keys]
        if sum(map(len, latest)) == len(latest):
            return sum(bit for (bit,) in latest) % 2 == 1
    try:
        if isinstance(condition, cirq.SympyCondition):
            return _is_true(condition.expr, records)
        store = cirq.ClassicalDataDictionaryStore()
        for key in condition.keys:
            for bits in records[str(key)]:
                store.record_measurement(key, bits, cirq.LineQubit.range(len(bits)))
        return condition.resolve(store)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise CannotSimulate(f"The condition {brief(condition)} has no value: {brief(error)}.") from None


def _is_true(expr: sympy.Basic, records: Records) -> bool:
    """Evaluate a condition. Cirq would put numbers into SymPy's And and Or, which take only Booleans."""
    if isinstance(expr, BooleanFunction):
        return bool(expr.func(*(_is_true(argument, records) for argument in expr.args)))
    values = {key: cirq.big_endian_bits_to_int(records[key.name][-1]) for key in expr.atoms(sympy.Symbol)}
    values |= {bit: records[bit.base.name][-1][int(*bit.indices)] for bit in expr.atoms(sympy.Indexed)}
    return bool(expr.xreplace({term: sympy.Integer(value) for term, value in values.items()}))


def aims(operations: Sequence[cirq.Operation]) -> Iterator[Aim]:
    """Yield, for each conditioned gate, outcomes that meet all its conditions and that miss each one.

    Chance would seldom meet `c == 37`, or miss `c != 37`. An XOR needs no aim: every second trial meets it.
    """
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
