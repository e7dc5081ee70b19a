"""What all measured gadgets are made of: copies along a bus, and their release.

A bus alternates between links, which start in |0>, and copies, which start in |+>. Measuring a link tells
whether its two neighbours differ. So each copy holds the source's bit, XOR the outcomes on the way to it.
"""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import cirq
import sympy

from gridhwc.circuits.feedforward import checked_prefix, when_odd
from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import hadamard, phases
from gridhwc.devices import Site
from gridhwc.gadgets.phase import phase_each, phase_gate

# The site that a hop starts from, its link, and its copy.
Hop: TypeAlias = tuple[Site, Site, Site]

# The outcomes on the way to a copy: the last, and those before it.
Trail: TypeAlias = "tuple[sympy.Symbol, Trail] | None"

KEY_PREFIX = "hwc"

# A site has four links at most, and a busy source loses a layer.
_CNOT_LAYERS = range(1, 6)


def hops_along(path: Sequence[Site]) -> list[Hop]:
    """Split a path from a source into hops, whose sites are links and copies in turn."""
    return list(zip(path[::2], path[1::2], path[2::2], strict=False))


class Wiring:
    """Collects operations, and gives each measurement a key of its own."""

    def __init__(self, prefix: str = KEY_PREFIX) -> None:
        self._prefix, self._numbers = checked_prefix(prefix), itertools.count()
        self._operations: list[cirq.Operation] = []
        self._debts: dict[Site, list[sympy.Symbol]] = {}
        self._cnot, self._h = functools.cache(cirq.CNOT.on), functools.cache(cirq.H.on)
        self._reset = functools.cache(cirq.ResetChannel().on)

    def cnot(self, control: Site, target: Site) -> None:
        self._operations.append(self._cnot(control, target))

    def spread(self, source: Site, hops: Sequence[Hop], busy: bool = False) -> dict[Site, Trail]:
        """Copy the source along the hops, listed outwards. Return the outcomes that each copy is XORed with.

        It takes as many layers as the most links at one site. A `busy` source is not free in the first layer.
        """
        layers = [[self._h(copy) for *_, copy in hops], *([] for _ in _CNOT_LAYERS)]
        taken = {source: [1] if busy else []}
        for start, link, copy in hops:
            taken[start].append(first := next(layer for layer in _CNOT_LAYERS if layer not in taken[start]))
            taken[copy] = [2 if first == 1 else 1]
            layers[first].append(self._cnot(start, link))
            layers[taken[copy][0]].append(self._cnot(copy, link))
        self._operations += itertools.chain(*layers)
        trails: dict[Site, Trail] = {source: None}
        for start, link, copy in hops:
            trails[copy] = self._read(link), trails[start]
        return trails

    def correct(self, site: Site, *trails: Trail) -> None:
        """Flip the site if the outcomes on these trails have odd parity."""
        symbols = []
        for trail in trails:
            while trail is not None:
                symbol, trail = trail
                symbols.append(symbol)
        if symbols:
            self._operations.append(when_odd(cirq.X(site), symbols))

    def release(self, site: Site, *sources: Site) -> None:
        """Measure and reset a site that holds the sources' parity. `take` corrects the sign that this
        leaves."""
        self._operations.append(self._h(site))
        symbol = self._read(site)
        for source in sources:
            self._debts.setdefault(source, []).append(symbol)

    def meet(self, site: Site, sources: tuple[Site, Site], half_turns: Fraction, *trails: Trail) -> None:
        """Apply a controlled phase's rotation to the site that holds the sources' parity, and release the
        site."""
        if turn := _parity_gate(half_turns):
            self.correct(site, *trails)
            self._operations.append(turn.on(site))
        self.release(site, *sources)

    def long_cnot(self, path: Sequence[Site]) -> None:
        """Apply a CNOT from the first site to the last, over clean sites, in three layers and one round."""
        control, target, odd = path[0], path[-1], len(path) % 2
        if odd:
            self.cnot(control, path[1])
        trails = self.spread(path[odd], hops_along(path[odd:-1]), busy=bool(odd))
        self.cnot(path[-2], target)
        self.correct(target, trails[path[-2]])
        for copy in trails:
            if copy != control:
                self.release(copy, control)

    def take(self) -> list[cirq.Operation]:
        """Return the operations since the last call, with the sign corrections for the sites released."""
        operations = self._operations + [when_odd(cirq.Z(site), owed) for site, owed in self._debts.items()]
        self._operations, self._debts = [], {}
        return operations

    def phase_stage(
        self,
        name: str,
        pairs: Iterable[tuple[Site, Site, Fraction]],
        singles: Mapping[Site, Fraction],
        before: Sequence[Site],
        after: Sequence[Site],
    ) -> Stage:
        """Finish a stage of controlled phases: add the one-qubit phases and Hadamards to those of `meet`."""
        claimed: dict[Site, dict[Site, Fraction]] = {}
        owed: dict[Site, list[Fraction]] = {site: [2 * angle] for site, angle in singles.items()}
        for a, b, angle in pairs:
            claimed.setdefault(a, {})[b] = angle
            for site in (a, b):  # 2xy = x + y − (x ⊕ y)
                owed.setdefault(site, []).append(_within_a_turn(angle))
        alone = phase_each({site: _dyadic_sum(angles) / 2 for site, angles in owed.items()})
        effects = [phases(singles), *(phases(angles, site) for site, angles in claimed.items())]
        return Stage(
            name,
            [*map(self._h, before), *alone, *self.take(), *map(self._h, after)],
            [hadamard(before), *effects, hadamard(after)],
        )

    def _read(self, site: Site) -> sympy.Symbol:
        key = f"{self._prefix}_{next(self._numbers)}"
        self._operations += cirq.MeasurementGate(1, key).on(site), self._reset(site)
        return sympy.Symbol(key)


@functools.lru_cache(maxsize=4096)
def _within_a_turn(half_turns: Fraction) -> Fraction:
    return half_turns - 2 * round(half_turns / 2)


@functools.lru_cache(maxsize=4096)
def _parity_gate(half_turns: Fraction) -> cirq.Gate | None:
    return phase_gate(-_within_a_turn(half_turns) / 2)


def _dyadic_sum(angles: Sequence[Fraction]) -> Fraction:
    """Add fractions whose denominators are all powers of two, faster than `sum` does."""
    unit = max(angle.denominator for angle in angles)
    return Fraction(sum(angle.numerator * (unit // angle.denominator) for angle in angles), unit)
