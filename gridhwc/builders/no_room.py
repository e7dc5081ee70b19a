"""The refusal of a job that does not fit, with what would."""

import bisect
import contextlib
import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

from gridhwc.builders.candidates import Policy, candidates, one_of, write_draft
from gridhwc.claims.claim import Claim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.states import StateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.claims.tally import all_ones, runs_of
from gridhwc.counters import METHODS
from gridhwc.counters.method import Candidate
from gridhwc.devices import Device, Site, get_device
from gridhwc.devices.catalog import CHIP_NAMES
from gridhwc.errors import GridhwcError, brief, plural, problem
from gridhwc.jobs import Job, NoRoom, Placement
from gridhwc.layout.fitting import working_sites
from gridhwc.states import trees

# To find the largest oracle that fits, no longer table than this is made.
_LONGEST_TRIED = 4096


def require_bare_room(claim: Claim, placement: Placement) -> None:
    """Refuse a counter whose inputs and outputs alone need more than any connected piece of the chip."""
    device, n, width = placement.device, claim.n, claim.width
    pieces = _free_pieces(placement)
    available = max(
        (free for free, piece in pieces if not placement.outputs or placement.outputs[0] in piece), default=0
    )
    if n + width <= available:
        return
    if refusal := _without_couplers(device):
        raise refusal
    sums = itertools.accumulate(claim.first_weights(available))
    largest = sum(count + min(width, total.bit_length()) <= available for count, total in enumerate(sums, 1))
    order = "" if all_ones(claim.tally) else ", taking the weights in order"
    limit = f"The largest count that fits is {largest}{order}." if largest else "Not even one input fits."
    sizes = {name: len(get_device(name).sites or ()) for name in CHIP_NAMES}
    if n + width <= len(device.sites or ()) and device.instructions:
        advice = "choose a chip with more qubits that work and are free"
    elif n + width <= len(device.sites or ()):
        advice = "avoid or occupy less of the chip"
    elif device.numbers:
        advice = "choose a larger chip"
    elif n + width <= max(sizes.values()):
        advice = f'try device="{max(sizes, key=sizes.__getitem__)}"'
    else:
        advice = "leave out device, to build on an open grid"
    is_cut = len(pieces) > 1 and n + width <= sum(free for free, _ in pieces)
    cut = f", which is cut into {len(pieces)} pieces" * is_cut
    raise problem(
        f"{_do_not_fit(n, device)}{cut}.",
        f"{limit} For {brief(n)}, {advice}.",
        needed=f"{brief(n + width)} qubits ({_inputs(n)}, {plural(width, 'output')})",
        available=f"{available} in one piece" if cut else available,
    )


def _without_couplers(device: Device) -> GridhwcError | None:
    """Return the error for a chip that has no working coupler, or None if it has one."""
    if not device.couplers or any(itertools.starmap(device.coupled, device.couplers)):
        return None
    if device.instructions and not device.errors and device.couplers <= device.dead_couplers:
        return problem(
            f"All {plural(len(device.couplers), 'coupler')} of {device.name} are dead or avoided.",
            "An error of 1 marks a dead one. Choose another chip, or pass only its CouplingMap.",
        )
    headline = f"Every coupler of {device.name} is dead or avoided, or ends on a qubit that is."
    return problem(headline, "Choose another chip, or avoid less of this one.")


def _inputs(n: int) -> str:
    return plural(n, "input") if n < 10**18 else "So many inputs"


def _do_not_fit(n: int, device: Device) -> str:
    return f"{_inputs(n)} {'does' if n == 1 else 'do'} not fit on {device.name}"


def _free_pieces(placement: Placement) -> list[tuple[int, list[Site]]]:
    """Return each connected piece of the chip, as its number of free sites and its list of sites."""
    pieces = placement.device.pieces(working_sites(placement.device))
    return [(len(set(piece) - placement.occupied), piece) for piece in pieces]


def no_room(job: Job[Claim], policy: Policy, tried: Sequence[Candidate]) -> GridhwcError:
    """Return the error for a job that no candidate fits. On a chip, trials find the largest that does."""
    job = job._replace(claim=job.claim.unsigned)
    claim, placement = job.claim, job.placement
    device, n, name = job.device, claim.n, policy.method
    if refusal := _without_couplers(device):
        return refusal
    if isinstance(claim, StateClaim):
        return _no_room_for_a_state(job._replace(claim=claim), policy)
    flexible = name == "auto" or METHODS[name].keeps_given_sites
    if not flexible and METHODS[name].moves_inputs and placement.inputs is not None:
        return problem(
            f'The method "{name}" found no path through the given inputs, with free sites beyond one end.',
            "Leave out method, or pass only the number of inputs.",
            needed=f"a path through {_inputs(n)}, and then up to {claim.sum_bits + 1} free sites",
        )
    if device.sites is None:
        if flexible:
            headline = "The given qubits are walled in by those that are avoided, with too few free sites."
            return problem(headline, "Move them, or avoid fewer qubits and couplers.")
        others = one_of(method for method in METHODS.values() if method.keeps_given_sites)
        return problem(
            f'The method "{name}" needs a qubit or a pair that is avoided.',
            f"Use {others}, which goes round them.",
        )
    if claim.constraints:
        needed = claim.named_qubits + min(each.cost.ancillas for each in tried)
        return problem(
            f'The constraints on {_inputs(n)} do not fit on {device.name} with the method "{name}".',
            "Each sum needs a register of its own. Use fewer constraints, smaller weights or a larger chip"
            + ("." if flexible else ", or leave out method."),
            needed=f"{needed:,} qubits" + ", in the method's own shape" * (not flexible),
            available=max((count for count, _ in _free_pieces(placement)), default=0),
        )
    counts = range(min(n - 1, len(device.sites)), 0, -1)
    if not (largest := next((count for count in counts if _fits(job, policy, count)), 0)):
        limit = "Not even one input fits."
    elif not claim.counts:
        limit = f"For any function, the largest count that it fits is {largest}."
    else:
        limit = f"The largest count that it fits is {largest}."
    fitting = (
        f"use {one_of([other])}, or "
        for other in reversed(METHODS.values())
        if other.fallback
        and not flexible
        and n < len(device.sites)
        and _fits(job, policy._replace(method=other.name, settings={}), n)
    )
    needed = claim.named_qubits + min(each.cost.ancillas for each in (tried[:1] if claim.counts else tried))
    free = [count for count, _ in _free_pieces(placement)]
    if device.all_to_all:
        shape = ", with no dead coupler between them" if device.dead_couplers else ""
    else:
        shape = "" if flexible else ", in the method's own shape"
    return problem(
        f'{_do_not_fit(n, device)} with the method "{name}".',
        f"{limit} For {n}, {next(fitting, '')}leave out device.",
        needed=f"{needed:,} qubits{shape}",
        available=f"{max(free)}, in the largest of its {len(free)} pieces" if free[1:] else sum(free),
    )


def _no_room_for_a_state(job: Job[Any], policy: Policy) -> GridhwcError:
    """Return the error for a state. The unary circuit serves on any sites of one connected piece."""
    claim, device, given = job.claim, job.device, job.placement.outputs
    free = (
        max((count for count, _ in _free_pieces(job.placement)), default=0) if device.sites else claim.qubits
    )
    if policy.method == "blocks" and claim.qubits <= free:
        top = min(claim.top, claim.flipped().top)
        if top > 1 and claim.qubits > (most := trees.most_qubits(top)):
            return problem(
                f'The method "blocks" seeks no tree on more than {most:,} qubits for the {claim}.',
                'Leave out method: "unary" serves every state.',
            )
        largest = 0 if given else _largest_state(job, policy, claim.qubits - 1)
        place = "these qubits" if given else device.name
        return problem(
            f'The method "blocks" found no tree for the {claim} on {place}.',
            f"The largest n that it was found to serve is {largest:,}. " * (largest > 0)
            + 'Leave out method: "unary" serves every state.',
        )
    way = ', with method="unary"' * (policy.method == "blocks")
    return problem(
        f"The {claim} does not fit on {device.name}.",
        f"The largest n that works is {free:,}{way}. For more, choose a larger chip, or leave out device.",
        needed=f"{brief(claim.qubits)} connected qubits",
        available=free,
    )


def _largest_state(job: Job[Any], policy: Policy, most: int) -> int:
    """Return a number of qubits, found by bisection, on which the method prepares these weights, or 0."""
    claim = min(job.claim, job.claim.flipped(), key=lambda each: each.top)

    def fails(qubits: int) -> bool:
        smaller = job._replace(claim=dataclasses.replace(claim, qubits=qubits))
        for candidate in candidates(smaller, policy):
            with contextlib.suppress(NoRoom):
                candidate.draft()
                return False
        return True

    sizes = range(2 * claim.top, most + 1)
    served = bisect.bisect_left(sizes, True, key=fails)
    return sizes[served - 1] if served else 0


def _hardest_claim(claim: Claim, count: int) -> Claim:
    """Return a claim of this shape on the first `count` inputs that needs as much room as any."""
    runs = runs_of(weights := claim.first_weights(count))
    if claim.counts or count == claim.n:
        return dataclasses.replace(claim, runs=runs)
    # Weight zero against all others has no period, so it needs the whole count.
    if not 0 < (top := sum(weights)) <= _LONGEST_TRIED:
        return PredicateClaim(runs, (IntervalTable(top + 1, 0, 1),), claim.phase, claim.controlled)
    return PredicateClaim(runs, ((1, *[0] * top),) * max(1, claim.width), claim.phase, claim.controlled)


def _fits(job: Job[Claim], policy: Policy, count: int) -> bool:
    """Tell whether the first `count` inputs fit, by trying to write each candidate's gates."""
    if policy.settings.get("block_size", 0) > count:
        return False
    claim, given = _hardest_claim(job.claim, count), job.placement
    placement = dataclasses.replace(
        given,
        inputs=given.inputs and given.inputs[:count],
        outputs=given.outputs and given.outputs[: claim.width],
        occupied=given.occupied.union(given.inputs or ()),
        max_ancillas=None,
    )
    smaller, policy = job._replace(claim=claim, placement=placement), policy._replace(max_operations=None)
    with contextlib.suppress(GridhwcError):
        for candidate in candidates(smaller, policy):
            if count < job.claim.n and candidate.evaluation == "and-tree":  # It serves few functions.
                continue
            with contextlib.suppress(NoRoom):
                write_draft(smaller, policy, candidate)
                return True
    return False
