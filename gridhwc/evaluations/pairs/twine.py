"""A network of all pairs on a tree of sites, after Parity Twine (Dreier et al., arXiv:2501.14020).

The inputs take turns as the *token*. Before turn i, each waiting site holds its own bit XOR x_(i−1). The
token thus holds x_i ⊕ x_(i−1), and XORing it into a waiting site makes the pair x_j ⊕ x_i appear there. It
then retires on a leaf of the waiting tree. In each turn, a waiting site takes

- two CNOTs if the token passes through it, which moves its bit one site along;
- one if it lies beside the token's path;
- one if it is a leaf that *walks*: it keeps the XOR of two bits, and so takes its parent from one of them to
  the other;
- two otherwise, in the sweeps of a fan-out.
"""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

from gridhwc.devices.breadth_first import breadth_first, path_back

Node = TypeVar("Node", bound=Hashable)
# Each node's parent. Parents come before their children, and the root is first and is its own parent.
Parents: TypeAlias = Mapping[Node, Node]
_Pairs: TypeAlias = list[tuple[Node, Node]]

# Leaves must walk for so many turns to repay the gates that start and stop them.
_SHORTEST_WALK = 3


def retiring_order(tree: Parents[Node]) -> list[Node]:
    """Return the nodes, each straight after its subtrees. The tallest subtree is dearest, and goes first."""
    height, children = dict.fromkeys(tree, 0), {node: list[Node]() for node in tree}
    root, *others = tree
    for node in reversed(others):
        height[tree[node]] = max(height[tree[node]], height[node] + 1)
        children[tree[node]].append(node)
    order, stack = [], [root]
    while stack:
        order.append(stack.pop())
        stack += sorted(children[order[-1]], key=height.__getitem__, reverse=True)
    return order[::-1]


def loads(tree: Parents[Node], moving: bool) -> Iterator[tuple[Node, int]]:
    """Yield each node but the root, with about how many CNOTs `network` puts between it and its parent."""
    order = retiring_order(tree)
    # The turn in which the first node of each subtree retires.
    first: dict[Node, int] = {}
    for turn, node in enumerate(order):
        first.setdefault(tree[node], first.setdefault(node, turn))
    for turn, node in enumerate(order[:-1]):
        before, is_leaf = first[node], first[node] == turn
        swept = 0 if is_leaf else first[tree[node]] if moving else before
        yield node, before + swept + 2 * (turn + 1 - before) + (3 if before else 1)


def network(tree: Parents[Node], moving: bool) -> _Pairs[Node]:
    """Return CNOTs, as (control, target), in which the parity of each pair of nodes appears.

    If `moving`, each token travels from the root to where it retires, and the bits end permuted. Otherwise it
    stays where it is, and every bit ends at home.
    """
    order = retiring_order(tree)
    paths = [path_back(node, tree)[::-1] if moving else [node] for node in order[:-1]]
    branches, leaves = _branches(tree, order, paths)
    gates: _Pairs[Node] = []
    # Each parent's leaves in the order of its next walk, and whether it holds its own bit.
    walks: dict[Node, tuple[list[Node], bool]] = {}
    for turn, path in enumerate(paths):
        for parent, some in leaves[turn].items():
            if parent not in walks and leaves[turn + _SHORTEST_WALK - 1].get(parent) == some:
                # The leaves come to hold a ⊕ b, b ⊕ c, and so on, and the parent the last of those bits.
                start = [pair for leaf in some for pair in ((parent, leaf), (leaf, parent))]
                gates += start if some[1:] else start[:1]
                walks[parent] = some[::-1], not some[1:]
        walking = {leaf for some, _ in walks.values() for leaf in some}
        gates += _pass(path, [edge for edge in branches[turn] if edge[1] not in walking])
        for parent, (some, at_home) in list(walks.items()):
            if leaves[turn + 1].get(parent) == leaves[turn][parent]:
                gates += [(leaf, parent) for leaf in some]
                walks[parent] = some[::-1], not at_home
            else:
                gates += _last_walk(parent, *walks.pop(parent), moving)
    return gates + _decoding(tree, order)


def _branches(
    tree: Parents[Node], order: Sequence[Node], paths: Sequence[Sequence[Node]]
) -> tuple[list[_Pairs[Node]], list[dict[Node, list[Node]]]]:
    """Return for each turn the edges that lead away from its path, and the leaves that could walk."""
    near = {node: list[Node]() for node in tree}
    for node in order[:-1]:
        near[node].append(tree[node])
        near[tree[node]].append(node)
    branches, leaves = [], [dict[Node, list[Node]]() for _ in range(len(paths) + _SHORTEST_WALK)]
    for turn, path in enumerate(paths):
        search = itertools.islice(breadth_first(path, near.__getitem__), len(path), None)
        branches.append([(parent, node) for node, parent in search])
        on_path = set(path)
        for parent, node in branches[-1]:
            if len(near[node]) == 1 and parent not in on_path:
                leaves[turn].setdefault(parent, []).append(node)
        near[tree[path[-1]]].remove(path[-1])
    return branches, leaves


def _pass(path: Sequence[Node], branches: _Pairs[Node]) -> _Pairs[Node]:
    """Move the token along the path, and XOR it into every other node of the path and the branches."""
    spokes: dict[Node, _Pairs[Node]] = {node: [] for node in path}
    outward: _Pairs[Node] = []
    for edge in branches:
        spokes.get(edge[0], outward).append(edge)
    gates = outward[::-1]
    for here, there in itertools.pairwise(path):
        gates += [*spokes[here], (there, here), (here, there)]
    return gates + spokes[path[-1]] + outward


def _last_walk(parent: Node, leaves: Sequence[Node], at_home: bool, moving: bool) -> _Pairs[Node]:
    """Walk once more, and hand each leaf a bit again: its own, unless the bits are `moving`."""
    gates = [pair for leaf in leaves for pair in ((leaf, parent), (parent, leaf))]
    if moving:
        return gates[:-2] + gates[-1:]
    if not at_home:
        return gates
    # The bits are handed out on the way back. At the far end, two equal CNOTs cancel.
    there = [(leaf, parent) for leaf in leaves[:-1]]
    return there + _last_walk(parent, leaves[::-1], False, moving)[1:]


def _decoding(tree: Parents[Node], order: Sequence[Node]) -> _Pairs[Node]:
    """Turn the retired tokens x_1, x_1 ⊕ x_2, x_2 ⊕ x_3, … into single bits.

    Each node adds up its children, the last first, and leaves each with the XOR of their two bits. The sum of
    a subtree that holds x_1 is a single bit already. The others get theirs from their parents.
    """
    single = set(path_back(order[0], tree))
    children = {node: list[Node]() for node in tree}
    upward: _Pairs[Node] = []
    for node in order:
        for child in reversed(children[node]):
            upward += [(child, node)] if child in single else [(child, node), (node, child)]
        children[tree[node]].append(node)
    return upward + [(parent, node) for node, parent in tree.items() if node not in single]
