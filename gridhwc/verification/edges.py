"""Inputs whose sums lie next to a given one, where the sums are too many to list.

That is the subset-sum problem. The heaviest inputs are set greedily, and the rest by meeting in the middle,
so the search is exact for up to 2 × `_HALF` inputs, and a good guess beyond.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from gridhwc.claims.claim import summable

# The inputs in each half of the search, for sums that fit a machine word and for longer ones.
_HALF, _LONG_HALF = 16, 11
# A search for a sum that must be found has so many more inputs in each half, and tries 2^_TRIED settings of
# the other inputs.
_DEEPER, _TRIED = 3, 6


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
