"""Adders on any kind of wire, how a measurement erases each, and a meter that counts their gates.

Measuring a carry in the X basis leaves the sign (−1)^carry, half of the time (Gidney, arXiv:1709.06648). An
adder's bits add up to sum + 2·carry, so that sign is an S gate on each bit and the inverse on the sum.
"""

import enum
import functools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import cirq

from gridhwc.circuits.cost import T_OF_A_TOFFOLI, Cost
from gridhwc.circuits.counting import Clock
from gridhwc.devices import Site
from gridhwc.gadgets.reversible import SWAP_CZS, Kind, lowered

# A kind of gate, then its wires with the target last.
Gate: TypeAlias = tuple[Any, ...]

NOT, XOR, SWAP, SHIFT, AND, OR = Kind.NOT, Kind.XOR, Kind.SWAP, Kind.SHIFT, Kind.AND, Kind.OR


class Erasing(enum.Enum):
    """The further kinds of gate in an erasure."""

    S = enum.auto()
    S_BACK = enum.auto()
    MEASURE = enum.auto()  # In the X basis, and reset.
    S_IF = enum.auto()  # On the second wire, if the first was measured as 1.
    S_BACK_IF = enum.auto()


class AdderStep(NamedTuple):
    """Some gates of an adder, and the `erasure` that takes them back without a T gate."""

    gates: list[Gate]
    erasure: list[Gate]


def linear(gates: Iterable[Gate]) -> AdderStep:
    """Return the step of gates that hold no AND, whose erasure is to run them backwards."""
    there = list(gates)
    return AdderStep(
        there, [(SHIFT, gate[2], gate[1]) if gate[0] is SHIFT else gate for gate in reversed(there)]
    )


def _negated(step: AdderStep, before: Iterable[Hashable], after: Iterable[Hashable]) -> AdderStep:
    """Put a step between NOTs. A half adder then adds 1 too, since a + b + 1 = 3 − (¬a + ¬b)."""
    first, last = [(NOT, wire) for wire in before], [(NOT, wire) for wire in after]
    return AdderStep([*first, *step.gates, *last], [*last, *step.erasure, *first])


def adder(bits: Sequence[Hashable], carry: Hashable, plus_one: bool = False) -> AdderStep:
    """Return a half or full adder that leaves the sum on the last bit, and the carry on a clean wire.

    With `plus_one`, the constant 1 is one of its two or three terms.
    """
    if len(bits) == 1:
        return linear([(XOR, bits[0], carry), (NOT, bits[0])])
    if plus_one:
        return _negated(adder(bits, carry), bits, [bits[-1], carry])
    *_, a, b = bits
    if len(bits) == 2:
        gates, restoring = [(AND, b, a, carry), (XOR, a, b)], [(XOR, a, b)]
    else:
        c = bits[0]
        # The majority is (a ⊕ c)(b ⊕ c) ⊕ c. This order takes five layers.
        gates = [(XOR, c, a), (XOR, c, b), (AND, b, a, carry), (XOR, c, b), (XOR, c, carry), (XOR, a, b)]
        restoring = [(XOR, a, b), (XOR, c, a)]
    measuring = [(Erasing.MEASURE, carry), (Erasing.S_BACK_IF, carry, b)]
    return AdderStep(gates, [*measuring, *restoring, *((Erasing.S_IF, carry, bit) for bit in bits)])


def star_adder(
    bits: Sequence[Hashable],
    centre: Hashable,
    out: Hashable,
    carried: bool,
    last: bool,
    plus_one: bool = False,
) -> AdderStep:
    """Return a half or full adder for the grid, whose gates all touch `centre`.

    `centre` holds an incoming carry if `carried`, and otherwise |0>. The sum goes to `out`, which starts in
    |0>. The new carry stays on `centre`, unless this is the `last` bit of a number.
    """
    terms = [*bits, *[centre] * carried]
    summing: list[Gate] = [(XOR, bit, centre) for bit in reversed(bits)]
    if last or len(terms) < 2:
        # A lone term plus 1 is its own carry.
        ending = [(NOT, out)] if plus_one else [] if last else [(XOR, out, centre)]
        return linear([*summing, *[(XOR, centre, out)] * bool(terms), *ending])
    if plus_one:
        return _negated(star_adder(bits, centre, out, carried, last), terms, [out, centre])
    if len(terms) == 3:
        summing = [*((XOR, centre, bit) for bit in bits), *summing]
    # The carry differs from the sum unless all the terms agree.
    gates = [*summing, (XOR, centre, out), (OR, bits[1] if len(bits) == 2 else out, bits[0], centre)]
    # So two XORs leave that difference on `out` to be measured, and bring the sum back to the centre.
    erasure: list[Gate] = [(XOR, centre, out), (XOR, out, centre), (Erasing.MEASURE, out)]
    erasure += [(Erasing.S_IF, out, centre), *reversed(summing), *((Erasing.S_IF, out, t) for t in terms)]
    if len(bits) == 2:
        # The OR left a sign, which is i to the power of: carry + bits[1] as it is now − difference − bits[0].
        erasure.insert(1, (Erasing.S_BACK, out))
        erasure = [(Erasing.S, centre), (Erasing.S, bits[1]), *erasure, (Erasing.S_BACK, bits[0])]
    return AdderStep(gates, erasure)


class Time(NamedTuple):
    """A wire's depths: in CZs and T gates from the start, and in CZs and feed-forward to the erasure's
    end."""

    czs: int = 0
    t_gates: int = 0
    czs_back: int = 0
    rounds: int = 0


def latest(times: Iterable[Time]) -> Time:
    """Return the greatest of each depth."""
    return Time(*map(max, zip(Time(), *times, strict=True)))


class Totals(NamedTuple):
    ancillas: int = 0
    czs: int = 0
    operations: int = 0
    toffolis: int = 0
    czs_back: int = 0


def total(parts: Iterable[Totals]) -> Totals:
    return Totals(*map(sum, zip(Totals(), *parts, strict=True)))


def round_trip(totals: Totals, time: Time, copies: int, erased: bool) -> Cost:
    """Return the cost of some steps, a layer of `copies` CNOTs, and undoing: by measurement if `erased`."""
    runs = 1 if erased else 2
    return Cost(
        totals.ancillas,
        time.czs + bool(copies) + (time.czs_back if erased else time.czs),
        totals.czs + copies + (totals.czs_back if erased else totals.czs),
        runs * totals.operations + copies + erased * totals.czs_back,
        runs * totals.toffolis,
        measurements=erased * totals.toffolis,
        feedforward_rounds=erased * time.rounds,
        t_count=runs * T_OF_A_TOFFOLI * totals.toffolis,
        t_depth=runs * time.t_gates,
    )


class CostMeter:
    """Times steps wire by wire, and counts their gates. Their erasures are included only if `erased`."""

    def __init__(self, erased: bool = False) -> None:
        self._erased = erased
        self._tracks = [Clock() for _ in Time._fields]
        self._czs = self._operations = self._toffolis = self._czs_back = 0

    def __getitem__(self, wire: Hashable) -> Time:
        return Time(*(track[wire] for track in self._tracks))

    def __setitem__(self, wire: Hashable, time: Time) -> None:
        for track, reached in zip(self._tracks, time, strict=True):
            track[wire] = reached

    @property
    def latest(self) -> Time:
        return Time(*(track.depth for track in self._tracks))

    def totals(self, ancillas: int = 0, copies: int = 1) -> Totals:
        each = ancillas, self._czs, self._operations, self._toffolis, self._czs_back
        return Totals(*(copies * figure for figure in each))

    def run(self, steps: Iterable[AdderStep]) -> None:
        czs, t_gates, czs_back, rounds = self._tracks
        for step in steps:
            for kind, *wires in step.gates:
                self._operations += _footprint(kind, len(wires))[0]
                self._toffolis += kind in (AND, OR)
                self._czs += _advance(kind, wires, czs, t_gates)
            for kind, *wires in reversed(step.erasure) if self._erased else ():
                if isinstance(kind, Kind):
                    self._czs_back += _advance(kind, wires, czs_back, rounds)
                elif len(wires) == 2:
                    measured, mended = wires
                    czs_back[measured] = max(czs_back[measured], czs_back[mended])
                    rounds[measured] = max(rounds[measured], rounds[mended] + 1)


def _advance(kind: Kind, wires: Sequence[Hashable], czs: Clock, others: Clock) -> int:
    """Advance the wires' CZ depths, and add T gates to their `others` depths. Return the gate's CZs."""
    spent = 0
    for first, second, gate_czs, gate_ts in _footprint(kind, len(wires))[1]:
        a, b = wires[first], wires[second]
        czs.run_pair(a, b, gate_czs)
        others.run_pair(a, b, gate_ts)
        spent += gate_czs
    return spent


@functools.cache
def _footprint(kind: Kind, wires: int) -> tuple[int, list[tuple[int, int, int, int]]]:
    """Return how many operations a gate lowers to, and (wire, wire, CZs, T gates) for each that takes
    time."""
    sites: list[Any] = Site.rect(1, wires)
    operations, timed = lowered(kind, *sites), []
    for op in operations:
        first, last = sites.index(op.qubits[0]), sites.index(op.qubits[-1])
        if first != last:
            timed.append((first, last, SWAP_CZS if op.gate == cirq.SWAP else 1, 0))
        elif op.gate != cirq.X:
            timed.append((first, last, 0, 1))
    return len(operations), timed
