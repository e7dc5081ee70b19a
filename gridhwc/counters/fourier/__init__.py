"""The method `fourier`: phase encoding over one spanning tree, with no ancillas. `gates` explains it.

All-to-all it is Zi et al., Lemma 2.4. Its form on the grid, and its tuning, are ours and not the paper's.
`all_pairs` has two shorter forms, which need no tree.
"""

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.fourier import all_pairs, cost, gates, search
from gridhwc.counters.method import Method
from gridhwc.jobs import Job


def cost_of_job(job: Job[SumClaim]) -> Cost:
    form = all_pairs.best_form(job)
    return form.cost(job.claim) if form else cost.of_job(job)


def build(job: Job[SumClaim]) -> Draft:
    form = all_pairs.best_form(job)
    return (all_pairs.drafted(form, job) if form else None) or build_on_a_tree(job)


def build_on_a_tree(job: Job[SumClaim]) -> Draft:
    return gates.drafted(search.best_plan(job), job)


METHOD = Method(
    "fourier",
    cost_of_job,
    build,
    keeps_given_sites=True,
    searches_layout=True,
    progress=search.progress,
    fallback=True,
    low_bits=True,
    tests_zero=True,
    room=cost.room,
)
