"""The method `carry-save`: adders that turn three bits into two, then a copy of the sum, then all undone.

All-to-all it is Zi et al., Lemma 2.5, after Gossett. The H-tree on the grid is ours, and not the paper's.
For the fewest T gates it has n − popcount(n) ANDs, the least possible (Boyar and Peralta), and where it may
measure, it erases them with no T gate.
"""

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.carry_save import columns, h_tree
from gridhwc.counters.carry_save.gates import build
from gridhwc.counters.carry_save.terms import terms_of
from gridhwc.counters.method import Method
from gridhwc.jobs import Job


def cost(job: Job[SumClaim]) -> Cost:
    return (columns.cost if job.device.all_to_all else h_tree.cost)(terms_of(job))


def room(job: Job[SumClaim]) -> tuple[int, int]:
    """Return the rows and columns of the H-tree's bounding box, which has gaps in it."""
    root = h_tree.root_of(terms_of(job))
    return 2 * root.along + 1, 2 * root.across + 1


METHOD = Method("carry-save", cost, build, low_bits=True, computes_then_copies=True, room=room)
