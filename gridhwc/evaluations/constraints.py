"""The evaluation `constraints`: count each sum, take the AND of their flags, and undo the counts.

A *flag* is a qubit whose value says whether a bound is kept. Each sum is counted from an offset, so that its
flags are bits of its register. The second half mirrors the first, so nothing need be moved back in between.
"""

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq

from gridhwc.circuits.cost import Cost
from gridhwc.circuits.feedforward import rekeyed
from gridhwc.circuits.stages import Stage, undone
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import Band, ConstraintClaim
from gridhwc.claims.effects import negation, xor
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import lowest_set_bit, runs_of
from gridhwc.counters.draft import CountParts, Draft, compute_uncompute, require_uncut
from gridhwc.counters.method import Candidate, Method
from gridhwc.counters.siting import free_sites, loose_inputs
from gridhwc.devices import Site
from gridhwc.evaluations.counted import cancelled
from gridhwc.evaluations.ends import ControlAndTargets, finished
from gridhwc.evaluations.patterns import and_tree
from gridhwc.evaluations.patterns.matching import PARITIES_BEARABLE, PARITIES_BEST, cost_of_match
from gridhwc.jobs import Job, NoRoom, Placement
from gridhwc.layout import Layout

# A count's gates grow with the square of its bits, so a long comparison is cut into parts of so many.
_BITS_COMPARED = 4


class Count(NamedTuple):
    """The low `bits` of a sum plus an offset. Wires are numbered: the inputs, then each count's bits in turn.

    `weights` gives that of each wire that is read. A wire of negative weight is read negated.
    """

    name: str
    weights: Mapping[int, int]
    bits: int
    offset: int

    @property
    def claim(self) -> SumClaim:
        return SumClaim(runs_of(map(abs, self.weights.values())), bits=self.bits, offset=self.offset)


class Plan(NamedTuple):
    """The counts, and the value that each flag has if all the constraints hold."""

    counts: Sequence[Count]
    flags: Mapping[int, bool]

    def read_again(self, index: int) -> list[int]:
        """Return the wires of one count that a later count or the AND reads too."""
        later = set(self.flags).union(*(count.weights for count in self.counts[index + 1 :]))
        return [wire for wire in self.counts[index].weights if wire in later]


def plan_of(bands: Sequence[Band]) -> Plan:
    """Return the plan that tests these constraints.

    The largest count comes last, where its last gates cancel against their inverses.
    """
    counts, flags, n = list[Count](), dict[int, bool](), len(bands[0].weights)

    def register(name: str, wires: Sequence[int], band: Band, bits: int, offset: int) -> range:
        first = n + sum(count.bits for count in counts)
        weights = {wire: weight for wire, weight in zip(wires, band.weights, strict=True) if weight}
        counts.append(Count(name, weights, bits, offset % (1 << bits)))
        return range(first, first + bits)

    def reaches(name: str, wires: Sequence[int], band: Band, step: int) -> int:
        """Count from an offset at which the top bit is 1 just if the sum reaches `step`. Return that bit."""
        bits = (max(step, band.top + 1 - step) - 1).bit_length() + 1
        return register(name, wires, band, bits, (1 << bits - 1) - step)[-1]

    by_size = sorted(bands, key=lambda band: sum(map(bool, band.weights)) * band.top.bit_length())
    for number, band in enumerate(by_size):
        name, (_, low, high) = f"sum {number}", band
        if band.pattern:
            flags.update(band.pattern)
        elif low == 0 or high == band.top:
            flags[reaches(name, range(n), band, low or high + 1)] = low > 0
        else:
            # A sum below `low` wraps round, so the register is at most `gap` just within the bounds.
            bits = register(name, range(n), band, max(high, band.top - low).bit_length(), -low)
            gap, exceeds = high - low, list[int]()
            flags.update(dict.fromkeys(bits[gap.bit_length() :], False))
            # Its other bits are compared with `gap` a few at a time, from the lowest that matters.
            for start in range(lowest_set_bit(gap + 1), gap.bit_length(), _BITS_COMPARED):
                part = bits[start : min(start + _BITS_COMPARED, gap.bit_length())]
                weights = (*[1] * len(exceeds), *(1 << bit for bit in range(len(part))))
                most = Band(weights, 0, (gap >> start) % (1 << len(part))).clipped()
                most = most.mirrored().clipped().mirrored()
                exceeds = [reaches(f"{name}, from bit {start}", [*exceeds, *part], most, most.high + 1)]
            flags.update(dict.fromkeys(exceeds, False))
    return Plan(counts, flags)


def negating(candidate: Candidate, predicate: Claim) -> Candidate:
    """Return the candidate for `predicate.unsigned`, between X gates on the inputs of negative weight."""

    def draft() -> Draft:
        stages, layout, _ = candidate.draft()
        sites = [site for site, weight in predicate.weights_on(layout.inputs).items() if weight < 0]
        return Draft(compute_uncompute(_flipping(sites), *stages), layout)

    return candidate._replace(draft=draft)


def _flipping(sites: Sequence[Site]) -> list[Stage]:
    return [Stage("negate", cirq.X.on_each(sites), negation(sites))] if sites else []


def candidates(job: Job[ConstraintClaim], method: Method) -> Iterator[Candidate]:
    """Yield the oracles that count by this method: with a lean AND, and with a whole tree of ancillas."""
    plan = plan_of(job.claim.bands or ())
    jobs = [
        Job(each.claim, Placement(job.device, inputs=()), job.objective, job.basis) for each in plan.counts
    ]
    costs = [method.cost(each, **method.settings(each)[0]) for each in jobs]
    workspace = sum(cost.ancillas for cost in costs) + sum(count.bits for count in plan.counts)
    if method.computes_then_copies:
        workspace += (copies := sum(len(plan.read_again(index)) for index in range(len(costs))))
        costs.append(Cost(0, 2 * len(costs), 2 * copies, 2 * copies))
    size, spare = len(plan.flags) + job.claim.end_count, job.placement.ancilla_cap - workspace
    lean = int(size > (PARITIES_BEST if spare > 0 else PARITIES_BEARABLE))
    counted = functools.cache(lambda: _Board.counted(job, plan, method))
    runs = 1 if method.computes_then_copies else 2
    for clean in dict.fromkeys([lean, int(max(lean, min(size - 2, spare)))]):
        last = cost_of_match(size, clean > 0, job.device.all_to_all)
        total = Cost(*(own + runs * sum(figures) for own, *figures in zip(last, *costs, strict=True)))
        total = total._replace(ancillas=workspace + clean, exact=False)
        draft = functools.partial(lambda clean: counted().draft(plan.flags, clean), clean)
        yield Candidate(method, {}, total, draft, "constraints", last.cz_depth)


@dataclasses.dataclass
class _Board:
    """Where everything lies as the counts follow each other.

    Attributes:
        inputs: Where the inputs start.
        wires: Where each wire is now.
        origin: For each site whose content has moved, the site on which that started.
        ancillas: The sites, as at the start, that the counts need in |0>.
        negated: The wires that are now negated.
        before, after: The stages before the AND, and after it.
        tidying: The last count's last stages, which are in neither list.
    """

    job: Job[ConstraintClaim]
    inputs: tuple[Site, ...] = ()
    wires: list[Site] = dataclasses.field(default_factory=list)
    origin: dict[Site, Site] = dataclasses.field(default_factory=dict)
    ancillas: list[Site] = dataclasses.field(default_factory=list)
    negated: set[int] = dataclasses.field(default_factory=set)
    before: list[Stage] = dataclasses.field(default_factory=list)
    after: list[Stage] = dataclasses.field(default_factory=list)
    tidying: Sequence[Stage] = ()

    @classmethod
    def counted(cls, job: Job[ConstraintClaim], plan: Plan, method: Method) -> "_Board":
        inputs = loose_inputs(job)[0]
        board = cls(job, inputs, list(inputs))
        cap = job.placement.max_ancillas
        # The counts share the ancillas that their registers and a lean AND leave.
        share = cap and max(
            1, (cap - sum(count.bits for count in plan.counts) - 1) // len(plan.counts or [0])
        )
        for index, count in enumerate(plan.counts):
            # Adders overwrite what they read.
            board.add(count, method, plan.read_again(index) if method.computes_then_copies else [], share)
        return board

    def _placement(self, inputs: Sequence[Site], ancillas: int | None) -> Placement:
        """Return the placement of a step that reads these sites. All else that has a role is occupied."""
        given, now = self.job.placement, {start: site for site, start in self.origin.items()}
        held = frozenset(now.get(site, site) for site in [*given.taken, *self.inputs, *self.ancillas])
        outputs = given.outputs and tuple(now.get(site, site) for site in given.outputs)
        control = given.control and now.get(given.control, given.control)
        return Placement(given.device, tuple(inputs), outputs, control, held, ancillas)

    def _at_start(self, sites: Sequence[Site]) -> list[Site]:
        return [self.origin.get(site, site) for site in sites]

    def _negating(self, wanted: Mapping[int, bool]) -> tuple[list[int], list[Stage]]:
        """Return the wires that must be flipped so that just the wanted ones are negated, and the stage."""
        wires = [wire for wire, negated in wanted.items() if negated != (wire in self.negated)]
        return wires, _flipping([self.wires[wire] for wire in wires])

    def _copies(self, sites: Sequence[Site]) -> list[tuple[Site, Site]]:
        """Take an ancilla for each of these sites of an all-to-all device, and return the pairs."""
        free = free_sites(self.job._replace(placement=self._placement((), None)), self.wires[0])
        if len(pairs := list(zip(sites, free, strict=False))) < len(sites):
            raise NoRoom
        for pair in pairs:
            require_uncut(pair, self.job.device)
            self.ancillas.append(pair[1])
        return pairs

    def add(self, count: Count, method: Method, copied: Sequence[int], ancillas: int | None) -> None:
        """Count one more sum, beside the wires that it reads. The `copied` wires go on in copies."""
        flipped, negating = self._negating({wire: weight < 0 for wire, weight in count.weights.items()})
        self.negated.symmetric_difference_update(flipped)
        sources = [self.wires[wire] for wire in count.weights]
        pairs = self._copies([self.wires[wire] for wire in copied])
        copying = Stage("copy", [cirq.CNOT(*pair) for pair in pairs], [xor([a], [b]) for a, b in pairs])
        placement = dataclasses.replace(self._placement(sources, ancillas), outputs=None, control=None)
        job = Job(count.claim, placement, self.job.objective, self.job.basis)
        stages, layout, parts = method.build(job, **method.settings(job)[0])
        parts, stays = (parts or CountParts(layout.outputs, stages)).without_last_moves()

        self.ancillas += self._at_start([*layout.outputs, *layout.ancillas])
        for wire, (_, site) in zip(copied, pairs, strict=True):
            self.wires[wire] = site
        self.wires += parts.register[::-1]
        self.wires = [stays.get(site, site) for site in self.wires]
        self.origin |= dict(zip(stays.values(), self._at_start(list(stays)), strict=True))

        first, compute, copy = [*self.tidying, *negating, *[copying] * bool(pairs)], parts.compute, parts.copy
        uncompute = [*undone(copy), *(parts.uncompute or undone(compute))]
        self.before += [*first, *_named(count.name, [*compute, *copy])]
        self.after[:0] = [*_named(count.name, uncompute), *undone(first)]
        self.tidying = _named(count.name, parts.tidying)

    def draft(self, flags: Mapping[int, bool], clean: int) -> Draft:
        """Return the whole oracle, whose AND may take so many more ancillas."""
        claim, sites = self.job.claim, [self.wires[wire] for wire in flags]
        every = PredicateClaim(((1, len(sites)),), ((*[0] * len(sites), 1),), claim.phase, claim.controlled)
        clean = int(min(clean, self.job.placement.ancilla_cap - len(self.ancillas)))
        job = Job(every, self._placement(sites, clean), self.job.objective, self.job.basis)
        if (conjunction := and_tree.candidate(job, None)) is None:
            raise NoRoom
        stages, layout, _ = conjunction.draft()
        middle = compute_uncompute(self._negating({wire: not bit for wire, bit in flags.items()})[1], *stages)
        controls = [layout.control] if layout.control else []
        if self.tidying:
            axes = dict.fromkeys([*sites, *controls], "Z") | dict.fromkeys(layout.outputs, "X")
            middle = [cancelled(self.tidying, middle, axes | dict.fromkeys(layout.ancillas, ""))]
        control = next(iter(self._at_start(controls)), None)
        ends = ControlAndTargets(control, tuple(self._at_start(layout.outputs)))
        ancillas = (*self.ancillas, *self._at_start(layout.ancillas))
        shape = Layout(job.device, self.inputs, ())
        return finished([*self.before, *middle, *self.after], shape, self.inputs, ends, ancillas)


def _named(name: str, stages: Sequence[Stage]) -> list[Stage]:
    """Return a count's stages with names, and keys for any measurements, that no other count has."""
    prefix = "".join(filter(str.isalnum, name))
    return [
        stage._replace(
            name=f"{name}: {stage.name}",
            undoes=stage.undoes and f"{name}: {stage.undoes}",
            operations=list(rekeyed(stage.operations, prefix)),
        )
        for stage in stages
    ]
