"""Simulating circuits of thousands of qubits, of which few are out of a stabilizer state at a time."""

from gridhwc.simulation.cluster import CannotSimulate
from gridhwc.simulation.sampler import ClusterSimulator

__all__ = ["CannotSimulate", "ClusterSimulator"]
