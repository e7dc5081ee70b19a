"""The gates of the method `stream`.

Output j is y_j in |+>, and in frame j each input holds its own bit XOR y_j, as in `fourier`. Token j holds
y_j ⊕ y_(j−1), so one CNOT from it takes a site to frame j, and token m takes it back to its own bit.

The first m tokens are independent and each is |+>, so the source makes each just when it is due. The last is
the XOR of the others. A token flows over clean sites, each of which is filled from behind and erased from
ahead. In the tail it passes the finished bits, which count on as inputs of weight −2^i, and it ends on the
site of output j. There it meets y_(j−1), which turns it into y_j and is then ready for its Hadamard.
"""

import functools
import itertools
from collections.abc import Iterator
from fractions import Fraction

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, hadamard, move, phases, xor
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import CountParts
from gridhwc.counters.stream.shape import Network
from gridhwc.devices import Site
from gridhwc.gadgets.phase import phase_each, scaled

# The order of a site's gates, in steps after it is filled. It first passes the token on, along a trunk before
# along a lane, so that the front never waits. Then it serves its chains, and only then is it erased.
# Where two sites merge, one that serves nothing is ready first.
_LATER, _SERVE, _ERASE = 0.1, 1.5, 4


def _flow(paths: list[list[Site]], served: list[tuple[Site, Site]]) -> Iterator[tuple[Site, Site]]:
    """Yield the CNOTs that move a token along the paths, and XOR it over each pair in `served` on its way."""
    steps, erasers, timed = {paths[0][0]: 0}, dict[Site, Site](), list[tuple[float, Site, Site]]()
    for path in paths:
        for here, there in itertools.pairwise(path):
            erasers.setdefault(here, there)
            if there not in steps:
                steps[there] = steps[here] + 1
                timed.append((steps[there] + _LATER * (erasers[here] != there), here, there))
    timed += [(steps[site] + _SERVE, site, target) for site, target in served]
    busy = {site for site, _ in served}
    timed += [(steps[site] + _ERASE + _LATER * (site in busy), by, site) for site, by in erasers.items()]
    return ((control, target) for _, control, target in sorted(timed, key=lambda each: each[0]))


def stages(network: Network, claim: SumClaim) -> CountParts:
    (spine, *branches), chains, parity, bits = network
    source, width, cnot = spine[0], len(bits), functools.cache(cirq.CNOT.on)
    turns = [Fraction(1, 2 ** (bit + 1)) for bit in range(width)]
    weights = dict(zip(network.inputs, claim.weights, strict=True))
    total = sum(claim.weights) + 2 * claim.offset

    # A chain is swept, but for its last site, which walks as a leaf of `fourier` does: it rests as its XOR
    # with its parent, and one CNOT then changes which of their two bits the parent holds.
    walkers = [(chain[-2], chain[-1]) for chain in chains if chain[2:]]
    swept = [chain[1:-1] or chain[1:] for chain in chains]
    framed = list(itertools.chain(*swept))
    outwards = [cnot(*pair) for sites in swept for pair in itertools.pairwise(sites)]
    rest, rested = [cnot(*pair) for pair in walkers], [xor([a], [b]) for a, b in walkers]
    walk, walked = [cnot(b, a) for a, b in walkers], [xor([b], [a]) for a, b in walkers]

    # 2xy = x + y − (x ⊕ y): here are the terms for x alone.
    alone = {} if claim.undone else scaled(weights, sum(turns))
    found = [Stage("prepare", [*phase_each(alone), *rest], [phases(alone), *rested])]
    for frame in range(width + 1):
        passed = bits[: max(frame - 1, 0)]
        way = spine[: len(spine) - width + frame + 1] + bits[frame : frame + 1]
        served = [(source, parity), *((chain[0], chain[1]) for chain in chains)]
        served += zip(network.tail, passed, strict=False)
        flow = itertools.starmap(cnot, _flow([way, *branches], served))
        start = cirq.H(source) if frame < width else cnot(parity, source)
        operations, end = [start, *outwards[::-1], *flow, *outwards], way[-1]
        effects: list[Effect] = [
            hadamard([source]) if frame < width else xor([parity], [source]),
            xor([source], [parity, *framed, *passed]),
            move([(source, end)]),
        ]
        if frame:  # This clears the last token, which equals the last y.
            before = bits[frame - 1]
            operations += cnot(before, end), cirq.H(before)
            effects += xor([before], [end]), hadamard([before])
        if frame == width:
            break
        if frame:
            operations.append(cnot(end, before))
            effects.append(xor([end], [before]))
        held = {site: weights[site] for site in framed} | {bits[i]: -(2**i) for i in range(frame)}
        angles = scaled(held | {end: 2**frame - 1 - total}, -turns[frame])
        others = scaled({parent: weights[walker] for parent, walker in walkers}, -turns[frame])
        operations += [*phase_each(angles), *walk, *phase_each(others)]
        effects += [phases(angles), *walked, phases(others)]
        if frame == 0 and width % 2:  # An odd number of walks would leave the two inputs swapped.
            operations += walk
            effects += walked
        else:
            for parent, walker in walkers:
                weights[parent], weights[walker] = weights[walker], weights[parent]
        found.append(Stage(f"encode bit {frame}", operations, effects))

    owed = {site: -(2**bit) * sum(turns[bit + 1 :]) for bit, site in enumerate(bits)}
    finish = Stage("finish", [*operations, *rest, *phase_each(owed)], [*effects, *rested, phases(owed)])
    return CountParts(tuple(bits[::-1]), found, tidying=[finish])
