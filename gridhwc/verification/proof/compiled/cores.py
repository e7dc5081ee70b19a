"""Writing a block of gates on a pair as its cores: bare interactions, each between one-qubit matrices."""

import dataclasses
import functools
import itertools
import math
from typing import TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.one_qubit import IDENTITY, Matrix, from_array, product
from gridhwc.verification.proof.compiled.turns import is_round, rounded, turns_of

# What is charged, in operator norm, for computing one gate's matrix or one product of 2 × 2 unitaries.
ROUNDING = 1e-15
# The same for a product of 4 × 4 unitaries, in the longest floats that the machine has.
_LONG_ROUNDING = 16 * float(np.finfo(np.longdouble).eps)
# No gate set takes more native gates than this for one core.
_LONGEST_CORE = 6
# A KAK decomposition loses digits very near a round gate. If it is this far off, each gate is read alone.
_POOR_GUESS = 1e-10

_I, _H, _Z = (cirq.unitary(gate) for gate in (cirq.I, cirq.H, cirq.Z))

# One matrix on each qubit of the pair, and then a two-qubit gate, as the 16 entries of its matrix.
Link: TypeAlias = tuple[Matrix, Matrix, tuple[complex, ...]]
Block: TypeAlias = tuple[Link, ...]


@dataclasses.dataclass(frozen=True)
class Core:
    """The map `after` · `gates` · `before`, with the qubits exchanged just before `after` if it `swaps`.

    Attributes:
        gates: Symmetric two-qubit gates.
        lets_through: Which Z rotations commute with the gates: "any", "equal" ones on both qubits, or "none".
        strength: A bound on the norm of the gates' commutator with any matrix of norm 1.
        error: A bound on the distance from the block that it stands for, up to a global phase.
    """

    before: tuple[Matrix, Matrix]
    gates: tuple[cirq.EigenGate, ...]
    after: tuple[Matrix, Matrix] = (IDENTITY, IDENTITY)
    swaps: bool = False
    lets_through: str = "any"
    strength: float = 2.0
    error: float = 0.0

    @property
    def is_round(self) -> bool:
        return self.error <= _POOR_GUESS and all(is_round(float(gate.exponent)) for gate in self.gates)


@functools.lru_cache(maxsize=1024)
def cores_of(block: Block) -> tuple[Core, ...]:
    """Return the block as one core or, if only that gives round angles, as several."""
    whole = _core(block)
    if whole.error > _POOR_GUESS:
        alone = ((Core((a, b), ()), _core(((IDENTITY, IDENTITY, entries),))) for a, b, entries in block)
        return tuple(itertools.chain.from_iterable(alone))
    if whole.is_round or len(block) > 4 * _LONGEST_CORE:
        return (whole,)
    for size in range(min(len(block) - 1, _LONGEST_CORE), 0, -1):
        if (head := _core(block[:size])).is_round:
            rest = cores_of(block[size:])
            between = map(product, rest[0].before, head.after)
            if rest[0].is_round and all(is_round(t) for m in between for _, t in turns_of(m)[1:]):
                return head, *rest
    return (whole,)


@functools.lru_cache(maxsize=1024)
def _core(block: Block) -> Core:
    """Guess a core from the block's KAK decomposition, and measure how far it is from the block."""
    matrix: np.ndarray = np.eye(4, dtype=np.clongdouble)
    for first, second, entries in block:
        matrix = np.reshape(entries, (4, 4)) @ (_on_both((first, second)) @ matrix)
    try:
        core = _guess(matrix.astype(complex))
    except (ArithmeticError, ValueError):  # Cirq gave up. Any guess will do, since its error is measured.
        core = Core((IDENTITY, IDENTITY), ())
    made = _on_both(core.before)
    for gate in (*core.gates, *[cirq.SWAP] * core.swaps):
        made = cirq.unitary(gate) @ made
    made = _on_both(core.after) @ made
    difference = matrix - made * np.exp(1j * np.angle(np.vdot(made, matrix)))
    error = float(np.linalg.norm(difference.astype(complex), 2)) + ROUNDING * len(core.gates)
    return dataclasses.replace(core, error=error + _LONG_ROUNDING * (3 * len(block) + len(core.gates) + 4))


def _guess(matrix: np.ndarray) -> Core:
    kak = cirq.kak_decomposition(matrix, atol=1e-12, rtol=0, check_preconditions=False)
    # The interaction is XX**x · YY**y · ZZ**z, with −1/2 ≤ x ≤ y ≤ −|z|.
    x, y, z = (rounded(-2 * float(each) / math.pi, 1e-12) for each in kak.interaction_coefficients)
    before, after = np.array(kak.single_qubit_operations_before), np.array(kak.single_qubit_operations_after)
    # An interaction that commutes with rotations about X is turned, so that it commutes with those about Z.
    if abs(x - y) > 1e-12 > abs(y + abs(z)):
        if z > 0:
            before, after, x, y, z = [_Z, _I] @ before, after @ [_Z, _I], -x, -y, z
        before, after, x, z = _H @ before, after @ _H, z, x
    swaps = x == y == -0.5
    if swaps:  # SWAP is the interaction with all three exponents at −1/2.
        x, y, z = 0.0, 0.0, z + 0.5
    gates: tuple[cirq.EigenGate, ...] = ()
    if x or y:
        equal = abs(x - y) <= 1e-12
        gates = (
            cirq.XXPowGate(exponent=x),
            cirq.YYPowGate(exponent=x if equal else y),
            cirq.ZZPowGate(exponent=z),
        )
        return Core(_pair(before), gates, _pair(after), lets_through="equal" if equal else "none")
    if (2 * z).is_integer():  # ZZ**z is CZ**(−2z), with Z**z on each qubit.
        gates, after, z = (cirq.CZ,) * (int(2 * z) % 2), after @ cirq.unitary(cirq.Z**z), z % 1 and 1
    else:
        gates = (cirq.ZZPowGate(exponent=z),)
    return Core(_pair(before), gates, _pair(after), swaps, strength=min(2.0, math.pi * abs(z)))


def _pair(matrices: np.ndarray) -> tuple[Matrix, Matrix]:
    return from_array(matrices[0]), from_array(matrices[1])


def _on_both(pair: tuple[Matrix, Matrix]) -> np.ndarray:
    return np.kron(*np.array(pair, dtype=np.clongdouble).reshape(2, 2, 2))
