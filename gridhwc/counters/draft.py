"""What a method hands back, and the two ways in which a method with its own layout finds sites."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from gridhwc.circuits.stages import Stage, couplers_of, undone
from gridhwc.claims.claim import Claim
from gridhwc.counters.siting import all_to_all_sites
from gridhwc.devices import Device, Site
from gridhwc.devices.device import OPEN_GRID
from gridhwc.errors import GridhwcError
from gridhwc.jobs import Job, NoRoom, Placement
from gridhwc.layout import Layout
from gridhwc.layout.fitting import At, clear_of, fitted

Register: TypeAlias = tuple[Site, ...]


class CountParts(NamedTuple):
    """A counter's stages by their purpose, so that an oracle need not run all of them twice.

    Attributes:
        register: Where the sum lies after `compute`, `tidying` and `copy`, top bit first.
        tidying: Last stages, of which an oracle may leave undone every gate that commutes with its own.
        copy: Stages that copy the sum out, after which `uncompute` undoes `compute`.
        reserved: The sites that the placement asked the counter to keep free.
    """

    register: Register
    compute: Sequence[Stage]
    tidying: Sequence[Stage] = ()
    copy: Sequence[Stage] = ()
    uncompute: Sequence[Stage] = ()
    reserved: Register = ()

    def without_last_moves(self) -> tuple["CountParts", dict[Site, Site]]:
        """Drop a last stage that only moves qubits, and map where each would have gone to where it stays."""
        if not self.tidying or [effect.kind for effect in self.tidying[-1].effects] != ["move"]:
            return self, {}
        (home,) = self.tidying[-1].effects
        return self._replace(tidying=self.tidying[:-1]), dict(zip(home.targets, home.sources, strict=True))

    def draft(self, layout: Layout) -> "Draft":
        return Draft([*self.compute, *self.tidying, *self.copy, *self.uncompute], layout, self)


class Draft(NamedTuple):
    """The stages, not yet packed, and a layout that does not yet know its couplers."""

    stages: Sequence[Stage]
    layout: Layout
    parts: CountParts | None = None


def mirrored(stages: Sequence[Stage], layout: Layout, register: Sequence[Site] | None = None) -> Draft:
    """Return the draft of a counter whose middle stage copies the sum to `register`, or to the outputs."""
    half = len(stages) // 2
    sites = tuple(register or layout.outputs)
    return CountParts(sites, stages[:half], copy=[stages[half]], uncompute=stages[half + 1 :]).draft(layout)


def compute_uncompute(stages: Sequence[Stage], *middle: Stage) -> list[Stage]:
    """Return the stages, then the middle, and then the stages undone."""
    return [*stages, *middle, *undone(stages)]


def place_fixed_shape(draw: Callable[[At, Device], Draft], placement: Placement) -> Draft:
    """Draw a layout of fixed shape wherever it fits. `draw` is given the site for each of its points."""
    device = placement.device
    if device.sites is None:
        return draw(clear_of(device, placement.taken), device)
    stages, shape, _ = draw(clear_of(OPEN_GRID, ()), OPEN_GRID)
    pairs = couplers_of(op for stage in stages for op in stage.operations)
    at = fitted(dataclasses.replace(shape, couplers=shape.couplers + pairs), device, placement.taken)
    if at is None:
        raise NoRoom
    try:
        return draw(at, device)
    except GridhwcError:  # A dead coupler that no gate needs can still cut a patch.
        raise NoRoom from None


def allocate_all_to_all(
    job: Job[Claim], ancillas: int
) -> tuple[Register, Register, Register, Iterator[Site]]:
    """Return inputs, outputs and ancillas that are all coupled to each other, and a supply of more sites."""
    inputs, outputs, spare = all_to_all_sites(job, ancillas)
    workspace = tuple(itertools.islice(spare, ancillas))
    require_uncut([*inputs, *outputs, *workspace, *job.placement.given_ends], job.device)
    return inputs, outputs, workspace, spare


def require_uncut(sites: Iterable[Site], device: Device) -> None:
    """Raise `NoRoom` if a coupler between two of these sites is dead."""
    if any(map(set(sites).issuperset, device.dead_couplers)):
        raise NoRoom
