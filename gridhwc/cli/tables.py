"""What the commands print: plain values for `--json`, and the same as text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table

from gridhwc.errors import printable

if TYPE_CHECKING:
    from gridhwc import Construction, Device, Estimate
    from gridhwc.devices import Site

_LARGEST_MAP = 10**6


def print_json(value: object) -> None:
    print(json.dumps(value))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    table = Table(*header, box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        table.add_row(*(f"{cell:,}" if type(cell) is int else printable(str(cell)) for cell in row))
    # So wide that no figure is cut short.
    Console(width=1000, markup=False, highlight=False, emoji=False).print(table)


def construction_values(construction: Construction) -> dict[str, Any]:
    registers = ("inputs", "final_inputs", "outputs", "ancillas", "borrowed")
    device = construction.layout.device
    values = {
        "device": device.name,
        "method": construction.method,
        "options": construction.options,
        "error_bound": construction.error_bound,
        "evaluation": construction.evaluation,
        "gate_set": construction.gate_set,
        "control": construction.control and [construction.control.row, construction.control.col],
        **{name: [[site.row, site.col] for site in getattr(construction, name)] for name in registers},
        "resources": construction.resources.to_dict(),
    }
    if device.numbers:
        control = construction.control and device.to_indices([construction.control])[0]
        numbered = {name: device.to_indices(getattr(construction, name)) for name in registers}
        values["indices"] = {"control": control, **numbered}
    return values


def _as_option(sites: Iterable[Site], device: Device) -> str:
    """Spell the sites as an option would take them."""
    return " ".join(device.label(site) if device.numbers else f"{site.row},{site.col}" for site in sites)


def print_construction(construction: Construction) -> None:
    from gridhwc.circuits.bases import BASES, CZ

    cost, device = construction.resources, construction.layout.device
    moved = construction.layout.moved_inputs or ()
    result = "targets" if construction.evaluation else "outputs, top bit first"
    registers = {
        "inputs": construction.inputs if device.numbers or moved else (),
        "final inputs": moved,
        "outputs" if construction.claim.prepares else result: construction.outputs,
        "control": [construction.control] if construction.control else [],
    }
    rows: list[tuple[str, object]] = [
        *((name, _as_option(sites, device)) for name, sites in registers.items() if sites),
        ("qubits", cost.qubits),
        ("ancillas", cost.ancillas),
        ("borrowed", len(construction.borrowed)),
        ("CZ depth", cost.cz_depth),
        ("CZ count", cost.cz_count),
    ]
    if cost.two_qubit_gate != CZ.name:
        rows += [(f"{cost.two_qubit_gate} depth", cost.two_qubit_depth)]
        rows += [(f"{cost.two_qubit_gate} count", cost.two_qubit_count)]
    if cost.toffolis:
        rows.append(("Toffolis", cost.toffolis))
    if construction.gate_set is None or BASES[construction.gate_set].fault_tolerant:
        # A chip's own gates would add rotations.
        rows += [("T count", cost.t_count), ("T depth", cost.t_depth), ("rotations", cost.rotations)]
    if cost.measurements:
        rows += [("measurements", cost.measurements), ("feed-forward rounds", cost.feedforward_rounds)]
    rows.append(("depth, all gates", cost.depth))
    if cost.duration is not None:
        rows.append(("duration", f"{cost.duration.total_nanos():,.0f} ns"))
    if cost.fidelity is not None:
        rows.append(("expected fidelity", f"{cost.fidelity:.3g}"))
    print(printable(str(construction)))
    print_table(rows)


def print_estimates(estimates: Sequence[Estimate]) -> None:
    header = ["method", "ancillas", "CZ depth", "CZ count", "Toffolis", "T count", "T depth", "rotations"]
    if any(each.measurements for each in estimates):
        header.append("rounds")
    rows = []
    for each in estimates:
        name = " ".join([each.method, *(f"--{key.replace('_', '-')} {v}" for key, v in each.options.items())])
        name += f" ({each.evaluation})" if each.evaluation else ""
        bounded = each.cz_depth, each.cz_count, each.t_count, each.t_depth, each.rotations
        depth, czs, *t = (f"{'' if each.exact or not cost else '<= '}{cost:,}" for cost in bounded)
        rows.append(
            (name, each.ancillas, depth, czs, each.toffolis, *t, each.feedforward_rounds)[: len(header)]
        )
    print_table(rows, header)
    if bound := next((each.light_cone for each in estimates if each.light_cone), None):
        print(f"Without measurement, no circuit has a two-qubit depth below {bound:,}.")


def device_values(device: Device, gate_sets: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {
        "name": device.name,
        "qubits": None if device.sites is None else len(device.sites),
        "couplers": None if device.couplers is None else len(device.couplers),
        "gate_sets": gate_sets,
    }
    if device.numbers:
        values |= {
            "dead_qubits": sorted(device.to_indices(list(device.dead_sites))),
            "dead_couplers": sorted(sorted(device.to_indices(pair)) for pair in device.dead_couplers),
            "instructions": sorted({each.name for each in device.instructions}),
            "feed_forward": device.feed_forward,
        }
    return values


def print_devices(devices: list[dict[str, Any]]) -> None:
    rows = [
        (d["name"], d["qubits"] or "any", d["couplers"] or "any", ", ".join(d["gate_sets"])) for d in devices
    ]
    print_table(rows, header=("device", "qubits", "couplers", "two-qubit gates"))
    for each in (each for each in devices if each.get("instructions")):
        facts = {
            "instructions": " ".join(each["instructions"]),
            "feed-forward": "yes" if each["feed_forward"] else "no",
            "dead qubits": " ".join(map(str, each["dead_qubits"])) or "none",
            "dead couplers": " ".join(f"{a}:{b}" for a, b in each["dead_couplers"]) or "none",
        }
        print()
        print_table(facts.items())


def print_chip(device: Device) -> None:
    """Print a map of the chip's sites, labelled by row and column or by the chip's own numbers."""
    points = {(site.row, site.col) for site in device.sites or ()}
    rows, cols = sorted({row for row, _ in points}), sorted({col for _, col in points})
    if len(rows) * len(cols) > _LARGEST_MAP:
        print(f"\nIts map of {len(rows):,} rows and {len(cols):,} columns is too large to print.")
    elif device.numbers:
        _print_by_number(device, rows, cols)
    elif points:
        print("\n   " + "".join(f"{col:>3}" for col in cols))
        for row in rows:
            print(f"{row:>3}" + "".join("  X" if (row, col) in points else "  ." for col in cols))


def _print_by_number(device: Device, rows: list[int], cols: list[int]) -> None:
    from gridhwc.devices import Site

    def link(a: Site, b: Site, working: str) -> str:
        if (a, b) not in (device.couplers or ()):
            return " "
        return working if device.coupled(a, b) else "x"

    labels = {site: f"({n})" if site in device.dead_sites else str(n) for n, site in device.numbers}
    width = max(map(len, labels.values()))
    print()
    for row in rows:
        sites = [Site(row, col) for col in cols]
        print("".join(f"{labels.get(s, ''):^{width}}{link(s, s + Site(0, 1), '-')}" for s in sites).rstrip())
        print("".join(f"{link(s, s + Site(1, 0), '|'):^{width}} " for s in sites).rstrip())
    if device.dead_sites or device.dead_couplers:
        print("A dead qubit is in brackets, and x is a coupler that cannot be used.")
