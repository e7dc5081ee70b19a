"""The two-qubit steps of the Fourier counter, round by round.

The *sources* are the root and any clean *lanes* that lead from it. A lane holds a copy of the root only while
the sites beside it read it, and is cleared and filled again while those sweep their own subtrees.
"""

from collections.abc import Collection, Iterator, Sequence

from gridhwc.counters.fourier.leaves import Leaves
from gridhwc.counters.fourier.steps import CNOT, FINISH, HOP, FrameChange, TreeStep
from gridhwc.devices.breadth_first import Node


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
    for frame, change in enumerate(changes):
        clean = lanes_at(change, lanes, changes[0])
        # A fan-out leaves |+> alone, so it can skip a branch that holds nothing else.
        skipped = set(change.unused)
        for parent, child in reversed(edges if skipped else ()):
            if child not in skipped:
                skipped.discard(parent)
        inward, outward, clearing = [], [], []
        # The last entry is empty, and so serves before the first round too.
        rested, rests = leaves.resting[frame - 1], leaves.resting[frame]
        for parent, child in edges:
            if child in skipped:
                continue
            step = CNOT, parent, child
            if child in clean:
                clearing.append(step)
            elif parent != root and parent not in clean and child not in rested:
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
