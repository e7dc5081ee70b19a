"""The gates of the method `tour`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, hadamard, move, phases
from gridhwc.claims.sums import SumClaim
from gridhwc.counters import fourier
from gridhwc.counters.draft import Draft
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.gadgets.phase import scaled
from gridhwc.gadgets.reversible import shift
from gridhwc.gadgets.tour import stops_of, touring
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import HamiltonianCycle, Layout, ring
from gridhwc.layout.moving import moved
from gridhwc.layout.tours import find_tour


def build(job: Job[SumClaim]) -> Draft:
    n, width, device = job.claim.n, job.claim.width, job.device
    if width == 1:
        # One control has nowhere to go: the tour is a single visit, which is a round of `fourier`.
        return fourier.build(job)
    cycle = find_tour(max(n, width) + width, width, device, job.placement.taken)
    if cycle is None:
        raise NoRoom
    data = data_sites(cycle)
    stages, bits = counting(cycle, dict(zip(data, job.claim.weights, strict=False)))
    layout = Layout(device, data[:n], bits[::-1], (), data[n:], cycle.patches, cycle.corridors, (cycle,))
    return Draft(stages, layout)


def data_sites(cycle: HamiltonianCycle) -> tuple[Site, ...]:
    """Return the sites of the cycle and its patches, but for the first few, which the outputs take."""
    sites = {*cycle, *(site for patch in cycle.patches for site in patch)}
    return tuple(sorted(sites.difference(cycle.sites[: len(cycle.patches)]), key=position))


def counting(cycle: HamiltonianCycle, weights: Mapping[Site, int]) -> tuple[list[Stage], tuple[Site, ...]]:
    """Return the stages of the count, and the sites of the sum, lowest bit first."""
    sites, length, stops = cycle.sites, len(cycle), stops_of(cycle)
    homes, width = ring.homes(stops, length), len(stops)
    swaps = [
        (sites[end % length], sites[start % length]) for _, start, end in ring.slide(homes, stops, length)
    ]
    roots = [patch.root for patch in cycle.patches]
    placed = dict(zip(moved(list(weights), swaps), weights.values(), strict=True))
    # The transform reverses its path, so the control that ends on the first site is for the top bit.
    half_turns = [Fraction(1, 2 ** (width - 1 - control)) for control in range(width)]
    encoded = [phases(scaled(placed, angle), root) for angle, root in zip(half_turns, roots, strict=True)]
    stages = [
        Stage("spread the outputs", [op for swap in swaps for op in shift(*swap)], [move(swaps)]),
        Stage(
            "tour",
            [*cirq.H.on_each(roots), *touring(cycle, half_turns, placed, homes)],
            [hadamard(roots), *encoded, move(swaps[::-1])],
        ),
        inverse_fourier(sites[:width][::-1]),
    ]
    return stages, sites[:width]


def inverse_fourier(path: Sequence[Site]) -> Stage:
    """Return the stage that turns the phase πS/2^j on each site j into S, top bit first, at linear depth.

    Each bit is finished at the head of the path, and then walks past those that are not yet.
    """
    operations: list[cirq.Operation] = []
    effects: list[Effect] = []
    for bit, site in enumerate(path):
        operations.append(cirq.H(path[0]))
        for step in range(1, len(path) - bit):
            pair = path[step - 1], path[step]
            operations += [cirq.CZ(*pair) ** -(0.5**step), cirq.SWAP(*pair)]
        effects += [
            hadamard([site]),
            phases({later: -(0.5**step) for step, later in enumerate(path[bit + 1 :], 1)}, site),
        ]
    effects.append(move(list(zip(path[: len(path) // 2], reversed(path), strict=False))))
    return Stage("inverse Fourier transform", operations, effects)
