"""The chip as `place` sees it: numbered positions, the distances between them, and what a circuit costs."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Protocol, TypeAlias

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

from gridhwc.devices import Device, Site
from gridhwc.devices.sites import position
from gridhwc.errors import plural, problem
from gridhwc.jobs import Objective, Placement
from gridhwc.jobs.objectives import Key

Pair: TypeAlias = tuple[int, int]
# Two positions, and how many two-qubit gates act on them in a row.
Link: TypeAlias = tuple[int, int, int]

# Any gates on one pair of qubits merge into so many CZs.
CZS_OF_ANY_BLOCK = 3
# An unbounded device is cut to a square with so many sites for each qubit, and this margin all round.
_SITES_PER_QUBIT, _MARGIN = 2, 3
# Given sites may stretch it to so many, since the distance between each two is stored.
_MOST_SITES = 5000


class Router(Protocol):
    """A framework's own router. It sees only which pairs must meet, and in which order.

    `effort` is about how many pairs it routes in a second, and sets how many trials it is given.
    """

    effort: int

    def swaps(self, pairs: Sequence[Pair], seed: int) -> list[Pair]:
        """Return swaps of coupled positions that bring each pair together. Pairs name starting positions."""

    def layout(self, pairs: Sequence[Pair], seed: int) -> dict[int, int]:
        """Return a good starting position for each qubit of these pairs of qubits."""


class Chip:
    """A bounded device and an objective. A position is an index into `sites`.

    Attributes:
        sites: The working sites. Those of the largest connected piece come first, and are the `usable` ones.
        graph: The positions and their couplers.
        distance: The fewest couplers between each two positions. It is infinite between pieces.
    """

    def __init__(
        self, device: Device, objective: Objective, qubits: int, given: Collection[Site] = ()
    ) -> None:
        """An unbounded device is cut to hold so many qubits, their workspace and the `given` sites."""
        self.device = device if device.sites else _bounded(device, qubits, given)
        self.objective = objective
        working = sorted((site for site in self.device.sites or () if site in self.device), key=position)
        pieces = self.device.pieces(working)
        self.sites = [site for piece in pieces for site in sorted(piece, key=position)]
        self.usable = range(len(pieces[0]) if pieces else 0)
        self.index = {site: index for index, site in enumerate(self.sites)}
        self.graph = nx.empty_graph(len(self.sites))
        for site, index in self.index.items():
            self.graph.add_edges_from((index, self.index[other]) for other in self.device.neighbours(site))
        self.distance = shortest_path(nx.to_numpy_array(self.graph), unweighted=True)
        self._losses = objective.losses(Placement(self.device))

    def require_room(self, qubits: int) -> None:
        if qubits > len(self.usable):
            raise problem(
                f"The circuit does not fit on {self.device.name}.",
                "Use fewer qubits, or a larger chip.",
                needed=plural(qubits, "qubit"),
                available=f"{len(self.usable)} that work and are connected",
            )

    def key(self, links: Iterable[Link], extra: float = 0) -> Key:
        """Return the objective's key for these gates, and `extra` ones that are only estimated."""
        clock: dict[int, int] = {}
        gates, loss = 0, 0.0
        for a, b, count in links:
            clock[a] = clock[b] = max(clock.get(a, 0), clock.get(b, 0)) + count
            gates += count
            loss += count * self._loss_of_gate[a, b] if self._losses else 0
        depth = max(clock.values(), default=0)
        if not self._losses:
            return self.objective.order(depth + extra / 2, gates + extra)
        idling = (depth + extra / 2) * sum(self._losses.of_layer(self.sites[each]) for each in clock)
        return loss + idling + extra * self._typical_loss, gates + extra, depth

    @functools.cached_property
    def _loss_of_gate(self) -> dict[Pair, float]:
        pairs = self.graph.to_directed().edges
        return {(a, b): self._losses.of_gate(self.sites[a], self.sites[b]) for a, b in pairs if self._losses}

    @functools.cached_property
    def _typical_loss(self) -> float:
        return float(np.median(list(self._loss_of_gate.values())))

    def gaps(self, positions: Sequence[int]) -> float:
        """Return about how many other sites it takes to join these, by a minimum spanning tree."""
        between = self.distance[np.ix_(positions, positions)]
        reach, outside, total = between[0].copy(), list(range(1, len(positions))), 0.0
        while outside:
            nearest = outside.pop(int(reach[outside].argmin()))
            total += reach[nearest] - 1
            np.minimum(reach, between[nearest], out=reach)
        return total

    def nearest_free(self, near: Sequence[int], taken: Collection[int], count: int = 1) -> list[int]:
        """Return up to `count` positions that are not taken: beside one of `near`, and then amid them all."""
        rows = self.distance[list(near) or self.usable]
        order = np.lexsort((rows.sum(axis=0), rows.min(axis=0))).tolist()
        return list(itertools.islice((each for each in order if each not in taken), count))


def _bounded(device: Device, qubits: int, given: Collection[Site]) -> Device:
    side = math.isqrt(_SITES_PER_QUBIT * qubits) + 2 * (1 if device.all_to_all else _MARGIN)
    corners = [position(site) for site in given] or [(0, 0)]
    spans = []
    for values in zip(*corners, strict=True):
        low = min(values) - _MARGIN * bool(given)
        spans.append(range(low, max(low + side, max(values) + _MARGIN + 1)))
    if math.prod(map(len, spans)) > max(_MOST_SITES, 2 * side**2):
        raise problem(
            "The qubits start too far apart.",
            "Move them closer together, or pass initial={} to let place choose where they start.",
            spread=" by ".join(f"{max(each) - min(each) + 1:,}" for each in zip(*corners, strict=True)),
        )
    sites = frozenset(itertools.starmap(Site, itertools.product(*spans)))
    if device.all_to_all:
        return dataclasses.replace(device, sites=sites)
    couplers = {(a, b) for a in sites for b in (a + (0, 1), a + (1, 0)) if b in sites}  # noqa: RUF005
    return dataclasses.replace(device, sites=sites, couplers=frozenset(couplers))
