"""The evaluation `rotate`: count, put phases on the parities of the sum's bits, and uncount."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.cost import of_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims import spectrum
from gridhwc.claims.angles import Angle
from gridhwc.claims.kinds import checked_claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate
from gridhwc.devices import Site
from gridhwc.evaluations import one_qubit, phasing
from gridhwc.evaluations.counted import Counted, around_counter
from gridhwc.evaluations.ends import Ends, finished
from gridhwc.evaluations.pairs import price
from gridhwc.gadgets import compact, pairs
from gridhwc.gadgets.phase import global_phase
from gridhwc.jobs import Job
from gridhwc.layout import Patch


class _Split(NamedTuple):
    """The angle as slope × sum, and a `rest` on the sum's low `bits`, whose gates have these `turns`.

    A rest that is a `Quadratic` has its `exact` factors too."""

    slopes: np.ndarray
    bits: int
    rest: spectrum.Parities
    turns: Mapping[int, Angle]
    exact: np.ndarray | None


def candidate(job: Job[PhaseClaim], counter: Candidate | None) -> Candidate | None:
    if counter is None or phasing.candidate(job, counter):  # That does the same without a copy.
        return None
    curve = job.claim.curve
    split = _split(job, counter.method.low_bits)

    def evaluate(counted: Counted) -> tuple[list[Stage], tuple[Patch, ...]]:
        operations = min(
            _rotations(job, split, counted.register, counted.ends),
            key=lambda ops: price(job, _network(ops)),
        )
        if counted.ends.control is None:
            operations += global_phase(counted.register[0], curve.combined(split.rest[0]))
        claim = checked_claim(
            tuple(1 << bit for bit in range(split.bits)),
            phase=True,
            controlled=counted.ends.control is not None,
            angles=curve.radians(spectrum.values_of(split.rest, split.bits))
            if split.exact is None
            else curve.quadratic(split.exact, 1 << split.bits),
        )
        return [Stage("rotate", operations, [counted.ends.effect(claim, counted.register)])], ()

    cost = compact.cost_of_parities(
        sum(mask.bit_count() > 1 for mask in split.turns), split.bits, job.device.all_to_all
    ).plus(of_turns(Counter(split.turns.values()).items()))
    found = around_counter(job, counter, "rotate", cost, evaluate, split.bits, reads_inputs=False)
    if not split.slopes.any():
        return found
    gadget, total = one_qubit.cost(job), found.cost
    total = total._replace(
        cz_depth=total.cz_depth + gadget.cz_depth, cz_count=total.cz_count + gadget.cz_count
    ).plus(one_qubit.turns(job, split.slopes))
    return found._replace(cost=total, draft=lambda: _with_slope(job, curve, split.slopes, found.draft()))


@functools.lru_cache(maxsize=2)
def _split(job: Job[PhaseClaim], low_bits: bool) -> _Split:
    """On the fewest bits. It is the same for all the counters of a job."""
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
    job: Job[PhaseClaim], split: _Split, register: Sequence[Site], ends: Ends
) -> Iterator[list[cirq.Operation]]:
    """A Gray code serves any parities. For pairs of bits, a network of pairs is mostly cheaper."""
    sites = [*register, *ends.sites]
    widest = max(((mask % (1 << split.bits)).bit_count() for mask in split.turns), default=0)
    if widest <= 1 and ends.control is None:
        yield pairs.phased([], sites, split.turns)
        return
    yield list(compact.on_parities(split.turns, sites, job.device))
    if widest <= 2:
        for network in pairs.networks(register, ends.control, job.device, job.objective.depth_matters):
            yield pairs.phased(network, sites, split.turns)


def _network(operations: Sequence[cirq.Operation]) -> pairs.Network:
    """A swap is three CNOTs."""
    repeated = (op.qubits for op in operations for _ in range(3 if op.gate == cirq.SWAP else 1))
    return [qubits for qubits in repeated if len(qubits) == 2]  # type: ignore[misc]


def _with_slope(job: Job[PhaseClaim], curve: spectrum.Curve, slopes: np.ndarray, draft: Draft) -> Draft:
    layout = draft.layout
    inputs, ends = layout.inputs, Ends(layout.control, ())
    angles = curve.quadratic(np.array([0 * slopes, slopes, 0 * slopes]), int(curve.sums[-1]) + 1)
    effect = ends.effect(dataclasses.replace(job.claim, angles=angles), inputs)
    stage = Stage("turn each input", one_qubit.turning(job, slopes, inputs, ends.control), [effect])
    return finished([stage, *draft.stages], layout, inputs, ends, layout.ancillas)
