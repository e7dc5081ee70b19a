"""The method `pyramid`: levels of constant-depth counters, which add up ever larger blocks.

Zi et al., Theorem 3.6, Corollary 3.7 and Corollary 3.8 all-to-all, and Theorem 4.17 and Corollary 4.18 on
the grid.
"""

import itertools
from collections.abc import Callable
from typing import Any

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import nonzero_weights, size_of
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Method, Settings
from gridhwc.counters.pyramid import gates
from gridhwc.counters.pyramid.levels import cost as cost_of_levels
from gridhwc.jobs import Job

# A decoder has a branch for each value of the sum, so beyond this there is no point in counting them.
_WIDEST_DECODED = 40
_LEVELS_TRIED = (3, 2, 4, 5, 6, 1)


def pyramid_method(name: str, level_sizes: Callable[..., tuple[int, ...]], **record: Any) -> Method:
    """Return the record of a method that is a pyramid, given a function for the sizes of its blocks."""

    def cost(job: Job[SumClaim], **settings: int) -> Cost:
        return cost_of_levels(job.claim.tally, level_sizes(job, **settings), job.device.all_to_all)

    def build(job: Job[SumClaim], **settings: int) -> Draft:
        _, plan = gates.plan_for(job, level_sizes(job, **settings))
        return gates.drafted(plan, job, cost(job, **settings).ancillas)

    return Method(name, cost, build, measures=True, widest=_WIDEST_DECODED, level_sizes=level_sizes, **record)


def block_sizes(n: int, levels: int) -> tuple[int, ...]:
    """Return the block size at each level but the top. A level that would split nothing is left out."""
    levels = min(levels, n.bit_length())
    fan = next(s for s in itertools.count(max(2, int(n ** (1 / levels)))) if s**levels >= n)
    return tuple(fan**level for level in range(1, levels) if fan**level < n)


def settings(job: Job[SumClaim]) -> list[Settings]:
    usable = (len(block_sizes(job.claim.n, levels)) + 1 for levels in _LEVELS_TRIED)
    return [{"levels": levels} for levels in dict.fromkeys(usable)]


def level_sizes(job: Job[SumClaim], levels: int) -> tuple[int, ...]:
    return block_sizes(size_of(nonzero_weights(job.claim.tally)), levels)


METHOD = pyramid_method("pyramid", level_sizes, settings=settings, keywords=("levels", "epsilon"))
