"""Phases that grow with the number of ones."""

import functools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import cirq

from gridhwc.errors import problem
from gridhwc.gadgets.fan_out import as_tree, dirty_fan_out
from gridhwc.layout import Patch, Site, Tree
from gridhwc.layout.sites import spell


def phase(site: Site, half_turns: Fraction | float) -> list[cirq.Operation]:
    """diag(1, e^(iπ·half_turns)), or nothing for whole turns. A Fraction is reduced without rounding."""
    gate = _phase_gate(half_turns)
    return [] if gate is None else [gate.on(site)]


def phase_each(half_turns: Mapping[Site, Fraction | float]) -> list[cirq.Operation]:
    return [op for site, angle in half_turns.items() for op in phase(site, angle)]


@functools.lru_cache(maxsize=4096)
def _phase_gate(half_turns: Fraction | float) -> cirq.Gate | None:
    reduced = half_turns - 2 * round(half_turns / 2)
    return cirq.ZPowGate(exponent=float(reduced)) if reduced else None


def phase_gadget(
    region: Tree | Patch, angle: float, weights: Mapping[Site, float] | None = None
) -> Iterator[cirq.Operation]:
    """Apply the phase exp(i·angle·y·Σ aᵢxᵢ), where y is the root and the xᵢ are the other sites.

    The weights aᵢ are 1, unless `weights` is given: then a site that it leaves out is only passed
    through. Two dirty fan-outs: depth O(√S) on a squarish patch of S sites, and no ancillas.
    """
    tree = as_tree(region)
    data = dict.fromkeys(tree.sites[1:], 1.0)
    if weights is not None:
        if strays := [site for site in weights if site not in data]:
            raise problem(
                "Only the sites other than the root can have a weight.",
                "Take these out of weights, or widen the region.",
                sites=spell(strays),
            )
        data = {site: weight for site, weight in weights.items() if weight}
    tree, half = tree.pruned(data), angle / math.pi / 2
    # 2xy = x + y − (x ⊕ y). Without the terms for x and y alone, a phase would depend on the weight.
    operations = [op for site, weight in data.items() for op in phase(site, half * weight)]
    operations += phase(tree.root, half * sum(data.values()))
    operations += dirty_fan_out(tree)
    operations += [op for site, weight in data.items() for op in phase(site, -half * weight)]
    operations += dirty_fan_out(tree)
    return iter(operations)
