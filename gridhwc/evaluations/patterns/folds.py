"""A sign on one pattern of some qubits: fold them into two by Toffolis, apply a CZ, and unfold.

The unfolding takes back whatever phases and garbage the folding leaves, so each Toffoli may be a cheap one.
A *fold* is planned by `trees`, which chooses the sites, or by `folding`, on given ones.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import cirq

from gridhwc.circuits.counting import Clock
from gridhwc.circuits.noise import Losses
from gridhwc.circuits.stages import backwards
from gridhwc.devices import Device, Site
from gridhwc.gadgets.reversible import shift, toffoli, toffoli_of_three

# For one, two and three sources: which of them each two-qubit gate joins to the target.
_TURNS = {1: (0,), 2: (1, 0, 1), 3: (2, 1, 0, 1, 0, 2)}

Price: TypeAlias = Callable[[Site, Site], float]


class ToffoliStep(NamedTuple):
    """The AND of the `sources` is XORed into the `target`, which is coupled to each. The first source is
    needed last. In an `exchange`, the one source moves to the target, and leaves the XOR of both behind."""

    target: Site
    sources: tuple[Site, ...]
    exchange: bool = False

    @property
    def partners(self) -> Sequence[Site]:
        """The site that the target meets in each of the step's two-qubit gates."""
        return self.sources * 2 if self.exchange else [self.sources[i] for i in _TURNS[len(self.sources)]]

    def run(self, clock: Clock) -> None:
        """Advance the layer at which each site is done."""
        for site in self.partners:
            clock.run_pair(site, self.target)


class Fold(NamedTuple):
    """Steps that reduce a pattern to the coupled pair `last`, which then match just if the whole pattern
    did."""

    steps: Sequence[ToffoliStep]
    last: tuple[Site, Site]

    @property
    def sites(self) -> set[Site]:
        return {*self.last, *(site for step in self.steps for site in (step.target, *step.sources))}

    def rank(self, by_depth: bool, price: Price) -> tuple[float, ...]:
        """Return a sort key: gate price, then depth (the reverse if `by_depth`), then sites used."""
        clock = Clock()
        for step in self.steps:
            step.run(clock)
        gates = sum(price(step.target, site) for step in self.steps for site in step.partners)
        figures = (2 * gates + price(*self.last), clock.depth)
        return (*(figures[::-1] if by_depth else figures), len(clock))


def prices(device: Device, by_errors: bool) -> Price:
    """Return a function that prices a gate on a coupler: at 1, or at its error over the median one."""
    if not by_errors or not device.errors:
        return lambda a, b: 1
    losses = Losses(device)

    def loss(a: Site, b: Site) -> float:
        return max(0, losses.of_gate(a, b) + losses.of_layer(a) + losses.of_layer(b))

    median = sorted(loss(*pair) for pair, _ in device.errors)[len(device.errors) // 2]
    # No coupler is free, or the cheapest ways would wander.
    return lambda a, b: max(0.01, loss(a, b) / median if median else 1 + loss(a, b))


def sign_on(pattern: Mapping[Site, int], fold: Fold) -> list[cirq.Operation]:
    """Return gates that apply −1 where each site holds its bit of the pattern. They are Clifford+T."""
    expected, folding = defaultdict(int, pattern), list[cirq.Operation]()

    def set_to(bit: int, *sites: Site) -> Iterator[cirq.Operation]:
        yield from (cirq.X(site) for site in sites if expected[site] != bit)
        expected.update(dict.fromkeys(sites, bit))

    for target, sources, exchange in fold.steps:
        if exchange:
            (source,) = sources
            folding += shift(target, source)
            expected[target], expected[source] = expected[source], expected[source] ^ expected[target]
            continue
        folding += [*set_to(1, *sources[:2]), *set_to(0, *sources[2:])]
        gate = {1: lambda a, b: [cirq.CNOT(a, b)], 2: toffoli, 3: toffoli_of_three}[len(sources)]
        folding += gate(*sources, target)  # type: ignore[operator]
        expected[target] ^= 1
    folding += set_to(1, *fold.last)
    return [*folding, cirq.CZ(*fold.last), *backwards(folding)]
