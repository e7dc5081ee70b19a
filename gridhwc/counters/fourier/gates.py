"""The gates of the Fourier counter.

Output j starts as y_j in |+> and must collect the phase π·y_j·S/2^j, where S is the sum less the
bits below j; a Hadamard then turns it into bit j. While the root holds y_j, every other site holds
its own bit XOR y_j: that is *frame j*. One-qubit phases in the frame give the products, since
2xy = x + y − (x ⊕ y). A finished bit i stays in the tree as one more input, of weight −2^i, which
takes the place of an inverse Fourier transform. For a zero test, y_i gets no Hadamard until the end, and has
no weight. `docs/methods.md` has the whole method.
"""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, hadamard, move, phases, xor
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import CountParts, Draft
from gridhwc.counters.fourier.plan import Plan
from gridhwc.counters.fourier.steps import CNOT, FIRST_TOUCH, HOP, TOUCH, WALK, Leaves, TreeStep, lanes_at
from gridhwc.counters.fourier.trial import Prices, Trial
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.gadgets.phase import phase, phase_each, scaled
from gridhwc.gadgets.reversible import shift
from gridhwc.jobs import Job
from gridhwc.layout import Corridor, Layout, Patch
from gridhwc.layout.moving import moved


def drafted(plan: Plan, job: Job[SumClaim]) -> Draft:
    """Return the stages and the layout of the counter that the plan describes."""
    device = job.device
    used = {*plan.sites, *(site for swap in plan.arrival for site in swap)}
    borrowed = tuple(
        sorted(used.union(plan.reserved).difference(plan.inputs, plan.outputs, plan.lanes), key=position)
    )
    patch = Patch(used, device, root=plan.root, name="counter")
    corridors = tuple(Corridor(path, device) for path in _lanes(plan))
    ancillas = tuple(site for site in plan.lanes if site not in plan.bits)
    layout = Layout(device, plan.inputs, plan.outputs, ancillas, borrowed, (patch,), corridors)
    *counting, finish, homeward = _stages(plan, Trial(plan, Prices(job)).rounds(), job.claim)
    return CountParts(plan.outputs, counting, [finish, homeward], reserved=plan.reserved).draft(layout)


def _lanes(plan: Plan) -> list[list[Site]]:
    """Return the plan's lanes as paths that lead away from the root."""
    paths: list[list[Site]] = []
    lanes = set(plan.lanes)
    for parent, child in (edge for edge in plan.edges if edge[1] in lanes):
        if (path := next((path for path in paths if path[-1] == parent), None)) is None:
            paths.append(path := [parent])
        path.append(child)
    return paths


def _stages(plan: Plan, rounds: Iterable[Sequence[TreeStep[Site]]], claim: SumClaim) -> Iterator[Stage]:
    root, width, cnot = plan.root, len(plan.bits), functools.cache(cirq.CNOT.on)
    leaves = Leaves(root, plan.edges, plan.lanes, plan.changes, plan.gait)
    ready = [site for site in plan.bits if site not in plan.lanes]
    away: dict[Site, Site] = {}  # For each parent that holds a leaf's bit, that leaf.

    def to_frame(frame: int) -> list[Effect]:
        """Return the effects that lead from the end of this round to its frame, with no leaf at rest."""
        walks = [xor([leaf], [parent]) for parent, leaf in away.items()]
        return walks + [xor([parent], [leaf]) for leaf, parent in leaves.resting[frame].items()]

    def gates(
        steps: Sequence[TreeStep[Site]], angles: Mapping[Site, Fraction | float]
    ) -> Iterator[cirq.Operation]:
        owed = dict(angles)
        for kind, a, b in steps:
            if kind == CNOT:
                yield cnot(a, b)
            elif kind in (TOUCH, FIRST_TOUCH):
                yield from (cnot(a, b), *phase(b, owed.pop(b)), cnot(a, b))
            elif kind == WALK:
                yield from (*phase(a, owed.pop(away.get(a, a), 0)), cnot(b, a))
                if away.pop(a, None) is None:
                    away[a] = b
            elif kind == HOP:
                yield from (cnot(a, b), cnot(b, a))
            else:
                yield from [cnot(b, a)] if claim.zero_test else [cnot(b, a), cirq.H(b), cnot(a, b)]
        holders = {leaf: parent for parent, leaf in away.items()}
        yield from phase_each({holders.get(site, site): angle for site, angle in owed.items()})

    arrival = [op for output, other in plan.arrival for op in shift(other, output)]
    yield Stage("bring the outputs in", arrival, [move(plan.arrival)])
    angles = {} if claim.undone else scaled(plan.weights, turn_alone(0, width))
    yield Stage("prepare", [*cirq.H.on_each(ready), *phase_each(angles)], [hadamard(ready), phases(angles)])

    finished: list[Site] = []
    parents = {parent for parent, _ in plan.edges}
    for frame, (change, planned) in enumerate(zip(plan.changes, rounds, strict=True)):
        clean = lanes_at(change, plan.lanes, plan.changes[0])
        waking = [site for site in plan.bits if site not in ready and site not in clean]
        ready += waking
        effects: list[Effect] = [*to_frame(frame - 1), hadamard(waking), move(change.hops)]
        finished = moved(finished, change.hops)
        # An output without weight needs no frame, unless it must pass the frame on.
        idle = set(finished).difference(parents, [change.partner]) if claim.zero_test else set()
        steps = [step for step in planned if step[0] != CNOT or step[2] not in idle]
        fan_out = xor([root], (site for site in plan.sites[1:] if site not in clean and site not in idle))
        if (partner := change.partner) is None:
            effects.append(fan_out)
        else:
            handover = xor([partner], [root])
            effects += [handover, fan_out, handover]
            effects += [] if claim.zero_test else [hadamard([partner]), xor([root], [partner])]
            finished.append(partner)
        if frame < width:
            weights = plan.weights | {s: -(2**bit) for bit, s in enumerate(finished) if not claim.zero_test}
            weights[root] = -sum(weights.values()) - 2 * claim.offset
            angles = scaled(weights, -Fraction(1, 2 ** (frame + 1)))
            operations = [*cirq.H.on_each(waking), *gates(steps, angles)]
            yield Stage(f"encode bit {frame}", operations, [*effects, phases(angles), *to_frame(frame)[::-1]])

    # Left until now, these do not come between the gates that merge into one CZ at each handover.
    angles = {site: -(2**bit) * turn_alone(bit + 1, width) for bit, site in enumerate(finished)}
    last, angles = ([*finished, root], {}) if claim.zero_test else ([root], angles)
    yield Stage(
        "finish",
        [*gates(steps, {}), *cirq.H.on_each(last), *phase_each(angles)],
        [*effects, hadamard(last), phases(angles)],
    )
    swaps = [*plan.departure, *reversed(plan.arrival)]
    yield Stage("take the outputs home", [cirq.SWAP(*swap) for swap in swaps], [move(swaps)])


def turn_alone(first_round: int, width: int) -> Fraction:
    """Return the half turns that an input of weight 1 takes alone, from this round to the last of `width`."""
    return Fraction(1, 2**first_round) - Fraction(1, 2**width)
