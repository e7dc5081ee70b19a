"""Finding a comb on a device: a path for the travellers, with as many inputs beside it as pays."""

import heapq
import itertools
import math
import random
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from gridhwc.claims.sums import SumClaim
from gridhwc.counters.line.gates import Comb, places_of_outputs, steps_on_each_coupler
from gridhwc.counters.line.path import best_path, usable_sites
from gridhwc.jobs import Job
from gridhwc.layout.fitting import clear_of

# A straight path serves five inputs for each of its sites: its own, and a tooth of two on each side.
_INPUTS_FOR_A_SITE = 5
# A try takes a step for each input, and a round's tries share so many, without and with a chip's errors.
_QUICK_STEPS, _CAREFUL_STEPS = 10_000, 20_000
# So many paths set out. After each round the better half go on, with the same number of tries between them.
_QUICK_CLIMBERS, _CAREFUL_CLIMBERS = 32, 64
# If the best has no place for some inputs, it goes on for up to so many rounds.
_LAST_CHANCES = 12
# How often a path goes straight on where it can, and how often it takes the coupler of least error instead.
_STRAIGHT, _GREEDY = 0.6, 0.4
# How often a try changes the path's middle rather than an end, and by how many new sites at most.
_REROUTED, _LONGEST_DETOUR = 0.3, 5


class Shape(NamedTuple):
    """How many inputs lie on the path, beside it, behind those, and as the third of a tooth that forks."""

    on_path: int
    beside: int = 0
    behind: int = 0
    forked: int = 0

    def figures(self, claim: SumClaim, cnot: int = 1, step: int = 2) -> tuple[int, int]:
        """Return about the depth and the count, if a CNOT and a step take so many gates."""
        width = claim.width
        gates = (width + 1) * (step * self.on_path + cnot * self.beside) + (width + 2) * cnot * self.behind
        # The first traveller serves every tooth in turn, and each other one follows two steps behind.
        stop = cnot * min(2, self.beside)
        depth = step * self.on_path + cnot * self.beside + (2 * step + stop) * width + 1 - stop
        if claim.undone:
            gates += (width + 2) * cnot * self.forked
            saved = (step - cnot) * self.on_path + cnot * self.behind
            return depth, gates - saved + step * math.comb(width, 2) * (not claim.zero_test)
        # The outputs take a ladder of CNOTs, and about a step for each pair of them.
        return depth, gates + step * max(0, math.comb(width + 1, 2) - 3) + cnot * (
            width + 3 - 2 * (width == 1)
        )


def _bare_end(job: Job[SumClaim]) -> int:
    """Return how many of the path's last sites have no teeth, since the last traveller stops before them."""
    return max(1, job.claim.width - 1) if job.claim.zero_test else 1


def best_shape(job: Job[SumClaim]) -> Shape:
    """Return the better of a bare path and a straight comb. Teeth do not pay where a step is cheap."""
    n, basis = job.claim.n, job.basis
    unserved = _bare_end(job) - 1
    on_path = min(n, unserved + math.ceil((n - unserved) / _INPUTS_FOR_A_SITE))
    beside = max(0, min(2 * (on_path - unserved), n - on_path))
    return min(
        [Shape(n), Shape(on_path, beside, n - on_path - beside)],
        key=lambda shape: job.objective.order(*shape.figures(job.claim, basis.cnot, basis.hop)),
    )


def best_comb(job: Job[SumClaim], travellers: int) -> Comb:
    """Return a comb whose path starts with a free site for each traveller. The rest holds the inputs."""
    n, width, shape = job.claim.n, job.claim.width, best_shape(job)
    if shape.beside and job.device.sites is None and not job.placement.inputs:
        return _straight(job, shape, travellers)
    if shape.beside and (found := _Search(job, travellers, shape).best()):
        return found
    return Comb(
        best_path(steps_on_each_coupler(n, travellers), places_of_outputs(n + travellers, width), job), {}
    )


def _straight(job: Job[SumClaim], shape: Shape, travellers: int) -> Comb:
    """Return the comb of this shape along a row of the open grid."""
    at, row = clear_of(job.device, job.placement.taken), 2
    path = [at((row, col)) for col in range(travellers + shape.on_path)]
    teeth = {}
    for index in range(shape.beside):
        col, way = travellers - 1 + index // 2, (-1) ** index
        tooth = tuple(at((row + way * out, col)) for out in (1, 2)[: 1 + (index < shape.behind)])
        teeth[tooth] = path[col]
    return Comb(path, teeth)


class _Try(NamedTuple):
    """A comb whose sites go by their numbers, after its sort key. `missing` inputs found no place on it."""

    missing: int
    price: tuple[float, ...]
    path: list[int]
    teeth: Mapping[int, tuple[int, ...]]


class _Search:
    """A random search with a fixed seed, which regrows the ends of many paths and keeps the best."""

    def __init__(self, job: Job[SumClaim], travellers: int, ideal: Shape) -> None:
        self.job, self.travellers, self.ideal, self.rng = job, travellers, ideal, random.Random(0)
        self.sites, self.near = usable_sites(job, travellers)
        self.losses = losses = job.objective.losses(job.placement)
        self.gate = [
            {b: losses.of_gate(self.sites[a], self.sites[b]) if losses else 1 for b in others}
            for a, others in enumerate(self.near)
        ]
        self.idle = [losses.of_layer(site) if losses else 0 for site in self.sites]
        # Given inputs come first. The travellers start on the other sites, and the rest keeps off those.
        given = len(job.placement.inputs or ())
        self.for_inputs = range(given or len(self.sites))
        self.for_travellers = range(given, len(self.sites))
        self.near_inputs = [[b for b in others if b in self.for_inputs] for others in self.near]
        self.tried: dict[tuple[int, ...], _Try] = {}

    def best(self) -> Comb | None:
        """Return the best comb found, or None if none holds all the inputs."""
        n = self.job.claim.n
        if len(self.sites) < n + self.travellers:
            return None
        steps, many = (_CAREFUL_STEPS, _CAREFUL_CLIMBERS) if self.losses else (_QUICK_STEPS, _QUICK_CLIMBERS)
        tries = max(many, steps // max(n, many // 2))
        floor = (
            (0, (-self.job.placement.reserved_sites, *self._order(self.ideal))) if not self.losses else None
        )
        climbers = sorted(self._judged(self._fresh()) for _ in range(tries))[:many]
        while climbers[0][:2] != floor:
            climbers = sorted(self._climbed(each, tries // len(climbers)) for each in climbers)
            if len(climbers) == 1:
                break
            del climbers[len(climbers) // 2 :]
        found = climbers[0]
        for _ in range(_LAST_CHANCES):
            found = self._climbed(found, tries * bool(found.missing))
        missing, _, path, teeth = found
        at = self.sites.__getitem__
        hung = {tuple(map(at, each[1:])): at(each[0]) for each in teeth.values()}
        return None if missing else Comb(list(map(at, path)), hung)

    def _climbed(self, best: _Try, tries: int) -> _Try:
        for _ in range(tries):
            if (other := self._judged(self._changed(best)))[:2] <= best[:2]:
                best = other
        return best

    def _fresh(self) -> list[int]:
        """Return a random path, grown both ways from its first input."""
        least, n = self.ideal.on_path, self.job.claim.n
        path = self._grown([self.rng.choice(self.for_inputs)], self.travellers + 1, self.for_travellers)
        on_path = self.rng.randint(least, max(least, 2 * n // 3))
        return self._grown(path[::-1], self.travellers + on_path, self.for_inputs)

    def _changed(self, old: _Try) -> list[int]:
        """Return the path with one end regrown. Unless the inputs are given, it may also slide or turn."""
        rng, path, lead = self.rng, old.path, self.travellers
        length = len(path) + rng.choice([-1, 0, 0, 1]) + bool(old.missing)
        if len(path) <= lead:
            return self._fresh()
        if rng.random() < _REROUTED:
            other = self._rerouted(path)
            # A sparse chip has few detours, and a careful search does not waste the try.
            if other != path or not self.losses:
                return other
        if self.job.placement.inputs:
            if rng.random() < 1 / 4:
                kept = path[rng.randint(1, lead) :]
                return self._grown(kept[::-1], len(path), self.for_travellers)[::-1]
            return self._grown(path[: rng.randint(lead + 1, len(path))], length, self.for_inputs)
        way = rng.choice([1, -1])
        kept = path[::way][rng.choice([0, 0, 1, 2]) :]
        kept = kept[: len(kept) - int(len(kept) * rng.random() ** 2)] or path[:1]
        return self._grown(kept, length, self.for_inputs)[:: rng.choice([way, way, way, -way])]

    def _rerouted(self, path: list[int]) -> list[int]:
        """Return the path with a short detour or shortcut, or with its tail turned round to meet one."""
        first = self.travellers if self.job.placement.inputs else 0
        cut = self.rng.randint(first + 1, len(path))
        head = self._grown(path[:cut], cut + self.rng.randint(0, _LONGEST_DETOUR), self.for_inputs)
        tail = list(itertools.takewhile(lambda site: site not in head[cut:], reversed(path[cut:])))
        for index, site in enumerate(tail):
            if site in self.near[head[-1]]:
                return head + (tail[index::-1] if index else tail)
        return path

    def _grown(self, path: list[int], length: int, allowed: Collection[int]) -> list[int]:
        """Add random steps to the path, until it has this length or is walled in."""
        used, sites, chance = set(path), self.sites, self.rng.random
        while len(path) < length and (
            free := [node for node in self.near[path[-1]] if node not in used and node in allowed]
        ):
            behind = sites[path[-2:][0]]
            if self.losses and chance() < _GREEDY:
                free = [min(free, key=self.gate[path[-1]].__getitem__)]
            elif chance() < _STRAIGHT:
                free = [n for n in free if sites[n].row == behind.row or sites[n].col == behind.col] or free
            path.append(free[int(chance() * len(free))])
            used.add(path[-1])
        return path

    def _order(self, shape: Shape) -> tuple[float, ...]:
        basis = self.job.basis
        return self.job.objective.order(*shape.figures(self.job.claim, basis.cnot, basis.hop))

    def _judged(self, path: list[int]) -> _Try:
        n, on_path = self.job.claim.n, len(path) - self.travellers
        if not 0 < on_path <= n or path[self.travellers] not in self.for_inputs:
            return _Try(n + 1, (), [], {})
        if (key := tuple(path)) not in self.tried:
            kept = self._reserved(path)
            teeth = self._teeth(path, n - on_path, {*path, *kept})
            shape = Shape(on_path, *(sum(len(each) > size for each in teeth.values()) for size in (1, 2, 3)))
            price = (self._loss(path, teeth.values(), shape),) if self.losses else self._order(shape)
            if self.job.claim.zero_test:  # Its AND is cheaper if the ancilla lies in a bend of the outputs.
                price = (price[0], -sum(self._outputs_beside(site, path) for site in kept), *price[1:])
            self.tried[key] = _Try(n - sum(shape), (-len(kept), *price), path, teeth)
        return self.tried[key]

    def _outputs_beside(self, site: int, path: Sequence[int]) -> int:
        return sum(other in path[-self.job.claim.width :] for other in self.near[site])

    def _reserved(self, path: Sequence[int]) -> list[int]:
        """Return the sites to keep free for an oracle beyond the outputs: those asked for, or fewer."""
        # A zero test reads all the outputs, so it wants them beside the middle one.
        middle = self.job.claim.width // 2 * self.job.claim.zero_test
        wanted, reached = self.job.placement.reserved_sites, [path[-1 - middle]]
        for site in reached:
            if len(reached) > wanted:
                break
            free = (b for b in self.near[site] if b in self.for_travellers and b not in path)
            fresh = [b for b in free if b not in reached]
            reached += sorted(fresh, key=lambda b: -self._outputs_beside(b, path)) if middle else fresh
        return reached[1 : wanted + 1]

    def _teeth(self, path: Sequence[int], wanted: int, used: set[int]) -> dict[int, tuple[int, ...]]:
        """Hang up to so many inputs on the path, the cheapest first, and add their sites to `used`.

        Each tooth is listed under its first site, and starts with the path's site that it hangs on.
        """
        gate, near, teeth = self.gate, self.near_inputs, dict[int, tuple[int, ...]]()
        dearer = (self.travellers + 1) / self.travellers
        served = path[self.travellers - 1 : -_bare_end(self.job)]
        offers = [(gate[a][b], a, b) for a in served for b in near[a] if b not in used]
        heapq.heapify(offers)
        hubs = set(path)
        while offers and wanted:
            _, a, b = heapq.heappop(offers)
            if b in used or len(teeth.get(a, ())) > 2:
                continue
            used.add(b)
            wanted -= 1
            if a in hubs:
                teeth[b] = a, b
                for c in near[b]:
                    if c not in used:
                        heapq.heappush(offers, (dearer * gate[b][c], b, c))
            else:
                teeth[a] += (b,)
        for first, tooth in teeth.items() if self.job.claim.undone else ():
            if wanted and len(tooth) > 2 and (free := [c for c in near[first] if c not in used]):
                used.add(third := min(free, key=gate[first].__getitem__))
                teeth[first] += (third,)
                wanted -= 1
        return teeth

    def _loss(self, path: Sequence[int], teeth: Collection[tuple[int, ...]], shape: Shape) -> float:
        """Return the loss of the comb's gates, its idling and any readout."""
        assert self.losses is not None
        gate, idle, basis, width = self.gate, self.idle, self.job.basis, self.job.claim.width
        steps = steps_on_each_coupler(shape.on_path, self.travellers)
        total = basis.hop * sum(load * gate[a][b] for load, a, b in zip(steps, path, path[1:], strict=False))
        idling = sum(map(idle.__getitem__, path))
        for hub, first, *behind in teeth:
            total += basis.cnot * (width + 1) * gate[hub][first]
            idling += idle[first]
            for second in behind:
                total += basis.cnot * (width + 2) * gate[first][second]
                idling += idle[second]
        outputs = (self.sites[site] for site in map(path.__getitem__, places_of_outputs(len(path), width)))
        depth, _ = shape.figures(self.job.claim, basis.cnot, basis.hop)
        return total + depth * idling + sum(map(self.losses.of_output, outputs))
