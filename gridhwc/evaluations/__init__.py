"""The ways from a weight to a function of it. Each has a module, and a place in these tables.

A module's `candidate(job, counter)` gives the oracle around that counter, or for None, around none.
It gives None where it does not apply. For a named method, the first that applies is the default.
"""

from types import ModuleType

from gridhwc.claims.claim import Claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.evaluations import (
    and_tree,
    compact,
    equality,
    linear,
    monomials,
    one_hot,
    one_qubit,
    pairs,
    phasing,
    rotate,
    selectors,
    top_bit,
)

OF_TABLES = (selectors, top_bit, monomials, equality, one_hot, compact, linear, and_tree)
OF_INTERVALS = (top_bit, equality, linear, and_tree)
OF_ANGLES = (one_qubit, pairs, phasing, rotate)


def evaluations_of(claim: Claim) -> tuple[ModuleType, ...]:
    if isinstance(claim, PredicateClaim):
        return OF_INTERVALS if claim.interval else OF_TABLES
    return OF_ANGLES if isinstance(claim, PhaseClaim) else ()
