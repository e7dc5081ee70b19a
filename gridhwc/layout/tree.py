"""A rooted tree along a device's couplers, and fan-out and parity along any tree's edges."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence

from gridhwc.devices import Device, DeviceLike, Site, get_device
from gridhwc.devices.breadth_first import Node
from gridhwc.devices.sites import checked_sites
from gridhwc.errors import problem

Pairs = list[tuple[Node, Node]]


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class Tree:
    """A rooted tree whose edges are couplers. `parents` maps each qubit but the root to its parent.

    Attributes:
        root: The qubit from which a value spreads.
        edges: Each (parent, child), in the order that spreads a value from the root fastest.
        broadcast_time: The number of layers of gates that this takes.
        device: The device that it lies on: by default, the open grid.
    """

    root: Site
    edges: tuple[tuple[Site, Site], ...]
    broadcast_time: int
    device: Device

    def __init__(self, root: Site, parents: Mapping[Site, Site], device: DeviceLike = None) -> None:
        chip = get_device(device)
        root, parents = chip.located(root), {chip.located(a): chip.located(b) for a, b in parents.items()}
        chip.require(checked_sites([root, *parents, *parents.values()], "A tree", ordered=False), "A tree")
        if root in parents:
            raise problem("A tree's root cannot have a parent.", "Take it out of parents.", root=root)
        for child, parent in parents.items():
            if not chip.coupled(parent, child):
                raise problem(
                    f"An edge of the tree is no coupler of {chip.name}.",
                    "Give each site a parent that it is coupled to.",
                    edge=chip.spell((parent, child)),
                )
        timed = sorted(broadcast_edges(root, parents), key=lambda edge: edge[2])
        if len(timed) < len(parents):
            reached = {child for _, child, _ in timed}
            raise problem(
                "Some sites of the tree do not lead to its root.",
                "Break the loop in parents, or join these sites to the rest.",
                sites=chip.spell(site for site in parents if site not in reached),
            )
        edges = tuple((parent, child) for parent, child, _ in timed)
        busy = {root: 0}
        for parent, child in edges:
            busy[parent] = busy[child] = busy[parent] + 1
        self.__dict__.update(root=root, edges=edges, broadcast_time=max(busy.values()), device=chip)

    @classmethod
    def doubling(cls, root: Site, sites: Iterable[Site], device: Device, arms: int | None = None) -> Tree:
        """Return an all-to-all tree in which every site that has the value passes it on, in the given order.

        With `arms`, the root has that many children, and they share the other sites evenly.
        """
        waiting = deque(site for site in sites if site != root)
        parents: dict[Site, Site] = {}
        while waiting:
            before = len(parents)
            senders = [root, *parents] if arms is None else list(parents) or [root] * arms
            for sender in senders:
                if (site := next((s for s in waiting if device.coupled(sender, s)), None)) is not None:
                    waiting.remove(site)
                    parents[site] = sender
            if len(parents) == before:
                if arms is None:
                    raise problem(
                        "Some sites are cut off.", "Avoid fewer pairs.", sites=device.spell(waiting)
                    )
                arms = None  # Avoided pairs leave some sites that only the root reaches.
        return cls(root, parents, device)

    @property
    def sites(self) -> tuple[Site, ...]:
        """The root, then the other sites by how soon their arm reaches them."""
        return (self.root, *(child for _, child in self.edges))

    @property
    def parents(self) -> dict[Site, Site]:
        """Each site's parent. The root has no entry."""
        return {child: parent for parent, child in self.edges}

    def pruned(self, keep: Iterable[Site]) -> Tree:
        """Return the part of the tree that joins these sites to the root."""
        if len(edges := pruned_edges(self.edges, keep)) == len(self.edges):
            return self
        return Tree(self.root, {child: parent for parent, child in edges}, self.device)

    def _repr_svg_(self) -> str:
        from gridhwc.draw import values

        return values.of_sites(self, self.device, self.sites, couplers=self.edges)

    def __repr__(self) -> str:
        return (
            f"<Tree of {len(self.edges) + 1} sites, root {self.root}, broadcast time {self.broadcast_time}>"
        )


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
