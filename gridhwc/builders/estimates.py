"""The cost of a counter, an oracle, a phase or a state, without building it."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from gridhwc.builders.candidates import WIDEST_FOURIER, Policy, formula_is_rough
from gridhwc.builders.checking import (
    Options,
    checked_constraint_oracle,
    checked_job,
    checked_oracle,
    checked_phase,
    checked_runs,
    checked_state_job,
    require_known,
)
from gridhwc.builders.choosing import BuiltContender, Contender, build, choose, contenders
from gridhwc.circuits.bases import CZ
from gridhwc.claims.angles import AngleLike
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import ConstraintsLike, mixed_with_constraints
from gridhwc.claims.functions import Function
from gridhwc.claims.states import checked_dicke, checked_state
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.method import Candidate
from gridhwc.devices import Site
from gridhwc.devices.sites import diamond_radius
from gridhwc.errors import brief, problem, whole_number
from gridhwc.jobs import Job

# The formulas are loose for circuits this small, which take only moments to count gate by gate.
_COUNTED_UP_TO = 2500
_SEARCHED_COUNTED_UP_TO = 12_000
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
    constraints: ConstraintsLike
    dicke: int | None
    amplitudes: Iterable[complex] | Mapping[int, complex] | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """What a circuit would cost, worked out without building it. `estimate` and `frontier` return these.

    Unless `exact`, the CZ figures are upper bounds, at most 15% high. So are `t_count`, `t_depth` and
    `rotations`, with more slack: where all weights are 1, T gates and rotations together are at most twice
    the true number plus 20, and `t_depth` four times plus 20. That leaves out an oracle whose named counter
    cancels against its inverse, and a state. With weights, constraints or obstacles, the
    bounds are only rough beyond 200,000 operations or a sum of 128 bits. The other figures are exact, except
    for several constraints of that size.

    Attributes:
        n: The number of inputs, or of a state's qubits.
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


def estimate(n: int, **options: Unpack[EstimateOptions]) -> Estimate:
    """What a circuit on n inputs would cost, without building it. `max_operations` does not apply.

    The options are those of `hamming_weight`, whose cost it gives. With `weights=` it gives that of
    `weighted_sum`; with `function=`, of `symmetric_oracle`; with `angle=`, of `weight_phase`; with
    `constraints=`, of `constraint_oracle`; with `dicke=k`, of `dicke_state`; and with `amplitudes=`, of
    `symmetric_state`.

    >>> found = estimate(10**6, method="carry-save", device="all-to-all")
    >>> found.ancillas, found.light_cone
    (999993, 20)
    """
    job, policy = _job(n, options)
    return _estimate(choose(job, policy, functools.partial(_costed, job, policy)))


def frontier(n: int, **options: Unpack[EstimateOptions]) -> list[Estimate]:
    """What more ancillas would buy: the estimates for n inputs that no other beats, by rising ancillas.

    Each entry is shallower than all before it or, under another objective, better by that. Depth on a chip
    is in the chip's own gates. The options are those of `estimate`.

    >>> first, *_, last = frontier(1023, device="all-to-all")
    >>> first.ancillas < last.ancillas and first.cz_depth > last.cz_depth
    True
    """
    job, policy = _job(n, options)
    found = contenders(job, policy, functools.partial(_costed, job, policy), by_ancillas=True)
    best, figures = list[Contender](), job.objective.frontier_figures
    for each in sorted(found, key=lambda each: (each.candidate.cost.ancillas, each.key)):
        if not best or each.key[:figures] < best[-1].key[:figures]:
            best.append(each)
    return list(map(_estimate, best))


def light_cone(n: int, all_to_all: bool) -> int:
    """Return the least depth in which n inputs can all reach one output without measurement."""
    return n.bit_length() if all_to_all else diamond_radius(n + 1)


def _given(value: object) -> bool:
    return value is not None and value is not False and not (isinstance(value, Sequence) and len(value) == 0)


def _job(n: int, options: EstimateOptions) -> tuple[Job[Claim], Policy]:
    require_known(options, EstimateOptions.__annotations__)
    if (count := whole_number(n, "The number of inputs", 1)) > _LARGEST:
        raise problem("That is too many inputs to estimate.", f"Pass at most {_LARGEST:,}.", given=brief(n))
    if options.get("dicke") is not None or options.get("amplitudes") is not None:
        return _state_job(count, dict(options))
    function, control = options.get("function"), options.get("control")
    runs = checked_runs(options.get("weights"), count)
    claim: Claim = SumClaim(runs)
    angle, constraints = options.get("angle"), options.get("constraints")
    if constraints is not None:
        if any(options.get(name) is not None for name in ("function", "angle", "weights")):
            raise mixed_with_constraints()
        claim = checked_constraint_oracle(count, constraints, options.get("phase", False), control)
    elif angle is not None:
        if function is not None:
            raise problem("A phase has an angle, and an oracle a function.", "Pass one of the two.")
        claim = checked_phase(runs, angle, control)
    elif function is not None:
        claim = checked_oracle(runs, function, options.get("phase", False), control)
    elif _given(options.get("phase")) or _given(control):
        raise problem("phase and control are for oracles.", 'Pass a function too, such as "majority".')
    shared = {name: value for name, value in options.items() if name in Options.__annotations__}
    job, policy = checked_job(claim, None, shared, control)
    return job, policy._replace(max_operations=None, tolerance=0)


def _state_job(n: int, options: dict[str, Any]) -> tuple[Job[Claim], Policy]:
    k, amplitudes = options.pop("dicke", None), options.pop("amplitudes", None)
    if k is not None and amplitudes is not None:
        raise problem("dicke and amplitudes each name a state.", "Pass one of the two.")
    claim = checked_dicke(n, k) if amplitudes is None else checked_state(n, amplitudes)
    job, policy = checked_state_job(claim, None, options)
    return job, policy._replace(max_operations=None)


def _must_be_built(job: Job[Claim], candidate: Candidate) -> bool:
    """Tell whether the candidate's formulas are too loose: on a chip, among obstacles, or if it is small."""
    method, cost = candidate.method, candidate.cost
    if job.device.sites is not None:
        return True
    if formula_is_rough(job, candidate):
        return cost.operations <= _HINDERED_COUNTED_UP_TO and job.claim.sum_bits <= WIDEST_FOURIER
    if candidate.evaluation is None:
        most = _SEARCHED_COUNTED_UP_TO if method.searches_layout or job.claim.prepares else _COUNTED_UP_TO
        return not cost.exact and cost.operations <= most
    loose = _LOOSE_PART * candidate.evaluation_depth > cost.cz_depth
    return cost.operations <= (_EVALUATION_COUNTED_UP_TO if loose else 2 * _SEARCHED_COUNTED_UP_TO)


def _costed(job: Job[Claim], policy: Policy, candidate: Candidate) -> Contender:
    """Return the candidate with the cost to report, which is counted from its gates if it must be built."""
    cost = candidate.cost
    if not _must_be_built(job, candidate):
        exact = cost.exact and not formula_is_rough(job, candidate)
        return Contender(job, candidate._replace(cost=cost._replace(exact=exact)))
    built = build(job, policy, candidate)
    depth, czs = built._lowered(CZ)._cost
    rounds = cost.feedforward_rounds and built.resources.feedforward_rounds
    cost = cost._replace(
        ancillas=len(built.ancillas), cz_depth=depth, cz_count=czs, exact=True, feedforward_rounds=rounds
    )._replace(**built._t_cost._asdict())
    candidate = candidate._replace(cost=cost)
    # Off a chip, it must be ranked against candidates that were not built.
    return BuiltContender(job, candidate, built) if job.device.sites else Contender(job, candidate)


def _estimate(contender: Contender) -> Estimate:
    claim, candidate, cost = contender.job.claim.unsigned, contender.candidate, contender.candidate.cost
    is_bounded = claim.gathers_every_input and not cost.measurements
    return Estimate(
        n=claim.width if claim.prepares else claim.n,
        method=candidate.method.name,
        options=dict(candidate.settings),
        evaluation=candidate.evaluation,
        qubits=claim.named_qubits + cost.ancillas,
        light_cone=light_cone(claim.n, contender.job.device.all_to_all) if is_bounded else None,
        **{name: value for name, value in cost._asdict().items() if name != "operations"},
    )
