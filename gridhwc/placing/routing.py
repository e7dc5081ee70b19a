"""Running a stretch of the user's steps. The framework's router chooses every swap.

A router takes the gates in one order, but diagonal gates commute. So it is asked several times, with the
nearest pairs first, and each gate runs as soon as the swaps have brought its qubits together.
"""

import heapq
import random
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.errors import problem
from gridhwc.placing.chip import CZS_OF_ANY_BLOCK, Chip, Link, Router
from gridhwc.placing.steps import Step

# A router that is asked again every few swaps is shown only so many pairs.
_PAIRS_AHEAD = 100
# Asking a router, and following one of its swaps, each take as long as routing so many pairs.
_PAIRS_OF_A_CALL, _PAIRS_OF_A_SWAP = 30, 1
_MOST_TRIALS = 24


class Applied(NamedTuple):
    """A step of the user's, on these positions."""

    step: Step
    positions: tuple[int, ...]


class Swap(NamedTuple):
    """An exchange of two positions. If `onto_zero`, b holds |0>, so CNOT(a, b) and CNOT(b, a) do it."""

    a: int
    b: int
    onto_zero: bool


class Routed(NamedTuple):
    """A stretch with its swaps, and each qubit's position after it."""

    items: list[Applied | Swap]
    end: dict[int, int]

    def links(self) -> list[Link]:
        """Return the two-qubit gates, with those that follow each other on one pair merged."""
        links: list[Link] = []
        last: dict[int, int] = {}
        for item in self.items:
            if isinstance(item, Swap):
                a, b, count = item.a, item.b, CZS_OF_ANY_BLOCK - item.onto_zero
            elif item.step.cost:
                (a, b), count = item.positions, item.step.cost
            else:
                continue
            if a in last and last[a] == last.get(b):
                links[last[a]] = a, b, min(links[last[a]][2] + count, CZS_OF_ANY_BLOCK)
            else:
                last[a] = last[b] = len(links)
                links.append((a, b, count))
        return links

    def backwards(self, start: dict[int, int]) -> "Routed":
        """Return the same items in reverse, which end at the `start` of these."""
        items = (
            Swap(each.b, each.a, each.onto_zero) if isinstance(each, Swap) else each for each in self.items
        )
        return Routed(list(items)[::-1], dict(start))


class Stretch:
    """The user's steps, and which of them must wait for which."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self.followers: list[list[int]] = [[] for _ in steps]
        self.waits: list[int] = []
        self.ranks: list[int] = []  # The most two-qubit gates on a chain that leads to each step.
        barrier: dict[Hashable, list[int]] = defaultdict(list)  # The last step that is not diagonal.
        diagonal: dict[Hashable, list[int]] = defaultdict(list)  # Those since then.
        self.has_choice = False
        for index, step in enumerate(steps):
            before = {each for wire in step.wires for each in barrier[wire]}
            for wire in step.wires:
                if step.is_diagonal:
                    self.has_choice |= bool(step.cost) and any(steps[i].cost for i in diagonal[wire])
                    diagonal[wire].append(index)
                else:
                    before.update(diagonal.pop(wire, ()))
                    barrier[wire] = [index]
            for each in before:
                self.followers[each].append(index)
            self.waits.append(len(before))
            self.ranks.append(max((self.ranks[each] + bool(steps[each].cost) for each in before), default=0))

    def routings(
        self, start: Mapping[int, int], chip: Chip, router: Router, seconds: float
    ) -> Iterator[Routed]:
        """Yield routings from `start`: one at least, and more for about so many seconds."""
        work, size = 0, sum(bool(step.cost) for step in self.steps)
        for seed in range(_MOST_TRIALS):
            run = _Run(self, start, chip)
            # Asking again and again takes work that grows with the square of the pairs.
            can_repeat = self.has_choice and size * min(size, _PAIRS_AHEAD) < 4 * seconds * router.effort
            work += run.finish(router, seed, reorder=self.has_choice and seed != 1, repeat=can_repeat)
            yield Routed([item for item in run.items if item], run.where)
            if not 0 < work < seconds * router.effort:
                return


class _Run:
    """One pass through a stretch."""

    def __init__(self, stretch: Stretch, start: Mapping[int, int], chip: Chip) -> None:
        self.where, self.items = dict(start), list[Applied | Swap | None]()
        self._stretch, self._chip, self._waits = stretch, chip, list(stretch.waits)
        self._holder = {position: qubit for qubit, position in start.items()}
        self._left = {index: step for index, step in enumerate(stretch.steps) if step.cost}
        self._apart: set[int] = set()
        # For each qubit, the item of its diagonal gate with each partner, while that could still run later.
        self._movable: dict[int, dict[int, int]] = defaultdict(dict)
        self._advance(index for index, count in enumerate(self._waits) if not count)

    def finish(self, router: Router, seed: int, reorder: bool, repeat: bool) -> int:
        """Run every step, and return how much work the router had."""
        work, chance, repeat = 0, random.Random(seed), reorder and repeat
        while self._left:
            order = list(self._left)
            if reorder:
                order.sort(key=lambda i: (self._stretch.ranks[i], self._span(i) + chance.random()))
            steps = [self._left[index] for index in order[: _PAIRS_AHEAD if repeat else None]]
            pairs = [(self.where[step.qubits[0]], self.where[step.qubits[1]]) for step in steps]
            work += len(pairs) + _PAIRS_OF_A_CALL
            for a, b in router.swaps(pairs, seed):
                self._swap(a, b)
                work += _PAIRS_OF_A_SWAP
                if not self._left or (repeat and len(self._left) < len(order) - 1):
                    break
            if len(self._left) == len(order):
                raise problem("The router left two qubits apart.", "Pass initial= with them closer together.")
        return work

    def _span(self, index: int) -> float:
        a, b = self._stretch.steps[index].qubits
        return float(self._chip.distance[self.where[a], self.where[b]])

    def _advance(self, ready: Iterable[int]) -> None:
        """Run these steps if their qubits are coupled, and then all that they free."""
        queue = sorted(ready)
        while queue:
            step = self._stretch.steps[index := heapq.heappop(queue)]
            if step.cost and self._span(index) > 1:
                self._apart.add(index)
                continue
            self._apart.discard(index)
            self._left.pop(index, None)
            if not step.is_diagonal:
                for qubit in step.qubits:
                    self._movable[qubit].clear()
            elif step.cost:
                a, b = step.qubits
                self._movable[a][b] = self._movable[b][a] = len(self.items)
            self._apply(step)
            for follower in self._stretch.followers[index]:
                self._waits[follower] -= 1
                if not self._waits[follower]:
                    heapq.heappush(queue, follower)

    def _apply(self, step: Step) -> None:
        self.items.append(Applied(step, tuple(self.where[qubit] for qubit in step.qubits)))

    def _swap(self, a: int, b: int) -> None:
        a, b = (a, b) if a in self._holder else (b, a)
        if a not in self._holder:
            return
        first, second = self._holder.pop(a), self._holder.pop(b, None)
        if second is not None:
            index = self._movable[first].pop(second, None)
            if index is not None and index == self._movable[second].pop(first, None):
                earlier, self.items[index] = self.items[index], None
                if isinstance(earlier, Applied):  # Beside the swap, it costs nothing.
                    self._apply(earlier.step)
            self.where[second], self._holder[a] = a, second
        self.where[first], self._holder[b] = b, first
        self.items.append(Swap(a, b, second is None))
        moved = {first, second}
        self._advance([index for index in self._apart if not moved.isdisjoint(self._left[index].qubits)])
