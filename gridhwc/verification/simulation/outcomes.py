"""Drawing the outcomes of measurements, and judging the conditions that read them."""

import dataclasses
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Self

import cirq
import numpy as np
import sympy
from sympy.logic.boolalg import BooleanFunction

from gridhwc.circuits.feedforward import parity_keys
from gridhwc.errors import brief
from gridhwc.verification.simulation.cluster import CannotSimulate

# For each key, the bits of each of its measurements.
Records = Mapping[str, Sequence[tuple[int, ...]]]
# The bits that some keys are to read, wherever they can.
Aim = Mapping[str, tuple[int, ...]]

# To follow a rarer outcome would magnify rounding errors until they looked like faults.
_RAREST_FOLLOWED = 1e-8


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
