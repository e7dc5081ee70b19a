"""A connected region of a device, and how scattered sites are joined into one."""

from __future__ import annotations

import dataclasses
import functools
import heapq
from collections.abc import Collection, Container, Iterable, Iterator

import numpy as np

from gridhwc.devices import Device, DeviceLike, Site, get_device
from gridhwc.devices.breadth_first import distances, path_back
from gridhwc.devices.sites import by_centrality, distance, position
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.layout.tree import Tree

# The site that is farthest from any other is nearly always one of this many extreme sites.
_EXTREMITIES = 4


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class Patch:
    """A connected region of qubits, of any shape, with one of them as its root.

    Attributes:
        sites: The qubits.
        device: The device that they lie on: by default, the open grid.
        root: The qubit from which a gadget spreads a value: by default, a central one.
        name: What a picture calls it.

    >>> import cirq
    >>> Patch(cirq.GridQubit.rect(3, 3))
    <Patch of 9 sites, root q(1, 1)>
    """

    sites: tuple[Site, ...]
    device: Device
    root: Site
    name: str

    def __init__(
        self, sites: Iterable[Site], device: DeviceLike = None, *, root: Site | None = None, name: str = ""
    ) -> None:
        chip = get_device(device)
        members, root = chip.checked_sites(sites, "A patch's sites", ordered=False), chip.located(root)
        if not members:
            raise problem("A patch cannot be empty.", "Give it at least one site.")
        chip.require(members, "A patch's sites")
        if len(pieces := chip.pieces(members)) > 1:
            raise problem(
                f"The patch is cut into {len(pieces)} pieces on {chip.name}.",
                "Add working sites that join the pieces, or keep only one piece.",
                largest_piece=chip.spell(pieces[0]),
                cut_off=chip.spell(site for piece in pieces[1:] for site in piece),
            )
        if root is None:
            root = by_centrality(members)[0]
        elif root not in members:
            raise problem("A patch's root must be one of its sites.", "Choose another.", root=brief(root))
        self.__dict__.update(sites=members, device=chip, root=root, name=str(name))

    @functools.cached_property
    def _members(self) -> dict[Site, None]:
        return dict.fromkeys(self.sites)

    def __contains__(self, site: object) -> bool:
        return site in self._members

    def __iter__(self) -> Iterator[Site]:
        return iter(self.sites)

    def __len__(self) -> int:
        return len(self.sites)

    def neighbours(self, site: Site) -> list[Site]:
        """Return the sites of the patch that are coupled to this one."""
        return self.device.neighbours(site, self._members)

    def centres(self) -> list[Site]:
        """Return the sites in order of how few steps along couplers reach the whole patch from them."""
        ranked = by_centrality(self.sites)
        reach, nearest = dict.fromkeys(ranked, 0), distances(self.device.spread(ranked[0], self))
        for _ in range(_EXTREMITIES):
            steps = distances(self.device.spread(max(ranked, key=nearest.__getitem__), self))
            reach = {site: max(reach[site], steps[site]) for site in ranked}
            nearest = {site: min(nearest[site], steps[site]) for site in ranked}
        return sorted(ranked, key=reach.__getitem__)

    def spanning_tree(self) -> Tree:
        """Return a tree over all the sites that spreads a value from the root quickly.

        On a grid it is a breadth-first tree in the shape of a pinwheel: four arms, each with teeth on
        one side, so that few sites have more than one child to serve. On all-to-all, every site that
        has the value passes it on, so the number reached doubles with each layer.
        """
        if self.device.all_to_all:
            return Tree.doubling(self.root, self.sites, self.device)
        search = list(self.device.spread(self.root, self.sites))
        depths, parents = distances(search), {}
        for site, source in search[1:]:
            blade = _along_pinwheel(site, self.root)
            as_short = depths.get(blade) == depths[source] and self.device.coupled(site, blade)
            parents[site] = blade if as_short else source
        return Tree(self.root, parents, self.device)

    def _repr_svg_(self) -> str:
        from gridhwc.draw import values

        return values.of_sites(self, self.device, self.sites, patches=[self])

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Patch{name} of {len(self)} sites, root {self.root}>"


def _along_pinwheel(site: Site, root: Site) -> Site:
    """Return the site's parent in the pinwheel: the next one down its tooth, or else along its arm."""
    down, right = site.row - root.row, site.col - root.col
    if down * right > 0 or right == 0:
        return Site(site.row - (1 if down > 0 else -1), site.col)
    return Site(site.row, site.col - (1 if right > 0 else -1))


def joined(sites: Collection[Site], device: Device) -> Patch:
    """Return a patch that holds all of `sites`, and other sites only where those are needed to connect them.

    The pieces are joined from the middle outwards, which keeps the paths to the middle short.
    """
    pieces = device.pieces(sites)
    if len(pieces) == 1:
        return Patch(sites, device)
    if device.all_to_all and device.sites is None:
        return Patch([*sites, _spare_site(sites, device)], device)
    if device.all_to_all:
        return Patch(_with_paths_between(pieces, device), device)
    middle = by_centrality(sites)[0]
    starts = {min(piece, key=lambda site: distance(site, middle)): piece for piece in pieces}
    first, *others = sorted(starts, key=lambda site: (distance(site, middle), position(site)))
    region = dict.fromkeys(starts[first])
    points = np.array([position(site) for site in region])
    for start in others:
        piece = starts[start]
        # Steps to borrow count double, and steps back to the middle count once.
        steps = 2 * abs(points - position(start)).sum(axis=1) + abs(points - position(middle)).sum(axis=1)
        goal = Site(*points[steps.argmin()].tolist())
        start = min(piece, key=lambda site: distance(site, goal))
        way = _path_between(start, goal, set(piece), region, device)
        if way is None:
            raise _cut_in_two(starts[first], piece, device)
        region.update(dict.fromkeys([*way, *piece]))
        points = np.vstack([points, [position(site) for site in [*way, *piece]]])
    return Patch(list(region), device)


def _cut_in_two(one: list[Site], other: list[Site], device: Device) -> GridhwcError:
    return problem(
        f"The qubits are cut in two on {device.name}: no working couplers join them.",
        "Move the qubits to one side of the cut, or avoid fewer qubits and couplers.",
        one_side=device.spell(one),
        other_side=device.spell(other),
    )


def _with_paths_between(pieces: list[list[Site]], device: Device) -> list[Site]:
    """Return the pieces' sites on an all-to-all chip, with a shortest path from each piece to the first."""
    sources, region = dict(device.spread(pieces[0][0])), dict.fromkeys(pieces[0])
    for piece in pieces[1:]:
        if piece[0] not in sources:
            raise _cut_in_two(pieces[0], piece, device)
        region.update(dict.fromkeys([*path_back(piece[0], sources), *piece]))
    return list(region)


def _spare_site(sites: Collection[Site], device: Device) -> Site:
    """Return a further site of unbounded all-to-all that is coupled to every other."""
    taken = {*sites, *(site for pair in device.dead_couplers for site in pair)}
    return next(site for site in lattice(by_centrality(sites)[0]) if site in device and site not in taken)


def lattice(centre: Site) -> Iterator[Site]:
    """Yield every site of the open grid, in diamonds of growing size about the centre."""
    yield centre
    radius = 1
    while True:
        for step in range(radius):
            a, b = step, radius - step
            for down, right in ((a, b), (b, -a), (-a, -b), (-b, a)):
                yield Site(centre.row + down, centre.col + right)
        radius += 1


def _path_between(
    start: Site, goal: Site, near: Container[Site], far: Container[Site], device: Device
) -> list[Site] | None:
    """Return a path between two regions, or None. It searches from both ends, since on the open grid a search
    from outside a walled-in region would never end."""
    searches = zip(_a_star(start, goal, far, device), _a_star(goal, start, near, device), strict=False)
    return next((there or back for there, back in searches if there or back), None)


def _a_star(start: Site, goal: Site, region: Container[Site], device: Device) -> Iterator[list[Site]]:
    """Search towards `goal`. Yield [] for each site visited outside `region`, and the path for one inside."""
    sources, steps = {start: start}, {start: 0}
    frontier = [(0, 0, position(start))]
    while frontier:
        site = Site(*heapq.heappop(frontier)[2])
        yield path_back(site, sources) if site in region else []
        for other in device.neighbours(site):
            if steps[site] + 1 < steps.get(other, np.inf):
                sources[other], steps[other] = site, steps[site] + 1
                left = distance(other, goal)
                heapq.heappush(frontier, (steps[other] + left, left, position(other)))
