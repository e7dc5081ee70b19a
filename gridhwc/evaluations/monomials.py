"""The evaluation `monomials`: on the grid, the function's monomials in a rectangle of borrowed sites.

Zi et al., Lemma 5.5. With the method `blocked`, this is their Theorem 5.7 on the grid.
"""

import functools
import itertools
import math

import cirq
import numpy as np

from gridhwc.circuits.stages import Stage
from gridhwc.claims import tables
from gridhwc.claims.effects import move
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.counters.draft import compute_uncompute, require_uncut
from gridhwc.counters.method import Candidate, Corner, counting_job
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.evaluations.counted import Counted, Evaluated, around_counter, evaluating
from gridhwc.evaluations.ends import ControlAndTargets
from gridhwc.gadgets import monomials
from gridhwc.gadgets.monomials import Rectangle
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Patch
from gridhwc.layout.moving import arrange, gather, moved
from gridhwc.layout.patch import joined

# Each top bit that is split off doubles the passes. With too few low bits, `compact` is better.
_MOST_SPLIT, _FEWEST_LOW_BITS = 4, 3


def candidate(job: Job[PredicateClaim], counter: Candidate | None) -> Candidate | None:
    oracle, bits = job.claim, job.claim.sum_bits
    if counter is None or counter.method.room is None or job.device.all_to_all:
        return None
    rows, columns = counter.method.room(counting_job(job), **counter.settings)
    if not (shape := _rectangle_in(rows, columns, bits, dock=bits + job.claim.end_count)):
        return None
    values = tables.padded(oracle.values, bits)
    cost = monomials.cost(values, oracle, shape, distance=(shape.rows + columns) // 2)
    evaluate = functools.partial(_evaluate, values, shape, counter.method.corner)
    return around_counter(job, counter, "monomials", cost, evaluate, bits)


def _rectangle_in(rows: int, span: int, bits: int, dock: int) -> Rectangle | None:
    """Return the largest, then squarest, rectangle that fits in rows × span with its dock, or None."""
    free = rows - math.ceil(dock / max(1, span))
    fits = itertools.product(range(max(0, free).bit_length()), range(max(0, span).bit_length()))
    sizes = [(a, b) for a, b in fits if max(_FEWEST_LOW_BITS, bits - _MOST_SPLIT) <= a + b <= bits]
    if not sizes:
        return None
    a, b = max(sizes, key=lambda size: (sum(size), -max(size)))
    return Rectangle(1 << a, 1 << b, span)


def _evaluate(values: np.ndarray, shape: Rectangle, corner: Corner, counted: Counted) -> Evaluated:
    """Lay the rectangle on the counter's own sites, bring the register to its dock, and evaluate there."""
    register, ends, layout, device = counted.register, counted.ends, counted.layout, counted.layout.device
    tokens = monomials.dock_order(shape, register, ends.sites)
    above = -min(row for row, _ in shape.dock(len(tokens)))
    rows, cols = zip(*map(position, layout.sites), strict=True)
    if corner is Corner.MIDDLE:
        top = (min(rows) + max(rows) - shape.rows + above + 1) // 2
        left = (min(cols) + max(cols) - shape.span + 1) // 2
    else:
        top = min(rows) + above if corner is Corner.NORTH_WEST else max(rows) + 1 - shape.rows
        left = min(cols)

    def at(point: tuple[int, int]) -> Site:
        return Site(top + point[0], left + point[1])

    dock, area = list(map(at, shape.dock(len(tokens)))), Site.rect(shape.rows, shape.columns, top, left)
    covered = {*dock, *area}
    if any(site not in device for site in covered):
        raise NoRoom
    require_uncut(covered, device)
    swaps = gather(joined({*layout.sites, *tokens, *covered}, device), tokens, dock[::-1])
    swaps += arrange(dict(zip(moved(tokens, swaps), dock, strict=True)), device)
    operations = monomials.evaluate(values, shape, len(ends.targets), ends.control is not None, at, device)
    docked = ControlAndTargets(
        ends.control and moved([ends.control], swaps)[0], tuple(moved(ends.targets, swaps))
    )
    stages = compute_uncompute(
        [Stage("bring the weight to the monomials", [cirq.SWAP(*swap) for swap in swaps], [move(swaps)])],
        evaluating(operations, values, moved(register, swaps), docked),
    )
    name = "monomials: products of the bits of the sum"
    return Evaluated(stages, (Patch(area, device, root=area[0], name=name),))
