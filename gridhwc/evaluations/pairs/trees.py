"""Finding a tree of sites on which `twine.network` is cheap: a long spine, with many leaves close to it."""

import heapq
import math
import random
from collections.abc import Sequence

from gridhwc.circuits.noise import Losses
from gridhwc.devices import Device, Site
from gridhwc.evaluations.pairs import twine

# So many spines are tried for each site of the tree. Each takes a step for each site, and all share so many.
_TRIES_PER_SITE, _MOST_STEPS = 30, 60_000
# How often a try regrows an end of the best spine, and how often a spine goes straight on where it can.
_REGROWN, _STRAIGHT = 0.7, 0.5


def best_tree(
    sites: Sequence[Site], size: int, device: Device, moving: bool, losses: Losses | None = None
) -> dict[Site, Site]:
    """Return a tree on `size` of the sites with few gates or, given `losses`, few errors, or else {}.

    The search is random, with a fixed seed. Sites go by their numbers in it.
    """
    number = {site: index for index, site in enumerate(sites)}
    near = [[number[other] for other in device.neighbours(site, number)] for site in sites]
    prices = [
        {b: losses.of_gate(sites[a], sites[b]) + 2 * losses.typical_idle if losses else 1 for b in others}
        for a, others in enumerate(near)
    ]
    near = [sorted(each, key=each.__getitem__) for each in prices]
    rng, least, best, best_spine = random.Random(0), math.inf, dict[int, int](), list[int]()
    tried: set[tuple[int, ...]] = set()
    for _ in range(max(_TRIES_PER_SITE, min(_TRIES_PER_SITE * size, _MOST_STEPS // size))):
        if best and rng.random() < _REGROWN:
            spine = best_spine[:: rng.choice([1, -1])][: rng.randint(1, len(best_spine))]
            length = len(best_spine) + rng.randint(-1, 2)
        else:
            spine, length = [rng.randrange(len(sites))], rng.randint(1, size // 2 + 1)
        _lengthen(spine, min(length, size), sites, near, rng)
        spine = spine[:: rng.choice([1, -1])]
        if tuple(spine) in tried or len(tree := _grown(spine, size, near)) < size:
            continue
        tried.add(tuple(spine))
        price = sum(load * prices[node][tree[node]] for node, load in twine.loads(tree, moving))
        if price <= least:
            least, best, best_spine = price, tree, spine
    return {sites[node]: sites[parent] for node, parent in best.items()}


def _lengthen(
    spine: list[int], length: int, sites: Sequence[Site], near: Sequence[Sequence[int]], rng: random.Random
) -> None:
    """Add random steps to the spine, until it has this length or is walled in."""
    while len(spine) < length and (free := [node for node in near[spine[-1]] if node not in spine]):
        behind = sites[spine[-2:][0]]
        ahead = [node for node in free if sites[node].row == behind.row or sites[node].col == behind.col]
        spine.append(rng.choice(ahead if ahead and rng.random() < _STRAIGHT else free))


def _grown(spine: Sequence[int], size: int, near: Sequence[Sequence[int]]) -> dict[int, int]:
    """Return a tree of up to `size` nodes about the spine, whose first node is the root.

    The spine takes its neighbours, and they take theirs. After that, the node that adds most leaves is next.
    """
    tree = dict(zip(spine, [spine[0], *spine], strict=False))
    away = dict.fromkeys(spine, 0)

    def rank(node: int) -> tuple[int, int, int, int]:
        free = sum(other not in tree for other in near[node])
        return min(away[node], 2), -free, away[node], node

    waiting = sorted(map(rank, spine))
    while waiting and len(tree) < size:
        node = (ranked := heapq.heappop(waiting))[-1]
        if ranked != rank(node):  # Others have taken some of its neighbours since.
            heapq.heappush(waiting, rank(node))
            continue
        children = [other for other in near[node] if other not in tree][: size - len(tree)]
        tree |= dict.fromkeys(children, node)
        away |= dict.fromkeys(children, away[node] + 1)
        for child in children:
            heapq.heappush(waiting, rank(child))
    return tree
