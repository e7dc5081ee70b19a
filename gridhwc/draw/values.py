"""The picture that each device and placement object shows in a notebook."""

from collections.abc import Mapping, Sequence
from typing import Any

from gridhwc.devices import Device, Site
from gridhwc.devices.sites import grid_neighbours
from gridhwc.draw import scene, shapes, svg
from gridhwc.layout import Layout

# The tints of more patches than this would hide the roles.
_MOST_TINTED = 40


def of_device(device: Device) -> str:
    """Draw a device. Of an unbounded one, draw a corner and whatever is avoided."""
    dead = [*device.dead_sites, *(site for pair in device.dead_couplers for site in pair)]
    sites = sorted(
        device.sites or {*Site.rect(3, 3), *dead, *(near for site in dead for near in grid_neighbours(site))}
    )
    working = dict.fromkeys(site for site in sites if site in device)
    pairs = [(a, b) for a in working for b in device.neighbours(a, working) if a < b]
    return of_sites(device, device, list(working), couplers=pairs, notes={"coupler": ""})


def of_sites(value: object, device: Device, sites: Sequence[Site], **shown: Any) -> str:
    """Draw the sites, with the value's repr as the title. `shown` are other fields of the `Scene`."""
    marks = {
        shapes.SITE: sites,
        shapes.ROOT: [patch.root for patch in shown.get("patches", ())],
        shapes.PORT: [end for path in shown.get("corridors", ()) for end in (path[0], path[-1])],
    }
    return svg.draw(scene.Scene(device, marks, **shown), repr(value)[1:-1])


def of_layout(
    layout: Layout, title: str, details: Sequence[str] = (), notes: Mapping[str, str] | None = None
) -> str:
    """Draw a layout. `details` stand under the title, and `notes` explain roles in the legend."""
    marks = {shapes.INPUT: layout.inputs, shapes.OUTPUT: layout.outputs, shapes.ANCILLA: layout.ancillas}
    marks |= {shapes.BORROWED: layout.borrowed, shapes.CONTROL: (layout.control,) if layout.control else ()}
    if layout.sites[: len(layout.inputs)] != layout.inputs:  # The inputs move to make room for the result.
        marks |= {shapes.INPUT: layout.final_inputs, shapes.AT_START: layout.inputs}
    elif layout.moved_inputs is not None:
        marks[shapes.AT_END] = layout.moved_inputs
    notes = {shapes.OUTPUT: "y0 is the last output", **(notes or {})}
    if layout.moved_inputs is not None:
        notes[shapes.ANCILLA] = "|0> while the result is there"
    if layout.cycles:
        notes["patch"] = "the qubits that one stop of the tour reaches"
    if all_to_all := layout.device.all_to_all:
        details = [*details, "Any two qubits are coupled, so no couplers are drawn."]
    # These would only clutter: a patch of everything, a step between outputs, and the tours inside blocks.
    patches = [patch for patch in layout.patches if len(patch) < len(layout.sites)]
    if len({patch.name for patch in patches}) > _MOST_TINTED:
        patches = []
    corridors = [each.sites for each in layout.corridors if not set(each).issubset(layout.outputs)]
    cycles = [each.sites for each in layout.cycles if len(layout.cycles) == 1]
    couplers = () if all_to_all else layout.couplers
    shown = scene.Scene(layout.device, marks, patches, corridors, cycles, couplers, notes=notes)
    return svg.draw(shown, title, details)


def of_placed(
    device: Device,
    starts: Sequence[Site],
    ends: Sequence[Site],
    couplers: Sequence[Sequence[Site]],
    title: str,
    details: Sequence[str],
    numbers: Sequence[int],
) -> str:
    """Draw where a circuit's qubits start and end. `numbers` are their places in the circuit's order."""
    others = sorted({*ends, *(site for pair in couplers for site in pair)}.difference(starts))
    marks = {shapes.INPUT: starts, shapes.ANCILLA: others}
    names = {shapes.INPUT: "qubit of the circuit", shapes.ANCILLA: "workspace"}
    if list(ends) != list(starts):
        marks[shapes.AT_END] = ends
        names |= {shapes.INPUT: "where a qubit starts", shapes.AT_END: "where it ends"}
    notes = {shapes.INPUT: "q0 is the circuit's first qubit", shapes.ANCILLA: "starts in |0>"}
    if device.all_to_all:
        couplers, details = (), [*details, "Any two qubits are coupled, so no couplers are drawn."]
    shown = scene.Scene(
        device, marks, couplers=couplers, notes=notes, names=names, labels=[f"q{n}" for n in numbers]
    )
    return svg.draw(shown, title, details)
