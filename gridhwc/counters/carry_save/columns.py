"""Carry-save addition with all-to-all coupling: each column of equal bits is added down to one."""

import functools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.circuits.cost import Cost
from gridhwc.claims.tally import set_bits
from gridhwc.counters.carry_save.terms import Terms
from gridhwc.gadgets import logic
from gridhwc.gadgets.logic import Time, Totals


class Batch(NamedTuple):
    """`copies` adders in one column, each on bits that are ready at these times.

    The top column's sum cannot overflow, so it has no carries, and its adders are plain XORs.
    """

    column: int
    ready: tuple[Time, ...]
    plus_one: bool
    copies: int
    sum_ready: Time
    carry_ready: Time | None
    totals: Totals


def batches(columns: Sequence[Mapping[Time, int]], constant: int, erased: bool) -> Iterator[Batch]:
    """Yield the adders that sum the columns, earliest bits first. `columns[j][t]` bits of weight 2^j are
    ready at time t.

    A bit of the constant joins its column's first adder. In the top column, or an empty one, it is left out.
    """
    carries: Counter[Time] = Counter()
    for index, column in enumerate(columns):
        waiting, carries, top = Counter(column) + carries, Counter(), index == len(columns) - 1
        plus_one = bool(constant >> index & 1 and waiting and not top)
        while (left := waiting.total()) > 1 or plus_one:
            # A column of even height needs one half adder, which does least harm at the start.
            size = 2 if top or left % 2 == 0 else 1 if plus_one else 3
            copies = max(1, waiting[min(waiting)] // size) if top or size == 3 else 1
            ready = []
            for _ in range(size):
                ready.append(time := min(waiting))
                waiting[time] -= copies
                if not waiting[time]:
                    del waiting[time]
            clock = logic.CostMeter(erased)
            for wire, time in enumerate(ready):
                clock[wire] = time
            clock.run([adder(range(size), None if top else size, plus_one)])
            waiting[clock[size - 1]] += copies
            carries[clock[size]] += copies
            carry_ready, totals = None if top else clock[size], clock.totals(int(not top), copies)
            yield Batch(index, tuple(ready), plus_one, copies, clock[size - 1], carry_ready, totals)
            plus_one = False


def adder(bits: Sequence[Hashable], carry: Hashable | None, plus_one: bool) -> logic.AdderStep:
    return logic.linear([(logic.XOR, *bits)]) if carry is None else logic.adder(bits, carry, plus_one)


def addition(
    columns: Sequence[Mapping[Time, int]], constant: int = 0, erased: bool = False, copied: bool = True
) -> Cost:
    """Return the cost of adding the columns, copying the sum out and undoing the addition."""
    found = list(batches(columns, constant, erased))
    used = {index for index, column in enumerate(columns) if column}
    used.update(min(batch.column + 1, len(columns) - 1) for batch in found)
    times = [time for batch in found for time in (batch.sum_ready, batch.carry_ready or Time())]
    latest = logic.latest([*times, *(time for column in columns for time in column)])
    return logic.round_trip(logic.total(batch.totals for batch in found), latest, copied * len(used), erased)


def copying_time(weight: int, erased: bool) -> Time:
    """Return the time to copy an input once per set bit of its weight, and to uncopy it if `erased`."""
    layers = (weight.bit_count() - 1).bit_length()
    return Time(czs=layers, czs_back=erased * layers)


@functools.lru_cache(maxsize=256)
def cost(terms: Terms, copied: bool = True) -> Cost:
    columns: list[Counter[Time]] = [Counter() for _ in range(terms.width)]
    for weight, count in terms.tally:
        for bit in set_bits(weight):
            columns[bit][copying_time(weight, terms.erased)] += count
    copies = sum(count * (weight.bit_count() - 1) for weight, count in terms.tally)
    adding = addition(columns, terms.constant, terms.erased, copied)
    return adding._replace(
        ancillas=adding.ancillas + copies,
        cz_count=adding.cz_count + 2 * copies,
        operations=adding.operations + 2 * copies,
        exact=terms.symmetric and copied,
    )
