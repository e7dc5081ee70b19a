"""The evaluation `linear`: constants and parities, which need no count."""

import functools

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, TCost
from gridhwc.circuits.stages import Stage
from gridhwc.claims import tables
from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import negation, xor
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate
from gridhwc.counters.siting import loose_inputs
from gridhwc.devices.sites import diamond_radius, distance
from gridhwc.evaluations.ends import ControlAndTargets, finished, in_one_stage, placed_ends, without_counter
from gridhwc.gadgets import parities
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout

# The CZs of a Toffoli whose three qubits are near one another, with the way between them.
_TOFFOLI = 20
_T_OF_A_WHOLE_TOFFOLI = 7
# Fitted: what a sweep takes beyond two CZs for each edge, to reach a target that is off the tree's centre.
_SPARE_LAYERS, _SPARE_CZS = 3, 8


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    if counter is not None or (values := _by_parity(job.claim)) is None:
        return None
    draft = functools.partial(_drafted, job, values)
    return without_counter("linear", _cost(job, values), draft, searches_layout=True)


def lowest_bit(job: Job[SumClaim]) -> Candidate:
    """Return the counter modulo 2, which is the parity of the inputs of odd weight."""
    draft = functools.partial(_lowest_bit, job)
    return without_counter("linear", _sweep(job), draft, searches_layout=True)._replace(evaluation=None)


def _lowest_bit(job: Job[SumClaim]) -> Draft:
    inputs, spare = loose_inputs(job)
    if (output := next(iter(job.placement.outputs or spare), None)) is None:
        raise NoRoom
    odd = [site for site, weight in zip(inputs, job.claim.weights, strict=True) if weight % 2]
    flipped = job.claim.offset % 2 == 1
    operations = parities.parity(odd, flipped, output, None, job.device)
    stage = Stage("gather the parity", operations, [xor(odd, [output]), *negation([output]) * flipped])
    return finished([stage], Layout(job.device, inputs, ()), inputs, ControlAndTargets(None, (output,)), ())


def _sweep(job: Job[Claim]) -> Cost:
    """Return the cost of gathering one parity along a tree, there and back."""
    n = job.claim.n
    reach = (n - 1).bit_length() if job.device.all_to_all else diamond_radius(n + 1)
    odd = sum(count for weight, count in job.claim.tally if weight % 2)
    return Cost(0, 2 * reach + _SPARE_LAYERS, 2 * n + _SPARE_CZS, max(0, 2 * odd - 1))


def _by_parity(oracle: PredicateClaim) -> np.ndarray | None:
    """Return each function's values for an even and an odd sum, or None if it depends on more than that."""
    if steps := oracle.interval:
        return np.full((1, 2), steps[0]) if tables.is_constant(steps) else None
    if oracle.period_bits > 1:
        return None
    return oracle.values[:, [0, min(1, oracle.values.shape[1] - 1)]]


def _cost(job: Job[PredicateClaim], values: np.ndarray) -> Cost:
    """Return the cost: a sweep along a tree, there and back, for each parity that has to be gathered."""
    oracle = job.claim
    parities = int((values[:, 0] != values[:, 1]).sum())
    sweeps = parities * (oracle.controlled or not oracle.phase)
    extra = _TOFFOLI * len(values) * (oracle.controlled and not oracle.phase)
    _, depth, czs, operations, *_ = _sweep(job)
    t_count = _T_OF_A_WHOLE_TOFFOLI * sweeps * (oracle.controlled and not oracle.phase)
    cost = Cost(0, sweeps * depth + extra, sweeps * czs + extra, sweeps * operations)
    return cost.plus(TCost(t_count, t_count))


def _drafted(job: Job[PredicateClaim], values: np.ndarray) -> Draft:
    """Write each function's gates. A controlled parity with a target is first gathered on one input."""
    inputs, spare = loose_inputs(job)
    ends, device, operations = placed_ends(job, spare), job.device, list[cirq.Operation]()
    for row, target in zip(values, ends.each, strict=True):
        odd = [site for site, a in zip(inputs, job.claim.weights, strict=True) if a % 2 and row[0] != row[1]]
        if ends.control and target and odd:
            nearest = min(odd, key=functools.partial(distance, target))
            adding = parities.xor_into(nearest, set(odd) - {nearest}, device)
            operations += [*adding, *parities.evaluate(row, [nearest], target, ends.control, device), *adding]
            continue
        operations += parities.evaluate(row[[0, 0]], inputs[:1], target, ends.control, device)
        if odd:
            operations += parities.parity(odd, False, target, ends.control, device)
    return in_one_stage(job, "evaluate", operations, inputs, ends)
