"""Breadth-first search, on any graph that is given by a function from a node to its neighbours."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def breadth_first(
    starts: Iterable[Node],
    neighbours: Callable[[Node], Iterable[Node]],
    postponed: Callable[[Node], bool] | None = None,
) -> Iterator[tuple[Node, Node]]:
    """Yield each node that the starts reach with its parent, nearest first. A start is its own parent.

    The search is lazy, so the graph may be infinite. It goes on from a `postponed` node only when no other
    node is waiting, which makes leaves of as many of them as it can.
    """
    waiting, later = deque(starts), deque[Node]()
    seen = set(waiting)
    yield from zip(waiting, waiting, strict=True)
    while waiting or later:
        parent = (waiting or later).popleft()
        for node in neighbours(parent):
            if node not in seen:
                seen.add(node)
                (later if postponed and postponed(node) else waiting).append(node)
                yield node, parent


def path_back(node: Node, parents: Mapping[Node, Node]) -> list[Node]:
    """Return the path from a node to the start of the search that found these parents."""
    path = [node]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path


def distances(search: Iterable[tuple[Node, Node]], farthest: float = math.inf) -> dict[Node, int]:
    """Return the number of steps from a start to each node of a search, as far as `farthest`."""
    steps: dict[Node, int] = {}
    for node, parent in search:
        if steps.get(parent, -1) >= farthest:
            break
        steps[node] = steps.get(parent, -1) + 1
    return steps
