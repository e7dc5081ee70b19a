"""Fan-out and parity along a tree, on any kind of node."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from gridhwc.devices.breadth_first import Node

Pairs = list[tuple[Node, Node]]


def broadcast_edges(root: Node, parents: Mapping[Node, Node]) -> list[tuple[Node, Node, int]]:
    """Schedule a broadcast from the root. Return (parent, child, layer), parents before their children.

    A node talks to one neighbour in a layer, and serves the child with the slowest subtree first. Layers
    count from the top of each arm, since the root's arms run independently of one another.
    """
    children: dict[Node, list[Node]] = {}
    for child, parent in parents.items():
        children.setdefault(parent, []).append(child)
    order = [root]
    for node in order:
        order.extend(children.get(node, ()))
    needs = dict.fromkeys(order, 0)
    for node in reversed(order):
        if served := children.get(node):
            served.sort(key=needs.__getitem__, reverse=True)
            needs[node] = max([turn + needs[child] for turn, child in enumerate(served, 1)])
    arrival = {root: 0}
    edges = []
    for node in order:
        for layer, child in enumerate(children.get(node, ()), arrival[node] + 1):
            arrival[child] = 0 if node == root else layer
            edges.append((node, child, arrival[child]))
    return edges


def sweeps(root: Node, edges: Iterable[tuple[Node, Node]]) -> tuple[Pairs[Node], Pairs[Node], Pairs[Node]]:
    """Return the CNOTs that XOR the root into all other nodes, in three lists: inward, at the root, outward.

    The inward sweep leaves each node XORed with its parent's old value. The outward sweep XORs in the
    parent's new value, and the two differ by exactly the root.
    """
    spokes: Pairs[Node] = []
    outward: Pairs[Node] = []
    for edge in edges:
        (spokes if edge[0] == root else outward).append(edge)
    return outward[::-1], spokes, outward


def doubling_parent(index: int, arms: int = 1) -> int:
    """Return this node's parent, if `arms` nodes have a value and each layer doubles those that have it."""
    doublings = (index // arms).bit_length() - 1
    return index - (arms << doublings)


def doubling_edges(nodes: Sequence[Node]) -> Pairs[Node]:
    """Return the edges of a tree from the first node, in which each layer doubles the nodes reached."""
    return [(nodes[doubling_parent(index)], nodes[index]) for index in range(1, len(nodes))]


def pruned_edges(edges: Sequence[tuple[Node, Node]], keep: Iterable[Node]) -> Pairs[Node]:
    """Return the edges that join the kept nodes to the root. Edges are (parent, child), parents first."""
    needed = set(keep)
    for parent, child in reversed(edges):
        if child in needed:
            needed.add(parent)
    return [edge for edge in edges if edge[1] in needed]


def parity_pairs(root: Node, edges: Sequence[tuple[Node, Node]], sources: Collection[Node]) -> Pairs[Node]:
    """Return the CNOTs that XOR the sources into the root, and leave every other node as it was.

    `edges` are (parent, child), in the order of a broadcast. Each CNOT is (control, target).
    """
    upward = [(child, parent) for parent, child in pruned_edges(edges, sources)]
    # A node that is only on the way adds itself to its parent twice.
    inward = [*(pair for pair in upward if pair[0] not in sources), *reversed(upward)]
    return inward + [pair for pair in reversed(inward) if pair[1] != root]


def fan_out_pairs(root: Node, edges: Sequence[tuple[Node, Node]], targets: Collection[Node]) -> Pairs[Node]:
    """Return the CNOTs that XOR the root into the targets: those of `parity_pairs`, each turned round."""
    return [(target, control) for control, target in parity_pairs(root, edges, targets)]
