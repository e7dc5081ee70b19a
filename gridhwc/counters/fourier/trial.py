"""One plan of the Fourier counter, as the search holds it, and what it would cost."""

import functools
import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from gridhwc.claims.sums import SumClaim
from gridhwc.counters.fourier.forest import Forest, PricedForest
from gridhwc.counters.fourier.plan import Plan, with_inputs
from gridhwc.counters.fourier.steps import (
    HOP,
    SWAP,
    TOUCH,
    FrameChange,
    Gait,
    Leaves,
    TreeStep,
    finish_times,
    gates_of_leaves,
    layers_of_steps,
    rounds,
    rounds_in_frame,
)
from gridhwc.devices import Site
from gridhwc.devices.sites import grid_neighbours
from gridhwc.jobs import Job

# Depth changes in whole layers, so three terms smooth it. These are their weights, in layers: for twice as
# many sites that finish last, for one more gate in a round, and for twice the tree's load. Where nearly
# all steps are equally long, the load counts for more.
_BY_TIMING, _BY_LOAD = (0.3, 0.02, 0.05), (0.1, 0.02, 0.3)
# Under the other objectives, a loss of 0.1% in fidelity counts as one layer, so that the same heat serves;
# and a gate as more than any one move could save.
_LAYERS_FOR_A_LOSS, _LAYERS_FOR_A_GATE = 1000, 100
# A tree's *pace* is its depth after each round. Timing stops where it falls behind the best tree's. A tree
# with up to so many sites may lag by a layer, since it has few moves that leave its depth alone.
SMALL_TREE = 24


class Prices:
    """The layers that each kind of step takes on the device, and its errors if the objective needs them."""

    def __init__(self, job: Job[SumClaim]) -> None:
        self.job = job
        self.layers = layers_of_steps(job.basis)
        # Whether a touch and a hop take no longer than a CNOT.
        self.even_steps = self.layers[TOUCH] == self.layers[HOP] == 1
        self.losses = job.objective.losses(job.placement)
        # The trials of one search cover much the same sites, so they share what they ask of the grid.
        self.coupled = functools.cache(job.device.neighbours)
        self.free_beside = functools.cache(self._free_beside)

    def _free_beside(self, site: Site) -> list[Site]:
        device, taken = self.job.device, self.job.placement.taken
        return [near for near in grid_neighbours(site) if near in device and near not in taken]


class Trial:
    """A plan with a tree that the search may change. Sites are numbered for speed, and the root is 0."""

    def __init__(self, plan: Plan, prices: Prices, grown: bool = False) -> None:
        self.plan, self._prices, self._grown = plan, prices, grown
        self._job = prices.job
        self._layers, self._losses = prices.layers, prices.losses
        spare = [near for site in plan.sites for near in prices.free_beside(site)] if grown else []
        self._sites = list(dict.fromkeys([*plan.sites, *spare, *itertools.chain(*plan.arrival)]))
        self._number = number = {site: index for index, site in enumerate(self._sites)}
        self._usable = dict.fromkeys([*plan.sites, *spare])
        self._lanes = {number[site] for site in plan.lanes}
        self._fixed = self._lanes.union(number[site] for site in plan.bits)
        self._best_cost, self._best_pace = math.inf, list[int]()
        self._most_behind = int(len(plan.edges) < SMALL_TREE)
        self._known_costs: dict[tuple[int, ...], float] = {}
        self._before = [(HOP, b, a) for a, b in self._numbered(plan.arrival)]
        self._after = [(SWAP, *swap) for swap in self._numbered([*plan.departure, *plan.arrival[::-1]])]
        self._changes: list[FrameChange[int]] = [
            FrameChange(
                self._numbered(hops),
                None if partner is None else number[partner],
                frozenset(map(number.__getitem__, unused)),
                late,
            )
            for hops, partner, unused, late in plan.changes
        ]

    def _numbered(self, pairs: Iterable[tuple[Site, Site]]) -> list[tuple[int, int]]:
        return [(self._number[a], self._number[b]) for a, b in pairs]

    @functools.cached_property
    def forest(self) -> Forest:
        number, usable, coupled = self._number, self._usable, self._prices.coupled
        neighbours = [[number[other] for other in coupled(site) if other in usable] for site in usable]
        reserved = (number[site] for site in self.plan.reserved)
        loose = set(range(len(neighbours))).difference(self._fixed, reserved) if self._grown else set()
        parents = {child: parent for parent, child in self._numbered(self.plan.edges)}
        return Forest(parents, neighbours, self._lanes, loose)

    def _schedule(self) -> list[list[TreeStep[int]]]:
        """Return the steps of the plan, round by round. Changes to `forest` do not affect them."""
        return list(self._rounds(self._numbered(self.plan.edges)))

    def _rounds(self, edges: Sequence[tuple[int, int]]) -> Iterator[list[TreeStep[int]]]:
        leaves = Leaves(0, edges, self._lanes, self._changes, self.plan.gait)
        yield self._before
        yield from rounds(0, edges, self._lanes, self._changes, leaves)
        yield self._after

    @functools.cached_property
    def rank(self) -> tuple[float, float]:
        """The plan's cost by the objective, and then the figure that breaks ties."""
        schedule = self._schedule()
        depth, gates = max(finish_times(schedule, len(self._sites), self._layers)), self._gates(schedule)
        return self._job.objective.order(depth, self._loss(schedule, depth) if self._losses else gates)

    def smoothed_cost(self) -> float:
        """Return the cost of the current `forest`, in layers, smoothed so that annealing can descend it.

        It falls a little wherever fewer sites finish last, a round has fewer gates, or the load is less.
        """
        if (tree := tuple(self.forest.parent)) not in self._known_costs:  # Trees recur often.
            self._known_costs[tree] = self._smoothed_cost()
        return self._known_costs[tree]

    def _smoothed_cost(self) -> float:
        schedule, done, pace = [], [0] * len(self._sites), list[int]()
        for steps in self._rounds(self.forest.edges()):
            done = finish_times([steps], len(done), self._layers, done=done)
            depth = max(done)
            if self._best_pace and depth > self._best_pace[len(pace)] + self._most_behind:
                return math.inf
            schedule.append(steps)
            pace.append(depth)
        busy = self._gates(schedule[-3:-2])
        if self._losses:
            return _LAYERS_FOR_A_LOSS * self._loss(schedule, depth)
        late = math.log2(sum([2.0 ** (time - depth) for time in done]))
        for_late, for_busy, for_load = _BY_LOAD if self._prices.even_steps else _BY_TIMING
        cost = depth + for_late * late + for_busy * busy + for_load * self.forest.own_score()
        if not self._job.objective.depth_first:
            return cost + _LAYERS_FOR_A_GATE * self._gates(schedule)
        if not self._prices.even_steps and cost < self._best_cost:
            self._best_cost, self._best_pace = cost, pace
        return cost

    def _gates(self, schedule: Iterable[Sequence[TreeStep[int]]]) -> int:
        return sum([self._layers[kind] for steps in schedule for kind, _, _ in steps])

    def _loss(self, schedule: Iterable[Sequence[TreeStep[int]]], depth: int) -> float:
        assert self._losses is not None
        layers, sites, gates = self._layers, self._sites, Counter[tuple[int, int]]()
        for kind, a, b in itertools.chain(*schedule):
            gates[a, b] += layers[kind]
        idle = sum(self._losses.of_layer(sites[node]) for node in set(itertools.chain(*gates)))
        in_gates = sum(n * self._losses.of_gate(sites[a], sites[b]) for (a, b), n in gates.items())
        return depth * idle + in_gates + sum(map(self._losses.of_output, self.plan.outputs))

    def priced(self) -> PricedForest:
        """Replace `forest` by one that prices each edge by its gates, and return it.

        If errors matter, the unit is the median gate's error, and each site also pays for its decay.
        """
        rounds, in_frame, sites = len(self._changes) - 1, rounds_in_frame(self._changes), self._sites
        fixed, sources, walking = self._fixed, {0, *self._lanes}, self.plan.gait is Gait.WALKING
        weights = [dict.fromkeys(near, 1.0) for near in self.forest.neighbours]
        rents = [0.0] * len(weights)
        if (losses := self._losses) is not None:
            weights = [
                {b: losses.of_gate(sites[a], sites[b]) for b in near} for a, near in enumerate(weights)
            ]
            unit = statistics.median(abs(loss) for near in weights for loss in near.values()) or 1
            weights = [{b: loss / unit for b, loss in near.items()} for near in weights]
            depth = self.rank[1]
            rents = [depth * losses.of_layer(site) / unit for site in sites]
        gates = functools.cache(
            lambda node, count: gates_of_leaves(
                count, rounds, in_frame.get(node, frozenset()), walking, self._layers
            )
        )

        def price_of(forest: Forest, node: int) -> float:
            children, weight, price, leaves = forest.children, weights[node], 0.0, []
            for child in children[node]:
                price += rents[child]
                if node in sources:
                    price += weight[child] * (rounds + 1) * (1 + (child in sources))
                elif children[child] or child in fixed:
                    price += weight[child] * (rounds + 1) * 2
                else:
                    leaves.append(weight[child])
            return price + sum(leaves) * gates(node, len(leaves)) / len(leaves) if leaves else price

        self.forest = found = PricedForest(self.forest, price_of)
        return found

    def with_gait(self, gait: Gait) -> "Trial":
        return Trial(self.plan._replace(gait=gait), self._prices, self._grown)

    def tuned(self) -> "Trial":
        """Return a new trial whose plan has the current `forest` as its tree."""
        edges = [(self._sites[a], self._sites[b]) for a, b in self.forest.edges()]
        plan = self.plan._replace(edges=edges)
        return Trial(with_inputs(plan, self._job) if self._grown else plan, self._prices, self._grown)

    def rounds(self) -> Iterator[list[TreeStep[Site]]]:
        """Yield the steps of each round, sorted by the layer in which they start."""
        schedule, starts = self._schedule(), list[int]()
        finish_times(schedule, len(self._sites), self._layers, starts)
        times, sites = iter(starts[len(self._before) :]), self._sites
        for steps in schedule[1:-1]:
            ordered = sorted(zip(itertools.islice(times, len(steps)), steps, strict=True))
            yield [(kind, sites[a], sites[b]) for _, (kind, a, b) in ordered]
