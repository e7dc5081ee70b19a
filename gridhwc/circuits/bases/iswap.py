"""The iSWAP gate set, as on Rigetti's chips.

An iSWAP is a CZ and a swap, up to one-qubit gates. So a gate is written in CZs, and each of those is let
exchange the qubits. Two exchanges cancel, and three leave a SWAP, which the CZs then have to make up for.
"""

import math
from collections.abc import Iterator

import cirq
import numpy as np
import sympy

from gridhwc.circuits.bases.basis import NOISE, PAIR, A, B, Basis, in_frame

_CZ = cirq.CZ(A, B)


def _synthesise(matrix: np.ndarray) -> cirq.OP_TREE:
    kak = cirq.kak_decomposition(matrix, atol=NOISE, rtol=0)
    # The interaction is XX**x · YY**y · ZZ**z, up to a phase.
    x, y, z = (-2 * each / math.pi for each in kak.interaction_coefficients)
    if abs(x) < NOISE:
        return in_frame(kak, [])
    if abs(z) > NOISE:
        return in_frame(kak, _exchanging(_in_three_czs(x + 0.5, y + 0.5, z + 0.5)))
    if abs(y + 0.5) < NOISE:
        return in_frame(kak, cirq.ISWAP(A, B))
    there = [*(cirq.X**0.5).on_each(PAIR), cirq.H(B)]
    in_two_czs = [there, _CZ, cirq.X(A) ** x, cirq.X(B) ** y, _CZ, cirq.inverse(there)]
    return in_frame(kak, _exchanging(in_two_czs))


def _in_three_czs(x: float, y: float, z: float) -> cirq.OP_TREE:
    """Return XX**x · YY**y · ZZ**z, up to a phase (Vatan and Williams)."""
    onto_a, onto_b = ([cirq.H(target), _CZ, cirq.H(target)] for target in PAIR)
    return [
        [cirq.S(B), onto_a, cirq.Z(A) ** (z - 0.5), cirq.Y(B) ** (x - 0.5), onto_b],
        [cirq.Y(B) ** (0.5 - y), onto_a, cirq.S(A) ** -1],
    ]


def _exchanging(operations: cirq.OP_TREE) -> Iterator[cirq.OP_TREE]:
    """Replace each CZ by an iSWAP, and let the one-qubit gates follow their qubits."""
    at: dict[cirq.Qid, cirq.Qid] = {A: A, B: B}
    for op in cirq.flatten_to_ops(operations):
        if op == _CZ:
            yield (cirq.S**-1).on_each(PAIR), cirq.ISWAP(A, B)
            at = {A: at[B], B: at[A]}
        else:
            yield op.transform_qubits(at)


def _zz_power(exponent: sympy.Expr) -> cirq.OP_TREE:
    return list(_exchanging([cirq.H(B), _CZ, cirq.X(B) ** exponent, _CZ, cirq.H(B)]))


ISWAP = Basis(
    name="iswap",
    label="iSWAP",
    calibration_name="iswap",
    gate=cirq.ISWAP,
    cnot=2,
    hop=1,
    swap=3,
    controlled_phase=2,
    synthesise=_synthesise,
    zz_power=_zz_power,
)
