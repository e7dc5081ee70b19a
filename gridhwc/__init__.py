"""Exact Hamming weight circuits, laid out on square-grid quantum chips."""

import importlib
from typing import TYPE_CHECKING

from gridhwc.errors import GridhwcError

if TYPE_CHECKING:
    from gridhwc.builders.building import (
        constraint_oracle,
        hamming_weight,
        symmetric_oracle,
        weight_phase,
        weighted_sum,
    )
    from gridhwc.builders.estimates import Estimate, estimate, frontier
    from gridhwc.builders.plots import plot_frontier, plot_scaling
    from gridhwc.builders.states import dicke_state, symmetric_state
    from gridhwc.construction.construction import Construction
    from gridhwc.construction.loading import load
    from gridhwc.construction.resources import Resources
    from gridhwc.construction.whole import compile_circuit, resources_of, to_qiskit
    from gridhwc.devices import Device, get_device
    from gridhwc.layout import Corridor, HamiltonianCycle, Layout, Patch, Tree
    from gridhwc.placing.placing import place
    from gridhwc.placing.result import Placed
    from gridhwc.validation.report import ValidationReport, Violation
    from gridhwc.validation.validation import validate
    from gridhwc.verification.report import Counterexample, VerificationReport
    from gridhwc.verification.simulation import ClusterSimulator
    from gridhwc.verification.verifier import verify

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
    "Placed",
    "Resources",
    "Tree",
    "ValidationReport",
    "VerificationReport",
    "Violation",
    "compile_circuit",
    "constraint_oracle",
    "dicke_state",
    "estimate",
    "frontier",
    "get_device",
    "hamming_weight",
    "load",
    "place",
    "plot_frontier",
    "plot_scaling",
    "resources_of",
    "symmetric_oracle",
    "symmetric_state",
    "to_qiskit",
    "validate",
    "verify",
    "weight_phase",
    "weighted_sum",
]

# Importing Cirq takes seconds, so each name is imported on its first use.
_HOMES = {
    "builders.building": (
        "constraint_oracle",
        "hamming_weight",
        "symmetric_oracle",
        "weight_phase",
        "weighted_sum",
    ),
    "builders.estimates": ("Estimate", "estimate", "frontier"),
    "builders.plots": ("plot_frontier", "plot_scaling"),
    "builders.states": ("dicke_state", "symmetric_state"),
    "construction.construction": ("Construction",),
    "construction.loading": ("load",),
    "construction.resources": ("Resources",),
    "construction.whole": ("compile_circuit", "resources_of", "to_qiskit"),
    "devices": ("Device", "get_device"),
    "layout": ("Corridor", "HamiltonianCycle", "Layout", "Patch", "Tree"),
    "placing.placing": ("place",),
    "placing.result": ("Placed",),
    "validation.report": ("ValidationReport", "Violation"),
    "validation.validation": ("validate",),
    "verification.report": ("Counterexample", "VerificationReport"),
    "verification.simulation": ("ClusterSimulator",),
    "verification.verifier": ("verify",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("gadgets", "gates"):
            return importlib.import_module(f"gridhwc.{name}")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"gridhwc.{module}"), name)
        raise AttributeError(f"module 'gridhwc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "gadgets", "gates"]
