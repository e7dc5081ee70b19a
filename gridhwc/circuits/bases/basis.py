"""What a gate set must say about itself."""

import dataclasses
from collections.abc import Callable
from typing import Any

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
        any_angle: Whether the set also has each smaller power of the gate.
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
    any_angle: bool = False
    hop: int
    swap: int
    controlled_phase: int
    synthesise: Callable[[np.ndarray], cirq.OP_TREE]
    zz_power: Callable[[sympy.Expr], cirq.OP_TREE] | None = None
    iswap_power: Callable[[cirq.Operation], cirq.OP_TREE] | None = None
    fault_tolerant: bool = False

    @property
    def least_per_cz(self) -> float:
        """The fewest of the gate that a step takes for each of its CZs. It is below 1 if some step gains."""
        return min(self.cnot, self.hop / 2, self.swap / 3, self.controlled_phase / 2)

    def has(self, gate: Any) -> bool:
        """Return whether this is a two-qubit gate of the set."""
        own: Any = self.gate
        if self.any_angle and type(gate) is type(own) and not cirq.is_parameterized(gate):
            return bool(gate.global_shift == 0 and 0 < gate.exponent <= own.exponent)
        return bool(gate == own)

    def __repr__(self) -> str:
        return f"<Basis {self.name}>"


def in_frame(kak: cirq.KakDecomposition, interaction: cirq.OP_TREE) -> cirq.OP_TREE:
    """Return the gates of an interaction, between the one-qubit gates of its KAK decomposition."""
    before, after = (
        [cirq.MatrixGate(u).on(q) for u, q in zip(each, PAIR, strict=True)]
        for each in (kak.single_qubit_operations_before, kak.single_qubit_operations_after)
    )
    return [before, interaction, after]
