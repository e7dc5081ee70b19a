"""The gate set of ZZ rotations, as on ion traps and IBM's fractional gates.

Every angle is brought into (0, π/2], which those chips all allow. A rotation by a symbol could leave that
range, so it is written as a one-qubit rotation between two fixed gates.
"""

import math
from collections.abc import Iterator

import cirq
import numpy as np

from gridhwc.circuits.bases.basis import NOISE, PAIR, A, B, Basis, in_frame


def _synthesise(matrix: np.ndarray) -> cirq.OP_TREE:
    """Write one rotation for each of XX, YY and ZZ that the gate's interaction has."""
    diagonal = np.diag(matrix)
    if np.abs(matrix - np.diag(diagonal)).max() < NOISE:  # Read off, a small angle keeps all its digits.
        _, b, a, both = diagonal / diagonal[0]
        turn_a, turn_b, controlled = np.angle([a, b, both / (a * b)]) / math.pi
        half = controlled / 2
        return [cirq.Z(A) ** (turn_a + half), cirq.Z(B) ** (turn_b + half), *_zz(-half, [])]
    kak = cirq.kak_decomposition(matrix, atol=NOISE, rtol=0)
    onto_z = [cirq.H.on_each(PAIR), (cirq.X**0.5).on_each(PAIR), []]
    exponents = (-2 * each / math.pi for each in kak.interaction_coefficients)
    return in_frame(kak, list(map(_zz, exponents, onto_z)))


def _zz(exponent: float, onto_z: list[cirq.Operation]) -> Iterator[cirq.OP_TREE]:
    """Yield ZZ**exponent about the axes that `onto_z` takes to Z, given that |exponent| ≤ 1/2."""
    if (size := abs(float(exponent))) > NOISE:
        there = [*onto_z, *[cirq.X(A)] * bool(exponent < 0)]  # An X on one qubit reverses the rotation.
        yield there, cirq.ZZ(A, B) ** (0.5 if size > 0.5 - NOISE else size), cirq.inverse(there)


RZZ = Basis(
    name="rzz",
    label="ZZ",
    calibration_name="rzz",
    gate=cirq.ZZ**0.5,
    any_angle=True,
    cnot=1,
    hop=2,
    swap=3,
    controlled_phase=1,
    synthesise=_synthesise,
)
