"""The W state on any tree of couplers, in 2n - 3 CZs.

One CNOT shares the excitation across a central edge. Each other edge takes two gates: the parent *shares*,
by turning a fresh child if it holds the excitation, and the child then *clears* the parent with a CNOT.
A child may share with its own first child before it clears its parent, so a chain advances every layer.
"""

import cmath
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import cirq

from gridhwc.devices import Site
from gridhwc.jobs import NoRoom
from gridhwc.states.room import Room

# The search grows trees until they hold so many sites in all, but no more trees than this for each qubit.
_SITES_GROWN, _TREES_PER_QUBIT = 40_000, 12
# On an all-to-all device, a parent chooses among so many children.
_CHOICES = 4


class Step(NamedTuple):
    parent: int
    child: int
    shares: bool  # Otherwise the child clears the parent.


class WTree(NamedTuple):
    """The two-qubit gates in order, beginning with the central edge, and their depth."""

    steps: list[Step]
    depth: int


def search_w_tree(room: Room) -> WTree:
    """Return the best of many random trees on `room.n` sites. The search is seeded."""
    rng = random.Random(0)
    trials = max(2, min(_SITES_GROWN // room.n, _TREES_PER_QUBIT * room.n))
    trees = (tree for _ in range(trials) if (tree := _grown(room, rng)))

    def key(tree: WTree) -> tuple[float, float]:
        return room.key(tree.depth, sum(room.price(parent, child) for parent, child, _ in tree.steps))

    if (best := min(trees, key=key, default=None)) is None:
        raise NoRoom
    return best


def _grown(room: Room, rng: random.Random) -> WTree | None:
    """Grow a tree layer by layer, in which every site acts as soon as it can."""
    first = int((len(room.sites) if room.weighs_errors else min(len(room.sites), 16)) * rng.random() ** 2)
    free = set(range(len(room.sites))) - {first}
    spare = sorted(free, reverse=True)
    eagerness, thrift = rng.random() ** 2, 10 * rng.random()

    def beside(site: int) -> list[int]:
        if not room.all_to_all:
            return [other for other in room.neighbours[site] if other in free]
        while spare and spare[-1] not in free:
            spare.pop()
        coupled = (other for other in reversed(spare) if other in free and room.price(site, other) < math.inf)
        return list(itertools.islice(coupled, _CHOICES))

    def child_for(site: int) -> int | None:
        """Take a free neighbour, preferring a good coupler and a site with room about it."""
        choices = beside(site) if len(room.sites) - len(free) < room.n else []
        if not choices:
            return None
        child = min(choices, key=lambda c: thrift * room.price(site, c) - len(beside(c)) + rng.random())
        free.remove(child)
        return child

    if (second := child_for(first)) is None:
        return None
    steps, active, depth = [Step(first, second, True)], [first, second], 1
    owes: dict[int, int] = {}  # The parent that each child has yet to clear.
    waiting = set[int]()  # The parents that are not yet cleared.
    for layer in itertools.count(2):
        rng.shuffle(active)
        busy, born = set[int](), []
        for site in active:
            if site in busy:
                continue
            parent = owes.get(site)
            may_clear = parent is not None and parent not in owes and parent not in busy
            in_a_hurry = parent is not None and may_clear and beside(parent) and rng.random() > eagerness
            if site not in waiting and not in_a_hurry and (child := child_for(site)) is not None:
                steps.append(Step(site, child, True))
                owes[child] = site
                waiting.add(site)
                busy.add(site)
                born.append(child)
            elif parent is not None and may_clear:
                steps.append(Step(owes.pop(site), site, False))
                waiting.remove(parent)
                busy.update((site, parent))
        if not busy:
            break
        depth = layer
        active = [site for site in active if site in busy or site in owes or site in waiting] + born
    return WTree(steps, depth) if len(room.sites) - len(free) == room.n else None


def w_gates(tree: WTree, sites: list[Site], amplitudes: Sequence[complex]) -> list[cirq.Operation]:
    """Return the gates for these amplitudes of all zeros and of the W state. The first is not negative.

    Unless it is 0, the excitation may be absent, so the central edge takes two gates like the others.
    """
    zeros, one = amplitudes
    served: dict[int, int] = defaultdict(lambda: 1)
    backwards: list[list[cirq.Operation]] = []
    for index, (parent, child, shares) in reversed(list(enumerate(tree.steps))):
        a, b = sites[parent], sites[child]
        if not shares:
            backwards.append([cirq.CNOT(b, a)])
            continue
        # The child's subtree takes its part of the qubits that the parent still serves.
        angle = math.atan2(math.sqrt(served[child]), math.sqrt(served[parent]))
        served[parent] += served[child]
        share = [cirq.ry(-angle)(b), cirq.CZ(a, b), cirq.ry(angle)(b)]
        if index:
            backwards.append(share)
        elif zeros:
            load = cirq.ry(2 * math.atan2(abs(one), abs(zeros)))(a)
            backwards.append([load, cirq.Z(a) ** (cmath.phase(one) / math.pi), *share, cirq.CNOT(b, a)])
        else:
            backwards.append([cirq.X(a), cirq.ry(2 * angle)(b), cirq.CNOT(b, a)])
    return [op for gates in reversed(backwards) for op in gates]
