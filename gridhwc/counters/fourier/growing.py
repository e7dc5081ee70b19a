"""Patches that are grown from a root and its lanes, where the builder is free to choose every site."""

import functools
import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gridhwc.circuits.noise import Losses
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.fourier.cost import tree_size
from gridhwc.counters.siting import MOST_SITES_RANKED
from gridhwc.devices import Point, Site
from gridhwc.devices.breadth_first import breadth_first, distances
from gridhwc.devices.sites import diamond_radius, distance
from gridhwc.jobs import Job
from gridhwc.layout.fitting import clear_of, free_by_centrality
from gridhwc.layout.patch import lattice

# For each site of the lanes, the one before it, both counted from the root.
Lanes = dict[Point, Point]

DIRECTIONS = ((0, 1), (1, 0), (0, -1), (-1, 0))

# A grown patch is no perfect diamond: it may reach this many steps further, and wants a few sites to spare.
_MARGIN, _SPARE_SITES = 3, 4
# Found by search: a site that lies one step further out costs as much as so many idle layers for each gate.
_HURRIES = (4.0, 1.0, 0.25, 10.0)


class Growth(NamedTuple):
    """A patch as a tree, with the sites that have a role in it.

    `hub` lists the root and then the other outputs' sites. `reserved` are the sites kept for an oracle.
    """

    hub: list[Site]
    lanes: list[Site]
    reserved: list[Site]
    parents: dict[Site, Site]


class Grower:
    """Grows patches on the free sites of a device. Given `losses`, it prefers the best couplers."""

    def __init__(self, job: Job[SumClaim], losses: Losses | None = None) -> None:
        device, taken = job.device, job.placement.taken
        self._losses = losses
        self._job, self._size = job, tree_size(job)
        self.free: Callable[[Site], list[Site]] = functools.cache(
            lambda site: [other for other in device.neighbours(site) if other not in taken]
        )

    def roots(self, count: int) -> list[Site]:
        """Return up to `count` roots: those with the most free sites near them, or the best couplers."""
        device, taken = self._job.device, self._job.placement.taken
        if device.sites is None:
            return [clear_of(device, taken)((diamond_radius(self._size) + _MARGIN,) * 2)]
        usable = free_by_centrality(device, taken)
        if self._losses:
            best = (sorted(usable, key=functools.partial(self._loss_about, hurry)) for hurry in _HURRIES)
            return list(dict.fromkeys(itertools.chain(*zip(*best, strict=True))))[:count]
        ranked = usable[: max(count, MOST_SITES_RANKED // self._size)]
        return sorted(ranked, key=self._crowding)[:count]

    def is_in_the_open(self, root: Site) -> bool:
        """Return whether no site or coupler is missing or taken within a patch's reach of `root`."""
        reach = diamond_radius(self._size)
        near = itertools.takewhile(lambda site: distance(site, root) <= reach, lattice(root))
        return self._job.device.sites is None or all(len(self.free(site)) == len(DIRECTIONS) for site in near)

    def _crowding(self, root: Site) -> float:
        """Return Σ 2^distance over the nearest free sites that a patch needs, or infinity if too few."""
        steps = distances(itertools.islice(breadth_first([root], self.free), self._size + _SPARE_SITES))
        return sum(1 << each for each in steps.values()) if len(steps) >= self._size else math.inf

    def _loss(self, parent: Site, child: Site) -> float:
        """Return the loss for each gate on an edge, with the child's decay in the √n layers between gates."""
        assert self._losses is not None
        return self._losses.of_gate(parent, child) + math.sqrt(self._size) * self._losses.of_layer(child)

    def _readout(self, site: Site) -> float:
        """Return an output's readout loss, divided among the gates of its edge: two in each round."""
        assert self._losses is not None
        return self._losses.of_output(site) / (2 * (self._job.claim.width + 1))

    def _loss_as_output(self, parent: Site, child: Site) -> float:
        return self._loss(parent, child) + self._readout(child)

    def _loss_about(self, hurry: float, root: Site) -> float:
        """Return the loss of a patch grown greedily from `root`, or infinity if none fits."""
        assert self._losses is not None
        edges = list(itertools.islice(self._by_least_loss(root, {}, hurry), self._size - 1))
        steps = distances([(root, root), *((child, parent) for parent, child in edges)])
        idling = hurry * self._losses.typical_idle * sum(steps.values())
        if len(steps) < self._size or (hub := self.hub(root, {}, 0, self._job.claim.width)) is None:
            return math.inf
        return idling + sum(itertools.starmap(self._loss, edges)) + sum(map(self._readout, hub[0]))

    def _by_least_loss(
        self, root: Site, parents: dict[Site, Site], hurry: float
    ) -> Iterator[tuple[Site, Site]]:
        """Yield edges that extend the tree `parents`, those with the least loss first.

        An edge counts as better if a good one lies behind it. It counts as worse by `hurry` idle layers for
        each step from the root, since the circuit then lasts longer.
        """
        assert self._losses is not None
        loss, steps, waiting = self._loss, {root: 0}, list[tuple[float, Site, Site]]()
        for_a_step = hurry * self._losses.typical_idle

        def offer(site: Site) -> None:
            for other in self.free(site):
                if other not in steps:
                    own = loss(site, other)
                    behind = min([own, *(loss(other, far) for far in self.free(other) if far not in steps)])
                    heapq.heappush(waiting, ((own + behind) / 2 + for_a_step * steps[site], site, other))

        for child, parent in parents.items():
            steps[child] = steps[parent] + 1
        for site in steps:
            offer(site)
        while waiting:
            _, parent, child = heapq.heappop(waiting)
            if child not in steps:
                steps[child] = steps[parent] + 1
                yield parent, child
                offer(child)

    def hub(
        self, root: Site, shape: Lanes, seed: int, count: int
    ) -> tuple[list[Site], dict[Site, Site]] | None:
        """Return `count` free sites near the root, itself first, and the parents of those and of the lanes.

        Return None if they do not fit. The seed decides on which sides of the root they lie.
        """
        rng = random.Random(seed)
        parents = {root + site: root + before for site, before in shape.items()}
        if not all(site in self.free(before) for site, before in parents.items()):
            return None

        def ordered(site: Site) -> list[Site]:
            others = self.free(site)
            if self._losses:
                others = sorted(others, key=functools.partial(self._loss_as_output, site))
            others = rng.sample(others, len(others)) if seed else others
            return [other for other in others if other not in parents]

        _, *edges = itertools.islice(breadth_first([root], ordered), max(count, 1))
        near = dict(edges)
        return ([root, *near], parents | near) if len(near) + 1 >= count else None

    def grown(self, root: Site, shape: Lanes, seed: int, on_outputs: bool) -> Growth | None:
        """Return a patch grown from `root` and lanes of this shape, or None if it does not fit.

        With `on_outputs`, the lanes are the last of the outputs, and not ancillas.
        """
        first = self._job.claim.width - len(shape) * on_outputs
        if (hub := self.hub(root, shape, seed, first + self._job.placement.reserved_sites)) is None:
            return None
        (near, parents), lanes = hub, [root + site for site in shape]
        size = self._size - 1 + len(lanes) * (not on_outputs)
        edges = self._broadcast(root, lanes, near, parents)
        if self._losses:
            edges = self._by_least_loss(root, parents, _HURRIES[seed % len(_HURRIES)])
        for parent, child in itertools.islice(edges, size - len(parents)):
            parents[child] = parent
        if len(parents) < size:
            return None
        return Growth(near[:first] + lanes * on_outputs, lanes, near[first:], parents)

    def _broadcast(
        self, root: Site, lanes: Sequence[Site], near: Sequence[Site], parents: dict[Site, Site]
    ) -> Iterator[tuple[Site, Site]]:
        """Yield edges that extend the tree `parents`, in the order in which a broadcast would reach them.

        A site serves one neighbour in a layer, straight ahead if it can, which makes combs. The root and the
        lanes serve all their neighbours at once.
        """
        active, sources = [root, *lanes], {root, *lanes}
        for layer in itertools.count(1):
            fresh, served = [site for site in near if distance(site, root) == layer], set[Site]()
            for turn in range(4):
                for site in active:
                    if site in served:
                        continue
                    other = _ways_on(site, parents.get(site))[turn]
                    if other not in parents and other != root and other in self.free(site):
                        yield site, other
                        fresh.append(other)
                        served.update(() if site in sources else [site])
            active = [*fresh, *(site for site in active if site in served)]
            if not active and layer > len(near):
                return


@functools.lru_cache(maxsize=1024)
def _ways_on(site: Site, before: Site | None) -> list[Site]:
    """Return the sites straight ahead, to either side and behind, for one who comes from `before` or west."""
    down, right = (0, 1) if before is None else (site.row - before.row, site.col - before.col)
    ways = ((down, right), (right, -down), (-right, down), (-down, -right))
    return [Site(site.row + rows, site.col + cols) for rows, cols in ways]


def spokes(outputs: int) -> list[Lanes]:
    """Return the shapes in which waiting outputs can serve as lanes, each one site long, beside the root.

    Opposite lanes bring nearly every site a step closer. About half of the outputs or more should wait there,
    but never the root or the first two to follow it.
    """
    turns = [(DIRECTIONS * 2)[first : first + 4] for first in range(4)]
    chosen = [[(a,), (a, c), (a, b), (b, a, c), (d, a, c), (a, b, c), (a, d, c)] for a, b, c, d in turns]
    fitting = (ways for each in chosen for ways in each if outputs // 2 - 1 <= len(ways) <= outputs - 3)
    return [dict.fromkeys(ways, (0, 0)) for ways in [(), *fitting]]
