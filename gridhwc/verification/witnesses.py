"""Inputs that make a function true, and false. A sample that has none would pass an empty circuit."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from gridhwc.claims.claim import Claim, sum_range
from gridhwc.claims.tables import IntervalTable
from gridhwc.verification.boundaries import boundary_cases
from gridhwc.verification.simulation.state import TOLERANCE
from gridhwc.verification.task import Task
from gridhwc.verification.weights import Subsets, Weights

# Where the sums are not all known, so many stretches of a table are searched, from the middle outwards.
_MOST_STRETCHES = 8


def witnesses(
    task: Task, weights: Weights, batches: Iterable[np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, str]:
    """Return inputs for each value that the batches never give a function, and the doubt that remains.

    That is "" if every value that was not found is known never to occur."""
    if task.claim.constraints:
        return boundary_cases(task, batches, rng)
    claim, subsets = task.claim, Subsets(task.claim.weights)
    cases, doubt = np.zeros((len(task.free), 0), dtype=bool), ""
    for row, value in _unseen(claim, batches):
        table = _table(claim, row)
        inputs, sure = _look_up(weights, table, value, rng) or _search(claim, subsets, table, value, rng)
        if inputs is not None:
            case = rng.random(len(task.free)) < 0.5
            case[: len(inputs) + claim.controlled] = [*inputs, *[True] * claim.controlled]
            cases = np.column_stack([cases, case])
        elif not sure:
            doubt = doubt or _doubt(claim, row, value)
    return cases, doubt


def _unseen(claim: Claim, batches: Iterable[np.ndarray]) -> list[tuple[int, bool]]:
    """Return each (function, value) that no case has while its control is on.

    A phase counts as one function, which is true where it differs from the phase of all zeros."""
    rows = 1 if claim.phase else len(claim.tables)
    unseen = [(row, value) for row in range(rows) for value in (True, False) if value or claim.tables]
    for values in batches:
        if not unseen:
            break
        inputs = values[: len(claim.weights) + claim.controlled]
        inputs = inputs[:, inputs[-1]] if claim.controlled else inputs
        if not inputs.size:
            continue
        if claim.angles:
            found = _differs_from_zeros(claim, claim.radians(inputs))[None]
        else:
            flips, signs = claim.effect(inputs)
            found = signs[None] if claim.phase else flips
        unseen = [(row, value) for row, value in unseen if value not in found[row]]
    return unseen


def _differs_from_zeros(claim: Claim, angles: np.ndarray) -> np.ndarray:
    zeros = np.zeros((len(claim.weights) + claim.controlled, 1), dtype=bool)
    return np.asarray(abs(np.exp(1j * angles) - np.exp(1j * claim.radians(zeros))) > TOLERANCE)


def _table(claim: Claim, row: int) -> np.ndarray | IntervalTable:
    if claim.angles:
        return _differs_from_zeros(claim, np.array(claim.angles, dtype=float))
    if isinstance(table := claim.tables[row], IntervalTable):
        return table
    return np.asarray(np.bitwise_xor.reduce(np.array(claim.tables if claim.phase else [table], dtype=bool)))


def _look_up(
    weights: Weights, table: np.ndarray | IntervalTable, value: bool, rng: np.random.Generator
) -> tuple[np.ndarray | None, bool] | None:
    """Answer as `_search` does, from the known sums. Return None if they do not settle it."""
    places = np.flatnonzero(table[weights.sums - weights.least] == value)
    if len(places):
        return weights.inputs_with(places[:1], rng)[:, 0], True
    return (None, True) if weights.complete else None


def _search(
    claim: Claim, subsets: Subsets, table: np.ndarray | IntervalTable, value: bool, rng: np.random.Generator
) -> tuple[np.ndarray | None, bool]:
    """Return inputs at which the table has the value, or None, and whether that answer is certain."""
    least, sure = sum_range(claim.weights)[0], True
    for count, (start, stop) in enumerate(_stretches(table, value, math.gcd(*claim.weights))):
        if count == _MOST_STRETCHES:
            return None, False
        if (inputs := subsets.within(least + start, least + stop, rng)) is not None:
            return inputs, True
        sure = subsets.exhaustive
    return None, sure


def _stretches(table: np.ndarray | IntervalTable, value: bool, unit: int) -> Iterator[tuple[int, int]]:
    """Yield each (start, stop) within which the table has the value at every multiple of `unit`."""
    if isinstance(table, IntervalTable):
        spans = [(table.start, table.stop)] if value else [(0, table.start), (table.stop, table.size)]
        yield from ((start, stop) for start, stop in spans if start + -start % unit < stop)
        return
    bounds = unit * np.flatnonzero(np.diff(table[::unit] == value, prepend=False, append=False)).reshape(
        -1, 2
    )
    for index in np.argsort(abs(bounds.sum(axis=1) - len(table)), kind="stable"):
        yield int(bounds[index, 0]), int(bounds[index, 1])


def _doubt(claim: Claim, row: int, value: bool) -> str:
    name = "the function" if claim.phase or len(claim.tables) == 1 else f"function {row + 1}"
    effect = "changes the phase" if claim.angles else f"makes {name} {str(value).lower()}"
    return (
        f"No input that was tried {effect}, and a search could neither find one nor rule it out. "
        "Check the same design with fewer inputs or smaller weights."
    )
