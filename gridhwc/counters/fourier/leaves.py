"""How the tree's leaves take their phases for fewer gates than a fan-out costs.

A leaf with the bit B *rests* as B ⊕ A, where A is its parent's bit, and no change of frame concerns it. In
a round the parent holds A ⊕ y. The leaf may *touch* it: a CNOT makes the leaf B ⊕ y, and after its phase
another takes that back. Or it may *walk*: one CNOT the other way makes the parent B ⊕ y, and the parent takes
the leaf's phase. Nothing is undone, since a fan-out works whatever the parent holds, and the next round walks
back. With two leaves the parent goes B, A, C in one round, and C, A, B in the next.
"""

import enum
import functools
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Generic, TypeAlias

from gridhwc.counters.fourier.steps import FIRST_TOUCH, TOUCH, WALK, FrameChange, Kind, TreeStep
from gridhwc.devices.breadth_first import Node


class Gait(enum.Enum):
    """How leaves take their phases. Each way saves more gates than the one before, but may take longer."""

    PLAIN = enum.auto()  # Leaves touch, unless their parent is an output.
    TOUCHING = enum.auto()  # Those touch too, but for the rounds in which the parent changes hands.
    WALKING = enum.auto()


# For each round, the steps of one parent's leaves, each with the leaf's index; or None if they are in frame.
Visits: TypeAlias = tuple[tuple[tuple[Kind, int], ...] | None, ...]


@functools.lru_cache(maxsize=1024)
def visits(leaves: int, rounds: int, in_frame: frozenset[int], walking: bool) -> Visits:
    """Return the steps between one parent and its leaves, for each round.

    The parent holds its own bit again before each of the rounds `in_frame`, and at the end.
    """
    found: list[tuple[tuple[Kind, int], ...] | None] = []
    away: int | None = None  # The leaf whose bit the parent holds.
    for now in range(rounds):
        if now in in_frame:
            found.append(None)
            continue
        later = min([rounds, *(each for each in in_frame if each > now)]) - now - 1
        back = [] if away is None else [(WALK, away)]
        waiting = [leaf for leaf in range(leaves) if leaf != away]
        # A lone leaf comes back in the next round, so it sets out only where that ends well.
        sets_out = walking and waiting and (later % 2 if leaves == 1 else later)
        away = waiting.pop(0) if sets_out else None
        touches = [(TOUCH if now else FIRST_TOUCH, leaf) for leaf in waiting]
        found.append((*back, *touches, *([] if away is None else [(WALK, away)])))
    return tuple(found)


def rounds_in_frame(changes: Sequence[FrameChange[Node]]) -> dict[Node, frozenset[int]]:
    """Return, for each site of the hub, the rounds in which its content changes and no leaf can rest."""
    found: dict[Node, set[int]] = {}
    for frame, change in enumerate(changes):
        for site in itertools.chain(*change.hops):
            found.setdefault(site, set()).add(frame - 1)
        if change.partner is not None:
            found.setdefault(change.partner, set()).add(frame)
    return {site: frozenset(frames) for site, frames in found.items()}


class Leaves(Generic[Node]):
    """`resting[j]` gives the parent of each leaf that rests in round j, and `steps[j]` are their steps."""

    def __init__(
        self,
        root: Node,
        edges: Sequence[tuple[Node, Node]],
        lanes: Collection[Node],
        changes: Sequence[FrameChange[Node]],
        gait: Gait,
    ) -> None:
        rounds, in_frame = len(changes) - 1, rounds_in_frame(changes)
        parents = {parent for parent, _ in edges}
        groups: dict[Node, list[Node]] = {}
        for parent, child in edges:
            if child in parents or child in in_frame or child in lanes or parent == root or parent in lanes:
                continue
            if gait is not Gait.PLAIN or parent not in in_frame:
                groups.setdefault(parent, []).append(child)
        self.resting: list[dict[Node, Node]] = [{} for _ in range(rounds + 1)]
        self.steps: list[list[TreeStep[Node]]] = [[] for _ in range(rounds + 1)]
        for parent, leaves in groups.items():
            members = dict.fromkeys(leaves, parent)
            plan = visits(len(leaves), rounds, in_frame.get(parent, frozenset()), gait is Gait.WALKING)
            for now, each in enumerate(plan):
                if each is not None:
                    self.resting[now].update(members)
                    self.steps[now] += [(kind, parent, leaves[leaf]) for kind, leaf in each]


def gates_of_leaves(
    leaves: int, rounds: int, in_frame: frozenset[int], walking: bool, layers: Mapping[Kind, int]
) -> int:
    """Return the gates that one parent's leaves take over all rounds.

    Each goes out to the frame and in again once, and once more for each round that it spends there.
    """
    each = visits(leaves, rounds, in_frame, walking)
    return 2 * leaves + sum(
        2 * leaves if steps is None else sum(layers[kind] for kind, _ in steps) for steps in each
    )
