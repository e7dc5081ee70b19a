"""One way through the whole circuit, from one starting layout."""

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gridhwc.claims.claim import Claim
from gridhwc.construction.construction import Construction
from gridhwc.errors import GridhwcError, problem
from gridhwc.jobs.objectives import Key
from gridhwc.placing.building import Request
from gridhwc.placing.chip import Link
from gridhwc.placing.routing import Applied, Routed, Stretch, Swap
from gridhwc.placing.steps import Step
from gridhwc.placing.task import Task, annealed
from gridhwc.progress import Advance


class Start(NamedTuple):
    """Positions for some qubits. They hold at the start or, if `after_first`, after the first stretch."""

    where: Mapping[int, int]
    after_first: bool = False


class Plan:
    """The user's steps, swaps and constructions, in the order in which they run.

    Every position that holds no qubit is |0>. So a qubit that is |0> needs no position until it is used.
    A `sketch` builds nothing and only estimates our gates, which is enough to rank starting layouts.
    """

    def __init__(
        self, task: Task, start: Start, seconds: float, sketch: bool = False, advance: Advance | None = None
    ) -> None:
        """Each stretch gets about so many `seconds` of the router's work. `advance` is told of progress."""
        self.items: list[Applied | Swap | Construction] = []
        self._task, self._chip, self._seconds, self._sketch = task, task.chip, seconds, sketch
        self._where, self._initial = dict(start.where), dict(start.where)
        self._live: set[int] = set()
        self._links: list[Link] = []
        self._estimated = 0.0
        for number, (stretch, gates) in enumerate(task.rounds):
            if number == 0 and start.after_first:
                self._run_up_to_here(stretch)
            else:
                self._run(self._routed(stretch, gates))
            for gate in gates:
                self._add(gate)
            if advance:
                advance(1 / len(task.rounds))

    @property
    def cost(self) -> float:
        """The two-qubit gates, layers or errors, whichever the objective puts first."""
        return self._chip.key(self._links, self._estimated)[0]

    @property
    def key(self) -> Key:
        key = self._chip.key(self._links, self._estimated)
        if not self._chip.objective.saves_t_gates:
            return key
        costs = [item._t_cost for item in self.items if isinstance(item, Construction)]
        return sum(each.rotations for each in costs), sum(each.t_count for each in costs), *key

    def ends(self) -> tuple[list[int], list[int]]:
        """Return each qubit's position at the start, and at the end."""
        initial = self._completed(self._initial, self._where)
        return initial, self._completed(self._where, dict(enumerate(initial)))

    def _completed(self, known: Mapping[int, int], liked: Mapping[int, int]) -> list[int]:
        """Give the other qubits free positions too: if possible, the `liked` ones."""
        free = dict.fromkeys(range(len(self._chip.sites)))
        found: dict[int, int] = {}
        for qubit, position in (*known.items(), *liked.items()):
            if qubit not in found and position in free:
                found[qubit] = position
                del free[position]
        spare = iter(free)
        return [found[qubit] if qubit in found else next(spare) for qubit in range(len(self._task.names))]

    def _seat(self, groups: Iterable[Sequence[int]]) -> None:
        """Give each qubit that has no position a free one, beside those of its group that have one."""
        for group in groups:
            for qubit in (each for each in group if each not in self._where):
                near = [self._where[each] for each in group if each in self._where]
                (free,) = self._chip.nearest_free(near or [*self._where.values()], {*self._where.values()})
                self._where[qubit] = free
                self._initial.setdefault(qubit, free)

    def _seat_for(self, stretch: Stretch, gates: Sequence[Step]) -> None:
        used = {qubit for step in stretch.steps for qubit in step.qubits}
        self._seat(step.qubits for step in stretch.steps if step.cost)
        self._seat([q for q in gate.qubits if q in used or q in self._where] for gate in gates)
        self._seat(step.qubits for step in stretch.steps)
        for step in (step for step in stretch.steps if step.cost):
            self._require_joined(step.qubits)

    def _require_joined(self, qubits: Sequence[int]) -> None:
        positions = [self._where[qubit] for qubit in qubits]
        if math.isinf(self._chip.distance[positions[0], positions].max()):
            raise problem(
                f"A gate acts on qubits that no working couplers of {self._chip.device.name} connect.",
                "Start them on one connected part of the chip.",
                sites=self._chip.device.spell(self._chip.sites[each] for each in positions),
            )

    def _routed(self, stretch: Stretch, gates: Sequence[Step] = ()) -> Routed:
        """Return the best routing, counting what it adds to the cost of the gates that follow."""
        self._seat_for(stretch, gates)
        options = list(stretch.routings(self._where, self._chip, self._task.router, self._seconds))
        if len(options) == 1:
            return options[0]
        return min(
            options,
            key=lambda each: self._chip.key(each.links(), sum(self._guess(g, each.end) for g in gates)),
        )

    def _run_up_to_here(self, stretch: Stretch) -> None:
        """Route the stretch backwards, and start where that ends. It then ends at the present positions."""
        routed = self._routed(Stretch(stretch.steps[::-1]))
        self._initial = routed.end
        self._run(routed.backwards(self._where))

    def _run(self, routed: Routed) -> None:
        self.items += routed.items
        self._links += routed.links()
        self._where = dict(routed.end)
        for step in (item.step for item in routed.items if isinstance(item, Applied)):
            if step.resets:
                self._live.difference_update(step.qubits)
            elif step.is_gate or len(step.keeps) < len(step.qubits):
                self._live.update(qubit for qubit in step.qubits if qubit in self._where)

    def _guess(self, gate: Step, where: Mapping[int, int]) -> float:
        """Estimate the gate's CZs. Each other site that it must cross costs as much as one of its own."""
        assert gate.claim is not None
        cost, free = self._task.builder.estimate(gate.claim), self._free_outputs(gate)
        own = [where[qubit] for qubit in gate.qubits if qubit in where and qubit not in free]
        helpers = self._chip.nearest_free(own, {*where.values()}, len(free) + cost.ancillas)
        gaps = self._chip.gaps([*own, *helpers]) if own else 0
        return cost.cz_count * (1 + gaps / (len(gate.qubits) + cost.ancillas))

    def _free_outputs(self, gate: Step) -> tuple[int, ...]:
        assert gate.claim is not None
        if gate.prepares:  # A state is built where its qubits lie, if couplers join them.
            seats = [self._where[qubit] for qubit in gate.outputs if qubit in self._where]
            return () if len(seats) == len(gate.outputs) and not self._chip.gaps(seats) else gate.outputs
        is_free = gate in self._task.onto_zeros and (gate.claim.counts or self._live.isdisjoint(gate.outputs))
        return gate.outputs if is_free else ()

    def _add(self, gate: Step) -> None:
        assert gate.claim is not None
        free = self._free_outputs(gate)
        given = [qubit for qubit in gate.qubits if qubit not in free]
        self._live.difference_update(free)
        self._seat([given])
        if given:
            self._require_joined(given)
        if self._sketch:
            self._estimated += self._guess(gate, self._where)
            self._seat([gate.qubits])
        elif gate.prepares:
            self._prepare(gate, gate.claim, bool(free))
        else:
            self._build(gate, gate.claim, bool(free))
        self._live.update(gate.qubits)
        if gate.claim.inverse:
            self._live.difference_update(gate.outputs)
            self._where = {qubit: at for qubit, at in self._where.items() if qubit not in gate.outputs}

    def _prepare(self, gate: Step, claim: Claim, must_move: bool) -> None:
        """Add a state's construction: on its qubits' positions if it can be, and else on the builder's."""
        builder, built = self._task.builder, None
        data = {qubit: self._where[qubit] for qubit in self._live.difference(gate.qubits)}
        request = Request(claim, occupied=frozenset(data.values()))
        if not must_move:
            with contextlib.suppress(GridhwcError):
                seats = tuple(sorted(self._where[qubit] for qubit in gate.outputs))
                built = builder.build(request._replace(outputs=seats))
        if built is None:
            try:
                built = builder.build(request)
            except GridhwcError as refusal:
                raise self._no_room(claim, len(data), refusal) from None
            ends = dict(zip(gate.outputs, builder.positions(built.outputs), strict=True))
            # The state is symmetric, so its qubits take the sites in the order that suits the other gates.
            ordered = annealed(self._task, data | ends, dict.fromkeys(ends, claim), set(), seed=0)
            self._settle({qubit: ordered[qubit] for qubit in ends})
        self.items.append(built)
        self._links += builder.links(built)

    def _no_room(self, claim: Claim, in_use: int, refusal: GridhwcError) -> GridhwcError:
        return problem(
            f"There is no room on {self._chip.device.name} for a gate of this circuit.",
            "Use a larger chip, or free some qubits first: reset them, or undo a count.",
            gate=claim,
            other_qubits_in_use=in_use,
            cause=str(refusal).splitlines()[0],
        )

    def _their_form(self, gate: Step, to_beat: float = math.inf) -> Routed | None:
        """Route the framework's own form of the gate, if it fits and has fewer CZs before routing."""
        assert gate.claim is not None
        if gate.theirs is None or gate.claim.counts:  # Our counts need no workspace, and are far cheaper.
            return None
        try:
            steps = gate.theirs()
        except GridhwcError:
            return None
        self._seat([gate.qubits])
        scratch = sorted({qubit for step in steps for qubit in step.qubits}.difference(gate.qubits))
        own = [self._where[qubit] for qubit in gate.qubits]
        free = self._chip.nearest_free(own, {*own, *map(self._where.__getitem__, self._live)}, len(scratch))
        fits = len(free) == len(scratch) and math.isfinite(self._chip.gaps([*own, *free]))
        if not fits or sum(step.cost for step in steps) >= to_beat:
            return None
        start = {qubit: at for qubit, at in self._where.items() if at not in free}
        start.update(zip(scratch, free, strict=True))
        options = Stretch(steps).routings(start, self._chip, self._task.router, self._seconds)
        items, end = min(options, key=lambda each: self._chip.key(each.links()))
        return Routed(items, {qubit: at for qubit, at in end.items() if qubit not in scratch})

    def _build(self, gate: Step, claim: Claim, outputs_are_free: bool) -> None:
        """Add the gate's construction, or the framework's own form if that is better or alone fits."""
        builder = self._task.builder

        def at(qubits: Iterable[int]) -> tuple[int, ...]:
            return tuple(self._where[qubit] for qubit in qubits)

        control, outputs = at(gate.qubits[: claim.controlled]), None if outputs_are_free else at(gate.outputs)
        occupied = frozenset(at(self._live.difference(gate.qubits)))
        try:
            if gate.riders is None:
                built = builder.build(Request(claim, control, at(gate.inputs), outputs, occupied))
            else:
                built = builder.network(gate, at(gate.inputs))
        except GridhwcError as refusal:
            if (theirs := self._their_form(gate)) is None:
                raise self._no_room(claim, len(occupied), refusal) from None
            return self._run(theirs)
        links = builder.links(built)
        theirs = self._their_form(gate, len(links))
        if theirs and self._chip.key(theirs.links()) < self._chip.key(links):
            return self._run(theirs)
        self.items.append(built)
        self._links += links
        moves = dict(zip(builder.positions(built.inputs), builder.positions(built.final_inputs), strict=True))
        ends = {qubit: moves[self._where[qubit]] for qubit in gate.inputs}
        ends.update(zip(gate.outputs, builder.positions(built.outputs), strict=True))
        self._settle(ends)

    def _settle(self, ends: dict[int, int]) -> None:
        """Record where a construction leaves its qubits. An idle qubit gives up its position to them."""
        taken = set(ends.values())
        self._where = {qubit: at for qubit, at in self._where.items() if at not in taken} | ends
        self._initial |= {qubit: at for qubit, at in ends.items() if qubit not in self._initial}
