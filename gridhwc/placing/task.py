"""What all plans for a circuit share, and the annealing that brings qubits which interact together."""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhwc.placing.building import Builder
from gridhwc.placing.chip import CZS_OF_ANY_BLOCK, Chip, Router
from gridhwc.placing.routing import Stretch
from gridhwc.placing.steps import Step

# Annealing tries so many moves for each qubit, and cools from the mean pull between two qubits to this share.
_MOVES_PER_QUBIT, _LAST_TEMPERATURE = 150, 0.05


class Task(NamedTuple):
    """What all plans for a circuit share. `onto_zeros` are the gates whose outputs are certainly |0>."""

    rounds: Sequence[tuple[Stretch, Sequence[Step]]]
    names: Sequence[object]
    onto_zeros: Collection[Step]
    chip: Chip
    router: Router
    builder: Builder


def our_gates(task: Task) -> list[Step]:
    return [gate for _, gates in task.rounds for gate in gates]


def czs(task: Task, gate: Step) -> int:
    return task.builder.estimate(gate.claim).cz_count if gate.claim else 0


def found_in_place(task: Task, gate: Step) -> Sequence[int]:
    """Return the qubits that the gate finds in place: all but the results that its builder places."""
    is_free = gate in task.onto_zeros or (gate.claim and gate.claim.inverse)
    return (
        gate.qubits[: len(gate.qubits) - len(gate.outputs)] if is_free and not gate.prepares else gate.qubits
    )


def _pulls(task: Task) -> np.ndarray:
    """Return about how many CZs it costs to move each two qubits one site further apart."""
    pulls = np.zeros((len(task.names),) * 2)
    for stretch, gates in task.rounds:
        for a, b in {tuple(sorted(step.qubits)) for step in stretch.steps if step.cost}:
            pulls[a, b] += CZS_OF_ANY_BLOCK
        for gate in gates:
            qubits = found_in_place(task, gate)
            pulls[np.ix_(qubits, qubits)] += czs(task, gate) / len(gate.qubits) ** 2.5
    np.fill_diagonal(pulls, 0)
    return pulls + pulls.T


def annealed(
    task: Task, fixed: Mapping[int, int], kinds: Mapping[int, Hashable], workspace: set[int], seed: int
) -> dict[int, int]:
    """Return a layout in which qubits that act on each other are close.

    Of the `fixed` qubits, only those of one kind change places. The others keep off the workspace.
    """
    chip, chance, pulls = task.chip, random.Random(seed), _pulls(task)
    results = {qubit for gate in our_gates(task) if gate in task.onto_zeros for qubit in gate.outputs}
    others = [qubit for qubit, row in enumerate(pulls) if row.any() and qubit not in {*fixed, *results}]
    room = chip.nearest_free([*fixed.values()], workspace.union(fixed.values()), 2 * len(others))
    room = [each for each in room if each in chip.usable]
    # A slot is a qubit or, beyond the last of those, a free position that a qubit may move to.
    qubits = [*fixed, *others[: len(room)]]
    at = np.array([*fixed.values(), *room])
    weights = np.zeros((len(at),) * 2)
    weights[: len(qubits), : len(qubits)] = pulls[np.ix_(qubits, qubits)]
    classes: dict[Hashable, list[int]] = defaultdict(list)
    for slot in range(len(at)):
        classes[kinds.get(qubits[slot], slot) if slot < len(fixed) else None].append(slot)
    movers = [
        (slot, slots) for slots in classes.values() if slots[1:] for slot in slots if slot < len(qubits)
    ]
    moves = _MOVES_PER_QUBIT * len(movers) * bool(weights.any())
    hottest = weights.max()
    for move in range(moves):
        a, slots = chance.choice(movers)
        b = chance.choice(slots)
        further = chip.distance[at[b], at] - chip.distance[at[a], at]
        rise = (weights[a] - weights[b]) @ further + 2 * weights[a, b] * further[a]
        if rise <= -hottest * _LAST_TEMPERATURE ** (move / moves) * math.log(1 - chance.random()):
            at[a], at[b] = at[b], at[a]
    return dict(zip(qubits, at.tolist(), strict=False))
