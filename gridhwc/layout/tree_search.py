"""Improving a spanning tree by simulated annealing on its parent pointers.

The search is seeded and takes a fixed number of steps, so its result does not depend on the machine.
It works on site numbers, which are far quicker to hash than qubits.
"""

import math
import random
from collections.abc import Callable, Sequence

from gridhwc.blueprints.trees import broadcast_edges

Edges = list[tuple[int, int, int]]


def lateness(edges: Edges) -> float:
    """log Σ 2^(arrival layer): led by the last arrival, yet it rewards progress anywhere."""
    return math.log2(sum([1 << layer for _, _, layer in edges]))


def anneal(
    root: int,
    parents: dict[int, int],
    neighbours: Sequence[Sequence[int]],
    score: Callable[[Edges], float],
    steps: int,
    heat: float,
) -> dict[int, int]:
    """The parents of the best-scoring tree met. The root keeps its children.

    A step hangs one site, with its subtree, on another neighbour. `heat` is the rise in score that
    the first steps readily accept; it falls to zero.
    """
    movable = [site for site, parent in parents.items() if parent != root and len(neighbours[site]) > 1]
    if not movable:
        return parents
    rng = random.Random(0)
    best, parents = parents, dict(parents)
    least = current = score(broadcast_edges(root, parents))
    for step in range(steps):
        site = rng.choice(movable)
        old = parents[site]
        new = ancestor = rng.choice([other for other in neighbours[site] if other != old])
        while ancestor not in (root, site):
            ancestor = parents[ancestor]
        if ancestor == site:
            continue
        parents[site] = new
        trial = score(broadcast_edges(root, parents))
        if trial <= current + heat * (1 - step / steps) * rng.expovariate(1):
            current = trial
            if trial < least:
                least, best = trial, dict(parents)
        else:
            parents[site] = old
    return best
