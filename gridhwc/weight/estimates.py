"""A counter's cost, without building it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from gridhwc.blueprints.choosing import Candidate, candidates, checked_job, least_depth
from gridhwc.blueprints.methods import Job
from gridhwc.blueprints.outline import diamond_radius
from gridhwc.errors import brief, problem, whole_number
from gridhwc.weight.builders import Options, require_known, unbounded

if TYPE_CHECKING:
    from gridhwc.weight.request import Request

# The formulas are loose for circuits this small, which take only moments to count gate by gate.
_COUNTED_UP_TO = 2500
_FOURIER_COUNTED_UP_TO = 12_000
_LARGEST = 10**8


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """`cz_depth` and `cz_count` are upper bounds, at most 15% high, unless `exact`. The rest is always exact.

    `options` are the keywords that build this circuit, beside `method`. No circuit without measurement
    can be shallower than `light_cone`, which is None for one that measures.
    """

    n: int
    method: str
    options: dict[str, int]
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


def estimate(n: int, **options: Unpack[Options]) -> Estimate:
    """What `hamming_weight(n, **options)` would cost. The size limit does not apply.

    >>> found = estimate(10**6, method="carry-save", device="all-to-all")
    >>> found.ancillas, found.light_cone
    (999993, 20)
    """
    job, request, listed = _listing(n, options)
    if job.method != "auto":
        return next(_estimates(job, request, listed))
    return min(_estimates(job, request, listed, by_ancillas=False), key=lambda e: (e.cz_depth, e.ancillas))


def frontier(n: int, **options: Unpack[Options]) -> list[Estimate]:
    """The depth–ancilla frontier, by rising ancillas: each entry is shallower than all before it."""
    job, request, listed = _listing(n, options)
    best: list[Estimate] = []
    for each in sorted(_estimates(job, request, listed), key=lambda e: (e.ancillas, e.cz_depth)):
        if not best or each.cz_depth < best[-1].cz_depth:
            best.append(each)
    return best


def light_cone(n: int, all_to_all: bool) -> int:
    """The lowest output depends on every input, and each layer widens a qubit's past only so far."""
    return n.bit_length() if all_to_all else diamond_radius(n + 1)


def _listing(n: int, options: Options) -> tuple[Job, Request | None, list[Candidate]]:
    """The request is None where the device is unbounded and nothing is in the way."""
    require_known(options, Options.__annotations__)
    if (count := whole_number(n, "The number of inputs", 1)) > _LARGEST:
        raise problem("That is too many inputs to estimate.", f"Pass at most {_LARGEST:,}.", given=brief(n))
    job = dataclasses.replace(checked_job(((1, count),), options), max_operations=None)
    all_to_all, request = unbounded(options.get("device")), None
    if all_to_all is None or any(_given(options.get(name)) for name in ("avoid", "occupied", "outputs")):
        from gridhwc.weight.request import checked_request

        request = checked_request(job, None, None, options)
        all_to_all, request = request.device.all_to_all, None if request.plain else request
    job = dataclasses.replace(job, all_to_all=all_to_all)
    return job, request, candidates(job)


def _given(value: object) -> bool:
    return value is not None and not (isinstance(value, Sequence) and len(value) == 0)


def _estimates(
    job: Job, request: Request | None, listed: Sequence[Candidate], by_ancillas: bool = True
) -> Iterator[Estimate]:
    """In the order listed, leaving out those that do not fit and those that an earlier one surely beats."""
    found: list[Estimate] = []
    for option in listed:
        rivals = (e for e in found if not by_ancillas or e.ancillas <= option.outline.ancillas)
        adapts = request is not None and option.choice.method == "fourier"
        if not adapts and any(rival.cz_depth < least_depth(option) for rival in rivals):
            continue
        if (each := _estimate(job, request, option, adapts)) is not None:
            found.append(each)
            yield each
    if not found:
        from gridhwc.weight.chooser import no_room

        assert request is not None
        raise no_room(request, job, listed[0])


def _estimate(job: Job, request: Request | None, option: Candidate, adapts: bool) -> Estimate | None:
    (method, *_), outline = option
    ancillas, depth, czs, exact = outline.ancillas, outline.cz_depth, outline.cz_count, outline.exact
    rounds, qubits = outline.feedforward_rounds, job.n + job.width + ancillas
    small = outline.operations <= (_FOURIER_COUNTED_UP_TO if method == "fourier" else _COUNTED_UP_TO)
    on_chip = request is not None and request.device.sites is not None
    if adapts or on_chip or (small and not exact):
        from gridhwc.weight import chooser
        from gridhwc.weight.draft import NoRoom
        from gridhwc.weight.request import checked_request

        plain: Options = {"device": "all-to-all" if job.all_to_all else None}
        try:
            built = chooser.build(request or checked_request(job, None, None, plain), option)
        except NoRoom:
            return None
        qubits, (depth, czs), exact = len(built.layout.sites), built._lowered("cz")._cost, True
        rounds = rounds and built.resources.feedforward_rounds
    return Estimate(
        n=job.n,
        method=method,
        options=option.choice.options,
        qubits=qubits,
        ancillas=ancillas,
        cz_depth=depth,
        cz_count=czs,
        toffolis=outline.toffolis,
        measurements=outline.measurements,
        feedforward_rounds=rounds,
        exact=exact,
        light_cone=None if outline.measurements else light_cone(job.n, job.all_to_all),
    )
