"""Sliding the `Turn`s of a block out to its ends, so that the gates between them can merge."""

import itertools
import math
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from gridhwc.circuits.bases import PAIR, Basis
from gridhwc.circuits.blocks import Step, pair_matrix
from gridhwc.circuits.cliffords import PAULIS, ROUNDING
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.symbols import Turn, with_turns

# So many turns may slide to each end, which keeps the time linear in the block's length.
_MOST_SLID = 4


def steps_of(operations: cirq.OP_TREE) -> list[Step]:
    """Operations on `PAIR`, as the steps of a block."""
    return [
        (op.gate, tuple(PAIR.index(qubit) for qubit in op.qubits))
        for op in cirq.flatten_to_ops(operations)
        if op.gate is not None and op.qubits
    ]


def arrangements(steps: Sequence[Step], basis: Basis) -> Iterator[list[Step]]:
    """Ways to write the same block: as it is, then with its first turns in front and its last behind."""
    turns = [index for index, (gate, _) in enumerate(steps) if isinstance(gate, Turn)]

    def plain(part: Sequence[Step]) -> np.ndarray:
        return pair_matrix(step for step in part if not isinstance(step[0], Turn))

    forth = (_carried(steps[i], plain(steps[:i]).conj().T, basis) for i in turns[:_MOST_SLID])
    back = (_carried(steps[i], plain(steps[i:]), basis) for i in turns[::-1][:_MOST_SLID])
    fronts, backs = (list(itertools.takewhile(bool, slid)) for slid in (forth, back))
    for first, last in itertools.product(range(len(fronts) + 1), range(len(backs) + 1)):
        if first + last <= len(turns):
            gone = {*turns[:first], *turns[len(turns) - last :]}
            middle = [step for index, step in enumerate(steps) if index not in gone]
            yield list(itertools.chain(*fronts[:first], middle, *backs[:last][::-1]))


def _carried(step: Step, matrix: np.ndarray, basis: Basis) -> list[Step]:
    """matrix · turn · matrix†. Empty unless that is about one qubit's axis, or a product of one of each."""
    turn, where = step
    assert isinstance(turn, Turn)
    axis = (matrix @ pair_matrix([(cirq.Z, where)]) @ matrix.conj().T).reshape(2, 2, 2, 2)
    left, sizes, right = np.linalg.svd(np.einsum("abcd,ica,jdb->ij", axis, PAULIS, PAULIS).real / 4)
    if sizes[1] > ROUNDING:
        return []
    factors = [np.where(abs(factor) < ROUNDING, 0, factor) for factor in (left[:, 0], right[0])]
    if factors[0][0] < 0 or factors[1][0] < 0:  # An identity hands its sign to the other qubit's axis.
        factors = [0 - factor for factor in factors]
    onto_axes, qubits = [], []
    for qubit, (identity, x, y, z) in zip(PAIR, factors, strict=True):
        if not identity:
            qubits.append(qubit)
            tilt, bearing = math.atan2(math.hypot(x, y), z), math.atan2(y, x)
            onto_axes += [cirq.ry(tilt)(qubit), cirq.rz(bearing)(qubit)]
    about_z = basis.zz_power(turn.exponent) if len(qubits) == 2 else cirq.Z(*qubits) ** turn.exponent
    operations = cirq.flatten_to_ops([cirq.inverse(onto_axes), about_z, onto_axes])
    return steps_of(with_turns(operations, basis, DroppedPhase()))
