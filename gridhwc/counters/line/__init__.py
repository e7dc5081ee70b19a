"""The method `line`: the Fourier counter as a parity network on a path with inputs beside it.

It is not the paper's. It follows Parity Twine (arXiv:2501.14020); `gates` explains it.
"""

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.fourier.cost import turns
from gridhwc.counters.line import undone
from gridhwc.counters.line.comb import best_comb, best_shape
from gridhwc.counters.line.gates import stages
from gridhwc.counters.method import Method
from gridhwc.devices import Site
from gridhwc.jobs import Job
from gridhwc.layout import Corridor, Layout


def cost(job: Job[SumClaim]) -> Cost:
    """Return the cost of the best shape, which a chip or given inputs may have no room for."""
    n, width, shape = job.claim.n, job.claim.width, best_shape(job)
    travellers = _travellers(job)
    found = Cost(travellers - width, *shape.figures(job.claim), travellers * n + width * shape.on_path)
    return found.plus(turns(job.claim.tally, width, in_a_round=1 + bool(shape.beside)))


def _travellers(job: Job[SumClaim]) -> int:
    return job.claim.width + (not job.claim.undone)


def build(job: Job[SumClaim]) -> Draft:
    width = job.claim.width
    comb = best_comb(job, _travellers(job))
    ends = comb.moves(width, _travellers(job))
    inputs = job.placement.inputs or tuple(ends)
    weights = dict(zip(inputs, job.claim.weights, strict=True))
    if job.claim.undone:
        parts, spare = undone.stages(comb, weights, job), list[Site]()
    else:
        parts, *spare = stages(comb, weights, width, job.claim.offset)
    layout = Layout(
        job.device,
        inputs,
        parts.register,
        tuple(spare),
        corridors=(Corridor(comb.path, job.device),),
        moved_inputs=tuple(ends[site] for site in inputs),
    )
    return parts.draft(layout)


METHOD = Method(
    "line",
    cost,
    build,
    all_to_all=False,
    moves_inputs=True,
    takes_given_inputs=True,
    low_bits=True,
    tests_zero=True,
    outputs_in_a_row=True,
)
