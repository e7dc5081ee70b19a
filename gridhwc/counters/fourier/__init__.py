"""The method `fourier`: phase encoding over one spanning tree, with no ancillas. `gates` explains it.

All-to-all it is Zi et al., Lemma 2.4. Its form on the grid, and its tuning, are ours and not the paper's.
"""

from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.fourier import cost, gates, search
from gridhwc.counters.method import Method
from gridhwc.jobs import Job


def build(job: Job[SumClaim]) -> Draft:
    return gates.drafted(search.best_plan(job), job)


METHOD = Method(
    "fourier",
    cost.of_job,
    build,
    keeps_given_sites=True,
    searches_layout=True,
    fallback=True,
    low_bits=True,
    tests_zero=True,
    room=cost.room,
)
