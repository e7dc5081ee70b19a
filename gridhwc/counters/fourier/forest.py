"""A tree on numbered sites, and its improvement by simulated annealing.

Every search is seeded and takes a fixed number of steps, so its result does not depend on the machine.
"""

import math
import random
from collections.abc import Callable, Collection, Sequence
from typing import Any

_NONE = -1
# A loose leaf tries a new site as often as a new parent.
_CHANCE_OF_NEW_SITE = 0.5


class Forest:
    """The subtrees that hang on the sources. Node 0 is the root.

    A node's `load` is Σ 2^(layers from it) over its subtree, where a node talks to one child in a layer. It
    is led by the last arrival, yet rewards progress anywhere, and a move changes it only on two paths.
    """

    def __init__(
        self,
        parents: dict[int, int],
        neighbours: Sequence[Sequence[int]],
        lanes: Collection[int] = (),
        loose: Collection[int] = (),
    ) -> None:
        """`parents` lists parents before their children. The data at `loose` sites may move among them."""
        self.neighbours, self.sources, self.loose = neighbours, {0, *lanes}, set(loose)
        self._plant(parents)

    def _plant(self, parents: dict[int, int]) -> None:
        size = len(self.neighbours)
        self.parent, self.load = [parents.get(node, _NONE) for node in range(size)], [1] * size
        self.children: list[list[int]] = [[] for _ in range(size)]
        for child, parent in parents.items():
            self.children[parent].append(child)
        for node in reversed(parents):
            self.load[node] = self._load_of(node)
        self.total = sum(
            self.load[v] for v, p in parents.items() if p in self.sources and v not in self.sources
        )
        self._movable = [node for node in parents if node not in self.sources]

    def own_score(self) -> float:
        return math.log2(self.total + 1)

    def edges(self) -> list[tuple[int, int]]:
        """Return the edges, parents first. Among children, lanes come first, and then the slowest."""
        found: list[tuple[int, int]] = []
        order, sources, load = [0], self.sources, self.load
        for node in order:
            children = self.children[node]
            if len(children) > 1:
                children = sorted(children, key=lambda v: (v not in sources, -load[v], v))
            order += children
            for child in children:
                found.append((node, child))
        return found

    def anneal(
        self,
        steps: int,
        heat: float,
        score: Callable[[], float] | None = None,
        seed: int = 0,
        leeway: float = math.inf,
    ) -> float:
        """Make `steps` random moves, keep the best tree met, and return its score.

        `score` is `own_score` by default. `heat` is the rise in score that the first steps readily accept; it
        falls to zero. A move that adds more than `leeway` of the total load is refused without scoring.
        """
        rng, score = random.Random(seed), score or self.own_score
        least = current = score()
        best = self._remembered()
        for step in range(steps if self._movable else 0):
            index = int(rng.random() * len(self._movable))
            site, parent = self._move(node := self._movable[index], rng)
            if parent == _NONE:
                continue
            most, old = (self.total + 1) * (1 + leeway), self._cut(node)
            self._hang(site, parent)
            trial = score() if self.total <= most else math.inf
            if trial <= current + heat * (1 - step / steps) * rng.expovariate(1):
                current, self._movable[index] = trial, site
                if trial < least:
                    least, best = trial, self._remembered()
            else:
                self._cut(site)
                self._hang(node, old)
        self._plant(self._recalled(best))
        return least

    def _remembered(self) -> Any:
        return self.edges()

    def _recalled(self, remembered: Any) -> dict[int, int]:
        return {child: parent for parent, child in remembered}

    def _move(self, node: int, rng: random.Random) -> tuple[int, int]:
        """Return a random new site and parent for the node. Only a loose leaf changes its site."""
        site, parents, draw = node, self.parent, rng.random
        if node in self.loose and not self.children[node] and draw() < _CHANCE_OF_NEW_SITE:
            near = self.neighbours[self._movable[int(draw() * len(self._movable))]]
            site = near[int(draw() * len(near))]
            if parents[site] != _NONE or site not in self.loose:
                return node, _NONE
        near = self.neighbours[site]
        parent = ancestor = near[int(draw() * len(near))]
        if site == node and parent == parents[node]:
            return node, _NONE
        while ancestor > 0 and ancestor != node:
            ancestor = parents[ancestor]
        return site, parent if ancestor == 0 else _NONE

    def _cut(self, node: int) -> int:
        parent, self.parent[node] = self.parent[node], _NONE
        self.children[parent].remove(node)
        self._update(parent, -self.load[node])
        return parent

    def _hang(self, node: int, parent: int) -> None:
        self.parent[node] = parent
        self.children[parent].append(node)
        self._update(parent, self.load[node])

    def _update(self, node: int, change: int) -> None:
        while node not in self.sources:
            change = self._load_of(node) - self.load[node]
            self.load[node] += change
            node = self.parent[node]
        self.total += change

    def _load_of(self, node: int) -> int:
        children = self.children[node]
        if len(children) < 2:
            return 1 + 2 * self.load[children[0]] if children else 1
        if len(children) == 2:
            a, b = self.load[children[0]], self.load[children[1]]
            return 1 + 2 * (a + b + (a if a < b else b))
        loads = sorted([self.load[child] for child in children], reverse=True)
        return 1 + sum([load << turn for turn, load in enumerate(loads, 1)])


class PricedForest(Forest):
    """A forest whose score is its `price`: the sum of `price_of(forest, node)` over its nodes.

    That is the price of the edges to the node's children. It may depend on which of them are leaves, and on
    nothing further down.
    """

    def __init__(self, shape: Forest, price_of: Callable[[Forest, int], float]) -> None:
        self._price_of = price_of
        parents = {child: parent for parent, child in shape.edges()}
        super().__init__(parents, shape.neighbours, shape.sources, shape.loose)

    def _plant(self, parents: dict[int, int]) -> None:
        super()._plant(parents)
        self._prices = [self._price_of(self, node) for node in range(len(self.neighbours))]
        self.price = sum(self._prices)

    def own_score(self) -> float:
        return self.price

    def _update(self, node: int, change: int) -> None:
        """Update the price after the node's children changed. The loads are stale until `_plant`."""
        # The node's parent is concerned only if it has become a leaf, or has ceased to be one.
        for each in (node, self.parent[node]) if node and len(self.children[node]) < 2 else (node,):
            price = self._price_of(self, each)
            self.price += price - self._prices[each]
            self._prices[each] = price

    def _remembered(self) -> Any:
        """Return a copy of the parents, since ordering the edges would need the loads."""
        return self.parent[:]

    def _recalled(self, remembered: Any) -> dict[int, int]:
        parents, order = {}, [0]
        for node in order:
            children = [other for other in self.neighbours[node] if remembered[other] == node]
            parents.update(dict.fromkeys(children, node))
            order += children
        return parents
