"""What a gate set must say about itself."""

import dataclasses
from collections.abc import Callable

import cirq
import numpy as np
import sympy

from gridhwc.devices.figures import NativeGate

# Below this, an interaction is rounding noise. Cirq's default of 1e-8 would drop real rotations.
NOISE = 1e-12

PAIR = A, B = cirq.LineQubit(0), cirq.LineQubit(1)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Basis(NativeGate):
    """A gate set: one symmetric two-qubit gate, used with one-qubit gates.

    Attributes:
        label: The gate's name in a picture.
        hop: How many of the gate make two opposite CNOTs.
        swap: How many make a SWAP.
        controlled_phase: How many make a controlled phase of any angle.
        synthesise: Writes a 4 × 4 unitary as gates on `PAIR`, up to a global phase.
        zz_power: Writes ZZ to the power of a formula as gates on `PAIR`. If None, that takes two CNOTs.
        iswap_power: Writes an iSWAP to the power of a formula. If None, that is done with CNOTs.
        fault_tolerant: Whether the one-qubit gates are Cliffords, T gates and Z rotations. Otherwise they are
            `cirq.PhasedXZGate`s, as on a chip.
    """

    label: str
    hop: int
    swap: int
    controlled_phase: int
    synthesise: Callable[[np.ndarray], cirq.OP_TREE]
    zz_power: Callable[[sympy.Expr], cirq.OP_TREE] | None = None
    iswap_power: Callable[[cirq.Operation], cirq.OP_TREE] | None = None
    fault_tolerant: bool = False

    def __repr__(self) -> str:
        return f"<Basis {self.name}>"
