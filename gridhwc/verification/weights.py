"""The weights that a claim's inputs can add up to, and basis states that have each of them.

Where the sums are too many to list, finding inputs near a given sum is the subset-sum problem. The heaviest
inputs are set greedily, and the rest by meeting in the middle, so the search is exact for up to 2 × `_HALF`
inputs, and a good guess beyond.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gridhwc.claims.claim import sum_range, summable
from gridhwc.claims.tables import IntervalTable
from gridhwc.verification.task import Task

# The search for sums stops at this many of them, or once it has added up this many pairs.
_MOST_SUMS, _MOST_ADDITIONS = 1 << 20, 1 << 27
# How much slower sums are when they outgrow a machine word, and the most binary digits that are listed.
_LONG_NUMBER, _MOST_DIGITS = 16, 1 << 28
# Where the sums are not all known, so many of a function's changes are searched for.
_MOST_STEPS = 16
# The inputs in each half of the search, for sums that fit a machine word and for longer ones.
_HALF, _LONG_HALF = 16, 11
# A search for a sum that must be found has so many more inputs in each half, and tries 2^_TRIED settings of
# the other inputs.
_DEEPER, _TRIED = 3, 6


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


class Subsets:
    """Searches for inputs whose weights have a given sum. A `deep` search takes more inputs in each half.

    If it is `exhaustive`, `within` misses no sum."""

    def __init__(self, weights: Sequence[int], deep: bool = True) -> None:
        signed = summable(weights)
        self._sizes, self._negative = abs(signed), signed < 0
        # An input of negative weight is searched negated, which makes the least sum 0.
        self._shift = int(self._sizes[self._negative].sum())
        order = np.argsort(self._sizes, kind="stable")[np.count_nonzero(signed == 0) :]
        half = _LONG_HALF if signed.dtype == object else _HALF + _DEEPER * deep
        light, self._heavy = np.split(order, [2 * half])
        self._halves, self.exhaustive = (light[::2], light[1::2]), len(self._heavy) <= _TRIED

    def beside(self, target: int) -> Iterator[np.ndarray]:
        """Yield the inputs with the nearest sum found below `target`, then the nearest at or above it."""
        taken = _greedy(self._sizes, self._heavy[::-1], target + self._shift)
        for below in (True, False):
            partners, excess = self._meet(taken, target, below)
            gaps = -excess - 1 if below else excess
            best = int(np.argmin(np.where(gaps < 0, abs(gaps).max() + 1, gaps)))
            yield self._inputs(taken, best, partners[best])

    def within(self, start: int, stop: int, rng: np.random.Generator) -> np.ndarray | None:
        """Return inputs whose sum is in range(start, stop), or None if none are found."""
        for taken in self._settings(start + self._shift, rng):
            partners, excess = self._meet(taken, start)
            for best in np.flatnonzero((excess >= 0) & (excess < stop - start))[:1]:
                return self._inputs(taken, best, partners[best])
        return None

    def _meet(self, taken: np.ndarray, target: int, below: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Pair each sum of the left half with the right one that just reaches `target`, or stays just below.

        Return the index of each partner, and by how much each total, with `taken`, exceeds the target."""
        (left, _), (right, _) = self._sorted_sums
        rest = target + self._shift - int(self._sizes[taken].sum())
        partners = (np.searchsorted(right, rest - left) - below).clip(0, len(right) - 1)
        return partners, left + right[partners] - rest

    def _inputs(self, taken: np.ndarray, *indices: int) -> np.ndarray:
        """Return every input's bit, given the heavy inputs that are set and the index of each half's sum."""
        values = np.zeros(len(self._sizes), dtype=bool)
        values[taken] = True
        for half, (_, masks), index in zip(self._halves, self._sorted_sums, indices, strict=True):
            values[half] = masks[index] >> np.arange(len(half)) & 1
        return np.asarray(values ^ self._negative)

    @functools.cached_property
    def _sorted_sums(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each half, its subset sums in order, and the bit mask of each subset."""
        sums = [_subset_sums(self._sizes[half]) for half in self._halves]
        return [(each[masks], masks) for each, masks in zip(sums, map(np.argsort, sums), strict=True)]

    def _settings(self, target: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Yield sets of heavy inputs to try: all sets if they are few, or else greedy ones."""
        heavy = self._heavy
        for index in range(1 << min(len(heavy), _TRIED)):
            if self.exhaustive:
                yield heavy[index >> np.arange(len(heavy)) & 1 == 1]
            else:
                yield _greedy(self._sizes, rng.permutation(heavy) if index else heavy[::-1], target)


def _greedy(sizes: np.ndarray, heavy: np.ndarray, rest: int) -> np.ndarray:
    """Choose `heavy` inputs so that what is left of `rest` is about half the sum of the light ones."""
    later, taken = int(sizes.sum()), np.zeros(len(heavy), dtype=bool)
    middle = (later - int(sizes[heavy].sum())) // 2
    for index, size in enumerate(sizes[heavy].tolist()):
        later -= size
        if size <= rest - middle or rest > later:
            taken[index], rest = True, rest - size
    return np.asarray(heavy[taken])


def _subset_sums(sizes: np.ndarray) -> np.ndarray:
    """Return the sum of each subset, indexed by its bit mask."""
    sums = np.zeros(1, dtype=sizes.dtype)
    for size in sizes:
        sums = np.concatenate([sums, sums + size])
    return sums
