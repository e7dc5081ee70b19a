"""Phases that grow with the number of ones, and the fan-out onto data that carries them."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

import cirq
import sympy

from gridhwc.claims.effects import reduced
from gridhwc.devices import Site
from gridhwc.devices.sites import spell
from gridhwc.errors import brief, problem, real_number
from gridhwc.layout import Patch, Tree
from gridhwc.layout.tree import sweeps


def as_tree(region: Tree | Patch) -> Tree:
    if not isinstance(region, Tree | Patch):
        raise problem(
            "A gadget acts on a Tree or a Patch.", "Pass gridhwc.Patch(sites).", given=brief(region)
        )
    return region if isinstance(region, Tree) else region.spanning_tree()


def dirty_fan_out(region: Tree | Patch) -> Iterator[cirq.Operation]:
    """XOR the root into every other site of `region`, whatever they hold.

    Two sweeps along the edges, and no ancillas. The depth is under twice the tree's broadcast time:
    O(height) at bounded degree, and so O(√S) on a squarish patch of S sites. Zi et al., Lemma 4.1
    and Corollary 4.2.

    >>> patch = Patch(cirq.GridQubit.rect(5, 5))
    >>> len(cirq.Circuit(dirty_fan_out(patch)))
    10
    """
    tree = as_tree(region)
    return (cirq.CNOT(*pair) for sweep in sweeps(tree.root, tree.edges) for pair in sweep)


def phase(site: Site, half_turns: Fraction | float | sympy.Expr) -> list[cirq.Operation]:
    """Return diag(1, e^(iπ·half_turns)), or nothing for whole turns. A Fraction is reduced exactly."""
    if isinstance(half_turns, sympy.Expr):
        return [cirq.ZPowGate(exponent=half_turns).on(site)]
    gate = phase_gate(half_turns)
    return [] if gate is None else [gate.on(site)]


def global_phase(site: Site, half_turns: Fraction | float | sympy.Expr) -> list[cirq.Operation]:
    """Multiply the whole state by e^(iπ·half_turns), with gates on a site that they leave as it was.

    Google's devices refuse an operation that is only a phase. So two turns about Z cancel each other, and
    each carries half of the phase as its `global_shift`.
    """
    turn = half_turns if isinstance(half_turns, sympy.Expr) else reduced(half_turns)
    signs = (1, -1) if turn else ()
    return [cirq.ZPowGate(exponent=sign * turn, global_shift=sign / 2).on(site) for sign in signs]


def phase_each(half_turns: Mapping[Site, Fraction | float]) -> list[cirq.Operation]:
    return [op for site, angle in half_turns.items() for op in phase(site, angle)]


@functools.lru_cache(maxsize=4096)
def phase_gate(half_turns: Fraction | float) -> cirq.Gate | None:
    return cirq.ZPowGate(exponent=turn) if (turn := reduced(half_turns)) else None


def scaled(weights: Mapping[Site, float], unit: Fraction | float) -> dict[Site, Fraction | float]:
    """Return each site's weight times `unit`."""
    angles = {weight: weight * unit for weight in set(weights.values())}
    return {site: angles[weight] for site, weight in weights.items()}


def checked_weights(sites: Iterable[Site], weights: Mapping[Site, float] | None) -> dict[Site, float]:
    """Check a caller's weights for a gadget's data sites, and drop the zeros. All are 1 by default."""
    data = dict.fromkeys(sites, 1.0)
    if weights is None:
        return data
    if not isinstance(weights, Mapping):
        raise problem("weights must be a dict.", "Pass {site: weight}.", given=brief(weights))
    if strays := [site for site in weights if site not in data]:
        raise problem(
            "Only the sites other than the roots can have a weight.",
            "Take these out of weights, or widen the region.",
            sites=spell(strays),
        )
    return {site: weight for site, weight in weights.items() if real_number(weight, "A weight", 2)}


def phase_gadget(
    region: Tree | Patch, angle: float, weights: Mapping[Site, float] | None = None
) -> Iterator[cirq.Operation]:
    """Apply the phase exp(i·angle·y·Σ aᵢxᵢ), where y is the root and the xᵢ are the other sites.

    The weights aᵢ are 1, unless `weights` is given: then a site that it leaves out is only passed
    through. Two dirty fan-outs: depth O(√S) on a squarish patch of S sites, and no ancillas.
    Zi et al., Lemma 4.3.
    """
    tree = as_tree(region)
    data = checked_weights(tree.sites[1:], weights)
    tree, half = tree.pruned(data), real_number(angle, "The angle", 0.3) / math.pi / 2
    # 2xy = x + y − (x ⊕ y). Without the terms for x and y alone, a phase would depend on the weight.
    alone = [*phase_each(scaled(data, half)), *phase(tree.root, half * sum(data.values()))]
    return iter([*alone, *dirty_fan_out(tree), *phase_each(scaled(data, -half)), *dirty_fan_out(tree)])
