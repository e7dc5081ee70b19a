"""The method `two-level`: count blocks at constant depth, and then add their weights in the same way.

Zi et al., Theorem 3.4 and Corollary 3.5 all-to-all, and Theorem 4.15 and Corollary 4.16 on the grid.
"""

import math

from gridhwc.claims.sums import SumClaim
from gridhwc.counters.method import Settings
from gridhwc.counters.pyramid import pyramid_method
from gridhwc.jobs import Job


def settings(job: Job[SumClaim]) -> list[Settings]:
    """Return the paper's block size of √(n log n), and then those near it that just fill their register."""
    n = job.claim.n
    paper = min(n, max(2, math.isqrt(n * n.bit_length())))
    near = (min(n, max(3, 2 ** max(0, paper.bit_length() + step) - 1)) for step in (-2, -1, 0))
    return [{"block_size": size} for size in dict.fromkeys([paper, *near])]


METHOD = pyramid_method(
    "two-level", lambda job, block_size: (block_size,), settings=settings, keywords=("block_size",)
)
