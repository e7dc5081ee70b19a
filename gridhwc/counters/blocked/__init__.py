"""The method `blocked`: count each block, add the blocks' weights, copy the sum out, and undo the rest.

Zi et al., Theorem 3.1 and Corollary 3.2 all-to-all, and Theorem 4.8 on the grid.
"""

import math

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.blocked.blocks import Stack, all_to_all_cost, grid_cost
from gridhwc.counters.blocked.gates import build
from gridhwc.counters.method import Corner, Method, Settings
from gridhwc.jobs import Job

# On the grid, these numbers of blocks are tried too. Beyond a few for each bit of the sum, none is better.
_BLOCK_COUNTS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
_MOST_BLOCKS_FOR_A_BIT = 8


def default_size(n: int, all_to_all: bool) -> int:
    """Return the paper's block size: n / log n on the grid, and all-to-all about 2^√(log n)."""
    paper = round(2 ** math.sqrt(math.log2(n))) if all_to_all else -(-n // n.bit_length())
    size = min(2 ** paper.bit_length() - 1, n - 1) if all_to_all else paper  # Two blocks at least.
    return min(n, max(2, size))


def settings(job: Job[SumClaim]) -> list[Settings]:
    """Return block sizes that just fill their register and, on the grid, some that divide n evenly."""
    n, all_to_all = job.claim.n, job.device.all_to_all
    sizes = {n, *((1 << bits) - 1 for bits in range(2, n.bit_length()))}
    if not all_to_all:
        sizes = {size for size in sizes if size * _MOST_BLOCKS_FOR_A_BIT * job.claim.width >= n}
        sizes.update(-(-n // count) for count in _BLOCK_COUNTS if count < n)
    return [{"block_size": size} for size in dict.fromkeys([default_size(n, all_to_all), *sorted(sizes)])]


def cost(job: Job[SumClaim], block_size: int) -> Cost:
    return (all_to_all_cost if job.device.all_to_all else grid_cost)(job.claim.n, block_size)


def room(job: Job[SumClaim], block_size: int) -> tuple[int, int]:
    """Return the rows and columns of the blocks below the adders."""
    stack = Stack(job.claim.n, block_size)
    return (stack.blocks - stack.above) * stack.strip(1).height, stack.strip(1).width


METHOD = Method(
    "blocked",
    cost,
    build,
    settings,
    ("block_size",),
    weighted=False,
    computes_then_copies=True,
    room=room,
    corner=Corner.SOUTH_WEST,
)
