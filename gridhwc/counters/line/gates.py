"""The gates of the method `line`.

Output j starts as y_j in |+>, as in `fourier`, and every input must be XORed with it to take a phase. Here
m + 1 *travellers* do that, which hold y_0, y_0 ⊕ y_1, …, y_(m−1). Each passes the inputs in turn, by a *step*
of two opposite CNOTs: a swap that also XORs the traveller into the input. That is one iSWAP, so it costs no
more in √iSWAPs than in CZs. Beyond the inputs, a traveller meets the one before it, whose bit is then done.

An input beside the path needs no step: one CNOT from each traveller changes the output that it is XORed with.
A second input behind it *walks*. That site holds the XOR of the two, so one CNOT from it puts the other input
in front, to take its phase. The two make a *tooth*, and the path with its teeth is a *comb*.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, hadamard, move, phases, xor
from gridhwc.counters.draft import CountParts
from gridhwc.devices import Site
from gridhwc.gadgets.phase import phase, phase_each, scaled


class Comb(NamedTuple):
    """A path, and the site of it on which each tooth hangs. A tooth is one site, or one with another behind.

    The travellers start on the path's first sites, and the inputs on all the others and on the teeth. A tooth
    hangs where every traveller comes: from the last of their starts to the path's last site but one.
    """

    path: Sequence[Site]
    teeth: Mapping[tuple[Site, ...], Site]

    def moves(self, width: int, travellers: int) -> dict[Site, Site]:
        """Return where the input on each site ends. An odd number of rounds turns each tooth round."""
        found = dict(zip(self.path[travellers:], self.path, strict=False))
        for tooth in self.teeth:
            found.update(zip(tooth, tooth[:: (-1) ** width], strict=True))
        return found


def steps_on_each_coupler(on_path: int, travellers: int) -> list[float]:
    """Return about how many steps pass over each coupler of the path. They are fewer at its ends."""
    couplers = on_path + travellers - 1
    return [
        min(place + 1.5, travellers, travellers + (couplers - place - 3) / 2) for place in range(couplers)
    ]


def places_of_outputs(length: int, width: int) -> set[int]:
    """Return the places on a path where the outputs end: its last ones, about one clean site."""
    return set(range(length - width - 1, length)) - {length - 1 - min(width, 2)}


def stages(comb: Comb, weights: Mapping[Site, int], width: int, offset: int) -> tuple[CountParts, Site]:
    """Return the stages, and the site that ends in |0>. `weights` go by the sites where the inputs start."""
    path, cnot = comb.path, functools.cache(cirq.CNOT.on)
    n, off_path = len(path) - width - 1, sum(weights[site] for tooth in comb.teeth for site in tooth)
    # A finished bit counts on as an input. The last but one need not: it turns the last one directly.
    passed = [*(weights[site] for site in path[width + 1 :]), *(-(2**bit) for bit in range(width - 2))]
    turns = [Fraction(1, 2 ** (bit + 1)) for bit in range(width)]
    homes = path[:width][::-1]

    # 2xy = x + y − (x ⊕ y): here are the terms for x alone and y alone.
    alone = scaled(weights, sum(turns))
    for bit, home in enumerate(homes):
        alone[home] = turns[bit] * (off_path + sum(passed[: n + bit]) + 2 * offset)
    pairs = [(tooth[0], tooth[1]) for tooth in comb.teeth if tooth[1:]]
    ladder = [*zip(homes, path[width:0:-1], strict=True), *pairs]
    found = [
        Stage(
            "prepare",
            [*cirq.H.on_each(homes), *phase_each(alone), *itertools.starmap(cnot, ladder)],
            [hadamard(homes), phases(alone), *(xor([a], [b]) for a, b in ladder)],
        )
    ]
    for bit in range(width):
        way = path[width - bit : width + min(n + bit, len(passed)) - bit + 1]
        angles = scaled(dict(zip(way, passed, strict=False)), -turns[bit])
        angles.pop(way[-1], None)
        teeth = Teeth(comb, weights, bit, -turns[bit], cnot)
        found.append(travelling(f"encode bit {bit}", way, angles, teeth, meets=0 < bit < width - 1))
        if 0 < bit == width - 1:
            found.append(last_meeting(way[-1], path[-1]))
    way = path[: len(passed) + 1]
    teeth = Teeth(comb, weights, width, None, cnot)
    returning = travelling("take the inputs back", way, {}, teeth, meets=False)

    # The last traveller holds the same as the one before it, which so serves the last teeth and clears it.
    spare, top, finished = way[-1], path[len(way)], way[n:-1]
    owed = {site: -(2**bit) * sum(turns[bit + 1 :]) for bit, site in enumerate(finished)}
    finish = Stage(
        "finish",
        [
            *teeth.served(top),
            *itertools.starmap(cnot, [*pairs, (top, spare)]),
            cirq.H(top),
            *phase_each(owed),
        ],
        [
            *teeth.effects([top]),
            *(xor([a], [b]) for a, b in [*pairs, (top, spare)]),
            hadamard([top]),
            phases(owed),
        ],
    )
    bits = (*finished, *path[len(way) + 1 :], top)
    return CountParts(bits[::-1], found, tidying=[returning, finish]), spare


class Teeth:
    """What one traveller does to the teeth. Each input takes a phase of its weight times `turn`, if any."""

    def __init__(
        self,
        comb: Comb,
        weights: Mapping[Site, int],
        bit: int,
        turn: Fraction | None,
        cnot: Callable[..., cirq.Operation],
    ) -> None:
        self.cnot = cnot
        self.angles = scaled(weights, turn or 0)
        # At each site of the path: a tooth's first site, the sites that walk, and its inputs as they turn.
        self.at = dict[Site, list[tuple[Site, Sequence[Site], Sequence[Site]]]]()
        for tooth, hub in comb.teeth.items():
            # In a fork, the first site's own input takes its turn between the two others.
            order = (tooth[1], tooth[0], tooth[2]) if tooth[2:] else tooth
            turning = () if turn is None else order[:: (-1) ** bit]
            self.at.setdefault(hub, []).append((tooth[0], tooth[1 : len(turning)][:: (-1) ** bit], turning))

    def served(self, hub: Site) -> Iterator[cirq.Operation]:
        """Yield the gates by which the traveller on this site serves the teeth there."""
        for first, behind, turning in self.at.get(hub, ()):
            for source, origin in itertools.zip_longest([hub, *behind], turning):
                yield self.cnot(source, first)
                yield from phase(first, self.angles.get(origin, 0))

    def effects(self, way: Sequence[Site]) -> list[Effect]:
        """Return what those gates come to, for a traveller that goes this way."""
        teeth = [tooth for hub in way for tooth in self.at.get(hub, ())]
        found = [xor(way[:1], [first for first, _, _ in teeth])]
        for k in range(max((len(turning) for _, _, turning in teeth), default=0)):
            found.append(phases({first: self.angles[each[k]] for first, _, each in teeth if each[k:]}))
            found += [xor([behind[k]], [first]) for first, behind, _ in teeth if behind[k:]]
        return [effect for effect in found if effect.targets]


def travelling(
    name: str, way: Sequence[Site], angles: Mapping[Site, Fraction | float], teeth: Teeth, meets: bool
) -> Stage:
    """Return the stage in which a traveller goes from the first site of `way` to the last.

    All that it passes moves back by one site, and takes the phase for that site. If it `meets` the traveller
    before it, that one is on the last site.
    """
    swaps, operations = list(itertools.pairwise(way)), list[cirq.Operation]()
    cnot = teeth.cnot
    for here, there in swaps:
        operations += teeth.served(here)
        if meets and there == way[-1]:
            operations += cnot(there, here), cirq.H(there)
        operations += [cnot(there, here), cnot(here, there), *phase(here, angles.get(here, 0))]
    operations += teeth.served(way[-1])
    traveller, last = way[:1], way[-1:]
    if meets:
        effects = [xor(traveller, way[1:-1]), xor(last, traveller), hadamard(last), xor(traveller, last)]
    else:
        effects = [xor(traveller, way[1:])]
    return Stage(name, operations, [*teeth.effects(way), *effects, move(swaps), phases(angles)])


def last_meeting(top: Site, second: Site) -> Stage:
    """Return the stage in which the top bit's traveller finishes the bit below, and takes its phase."""
    turn = Fraction(-1, 2)
    return Stage(
        "finish the second bit",
        [cirq.CNOT(second, top), cirq.H(second), cirq.CZ(second, top) ** float(turn)],
        [xor([second], [top]), hadamard([second]), phases({top: turn}, second)],
    )
