"""The evaluation `phasing`: for a linear angle, add, rotate each bit of the sum where it lies, and undo.

This is Hamming-weight phasing (Gidney, arXiv:1709.06648): ANDs take the place of nearly all rotations.
"""

import dataclasses
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, is_clifford, of_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims import spectrum
from gridhwc.claims.angles import Angle
from gridhwc.claims.effects import compute
from gridhwc.claims.kinds import checked_claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.tally import nonzero_weights, width_of
from gridhwc.counters import carry_save
from gridhwc.counters.carry_save import batches
from gridhwc.counters.carry_save.batches import Batches
from gridhwc.counters.carry_save.gates import Addition
from gridhwc.counters.carry_save.terms import Terms
from gridhwc.counters.draft import Draft, allocate_all_to_all, place_fixed_shape, require_uncut
from gridhwc.counters.method import Candidate
from gridhwc.counters.siting import free_sites
from gridhwc.devices import Device, Site
from gridhwc.evaluations.ends import finished, placed_ends
from gridhwc.gadgets import logic
from gridhwc.gadgets.erasure import Level, there_and_back
from gridhwc.gadgets.parities import xor_into
from gridhwc.gadgets.phase import global_phase, phase
from gridhwc.gadgets.reversible import logic_stage
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout
from gridhwc.layout.fitting import At
from gridhwc.layout.moving import Swap

# A CNOT through other qubits takes about so many CZs for each step of the way.
_CZS_OF_A_STEP = 4
# Where a tree does not fit on a chip, the next has at most this share of its ancillas.
_SHRINKING = 0.8


class _Line(NamedTuple):
    """An angle that is linear in the sum. `factors` holds its constant and its slope, term by term."""

    curve: spectrum.Curve
    factors: np.ndarray

    def turn(self, weight: int) -> Angle:
        """Return the phase, in half turns, that a bit of this weight gets."""
        return self.curve.combined(self.factors[1] * weight)


def candidate(job: Job[PhaseClaim], counter: Candidate | None) -> Candidate | None:
    if counter is None or counter.method is not carry_save.METHOD or not job.objective.saves_t_gates:
        return None
    curve = job.claim.curve
    if (factors := spectrum.polynomial(curve, 1)) is None:
        return None
    line = _Line(curve, factors)
    priced = [(_cost(job, line, plan), plan) for plan in _plans(job, line) if plan]
    if not priced:
        return None
    leanest = min(priced, key=lambda each: each[0].ancillas)  # For the refusal to name.
    fitting = [
        (c, plan) for c, plan in priced if c.ancillas <= _ancillas_allowed(job) and _has_room(job, plan)
    ]
    cost, plan = min(
        fitting or [leanest], key=lambda each: (each[0].rotations, each[0].t_count, each[0].cz_depth)
    )
    # These parts of the cost are loose, and an estimate should count their gates if it can.
    loose = job.claim.controlled or sum(each.copies for each in plan) > 1
    draft = functools.partial(_drafted, job, line, plan)
    return Candidate(counter.method, {}, cost, draft, "phasing", loose * cost.cz_depth)


def _ancillas_allowed(job: Job[PhaseClaim]) -> float:
    sites, most = job.device.sites, job.placement.ancilla_cap
    return most if sites is None else min(most, len(sites) - job.claim.named_qubits)


def _plans(job: Job[PhaseClaim], line: _Line) -> Iterator[list[Batches]]:
    """Yield ways to add the inputs: all in one sum, and in batches of equal weight that share their ancillas.

    A sum leaves out the bits whose phases would be whole turns.
    """
    controlled, all_to_all = job.claim.controlled, job.device.all_to_all
    unit = math.gcd(*(weight for weight, _ in job.claim.tally))
    width = sum(not is_clifford(line.turn(unit << bit) / 4) for bit in range(job.claim.sum_bits))
    tally = tuple(
        (weight, count) for weight, count in nonzero_weights(job.claim.tally) if weight < unit << width
    )
    in_units = tuple((weight // unit, count) for weight, count in tally)
    whole = Terms(in_units, 0, min(width, width_of(in_units)), True, job.objective.erases)
    yield [Batches(whole, unit)] if tally else []
    ancillas = batches.adding_cost(whole, all_to_all).ancillas
    # Inputs that need no rotation gain nothing from a batch.
    rotated = tuple((a, count) for a, count in tally if not is_clifford(2 * line.turn(a) / (1 + controlled)))
    smallest_batch = 1 if all_to_all else 2
    spare = int(min(max(_ancillas_allowed(job) - controlled, smallest_batch), ancillas))
    if spare == ancillas and len(tally) < 2 and _has_room(job, [Batches(whole, unit)]):
        # The last of 2^k inputs adds a bit to the sum, and so may as well be rotated by itself.
        if rotated and (count := rotated[0][1]) > 2 and count.bit_count() == 1:
            fewer = whole._replace(tally=((in_units[0][0], count - 1),))
            yield [Batches(fewer._replace(width=min(width, width_of(fewer.tally))), unit)]
        return
    while (plan := batches.within(spare, rotated, job.objective.erases, all_to_all)) and not _has_room(
        job, plan
    ):
        spare = int(_SHRINKING * batches.cost(plan, all_to_all).ancillas)
    yield plan


def _has_room(job: Job[PhaseClaim], plan: Sequence[Batches]) -> bool:
    """Return whether the plan's adders fit. On a chip, only placing them can tell."""
    if job.device.sites and not job.device.all_to_all and plan[0].terms.tally:
        try:
            _on_the_grid(job, plan)
        except NoRoom:
            return False
    return True


def _cost(job: Job[PhaseClaim], line: _Line, plan: Sequence[Batches]) -> Cost:
    bits = Counter(dict(nonzero_weights(job.claim.tally)))
    for terms, unit, copies in plan:
        bits.subtract({unit * weight: copies * count for weight, count in terms.tally})
        bits.update({unit << bit: copies for bit in batches.register_bits(terms)})
    turns = [
        (turn, count) for weight, count in bits.items() if not is_clifford((turn := line.turn(weight)) / 4)
    ]
    adding = batches.cost(plan, job.device.all_to_all)
    if not job.claim.controlled:
        return adding.plus(of_turns(turns).within(sum(each.copies for each in plan)))
    clock = logic.CostMeter(job.objective.erases)
    clock.run([logic.adder((0, 1), 2)])
    ands = sum(count for _, count in turns)
    time = logic.Time(*(ands * figure for figure in clock.latest))
    anding = logic.round_trip(clock.totals(copies=ands), time, 0, job.objective.erases)
    far = 1 if job.device.all_to_all else _CZS_OF_A_STEP * job.claim.sum_bits
    anding = anding._replace(ancillas=1, cz_depth=far * anding.cz_depth, cz_count=far * anding.cz_count)
    total = Cost._make(map(sum, zip(adding, anding, strict=True)))._replace(exact=False)
    return total.plus(of_turns([*turns, (line.curve.combined(line.factors[0]), 1)]))


def _drafted(job: Job[PhaseClaim], line: _Line, plan: Sequence[Batches]) -> Draft:
    device, weights, controlled = job.device, job.claim.weights, job.claim.controlled
    units = [each.unit for each in plan for _ in range(each.copies)]
    swaps: list[Swap] = []
    if device.all_to_all:
        inputs, _, ancillas, free = allocate_all_to_all(job, batches.cost(plan, all_to_all=True).ancillas)
        shape = Layout(device, inputs, (), ancillas)
        additions = list(batches.in_turn(plan, weights, inputs, ancillas))
    else:
        addition, swaps, shape = _on_the_grid(job, plan)
        additions, register = [addition] * len(units), sorted(addition.register.values())
        free = free_sites(job, register[len(register) // 2], set(shape.sites))
    if len(spare := tuple(itertools.islice(free, controlled))) < controlled:
        raise NoRoom
    ends = placed_ends(job, free)
    if device.all_to_all:
        require_uncut([*shape.sites, *spare, *ends.sites], device)
    keys = itertools.count() if job.objective.erases else None

    def rotating(bits: Mapping[Site, int]) -> list[Stage]:
        turns = {site: line.turn(weight) for site, weight in bits.items()}
        turns = {site: turn for site, turn in turns.items() if not is_clifford(turn / 4)}
        if ends.control is None:
            return [_rotation_stage(turns)]
        stages: list[Stage] = []
        for site, turn in turns.items():
            anding = Level("AND a bit with the control", [logic.adder((ends.control, site), spare[0])])
            stages += there_and_back([anding], [_rotation_stage(dict.fromkeys(spare, turn))], keys)
        return [_routed(stage, device) for stage in stages]

    stages = rotating({shape.inputs[index]: weights[index] for index in batches.members(plan, weights)[1]})
    constant = line.curve.combined(line.factors[0])
    if ends.control is not None:
        stages.append(_rotation_stage({ends.control: constant}))
    else:
        stages[0] = stages[0]._replace(
            operations=[*stages[0].operations, *global_phase(shape.inputs[0], constant)]
        )
    bringing = logic_stage("bring the next batch", [(logic.SWAP, *swap) for swap in swaps])
    for addition, unit in zip(additions, units, strict=True):
        middle = rotating({site: unit << bit for bit, site in addition.register.items()})
        stages += [*there_and_back(addition.levels, middle, keys), bringing]
    return finished(stages, shape, shape.inputs, ends, (*shape.ancillas, *spare), ())


def _on_the_grid(job: Job[PhaseClaim], plan: Sequence[Batches]) -> tuple[Addition, list[Swap], Layout]:
    """Place the plan. Return one batch's addition, the swaps that bring the next batch, and the layout."""
    drawn = []

    def draw(at: At, device: Device) -> Draft:
        addition, swaps, layout = found = batches.on_conveyor(plan, job.claim.weights, at, device)
        drawn.append(found)
        if device is job.device:
            return Draft([], layout)
        # The shape is drawn once off the chip, to learn its couplers. Each joins a gate's wire to its target.
        gates = [gate for level in addition.levels for step in level.steps for gate in step.gates]
        pairs = {(wire, gate[-1]) for gate in gates for wire in gate[1:-1]}
        return Draft([], dataclasses.replace(layout, couplers=(*pairs, *swaps)))

    place_fixed_shape(draw, job.placement)
    return drawn[-1]


def _rotation_stage(half_turns: Mapping[Site, Angle]) -> Stage:
    claim = functools.cache(lambda turn: checked_claim((1,), phase=True, angles=(0.0, np.pi * turn)))
    return Stage(
        "rotate",
        [op for site, turn in half_turns.items() for op in phase(site, turn)],
        [compute(claim(turn), [site], ()) for site, turn in half_turns.items()],
    )


def _routed(stage: Stage, device: Device) -> Stage:
    """Return the stage with each CNOT led through whatever lies between its qubits."""

    @functools.cache
    def led(op: cirq.Operation) -> list[cirq.Operation]:
        *sources, target = op.qubits
        return xor_into(target, sources, device) if sources else [op]  # type: ignore[arg-type]

    return stage._replace(operations=[part for op in stage.operations for part in led(op)])
