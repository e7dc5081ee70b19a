"""The CZ gate set, in which every circuit's `cz_depth` and `cz_count` are counted."""

import cirq
import numpy as np

from gridhwc.circuits.bases.basis import NOISE, A, B, Basis


def _synthesise(matrix: np.ndarray) -> cirq.OP_TREE:
    return cirq.two_qubit_matrix_to_cz_operations(
        A, B, matrix, allow_partial_czs=False, atol=NOISE, clean_operations=False
    )


CZ = Basis(
    name="cz",
    label="CZ",
    calibration_name="cz",
    gate=cirq.CZ,
    cnot=1,
    hop=2,
    swap=3,
    controlled_phase=2,
    synthesise=_synthesise,
)
