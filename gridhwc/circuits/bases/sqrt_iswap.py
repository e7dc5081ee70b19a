"""The √iSWAP gate set."""

import math
from typing import Any

import cirq
import numpy as np
import sympy

from gridhwc.circuits.bases.basis import NOISE, PAIR, A, B, Basis, in_frame


def _synthesise(matrix: np.ndarray) -> cirq.OP_TREE:
    kak = cirq.kak_decomposition(matrix, atol=NOISE, rtol=0)
    x, y, _ = kak.interaction_coefficients
    if x < NOISE or y > NOISE:
        return cirq.two_qubit_matrix_to_sqrt_iswap_operations(A, B, matrix, atol=NOISE)
    # Cirq's formula loses half its digits on exp(ixXX), the class of CNOT and of controlled phases.
    tilt = math.asin(min(1.0, math.sqrt(2) * math.sin(x)))
    return in_frame(kak, _xx(tilt, math.atan2(math.sin(tilt) / math.sqrt(2), math.cos(tilt))))


def _xx(tilt: Any, trim: Any) -> cirq.OP_TREE:
    """Return exp(ixXX), given that sin(tilt) = √2·sin(x) and tan(trim) = sin(x)/cos(tilt).

    With S = √iSWAP and W = −Z⊗Y:  S†·X₀·S = (X₀ + W)/√2  and  S† = Z₀·S·Z₀. A turn by `tilt` about
    that axis, between two turns by `trim` about X₀, is exp(ixW)."""
    return [
        [cirq.H(A), cirq.S(B) ** -1, cirq.rx(trim)(A)],
        [cirq.SQRT_ISWAP(A, B), cirq.rx(-2 * tilt)(A), cirq.Z(A), cirq.SQRT_ISWAP(A, B), cirq.Z(A)],
        [cirq.rx(trim)(A), cirq.H(A), cirq.S(B)],
    ]


def _zz_power(exponent: sympy.Expr) -> cirq.OP_TREE:
    """Write ZZ**exponent with two √iSWAPs.

    `_xx` reaches |x| ≤ π/4, and a whole power of ZZ is a Z on each qubit. The half-angle formulas stay real
    and finite at the ends of that range."""
    whole = sympy.floor(exponent + 0.5)
    x = (whole - exponent) * (math.pi / 2)
    cos_tilt = (sympy.cos(2 * x) ** 2) ** 0.25
    tilt = 2 * sympy.atan(math.sqrt(2) * sympy.sin(x) / (1 + cos_tilt))
    trim = 2 * sympy.atan(sympy.sin(x) / (sympy.cos(x) + cos_tilt))
    return [(cirq.Z**whole).on_each(PAIR), cirq.H.on_each(PAIR), _xx(tilt, trim), cirq.H.on_each(PAIR)]


SQRT_ISWAP = Basis(
    name="sqrt-iswap",
    label="√iSWAP",
    calibration_name="sqrt_iswap",
    gate=cirq.SQRT_ISWAP,
    cnot=2,
    hop=2,
    swap=3,
    controlled_phase=2,
    synthesise=_synthesise,
    zz_power=_zz_power,
    iswap_power=lambda op: cirq.parameterized_2q_op_to_sqrt_iswap_operations(op) or [],
)
