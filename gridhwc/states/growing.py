"""The search that places a tree of blocks on exactly n sites.

A tree begins as a root with an end on each register, and grows by replacing its earliest end with a row or
a split. Annealing then cuts subtrees and regrows them. Many roots start, and the better ones go on.
Sets of sites are bit masks.
"""

from __future__ import annotations

import dataclasses
import heapq
import itertools
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from gridhwc.jobs import NoRoom
from gridhwc.states.room import Room
from gridhwc.states.shapes import Shape, branches, ends, timing
from gridhwc.states.table import PlacedBlock

# How many trees take part in each round, and how often each is then cut and regrown.
_ROUNDS = ((80, 12), (24, 60), (8, 250), (2, 1000))
# The rounds have this length for n between these sizes. Fewer sites need less, and more make each cut slow.
_FULL_EFFORT = (16, 100)
# In units of the objective, layers or gates: a site that is not covered, and a usual step uphill.
_MISSING_SITE, _TEMPERATURE = 3.0, 0.35
# The weight of the figure that only breaks ties.
_TIE = 0.05
# An end that finishes so many layers before the last counts 1/e as much towards the depth.
_SOFTNESS = 2.0
# A root never moves, so many are planted: at most so many, with about so many sites in all their trees.
_MOST_ROOTS, _SITES_PLANTED = 400, 10_000
# The best couplers may lie anywhere, so the roots are multiplied by this over k: small blocks are quick.
_MORE_ROOTS_FOR_ERRORS = 12
_TRIES_FOR_A_ROOT = 10


class Register(NamedTuple):
    """A register's sites, and the fresh sites of the block that writes it, which may reuse its input's."""

    sites: tuple[int, ...]
    writer: int


_ROOT = Register((), 0)


class Spot(NamedTuple):
    """A shape on these sites, with those that it takes fresh, its price and the registers that it leaves."""

    shape: Shape
    sites: tuple[int, ...]
    fresh: int
    price: float
    registers: tuple[Register, ...]


class Part(NamedTuple):
    """A spot in a tree, with its parent's input, the last layer on each input bit, and its own last layer."""

    spot: Spot
    parent: Register
    ready: tuple[int, ...]
    finish: int


@dataclasses.dataclass
class Tree:
    """The parts, each under the register that it takes. The root takes an empty one."""

    parts: dict[Register, Part]
    used: int = 0

    def copy(self) -> Tree:
        return Tree(dict(self.parts), self.used)

    def remove(self, register: Register) -> None:
        """Remove the part that takes this register, and all below it."""
        waiting = [register]
        while waiting:
            spot = self.parts.pop(waiting.pop()).spot
            self.used &= ~spot.fresh
            waiting += spot.registers

    @property
    def depth(self) -> int:
        return max(part.finish for part in self.parts.values())

    @property
    def price(self) -> float:
        return sum(part.spot.price for part in self.parts.values())

    def placed(self, room: Room) -> PlacedBlock:
        done: dict[Register, PlacedBlock] = {}
        order = [_ROOT]
        for register in order:
            order += self.parts[register].spot.registers
        for register in reversed(order):
            shape, sites, _, _, registers = self.parts[register].spot
            done[register] = shape.placed([room.sites[s] for s in sites], [done[r] for r in registers])
        return done[_ROOT]


def search_tree(room: Room, k: int, roots: Sequence[Shape]) -> Tree:
    """Return the best tree found on `room.n` sites, or raise `NoRoom`. The search is seeded."""
    search, (few, many) = _Search(room, k), _FULL_EFFORT
    effort = min(room.n / few, 1, (many / room.n) ** 1.5)
    if room.n <= 2 * k or room.all_to_all:  # There is little to choose but the ends, or the shape.
        effort /= 8
    wanted = max(2, min(_MOST_ROOTS, _SITES_PLANTED // room.n))
    if room.weighs_errors:
        wanted, effort = wanted * max(1, _MORE_ROOTS_FOR_ERRORS // k), effort * max(1, 2 * few / room.n)
    planted = (search.planted(roots) for _ in range(wanted * _TRIES_FOR_A_ROOT))
    trees = list(itertools.islice(filter(None, planted), wanted))
    for count, cuts in _ROUNDS:
        trees = [
            search.annealed(tree, int(cuts * effort)) for tree in sorted(trees, key=search.energy)[:count]
        ]
    if search.best is None:
        raise NoRoom
    return search.best


class _Search:
    def __init__(self, room: Room, k: int) -> None:
        self.room, self.rng = room, random.Random(0)
        self.best: Tree | None = None
        self._best_key = (math.inf, math.inf)
        self._shapes = {True: ends(k), False: branches(k)}
        self._spots: dict[tuple[tuple[int, ...], bool], list[Spot]] = {}
        # A row's gates are the usual price of one more site.
        self._per_site = min((len(shape.czs) for shape in branches(k)), default=0)
        # Drawn anew for each regrowth: how often a split is tried before a row, and a cheap end passed over.
        self._splitting = self._passing = 0.0

    def planted(self, roots: Sequence[Shape]) -> Tree | None:
        """Return a tree grown from a random root, most often near the middle, or None if that has no room."""
        room, rng, shape = self.room, self.rng, self.rng.choice(roots)
        start = int(len(room.sites) * rng.random() ** (1 if room.weighs_errors else rng.choice((1, 3, 5))))
        if rng.random() < 0.1:  # A path may have to begin in a corner.
            start = min(range(len(room.sites)), key=lambda site: len(room.neighbours[site]) + rng.random())
        tree, spots = Tree({}), self._places(shape, {0: start}, 1 << start)
        if not spots or not self._attach(tree, _ROOT, rng.choice(spots), _ROOT, ()):
            return None
        self._grow(tree)
        return tree

    def annealed(self, tree: Tree, cuts: int) -> Tree:
        """Cut and regrow the tree so many times, and return the one of least energy on the way."""
        best, energy = tree, self.energy(tree)
        least = energy
        for _ in range(cuts if len(tree.parts) > 1 else 0):
            trial = tree.copy()
            if all(self._cut(trial) for _ in range(self.rng.choice((1, 1, 2, 3)))):
                self._grow(trial)
                if (new := self.energy(trial)) <= energy + _TEMPERATURE * self.rng.expovariate(1):
                    tree, energy = trial, new
                    best, least = (tree, new) if new < least else (best, least)
        return best

    def energy(self, tree: Tree) -> float:
        """Return what annealing lowers, and remember the tree if it is the best one on n sites."""
        room, depth, price = self.room, tree.depth, tree.price
        missing = room.n - tree.used.bit_count()
        if not missing and room.key(depth, price) < self._best_key:
            self.best, self._best_key = tree, room.key(depth, price)
        # A soft maximum falls whenever one of several late ends is made earlier.
        late = sum(
            math.exp((p.finish - depth) / _SOFTNESS) for p in tree.parts.values() if not p.spot.registers
        )
        layers, gates = depth + _SOFTNESS * math.log(late or 1), price + missing * self._per_site
        if room.depth_first:
            return layers + _TIE * gates + missing * max(_MISSING_SITE, self._per_site)
        return gates + (room.layer + _TIE) * layers + missing * (_MISSING_SITE + room.layer * self._per_site)

    def _cut(self, tree: Tree) -> bool:
        """Replace a subtree with an end, and return whether one fits. Late ends are cut most often."""
        parts, rng = tree.parts, self.rng
        leaves = [register for register, part in parts.items() if not part.spot.registers]
        register = max(leaves, key=lambda r: parts[r].finish) if rng.random() < 0.3 else rng.choice(leaves)
        climbing = rng.choice((0.5, 0.75, 0.9))
        while parts[register].parent != _ROOT and rng.random() < climbing:
            register = parts[register].parent
        _, parent, ready, _ = parts[register]
        tree.remove(register)
        self._passing = rng.random()
        return self._end(tree, register, parent, ready)

    def _grow(self, tree: Tree) -> None:
        """Replace ends, roughly the earliest first, until n sites are covered or no end has room."""
        rng = self.rng
        self._splitting, self._passing, blur = rng.random(), rng.random(), 2 * self._per_site * rng.random()
        leaves = [(p.finish + blur * rng.random(), r) for r, p in tree.parts.items() if not p.spot.registers]
        heapq.heapify(leaves)
        while leaves and tree.used.bit_count() < self.room.n:
            register = heapq.heappop(leaves)[1]
            old, used = tree.parts[register], tree.used
            tree.used &= ~old.spot.fresh
            spots = self._free_spots(register.sites, False, tree.used)
            way = -1 if rng.random() < self._splitting else 1
            spots.sort(key=lambda spot: way * len(spot.registers) + rng.random())
            for spot in spots:
                if self._attach(tree, register, spot, old.parent, old.ready):
                    for new in spot.registers:
                        heapq.heappush(leaves, (tree.parts[new].finish + blur * rng.random(), new))
                    break
            else:
                tree.parts[register], tree.used = old, used

    def _attach(
        self, tree: Tree, register: Register, spot: Spot, parent: Register, ready: tuple[int, ...]
    ) -> bool:
        """Add the spot with an end on each of its registers. If they do not fit, leave no site taken."""
        used, (finish, after) = tree.used, timing(spot.shape, ready)
        tree.used |= spot.fresh
        for index, (left, layers) in enumerate(zip(spot.registers, after, strict=True)):
            if not self._end(tree, left, register, layers):
                for added in spot.registers[:index]:
                    del tree.parts[added]
                tree.used = used
                return False
        tree.parts[register] = Part(spot, parent, ready, finish)
        return True

    def _end(self, tree: Tree, register: Register, parent: Register, ready: tuple[int, ...]) -> bool:
        """Finish the register, most often with the cheapest end, and return whether any fits."""
        if not (spots := self._free_spots(register.sites, True, tree.used)):
            return False
        spot = self.rng.choice(spots) if self.rng.random() < self._passing else spots[0]
        return self._attach(tree, register, spot, parent, ready)

    def _free_spots(self, register: tuple[int, ...], is_end: bool, used: int) -> list[Spot]:
        """Return the ends, or the rows and splits, that fit on this register now, cheapest first."""
        spots = self._spots.get((register, is_end))
        if spots is None or self.room.all_to_all:
            spots = self._spots[register, is_end] = [
                spot
                for shape in self._shapes[is_end]
                for spot in self._places(shape, dict(zip(shape.block.input, register, strict=True)), used)
            ]
            spots.sort(key=lambda s: s.price - self._per_site * s.shape.size + self.rng.random() / 100)
        most = self.room.n - used.bit_count() + len(register)
        return [spot for spot in spots if not spot.fresh & used and spot.shape.size <= most]

    def _places(self, shape: Shape, fixed: dict[int, int], used: int) -> list[Spot]:
        """Return all spots with these sites fixed or, on an all-to-all device, one on sites not yet used."""
        room, spots = self.room, []
        if room.all_to_all:
            count, start = len(room.sites), self.rng.randrange(len(room.sites))
            free = (s % count for s in range(start, start + count) if not used >> s % count & 1)
            ways = [tuple(fixed[s] if s in fixed else next(free, -1) for s in range(shape.size))]
        else:
            ways = shape.embeddings(fixed, room.neighbours)
        for sites in ways:
            price = sum(room.price(sites[a], sites[b]) for a, b in shape.czs)
            if -1 not in sites and price < math.inf:
                fresh = sum(1 << place for s, place in enumerate(sites) if s not in shape.block.input)
                registers = tuple(Register(tuple(sites[s] for s in each), fresh) for each in shape.registers)
                spots.append(Spot(shape, sites, fresh, price, registers))
        return spots
