"""The evaluation `pairs`: an angle that is quadratic in the sum is a phase on each pair of inputs."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from gridhwc.circuits.cost import Cost, TCost, of_any_turns, of_turns, require_size, rounded
from gridhwc.circuits.losses import Losses
from gridhwc.claims import spectrum
from gridhwc.claims.tally import counted as without_zeros
from gridhwc.counters.draft import Draft
from gridhwc.counters.line.path import best_path
from gridhwc.counters.method import Candidate
from gridhwc.counters.request import NoRoom, Request
from gridhwc.counters.siting import free_sites, loose_inputs
from gridhwc.devices import Device, Site
from gridhwc.evaluations.ends import Ends, placed_ends
from gridhwc.evaluations.uncounted import in_one_stage, without_counter
from gridhwc.gadgets import pairs
from gridhwc.gadgets.phase import global_phase
from gridhwc.layout.fitting import clear_of, free_by_centrality

# Fitted: on a square of n sites, the fan-outs take this many times n√n layers, alone and with a control.
_LAYERS_ON_A_SQUARE = {1: 2.4, 2: 3.6}
# With more distinct weights, the angles of their pairs are not worked out for a cost.
_MOST_WEIGHTS_PAIRED = 200
# How far rounding may move an input's own turn, which is a long sum.
_DRIFT = 1e-9


def candidate(request: Request, counter: Candidate | None) -> Candidate | None:
    assert request.oracle is not None
    if counter is not None:
        return None
    curve = spectrum.curve_of(request.oracle, request.runs)
    if (factors := spectrum.polynomial(curve, 2)) is None or spectrum.polynomial(curve, 1) is not None:
        return None
    cost = _cost(request)
    cost = cost.plus(_turns(request, curve, factors).within(cost.cz_depth + 1))
    return without_counter("pairs", cost, functools.partial(_drafted, request, factors))


def _cost(request: Request) -> Cost:
    assert request.oracle is not None
    n, passes = request.counted_inputs, 1 + request.oracle.controlled
    if request.device.all_to_all:
        least = passes * n * (n - 1) // 2
        if passes == 1:
            return Cost(0, 2 * n, least + n, least)
        return Cost(
            0, 4 * n + 2 if request.objective == "depth" else n * n // 2 + 2 * n, least + 4 * n, least
        )
    czs = passes * n * (n - 1)
    if request.objective == "depth" and passes == 1:
        return Cost(0, 3 * n + 3, czs + 5 * n, czs)
    return Cost(0, round(_LAYERS_ON_A_SQUARE[passes] * n * math.sqrt(n)), czs + 6 * n * (passes - 1), czs)


def _turns(request: Request, curve: spectrum.Curve, factors: np.ndarray) -> TCost:
    """Unless the factors are round, rounding may make a rotation of any turn."""
    assert request.oracle is not None
    n, passes, tally = request.counted_inputs, 1 + request.oracle.controlled, without_zeros(request.tally)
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


def price(request: Request, network: pairs.Network) -> tuple[float, ...]:
    """By the request's objective: the less, the better."""
    depth, count = pairs.figures(network)
    if request.objective == "fidelity":
        losses = _losses(request.device, id(request.device))
        idling = depth * sum(map(losses.of_layer, dict.fromkeys(itertools.chain(*network))))
        return sum(itertools.starmap(losses.of_gate, network)) + idling, count, depth
    return (depth, count) if request.objective == "depth" else (count, depth)


@functools.lru_cache(maxsize=1)
def _losses(device: Device, _identity: int) -> Losses:
    """Equal devices may differ in their gate times, so the cache goes by identity too."""
    return Losses(device)


def _drafted(request: Request, factors: np.ndarray) -> Draft:
    assert request.oracle is not None
    require_size(_cost(request).operations, request.max_operations)
    network, inputs, ends = min(_placed_networks(request), key=lambda each: price(request, each[0]))
    weights = [weight for weight in request.weights if weight]
    found = spectrum.quadratic_parities(factors, weights, sum(weights))
    found = spectrum.controlled(found, len(weights)) if ends.control else found
    curve, sites = (
        spectrum.curve_of(request.oracle, request.runs),
        itertools.compress(inputs, request.weights),
    )
    operations = pairs.phased(network, [*sites, *ends.sites], spectrum.exponents(curve, found))
    operations += global_phase(inputs[0], curve.combined(found[0])) if 0 in found else []
    return in_one_stage(request, "turn each pair", operations, inputs, ends)


def _placed_networks(request: Request) -> Iterator[tuple[pairs.Network, tuple[Site, ...], Ends]]:
    for inputs, ends in _placements(request):
        counted = list(itertools.compress(inputs, request.weights))
        for network in pairs.networks(counted, ends.control, request.device, request.objective != "gates"):
            yield network, inputs, ends


def _placements(request: Request) -> Iterator[tuple[tuple[Site, ...], Ends]]:
    inputs, spare = loose_inputs(request)
    yield inputs, placed_ends(request, spare)
    if request.pinned or request.device.all_to_all:
        return
    size = request.counted_inputs
    for shape in _shapes(request, size + request.unplaced):
        counted = iter(shape)
        idle = list(itertools.islice(free_sites(request, shape[0], set(shape)), request.n - size))
        if len(idle) == request.n - size:
            inputs = tuple(next(counted) if weight else idle.pop() for weight in request.weights)
            yield inputs, placed_ends(request, counted)


def _shapes(request: Request, size: int) -> Iterator[Sequence[Site]]:
    """A path, on which each input lies beside the next, and a ladder, which is soon reversed."""
    device = request.device
    with contextlib.suppress(NoRoom):
        yield best_path([1] * (size - 1), (), request)
    rungs = [divmod(index, 2) for index in range(size)]
    if device.sites is None:
        yield list(map(clear_of(device, request.taken), ((side, along) for along, side in rungs)))
        return
    free = dict.fromkeys(free_by_centrality(device, request.taken))
    for corner, steps in itertools.product(free, (rungs, [rung[::-1] for rung in rungs])):
        ladder = [Site(corner.row + down, corner.col + right) for down, right in steps]
        couplers = [*zip(ladder[::2], ladder[1::2], strict=False), *zip(ladder, ladder[2:], strict=False)]
        if all(site in free for site in ladder) and all(device.coupled(*pair) for pair in couplers):
            yield ladder
            return
