"""Building the best of the candidates that fit the device."""

import functools
import math
import statistics
from collections.abc import Sequence

import cirq

from gridhwc.builders.candidates import candidates, drafted, floor, leading, t_figure
from gridhwc.builders.no_room import no_room
from gridhwc.circuits import noise
from gridhwc.circuits.bases import CZ, native_bases, pricing_bases
from gridhwc.circuits.cost import Cost, TooLarge, require_size
from gridhwc.circuits.feedforward import size_with_terms
from gridhwc.circuits.losses import SHARE_OF_DECAY
from gridhwc.circuits.stages import Stage
from gridhwc.circuits.tolerance import within
from gridhwc.claims.effects import negation
from gridhwc.construction.construction import Construction, assemble
from gridhwc.counters.method import Candidate
from gridhwc.counters.request import NoRoom, Request
from gridhwc.devices import Site
from gridhwc.devices.figures import Figures

# So many times the gates may still have fewer errors.
_MORE_GATES_ON_BETTER_COUPLERS = 1.5


def best(request: Request) -> Construction:
    """For a named method, the first setting that fits. For "auto", the best by the objective.

    A candidate is built only if its cost leaves it a chance against the best so far.
    """
    winner, refusal, listed = None, None, candidates(request)
    least = functools.partial(floor, request)
    for index, candidate in enumerate(listed):
        if winner is not None and least(candidate) > to_beat(request, winner):
            break
        try:
            built = build(request, candidate)
        except (NoRoom, TooLarge) as error:
            refusal = refusal if isinstance(error, NoRoom) else error
            continue
        rivals = list(map(least, listed[index + 1 :]))
        sure = least(candidate) > 0 and min(rivals, default=0) > leading(request, candidate.cost)
        if winner is None and (
            request.method != "auto" or not rivals or (sure and request.device.sites is None)
        ):
            return built
        winner = built if winner is None else min(winner, built, key=lambda each: rank(request, each))
    if winner is None:
        raise refusal or no_room(request, listed)
    return winner


def build(request: Request, candidate: Candidate) -> Construction:
    """Raises `NoRoom` or `TooLarge`, after which another candidate may still serve."""
    stages, layout, _ = drafted(request, candidate)
    if request.negated:
        stages = [_negating(layout.inputs, request), *stages, _negating(layout.final_inputs, request)]
    require_size(sum(size_with_terms(stage.operations) for stage in stages), request.max_operations)
    stages, bound = within(stages, request.tolerance) if request.tolerance else (stages, 0.0)
    return assemble(
        stages,
        layout,
        request.signed_claim,
        candidate.method.name,
        evaluation=candidate.evaluation,
        _options=tuple(candidate.settings.items()),
        error_bound=bound,
    )


def _negating(inputs: Sequence[Site], request: Request) -> Stage:
    sites = [inputs[index] for index in sorted(request.negated)]
    return Stage("negate the inputs of negative weight", cirq.X.on_each(sites), negation(sites))


def rank(request: Request, built: Construction) -> tuple[float, ...]:
    """The less, the better."""
    cost = Cost(len(built.ancillas), *_two_qubit_figures(built), operations=0)
    found = rank_of(request, cost.plus(built._t_cost) if request.fewest_t else cost)
    if request.objective != "fidelity":
        return found
    compiled = built._best(native_bases(request.device) or [CZ])
    loss = noise.loss(compiled._circuit, request.device, SHARE_OF_DECAY)
    return (math.inf if loss is None else loss + _readout(request, built), *found)


def _readout(request: Request, built: Construction) -> float:
    return sum(map(Figures(request.device).readout, built.outputs)) if request.is_read else 0


def rank_of(request: Request, cost: Cost) -> tuple[float, ...]:
    """The same as `rank`, from a cost alone, and so without the errors."""
    return leading(request, cost), cost.cz_depth, cost.cz_count, cost.ancillas


def to_beat(request: Request, built: Construction) -> float:
    """A candidate whose `floor` lies above this cannot be better than what is built."""
    if request.fewest_t:
        return t_figure(built._t_cost.rotations, built._t_cost.t_count)
    figure = leading(request, Cost(0, *_two_qubit_figures(built), operations=0))
    if request.objective != "fidelity":
        return figure
    # A better readout may pay for more gates, too.
    usual = statistics.median([error for _, error in request.device.errors if error] or [1])
    return figure * _MORE_GATES_ON_BETTER_COUPLERS + _readout(request, built) / usual


def _two_qubit_figures(built: Construction) -> tuple[int, int]:
    """The depth and count in CZs or, on a chip that has none, in its own gates."""
    return built._shortest(pricing_bases(built.layout.device))._cost
