"""The cost of a counter, an oracle or a phase, without building it."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Unpack

from gridhwc.builders import choosing
from gridhwc.builders.candidates import WIDEST_FOURIER, candidates, floor, leading
from gridhwc.builders.checking import Options, checked_request, require_known
from gridhwc.builders.jobs import checked_oracle, checked_phase, checked_runs
from gridhwc.builders.no_room import no_room
from gridhwc.circuits.bases import CZ
from gridhwc.claims.angles import AngleLike
from gridhwc.claims.functions import Function
from gridhwc.claims.tables import is_constant
from gridhwc.claims.tally import all_ones
from gridhwc.counters.method import Candidate
from gridhwc.counters.request import NoRoom, Request
from gridhwc.devices import Site
from gridhwc.devices.sites import diamond_radius
from gridhwc.errors import brief, problem, whole_number

# The formulas are loose for circuits this small, which take only moments to count gate by gate.
_COUNTED_UP_TO = 2500
_ADAPTING_COUNTED_UP_TO = 12_000
_EVALUATION_COUNTED_UP_TO = 100_000
_HINDERED_COUNTED_UP_TO = 200_000
# An evaluation's own formula is the loosest, and matters once it is this small a part of the depth.
_LOOSE_PART = 20
_LARGEST = 10**8


class EstimateOptions(Options, total=False):
    function: Function | Iterable[Function] | None
    phase: bool
    control: Site | bool | None
    weights: Iterable[int] | None
    angle: AngleLike | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """What a circuit would cost, worked out without building it. `estimate` and `frontier` return these.

    Unless `exact`, the CZ figures are upper bounds, at most 15% high. So are `t_count`, `t_depth` and
    `rotations`, with more slack: where all weights are 1, T gates and rotations together are at most twice
    the true number plus 20, and `t_depth` four times plus 20. That leaves out an oracle whose named counter
    cancels against its inverse. With weights or obstacles, the bounds are only rough beyond 200,000
    operations or a sum of 128 bits. The other figures are always exact.

    Attributes:
        n: The number of inputs.
        method: The `method` that builds this circuit. If it is "none", nothing is counted: pass no method.
        options: The other keywords that build it.
        evaluation: The name of the way in which an oracle or a phase gets its function of the count.
        qubits: The qubits that it needs, leaving out borrowed ones.
        ancillas: Qubits that must start in |0>, other than the outputs.
        cz_depth: The longest chain of CZs.
        cz_count: The number of CZs.
        toffolis: Toffoli gates.
        measurements: Single-qubit readouts.
        feedforward_rounds: The longest chain of steps that measure and then act on the result.
        exact: Whether the figures are exact, and not bounds.
        light_cone: A depth that no circuit without measurement can beat. None where it does not apply.
        t_count: T gates and their inverses.
        t_depth: The most of those on any one chain of gates.
        rotations: Z rotations that are neither Clifford nor T.
    """

    n: int
    method: str
    options: dict[str, int]
    evaluation: str | None
    qubits: int
    ancillas: int
    cz_depth: int
    cz_count: int
    toffolis: int
    measurements: int
    feedforward_rounds: int
    exact: bool
    light_cone: int | None
    t_count: int = 0
    t_depth: int = 0
    rotations: int = 0

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain JSON values."""
        return dataclasses.asdict(self)


class _Ranked(NamedTuple):
    """With the key by which "auto" would choose it, and the leading figure that a rival has to reach."""

    rank: tuple[float, ...]
    to_beat: float
    estimate: Estimate


def estimate(n: int, **options: Unpack[EstimateOptions]) -> Estimate:
    """What a circuit on n inputs would cost, without building it. `max_operations` does not apply.

    The options are those of `hamming_weight`, whose cost it gives. With `weights=` it gives that of
    `weighted_sum`; with `function=`, of `symmetric_oracle`; and with `angle=`, of `weight_phase`.

    >>> found = estimate(10**6, method="carry-save", device="all-to-all")
    >>> found.ancillas, found.light_cone
    (999993, 20)
    """
    request = _request(n, options)
    if request.method != "auto":
        return next(_estimates(request)).estimate
    return min(_estimates(request, by_ancillas=False), key=lambda each: each.rank).estimate


def frontier(n: int, **options: Unpack[EstimateOptions]) -> list[Estimate]:
    """What more ancillas would buy: the estimates for n inputs that no other beats, by rising ancillas.

    Each entry is shallower than all before it or, under another objective, better by that. Depth on a chip
    is in the chip's own gates. The options are those of `estimate`.

    >>> first, *_, last = frontier(1023, device="all-to-all")
    >>> first.ancillas < last.ancillas and first.cz_depth > last.cz_depth
    True
    """
    request, best = _request(n, options), list[_Ranked]()
    # T gates often tie, and errors may be unknown. Then the next figure decides.
    figures = 2 if request.fewest_t or request.objective == "fidelity" else 1
    for each in sorted(_estimates(request), key=lambda each: (each.estimate.ancillas, each.rank)):
        if not best or each.rank[:figures] < best[-1].rank[:figures]:
            best.append(each)
    return [each.estimate for each in best]


def light_cone(n: int, all_to_all: bool) -> int:
    """The lowest output depends on every input, and each layer widens a qubit's past only so far."""
    return n.bit_length() if all_to_all else diamond_radius(n + 1)


def _given(value: object) -> bool:
    return value is not None and value is not False and not (isinstance(value, Sequence) and len(value) == 0)


def _request(n: int, options: EstimateOptions) -> Request:
    require_known(options, EstimateOptions.__annotations__)
    if (count := whole_number(n, "The number of inputs", 1)) > _LARGEST:
        raise problem("That is too many inputs to estimate.", f"Pass at most {_LARGEST:,}.", given=brief(n))
    oracle, function, control = None, options.get("function"), options.get("control")
    runs = checked_runs(options.get("weights"), count)
    if (angle := options.get("angle")) is not None:
        if function is not None:
            raise problem("A phase has an angle, and an oracle a function.", "Pass one of the two.")
        oracle = checked_phase(runs, angle, control)
    elif function is not None:
        oracle = checked_oracle(runs, function, options.get("phase", False), control)
    elif _given(options.get("phase")) or _given(control):
        raise problem("phase and control are for oracles.", 'Pass a function too, such as "majority".')
    shared = {name: value for name, value in options.items() if name in Options.__annotations__}
    request = checked_request(runs, None, shared, oracle, control)
    return dataclasses.replace(request, max_operations=None, tolerance=0)


def _estimates(request: Request, by_ancillas: bool = True) -> Iterator[_Ranked]:
    """In the order listed, leaving out those that do not fit and those that an earlier one surely beats."""
    found, listed = list[_Ranked](), candidates(request)
    for candidate in listed:
        rivals = (e for e in found if not by_ancillas or e.estimate.ancillas <= candidate.cost.ancillas)
        if any(rival.to_beat < floor(request, candidate) for rival in rivals):
            continue
        with contextlib.suppress(NoRoom):
            found.append(_estimate(request, candidate))
            yield found[-1]
    if not found:
        raise no_room(request, listed)


def _must_be_built(request: Request, candidate: Candidate) -> bool:
    """Whether its formulas are too loose: on a chip, among obstacles, or for a small circuit."""
    method, cost = candidate.method, candidate.cost
    if request.device.sites is not None:
        return True
    if method.adapts and not request.plain:
        return cost.operations <= _HINDERED_COUNTED_UP_TO and request.width <= WIDEST_FOURIER
    if candidate.evaluation is None:
        return not cost.exact and cost.operations <= (
            _ADAPTING_COUNTED_UP_TO if method.adapts else _COUNTED_UP_TO
        )
    loose = _LOOSE_PART * candidate.evaluation_depth > cost.cz_depth
    return cost.operations <= (_EVALUATION_COUNTED_UP_TO if loose else 2 * _ADAPTING_COUNTED_UP_TO)


def _gathers_every_input(request: Request) -> bool:
    """Whether the light cone applies. A sign or a constant need not gather the inputs anywhere, and with
    weights, a function or a sum may ignore some of them."""
    if (oracle := request.oracle) is None:
        return all(weight % (1 << request.width) for weight, _ in request.tally)
    return all_ones(request.tally) and not oracle.phase and not all(map(is_constant, oracle.tables))


def _estimate(request: Request, candidate: Candidate) -> _Ranked:
    cost, built = candidate.cost, None
    if candidate.method.adapts and not request.plain:
        cost = cost._replace(exact=False)
    if _must_be_built(request, candidate):
        built = choosing.build(request, candidate)
        depth, czs = built._lowered(CZ)._cost
        rounds = cost.feedforward_rounds and built.resources.feedforward_rounds
        cost = cost._replace(
            ancillas=len(built.ancillas), cz_depth=depth, cz_count=czs, exact=True, feedforward_rounds=rounds
        )._replace(**built._t_cost._asdict())
    if built is not None and request.device.sites:
        rank, to_beat = choosing.rank(request, built), choosing.to_beat(request, built)
    else:
        rank, to_beat = choosing.rank_of(request, cost), leading(request, cost)
    is_bounded = _gathers_every_input(request) and not cost.measurements
    found = Estimate(
        n=request.n,
        method=candidate.method.name,
        options=dict(candidate.settings),
        evaluation=candidate.evaluation,
        qubits=request.named_qubits + cost.ancillas,
        light_cone=light_cone(request.n, request.device.all_to_all) if is_bounded else None,
        **{name: value for name, value in cost._asdict().items() if name != "operations"},
    )
    return _Ranked(rank, to_beat, found)
