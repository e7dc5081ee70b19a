"""Paths along a device's couplers: open ones, and the closed tour through a set of patches."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Iterator

from gridhwc.devices import Device, DeviceLike, Site, get_device
from gridhwc.devices.sites import checked_sites
from gridhwc.errors import brief, listed, problem
from gridhwc.layout.patch import Patch


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class Corridor:
    """A path of distinct qubits, each coupled to the next.

    Attributes:
        sites: The qubits, in order along the path.
        device: The device that they lie on: by default, the open grid.
    """

    sites: tuple[Site, ...]
    device: Device

    def __init__(self, sites: Iterable[Site], device: DeviceLike = None) -> None:
        chip = get_device(device)
        path = chip.checked_sites(sites, "A corridor's sites")
        if not path:
            raise problem("A corridor cannot be empty.", "Give it at least one site.")
        chip.require(path, "A corridor's sites")
        _require_coupled(path, chip, "corridor")
        self.__dict__.update(sites=path, device=chip)

    def __iter__(self) -> Iterator[Site]:
        return iter(self.sites)

    def __len__(self) -> int:
        return len(self.sites)

    def _repr_svg_(self) -> str:
        from gridhwc.draw import values

        return values.of_sites(self, self.device, self.sites, corridors=[self.sites])

    def __repr__(self) -> str:
        return f"<Corridor of {len(self)} sites, {self.sites[0]} to {self.sites[-1]}>"


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class HamiltonianCycle:
    """A closed path of distinct qubits that visits the root of each of its patches, which do not overlap.

    Attributes:
        sites: The qubits, in order round the cycle.
        patches: The patches, in the order in which the cycle meets them.
        device: The device that they lie on.
    """

    sites: tuple[Site, ...]
    patches: tuple[Patch, ...]
    device: Device

    def __init__(
        self, sites: Iterable[Site], patches: Iterable[Patch] = (), device: DeviceLike = None
    ) -> None:
        stops = listed(patches, "A cycle's patches", "[gridhwc.Patch(...)]", ordered=False)
        if strays := [stop for stop in stops if not isinstance(stop, Patch)]:
            raise problem("A cycle visits Patch objects.", "Make each a Patch.", given=brief(strays[0]))
        chip = get_device(stops[0].device if device is None and stops else device)
        ring = chip.checked_sites(sites, "A cycle's sites")
        if len(ring) < 3:
            raise problem("The cycle is too short to close.", "Give it at least four sites.", sites=len(ring))
        chip.require(ring, "A cycle's sites")
        _require_coupled((*ring, ring[0]), chip, "cycle")
        index = {site: step for step, site in enumerate(ring)}
        if missed := [stop.root for stop in stops if stop.root not in index]:
            raise problem(
                "The cycle misses a patch.",
                "Lead it through the root of every patch, or move those roots onto it.",
                roots_missed=chip.spell(missed),
            )
        checked_sites([site for stop in stops for site in stop], "a cycle's patches")
        ordered = tuple(sorted(stops, key=lambda stop: index[stop.root]))
        self.__dict__.update(sites=ring, patches=ordered, device=chip)

    @property
    def corridors(self) -> tuple[Corridor, ...]:
        """For each patch, the stretch from its root to the last site before the next root."""
        starts = [self.sites.index(patch.root) for patch in self.patches]
        ends = [*starts[1:], *(start + len(self) for start in starts[:1])]
        return tuple(Corridor((self.sites * 2)[a:b], self.device) for a, b in zip(starts, ends, strict=True))

    def __iter__(self) -> Iterator[Site]:
        return iter(self.sites)

    def __len__(self) -> int:
        return len(self.sites)

    def _repr_svg_(self) -> str:
        from gridhwc.draw import values

        sites = list(dict.fromkeys(itertools.chain(self, *self.patches)))
        return values.of_sites(self, self.device, sites, patches=self.patches, cycles=[self.sites])

    def __repr__(self) -> str:
        return f"<HamiltonianCycle of {len(self)} sites through {len(self.patches)} patches>"


def _require_coupled(path: Iterable[Site], device: Device, what: str) -> None:
    for step in itertools.pairwise(path):
        if not device.coupled(*step):
            raise problem(
                f"The {what} has a gap on {device.name}.",
                "List every site on the way, each coupled to the next.",
                between=device.spell(step),
            )
