"""What a counting method or an evaluation is asked to build."""

from typing import Generic, NamedTuple, TypeVar

from gridhwc.circuits.bases import Basis
from gridhwc.claims.claim import Claim
from gridhwc.devices import Device
from gridhwc.jobs.objectives import Objective
from gridhwc.jobs.placement import NoRoom, Placement

__all__ = ["Job", "NoRoom", "Objective", "Placement"]

Kind = TypeVar("Kind", bound=Claim, covariant=True)


class Job(NamedTuple, Generic[Kind]):
    """What is computed, where it may go, which circuit is better, and in which gates a step is priced.

    A method or an evaluation gets the claim `unsigned`, so it never sees a negative weight.
    """

    claim: Kind
    placement: Placement
    objective: Objective
    basis: Basis

    @property
    def device(self) -> Device:
        return self.placement.device
