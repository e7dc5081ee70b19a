"""The gate set of Google's Sycamore gate."""

import cirq
import cirq_google
import numpy as np

from gridhwc.circuits.bases.basis import NOISE, A, B, Basis


def _synthesise(matrix: np.ndarray) -> cirq.OP_TREE:
    return cirq_google.two_qubit_matrix_to_sycamore_operations(
        A, B, matrix, atol=NOISE, clean_operations=False
    )


SYC = Basis(
    name="syc",
    label="SYC",
    calibration_name="sycamore",
    gate=cirq_google.SYC,
    cnot=2,
    hop=4,
    swap=6,
    controlled_phase=2,
    synthesise=_synthesise,
)
