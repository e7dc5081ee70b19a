"""The two-qubit steps of the Fourier counter: their kinds, those of each round, and their order in time.

The *sources* are the root and any clean *lanes* that lead from it. A lane holds a copy of the root only while
the sites beside it read it, and is cleared and filled again while those sweep their own subtrees.

A leaf with the bit B *rests* as B ⊕ A, where A is its parent's bit, and no change of frame concerns it. In
a round the parent holds A ⊕ y. The leaf may *touch* it: a CNOT makes the leaf B ⊕ y, and after its phase
another takes that back. Or it may *walk*: one CNOT the other way makes the parent B ⊕ y, and the parent takes
the leaf's phase. Nothing is undone, since a fan-out works whatever the parent holds, and the next round walks
back. With two leaves the parent goes B, A, C in one round, and C, A, B in the next.
"""

import enum
import functools
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, TypeAlias

from gridhwc.circuits.bases import Basis
from gridhwc.devices.breadth_first import Node


class Kind(enum.IntEnum):
    """What a step does to its two nodes."""

    CNOT = enum.auto()  # From the first to the second.
    TOUCH = enum.auto()  # A CNOT, the second's phase, and the CNOT again.
    FIRST_TOUCH = enum.auto()  # In the first round the phase is a Clifford gate, so it comes to one CZ.
    WALK = enum.auto()  # A CNOT from the second, a leaf, to its parent, between two phases on that.
    HOP = enum.auto()  # Two opposite CNOTs.
    FINISH = enum.auto()  # A CNOT from the second, a Hadamard on it, and a CNOT back.
    SWAP = enum.auto()


# The search reads these millions of times, and a module's names are quicker than a class's.
CNOT, TOUCH, FIRST_TOUCH, WALK, HOP, FINISH, SWAP = Kind

TreeStep: TypeAlias = tuple[Kind, Node, Node]


def layers_of_steps(basis: Basis) -> dict[Kind, int]:
    """Return how long each kind of step takes in this gate set, where a CNOT takes one layer."""
    gates = {TOUCH: basis.controlled_phase, HOP: basis.hop, SWAP: basis.swap}
    return {kind: math.ceil(gates.get(kind, basis.cnot) / basis.cnot) for kind in Kind}


class FrameChange(NamedTuple, Generic[Node]):
    """One change of frame: a fan-out from the root, which a fresh output may take over.

    The fresh output comes along `hops` to `partner`, a neighbour of the root, where the bit that the
    root has finished is left. `unused` are the outputs whose turn is yet to come. A `late` handover waits for
    the partner's subtree, and so joins the fan-out's own CNOT on that pair.
    """

    hops: Sequence[tuple[Node, Node]]
    partner: Node | None
    unused: frozenset[Node]
    late: bool = False


@functools.lru_cache(maxsize=4096)
def first_gap(taken: int, length: int) -> int:
    """Return the first of `length` free layers in a row. Bit t of `taken` is set if layer t is busy."""
    for _ in range(length - 1):
        taken |= taken >> 1
    # Adding one carries as far as the lowest 0.
    return (~taken & (taken + 1)).bit_length() - 1


def finish_times(
    schedule: Iterable[Sequence[TreeStep[int]]],
    size: int,
    layers: Mapping[Kind, int],
    starts: list[int] | None = None,
    done: list[int] | None = None,
) -> list[int]:
    """Return the layer at which each node finishes the schedule, if it starts at its layer in `done`.

    If `starts` is given, each step's first layer is added to it. Within a round, CNOTs with the same
    control, or the same target, commute. So a step takes the first gap that it fits, after the steps that it
    does not commute with.
    """
    done = done or [0] * size
    for steps in filter(None, schedule):
        read, written, busy = done[:], done[:], [0] * size
        for kind, a, b in steps:
            if kind is CNOT:  # Most steps are, and the search spends most of its time here.
                start = written[a] if written[a] > read[b] else read[b]
                mask, taken = 1 << start, busy[a] | busy[b]
                while mask & taken:
                    mask, start = mask << 1, start + 1
                end = start + 1
                if end > written[b]:
                    written[b] = end
            else:
                start = written[a] if written[a] > written[b] else written[b]
                writes = kind is not TOUCH and kind is not FIRST_TOUCH
                if writes:
                    start = max(start, read[a], read[b])
                taken, length = (busy[a] | busy[b]) >> start, layers[kind]
                if taken:
                    start += first_gap(taken, length)
                read[b] = end = start + length
                mask = (1 << end) - (1 << start)
                if writes:
                    written[a] = written[b] = end
            busy[a] |= mask
            busy[b] |= mask
            if end > read[a]:
                read[a] = end
            if starts is not None:
                starts.append(start)
        done = [r if r > w else w for r, w in zip(read, written, strict=True)]
    return done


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


@functools.lru_cache(maxsize=4096)
def _steps_of_leaves(
    parent: Node, leaves: tuple[Node, ...], rounds: int, in_frame: frozenset[int], walking: bool
) -> list[list[TreeStep[Node]]]:
    """Return the `visits` to these leaves as steps. They are cached, since a move changes few of them."""
    plan = visits(len(leaves), rounds, in_frame, walking)
    return [[(kind, parent, leaves[leaf]) for kind, leaf in each or ()] for each in plan]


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
        walking, never = gait is Gait.WALKING, frozenset[int]()
        no_leaves = {parent for parent, _ in edges}.union(in_frame, lanes)
        no_rest = {root, *lanes, *(in_frame if gait is Gait.PLAIN else ())}
        groups: dict[Node, tuple[Node, ...]] = {}
        for parent, child in edges:
            if child not in no_leaves and parent not in no_rest:
                groups[parent] = (*groups.get(parent, ()), child)
        members = {leaf: parent for parent, leaves in groups.items() for leaf in leaves}
        self.resting: list[dict[Node, Node]] = [*(members.copy() for _ in range(rounds)), {}]
        for parent in in_frame.keys() & groups:
            for now, leaf in itertools.product(in_frame[parent], groups[parent]):
                self.resting[now].pop(leaf, None)
        plans = [
            _steps_of_leaves(parent, leaves, rounds, in_frame.get(parent, never), walking)
            for parent, leaves in groups.items()
        ]
        self.steps = [[step for plan in plans for step in plan[now]] for now in range(rounds)] + [[]]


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


def lanes_at(change: FrameChange[Node], lanes: Collection[Node], first: FrameChange[Node]) -> set[Node]:
    """Return the lanes that are still |0> at this change. An output is a lane only until its round."""
    return set(lanes).difference(first.unused - change.unused)


def rounds(
    root: Node,
    edges: Sequence[tuple[Node, Node]],
    lanes: Collection[Node],
    changes: Sequence[FrameChange[Node]],
    leaves: Leaves[Node],
) -> Iterator[list[TreeStep[Node]]]:
    """Yield the two-qubit steps of each round.

    `edges` are (parent, child), parents first, and otherwise the most urgent first.
    """
    cnots = [(CNOT, parent, child) for parent, child in edges]
    outputs = frozenset[Node]().union(*(change.unused for change in changes))
    from_outputs = [edge for edge in reversed(edges) if edge[0] in outputs]
    for frame, change in enumerate(changes):
        clean = lanes_at(change, lanes, changes[0])
        # A fan-out leaves |+> alone, so it can skip a branch that holds nothing else.
        skipped = set(change.unused)
        for parent, child in from_outputs:
            if child not in skipped:
                skipped.discard(parent)
        inward, outward, clearing = [], [], []
        # The last entry is empty, and so serves before the first round too.
        rested, rests = leaves.resting[frame - 1], leaves.resting[frame]
        for step in cnots:
            _, parent, child = step
            if child in skipped:
                continue
            if child in clean:
                clearing.append(step)
            elif child not in rested and parent != root and parent not in clean:
                inward.append(step)
            if child not in rests:
                outward.append(step)
        outward += leaves.steps[frame]
        steps = [(HOP, *hop) for hop in change.hops]
        if change.partner is None:
            yield steps + inward[::-1] + outward + clearing[::-1]
        elif change.late and (CNOT, root, change.partner) in outward:
            outward.remove((CNOT, root, change.partner))
            steps += [*inward[::-1], (HOP, change.partner, root), *outward, *clearing[::-1]]
            yield [*steps, (FINISH, root, change.partner)]
        else:
            # The inward sweep only reads the partner, so the handover need not wait for it.
            steps.append((CNOT, change.partner, root))
            yield [*steps, *inward[::-1], *outward, *clearing[::-1], (FINISH, root, change.partner)]
