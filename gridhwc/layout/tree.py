"""A rooted tree along a device's couplers, and the order in which it spreads a value."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Iterable, Mapping

from gridhwc.devices import Device, DeviceLike, Site, get_device
from gridhwc.devices.sites import checked_sites
from gridhwc.errors import problem
from gridhwc.layout.broadcast import broadcast_edges, pruned_edges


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
