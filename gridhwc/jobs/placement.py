"""Where a circuit may go."""

import dataclasses
import functools
import math

from gridhwc.claims.claim import Claim
from gridhwc.devices import Device, Site


class NoRoom(Exception):
    """The method's layout does not fit on the device."""


@dataclasses.dataclass(frozen=True)
class Placement:
    """The device, and the sites that a method must use or leave alone.

    Attributes:
        inputs, outputs, control: The sites that the caller gave. None leaves the choice to the method.
        occupied: Sites that hold other data. Gates may only borrow them.
        move_inputs: Whether the inputs may end on other sites.
        outputs_are_read: Whether the outputs will be measured, so that their readout errors matter.
        reserved_sites: How many sites beside its outputs a counter must leave for an oracle's own qubits.
        near: Sites that a counter's outputs should lie close to.
    """

    device: Device
    inputs: tuple[Site, ...] | None = None
    outputs: tuple[Site, ...] | None = None
    control: Site | None = None
    occupied: frozenset[Site] = frozenset()
    max_ancillas: int | None = None
    move_inputs: bool = False
    outputs_are_read: bool = False
    reserved_sites: int = 0
    near: tuple[Site, ...] = ()

    @property
    def given_ends(self) -> tuple[Site, ...]:
        """The outputs and the control, as far as the caller has placed them."""
        return (*(self.outputs or ()), *([self.control] if self.control else []))

    @property
    def pinned(self) -> bool:
        """Whether the caller has placed any register."""
        return (self.inputs, self.outputs, self.control) != (None, None, None)

    @property
    def ancilla_cap(self) -> float:
        return math.inf if self.max_ancillas is None else self.max_ancillas

    @functools.cached_property
    def taken(self) -> frozenset[Site]:
        """The sites that a method may not choose for a register."""
        return self.occupied.union(self.inputs or (), self.given_ends)

    @property
    def is_unobstructed(self) -> bool:
        """Whether the device is unbounded, with nothing dead or taken, as the methods' formulas assume."""
        return not (self.device.sites or self.device.dead_sites or self.device.dead_couplers or self.taken)

    def unplaced(self, claim: Claim) -> int:
        """Return how many of the claim's outputs and controls have no site yet."""
        return claim.end_count - len(self.given_ends)
