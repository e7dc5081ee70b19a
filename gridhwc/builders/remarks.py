"""The warnings for a circuit that is right, but probably not what its caller meant."""

from collections.abc import Iterator

from gridhwc.builders.candidates import Policy
from gridhwc.claims import spectrum
from gridhwc.claims.claim import Claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.construction.construction import Construction
from gridhwc.counters import METHODS
from gridhwc.errors import plural
from gridhwc.jobs import Job


def remarks(job: Job[Claim], policy: Policy, built: Construction) -> list[str]:
    return [*_collapses(policy, built), *job.claim.likely_slips(), *_rotations_left(job, policy, built)]


def _collapses(policy: Policy, built: Construction) -> Iterator[str]:
    """Warn if a named method had too few inputs, or too little room, for its blocks or levels."""
    if policy.method == "auto" or built.options == policy.settings:
        return
    levels, asked = built.options.get("levels"), policy.settings.get("levels", 2)
    if built.options.get("block_size") == built.claim.n:
        yield f'The method "{policy.method}" was built as a single block, with block_size={built.claim.n}.'
    elif levels is not None and levels < asked:
        yield f'There are too few inputs for "{policy.method}" to have more than {plural(levels, "level")}.'


def _rotations_left(job: Job[Claim], policy: Policy, built: Construction) -> Iterator[str]:
    """Warn if adders did not fit: the circuit then has few T gates, but many rotations."""
    claim, with_adders = job.claim.unsigned, 0
    if not job.objective.saves_t_gates or policy.method != "auto" or job.placement.max_ancillas == 0:
        return
    if built.method in METHODS and METHODS[built.method].computes_then_copies:  # It has adders.
        return
    if isinstance(claim, PhaseClaim):
        if spectrum.polynomial(claim.curve, 1) is None:
            return
        with_adders = claim.sum_bits + claim.controlled
    if (rotations := built._t_cost.rotations) > with_adders:
        way_out = (
            "Raise max_ancillas."
            if job.device.all_to_all
            else "On a grid they need an unbroken rectangle, enough ancillas, and to choose every site."
        )
        yield f"The circuit keeps {plural(rotations, 'rotation')}: there is no room for adders. {way_out}"
