"""An oracle's targets and control, and the draft that it ends up as, with a counter or without."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import cirq

from gridhwc.circuits.cost import Cost
from gridhwc.circuits.stages import Stage
from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import Effect, compute
from gridhwc.claims.kinds import checked_claim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.gadgets.phase import global_phase, phase
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout, Patch


class ControlAndTargets(NamedTuple):
    """The qubits that an oracle has beside its inputs. They are called its `ends` for short."""

    control: Site | None
    targets: tuple[Site, ...]

    @property
    def controls(self) -> list[Site]:
        return [] if self.control is None else [self.control]

    @property
    def sites(self) -> list[Site]:
        return [*self.controls, *self.targets]

    @property
    def each(self) -> Sequence[Site | None]:
        """The target of each function, or a single None if the function is a sign."""
        return self.targets or [None]

    def constant_phase(self, half_turns: Angle, anywhere: Site) -> list[cirq.Operation]:
        """Return a phase on the control or, with no control, a global phase that is carried `anywhere`."""
        return global_phase(anywhere, half_turns) if self.control is None else phase(self.control, half_turns)

    def effect(self, claim: Claim, sources: Iterable[Site]) -> Effect:
        """Return the effect of applying the claim, on these sources, to the targets under any control."""
        return compute(claim, [*sources, *self.controls], self.targets)

    def stage(
        self,
        name: str,
        operations: Iterable[cirq.Operation],
        register: Sequence[Site],
        weights: Sequence[int] = (),
        **function: Any,
    ) -> Stage:
        """Return a stage that claims to apply a `function`, given as tables or angles, of the register's sum.

        Without `weights`, the register is a binary number, lowest bit first.
        """
        weights = weights or [1 << bit for bit in range(len(register))]
        claim = checked_claim(
            tuple(weights), phase=not self.targets, controlled=bool(self.controls), **function
        )
        return Stage(name, list(operations), [self.effect(claim, register)])


def placed_ends(job: Job[Claim], spare: Iterable[Site]) -> ControlAndTargets:
    """Return the control and targets. Those that the caller has not placed take the first `spare` sites."""
    found = list(itertools.islice(spare, job.placement.unplaced(job.claim)))
    if len(found) < job.placement.unplaced(job.claim):
        raise NoRoom
    control = job.placement.control or (found.pop() if job.claim.controlled else None)
    return ControlAndTargets(
        control, tuple(found) if job.placement.outputs is None else job.placement.outputs
    )


def finished(
    stages: Sequence[Stage],
    shape: Layout,
    inputs: tuple[Site, ...],
    ends: ControlAndTargets,
    ancillas: tuple[Site, ...],
    patches: tuple[Patch, ...] = (),
) -> Draft:
    """Return the oracle's draft, laid out as `shape` with these roles. It borrows any other site it uses."""
    touched: set[Site] = {qubit for stage in stages for op in stage.operations for qubit in op.qubits}  # type: ignore[misc]
    borrowed = touched.union(shape.sites, *patches).difference(inputs, ends.sites, ancillas)
    layout = dataclasses.replace(
        shape,
        inputs=inputs,
        outputs=ends.targets,
        ancillas=ancillas,
        borrowed=tuple(sorted(borrowed, key=position)),
        control=ends.control,
        moved_inputs=None,
        patches=shape.patches + patches,
    )
    return Draft(stages, layout)


def with_first_stage(
    candidate: Candidate, write: Callable[[tuple[Site, ...], ControlAndTargets], Stage]
) -> Candidate:
    """Return the candidate with one more stage at its start, which is written for its inputs and ends."""

    def draft() -> Draft:
        stages, layout, _ = candidate.draft()
        inputs, ends = layout.inputs, ControlAndTargets(layout.control, layout.outputs)
        return finished([write(inputs, ends), *stages], layout, inputs, ends, layout.ancillas)

    return candidate._replace(draft=draft)


def without_counter(
    name: str, cost: Cost, draft: Callable[[], Draft], searches_layout: bool = False
) -> Candidate:
    """Return the candidate of an evaluation that needs no counter. Its method is called "none"."""
    method = Method("none", lambda job: cost, lambda job: draft(), searches_layout=searches_layout)
    return Candidate(method, {}, cost, draft, name, cost.cz_depth)


def in_one_stage(
    job: Job[Claim],
    name: str,
    operations: Sequence[cirq.Operation],
    inputs: tuple[Site, ...],
    ends: ControlAndTargets,
    ancillas: Sequence[Site] = (),
) -> Draft:
    """Return the draft in which these operations do all that the job claims."""
    stage = Stage(name, operations, [ends.effect(job.claim, inputs)])
    return finished([stage], Layout(job.device, inputs, ()), inputs, ends, tuple(ancillas))
