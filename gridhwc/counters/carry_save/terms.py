"""What the adders of `carry-save` have to add."""

from typing import NamedTuple

from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import Tally, all_ones, nonzero_weights, tally_of, width_of
from gridhwc.jobs import Job


class Terms(NamedTuple):
    """The low `width` bits of the sum of the inputs and a `constant`. No weight has a bit above those."""

    tally: Tally
    constant: int
    width: int
    fewest_ands: bool
    erased: bool

    @property
    def symmetric(self) -> bool:
        """Whether it is a whole count that is undone by its mirror image, whose depth is known exactly."""
        whole = all_ones(self.tally) and not self.constant and self.width == width_of(self.tally)
        return whole and not self.erased


def terms_of(job: Job[SumClaim]) -> Terms:
    modulus = 1 << job.claim.width
    tally = nonzero_weights(tally_of((weight % modulus, count) for weight, count in job.claim.tally))
    return Terms(
        tally, job.claim.offset % modulus, job.claim.width, job.objective.saves_t_gates, job.objective.erases
    )
