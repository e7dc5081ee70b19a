"""The gates of a placed tree of blocks."""

from collections.abc import Sequence

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.states.fitting import block_gates
from gridhwc.states.table import PlacedBlock


def tree_stages(root: PlacedBlock, amplitudes: Sequence[complex] = ()) -> list[Stage]:
    """Return a stage for each block, parents first. They prepare D(n, k), for the root's k, exact in phase.

    A root that `loads` prepares the symmetric state with these `amplitudes` of the weights from 0 up instead.
    Raise `NoFit` if no angles are found for some block.
    """
    stages = []
    for number, placed in enumerate(root.walk(), 1):
        block = placed.block
        loaded = tuple(amplitudes) if block.loads else ()
        action = "load the weight" if block.loads else f"share among {' + '.join(map(str, placed.sizes))}"
        gates = block_gates(block, placed.sizes, placed.qubits, loaded)
        stages.append(Stage(f"block {number}: {action}", gates, ()))
    if root.block.second_counts_zeros and (half := root.children[1]):
        qubits = sorted({qubit for placed in half.walk() for qubit in placed.qubits})
        stages.append(Stage("flip the second half", cirq.X.on_each(qubits), ()))
    return stages
