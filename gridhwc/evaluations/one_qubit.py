"""The evaluation `one-qubit`: an angle that is linear in the sum is a phase on each input."""

import functools
from collections.abc import Sequence

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, TCost, of_any_turns, of_turns
from gridhwc.claims import spectrum
from gridhwc.claims.phases import PhaseClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate
from gridhwc.counters.siting import any_inputs, loose_inputs
from gridhwc.devices import Site
from gridhwc.devices.sites import diamond_radius
from gridhwc.evaluations.ends import in_one_stage, placed_ends, without_counter
from gridhwc.gadgets.parities import xor_into
from gridhwc.gadgets.phase import phase
from gridhwc.jobs import Job, NoRoom

# Fitted: the layers of a phase gadget beyond four for each step from the control to the farthest input.
_SPARE_LAYERS = 5


def candidate(job: Job[PhaseClaim], counter: Candidate | None) -> Candidate | None:
    if counter is not None or (factors := spectrum.polynomial(job.claim.curve, 1)) is None:
        return None
    found = cost(job) if factors[1].any() else Cost(0, 0, 0, 0, exact=True)
    found = found.plus(t_cost(job, factors[1]))
    draft = functools.partial(_drafted, job, factors)
    return without_counter("one-qubit", found, draft, searches_layout=True)


def cost(job: Job[PhaseClaim]) -> Cost:
    """Return the cost of `linear_phase`, without its T gates and rotations."""
    n = job.claim.counted_inputs
    if not job.claim.controlled:
        return Cost(0, 0, 0, n, exact=True)
    reach = (n - 1).bit_length() if job.device.all_to_all else diamond_radius(n + 1)
    return Cost(0, 4 * reach + _SPARE_LAYERS, 4 * n, 4 * n)


def t_cost(job: Job[PhaseClaim], slopes: np.ndarray) -> TCost:
    """Return the T gates and rotations of `linear_phase`. A control adds one rotation, and splits each
    input's in two."""
    curve, controlled = job.claim.curve, job.claim.controlled
    passes = 1 + controlled
    each = of_turns((curve.combined(slopes * a / passes), count) for a, count in job.claim.tally)
    return each.within(1).times(passes).then(of_any_turns(controlled))


def linear_phase(
    job: Job[PhaseClaim], slopes: np.ndarray, inputs: Sequence[Site], control: Site | None
) -> list[cirq.Operation]:
    """Return gates for the phase slope × sum. With a control it is a phase gadget: Zi et al., Lemma 4.3."""
    curve = job.claim.curve
    weights = job.claim.weights_on(inputs) if slopes.any() else {}

    def each(divisor: int) -> list[cirq.Operation]:
        turns = {a: curve.combined(slopes * a / divisor) for a in set(weights.values())}
        return [op for site, a in weights.items() for op in phase(site, turns[a])]

    if control is None:
        return each(1)
    # 2xy = x + y − (x ⊕ y)
    fan_out = [cirq.CNOT(*op.qubits[::-1]) for op in xor_into(control, weights, job.device)]
    alone = phase(control, curve.combined(slopes * sum(weights.values()) / 2))
    return [*alone, *each(2), *fan_out, *each(-2), *fan_out]


def _drafted(job: Job[PhaseClaim], factors: np.ndarray) -> Draft:
    inputs, spare = loose_inputs(job) if job.claim.controlled else (any_inputs(job), ())
    if len(inputs) < job.claim.n:
        raise NoRoom
    ends = placed_ends(job, spare)
    operations = linear_phase(job, factors[1], inputs, ends.control)
    constant = job.claim.curve.combined(factors[0])
    operations += ends.constant_phase(constant, inputs[0])
    return in_one_stage(job, "turn each input", operations, inputs, ends)
