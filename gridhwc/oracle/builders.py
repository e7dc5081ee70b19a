"""The public builder. It checks plain values first, and only then imports Cirq."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from gridhwc.blueprints.size_limit import MAX_OPERATIONS, require_size
from gridhwc.blueprints.tables import Oracle
from gridhwc.errors import brief, flag, problem, whole_number
from gridhwc.functions import Function, tables_of
from gridhwc.weight.builders import Options, count_and_sites, prepared

if TYPE_CHECKING:
    from gridhwc.construction import Construction
    from gridhwc.layout import Site


def symmetric_oracle(
    inputs: int | Iterable[Site],
    function: Function | Iterable[Function],
    *,
    phase: bool = False,
    control: Site | bool | None = None,
    **options: Unpack[Options],
) -> Construction:
    """An exact oracle, |x>|b> → |x>|b ⊕ f(x)>, for any f that depends on the number of ones alone.

    Args:
        inputs: Their number, or the GridQubits that already hold the data.
        function: A name ("majority", "parity", "and", "or", "threshold:5", "exactly:3", "mod:3"), a callable
            on the weight, or its n + 1 values. A list of functions shares one count, with a target for each.
        phase: Give the sign (−1)^f(x), with no target. The signs of several functions multiply.
        control: Act only where this qubit is 1. With True, the builder chooses it; see `.control`.
        options: Those of `hamming_weight`. `method` names the counter, and `outputs` are the targets.

    >>> oracle = symmetric_oracle(15, "majority", device="willow")
    >>> len(oracle.outputs), oracle.evaluation
    (1, 'top-bit')
    """
    n, sites = count_and_sites(inputs)
    limit = options.get("max_operations")
    require_size(n, MAX_OPERATIONS if limit is None else whole_number(limit, "max_operations", 1))
    request, job, listed = prepared(
        {1: n}, None, sites, options, checked_oracle(n, function, phase, control), control
    )

    from gridhwc.oracle.drafting import draft
    from gridhwc.weight import chooser

    return chooser.best(request, job, listed, draft)


def checked_oracle(n: int, function: Function | Iterable[Function], phase: object, control: object) -> Oracle:
    if not isinstance(control, bool | None) and not hasattr(control, "row"):
        way_out = (
            'Pass a cirq.GridQubit, or True to let the builder choose: --control "4,5" or --control auto.'
        )
        raise problem("control must be one qubit.", way_out, given=brief(control))
    return Oracle(tables_of(function, n), flag(phase, "phase"), control is not None and control is not False)
