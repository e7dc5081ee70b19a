"""Starting layouts: those that suit our dearest gates, and those that suit the user's gates."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from gridhwc.errors import GridhwcError
from gridhwc.placing.building import Request, input_kinds
from gridhwc.placing.chip import Pair
from gridhwc.placing.plan import Start
from gridhwc.placing.steps import Step
from gridhwc.placing.task import Task, annealed, czs, found_in_place, our_gates

# So many of our gates each get the sites that their builder would choose, with so many assignments to them.
_ANCHORS, _ASSIGNMENTS = 2, 4
# The router gives up to so many layouts. Finding and sketching one takes as long as so many routings.
_ROUTER_LAYOUTS, _ROUTINGS_OF_A_LAYOUT = 12, 30


def around_our_gates(task: Task) -> Iterator[list[Start]]:
    """For each of the dearest gates, yield starts that put it on the sites where it is cheapest."""
    gates: dict[Hashable, list[Step]] = defaultdict(list)
    for gate in our_gates(task):
        gates[gate.qubits, gate.claim and gate.claim.runs].append(gate)
    dearest = sorted(gates.values(), key=lambda same: -sum(czs(task, gate) for gate in same))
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
        kinds |= dict.fromkeys(gate.outputs if claim.prepares else (), claim)
        layouts = [annealed(task, where, kinds, workspace, seed) for seed in range(_ASSIGNMENTS)]
        yield [Start(layout, after_first=True) for layout in layouts]


def _around_a_network(task: Task, gate: Step, inputs: Sequence[int]) -> Iterator[list[Start]]:
    """Yield starts for each shape that suits a network of pairs. It takes its inputs in any order."""
    for positions in task.builder.network_positions(gate):
        where = dict(zip(inputs, positions, strict=True))
        yield [Start(annealed(task, where, dict.fromkeys(inputs), set(), 0), after_first=True)]


def around_their_gates(task: Task) -> Iterator[Start]:
    """Yield the router's layouts: for the user's gates alone, and with a chain in place of each of ours."""
    alone, chained = list[Pair](), list[Pair]()
    for stretch, gates in task.rounds:
        pairs = [(step.qubits[0], step.qubits[1]) for step in stretch.steps if step.cost]
        alone += pairs
        chained += [
            *pairs,
            *(pair for gate in gates for pair in itertools.pairwise(found_in_place(task, gate))),
        ]
    if not alone:
        yield Start({})
        return
    trials = max(2, min(_ROUTER_LAYOUTS, task.router.effort // (_ROUTINGS_OF_A_LAYOUT * len(chained))))
    for seed, pairs in zip(range(trials), itertools.cycle([alone, chained])):
        yield Start(task.router.layout(pairs, seed))
