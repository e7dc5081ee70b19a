"""The geometry of the Fourier counter: first plans, for the search to improve."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.claims.sums import SumClaim
from gridhwc.counters.fourier.cost import LARGEST_SEARCHED, arm_counts
from gridhwc.counters.fourier.growing import Grower, Growth, Lanes
from gridhwc.counters.fourier.steps import FrameChange, Gait
from gridhwc.counters.siting import Siting
from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import breadth_first
from gridhwc.devices.sites import by_centrality, distance, position
from gridhwc.jobs import Job
from gridhwc.layout import Tree
from gridhwc.layout.moving import Swap, arrange, gather, moved, nearest_sites, path_to
from gridhwc.layout.patch import joined
from gridhwc.layout.tree import pruned_edges

_ROOTS_AT_THE_EDGE = 8
# A row of inner sites serves the rows on both its sides.
_ROWS_FOR_A_TOOTH = 3


class Plan(NamedTuple):
    """Where the counter's qubits are, how its outputs move, and the tree that it works over.

    The swaps `arrival` bring the outputs to the *hub*, the sites about the root. `bits` are the sites on
    which the bits are finished, lowest first. From there `departure`, and then `arrival` reversed, take them
    to `outputs`. `weights` gives the weight of the input on each site after `arrival`. `edges` are the
    tree's, parents first.
    """

    inputs: tuple[Site, ...]
    outputs: tuple[Site, ...]
    arrival: list[Swap]
    departure: list[Swap]
    bits: list[Site]
    weights: dict[Site, int]
    changes: list[FrameChange[Site]]
    edges: Sequence[tuple[Site, Site]]
    lanes: Sequence[Site] = ()
    gait: Gait = Gait.PLAIN
    reserved: tuple[Site, ...] = ()

    @property
    def root(self) -> Site:
        return self.bits[-1]

    @property
    def sites(self) -> list[Site]:
        return [self.root, *(child for _, child in self.edges)]


def sited_plan(siting: Siting, job: Job[SumClaim]) -> Plan:
    """Return a plan for inputs and outputs that have their sites already."""
    (inputs, homes, patch, reserved), device = siting, job.device
    hub = [site for site, _ in device.spread(patch.root, homes)]
    if patch.root not in homes or len(hub) < len(homes):
        hub = nearest_sites(patch, patch.root, len(homes))
    arrival = gather(patch, homes, hub)
    changes, bits = _changes(hub, device)
    if job.placement.outputs is None:
        outputs, departure = tuple(moved(bits, arrival[::-1])[::-1]), []
    else:
        goals = moved(homes[::-1], arrival)
        outputs, departure = homes, arrange(dict(zip(bits, goals, strict=True)), device)
    weights = job.claim.weights_on(moved(inputs, arrival))
    edges = patch.spanning_tree().pruned([*weights, *hub]).edges
    return Plan(inputs, outputs, arrival, departure, bits, weights, changes, edges, reserved=reserved)


def grown_plan(growth: Growth, job: Job[SumClaim]) -> Plan:
    changes, bits = _changes(growth.hub, job.device)
    edges = [(parent, child) for child, parent in growth.parents.items()]
    plan = Plan((), (*bits[::-1],), [], [], bits, {}, changes, edges, growth.lanes)
    return with_inputs(plan._replace(reserved=tuple(growth.reserved)), job)


def with_inputs(plan: Plan, job: Job[SumClaim]) -> Plan:
    """Return the grown plan with an input on each site of its tree that has no other role."""
    inputs = tuple(sorted(set(plan.sites).difference(plan.bits, plan.lanes, plan.reserved), key=position))
    return plan._replace(inputs=inputs, weights=job.claim.weights_on(inputs))


def pruned(plan: Plan) -> Plan:
    """Return the plan without the branches that hold neither an input nor an output."""
    edges = pruned_edges(plan.edges, [*plan.weights, *plan.bits])
    needed = {child for _, child in edges}
    return plan._replace(edges=edges, lanes=[site for site in plan.lanes if site in needed])


def _changes(hub: Sequence[Site], device: Device) -> tuple[list[FrameChange[Site]], list[Site]]:
    """Return the changes of frame for a hub listed by distance from its root, and where each bit ends."""
    root, *waiting = hub
    changes = [FrameChange[Site]([], None, frozenset(waiting))]
    finished: list[Site] = []
    while waiting:
        *path, _ = path_to(waiting.pop(0), [root], [root, *finished], device)
        hops = list(itertools.pairwise(path))
        finished = [*moved(finished, hops), path[-1]]
        changes.append(FrameChange(hops, path[-1], frozenset(waiting)))
    return [*changes, FrameChange([], None, frozenset())], [*finished, root]


def doubling_plans(plan: Plan, job: Job[SumClaim]) -> Iterator[Plan]:
    """Yield all-to-all plans, with various numbers of *arms*: subtrees of the root that double.

    The root needs one layer for each arm, and an arm two for each doubling. The fewest gates come with an arm
    for each site.
    """
    order = list(dict.fromkeys([*plan.bits, *plan.weights, *plan.sites]))
    device, edges = job.device, len(plan.edges)
    for arms in arm_counts(edges, len(plan.bits)) if job.objective.depth_first else [edges]:
        yield pruned(plan._replace(edges=Tree.doubling(plan.root, order, device, arms).edges))


def plans_beside_inputs(job: Job[SumClaim], lanes: Sequence[Lanes] | None) -> Iterator[Plan]:
    """Yield plans for given inputs, each with its root on a free site at their edge.

    The other outputs, and any `lanes`, lie on free sites about it, so none is swapped in among the inputs.
    """
    device, inputs = job.device, job.placement.inputs or ()
    counted = list(weights := job.claim.weights_on(inputs))
    if job.placement.outputs is not None:
        return
    grower, middle = Grower(job), by_centrality(counted)[0]
    edge = {near for site in counted for near in grower.free(site)}
    roots = sorted(edge, key=lambda site: (distance(site, middle), position(site)))
    roots = roots[: _ROOTS_AT_THE_EDGE if len(counted) <= LARGEST_SEARCHED else 1]
    for root, shape in itertools.product(roots, lanes if lanes is not None else [{}]):
        if (hub := grower.hub(root, shape, 0, job.claim.width)) is None:
            continue
        near, parents = hub
        clean = [site for site in parents if site not in near]
        usable = dict.fromkeys(joined([*counted, *near, *clean], device).sites)
        changes, bits = _changes(near, device)
        edges = _spanned(root, parents, usable, device, lambda site: False)
        yield Plan(inputs, (*bits[::-1],), [], [], bits, weights, changes, edges, clean)


def combed(plan: Plan, device: Device) -> Plan:
    """Return the plan with a comb as its tree, in which two sites in three are leaves.

    The root's column is the spine, and every third row is a tooth.
    """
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
    """Return the edges of a tree over `sites` that extends `parents` breadth first.

    A site for which `is_leaf` holds gets only the children that no other site can reach.
    """
    search = breadth_first([root, *parents], lambda site: device.neighbours(site, sites), is_leaf)
    found = {**parents, **dict(itertools.islice(search, 1 + len(parents), None))}
    return [(parent, child) for child, parent in found.items()]
