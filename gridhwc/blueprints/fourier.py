"""The Fourier counter's cost, where nothing is in its way."""

import functools

from gridhwc.blueprints.outline import Outline, Tally, diamond_radius, size_of, width_of
from gridhwc.blueprints.rounds import IN_CZ, Change, rounds, timed, touched_leaves
from gridhwc.blueprints.size_limit import least_fourier_operations
from gridhwc.blueprints.trees import broadcast_edges

# Above this many sites, a tree is not searched for.
LARGEST_SEARCHED = 160
_LARGEST_TIMED = 1100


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
        costs = (_timed(edges, width, arms) for arms in arm_counts(edges, width))
        return Outline(0, *min(costs, key=lambda cost: cost[0]), operations)
    czs = (width + 1) * (2 * edges - min(edges, 4)) + 2 * (width - 1)
    if all_to_all:
        # The root serves its arms one after another, while each arm is swept in and out.
        periods = (
            max(arms + 5, 2 * (-(-edges // arms) - 1).bit_length() + 3) for arms in arm_counts(edges, width)
        )
        # The handovers add up to a sixteenth.
        return Outline(0, (width + 1) * min(periods) * 17 // 16, czs, operations)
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
    schedule = list(rounds(0, pairs, (), changes, touched_leaves(pairs, range(width))))
    return max(timed(schedule, edges + 1, IN_CZ)), sum(IN_CZ[step[0]] for steps in schedule for step in steps)
