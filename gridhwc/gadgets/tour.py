"""Phases between many controls and the same data, from one tour of the controls."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

import cirq

from gridhwc.claims.effects import reduced
from gridhwc.devices import Site
from gridhwc.devices.sites import spell
from gridhwc.errors import brief, listed, problem, real_number
from gridhwc.gadgets.phase import checked_weights, phase, phase_each, scaled
from gridhwc.layout import HamiltonianCycle, ring
from gridhwc.layout.tree import sweeps


def multi_phase_gadget(
    cycle: HamiltonianCycle, angles: Iterable[float], weights: Mapping[Site, float] | None = None
) -> Iterator[cirq.Operation]:
    """Apply the phase exp(i·Σⱼ angles[j]·yⱼ·Σ aᵢxᵢ): what `phase_gadget` does, for several controls.

    Control yⱼ is the root of `cycle.patches[j]`, and the data xᵢ are all other sites of the cycle and its
    patches. The weights aᵢ are 1, unless `weights` is given: then a site that it leaves out is only passed
    through. With k controls and B data, on a cycle from `plan_tour`, the depth is O(√(Bk)). It needs
    no ancillas, and every qubit ends where it began. Zi et al., Lemma 4.5; where each patch is only its
    root, Lemma 4.4.

    >>> from gridhwc.gadgets import plan_tour
    >>> cycle = plan_tour(20, 3)
    >>> len(cirq.Circuit(multi_phase_gadget(cycle, [0.1, 0.2, 0.4])).all_qubits())
    23
    """
    if not isinstance(cycle, HamiltonianCycle):
        raise problem("The gadget acts on a HamiltonianCycle.", "Get one from plan_tour.", given=brief(cycle))
    half_turns = [
        real_number(angle, "An angle", 0.3) / math.pi for angle in listed(angles, "the angles", "[0.1, 0.2]")
    ]
    if len(half_turns) != len(cycle.patches) or not half_turns:
        raise problem(
            "Each patch's root is a control, and needs one angle.",
            "Make the two agree, with at least one of each.",
            patches=len(cycle.patches),
            angles=len(half_turns),
        )
    roots, on_ring = {patch.root for patch in cycle.patches}, set(cycle.sites)
    interior = [site for patch in cycle.patches for site in patch if site not in roots]
    if cut := [site for site in interior if site in on_ring]:
        raise problem(
            "A patch may meet the cycle only at its root.", "Take these out of it.", sites=spell(cut)
        )
    if crowded := [stretch.sites[0] for stretch in cycle.corridors if len(stretch) < 2]:
        raise problem("Two roots are next to each other.", "Leave a site between them.", roots=spell(crowded))
    data = checked_weights([*interior, *(site for site in cycle if site not in roots)], weights)
    return iter(list(touring(cycle, half_turns, data, stops_of(cycle))))


def stops_of(cycle: HamiltonianCycle) -> list[int]:
    """Return the position on the cycle of each patch's root."""
    return [cycle.sites.index(patch.root) for patch in cycle.patches]


def touring(
    cycle: HamiltonianCycle,
    half_turns: Sequence[Fraction | float],
    weights: Mapping[Site, int] | Mapping[Site, float],
    ends: Sequence[int],
) -> Iterator[cirq.Operation]:
    """Yield the gates of `multi_phase_gadget`, and then slide the controls to the positions `ends`.

    Each of the `weights` belongs to what its site holds as the tour begins.
    """
    sites, length, count = cycle.sites, len(cycle), len(half_turns)
    stops, swap = stops_of(cycle), functools.cache(cirq.SWAP.on)
    stations = ring.stations(stops, length)
    fans, patch_weights = [], []
    for patch in cycle.patches:
        patch_weights.append({site: weights[site] for site in patch if weights.get(site)})
        tree = patch.spanning_tree().pruned(patch_weights[-1])
        fans.append([[cirq.CNOT(*pair) for pair in sweep] for sweep in sweeps(tree.root, tree.edges)])
        # 2xy = x + y − (x ⊕ y). The terms for x alone are paid once, for all the controls.
        yield from phase_each(scaled(patch_weights[-1], sum(half_turns) / 2))
        yield from fans[-1][0]

    carried = [weights.get(site, 0) for site in sites]
    for visit, (here, there) in enumerate(itertools.pairwise(stations)):
        for stop, ((inward, spokes, outward), held) in enumerate(zip(fans, patch_weights, strict=True)):
            # Between visits a patch holds differences along its tree, so each visit is one fan-out less.
            angle = half_turns[(stop - visit) % count]
            yield from (*spokes, *outward, *phase_each(scaled(held, -angle / 2)), *inward, *spokes)
            yield from phase(sites[stops[stop]], angle * sum(held.values()) / 2)
        for control, start, end in ring.slide(here, there, length):
            a, b = start % length, end % length
            # A control's first crossings meet each datum once. Later ones only take it to its next stop.
            if end - stops[control] <= length - count and (turn := reduced(half_turns[control] * carried[b])):
                yield cirq.CZPowGate(exponent=turn).on(sites[a], sites[b])
            yield swap(sites[a], sites[b])
            carried[a], carried[b] = carried[b], carried[a]
    for _, _, outward in fans:
        yield from outward
    for _, start, end in ring.slide(stations[-1], ends, length):
        yield swap(sites[start % length], sites[end % length])
