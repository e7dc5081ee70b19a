"""The evaluation `top-bit`: count from an offset, so that the function is one bit of the sum."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gridhwc.circuits.cost import Cost, of_weights
from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import phases
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.counters.method import Candidate
from gridhwc.devices import Site
from gridhwc.evaluations.counted import Counted, Evaluated, around_counter
from gridhwc.evaluations.ends import ControlAndTargets, with_first_stage
from gridhwc.evaluations.parity_phases import look_up
from gridhwc.gadgets import parities
from gridhwc.gadgets.phase import global_phase, phase_each, scaled
from gridhwc.jobs import Job

# A function of so few bits costs less than the adders of one more.
_CHEAPER_AS_A_TABLE = 2


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    oracle = job.claim
    if counter is None or not counter.method.low_bits or not (found := _as_top_bit(oracle)):
        return None
    bits, offset, by_top_bit = found
    adders = counter.method.computes_then_copies
    if adders and oracle.sum_bits <= _CHEAPER_AS_A_TABLE < bits and not job.objective.saves_t_gates:
        return None
    # Adders reach the top bit by one more AND, where phases would take rotations.
    if oracle.phase and not oracle.controlled and bits > 1 and not adders:
        return _as_phases(job, counter, bits - 1, offset, int(by_top_bit[0, 0]))
    cost = parities.cost(by_top_bit, oracle, job.device.all_to_all)

    def evaluate(counted: Counted) -> Evaluated:
        return look_up(by_top_bit, counted._replace(register=counted.register[-1:]))

    return around_counter(job, counter, "top-bit", cost, evaluate, bits, offset, reads_inputs=False)


def _as_top_bit(oracle: PredicateClaim) -> tuple[int, int, np.ndarray] | None:
    """If the functions depend only on the top bit of an offset sum, return its bits, the offset and their
    table."""
    if steps := oracle.interval:
        changes = [step for step in (steps.start, steps.stop) if 0 < step < steps.size]
        if len(changes) != 1:
            return None
        bits = (max(changes[0], steps.size - changes[0]) - 1).bit_length() + 1
        return bits, (1 << bits - 1) - changes[0], np.array([[steps[0], not steps[0]]])
    if not (top := oracle.top_bit):
        return None
    given = oracle.values
    varies = given.any(axis=1) != given.all(axis=1)
    return *top, np.array([given[:, 0], given[:, 0] ^ varies]).T


def _as_phases(
    job: Job[PredicateClaim], counter: Candidate, low_bits: int, offset: int, at_zero: int
) -> Candidate:
    """Return a phase oracle that counts only the bits below the top one.

    The sum less those bits is a multiple of 2^low_bits, and the sign is half a turn for each such multiple.
    That is a phase on each input, and one on each of those bits.
    """
    unit, offset = Fraction(1, 1 << low_bits), offset % (1 << low_bits)

    def evaluate(counted: Counted) -> Evaluated:
        angles = {site: -unit * 2**bit for bit, site in enumerate(counted.register)}
        return Evaluated([Stage("evaluate", phase_each(angles), [phases(angles)])])

    def turn_inputs(inputs: Sequence[Site], ends: ControlAndTargets) -> Stage:
        angles = scaled(dict(zip(inputs, job.claim.weights, strict=True)), unit)
        operations = [*phase_each(angles), *global_phase(inputs[0], unit * offset + at_zero)]
        return Stage("turn the inputs", operations, [phases(angles)])

    turns = of_weights(job.claim.tally, [low_bits]).then(of_weights([(1, 1)], range(1, low_bits + 1)))
    free = Cost(0, 0, 0, 0).plus(turns)
    inner = around_counter(job, counter, "top-bit", free, evaluate, low_bits, offset, reads_inputs=False)
    return with_first_stage(inner, turn_inputs)
