"""The inverse Fourier transform on a path."""

from collections.abc import Sequence

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, hadamard, move, phases
from gridhwc.devices import Site


def inverse_fourier(path: Sequence[Site]) -> Stage:
    """Return the stage that turns the phase πS/2^j on each site j into S, top bit first, at linear depth.

    Each bit is finished at the head of the path, and then walks past those that are not yet.
    """
    operations: list[cirq.Operation] = []
    effects: list[Effect] = []
    for bit, site in enumerate(path):
        operations.append(cirq.H(path[0]))
        for step in range(1, len(path) - bit):
            pair = path[step - 1], path[step]
            operations += [cirq.CZ(*pair) ** -(0.5**step), cirq.SWAP(*pair)]
        effects += [
            hadamard([site]),
            phases({later: -(0.5**step) for step, later in enumerate(path[bit + 1 :], 1)}, site),
        ]
    effects.append(move(list(zip(path[: len(path) // 2], reversed(path), strict=False))))
    return Stage("inverse Fourier transform", operations, effects)
