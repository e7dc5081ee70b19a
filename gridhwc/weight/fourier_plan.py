"""The geometry of the Fourier counter, and the search for a shallow tree."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.blueprints.fourier import LARGEST_SEARCHED, Change, arm_counts, cnot_schedule, depth_of
from gridhwc.blueprints.trees import Pairs
from gridhwc.layout import Device, Patch, Site, Tree
from gridhwc.layout.moving import Swap, arrange, gather, moved, path_to
from gridhwc.layout.tree_search import Edges, anneal, lateness
from gridhwc.weight.request import Request
from gridhwc.weight.siting import Siting, sitings

# Steps of search for each site.
_SHAPING_STEPS = 20
_TUNING_STEPS = 8


class Plan(NamedTuple):
    """The outputs come from their homes to the hub by `arrival`. `bits` are their places at the end,
    lowest first, from where `departure` and then `arrival` reversed take them to `outputs`."""

    siting: Siting
    outputs: tuple[Site, ...]
    arrival: list[Swap]
    departure: list[Swap]
    bits: list[Site]
    weights: dict[Site, int]
    changes: list[Change[Site]]
    tree: Tree


def best_plan(request: Request) -> Plan:
    plans = [_first_plan(siting, request) for siting in sitings(request)]
    if request.device.all_to_all:
        plans = [plans[0]._replace(tree=tree) for tree in _doubling_trees(plans[0])]
    return min(map(_searched, plans), key=lambda scored: scored[0])[1]


def _first_plan(siting: Siting, request: Request) -> Plan:
    patch, homes, device = siting.patch, siting.homes, request.device
    hub = [site for site, _ in device.spread(patch.root, homes)]
    if patch.root not in homes or len(hub) < len(homes):
        hub = [site for site, _ in itertools.islice(device.spread(patch.root, patch.sites), len(homes))]
    arrival = gather(patch, homes, hub)
    changes, bits = _changes(hub, device)
    if request.outputs is None:
        outputs, departure = tuple(moved(bits, arrival[::-1])[::-1]), []
    else:
        goals = moved(homes[::-1], arrival)
        outputs, departure = homes, arrange(dict(zip(bits, goals, strict=True)), device)
    weights = {s: a for s, a in zip(moved(siting.inputs, arrival), request.weights, strict=True) if a}
    tree = patch.spanning_tree().pruned([*weights, *hub])
    return Plan(siting, outputs, arrival, departure, bits, weights, changes, tree)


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


def _doubling_trees(plan: Plan) -> Iterator[Tree]:
    """On all-to-all: the root needs one layer for each arm, and an arm two for each doubling."""
    tree, width = plan.tree, len(plan.bits)
    order = list(dict.fromkeys([*plan.bits, *plan.weights, *tree.sites]))
    for arms in arm_counts(len(tree.edges), width):
        yield Tree.doubling(tree.root, order, tree.device, arms).pruned([*plan.weights, *plan.bits])


def _searched(plan: Plan) -> tuple[float, Plan]:
    """The plan with the best tree found on its sites, and its score."""
    root, device, sites = plan.tree.root, plan.tree.device, plan.tree.sites
    number = {site: index for index, site in enumerate(sites)}
    score = _DepthScore(plan, number)
    tree = plan.tree
    if not device.all_to_all and len(sites) <= LARGEST_SEARCHED:
        patch = Patch(sites, device, root=root)
        neighbours = [[number[other] for other in patch.neighbours(site)] for site in sites]
        first = {number[child]: number[parent] for parent, child in tree.edges}
        parents = anneal(0, first, neighbours, lateness, _SHAPING_STEPS * len(sites), heat=0.03)
        parents = anneal(0, parents, neighbours, score, _TUNING_STEPS * len(sites), heat=0.2)
        tree = Tree(root, {sites[child]: sites[parent] for child, parent in parents.items()}, device)
        tree = tree.pruned([*plan.weights, *plan.bits])
    pairs = [(number[parent], number[child]) for parent, child in tree.edges]
    return score.depth(pairs) + len(pairs) / (len(sites) + 1000), plan._replace(tree=tree)


class _DepthScore:
    """Predicts a plan's CZ depth from a tree on numbered sites. It only steers the search."""

    def __init__(self, plan: Plan, number: Mapping[Site, int]) -> None:
        numbers = dict(number)
        for site in itertools.chain(*plan.arrival):
            numbers.setdefault(site, len(numbers))

        def numbered(pairs: Iterable[Swap]) -> Pairs[int]:
            return [(numbers[a], numbers[b]) for a, b in pairs]

        self._size = len(numbers)
        self._before = [swap for swap in numbered(plan.arrival) for _ in range(2)]
        self._after = [swap for swap in numbered([*plan.departure, *plan.arrival[::-1]]) for _ in range(3)]
        self._changes = [
            Change(
                numbered(change.hops),
                None if change.partner is None else numbers[change.partner],
                frozenset(numbers[site] for site in change.unused),
            )
            for change in plan.changes
        ]

    def depth(self, edges: Pairs[int]) -> int:
        return depth_of((self._before, *cnot_schedule(0, edges, self._changes), self._after), self._size)

    def __call__(self, edges: Edges) -> float:
        return self.depth([(parent, child) for parent, child, _ in edges]) + lateness(edges)
