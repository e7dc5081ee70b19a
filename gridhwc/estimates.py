"""A counter's or an oracle's cost, without building it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from gridhwc.blueprints.choosing import Candidate, candidates, checked_job, least_depth
from gridhwc.blueprints.evaluations import SELECTORS
from gridhwc.blueprints.methods import ADAPTING, Job
from gridhwc.blueprints.oracles import UNCOUNTED
from gridhwc.blueprints.outline import diamond_radius
from gridhwc.errors import brief, problem, whole_number
from gridhwc.functions import Function
from gridhwc.oracle.builders import checked_oracle
from gridhwc.weight.builders import Options, require_known, unbounded

if TYPE_CHECKING:
    from gridhwc.layout import Site
    from gridhwc.weight.draft import Drafter
    from gridhwc.weight.request import Request

# The formulas are loose for circuits this small, which take only moments to count gate by gate.
_COUNTED_UP_TO = 2500
_FOURIER_COUNTED_UP_TO = 12_000
_EVALUATION_COUNTED_UP_TO = 100_000
_LARGEST = 10**8


class EstimateOptions(Options, total=False):
    function: Function | Iterable[Function] | None
    phase: bool
    control: Site | bool | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """`cz_depth` and `cz_count` are upper bounds, at most 15% high, unless `exact`. The rest is always exact.

    `options` are the keywords that build this circuit, beside `method`; for "none", leave that out.
    No circuit without measurement
    can be shallower than `light_cone`, which is None where it does not apply.
    `qubits` leaves out borrowed ones.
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

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


# With the key by which "auto" would choose it.
_Ranked: TypeAlias = tuple[tuple[float, int], Estimate]


def estimate(n: int, **options: Unpack[EstimateOptions]) -> Estimate:
    """What `hamming_weight(n, **options)` would cost, or with `function=`, `symmetric_oracle`.
    The size limit does not apply.

    >>> found = estimate(10**6, method="carry-save", device="all-to-all")
    >>> found.ancillas, found.light_cone
    (999993, 20)
    """
    job, request, listed = _listing(n, options)
    if job.method != "auto":
        return next(_estimates(job, request, listed))[1]
    return min(_estimates(job, request, listed, by_ancillas=False), key=lambda ranked: ranked[0])[1]


def frontier(n: int, **options: Unpack[EstimateOptions]) -> list[Estimate]:
    """The depth–ancilla frontier, by rising ancillas: each entry is shallower than all before it."""
    job, request, listed = _listing(n, options)
    best: list[Estimate] = []
    for each in sorted(
        (each for _, each in _estimates(job, request, listed)), key=lambda e: (e.ancillas, e.cz_depth)
    ):
        if not best or each.cz_depth < best[-1].cz_depth:
            best.append(each)
    return best


def light_cone(n: int, all_to_all: bool) -> int:
    """The lowest output depends on every input, and each layer widens a qubit's past only so far."""
    return n.bit_length() if all_to_all else diamond_radius(n + 1)


def _listing(n: int, options: EstimateOptions) -> tuple[Job, Request | None, list[Candidate]]:
    """The request is None where the device is unbounded and nothing is in the way."""
    require_known(options, EstimateOptions.__annotations__)
    if (count := whole_number(n, "The number of inputs", 1)) > _LARGEST:
        raise problem("That is too many inputs to estimate.", f"Pass at most {_LARGEST:,}.", given=brief(n))
    oracle, function, control = None, options.get("function"), options.get("control")
    if function is not None:
        oracle = checked_oracle(count, function, options.get("phase", False), control)
    elif _given(options.get("phase")) or _given(control):
        raise problem("phase and control are for oracles.", 'Pass a function too, such as "majority".')
    job = checked_job(((1, count),), options, oracle=oracle, control=control)
    job = dataclasses.replace(job, max_operations=None)
    all_to_all, request = unbounded(options.get("device")), None
    if (
        all_to_all is None
        or job.pinned
        or any(_given(options.get(name)) for name in ("avoid", "occupied", "calibration"))
    ):
        from gridhwc.weight.request import checked_request

        request = checked_request(job, None, None, options, control)
        all_to_all, request = request.device.all_to_all, None if request.plain else request
    job = dataclasses.replace(job, all_to_all=all_to_all)
    return job, request, candidates(job)


def _given(value: object) -> bool:
    return value is not None and value is not False and not (isinstance(value, Sequence) and len(value) == 0)


def _estimates(
    job: Job, request: Request | None, listed: Sequence[Candidate], by_ancillas: bool = True
) -> Iterator[_Ranked]:
    """In the order listed, leaving out those that do not fit and those that an earlier one surely beats."""
    found: list[Estimate] = []
    for option in listed:
        rivals = (e for e in found if not by_ancillas or e.ancillas <= option.outline.ancillas)
        adapts = request is not None and option.choice.method in (*ADAPTING, UNCOUNTED)
        if not adapts and any(rival.cz_depth < least_depth(option) for rival in rivals):
            continue
        if (ranked := _estimate(job, request, option, adapts)) is not None:
            found.append(ranked[1])
            yield ranked
    if not found:
        from gridhwc.weight.no_room import no_room

        assert request is not None
        raise no_room(request, job, listed, _drafter(job))


def _drafter(job: Job) -> Drafter:
    from gridhwc.oracle import drafting
    from gridhwc.weight import chooser

    return drafting.draft if job.oracle else chooser.draft


def _worth_counting(option: Candidate) -> bool:
    choice, outline, evaluation = option
    if evaluation is None:
        limit = _FOURIER_COUNTED_UP_TO if choice.method in ADAPTING else _COUNTED_UP_TO
        return outline.operations <= limit and not outline.exact
    loose = evaluation.name != SELECTORS and 20 * evaluation.cost.cz_depth > outline.cz_depth
    return outline.operations <= (_EVALUATION_COUNTED_UP_TO if loose else 2 * _FOURIER_COUNTED_UP_TO)


def _estimate(job: Job, request: Request | None, option: Candidate, adapts: bool) -> _Ranked | None:
    (choice, outline, evaluation), rank = option, None
    depth, czs, exact, rounds = outline.cz_depth, outline.cz_count, outline.exact, outline.feedforward_rounds
    ancillas, others = (
        outline.ancillas,
        (job.n + (job.oracle.targets + job.oracle.controlled if job.oracle else job.width)),
    )
    if adapts or (request is not None and request.device.sites is not None) or _worth_counting(option):
        from gridhwc.weight import chooser
        from gridhwc.weight.request import NoRoom, checked_request

        plain: Options = {"device": "all-to-all" if job.all_to_all else None}
        try:
            built = chooser.build(request or checked_request(job, None, None, plain), option, _drafter(job))
        except NoRoom:
            return None
        ancillas, (depth, czs), exact = len(built.ancillas), built._lowered("cz")._cost, True
        rounds = rounds and built.resources.feedforward_rounds
        rank = chooser.rank(request, built) if request and request.device.sites else None
    # A sign, or a constant, need not gather the inputs anywhere.
    gathers = not job.oracle or (not job.oracle.phase and any(0 < sum(t) < len(t) for t in job.oracle.tables))
    return rank or (depth, ancillas), Estimate(
        n=job.n,
        method=choice.method,
        options=choice.options,
        evaluation=evaluation.name if evaluation else None,
        qubits=others + ancillas,
        ancillas=ancillas,
        cz_depth=depth,
        cz_count=czs,
        toffolis=outline.toffolis,
        measurements=outline.measurements,
        feedforward_rounds=rounds,
        exact=exact,
        light_cone=light_cone(job.n, job.all_to_all) if gathers and not outline.measurements else None,
    )
