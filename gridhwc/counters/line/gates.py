"""The gates of the method `line`.

Output j starts as y_j in |+>, as in `fourier`, and every input must be XORed with it to take a phase. Here
m + 1 *travellers* do that, which hold y_0, y_0 ⊕ y_1, …, y_(m−1). Each passes the inputs in turn, by a *step*
of two opposite CNOTs: a swap that also XORs the traveller into the input. That is one iSWAP, so it costs no
more in √iSWAPs than in CZs. Beyond the inputs, a traveller meets the one before it, whose bit is then done.
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import hadamard, move, phases, xor
from gridhwc.counters.draft import CountParts
from gridhwc.devices import Site
from gridhwc.gadgets.phase import phase, phase_each, scaled


def steps_on_each_coupler(n: int, width: int) -> list[int]:
    """Return about how many steps pass over each coupler of the path. They are fewer at its ends."""
    return [min(place + 2, width + 1, n + width - place) for place in range(n + width)]


def places_of_outputs(n: int, width: int) -> set[int]:
    """Return the places on the path where the outputs end: beyond the inputs, about one clean site."""
    return set(range(n, n + width + 1)) - {n + max(width - 2, 0)}


def stages(path: Sequence[Site], weights: Sequence[int], width: int, offset: int) -> tuple[CountParts, Site]:
    """Return the stages, and the site that ends in |0>.

    The inputs start on the path's last sites, and end on its first.
    """
    n, cnot = len(weights), functools.cache(cirq.CNOT.on)
    # A finished bit counts on as an input. The last but one need not: it turns the last one directly.
    passed = [*weights, *(-(2**bit) for bit in range(width - 2))]
    turns = [Fraction(1, 2 ** (bit + 1)) for bit in range(width)]
    homes = path[:width][::-1]

    # 2xy = x + y − (x ⊕ y): here are the terms for x alone and y alone.
    alone = scaled(dict(zip(path[width + 1 :], weights, strict=True)), sum(turns))
    alone |= {home: turns[bit] * (sum(passed[: n + bit]) + 2 * offset) for bit, home in enumerate(homes)}
    ladder = list(zip(homes, path[width:0:-1], strict=True))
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
        found.append(_travelling(f"encode bit {bit}", way, angles, meets=0 < bit < width - 1, cnot=cnot))
        if 0 < bit == width - 1:
            found.append(_last_meeting(way[-1], path[-1]))
    way = path[: len(passed) + 1]
    returning = _travelling("take the inputs back", way, {}, meets=False, cnot=cnot)

    # The last traveller holds the same as the one before it, which so clears it.
    spare, top, finished = way[-1], path[len(way)], way[n:-1]
    owed = {site: -(2**bit) * sum(turns[bit + 1 :]) for bit, site in enumerate(finished)}
    finish = Stage(
        "finish",
        [cnot(top, spare), cirq.H(top), *phase_each(owed)],
        [xor([top], [spare]), hadamard([top]), phases(owed)],
    )
    bits = (*finished, *path[len(way) + 1 :], top)
    return CountParts(bits[::-1], found, tidying=[returning, finish]), spare


def _travelling(
    name: str,
    way: Sequence[Site],
    angles: Mapping[Site, Fraction | float],
    meets: bool,
    cnot: Callable[..., cirq.Operation],
) -> Stage:
    """Return the stage in which a traveller goes from the first site of `way` to the last.

    All that it passes moves back by one site, and takes the phase for that site. If it `meets` the traveller
    before it, that one is on the last site.
    """
    swaps, operations = list(itertools.pairwise(way)), list[cirq.Operation]()
    for here, there in swaps:
        if meets and there == way[-1]:
            operations += cnot(there, here), cirq.H(there)
        operations += [cnot(there, here), cnot(here, there), *phase(here, angles.get(here, 0))]
    traveller, last = way[:1], way[-1:]
    if meets:
        effects = [xor(traveller, way[1:-1]), xor(last, traveller), hadamard(last), xor(traveller, last)]
    else:
        effects = [xor(traveller, way[1:])]
    return Stage(name, operations, [*effects, move(swaps), phases(angles)])


def _last_meeting(top: Site, second: Site) -> Stage:
    """Return the stage in which the top bit's traveller finishes the bit below, and takes its phase."""
    turn = Fraction(-1, 2)
    return Stage(
        "finish the second bit",
        [cirq.CNOT(second, top), cirq.H(second), cirq.CZ(second, top) ** float(turn)],
        [xor([second], [top]), hadamard([second]), phases({top: turn}, second)],
    )
