"""The method `stream`: tokens flow one way along clean lanes, past chains of inputs that stay in place.

This method is ours, and not the paper's. `gates` explains it.
"""

import functools
import math

from gridhwc.circuits.cost import Cost
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.fourier.cost import turns
from gridhwc.counters.method import Method, Settings
from gridhwc.counters.stream.gates import stages
from gridhwc.counters.stream.shape import Shape, halves
from gridhwc.devices import Device, Site
from gridhwc.devices.device import OPEN_GRID
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.fitting import At, clear_of, fitted

# A lane site has six gates for each token: two with each neighbour in the lane, and one with each chain.
_LANE_PERIOD = 6
# Fitted to built circuits: the layers that branching, merging and the last meeting add.
_OVERHEAD = 7
_SMALLEST_BLOCK = 2


def _depth(shape: Shape) -> int:
    """Return a bound on the depth. Tokens follow one another at the pace of the lanes or of the chains."""
    sweeps = 2 * (halves(shape.block_size)[0] - 1)
    period = max(_LANE_PERIOD, sweeps)
    in_the_tail = shape.distance + (period - _LANE_PERIOD) // 2
    in_the_chains = shape.distance - shape.width + sweeps
    return period * shape.width + max(in_the_tail, in_the_chains) + _OVERHEAD + shape.lanes - 1


def _rank(shape: Shape) -> tuple[int, int]:
    return _depth(shape), shape.ancillas


@functools.lru_cache(maxsize=256)
def _place(shape: Shape, device: Device, taken: frozenset[Site]) -> At | None:
    """Return where the shape fits, or None. This writes no gates, so it is quick to try many shapes."""
    if device.sites is None:
        return clear_of(device, taken)
    if shape.n + shape.width + shape.ancillas > len(device.sites):
        return None
    return fitted(shape.network(clear_of(OPEN_GRID, ())).layout(OPEN_GRID), device, taken)


def _shapes(claim: SumClaim, block_size: int) -> list[Shape]:
    """Return the shapes in which the inputs fill about a square, the shallowest first."""
    square = math.isqrt(claim.n) // block_size
    choices = range(max(1, square - 1), square + 3)
    return sorted((Shape(claim.n, max(claim.width, 1), block_size, lanes) for lanes in choices), key=_rank)


def _best_shape(job: Job[SumClaim], block_size: int) -> tuple[Shape, At | None]:
    """Return the shallowest shape that fits, with its place; or else the shallowest, with None."""
    shapes = _shapes(job.claim, block_size)
    placed = ((shape, at) for shape in shapes if (at := _place(shape, job.device, job.placement.taken)))
    return next(placed, (shapes[0], None))


def settings(job: Job[SumClaim]) -> list[Settings]:
    """Return block sizes that fit, the shallowest first, and each with fewer ancillas than the one before."""
    n = job.claim.n
    if n <= _SMALLEST_BLOCK:
        return [{}]
    sizes = {base << doublings for base in (2, 3) for doublings in range(n.bit_length())}
    shapes = [_shapes(job.claim, size)[0] for size in sizes if size < n and size * size <= 16 * n]
    shapes.sort(key=lambda shape: (_rank(shape), shape.block_size))
    kept: list[Shape] = []
    for best in shapes:
        if not kept or best.ancillas < kept[-1].ancillas:
            shape, at = _best_shape(job, best.block_size)
            kept += [shape] if at else []
    return [{"block_size": shape.block_size} for shape in kept or shapes[:1]]


def cost(job: Job[SumClaim], block_size: int = _SMALLEST_BLOCK) -> Cost:
    shape, _ = _best_shape(job, block_size)
    n, width, (full, left) = shape.n, shape.width, divmod(shape.n, block_size)
    chains, walkers = (
        sum(full * (a >= least) + (b >= least) for a, b in zip(halves(block_size), halves(left), strict=True))
        for least in (1, 2)
    )
    # For each token, a swept or a clean site takes two CNOTs, but the first of a chain takes one.
    each = 2 * (n - walkers) - chains + 2 * (shape.ancillas - width - 1)
    czs = (width + 1) * each + walkers * (width + 2 + width % 2) + 3 * width * (width + 3) // 2
    return Cost(shape.ancillas, _depth(shape), czs, czs).plus(turns(job.claim.tally, width, in_a_round=2))


def build(job: Job[SumClaim], block_size: int = _SMALLEST_BLOCK) -> Draft:
    shape, at = _best_shape(job, block_size)
    if at is None:
        raise NoRoom
    network = shape.network(at)
    return stages(network, job.claim).draft(network.layout(job.device))


METHOD = Method(
    "stream", cost, build, settings, ("block_size",), all_to_all=False, low_bits=True, outputs_in_a_row=True
)
