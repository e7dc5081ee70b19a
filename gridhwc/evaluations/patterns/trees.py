"""Folds on sites of our own choosing: trees whose leaves are the qubits, and whose other nodes are clean."""

import heapq
import itertools
import math
import random
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from gridhwc.circuits.counting import Clock
from gridhwc.devices import Site
from gridhwc.evaluations.patterns.folds import Fold, ToffoliStep

# A Toffoli's layers after its later source is ready; and those that a Toffoli of three takes.
_DELAY, _DELAY_OF_THREE = 2, 5


def leaves_of(fold: Fold) -> set[Site]:
    return fold.sites.difference(step.target for step in fold.steps)


def balanced(leaves: Sequence[Site], clean: Iterator[Site]) -> Fold:
    """Return a balanced tree for all-to-all, which takes two clean sites fewer than there are leaves."""
    waiting, steps = deque(leaves), []
    while len(waiting) > 2:
        early, late = waiting.popleft(), waiting.popleft()
        steps.append(ToffoliStep(next(clean), (late, early)))
        waiting.append(steps[-1].target)
    return Fold(steps, (waiting[0], waiting[1]))


def comb_levels(leaves: int) -> int:
    """Return the number of levels in a comb with so many leaves. Level k has 2k Toffolis."""
    levels = math.isqrt(leaves - 2)
    return levels + (levels * (levels + 1) < leaves - 2)


def comb(leaves: int, top: int, left: int) -> Fold:
    """Return a tree for the open grid that needs no routing, with its corner at (top, left).

    One chain runs along a row, and from each of its nodes a chain runs along a column, up and down in turn.
    Its outline is a diamond, so its depth is about 4·√leaves.
    """
    reach = comb_levels(leaves)

    def at(row: int, column: int) -> Site:
        return Site(top + reach + row, left + reach + column)

    def nodes() -> Iterator[tuple[Site, list[Site]]]:
        for level in itertools.count():
            for along, outward in itertools.product(range(level + 1), (-1, 1)):
                column = along + 1 if outward > 0 else -along
                row = (level - along) * (way := 1 if column % 2 else -1)
                beside = at(row, column + (1 if row else outward))
                yield at(row, column), [beside, at(row + way, column)]

    return _fold(dict(itertools.islice(nodes(), leaves - 2)), (at(0, 0), at(0, 1)))


def grown(
    leaves: int, neighbours: Mapping[Site, Sequence[Site]], last: tuple[Site, Site], rng: random.Random
) -> Fold | None:
    """Grow a random tree on a chip from the pair `last`, or return None if it runs out of room.

    The leaf nearest the root is split into two or three, or moves one site on if it has room for no more.
    """
    widest, disorder, patience = rng.choice((2, 3)), rng.choice((1, 4, 16)), rng.choice((1, 4, leaves * 8))
    children: dict[Site, list[Site]] = {}
    used, missing = set(last), leaves - 2
    waiting = [(0.0, 0, False, site) for site in sorted(last)]
    while missing and waiting:
        turn, delay, has_waited, site = heapq.heappop(waiting)
        free = [other for other in neighbours[site] if other not in used]
        if len(free) == 1 and not has_waited:
            heapq.heappush(waiting, (turn + patience, delay, True, site))
        elif free:
            children[site] = rng.sample(free, min(len(free), widest, missing + 1))
            used.update(children[site])
            missing -= len(children[site]) - 1
            delay += (1, _DELAY, _DELAY_OF_THREE)[len(children[site]) - 1]
            for child in children[site]:
                heapq.heappush(waiting, (delay + disorder * rng.random(), delay, False, child))
    for site in reversed(list(children)):  # A leaf that moved on in vain comes back.
        if len(children[site]) == 1 and children[site][0] not in children:
            del children[site]
    return None if missing else _fold(children, last)


def _fold(children: Mapping[Site, Sequence[Site]], last: tuple[Site, Site]) -> Fold:
    """Return the fold of a tree, whose `children` are listed parents first."""
    clock = Clock()
    steps = []
    for site, sources in reversed(list(children.items())):
        steps.append(ToffoliStep(site, tuple(sorted(sources, key=lambda source: -clock.get(source, 0)))))
        steps[-1].run(clock)
    return Fold(steps, last)
