"""Building our gates where their data lie, each as seldom as possible."""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple, cast

from gridhwc.builders.candidates import Policy, candidates
from gridhwc.builders.choosing import build_best
from gridhwc.circuits.bases import pricing_bases
from gridhwc.circuits.cost import MAX_OPERATIONS, Cost
from gridhwc.circuits.stages import Stage
from gridhwc.claims.claim import Claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.construction.construction import Construction, assemble
from gridhwc.devices import Site
from gridhwc.errors import GridhwcError, problem
from gridhwc.evaluations import pairs
from gridhwc.jobs import Job, Placement
from gridhwc.layout import Layout
from gridhwc.placing.chip import Chip, Link
from gridhwc.placing.steps import Step

_POLICY = Policy(max_operations=MAX_OPERATIONS)


class Request(NamedTuple):
    """A claim, the positions of its registers, and those of all other data. None lets the builder choose."""

    claim: Claim
    control: tuple[int, ...] | None = None
    inputs: tuple[int, ...] | None = None
    outputs: tuple[int, ...] | None = None
    occupied: frozenset[int] = frozenset()


def input_kinds(claim: Claim) -> Sequence[Hashable]:
    """Return a value for each input. Inputs with equal values may change places."""
    rows = [each.weights for each in getattr(claim, "constraints", ())]
    return list(zip(claim.weights, *rows, strict=True))


class Builder:
    """Builds gates for one chip, and keeps every construction for whichever later gate it also serves."""

    def __init__(self, chip: Chip, move_inputs: bool) -> None:
        self._chip, self._move_inputs = chip, move_inputs
        self.builds = 0
        self._built: dict[Claim, list[Construction]] = defaultdict(list)
        self._answers: dict[Request, Construction | GridhwcError] = {}
        self._estimates: dict[Claim, Cost] = {}
        self._networks: dict[tuple[tuple[Site, ...], bool], pairs.networks.Network] = {}

    def positions(self, sites: Iterable[Site | None]) -> tuple[int, ...]:
        return tuple(self._chip.index[site] for site in sites if site is not None)

    def links(self, built: Construction) -> list[Link]:
        gates = built._shortest(pricing_bases(self._chip.device))._circuit.all_operations()
        couplers = (self.positions(cast(Iterable[Site], op.qubits)) for op in gates if len(op.qubits) == 2)
        return [(a, b, 1) for a, b in couplers]

    def estimate(self, claim: Claim) -> Cost:
        """Return about what the gate costs on good sites. This writes no gates."""
        if claim not in self._estimates:
            try:
                costs = [each.cost for each in candidates(self._job(Request(claim)), _POLICY)]
            except GridhwcError as refusal:
                raise problem(
                    f"There is no room on {self._chip.device.name} for a gate and its workspace.",
                    "Use a larger chip, or a gate on fewer qubits.",
                    gate=claim,
                    working_qubits=len(self._chip.sites),
                    cause=str(refusal).splitlines()[0],
                ) from None
            self._estimates[claim] = min(costs, key=self._chip.objective.key)
        return self._estimates[claim]

    def build(self, request: Request) -> Construction:
        """Return a construction that serves the request, or raise the builder's refusal.

        Inputs of one kind may lie on its `inputs` in any order, and so may a state's qubits on its `outputs`.
        """
        if request not in self._answers:
            try:
                self._answers[request] = self._reused(request) or self._fresh(request)
            except GridhwcError as refusal:
                self._answers[request] = refusal
        if isinstance(answer := self._answers[request], GridhwcError):
            raise answer
        return answer

    def network_positions(self, gate: Step) -> list[tuple[int, ...]]:
        """Return sets of positions on which the gate's network of pairs is cheap."""
        job = self._network_job(gate)
        return list(map(self.positions, pairs.shapes(job, job.claim.counted_inputs, self._move_inputs)))

    def network(self, gate: Step, positions: Sequence[int]) -> Construction:
        """Return the gate's network of pairs on these inputs. It applies the riders as well as its claim."""
        job, inputs = self._network_job(gate), tuple(self._chip.sites[each] for each in positions)
        sites = tuple(sorted(itertools.compress(inputs, job.claim.weights)))
        if (key := (sites, pairs.networks.turns_pairs(job))) not in self._networks:
            self._networks[key] = pairs.best_network(job, sites)
        operations, final = pairs.on_network(job.claim, inputs, self._networks[key], gate.riders or {})
        borrowed = tuple(sorted({*itertools.chain(*self._networks[key])}.difference(inputs)))
        layout = Layout(job.device, inputs, (), borrowed=borrowed, moved_inputs=final)
        return assemble([Stage("turn each pair", operations, [])], layout, job.claim, "none")

    def _network_job(self, gate: Step) -> Job[PhaseClaim]:
        assert isinstance(gate.claim, PhaseClaim)
        placement = Placement(self._chip.device, move_inputs=self._move_inputs)
        return Job(gate.claim, placement, self._chip.objective, pricing_bases(self._chip.device)[0])

    def _fresh(self, request: Request) -> Construction:
        self.builds += 1
        built = build_best(self._job(request), _POLICY)
        built = built.inverse() if request.claim.inverse else built
        self._built[request.claim].append(built)
        return built

    def _job(self, request: Request) -> Job[Claim]:
        """Return the job of building the gate or, for the inverse of a count, the count."""
        chip, claim = self._chip, request.claim
        control, inputs, outputs = (
            tuple(chip.sites[each] for each in register) if register else None for register in request[1:4]
        )
        occupied = frozenset(chip.sites[each] for each in request.occupied)
        moves = self._move_inputs and claim.counts and not claim.inverse and outputs is None
        placement = Placement(
            chip.device, inputs, outputs, control[0] if control else None, occupied, move_inputs=moves
        )
        free = len(chip.sites) - len(occupied) - claim.named_qubits
        placement = dataclasses.replace(placement, max_ancillas=max(free, 0))
        claim = claim.inverted() if claim.inverse else claim
        return Job(claim, placement, chip.objective, pricing_bases(chip.device)[0])

    def _reused(self, request: Request) -> Construction | None:
        claim = request.claim
        for built in self._built[claim]:
            if self._serves(built, built.inputs, request):
                return built
        for built in self._built[claim.inverted()]:
            if self._serves(built, built.final_inputs, request):
                self._built[claim].append(undone := built.inverse())
                return undone
        return None

    def _serves(self, built: Construction, inputs: Collection[Site], request: Request) -> bool:
        if request.claim.prepares:  # The state is symmetric, so its qubits may lie in any order.
            own = {*self.positions(built.layout.sites)}
            is_there = {*(request.outputs or ())} == {*self.positions(built.outputs)}
            return is_there and own.isdisjoint(request.occupied)
        if request.inputs is None or request.control != self.positions([built.control]):
            return False
        kinds = input_kinds(request.claim)
        own = {*self.positions(built.layout.sites)}.difference(self.positions(built.borrowed))
        return (
            {*zip(self.positions(inputs), kinds, strict=True)} == {*zip(request.inputs, kinds, strict=True)}
            and request.outputs in (None, self.positions(built.outputs))
            and own.isdisjoint(request.occupied)
        )
