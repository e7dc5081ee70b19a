"""Making the right kind of claim from the attributes that a file or a caller gives."""

from collections.abc import Iterable, Sequence
from typing import Any

from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import (
    ConstraintClaim,
    ConstraintsLike,
    checked_constraints,
    mixed_with_constraints,
)
from gridhwc.claims.functions import tables_of
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.states import StateClaim
from gridhwc.claims.sums import SumClaim, checked_modulus
from gridhwc.claims.tally import all_ones, runs_of
from gridhwc.errors import problem, whole_number


def checked_claim(
    weights: Iterable[int],
    inverse: bool = False,
    tables: Sequence[Any] = (),
    phase: bool = False,
    controlled: bool = False,
    modulus: int | None = None,
    angles: Sequence[Angle] = (),
    constraints: ConstraintsLike = None,
    state: StateClaim | None = None,
) -> Claim:
    """Return the claim with these attributes, or refuse them if they do not belong together."""
    runs = runs_of(whole_number(weight, "A weight", None) for weight in weights)
    if state is not None:
        if runs or tables or phase or controlled or modulus or len(angles) or constraints is not None:
            raise problem("A state has no inputs, and computes nothing.", "Pass the state alone.")
        return state.inverted() if inverse else state
    claim: Claim = SumClaim(runs, modulus := checked_modulus(modulus), inverse)
    least, greatest = claim.sum_range
    if constraints is not None:
        if tables or len(angles) or not all_ones(runs):
            raise mixed_with_constraints()
        claim = ConstraintClaim(runs, checked_constraints(constraints, claim.n), phase, controlled)
    elif len(angles):
        if tables or not phase:
            raise problem("Angles give a phase, and have no function.", "Pass the angles or the function.")
        claim = PhaseClaim(runs, angles, controlled)
    elif tables:
        claim = PredicateClaim(runs, tables_of(tables, greatest, least), phase, controlled)
    elif phase or controlled:
        raise problem("A phase or a control needs a function.", 'Pass one, such as function="majority".')
    else:
        return claim
    return claim.modulo(modulus) if modulus else claim
