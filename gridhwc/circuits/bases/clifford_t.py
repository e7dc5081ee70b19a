"""The Clifford+T gate set. Its two-qubit gate is CZ, and `circuits.clifford_t` compiles to it."""

import dataclasses

from gridhwc.circuits.bases.cz import CZ

CLIFFORD_T = dataclasses.replace(CZ, name="clifford+t", label="two-qubit", fault_tolerant=True)
