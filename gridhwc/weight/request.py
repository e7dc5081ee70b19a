"""A caller's request, checked against the device before any method sees it."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from gridhwc.blueprints.methods import Job
from gridhwc.blueprints.size_limit import least_fourier_operations, require_size
from gridhwc.blueprints.tables import Oracle
from gridhwc.claim import Claim
from gridhwc.errors import GridhwcError, brief, plural, problem
from gridhwc.layout import Device, Site, get_device
from gridhwc.layout.calibration import calibrated
from gridhwc.layout.catalog import CHIP_NAMES
from gridhwc.layout.sites import checked_sites, distance, position, spell

if TYPE_CHECKING:
    from gridhwc.weight.builders import Options


class NoRoom(Exception):
    """The method's layout does not fit on the device."""


@dataclasses.dataclass(frozen=True)
class Request:
    """`inputs`, `outputs` and an oracle's `control` are None where the method may choose them.

    An oracle may ask its counter for only the low `bits` of sum + `offset`, and for places `near` some sites.
    The last `idle` inputs are then not counted, and belong beside the outputs.
    """

    weights: tuple[int, ...]
    device: Device
    inputs: tuple[Site, ...] | None
    outputs: tuple[Site, ...] | None
    occupied: frozenset[Site]
    oracle: Oracle | None = None
    control: Site | None = None
    bits: int | None = None
    offset: int = 0
    idle: int = 0
    near: tuple[Site, ...] = ()
    calibrated: bool = False
    max_lanes: int | None = None

    @property
    def claim(self) -> Claim:
        return Claim(self.weights, False, *(self.oracle or ()))

    @property
    def unplaced(self) -> int:
        """How many of an oracle's targets and control have no site yet."""
        assert self.oracle is not None
        return self.oracle.targets * (self.outputs is None) + (self.oracle.controlled and not self.control)

    def for_counter(self) -> Request:
        """The count within an oracle, which may borrow the oracle's other qubits."""
        ends = (*(self.outputs or ()), *([self.control] if self.control else []))
        held = self.occupied.union(ends)
        return dataclasses.replace(self, outputs=None, occupied=held, oracle=None, control=None, near=ends)

    @property
    def width(self) -> int:
        """The number of outputs."""
        return self.oracle.targets if self.oracle else self.bits or sum(self.weights).bit_length()

    @property
    def plain(self) -> bool:
        """Whether it is a Hamming weight with nothing in its way, as the blueprints assume."""
        device = self.device
        hindered = device.sites or device.dead_sites or device.dead_couplers or self.taken
        return not hindered and set(self.weights) == {1}

    @functools.cached_property
    def taken(self) -> frozenset[Site]:
        """The sites that a method may not choose for a register."""
        return self.occupied.union(
            self.inputs or (), self.outputs or (), [self.control] if self.control else ()
        )


def checked_request(
    job: Job,
    weights: Sequence[int] | None,
    inputs: Iterable[Site] | None,
    options: Options,
    control: Site | bool | None = None,
) -> Request:
    """All-ones `weights` are None, since their number may be enormous."""
    count, max_operations, oracle = job.n, job.max_operations, job.oracle
    width, rule = (
        (oracle.targets, "one for each function, or none with phase=True")
        if oracle
        else (job.width, "one for each bit of the largest sum")
    )
    calibration = options.get("calibration")
    device = calibrated(get_device(options.get("device"), options.get("avoid", ())), calibration)
    occupied = options.get("occupied")
    held = frozenset(checked_sites(() if occupied is None else occupied, "occupied", ordered=False))
    sources = _register(inputs, "the inputs", count, "one for each weight", device)
    targets = _register(options.get("outputs"), "outputs", width, rule, device)
    (switch,) = _register(
        None if isinstance(control, bool) else control, "control", 1, "or True", device
    ) or [None]
    if oracle:
        checked_sites(
            [*(sources or ()), *(targets or ()), *([switch] if switch else [])],
            "the inputs, outputs and control",
        )
        held = held.difference(targets or ())
    if clash := held.union(sources or ()).intersection(targets or ()):
        raise problem(
            "outputs must start in |0>, so they cannot be inputs or occupied.",
            "Choose free sites for outputs, or leave the choice to the builder.",
            in_use=spell(sorted(clash)),
        )
    if (
        sources is None
        and device.sites is not None
        and not (oracle or (job.dynamic and job.method != "auto"))
    ):
        _require_room(device, held, targets or (), count, width, weights)
    counted = list(itertools.compress(sources or (), weights or itertools.repeat(1)))
    require_size(count - dict(job.tally).get(0, 0), max_operations)
    if job.pinned and not device.all_to_all:
        require_size(
            2 * _span([*counted, *(targets or ()), *([switch] if switch else [])]) - 1, max_operations
        )
        require_size(
            0 if oracle else least_fourier_operations(dict(job.tally), _span(counted)), max_operations
        )
    return Request(
        tuple(weights or [1] * count),
        device,
        sources,
        targets,
        held,
        oracle,
        switch,
        calibrated=calibration is not None and calibration is not False,
        max_lanes=job.max_ancillas,
    )


def _register(
    sites: Iterable[Site] | Site | None, what: str, size: int, rule: str, device: Device
) -> tuple[Site, ...] | None:
    if sites is None:
        return None
    register = checked_sites(sites, what)
    if len(register) != size:
        raise problem(
            f"The number of qubits in {what} is wrong.",
            f"Pass {plural(size, 'qubit')}: {rule}.",
            needed=size,
            given=len(register),
        )
    device.require(register, what.capitalize() if " " in what else what)
    return register


def _span(sites: Sequence[Site]) -> int:
    """The distance between the two sites that are farthest apart."""
    diagonals = [lambda site: site.row + site.col, lambda site: site.row - site.col]
    return max(distance(min(sites, key=key), max(sites, key=key)) for key in diagonals) if sites else 0


def _require_room(
    device: Device,
    occupied: frozenset[Site],
    outputs: Sequence[Site],
    count: int,
    width: int,
    weights: Sequence[int] | None,
) -> None:
    pieces = device.pieces(site for site in sorted(device.sites or (), key=position) if site in device)
    free = [len(set(piece) - occupied) for piece in pieces]
    usable = [size for size, piece in zip(free, pieces, strict=True) if not outputs or outputs[0] in piece]
    if count + width > (available := max(usable, default=0)):
        cut = len(pieces) if count + width <= sum(free) else 1
        raise _no_room(device, available, cut, count, width, weights)


def _no_room(
    device: Device, available: int, pieces: int, count: int, width: int, weights: Sequence[int] | None
) -> GridhwcError:
    sums = itertools.accumulate(weights or [1] * available)
    largest = sum(n + total.bit_length() <= available for n, total in enumerate(sums, 1))
    if not largest:
        limit = "Not even one input fits."
    elif weights is None:
        limit = f"The largest count that fits is {largest}."
    else:
        limit = f"The largest count that fits is {largest}, taking the weights in order."
    sizes = {name: len(get_device(name).sites or ()) for name in CHIP_NAMES}
    roomy = [name for name, size in sizes.items() if size >= count + width]
    if count + width <= len(device.sites or ()):
        advice = "avoid or occupy less of the chip"
    elif roomy:
        advice = f'try device="{max(roomy, key=sizes.__getitem__)}"'
    else:
        advice = "leave out device, to build on an open grid"
    cut = f", which is cut into {pieces} pieces" if pieces > 1 else ""
    inputs = plural(count, "input") if count < 10**18 else "So many inputs"
    return problem(
        f"{inputs} {'does' if count == 1 else 'do'} not fit on {device.name}{cut}.",
        f"{limit} For {brief(count)}, {advice}.",
        needed=f"{brief(count + width)} qubits ({inputs}, {plural(width, 'output')})",
        available=f"{available} in one piece" if cut else available,
    )
