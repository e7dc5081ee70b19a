"""Inputs on both sides of each bound of some constraints. Random ones may never meet them all.

A bound shows only where the other constraints hold, so finding such an input is an integer program.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import optimize

from gridhwc.claims.claim import Constraint, summable
from gridhwc.claims.constraints import ConstraintClaim
from gridhwc.verification.task import Task
from gridhwc.verification.weights import Subsets

# Up to so many inputs, all their values are listed. Beyond, a solver visits at most so many nodes.
_MOST_LISTED, _MOST_NODES = 16, 200
# The solver works in floats, so it is believed that there is no solution only below this total weight.
_SURE_WEIGHT = 1 << 16
_MOST_CONSTRAINTS = 16
_INFEASIBLE = 2  # The solver's status.


def boundary_cases(
    task: Task, batches: Iterable[np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, str]:
    """Return values of the free wires that lie at the bounds, and any doubt that none meets them all."""
    claim = task.claim
    assert isinstance(claim, ConstraintClaim)
    rows = claim.constraints
    some, is_sure = _highest(claim.n, rows, [0] * claim.n)
    found = [some]
    for index in rng.permutation(len(rows))[:_MOST_CONSTRAINTS]:
        found += _beside_bounds(rows[index], [*rows[:index], *rows[index + 1 :]])
    inputs = [each for each in found if each is not None]
    cases = rng.random((len(task.free), len(inputs))) < 0.5
    cases[: claim.n] = np.reshape(inputs, (-1, claim.n)).T
    cases[claim.n : claim.n + claim.controlled] = True
    acting = (values[:, values[claim.n]] if claim.controlled else values for values in [cases, *batches])
    if is_sure or claim.bands is None or any(claim.holds(values).all(axis=0).any() for values in acting):
        return cases, ""
    return cases, (
        "No input that was tried meets every constraint, and a search could neither find one nor rule it "
        "out. Check the same design with fewer inputs or smaller weights."
    )


def _beside_bounds(constraint: Constraint, others: Sequence[Constraint]) -> Iterator[np.ndarray | None]:
    """Yield the inputs nearest to each bound, inside it and outside, among those that keep the others."""
    weights, least, most = constraint
    n, negated = len(weights), [-weight for weight in weights]
    for step in (least, None if most is None else most + 1):
        if step is None:
            continue
        yield _highest(n, [*others, Constraint(weights, None, step - 1)], weights)[0]
        yield _highest(n, [*others, Constraint(weights, step, None)], negated)[0]
        if n > _MOST_LISTED and abs(step) <= sum(map(abs, weights)):  # The solver is poor at subset sums.
            yield from Subsets(weights, deep=False).beside(step)


def _highest(n: int, rows: Sequence[Constraint], gains: Sequence[int]) -> tuple[np.ndarray | None, bool]:
    """Return inputs that keep the constraints and gain much, or None; and whether surely none keep them."""
    if n <= _MOST_LISTED:
        kept = (every := _every_input(n))[:, ConstraintClaim(((1, n),), tuple(rows)).holds(every).all(axis=0)]
        return (kept[:, np.argmax(summable(gains) @ kept)], False) if kept.size else (None, True)
    if (size := max(sum(map(abs, row.weights)) for row in rows)) > 1 << 53:
        return None, False
    lower = [-math.inf if row.least is None else max(-size, min(row.least, size + 1)) for row in rows]
    upper = [math.inf if row.most is None else min(size, max(row.most, -size - 1)) for row in rows]
    result = optimize.milp(
        -np.array(gains, dtype=float),
        constraints=(np.array([row.weights for row in rows], dtype=float), lower, upper),
        integrality=1,
        bounds=(0, 1),
        options={"node_limit": _MOST_NODES},
    )
    return None if result.x is None else result.x > 0.5, result.status == _INFEASIBLE and size < _SURE_WEIGHT


@functools.lru_cache(1)
def _every_input(n: int) -> np.ndarray:
    return np.asarray(np.arange(1 << n) >> np.arange(n)[:, None] & 1, dtype=bool)
