"""The geometry of the Fourier counter: first plans, for the search to improve."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.counters.fourier.cost import LARGEST_SEARCHED, arm_counts
from gridhwc.counters.fourier.growing import Grower, Growth, Lanes
from gridhwc.counters.fourier.leaves import Gait
from gridhwc.counters.fourier.steps import Change
from gridhwc.counters.request import Request
from gridhwc.counters.siting import Siting
from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import breadth_first
from gridhwc.devices.sites import by_centrality, distance, position
from gridhwc.layout import Tree
from gridhwc.layout.broadcast import pruned_edges
from gridhwc.layout.joining import joined
from gridhwc.layout.moving import Swap, arrange, gather, moved, nearest_sites, path_to

_ROOTS_AT_THE_EDGE = 8
# A row of inner sites serves the rows on both its sides.
_ROWS_FOR_A_TOOTH = 3


class Plan(NamedTuple):
    """The outputs come from their homes to the hub by `arrival`. `bits` are their places at the end,
    lowest first, from where `departure` and then `arrival` reversed take them to `outputs`.

    `weights` are by the places that the inputs have meanwhile. `edges` are the tree's, parents first.
    """

    inputs: tuple[Site, ...]
    outputs: tuple[Site, ...]
    arrival: list[Swap]
    departure: list[Swap]
    bits: list[Site]
    weights: dict[Site, int]
    changes: list[Change[Site]]
    edges: Sequence[tuple[Site, Site]]
    lanes: Sequence[Site] = ()
    gait: Gait = Gait.PLAIN

    @property
    def root(self) -> Site:
        return self.bits[-1]

    @property
    def sites(self) -> list[Site]:
        return [self.root, *(child for _, child in self.edges)]


def sited_plan(siting: Siting, request: Request) -> Plan:
    """For registers that have their sites already. The outputs work on a *hub*: the sites about the root."""
    patch, homes, device = siting.patch, siting.homes, request.device
    hub = [site for site, _ in device.spread(patch.root, homes)]
    if patch.root not in homes or len(hub) < len(homes):
        hub = nearest_sites(patch, patch.root, len(homes))
    arrival = gather(patch, homes, hub)
    changes, bits = _changes(hub, device)
    if request.outputs is None:
        outputs, departure = tuple(moved(bits, arrival[::-1])[::-1]), []
    else:
        goals = moved(homes[::-1], arrival)
        outputs, departure = homes, arrange(dict(zip(bits, goals, strict=True)), device)
    weights = {s: a for s, a in zip(moved(siting.inputs, arrival), request.weights, strict=True) if a}
    tree = patch.spanning_tree().pruned([*weights, *hub])
    return Plan(siting.inputs, outputs, arrival, departure, bits, weights, changes, tree.edges)


def grown_plan(growth: Growth, request: Request) -> Plan:
    changes, bits = _changes(growth.hub, request.device)
    edges = [(parent, child) for child, parent in growth.parents.items()]
    return with_inputs(
        Plan((*growth.idle,), (*bits[::-1],), [], [], bits, {}, changes, edges, growth.lanes), request
    )


def with_inputs(plan: Plan, request: Request) -> Plan:
    """A grown plan's inputs are all those sites of its tree that have no other role."""
    idle = plan.inputs[len(plan.inputs) - request.idle :]
    inputs = (*sorted(set(plan.sites).difference(plan.bits, plan.lanes, idle), key=position), *idle)
    return plan._replace(
        inputs=inputs, weights={s: a for s, a in zip(inputs, request.weights, strict=True) if a}
    )


def pruned(plan: Plan) -> Plan:
    """Without the branches that hold nothing to count."""
    edges = pruned_edges(plan.edges, [*plan.weights, *plan.bits])
    needed = {child for _, child in edges}
    return plan._replace(edges=edges, lanes=[site for site in plan.lanes if site in needed])


def _changes(hub: Sequence[Site], device: Device) -> tuple[list[Change[Site]], list[Site]]:
    """The changes of frame for a hub listed by distance from its root, and where each bit ends."""
    root, *waiting = hub
    changes = [Change[Site]([], None, frozenset(waiting))]
    finished: list[Site] = []
    while waiting:
        *path, _ = path_to(waiting.pop(0), [root], [root, *finished], device)
        hops = list(itertools.pairwise(path))
        finished = [*moved(finished, hops), path[-1]]
        changes.append(Change(hops, path[-1], frozenset(waiting)))
    return [*changes, Change([], None, frozenset())], [*finished, root]


def doubling_plans(plan: Plan, request: Request) -> Iterator[Plan]:
    """On all-to-all: the root needs one layer for each arm, and an arm two for each doubling. The fewest
    gates come with an arm for each site."""
    order = list(dict.fromkeys([*plan.bits, *plan.weights, *plan.sites]))
    device, edges = request.device, len(plan.edges)
    for arms in arm_counts(edges, len(plan.bits)) if request.objective == "depth" else [edges]:
        yield pruned(plan._replace(edges=Tree.doubling(plan.root, order, device, arms).edges))


def plans_beside_inputs(request: Request, lanes: Sequence[Lanes] | None) -> Iterator[Plan]:
    """For given inputs: the root on a free site at their edge, so that no output is swapped in among them.
    The other outputs, and any `lanes`, lie on free sites about it."""
    device, counted = request.device, list(itertools.compress(request.inputs or (), request.weights))
    if request.outputs is not None:
        return
    grower, middle = Grower(request), by_centrality(counted)[0]
    edge = {near for site in counted for near in grower.free(site)}
    roots = sorted(edge, key=lambda site: (distance(site, middle), position(site)))
    roots = roots[: _ROOTS_AT_THE_EDGE if len(counted) <= LARGEST_SEARCHED else 1]
    for root, shape in itertools.product(roots, lanes if lanes is not None else [{}]):
        if (hub := grower.hub(root, shape, 0, request.width)) is None:
            continue
        near, parents = hub
        clean = [site for site in parents if site not in near]
        usable = dict.fromkeys(joined([*counted, *near, *clean], device).sites)
        changes, bits = _changes(near, device)
        weights = {site: a for site, a in zip(request.inputs or (), request.weights, strict=True) if a}
        edges = _spanned(root, parents, usable, device, lambda site: False)
        yield Plan(request.inputs or (), (*bits[::-1],), [], [], bits, weights, changes, edges, clean)


def combed(plan: Plan, device: Device) -> Plan:
    """With two sites in three as leaves: the root's column is a spine, and every third row a tooth."""
    root, lanes = plan.root, {child: parent for parent, child in plan.edges if child in plan.lanes}

    def is_leaf(site: Site) -> bool:
        return site.col != root.col and bool((site.row - root.row) % _ROWS_FOR_A_TOOTH)

    return plan._replace(edges=_spanned(root, lanes, dict.fromkeys(plan.sites), device, is_leaf))


def _spanned(
    root: Site,
    parents: Mapping[Site, Site],
    sites: Collection[Site],
    device: Device,
    is_leaf: Callable[[Site], bool],
) -> list[tuple[Site, Site]]:
    """A tree that extends `parents` breadth first. A wanted leaf gets only children that no other reaches."""
    search = breadth_first([root, *parents], lambda site: device.neighbours(site, sites), is_leaf)
    found = {**parents, **dict(itertools.islice(search, 1 + len(parents), None))}
    return [(parent, child) for child, parent in found.items()]
