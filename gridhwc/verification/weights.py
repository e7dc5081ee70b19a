"""The weights that a claim's inputs can add up to, and basis states that have each of them."""

import functools
from collections import Counter
from collections.abc import Iterable

import numpy as np

from gridhwc.claims.claim import sum_range, summable
from gridhwc.claims.tables import IntervalTable
from gridhwc.verification.edges import Subsets
from gridhwc.verification.task import Task

# The search for sums stops at this many of them, or once it has added up this many pairs.
_MOST_SUMS, _MOST_ADDITIONS = 1 << 20, 1 << 27
# How much slower sums are when they outgrow a machine word, and the most binary digits that are listed.
_LONG_NUMBER, _MOST_DIGITS = 16, 1 << 28
# Where the sums are not all known, so many of a function's changes are searched for.
_MOST_STEPS = 16


class Weights:
    """Finds the sums that a claim's inputs can have. `sums` lists them in order: all, if `complete`.

    Inputs of equal weight are taken in bundles of 1, 2, 4, … and the rest, which make up any number of them.
    """

    def __init__(self, task: Task) -> None:
        self._task, weights = task, task.claim.weights
        self._weights = summable(weights)
        self._bundles = [(w, size) for w, count in sorted(Counter(weights).items()) for size in _split(count)]
        self.sums = np.zeros(1, dtype=self._weights.dtype)
        self._born = np.array([-1])  # For each sum, the first bundle with which it is reached.
        self.least, greatest = sum_range(weights)
        most = min(_MOST_SUMS, _MOST_DIGITS // (1 + (greatest - self.least).bit_length()))
        self.complete, additions = False, 0
        for index, (weight, size) in enumerate(self._bundles):
            additions += len(self.sums) * (_LONG_NUMBER if self.sums.dtype == object else 1)
            larger = self.sums + weight * size
            places = np.searchsorted(self.sums, larger)
            new = self.sums.take(places, mode="clip") != larger
            self.sums = np.insert(self.sums, places[new], larger[new])
            self._born = np.insert(self._born, places[new], index)
            if len(self.sums) > most or additions > _MOST_ADDITIONS:
                return
        self.complete = True

    def agenda(self, rng: np.random.Generator) -> np.ndarray:
        """Return the cases to try, in order, each as 2·(the weight's index in `sums`) + the control bit.

        Those come first where a function changes, and then where a carry runs far. Where the sums are not all
        known, the places are in `_edges` instead, and random inputs do the rest."""
        sums, claim = self.sums, self._task.claim
        order = np.arange(0 if self.complete else self._edges.shape[1])
        if self.complete:
            places = sums - sums[0]
            changing, carrying = np.zeros(len(sums), dtype=bool), (places == 0) | (sums == sums[-1])
            for each in (sums, places):
                carrying |= (each & (each + 1) == 0) | (each & (each - 1) == 0)
            for table in claim.tables:
                values = (
                    table[places] if isinstance(table, IntervalTable) else np.array(table, dtype=bool)[places]
                )
                jumps = np.flatnonzero(np.diff(values.astype(bool)))
                changing[jumps] = changing[jumps + 1] = True
            groups = changing, carrying & ~changing, ~(carrying | changing)
            order = np.concatenate([rng.permutation(np.flatnonzero(group)) for group in groups])
        return np.ravel(2 * order[:, None] + np.arange(1 + claim.controlled))

    @functools.cached_property
    def _edges(self) -> np.ndarray:
        """Inputs, as [input, case], on both sides of each change in a function or in a sum's sign."""
        claim = self._task.claim
        least, greatest = sum_range(claim.weights)
        steps = {0} if claim.counts else set()
        for table in claim.tables:
            jumps = (
                (table.start, table.stop)
                if isinstance(table, IntervalTable)
                else np.flatnonzero(np.diff(table)) + 1
            )
            steps.update(least + int(jump) for jump in jumps)
        inside = sorted(step for step in steps if least < step <= greatest)
        spread = inside[:: -(-len(inside) // _MOST_STEPS) or 1]
        search = Subsets(claim.weights, deep=False)
        cases = [case for step in spread for side in (0, -1) for case in search.beside(step + side)]
        return np.column_stack([np.zeros((len(self._weights), 0), dtype=bool), *cases])

    def cases(self, entries: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return random values of the free wires, one case for each of these entries of the agenda."""
        values = rng.random((len(self._task.free), len(entries))) < 0.5
        if not len(entries):
            return values
        if self._task.claim.controlled:
            values[len(self._weights)] = entries % 2
        places = entries // 2
        values[: len(self._weights)] = (
            self.inputs_with(places, rng) if self.complete else self._edges[:, places]
        )
        return values

    def inputs_with(self, places: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return random inputs, as [input, case], that add up to the `sums` at these indices."""
        values = rng.random((len(self._weights), len(places))) < 0.5
        rest, counts = self.sums[places], dict[int, np.ndarray]()
        for index, (weight, size) in reversed(list(enumerate(self._bundles))):
            taken = size * (self._born[np.searchsorted(self.sums, rest)] == index)
            rest = rest - taken.astype(rest.dtype) * weight
            counts[weight] = counts.get(weight, 0) + taken
        for weight, count in counts.items():
            if weight:
                wires = np.flatnonzero(self._weights == weight)
                values[wires] = rng.permuted(np.arange(len(wires))[:, None] < count, axis=0)
        return values

    def tried(self, batches: Iterable[np.ndarray]) -> int:
        """Count the sums that the cases have. With a control, a sum counts if it is met both on and off."""
        n, controlled = len(self._weights), self._task.claim.controlled
        on, off = set[int](), set[int]()
        for values in batches:
            sums = self._weights @ values[:n]
            on.update((sums[values[n]] if controlled else sums).tolist())
            off.update((sums[~values[n]] if controlled else sums).tolist())
        return len(on & off)


def _split(count: int) -> list[int]:
    """Split `count` into 1, 2, 4, … and the rest."""
    powers = [1 << k for k in range((count + 1).bit_length() - 1)]
    return powers + [count - sum(powers)] * (count > sum(powers))
