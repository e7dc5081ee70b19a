"""The public builders. They check plain values first, and only then import Cirq."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypedDict, Unpack

from gridhwc.blueprints.choosing import Candidate, candidates, checked_job
from gridhwc.blueprints.methods import Job
from gridhwc.blueprints.tables import Oracle
from gridhwc.errors import listed, problem, unknown_name, whole_number

if TYPE_CHECKING:
    from gridhwc.construction import Construction
    from gridhwc.layout import Avoid, DeviceLike, Site
    from gridhwc.layout.calibration import CalibrationLike
    from gridhwc.weight.request import Request


class Options(TypedDict, total=False):
    """The keywords that every builder takes."""

    device: DeviceLike
    avoid: Avoid
    occupied: Iterable[Site]
    outputs: Iterable[Site] | None
    dynamic: bool
    method: str
    max_ancillas: int | None
    max_operations: int | None
    block_size: int | None
    levels: int | None
    epsilon: float | None
    calibration: CalibrationLike
    tolerance: float | None


def hamming_weight(inputs: int | Iterable[Site], **options: Unpack[Options]) -> Construction:
    """An exact counter, |x>|0> → |x>|number of ones in x>, laid out on a device.

    Args:
        inputs: Their number, or the GridQubits that already hold the data, whose order is kept.
        device: None for an open grid, a name such as "sycamore", "willow" or "all-to-all", a
            `cirq.Device`, a networkx graph of GridQubits, or the path of a device map.
        avoid: Qubits, and pairs of qubits, that must not be used.
        occupied: Qubits that hold other data. They may be borrowed, but get no other role.
        outputs: Where the result must go, most significant bit first. By default the builder chooses.
        dynamic: Whether the builder may choose a method that measures.
        method: "auto" for the least two-qubit depth that fits, or "fourier", "relay", "tour",
            "carry-save" or "blocked". With measurement: "dynamic-fourier", "direct", "two-level" or
            "pyramid".
        block_size: For "blocked" and "two-level": the inputs in each block, from 2 to n.
        levels: For "pyramid": how many levels. More give fewer ancillas, and a greater constant depth.
        epsilon: In place of `levels`: aim at n^(1 + epsilon) ancillas.
        calibration: Place for the best expected fidelity: True for the chip's own errors, a
            `cirq_google.Calibration`, or the error of each pair of qubits.
        tolerance: Let the smallest rotations be dropped, up to this error in all. Exact by default.
        max_ancillas: A cap on clean workspace. With given inputs, "auto" takes none unless you raise it.
        max_operations: A larger circuit is refused. Five million by default.

    >>> counter = hamming_weight(15, device="sycamore", max_ancillas=0)
    >>> len(counter.inputs), len(counter.outputs), len(counter.ancillas)
    (15, 4, 0)
    """
    count, sites = count_and_sites(inputs)
    return _build({1: count}, None, sites, options)


def count_and_sites(inputs: int | Iterable[Site]) -> tuple[int, tuple[Site, ...] | None]:
    scalar = isinstance(inputs, str | bytes) or getattr(inputs, "ndim", None) == 0
    if isinstance(inputs, Iterable) and not scalar:
        sites = listed(inputs, "the inputs", "cirq.GridQubit.rect(2, 3)")
        if not sites:
            raise problem("There are no inputs to count.", "Pass at least one qubit, or their number.")
        return len(sites), sites
    return whole_number(inputs, "The number of inputs", 1), None


def weighted_sum(
    weights: Iterable[int], inputs: Iterable[Site] | None = None, **options: Unpack[Options]
) -> Construction:
    """An exact adder of constants, |x>|0> → |x>|Σ weights[i]·x[i]>, laid out on a device.

    The weights are whole numbers, zero or more. `inputs` are the GridQubits that already hold the
    data, one for each weight; by default the builder chooses. The options are `hamming_weight`'s.

    >>> len(weighted_sum([3, 1, 4]).outputs)
    4
    """
    given = listed(weights, "the weights", "[3, 1, 4]")
    if not given:
        raise problem("There are no weights to add.", "Pass at least one, such as [3, 1, 4].")
    checked = [whole_number(weight, f"Weight {index}", 0) for index, weight in enumerate(given)]
    return _build(Counter(checked), checked, inputs, options)


def _build(
    tally: Mapping[int, int], weights: Sequence[int] | None, inputs: Iterable[Site] | None, options: Options
) -> Construction:
    request, job, found = prepared(tally, weights, inputs, options)

    from gridhwc.weight import chooser

    return chooser.best(request, job, found)


def prepared(
    tally: Mapping[int, int],
    weights: Sequence[int] | None,
    inputs: Iterable[Site] | None,
    options: Options,
    oracle: Oracle | None = None,
    control: Site | bool | None = None,
) -> tuple[Request, Job, list[Candidate]]:
    """`tally` counts the inputs of each weight. All-ones `weights` are None, since n may be enormous."""
    require_known(options, Options.__annotations__)
    job = checked_job(tuple(sorted(tally.items())), options, inputs is not None, oracle, control)
    # On a chip, "does not fit" is the more useful refusal, and that needs the chip.
    all_to_all = unbounded(options.get("device"))
    early = None if all_to_all is None else candidates(dataclasses.replace(job, all_to_all=all_to_all))

    from gridhwc.weight.request import checked_request

    request = checked_request(job, weights, inputs, options, control)
    job = dataclasses.replace(job, all_to_all=request.device.all_to_all)
    limit = job.max_operations if request.device.sites is None or job.method == "fourier" else None
    return request, job, early or candidates(dataclasses.replace(job, max_operations=limit))


def require_known(options: Iterable[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise unknown_name(name, "option", list(known))


def unbounded(device: object) -> bool | None:
    """Whether a device that is plainly no chip is all-to-all, and None for any other."""
    return (
        {None: False, "grid": False, "all-to-all": True}.get(device)
        if isinstance(device, str | None)
        else None
    )
