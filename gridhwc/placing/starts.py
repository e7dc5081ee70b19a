"""Starting layouts: those that suit our dearest gates, and those that suit the user's gates."""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from gridhwc.errors import GridhwcError
from gridhwc.placing.building import Request, input_kinds
from gridhwc.placing.chip import CZS_OF_ANY_BLOCK, Pair
from gridhwc.placing.plan import Start, Task
from gridhwc.placing.steps import Step

# So many of our gates each get the sites that their builder would choose, with so many assignments to them.
_ANCHORS, _ASSIGNMENTS = 2, 4
# The router gives up to so many layouts. Finding and sketching one takes as long as so many routings.
_ROUTER_LAYOUTS, _ROUTINGS_OF_A_LAYOUT = 12, 30
# Annealing tries so many moves for each qubit, and cools from the mean pull between two qubits to this share.
_MOVES_PER_QUBIT, _LAST_TEMPERATURE = 150, 0.05


def around_our_gates(task: Task) -> Iterator[list[Start]]:
    """For each of the dearest gates, yield starts that put it on the sites where it is cheapest."""
    gates: dict[Hashable, list[Step]] = defaultdict(list)
    for gate in _our_gates(task):
        gates[gate.qubits, gate.claim and gate.claim.runs].append(gate)
    dearest = sorted(gates.values(), key=lambda same: -sum(_czs(task, gate) for gate in same))
    for gate, *_ in dearest[:_ANCHORS]:
        assert gate.claim is not None
        if gate.riders is not None:
            yield from _around_a_network(task, gate, [*itertools.compress(gate.inputs, gate.claim.weights)])
            continue
        claim = gate.claim.inverted() if gate.claim.inverse else gate.claim
        try:
            built = task.builder.build(Request(claim))
        except GridhwcError:
            continue
        sites = task.builder.positions([built.control, *built.inputs, *built.outputs])
        # A count's outputs may end where its inputs began, so they get no position yet.
        where = dict(zip(gate.qubits, sites[: -claim.width] if claim.counts else sites, strict=False))
        workspace = {*task.builder.positions([*built.outputs, *built.ancillas, *built.final_inputs])}
        kinds = dict(zip(gate.inputs, input_kinds(claim), strict=True))
        layouts = [_annealed(task, where, kinds, workspace, seed) for seed in range(_ASSIGNMENTS)]
        yield [Start(layout, after_first=True) for layout in layouts]


def _around_a_network(task: Task, gate: Step, inputs: Sequence[int]) -> Iterator[list[Start]]:
    """Yield starts for each shape that suits a network of pairs. It takes its inputs in any order."""
    for positions in task.builder.network_positions(gate):
        where = dict(zip(inputs, positions, strict=True))
        yield [Start(_annealed(task, where, dict.fromkeys(inputs), set(), 0), after_first=True)]


def around_their_gates(task: Task) -> Iterator[Start]:
    """Yield the router's layouts: for the user's gates alone, and with a chain in place of each of ours."""
    alone, chained = list[Pair](), list[Pair]()
    for stretch, gates in task.rounds:
        pairs = [(step.qubits[0], step.qubits[1]) for step in stretch.steps if step.cost]
        alone += pairs
        chained += [*pairs, *(pair for gate in gates for pair in itertools.pairwise(_placed(task, gate)))]
    if not alone:
        yield Start({})
        return
    trials = max(2, min(_ROUTER_LAYOUTS, task.router.effort // (_ROUTINGS_OF_A_LAYOUT * len(chained))))
    for seed, pairs in zip(range(trials), itertools.cycle([alone, chained])):
        yield Start(task.router.layout(pairs, seed))


def _our_gates(task: Task) -> list[Step]:
    return [gate for _, gates in task.rounds for gate in gates]


def _czs(task: Task, gate: Step) -> int:
    return task.builder.estimate(gate.claim).cz_count if gate.claim else 0


def _placed(task: Task, gate: Step) -> Sequence[int]:
    """Return the qubits that the gate finds in place: all but the outputs that its builder places."""
    is_free = gate in task.onto_zeros or (gate.claim and gate.claim.inverse)
    return gate.qubits[: len(gate.qubits) - len(gate.outputs)] if is_free else gate.qubits


def _pulls(task: Task) -> np.ndarray:
    """Return about how many CZs it costs to move each two qubits one site further apart."""
    pulls = np.zeros((len(task.names),) * 2)
    for stretch, gates in task.rounds:
        for a, b in {tuple(sorted(step.qubits)) for step in stretch.steps if step.cost}:
            pulls[a, b] += CZS_OF_ANY_BLOCK
        for gate in gates:
            qubits = _placed(task, gate)
            pulls[np.ix_(qubits, qubits)] += _czs(task, gate) / len(gate.qubits) ** 2.5
    np.fill_diagonal(pulls, 0)
    return pulls + pulls.T


def _annealed(
    task: Task, fixed: Mapping[int, int], kinds: Mapping[int, Hashable], workspace: set[int], seed: int
) -> dict[int, int]:
    """Return a layout in which qubits that act on each other are close.

    Of the `fixed` qubits, only inputs of one kind change places. The others keep off the workspace.
    """
    chip, chance, pulls = task.chip, random.Random(seed), _pulls(task)
    results = {qubit for gate in _our_gates(task) if gate in task.onto_zeros for qubit in gate.outputs}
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
