"""The search that lays a connected graph on a lattice which is part of the square grid.

Each qubit has a set of sites that it may still take, held as the bits of an int. A qubit must lie beside
its neighbours and on a site of its own, which narrows the sets (arc consistency). Where that stalls, the
search guesses. At a dead end it goes back to the last guess that is to blame (conflict-directed
backjumping), and after many it starts again, with the qubits that gave trouble first.
"""

import copy
import dataclasses
import heapq
import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridhwc.devices.sites import Point

# No qubit lies more rows or columns than this from the first.
_FARTHEST = 250
# On a branch that closes no cycle, a larger set of sites says too little to be worth passing on.
_LARGEST_USEFUL = 12
# A step on sets of this many bits takes about twice as long as one on tiny sets.
_BITS_A_STEP = 8_000
_COPIED_A_STEP = 50  # Qubits, when a guess saves the state.
_DEAD_ENDS_BEFORE_RESTART = 30
_EASE_OF_A_BRANCH = 4  # It can bend, so cycles are closed first.
_JITTER = 2  # After a restart, a site may seem so much farther out.


class Lattice(NamedTuple):
    """Unbroken rows, `rung` rows apart, joined in every `period`th column. Rungs alternate like bricks."""

    rung: int
    period: int


SQUARE, HEXAGONAL, HEAVY_HEX = Lattice(1, 1), Lattice(1, 2), Lattice(2, 4)


@dataclasses.dataclass
class StepsLeft:
    """The search steps that are left. Steps, unlike time, give the same answer on every machine."""

    steps: int


class _Canvas:
    """A square piece of a lattice, with one bit a site, row by row. Its centre has a rung below it."""

    def __init__(self, lattice: Lattice, reach: int) -> None:
        self.width = width = 2 * reach + 1
        self.centre = reach * width + reach
        self._eastward = self._southward = 0  # The sites that have a coupler that way.
        for row in range(width):
            band, within = divmod(row - reach, lattice.rung)
            first = (reach + band * (lattice.period // 2)) % lattice.period
            if not within:
                self._eastward |= ((1 << width - 1) - 1) << row * width
            if row < width - 1:
                self._southward |= sum(1 << col for col in range(first, width, lattice.period)) << row * width
        self.sites = self.beside((1 << width * width) - 1)
        self.junctions = (self._southward | self._southward << width) & self._eastward

    def beside(self, sites: int) -> int:
        east, south, width = self._eastward, self._southward, self.width
        return (sites & east) << 1 | (sites >> 1) & east | (sites & south) << width | (sites >> width) & south

    def point(self, site: int) -> Point:
        row, col = divmod(site, self.width)
        return row - self.width // 2, col - self.width // 2


@dataclasses.dataclass
class _State:
    allowed: list[int]  # For each qubit, the sites that it may take,
    blame: list[int]  # and the guesses that ruled out the others, with one bit for each depth.
    owners: dict[int, int]  # The qubit on each site that is taken.
    waiting: set[int]  # The qubits with no site yet, beside one that has.
    placed: set[int]
    taken: int = 0

    def copy(self) -> "_State":
        return _State(*map(copy.copy, vars(self).values()))


def _set_bits(bits: int) -> Iterator[int]:
    while bits:
        yield (top := bits.bit_length() - 1)
        bits ^= 1 << top


class Search:
    """Places a graph on a lattice. Its qubits are numbered outwards from qubit 0, which has degree 3 or 4.

    `core` holds those on or between cycles, and no qubit is more than `reach` steps from qubit 0."""

    def __init__(
        self,
        neighbours: Sequence[Sequence[int]],
        core: set[int],
        reach: int,
        lattice: Lattice,
        budget: StepsLeft,
    ) -> None:
        self._neighbours, self._core, self._budget = neighbours, core, budget
        self._canvas = _Canvas(lattice, min(reach + 1, _FARTHEST))
        self._keeps_rows = lattice == HEAVY_HEX
        self._step = 1 + self._canvas.width**2 // _BITS_A_STEP
        self._trouble = [1] * len(neighbours)
        self._random = random.Random(0)

    def run(self, below: int) -> list[Point] | None:
        """Return each qubit's point, or None. Qubit 0 is at (0, 0), and its neighbour `below` at (1, 0)."""
        canvas = self._canvas
        allowed = [canvas.junctions if len(others) > 2 else canvas.sites for others in self._neighbours]
        start = _State(allowed, [0] * len(allowed), {}, set(), set())
        for qubit, site in ((0, canvas.centre), (below, canvas.centre + canvas.width)):
            start.allowed[qubit] &= 1 << site
            if not start.allowed[qubit] or self._narrow(start, qubit) is not None:
                return None
        patience, shuffled = _DEAD_ENDS_BEFORE_RESTART, False
        while self._budget.steps > 0:
            found = self._descend(start, patience, shuffled)
            if found is None:
                return None
            if len(found.placed) == len(allowed):
                return [canvas.point(site.bit_length() - 1) for site in found.allowed]
            patience, shuffled = patience + patience // 8, True
        return None

    def _descend(self, state: _State, patience: int, shuffled: bool) -> _State | None:
        """Search until all are placed or `patience` dead ends are met. Return None if no layout exists."""
        state = state.copy()
        guesses: list[tuple[_State, int, int]] = []
        while state.waiting and patience > 0 and self._budget.steps > 0:
            qubit, site = self._guess(state, shuffled)
            guesses.append((state.copy(), qubit, site))
            state.allowed[qubit], state.blame[qubit] = 1 << site, 1 << len(guesses) - 1
            blame = self._narrow(state, qubit)
            while blame is not None:
                if not blame:
                    return None
                patience -= 1
                depth = blame.bit_length() - 1
                state, qubit, site = guesses[depth]
                del guesses[depth:]
                state.allowed[qubit] ^= 1 << site
                state.blame[qubit] |= blame ^ 1 << depth
                blame = self._narrow(state, qubit)
        return state

    def _guess(self, state: _State, shuffled: bool) -> tuple[int, int]:
        """Return the most constrained qubit, and its site that lies farthest out, where most room is.

        The tails of a heavy-hex chip are first tried along its rows, as they are usually drawn."""
        self._budget.steps -= self._step * len(state.waiting) + len(state.allowed) // _COPIED_A_STEP

        def ease(qubit: int) -> tuple[float, int]:
            sites = state.allowed[qubit].bit_count()
            return sites * (1 if qubit in self._core else _EASE_OF_A_BRANCH) / self._trouble[qubit], qubit

        def remoteness(site: int) -> float:
            row, col = self._canvas.point(site)
            if is_tail and not shuffled:
                return -abs(row)
            return math.hypot(row, col) + (_JITTER * self._random.random() if shuffled else 0)

        qubit = min(state.waiting, key=ease)
        is_tail = self._keeps_rows and qubit not in self._core
        return qubit, max(_set_bits(state.allowed[qubit]), key=remoteness)

    def _narrow(self, state: _State, changed: int) -> int | None:
        """Propagate a change in one qubit's sites. At a dead end, return the mask of guesses to blame."""
        allowed, blame, placed = state.allowed, state.blame, state.placed
        queue, queued = [(0, changed)], {changed}
        while queue and self._budget.steps > 0:
            qubit = heapq.heappop(queue)[1]
            if qubit not in queued:
                continue
            queued.remove(qubit)
            beside = self._canvas.beside(allowed[qubit])
            self._budget.steps -= self._step
            if qubit not in placed and allowed[qubit].bit_count() == 1:
                site = allowed[qubit].bit_length() - 1
                if site in state.owners:
                    return self._dead_end(state, qubit) | blame[state.owners[site]]
                self._place(state, qubit, site)
                for near in _set_bits(beside & state.taken):  # Their neighbours have lost this site.
                    queued.add(state.owners[near])
                    heapq.heappush(queue, (1, state.owners[near]))
            for other in self._neighbours[qubit]:
                if other in placed:
                    continue
                self._budget.steps -= self._step
                left = allowed[other] & beside
                if left != allowed[other]:
                    blame[other] |= blame[qubit]
                if occupied := left & state.taken:
                    left ^= occupied
                    for site in _set_bits(occupied):
                        blame[other] |= blame[state.owners[site]]
                        self._budget.steps -= 1
                if not left:
                    return self._dead_end(state, other)
                if left != allowed[other]:
                    allowed[other], size = left, left.bit_count()
                    if size <= _LARGEST_USEFUL or other in self._core:
                        queued.add(other)
                        heapq.heappush(queue, (size, other))
        return None

    def _place(self, state: _State, qubit: int, site: int) -> None:
        state.owners[site] = qubit
        state.taken |= 1 << site
        state.placed.add(qubit)
        state.waiting.discard(qubit)
        state.waiting.update(other for other in self._neighbours[qubit] if other not in state.placed)

    def _dead_end(self, state: _State, qubit: int) -> int:
        """Mark the qubit and its neighbours as giving trouble, and return the guesses to blame."""
        for each in (qubit, *self._neighbours[qubit]):
            self._trouble[each] += 1
        return state.blame[qubit]
