"""Folds on given sites, with as little as one clean qubit.

Once a Toffoli has taken two qubits, they matter only if they matched, and then their values are known. So
they can be targets of other Toffolis: they are *conditionally clean* (Khattar and Gidney, arXiv:2407.17966).

Each wire has a *rank*. A *factor*, of odd rank, is one of the bits whose AND is wanted. A *blank*, of even
rank, has a known value wherever all factors of lower rank match. So a blank can take the AND of factors of
higher rank. And any wire may be XORed into one of higher rank, so neighbours change places in two CNOTs.
"""

from __future__ import annotations

import bisect
import copy
import functools
import heapq
import itertools
import random
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from gridhwc.circuits.counting import Clock
from gridhwc.devices import Device, Site
from gridhwc.devices.sites import position
from gridhwc.evaluations.patterns.folds import Fold, Price, ToffoliStep
from gridhwc.layout import Patch

# The ranks of a clean qubit, of a factor that no Toffoli has written, and of a borrowed qubit.
_CLEAN, _GIVEN, _BORROWED = 0, 10**6 + 1, 10**6 + 2
# A try on k factors takes time k² or more, so there are _EFFORT / k² tries.
_EFFORT, _MOST_TRIES = 3000, 60
_BLANKS_TRIED, _MOVES_TRIED = 2, 3


class _Move(NamedTuple):
    """One Toffoli: the blank goes to `meeting`, and the factors come to it. Wires are named by their
    places."""

    meeting: int
    blank: int
    factors: tuple[int, ...]


class _Region:
    """The sites that may be used, by number, with the cheapest ways between them."""

    def __init__(self, sites: Collection[Site], device: Device, price: Price) -> None:
        self.sites, self.price = sorted(sites, key=position), price
        self.number = {site: index for index, site in enumerate(self.sites)}
        self.graph = nx.Graph()
        for a, site in enumerate(self.sites):
            near = device.neighbours(site, self.number)
            self.graph.add_weighted_edges_from((a, self.number[b], self.price(site, b)) for b in near)
        found = dict(nx.all_pairs_dijkstra(self.graph))
        self.far = {place: lengths for place, (lengths, _) in found.items()}
        self.ways = {place: ways for place, (_, ways) in found.items()}
        self.near = {place: set(self.graph[place]) for place in self.graph}


class _Board:
    """The rank of the wire at each place, and the steps so far."""

    def __init__(self, region: _Region, ranks: list[int]) -> None:
        self.region, self.ranks, self.spent = region, ranks, 0.0
        self.steps: list[ToffoliStep] = []
        self.clock = Clock()

    @property
    def factors(self) -> list[int]:
        return [place for place, rank in enumerate(self.ranks) if rank % 2]

    @property
    def blanks(self) -> list[int]:
        return [place for place, rank in enumerate(self.ranks) if rank % 2 == 0 and rank != _BORROWED]

    def add(self, target: int, sources: Sequence[int], exchange: bool = False) -> None:
        sites = self.region.sites
        latest_first = sorted((sites[place] for place in sources), key=lambda s: -self.clock.get(s, 0))
        self.steps.append(step := ToffoliStep(sites[target], tuple(latest_first), exchange))
        step.run(self.clock)
        self.spent += sum(self.region.price(step.target, site) for site in step.partners)

    def exchange(self, a: int, b: int, wires: list[int]) -> None:
        """Exchange two neighbouring wires, and update the list of places `wires` to follow them."""
        low, high = (a, b) if self.ranks[a] <= self.ranks[b] else (b, a)
        self.add(high, [low], exchange=True)
        self.ranks[a], self.ranks[b] = self.ranks[b], self.ranks[a]
        wires[:] = [{a: b, b: a}.get(place, place) for place in wires]

    def after(self, move: _Move) -> _Board | None:
        """Return the board after this move, or None if its factors cannot all get beside the blank."""
        board, region, wires = copy.copy(self), self.region, [move.blank, *move.factors]
        board.ranks, board.steps, board.clock = self.ranks[:], self.steps[:], Clock(self.clock)
        for a, b in itertools.pairwise(region.ways[move.blank][move.meeting]):
            board.exchange(a, b, wires)
        for index in range(1, len(wires)):
            while wires[0] not in region.near[wires[index]]:
                if (ahead := region.ways[wires[index]][wires[0]][1]) not in wires[:index]:
                    board.exchange(wires[index], ahead, wires)
                elif len(move.factors) == 2:  # The blank goes between the two.
                    board.exchange(region.ways[ahead][wires[0]][-2], wires[0], wires)
                else:
                    return None
        blank, *factors = wires
        if not region.near[blank].issuperset(factors):
            return None
        board.add(blank, factors)
        for place in factors:
            board.ranks[place] = board.ranks[blank] + 2
        board.ranks[blank] += 1
        return board

    def finished(self) -> Fold:
        """Bring the last two factors together halfway, and return the fold."""
        first, second = self.factors
        way = self.region.ways[first][second]
        half = len(way) // 2
        for a, b in [*itertools.pairwise(way[:half]), *itertools.pairwise(way[half:][::-1])]:
            self.exchange(a, b, [])
        return Fold(self.steps, (self.region.sites[way[half - 1]], self.region.sites[way[half]]))


def folded(
    sites: Sequence[Site], free: Sequence[Site], ancillas: int, patch: Patch, price: Price, by_depth: bool
) -> tuple[Fold, list[Site]]:
    """Return the best fold of `sites` in some seeded tries, and the `free` sites that it takes as ancillas.

    It takes at most `ancillas` of them, and borrows any other site of the patch that it passes through.
    """
    region, rng = _Region(patch.sites, patch.device, price), random.Random(0)
    found = []
    for attempt in range(max(1, min(_MOST_TRIES, _EFFORT // len(sites) ** 2))):
        most = min(ancillas, len(free))
        clean = rng.sample(free, rng.randint(1, most) if attempt % 2 else most)
        ranks = dict.fromkeys(clean, _CLEAN) | dict.fromkeys(sites, _GIVEN)
        board = _Board(region, [ranks.get(site, _BORROWED) for site in region.sites])
        fold = _greedy(board, by_depth, rng)
        found.append((fold, sorted(fold.sites.intersection(clean), key=position)))
    return min(found, key=lambda each: each[0].rank(by_depth, price))


def _greedy(board: _Board, by_depth: bool, rng: random.Random) -> Fold:
    """Take the cheapest move, but favour the outskirts, so that no factor is left behind there."""
    region, far = board.region, board.region.far
    outwards, haste = rng.uniform(0.3, 1.5), rng.uniform(0.1, 1) * by_depth
    while len(factors := board.factors) > 2:
        centre = far[min(far, key=lambda place: sum(far[place][factor] ** 2 for factor in factors))]
        ready = [board.clock.get(site, 0) for site in region.sites]
        guesses = []
        for move in _moves(board):
            steps = far[move.meeting][move.blank] + sum(
                max(0, far[move.meeting][f] - 1) for f in move.factors
            )
            gain = sum(centre[factor] for factor in move.factors) - centre[move.meeting]
            bias = rng.random() - outwards * gain / (len(move.factors) - 1)
            start = max(ready[place] for place in (move.blank, *move.factors))
            guesses.append(
                (2 * steps / (len(move.factors) - 1) + haste * start + bias, haste * start + bias, move)
            )
        tried = ((board.after(move), bias, len(move.factors) - 1) for _, bias, move in sorted(guesses))
        scored = (((new.spent - board.spent) / ands + bias, new) for new, bias, ands in tried if new)
        board = min(itertools.islice(scored, _MOVES_TRIED), key=lambda each: each[0])[1]
    return board.finished()


def _moves(board: _Board) -> Iterator[_Move]:
    """Yield the moves worth trying, none a dead end: short ones about each place, and `_can_finish`'s
    next."""
    ranks, factors, blanks, far = board.ranks, board.factors, board.blanks, board.region.far

    @functools.cache
    def safe(blank: int, *taken: int) -> bool:
        live, spare = sorted(ranks[place] for place in factors), sorted(ranks[place] for place in blanks)
        spare.remove(blank)
        for rank in taken:
            live.remove(rank)
        return _can_finish(sorted([*live, blank + 1]), sorted(spare + [blank + 2] * len(taken)))

    for meeting, lengths in far.items():
        nearest = sorted(factors, key=lengths.__getitem__)
        for blank in heapq.nsmallest(_BLANKS_TRIED, blanks, key=lengths.__getitem__):
            above = tuple(itertools.islice((place for place in nearest if ranks[place] > ranks[blank]), 3))
            for size in range(2, min(len(above), len(factors) - 1) + 1):
                if safe(ranks[blank], *(ranks[place] for place in above[:size])):
                    yield _Move(meeting, blank, above[:size])
    second = sorted(ranks[place] for place in factors)[-2]
    level = max(ranks[place] for place in blanks if ranks[place] < second)
    for blank in (place for place in blanks if ranks[place] == level):
        pair = tuple(sorted(factors, key=lambda place: (-ranks[place], far[blank][place]))[:2])
        yield from (_Move(meeting, blank, pair) for meeting in (blank, *pair))


def _can_finish(factors: list[int], blanks: list[int]) -> bool:
    """Return whether repeatedly putting the two highest factors on the highest blank below them finishes.
    From one clean qubit it always does. Both lists are sorted ranks."""
    while len(factors) > 2:
        if not (below := bisect.bisect(blanks, factors[-2])):
            return False
        blank = blanks.pop(below - 1)
        del factors[-2:]
        bisect.insort(factors, blank + 1)
        for _ in range(2):
            bisect.insort(blanks, blank + 2)
    return True
