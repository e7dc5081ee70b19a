"""Count, put a phase on each parity of the sum's low bits, and uncount. The phases need no further qubits.

This is the evaluation `compact` for a table of bits, whose target is one more qubit between Hadamards, and
`rotate` for a table of angles. `gadgets/parities.py` walks through the parities for both.
"""

import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, of_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims import spectrum, tables
from gridhwc.claims.angles import Angle
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.counters.method import Candidate
from gridhwc.devices import Site
from gridhwc.evaluations import one_qubit, phasing
from gridhwc.evaluations.counted import Counted, Evaluated, around_counter, evaluating
from gridhwc.evaluations.ends import ControlAndTargets, with_first_stage
from gridhwc.evaluations.pairs import networks, price
from gridhwc.gadgets import parities
from gridhwc.gadgets.phase import global_phase
from gridhwc.jobs import Job


def compact(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    """Return the oracle of any table, on as few bits of the sum as its period allows."""
    if counter is None or counter.method.level_sizes:
        return None
    bits = job.claim.sum_bits
    if counter.method.low_bits:
        bits = max(1, job.claim.period_bits)
        if (top := job.claim.top_bit) and top[0] <= bits:  # Reading one bit is cheaper.
            return None
    values, cost = _table(job.claim, bits, job.device.all_to_all)
    if counter.method.outputs_in_a_row:
        cost = parities.in_a_row(cost, bits + job.claim.controlled + (not job.claim.phase), len(values))
    evaluate = functools.partial(look_up, values)
    return around_counter(job, counter, "compact", cost, evaluate, bits, reads_inputs=False)


@functools.lru_cache(maxsize=2)
def _table(oracle: PredicateClaim, bits: int, all_to_all: bool) -> tuple[np.ndarray, Cost]:
    """Return the table on so many bits, and its cost. All the counters of a job share them."""
    values = tables.extended(oracle.values, bits)
    return values, parities.cost(values, oracle, all_to_all)


def look_up(values: np.ndarray, counted: Counted) -> Evaluated:
    """Return the stage that XORs each row's value at the register into its target, or takes it as a sign."""
    register, ends, device = counted.register, counted.ends, counted.layout.device
    operations = (
        op
        for row, target in zip(values, ends.each, strict=True)
        for op in parities.evaluate(row, register, target, ends.control, device)
    )
    return Evaluated([evaluating(operations, values, register, ends)])


class _Split(NamedTuple):
    """An angle as slope × sum plus a `rest` on the sum's low `bits`, whose parities get the phases `turns`.

    If the rest is a `Quadratic`, `exact` holds its factors.
    """

    slopes: np.ndarray
    bits: int
    rest: spectrum.Parities
    turns: Mapping[int, Angle]
    exact: np.ndarray | None


def rotate(job: Job[PhaseClaim], counter: Candidate | None) -> Candidate | None:
    """Return the oracle of any angles. A linear part goes on the inputs, if fewer bits are then counted."""
    if counter is None or phasing.candidate(job, counter):  # That does the same without a copy.
        return None
    curve = job.claim.curve
    split = _split(job, counter.method.low_bits)

    def evaluate(counted: Counted) -> Evaluated:
        register, ends = counted.register, counted.ends
        operations = min(_rotations(job, split, register, ends), key=lambda ops: price(job, _network(ops)))
        if ends.control is None:
            operations += global_phase(register[0], curve.combined(split.rest[0]))
        if split.exact is None:
            angles: Sequence[Angle] = curve.radians(spectrum.values_of(split.rest, split.bits))
        else:
            angles = curve.quadratic(split.exact, 1 << split.bits)
        return Evaluated([ends.stage("rotate", operations, register, angles=angles)])

    cost = parities.cost_of_parities(
        sum(mask.bit_count() > 1 for mask in split.turns), split.bits, job.device.all_to_all
    ).plus(of_turns(Counter(split.turns.values()).items()))
    if counter.method.outputs_in_a_row:
        cost = parities.in_a_row(cost, split.bits + job.claim.controlled)
    found = around_counter(job, counter, "rotate", cost, evaluate, split.bits, reads_inputs=False)
    if not split.slopes.any():
        return found
    gadget, total = one_qubit.cost(job), found.cost
    total = total._replace(
        cz_depth=total.cz_depth + gadget.cz_depth, cz_count=total.cz_count + gadget.cz_count
    ).plus(one_qubit.t_cost(job, split.slopes))
    return with_first_stage(found._replace(cost=total), functools.partial(_slope_stage, job, split.slopes))


@functools.lru_cache(maxsize=2)
def _split(job: Job[PhaseClaim], low_bits: bool) -> _Split:
    """Split the angle so that the fewest bits are counted. All the counters of a job share the result."""
    curve, controlled = job.claim.curve, job.claim.controlled
    # A linear angle would leave nothing to count for, so whoever counts for it keeps its slope.
    sloping = spectrum.polynomial(curve, 1) is None
    # Under a control, taking a slope off costs about as much as counting one more bit.
    choices = [(bits, slope) for bits in range(1, job.claim.sum_bits) for slope in sorted({False, sloping})]
    choices.sort(key=lambda choice: (choice[0] + (choice[1] and controlled), choice[1]))
    for bits, slope in [*choices * low_bits, (job.claim.sum_bits, False)]:
        saves = not (slope and controlled and bits + 1 == job.claim.sum_bits)
        if saves and (found := spectrum.periodic(curve, bits, slope)):
            break
    assert found is not None
    rest = spectrum.parities(found[1], bits)
    turns = spectrum.exponents(curve, spectrum.controlled(rest, bits) if controlled else rest)
    return _Split(found[0], bits, rest, turns, found[1].exact)


def _rotations(
    job: Job[PhaseClaim], split: _Split, register: Sequence[Site], ends: ControlAndTargets
) -> Iterator[list[cirq.Operation]]:
    """Yield ways to apply the phases: by a Gray code, and by networks of pairs if no parity is wider."""
    sites = [*register, *ends.sites]
    widest = max(((mask % (1 << split.bits)).bit_count() for mask in split.turns), default=0)
    if widest <= 1 and ends.control is None:
        yield networks.phased([], sites, split.turns)
        return
    yield list(parities.on_parities(split.turns, sites, job.device))
    if widest <= 2:
        for network in networks.choices(register, ends.control, job):
            yield networks.phased(network, sites, split.turns)


def _network(operations: Sequence[cirq.Operation]) -> networks.Network:
    """Return the CNOTs of these operations, with three for each swap."""
    repeated = (op.qubits for op in operations for _ in range(3 if op.gate == cirq.SWAP else 1))
    return [qubits for qubits in repeated if len(qubits) == 2]  # type: ignore[misc]


def _slope_stage(
    job: Job[PhaseClaim], slopes: np.ndarray, inputs: Sequence[Site], ends: ControlAndTargets
) -> Stage:
    """Return the stage that applies the linear part of the angle, as a phase on each input."""
    curve = job.claim.curve
    angles = curve.quadratic(np.array([0 * slopes, slopes, 0 * slopes]), int(curve.sums[-1]) + 1)
    effect = ends.effect(dataclasses.replace(job.claim, angles=angles), inputs)
    return Stage("turn each input", one_qubit.linear_phase(job, slopes, inputs, ends.control), [effect])
