"""Count, evaluate and uncount: what all evaluations without measurement share.

This is the scheme of Zi et al., Theorem 5.7.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.blocks import without_commuting
from gridhwc.circuits.cost import Cost
from gridhwc.circuits.stages import Stage, backwards, undone
from gridhwc.claims.claim import Claim
from gridhwc.counters.draft import CountParts, Draft, compute_uncompute
from gridhwc.counters.fourier import all_pairs
from gridhwc.counters.method import Candidate, counting_job
from gridhwc.counters.siting import free_sites
from gridhwc.devices import Site
from gridhwc.devices.sites import distance
from gridhwc.evaluations.ends import ControlAndTargets, finished, placed_ends
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout, Patch

# Where the inputs are left alone, this much of a tree's last fan-out cancels against its inverse.
_CANCELLING = 0.8
# A measured count takes a round of feed-forward for each bit, and backwards two, which do not overlap.
_ROUNDS_OF_A_BIT = 3


class Counted(NamedTuple):
    """What an evaluation works on. The `register` holds the sum, lowest bit first."""

    register: Sequence[Site]
    ends: ControlAndTargets
    inputs: Sequence[Site]
    clean: Sequence[Site]
    layout: Layout


class Evaluated(NamedTuple):
    """The stages that an evaluation puts between a count and its undoing, and any patches that they add."""

    stages: Sequence[Stage]
    patches: tuple[Patch, ...] = ()


Evaluate: TypeAlias = Callable[[Counted], Evaluated]


def around_counter(
    job: Job[Claim],
    counter: Candidate,
    name: str,
    cost: Cost,
    evaluate: Evaluate,
    bits: int,
    offset: int = 0,
    reads_inputs: bool = True,
    zero_test: bool = False,
) -> Candidate:
    """Return the oracle that counts the low `bits` of the weight plus `offset`, evaluates, and uncounts.

    `cost` is that of `evaluate` alone. If it never `reads_inputs`, some of the counter's gates cancel.
    With `zero_test`, it only asks whether the register is all zeros.
    """
    method, settings = counter.method, counter.settings
    count, is_undone = counter.cost, method.low_bits and not reads_inputs
    asked = functools.partial(counting_job, job, bits, offset, undone=is_undone, zero_test=zero_test)
    if bits != job.claim.sum_bits or offset or (is_undone and (method.moves_inputs or job.device.all_to_all)):
        count = method.cost(asked(), **settings)
    runs = 1 if method.computes_then_copies else 2
    cancels = method.searches_layout and not reads_inputs and all_pairs.best_form(asked()) is None
    paid = runs - _CANCELLING / (bits + 1) * cancels
    rounds = count.feedforward_rounds
    if rounds and not method.computes_then_copies:
        rounds = _ROUNDS_OF_A_BIT * bits + 1
    total = Cost(
        count.ancillas + bits + cost.ancillas,
        round(paid * count.cz_depth) + cost.cz_depth + method.computes_then_copies,
        round(paid * count.cz_count) + cost.cz_count + bits,
        runs * count.operations + cost.operations,
        runs * count.toffolis + cost.toffolis,
        measurements=runs * count.measurements,
        feedforward_rounds=rounds,
    ).plus(count.t.times(runs), cost.t)

    def draft() -> Draft:
        # A counter that searches fills its patch, so it must keep sites for the ends beside its outputs.
        reserved = job.placement.unplaced(job.claim) * (
            method.searches_layout and job.placement.inputs is None
        )
        if method.moves_inputs:
            reserved = job.placement.unplaced(job.claim) + cost.ancillas
        written = method.build(asked(reserved), **settings)
        return _drafted(job, written, cost.ancillas, evaluate, zero_test)

    return Candidate(method, settings, total, draft, name, cost.cz_depth)


def _drafted(job: Job[Claim], counter: Draft, ancillas: int, evaluate: Evaluate, reads_all: bool) -> Draft:
    shape, inputs = counter.layout, counter.layout.inputs
    parts, stays = (counter.parts or CountParts(shape.outputs, counter.stages)).without_last_moves()
    register = parts.register
    busiest = register[(len(register) - 1) // 2 * reads_all]
    free = free_sites(job, busiest, set(shape.sites))
    if reads_all and not job.device.all_to_all:
        nearest = list(itertools.islice(free, len(register)))
        nearest.sort(key=lambda site: sum(distance(site, bit) for bit in register))
        free = itertools.chain(nearest, free)
    spare = itertools.chain(parts.reserved, free)
    ends = placed_ends(job, spare)
    clean = tuple(itertools.islice(spare, ancillas))
    if len(clean) < ancillas and job.device.all_to_all:
        raise NoRoom

    def now(sites: Iterable[Site]) -> tuple[Site, ...]:
        """Return where these qubits are in the middle, since the counter's last swaps are left out."""
        return tuple(stays.get(site, site) for site in sites)

    between = ControlAndTargets(next(iter(now(ends.controls)), None), now(ends.targets))
    middle, patches = evaluate(Counted(now(register[::-1]), between, now(inputs), now(clean), shape))
    # Where the counter moves the inputs, its inverse brings them home.
    workspace = (*shape.outputs, *shape.ancillas, *(shape.moved_inputs or ()), *clean)
    held = set(inputs)
    if parts.tidying:
        diagonal = dict.fromkeys(now([*register, *ends.sites]), "Z")
        axes = diagonal | dict.fromkeys(between.targets, "X") | dict.fromkeys(now(clean), "")
        middle = [cancelled(parts.tidying, middle, axes)]
    whole = [
        *parts.compute,
        *compute_uncompute(parts.copy, *middle),
        *(parts.uncompute or undone(parts.compute)),
    ]
    return finished(whole, shape, inputs, ends, tuple(s for s in workspace if s not in held), patches)


def cancelled(last: Sequence[Stage], middle: Sequence[Stage], axes: Mapping[Site, str]) -> Stage:
    """Merge the count's last stages, the middle and their undoing, and drop the gates that cancel."""
    kept = without_commuting([op for stage in last for op in stage.operations], axes)
    operations = [*kept, *(op for stage in middle for op in stage.operations), *backwards(kept)]
    effects = [effect for stage in compute_uncompute(last, *middle) for effect in stage.effects]
    return Stage("evaluate", operations, effects)


def evaluating(
    operations: Iterable[cirq.Operation],
    values: np.ndarray,
    register: Sequence[Site],
    ends: ControlAndTargets,
) -> Stage:
    """Return the stage that looks the register up in `values`, which has a row for each function."""
    return ends.stage("evaluate", operations, register, tables=tuple(map(tuple, values.astype(int).tolist())))
