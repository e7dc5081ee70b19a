"""The ways from a weight to a function of it. Each is a function that has a place in these tables.

It takes a job and a counter, and returns the oracle around that counter, or for None, around none.
It returns None where it does not apply. For a named method, the first that applies is the default.
"""

from collections.abc import Callable
from typing import Any

from gridhwc.claims.claim import Claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.counters.method import Candidate
from gridhwc.evaluations import linear, monomials, one_hot, one_qubit, pairs, phasing, selectors, top_bit
from gridhwc.evaluations.parity_phases import compact, rotate
from gridhwc.evaluations.patterns import and_tree, equality
from gridhwc.jobs import Job

OF_TABLES = (
    selectors.candidate,
    top_bit.candidate,
    monomials.candidate,
    equality.candidate,
    one_hot.candidate,
    compact,
    linear.candidate,
    and_tree.candidate,
)
OF_INTERVALS = (top_bit.candidate, equality.candidate, linear.candidate, and_tree.candidate)
OF_ANGLES = (one_qubit.candidate, pairs.candidate, phasing.candidate, rotate)


def evaluations_of(claim: Claim) -> tuple[Callable[[Job[Any], Candidate | None], Candidate | None], ...]:
    if isinstance(claim, PredicateClaim):
        return OF_INTERVALS if claim.interval else OF_TABLES
    return OF_ANGLES if isinstance(claim, PhaseClaim) else ()
