"""The kinds of two-qubit step in the Fourier counter, and their best order in time."""

import enum
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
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
    for steps in schedule:
        read, written, busy = done[:], done[:], [0] * size
        for kind, a, b in steps:
            if kind is CNOT:
                start = written[a] if written[a] > read[b] else read[b]
            elif kind is TOUCH or kind is FIRST_TOUCH:
                start = written[a] if written[a] > written[b] else written[b]
            else:
                start = max(read[a], written[a], read[b], written[b])
            taken, length = (busy[a] | busy[b]) >> start, layers[kind]
            if taken:
                start += first_gap(taken, length)
            end, mask = start + length, ((1 << length) - 1) << start
            busy[a] |= mask
            busy[b] |= mask
            if end > read[a]:
                read[a] = end
            if kind is CNOT:
                if end > written[b]:
                    written[b] = end
            elif kind is TOUCH or kind is FIRST_TOUCH:
                read[b] = end
            else:
                written[a] = read[b] = written[b] = end
            if starts is not None:
                starts.append(start)
        done = list(map(max, read, written))
    return done
