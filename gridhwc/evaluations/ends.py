"""An oracle's targets and control, and the layout that it ends up with."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.claims.effects import Effect, compute
from gridhwc.counters.draft import Draft
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.gadgets.phase import global_phase, phase
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout, Patch


class Ends(NamedTuple):
    """The qubits that an oracle has beside its inputs."""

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
        """For each function, its target, or None for a sign."""
        return self.targets or [None]

    def constant_phase(self, half_turns: Angle, anywhere: Site) -> list[cirq.Operation]:
        """Return a phase on the control or, with no control, a global phase that is carried `anywhere`."""
        return global_phase(anywhere, half_turns) if self.control is None else phase(self.control, half_turns)

    def effect(self, claim: Claim, sources: Iterable[Site]) -> Effect:
        """The claim about these sources acts on the targets, under any control."""
        return compute(claim, [*sources, *self.controls], self.targets)


def placed_ends(job: Job[Claim], spare: Iterable[Site]) -> Ends:
    """Those that the caller has not placed take the first `spare` sites."""
    found = list(itertools.islice(spare, job.placement.unplaced(job.claim)))
    if len(found) < job.placement.unplaced(job.claim):
        raise NoRoom
    control = job.placement.control or (found.pop() if job.claim.controlled else None)
    return Ends(control, tuple(found) if job.placement.outputs is None else job.placement.outputs)


def finished(
    stages: Sequence[Stage],
    shape: Layout,
    inputs: tuple[Site, ...],
    ends: Ends,
    ancillas: tuple[Site, ...],
    patches: tuple[Patch, ...] = (),
) -> Draft:
    """The oracle, laid out as `shape` but with these roles. Any other site that it touches is borrowed."""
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
