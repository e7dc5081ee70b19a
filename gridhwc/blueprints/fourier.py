"""The Fourier counter's schedule, m + 1 fan-outs over one tree, and its cost where nothing is in its way."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Generic

from gridhwc.blueprints.outline import Outline, Tally, diamond_radius, size_of, width_of
from gridhwc.blueprints.size_limit import least_fourier_operations
from gridhwc.blueprints.trees import Node, Pairs, broadcast_edges, sweeps

# Above this many sites, a tree is not searched for.
LARGEST_SEARCHED = 160
_LARGEST_TIMED = 1100


@dataclasses.dataclass(frozen=True)
class Change(Generic[Node]):
    """One change of frame: a fan-out from the root, which a fresh output may take over.

    The fresh output comes along `hops` to `partner`, a neighbour of the root, where the bit that the
    root has finished is left. `unused` are the outputs that stay in |+>.
    """

    hops: Pairs[Node]
    partner: Node | None
    unused: frozenset[Node]


def cnot_schedule(
    root: Node, edges: Sequence[tuple[Node, Node]], changes: Iterable[Change[Node]]
) -> Iterator[Pairs[Node]]:
    """For each change of frame, its CNOTs up to the point where the finished bit is turned into a value."""
    whole = sweeps(root, edges)
    for change in changes:
        inward, spokes, outward = whole
        if change.unused:
            # A fan-out leaves |+> alone, so it can skip a branch that holds nothing else.
            skipped = set(change.unused)
            for parent, child in reversed(edges):
                if child not in skipped:
                    skipped.discard(parent)
            if skipped:
                inward, spokes, outward = (
                    [edge for edge in sweep if edge[1] not in skipped] for sweep in whole
                )
        hops = [pair for hop in change.hops for pair in (hop, hop[::-1])]
        handover = [] if change.partner is None else [(change.partner, root)]
        # The inward sweep only reads the partner, so the handover need not wait for it.
        yield hops + handover + inward + spokes + outward + handover


def depth_of(rounds: Iterable[Pairs[int]], size: int) -> int:
    reached = [0] * size
    for pairs in rounds:
        for a, b in pairs:
            x, y = reached[a], reached[b]
            reached[a] = reached[b] = (x if x > y else y) + 1
    return max(reached)


def arm_counts(edges: int, width: int) -> list[int]:
    """On all-to-all, the numbers of the root's arms that are worth trying."""
    choices = list(range(1, min(edges, 3 * width + 4) + 1))
    if edges < LARGEST_SEARCHED:
        return choices
    full = {-(-edges // (1 << doublings)) for doublings in range((edges + 1).bit_length())}
    return sorted(full.intersection(choices))[-3:]


@functools.lru_cache(maxsize=64)
def outline(tally: Tally, all_to_all: bool, bits: int | None = None) -> Outline:
    width = bits or width_of(tally)
    edges = size_of(tally) + width - 1
    operations = least_fourier_operations(dict(tally)) * min(width, width_of(tally)) // width_of(tally)
    if all_to_all and edges <= _LARGEST_TIMED and width < 32:
        timed = (_timed(edges, width, arms) for arms in arm_counts(edges, width))
        return Outline(0, *min(timed, key=lambda cost: cost[0]), operations)
    czs = (width + 1) * (2 * edges - min(edges, 4)) + 2 * (width - 1)
    if all_to_all:
        # The root serves its arms one after another, while each arm is swept in and out.
        rounds = (
            max(arms + 5, 2 * (-(-edges // arms) - 1).bit_length() + 3) for arms in arm_counts(edges, width)
        )
        # The handovers add up to an eighth.
        return Outline(0, (width + 1) * min(rounds) * 9 // 8, czs, operations)
    # Outputs that are not next to the root hop in.
    depth = (width + 1) * (2 * max(2, diamond_radius(edges + 1)) + 2) + width
    return Outline(0, depth, czs + 2 * width * diamond_radius(width), operations)


def _timed(edges: int, width: int, arms: int) -> tuple[int, int]:
    """The depth and count on all-to-all. Node 0 is the root, and the other outputs come next."""
    parents = {
        node + 1: 0 if node < arms else node - (arms << (node // arms).bit_length() - 1) + 1
        for node in range(edges)
    }
    pairs = [edge[:2] for edge in sorted(broadcast_edges(0, parents), key=lambda edge: edge[2])]
    partners = [None, *range(1, width), None]
    changes = [
        Change[int]([], each, frozenset(range(frame + 1, width))) for frame, each in enumerate(partners)
    ]
    rounds = list(cnot_schedule(0, pairs, changes))
    return depth_of(rounds, edges + 1), sum(map(len, rounds))
