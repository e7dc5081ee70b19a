"""The evaluation `one-qubit`: an angle that is linear in the sum is a phase on each input."""

import functools
from collections.abc import Sequence

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, TCost, of_any_turns, of_turns
from gridhwc.claims import spectrum
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate
from gridhwc.counters.request import NoRoom, Request
from gridhwc.counters.siting import any_inputs, loose_inputs
from gridhwc.devices import Site
from gridhwc.devices.sites import diamond_radius
from gridhwc.evaluations.ends import placed_ends
from gridhwc.evaluations.uncounted import in_one_stage, without_counter
from gridhwc.gadgets.compact import xor_into
from gridhwc.gadgets.phase import phase

# Fitted: the layers of a phase gadget beyond four for each step from the control to the farthest input.
_SPARE_LAYERS = 4


def candidate(request: Request, counter: Candidate | None) -> Candidate | None:
    assert request.oracle is not None
    if counter is not None:
        return None
    if (factors := spectrum.polynomial(spectrum.curve_of(request.oracle, request.runs), 1)) is None:
        return None
    found = cost(request) if factors[1].any() else Cost(0, 0, 0, 0, exact=True)
    found = found.plus(turns(request, factors[1]))
    draft = functools.partial(_drafted, request, factors)
    return without_counter("one-qubit", found, draft, adapts=True)


def cost(request: Request) -> Cost:
    assert request.oracle is not None
    n = request.counted_inputs
    if not request.oracle.controlled:
        return Cost(0, 0, 0, n, exact=True)
    reach = (n - 1).bit_length() if request.device.all_to_all else diamond_radius(n + 1)
    return Cost(0, 4 * reach + _SPARE_LAYERS, 4 * n, 4 * n)


def turns(request: Request, slopes: np.ndarray) -> TCost:
    """Those of `turning`. A control has one of its own, and each input then has two of half the angle."""
    assert request.oracle is not None
    curve, controlled = spectrum.curve_of(request.oracle, request.runs), request.oracle.controlled
    passes = 1 + controlled
    each = of_turns((curve.combined(slopes * a / passes), count) for a, count in request.tally)
    return each.within(1).times(passes).then(of_any_turns(controlled))


def turning(
    request: Request, slopes: np.ndarray, inputs: Sequence[Site], control: Site | None
) -> list[cirq.Operation]:
    """The phase of slope × sum. With a control it is a phase gadget: Zi et al., Lemma 4.3."""
    assert request.oracle is not None
    curve = spectrum.curve_of(request.oracle, request.runs)
    weights = {site: a for site, a in zip(inputs, request.weights, strict=True) if a and slopes.any()}

    def each(divisor: int) -> list[cirq.Operation]:
        turns = {a: curve.combined(slopes * a / divisor) for a in set(weights.values())}
        return [op for site, a in weights.items() for op in phase(site, turns[a])]

    if control is None:
        return each(1)
    # 2xy = x + y − (x ⊕ y)
    fan_out = [cirq.CNOT(*op.qubits[::-1]) for op in xor_into(control, weights, request.device)]
    alone = phase(control, curve.combined(slopes * sum(weights.values()) / 2))
    return [*alone, *each(2), *fan_out, *each(-2), *fan_out]


def _drafted(request: Request, factors: np.ndarray) -> Draft:
    assert request.oracle is not None
    inputs, spare = loose_inputs(request) if request.oracle.controlled else (any_inputs(request), ())
    if len(inputs) < request.n:
        raise NoRoom
    ends = placed_ends(request, spare)
    operations = turning(request, factors[1], inputs, ends.control)
    constant = spectrum.curve_of(request.oracle, request.runs).combined(factors[0])
    operations += ends.constant_phase(constant, inputs[0])
    return in_one_stage(request, "turn each input", operations, inputs, ends)
