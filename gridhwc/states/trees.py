"""The method "blocks": a tree of blocks on exactly n sites or, for weights up to 1, a tree of couplers."""

import contextlib
import functools
import math

from gridhwc.circuits.cost import Cost, of_any_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims.states import StateClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method
from gridhwc.devices import Site
from gridhwc.devices.sites import diamond_radius, position
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Layout
from gridhwc.states.growing import search_tree
from gridhwc.states.paths import path_for
from gridhwc.states.room import Room
from gridhwc.states.shapes import branches, roots
from gridhwc.states.table import PlacedBlock
from gridhwc.states.tree_gates import tree_stages
from gridhwc.states.w_tree import search_w_tree, w_gates

# The most qubits for which a tree of blocks is sought: where the table has a split, and where only rows.
_LARGEST_TREE, _LARGEST_CHAIN = 1024, 256
# Beyond so many qubits, the depth of the W state is estimated without a search.
_LARGEST_W_SEARCHED = 4096


def candidates(job: Job[StateClaim]) -> list[Candidate]:
    """Return the candidate, or none if the table has no root for this state. Its cost is that of a search."""
    claim, n = job.claim, job.claim.qubits
    if not (
        n > 1 if claim.top == 1 else n <= most_qubits(claim.top) and roots(n, claim.top, not claim.is_dicke)
    ):
        return []
    try:
        return [Candidate(METHOD, {}, cost(job), lambda: build(job))]
    except NoRoom:
        return []


def most_qubits(k: int) -> int:
    """Return the most qubits for which a tree of blocks is sought, for a greatest weight k of 2 or more."""
    return _LARGEST_TREE if any(len(shape.registers) > 1 for shape in branches(k)) else _LARGEST_CHAIN


def cost(job: Job[StateClaim]) -> Cost:
    claim, n = job.claim, job.claim.qubits
    if claim.top > 1:
        root, depth = _placed(job)
        blocks = [placed.block for placed in root.walk()]
        czs = sum(len(block.czs) for block in blocks)
        turns = sum(block.size + 2 * len(block.czs) for block in blocks)
        # A complex amplitude takes three rotations where a real one takes one.
        turns += 2 * (root.block.size + 2 * len(root.block.czs)) * root.block.loads
        return Cost(0, depth, czs, operations=czs).plus(of_any_turns(turns))
    if n <= _LARGEST_W_SEARCHED:
        depth = search_w_tree(Room(job)).depth
    else:  # The tree reaches one site further, or doubles, at least every two layers.
        depth = 2 * (math.ceil(math.log2(n)) if job.device.all_to_all else diamond_radius(n) + 2)
    extra = int(not claim.is_dicke)
    czs = 2 * n - 3 + extra
    return Cost(0, depth + extra, czs, operations=czs).plus(of_any_turns(czs + 2 * extra))


def build(job: Job[StateClaim]) -> Draft:
    claim = job.claim
    sites: set[Site]
    if claim.top > 1:
        root, _ = _placed(job)
        stages = tree_stages(root, claim.amplitudes)
        sites = {qubit for placed in root.walk() for qubit in placed.qubits}
    else:
        room = Room(job)
        tree = search_w_tree(room)
        stages = [Stage("share the excitation", w_gates(tree, room.sites, claim.amplitudes), ())]
        sites = {room.sites[site] for step in tree.steps for site in (step.parent, step.child)}
    return Draft(stages, Layout(job.device, (), tuple(sorted(sites, key=position))))


@functools.lru_cache(maxsize=4)
def _placed(job: Job[StateClaim]) -> tuple[PlacedBlock, int]:
    """Return the best tree of blocks that is found, and its depth."""
    n, k, room = job.claim.qubits, job.claim.top, Room(job)
    starts = roots(n, k, not job.claim.is_dicke)
    with contextlib.suppress(NoRoom):
        tree = search_tree(room, k, starts)
        return tree.placed(room), tree.depth
    # Where sites are scarce, a search for a path succeeds more often, and rows can follow that.
    path, bridges = path_for(job, [1] * (n - 1))
    if bridges:
        raise NoRoom
    room = Room(job, path)
    tree = search_tree(room, k, starts)
    return tree.placed(room), tree.depth


METHOD = Method("blocks", cost, build, searches_layout=True)
