"""The method `tour`: the outputs travel round one ring, and each patch meets each of them in turn.

Zi et al., Lemma 4.7.
"""

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.method import Corner, Method
from gridhwc.counters.tour.cost import strip_cost
from gridhwc.counters.tour.gates import build
from gridhwc.jobs import Job
from gridhwc.layout.strip import strip_for


def cost(job: Job[SumClaim]) -> Cost:
    return strip_cost(strip_for(job.claim.n, job.claim.width), job.claim.tally)


def room(job: Job[SumClaim]) -> tuple[int, int]:
    strip = strip_for(job.claim.n, job.claim.width)
    return strip.height, strip.width


METHOD = Method("tour", cost, build, all_to_all=False, room=room, corner=Corner.NORTH_WEST)
