"""What a method hands back, and the two ways in which a method with its own layout finds sites."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from gridhwc.blueprints.choosing import Candidate
from gridhwc.errors import GridhwcError
from gridhwc.layout import Device, Layout, Site
from gridhwc.layout.device import OPEN_GRID
from gridhwc.layout.fitting import At, clear_of, fitted
from gridhwc.stages import Part, couplers_of, undone
from gridhwc.weight.request import NoRoom, Request
from gridhwc.weight.siting import all_to_all_sites


class Draft(NamedTuple):
    """The stages, not yet packed, and a layout that does not yet know its couplers. A method that
    copies its sum out and undoes the rest also gives its stages up to `halfway`, and the sum's place then."""

    parts: Sequence[Part]
    layout: Layout
    halfway: tuple[Sequence[Part], tuple[Site, ...]] | None = None


def mirrored(parts: Sequence[Part], layout: Layout, register: Sequence[Site] | None = None) -> Draft:
    return Draft(parts, layout, (parts[: len(parts) // 2 + 1], tuple(register or layout.outputs)))


def around(parts: Sequence[Part], *middle: Part) -> list[Part]:
    """Compute, use, uncompute."""
    return [*parts, *middle, *undone(parts)]


def rigidly(draw: Callable[[At, Device], Draft], request: Request) -> Draft:
    """A layout of fixed shape, wherever it fits. `draw` writes it with the given sites for its points."""
    device = request.device
    if device.sites is None:
        return draw(clear_of(device, request.taken), device)
    parts, shape, _ = draw(clear_of(OPEN_GRID, ()), OPEN_GRID)
    pairs = couplers_of(op for part in parts for op in part.operations)
    at = fitted(dataclasses.replace(shape, couplers=pairs), device, request.taken)
    if at is None:
        raise NoRoom
    try:
        return draw(at, device)
    except GridhwcError:  # A dead coupler that no gate needs can still cut a patch.
        raise NoRoom from None


def freely(request: Request, ancillas: int) -> tuple[tuple[Site, ...], tuple[Site, ...], Iterator[Site]]:
    """On all-to-all, for a method that may couple any two of its sites."""
    given = {*(request.inputs or ()), *(request.outputs or ())}
    if any(given.issuperset(pair) for pair in request.device.dead_couplers):
        raise NoRoom
    return all_to_all_sites(request, ancillas)


Drafter: TypeAlias = Callable[[Request, Candidate], Draft]


def require_room(request: Request, option: Candidate) -> None:
    sites = request.device.sites
    if sites is not None and qubits_of(request, option) > len(sites):
        raise NoRoom


def qubits_of(request: Request, option: Candidate) -> int:
    controls = request.oracle is not None and request.oracle.controlled
    return len(request.weights) + request.width + controls + option.outline.ancillas
