"""The method `line`: the Fourier counter as a parity network on a path, whose inputs end further along.

It is not the paper's. It follows Parity Twine (arXiv:2501.14020); `gates` explains it.
"""

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.fourier.cost import turns
from gridhwc.counters.line.gates import places_of_outputs, stages, steps_on_each_coupler
from gridhwc.counters.line.path import best_path
from gridhwc.counters.method import Method
from gridhwc.jobs import Job
from gridhwc.layout import Corridor, Layout


def cost(job: Job[SumClaim]) -> Cost:
    """Return the cost, given that a step takes two CZs and each traveller sets out a step after the last."""
    n, width = job.claim.n, job.claim.width
    czs = 2 * n * (width + 1) + width * (width + 2)
    return Cost(1, 2 * (n + 2 * width) + 1, czs, (width + 1) * 2 * n).plus(
        turns(job.claim.tally, width, in_a_round=1)
    )


def build(job: Job[SumClaim]) -> Draft:
    n, width = job.claim.n, job.claim.width
    path = best_path(steps_on_each_coupler(n, width), places_of_outputs(n, width), job)
    starts = path[width + 1 :]
    inputs, ends = job.placement.inputs or tuple(starts), dict(zip(starts, path, strict=False))
    weights = dict(zip(inputs, job.claim.weights, strict=True))
    parts, spare = stages(path, [weights[site] for site in starts], width, job.claim.offset)
    layout = Layout(
        job.device,
        inputs,
        parts.register,
        (spare,),
        corridors=(Corridor(path, job.device),),
        moved_inputs=tuple(ends[site] for site in inputs),
    )
    return parts.draft(layout)


METHOD = Method(
    "line", cost, build, all_to_all=False, moves_inputs=True, takes_given_inputs=True, low_bits=True
)
