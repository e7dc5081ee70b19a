"""Building the best of the candidates that fit the device."""

import dataclasses
from collections.abc import Callable, Sequence

from gridhwc.blueprints.choosing import Candidate, least_depth
from gridhwc.blueprints.methods import ADAPTING, Job
from gridhwc.blueprints.oracles import UNCOUNTED
from gridhwc.blueprints.size_limit import TooLarge, require_size
from gridhwc.construction import Construction, assemble
from gridhwc.feedforward import size_with_terms
from gridhwc.layout import Layout
from gridhwc.native import native_gate_sets
from gridhwc.weight import blocked, carry_save, dynamic_fourier, fourier, pyramid, tour
from gridhwc.weight.draft import Draft, Drafter, require_room
from gridhwc.weight.no_room import no_room
from gridhwc.weight.request import NoRoom, Request
from gridhwc.weight.siting import any_inputs
from gridhwc.weight.tolerance import within

_BUILDERS: dict[str, Callable[[Request, Candidate], Draft]] = {
    "fourier": fourier.build,
    "relay": fourier.build,
    "tour": tour.build,
    "carry-save": carry_save.build,
    "blocked": blocked.build,
    "dynamic-fourier": dynamic_fourier.build,
    "direct": pyramid.build,
    "two-level": pyramid.build,
    "pyramid": pyramid.build,
}


def draft(request: Request, option: Candidate) -> Draft:
    if request.width == 0:
        return Draft([], Layout(request.device, any_inputs(request), ()))
    if option.outline.ancillas:  # A method with none says more exactly what is lacking.
        require_room(request, option)
    return _BUILDERS[option.choice.method](request, option)


def best(request: Request, job: Job, options: Sequence[Candidate], drafter: Drafter = draft) -> Construction:
    """For a named method, the first setting that fits. For "auto", the shallowest.

    A candidate is built only if its outline leaves it a chance against the best so far.
    """
    winner, refusal = None, None
    if job.method == "auto":
        options = sorted(options, key=lambda option: _least_depth(request, option))
    for index, option in enumerate(options):
        if winner is not None and _least_depth(request, option) > _depth(winner):
            break
        try:
            built = build(request, option, drafter, job.max_operations, job.tolerance)
        except (NoRoom, TooLarge) as error:
            refusal = refusal if isinstance(error, NoRoom) else error
            continue
        rivals = [_least_depth(request, rival) for rival in options[index + 1 :]]
        sure = _least_depth(request, option) > 0 and min(rivals, default=0) > option.outline.cz_depth
        if winner is None and (job.method != "auto" or not rivals or (sure and request.device.sites is None)):
            return built
        winner = built if winner is None else min(winner, built, key=lambda each: rank(request, each))
    if winner is None:
        raise refusal or no_room(request, job, options, drafter)
    return winner


def build(
    request: Request,
    option: Candidate,
    drafter: Drafter,
    max_operations: int | None = None,
    tolerance: float = 0,
) -> Construction:
    parts, layout, _ = drafter(request, option)
    require_size(sum(size_with_terms(part.operations) for part in parts), max_operations)
    evaluation = option.evaluation.name if option.evaluation else None
    parts, bound = within(parts, tolerance) if tolerance else (parts, 0.0)
    built = assemble(parts, layout, request.claim, option.choice.method, evaluation)
    return dataclasses.replace(built, error_bound=bound) if bound else built


def rank(request: Request, built: Construction) -> tuple[float, int]:
    """The less, the better."""
    fidelity = built.resources.fidelity if request.calibrated else None
    return -fidelity if fidelity else _depth(built), len(built.ancillas)


def _depth(built: Construction) -> int:
    """In CZs or, on a chip that has none, in its own gates."""
    native = native_gate_sets(built.layout.device)
    return built._shortest(["cz"] if "cz" in native or not native else native)._cost.depth


def _least_depth(request: Request, option: Candidate) -> float:
    """Where `fourier` adapts to its surroundings, its outline says nothing."""
    if option.choice.method in (*ADAPTING, UNCOUNTED) and not request.plain:
        return 0 if option.evaluation is None else option.evaluation.cost.cz_depth // 3
    return least_depth(option)
