"""The evaluation `pairs`: an angle that is quadratic in the sum is a phase on each pair of inputs."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, TCost, of_any_turns, of_turns, rounded
from gridhwc.circuits.noise import Losses
from gridhwc.claims import spectrum
from gridhwc.claims.angles import Angle
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.tally import nonzero_weights
from gridhwc.counters.draft import Draft
from gridhwc.counters.line.path import best_path
from gridhwc.counters.method import Candidate
from gridhwc.counters.siting import free_sites, loose_inputs
from gridhwc.devices import Device, Site
from gridhwc.evaluations.ends import ControlAndTargets, in_one_stage, placed_ends, without_counter
from gridhwc.evaluations.pairs import networks, trees
from gridhwc.gadgets.phase import global_phase
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.fitting import clear_of, free_by_centrality

# Fitted: on a square of n sites, the networks take this many times n√n layers, alone and with a control.
_LAYERS_ON_A_SQUARE = {1: 2.9, 2: 3.6}
# With more distinct weights, the angles of their pairs are not worked out for a cost.
_MOST_WEIGHTS_PAIRED = 200
# How far rounding may move an input's own turn, which is a long sum.
_DRIFT = 1e-9


def candidate(job: Job[PhaseClaim], counter: Candidate | None) -> Candidate | None:
    if counter is not None:
        return None
    if (factors := quadratic_factors(job.claim)) is None:
        return None
    cost = _cost(job)
    cost = cost.plus(_t_cost(job, job.claim.curve, factors).within(cost.cz_depth + 1))
    return without_counter("pairs", cost, functools.partial(_drafted, job, factors))


def quadratic_factors(claim: PhaseClaim) -> np.ndarray | None:
    """Return the factors of the claim's angle, or None unless it is a polynomial of degree exactly 2."""
    return spectrum.polynomial(claim.curve, 2) if spectrum.polynomial(claim.curve, 1) is None else None


def _cost(job: Job[PhaseClaim]) -> Cost:
    n, passes = job.claim.counted_inputs, 1 + job.claim.controlled
    if job.device.all_to_all:
        least = passes * n * (n - 1) // 2
        if passes == 1 and networks.turns_pairs(job):
            return Cost(0, 2 * n, 2 * least, least)  # In CZs, each of the rotations takes two.
        if passes == 1:
            return Cost(0, 2 * n, least + n, least)
        return Cost(0, 4 * n + 2 if job.objective.depth_first else n * n // 2 + 2 * n, least + 4 * n, least)
    czs, depth = passes * n * (n - 1), round(_LAYERS_ON_A_SQUARE[passes] * n * math.sqrt(n))
    if passes == 2:
        return Cost(0, depth, czs + 6 * n, czs)
    if job.objective.depth_first:
        return Cost(0, 3 * n + 3, czs + 5 * n, czs // 2)
    # Two thirds of a tree on the grid can be leaves, and the rest take twice their gates.
    return Cost(0, depth, min(czs, 2 * czs // 3 + 3 * n), czs // 2)


def _t_cost(job: Job[PhaseClaim], curve: spectrum.Curve, factors: np.ndarray) -> TCost:
    """Return the T gates and rotations. Unless the factors are round, any phase may count as a rotation."""
    n, passes, tally = job.claim.counted_inputs, 1 + job.claim.controlled, nonzero_weights(job.claim.tally)
    most, (_, slope, bend) = passes * n * (n + 1) // 2, factors
    if len(tally) > _MOST_WEIGHTS_PAIRED:
        return of_any_turns(most + passes - 1)
    turns = [(bend * a * b, i * j) for (a, i), (b, j) in itertools.combinations(tally, 2)]
    turns += [(bend * a * a, math.comb(i, 2)) for a, i in tally]
    turns += [((slope + bend * int(curve.sums[-1])) * a, i) for a, i in tally]
    found = of_turns((rounded(curve.combined(turn / passes), _DRIFT), passes * i) for turn, i in turns)
    if (factors[1:] * spectrum.ROUND_PARTS % 1).any():
        found = found._replace(rotations=most)
    return found.then(of_any_turns(passes - 1))


def price(job: Job[PhaseClaim], network: networks.Network) -> tuple[float, ...]:
    """Return the network's sort key under the job's objective. The least is the best."""
    if networks.turns_pairs(job):  # A CNOT that is at once undone makes one rotation, so it counts once.
        network = [pair for pair, _ in itertools.groupby(network)]
    depth, count = networks.figures(network)
    if job.objective.weighs_errors:
        losses = _losses(job.device, id(job.device))
        idling = depth * sum(map(losses.of_layer, dict.fromkeys(itertools.chain(*network))))
        return sum(itertools.starmap(losses.of_gate, network)) + idling, count, depth
    return job.objective.order(depth, count)


@functools.lru_cache(maxsize=1)
def _losses(device: Device, _identity: int) -> Losses:
    """Return the device's losses. Equal devices may differ in gate times, so the cache goes by identity
    too."""
    return Losses(device)


def _drafted(job: Job[PhaseClaim], factors: np.ndarray) -> Draft:
    network, inputs, ends = min(_placed_networks(job), key=lambda each: price(job, each[0]))
    sites = [*itertools.compress(inputs, job.claim.weights), *ends.sites]
    turns, constant = _turns(job.claim, factors)
    operations = networks.phased(network, sites, turns) + global_phase(inputs[0], constant)
    return in_one_stage(job, "turn each pair", operations, inputs, ends)


def _turns(claim: PhaseClaim, factors: np.ndarray) -> tuple[dict[int, Angle], Angle]:
    """Return the half turns on each parity of the counted inputs and any control, and the global ones."""
    weights = [weight for weight in claim.weights if weight]
    found = spectrum.quadratic_parities(factors, weights, sum(weights))
    found = spectrum.controlled(found, len(weights)) if claim.controlled else found
    return spectrum.exponents(claim.curve, found), claim.curve.combined(found[0]) if 0 in found else 0


def best_network(job: Job[PhaseClaim], sites: Sequence[Site]) -> networks.Network:
    """Return the best network of all pairs of the sites. It may permute them if the inputs may move."""
    choices = networks.choices(sites, None, job, job.placement.move_inputs)
    return min(choices, key=functools.partial(price, job))


def on_network(
    claim: PhaseClaim,
    inputs: Sequence[Site],
    network: networks.Network,
    riders: Mapping[tuple[int, ...], Angle],
) -> tuple[list[cirq.Operation], tuple[Site, ...]]:
    """Return the gates of a quadratic phase with no control, and the sites where they leave its inputs.

    The network joins the inputs that have a weight, which may be negative. `riders` are further half turns on
    the parities of one or two of those, by their indices, and on () for a global phase. They take no CNOTs.
    """
    factors, sites = quadratic_factors(claim.unsigned), list(itertools.compress(inputs, claim.weights))
    assert factors is not None
    final = dict(zip(sites, networks.final_sites(network, sites), strict=True))
    turns, constant = _turns(claim.unsigned, factors)
    # An input of negative weight is counted flipped, and that flips each parity that it is in.
    flipped = [site for site, weight in zip(inputs, claim.weights, strict=True) if weight < 0]
    for indices, turn in riders.items():
        is_flipped = sum(claim.weights[index] < 0 for index in indices) % 2
        if is_flipped or not indices:
            constant = _added(constant, turn)
        if mask := sum(1 << sites.index(inputs[index]) for index in indices):
            turns[mask] = _added(turns.get(mask, 0), -turn if is_flipped else turn)
    operations = [*map(cirq.X, flipped), *networks.phased(network, sites, turns)]
    operations += [*(cirq.X(final[site]) for site in flipped), *global_phase(sites[0], constant)]
    return operations, tuple(final.get(site, site) for site in inputs)


def _added(a: Angle, b: Angle) -> Angle:
    """Return the sum, as a float if no symbol is left in it."""
    return a + b if getattr(a + b, "free_symbols", None) else float(a + b)


def _placed_networks(
    job: Job[PhaseClaim],
) -> Iterator[tuple[networks.Network, tuple[Site, ...], ControlAndTargets]]:
    for inputs, ends in _placements(job):
        counted = list(itertools.compress(inputs, job.claim.weights))
        for network in networks.choices(counted, ends.control, job):
            yield network, inputs, ends


def _placements(job: Job[PhaseClaim]) -> Iterator[tuple[tuple[Site, ...], ControlAndTargets]]:
    """Yield the inputs and ends to try: the usual sites, and if none is given, those of `shapes`."""
    inputs, spare = loose_inputs(job)
    yield inputs, placed_ends(job, spare)
    if job.placement.pinned or job.device.all_to_all:
        return
    size = job.claim.counted_inputs
    for shape in shapes(job, size + job.placement.unplaced(job.claim)):
        counted = iter(shape)
        idle = list(itertools.islice(free_sites(job, shape[0], set(shape)), job.claim.n - size))
        if len(idle) == job.claim.n - size:
            inputs = tuple(next(counted) if weight else idle.pop() for weight in job.claim.weights)
            yield inputs, placed_ends(job, counted)


def shapes(job: Job[PhaseClaim], size: int, moving: bool = False) -> Iterator[Sequence[Site]]:
    """Yield sets of free sites that suit a network: a path, a tree with many leaves, and a ladder.

    Few swaps reverse a ladder, which does not matter if the inputs are `moving`.
    """
    device = job.device
    with contextlib.suppress(NoRoom):
        yield best_path([1] * (size - 1), (), job)
    if not job.claim.controlled and (
        tree := trees.best_tree(_room(job, size), size, device, moving, job.objective.losses(job.placement))
    ):
        yield list(tree)
    if moving:
        return
    rungs = [divmod(index, 2) for index in range(size)]
    if device.sites is None:
        yield list(map(clear_of(device, job.placement.taken), ((side, along) for along, side in rungs)))
        return
    free = dict.fromkeys(free_by_centrality(device, job.placement.taken))
    for corner, steps in itertools.product(free, (rungs, [rung[::-1] for rung in rungs])):
        ladder = [Site(corner.row + down, corner.col + right) for down, right in steps]
        couplers = [*zip(ladder[::2], ladder[1::2], strict=False), *zip(ladder, ladder[2:], strict=False)]
        if all(site in free for site in ladder) and all(device.coupled(*pair) for pair in couplers):
            yield ladder
            return


def _room(job: Job[PhaseClaim], size: int) -> list[Site]:
    """Return a chip's free sites or, on the open grid, a clear square with room for any good tree."""
    if job.device.sites is not None:
        return free_by_centrality(job.device, job.placement.taken)
    side = range(2 * math.isqrt(size) + 2)
    return list(map(clear_of(job.device, job.placement.taken), itertools.product(side, side)))
