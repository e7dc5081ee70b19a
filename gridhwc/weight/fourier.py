"""The method `fourier`: phase encoding over one spanning tree, with no ancillas.

Output j starts as y_j in |+> and must collect the phase π·y_j·S/2^j, where S is the sum less the
bits below j; a Hadamard then turns it into bit j. While the root holds y_j, every other site holds
its own bit XOR y_j: that is *frame j*. One-qubit phases in the frame give the products, since
2xy = x + y − (x ⊕ y). A finished bit i stays in the tree as one more input, of weight −2^i, which
takes the place of an inverse Fourier transform. `docs/fourier.md` has the whole method.
"""

import functools
from collections.abc import Iterator
from fractions import Fraction

import cirq

from gridhwc.blueprints.choosing import Candidate
from gridhwc.blueprints.fourier import cnot_schedule
from gridhwc.gadgets.phase import phase_each, scaled
from gridhwc.gadgets.reversible import shift
from gridhwc.layout import Layout, Patch, Site
from gridhwc.layout.moving import moved
from gridhwc.layout.sites import position
from gridhwc.stages import Part, hadamard, move, phases, xor
from gridhwc.weight.draft import Draft
from gridhwc.weight.fourier_plan import Plan, best_plan
from gridhwc.weight.request import Request


def build(request: Request, candidate: Candidate) -> Draft:
    plan, device = best_plan(request), request.device
    inputs = plan.siting.inputs
    used = {*plan.tree.sites, *(site for swap in plan.arrival for site in swap)}
    borrowed = tuple(sorted(used.difference(inputs, plan.outputs), key=position))
    patch = Patch(used, device, root=plan.tree.root, name="counter")
    return Draft(
        list(_parts(plan, request.offset)), Layout(device, inputs, plan.outputs, (), borrowed, (patch,))
    )


def _parts(plan: Plan, offset: int) -> Iterator[Part]:
    root, width = plan.tree.root, len(plan.bits)
    cnot = functools.cache(cirq.CNOT.on)

    def share(first_round: int) -> Fraction:
        """The phase that a unit of weight needs for x alone, over the rounds from this one on."""
        return Fraction(1, 2**first_round) - Fraction(1, 2**width)

    arrival = [op for output, other in plan.arrival for op in shift(other, output)]
    yield Part("bring the outputs in", arrival, [move(plan.arrival)])
    angles = scaled(plan.weights, share(0))
    yield Part(
        "prepare", [*cirq.H.on_each(plan.bits), *phase_each(angles)], [hadamard(plan.bits), phases(angles)]
    )

    finished: list[Site] = []
    schedule = cnot_schedule(root, plan.tree.edges, plan.changes)
    for frame, (change, pairs) in enumerate(zip(plan.changes, schedule, strict=True)):
        operations = [cnot(*pair) for pair in pairs]
        effects = [xor([root], plan.tree.sites[1:])]
        finished = moved(finished, change.hops)
        if (partner := change.partner) is not None:
            operations += [cirq.H(partner), cnot(root, partner)]
            handover = xor([partner], [root])
            effects = [
                move(change.hops),
                handover,
                *effects,
                handover,
                hadamard([partner]),
                xor([root], [partner]),
            ]
            finished.append(partner)
        if frame < width:
            weights = plan.weights | {site: -(2**bit) for bit, site in enumerate(finished)}
            angles = scaled(
                weights | {root: -sum(weights.values()) - 2 * offset}, -Fraction(1, 2 ** (frame + 1))
            )
            yield Part(f"encode bit {frame}", [*operations, *phase_each(angles)], [*effects, phases(angles)])

    # Left until now, these do not come between the gates that merge into one CZ at each handover.
    angles = {site: -(2**bit) * share(bit + 1) for bit, site in enumerate(finished)}
    yield Part(
        "finish",
        [*operations, cirq.H(root), *phase_each(angles)],
        [*effects, hadamard([root]), phases(angles)],
    )
    swaps = [*plan.departure, *reversed(plan.arrival)]
    yield Part("take the outputs home", [cirq.SWAP(*swap) for swap in swaps], [move(swaps)])
