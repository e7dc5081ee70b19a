"""The refusal of a request that does not fit, with what would."""

import contextlib
import dataclasses
from collections.abc import Sequence

from gridhwc.blueprints.choosing import Candidate, candidates
from gridhwc.blueprints.methods import Job
from gridhwc.blueprints.outline import tally_of
from gridhwc.errors import GridhwcError, plural, problem
from gridhwc.weight.draft import Drafter, qubits_of
from gridhwc.weight.request import NoRoom, Request


def no_room(request: Request, job: Job, options: Sequence[Candidate], drafter: Drafter) -> GridhwcError:
    device, n, adapts = request.device, len(request.weights), job.method in ("auto", "fourier")
    if device.sites is None:
        if adapts:
            headline = "The given qubits are walled in by those that are avoided, with too few free sites."
            return problem(headline, "Move them, or avoid fewer qubits and couplers.")
        return problem(
            f'The method "{job.method}" needs a qubit or a pair that is avoided.',
            'Use method="fourier", which goes round them.',
        )
    counts = range(min(n - 1, len(device.sites)), 0, -1)
    if not (largest := next((count for count in counts if _fits(request, job, count, drafter)), 0)):
        limit = "Not even one input fits."
    elif job.oracle:
        limit = f"For any function, the largest count that it fits is {largest}."
    else:
        limit = f"The largest count that it fits is {largest}."
    others = [] if adapts else ["dynamic-fourier", "fourier"][not job.dynamic :]
    plain = dataclasses.replace(job, block_size=None, levels=None)
    fitting = (
        f'use method="{other}", or '
        for other in others
        if n < len(device.sites) and _fits(request, dataclasses.replace(plain, method=other), n, drafter)
    )
    needed = min(qubits_of(request, option) for option in (options if job.oracle else options[:1]))
    pieces = device.pieces(site for site in sorted(device.sites) if site in device)
    free = max((len(set(piece) - request.occupied) for piece in pieces), default=0)
    verb = "does" if n == 1 else "do"
    return problem(
        f'{plural(n, "input")} {verb} not fit on {device.name} with the method "{job.method}".',
        f"{limit} For {n}, {next(fitting, '')}leave out device.",
        needed=f"{needed:,} qubits" + ("" if adapts else ", in the method's own shape"),
        available=f"{free}, in the largest of its {len(pieces)} pieces" if pieces[1:] else free,
    )


def _fits(request: Request, job: Job, count: int, drafter: Drafter) -> bool:
    if job.block_size is not None and job.block_size > count:
        return False
    oracle = job.oracle
    if oracle and count < job.n:
        # Weight zero against all others has no period, so it needs the whole count.
        hardest = [(1, *[0] * count)] * (1 if oracle.phase else len(oracle.tables))
        oracle = oracle._replace(tables=tuple(hardest))
    smaller = dataclasses.replace(
        request,
        weights=request.weights[:count],
        inputs=request.inputs and request.inputs[:count],
        occupied=request.occupied.union(request.inputs or ()),
        oracle=oracle,
    )
    tally = tally_of(smaller.weights)
    unlimited = dataclasses.replace(job, tally=tally, oracle=oracle, max_ancillas=None, max_operations=None)
    with contextlib.suppress(GridhwcError):
        for option in candidates(unlimited):
            with contextlib.suppress(NoRoom):
                drafter(smaller, option)
                return True
    return False
