"""Exact Hamming weight circuits, laid out on square-grid quantum chips."""

import importlib
from typing import TYPE_CHECKING

from gridhwc.errors import GridhwcError

if TYPE_CHECKING:
    from gridhwc.checks.validation import ValidationReport, Violation, validate
    from gridhwc.construction import Construction, Resources, load
    from gridhwc.estimates import Estimate, estimate, frontier
    from gridhwc.layout import Corridor, Device, HamiltonianCycle, Layout, Patch, Tree, get_device
    from gridhwc.oracle import symmetric_oracle
    from gridhwc.plots import plot_frontier, plot_scaling
    from gridhwc.simulation import ClusterSimulator
    from gridhwc.verification import Counterexample, VerificationReport, verify
    from gridhwc.weight import hamming_weight, weighted_sum

__version__ = "0.1.0"

__all__ = [
    "ClusterSimulator",
    "Construction",
    "Corridor",
    "Counterexample",
    "Device",
    "Estimate",
    "GridhwcError",
    "HamiltonianCycle",
    "Layout",
    "Patch",
    "Resources",
    "Tree",
    "ValidationReport",
    "VerificationReport",
    "Violation",
    "estimate",
    "frontier",
    "get_device",
    "hamming_weight",
    "load",
    "plot_frontier",
    "plot_scaling",
    "symmetric_oracle",
    "validate",
    "verify",
    "weighted_sum",
]

# Importing Cirq takes seconds, so each name is imported on its first use.
_HOMES = {
    "checks.validation": ("ValidationReport", "Violation", "validate"),
    "construction": ("Construction", "Resources", "load"),
    "layout": ("Corridor", "Device", "HamiltonianCycle", "Layout", "Patch", "Tree", "get_device"),
    "simulation": ("ClusterSimulator",),
    "verification": ("Counterexample", "VerificationReport", "verify"),
    "estimates": ("Estimate", "estimate", "frontier"),
    "plots": ("plot_frontier", "plot_scaling"),
    "oracle": ("symmetric_oracle",),
    "weight": ("hamming_weight", "weighted_sum"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "gadgets":
            return importlib.import_module("gridhwc.gadgets")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"gridhwc.{module}"), name)
        raise AttributeError(f"module 'gridhwc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "gadgets"]
