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


def beside(weights: np.ndarray, target: int) -> np.ndarray:
    """Two cases, as [input, case]: the nearest sum found below the target, and the nearest from it on."""
    sizes, negative = abs(weights), weights < 0
    # An input of negative weight is searched negated, which makes the least sum 0.
    rest = target - int(weights[negative].sum())
    order = np.argsort(sizes, kind="stable")
    light, heavy = np.split(order, [2 * (_LONG_HALF if weights.dtype == object else _HALF)])
    values, taken = np.zeros((len(weights), 2), dtype=bool), _greedy(sizes, heavy[::-1], rest)
    values[taken], rest = True, rest - int(sizes[taken].sum())
    halves = light[::2], light[1::2]
    left, right = (_sums(sizes[half]) for half in halves)
    ranks = np.argsort(right)
    places = np.searchsorted(right[ranks], rest - left)
    for case, sign in enumerate((-1, 1)):
        partners = ranks.take(places + case - 1, mode="clip")
        gaps = sign * (left + right[partners] - rest) - (sign < 0)
        best = int(np.argmin(np.where(gaps < 0, abs(gaps).max() + 1, gaps)))
        for half, mask in zip(halves, (best, partners[best]), strict=True):
            values[half, case] = mask >> np.arange(len(half)) & 1
    return values ^ negative[:, None]


class Subsets:
    """A longer search, for a sum in a given span. If it is `exhaustive`, it misses none."""

    def __init__(self, weights: Sequence[int], rng: np.random.Generator) -> None:
        signed, self._rng = summable(weights), rng
        self._sizes, self._negative = abs(signed), signed < 0
        order = np.argsort(self._sizes, kind="stable")[np.count_nonzero(signed == 0) :]
        light, self._heavy = np.split(
            order, [2 * (_LONG_HALF if signed.dtype == object else _HALF + _DEEPER)]
        )
        self._halves, self.exhaustive = (light[::2], light[1::2]), len(self._heavy) <= _TRIED

    def within(self, start: int, stop: int) -> np.ndarray | None:
        """Inputs whose sum is `start` or more, and below `stop`."""
        (left, left_masks), (right, right_masks) = self._sorted_sums
        target = start + int(self._sizes[self._negative].sum())
        for taken in self._settings(target):
            rest = target - int(self._sizes[taken].sum())
            partners = np.searchsorted(right, rest - left).clip(max=len(right) - 1)
            gaps = left + right[partners] - rest
            for best in np.flatnonzero((gaps >= 0) & (gaps < stop - start))[:1]:
                values = np.zeros(len(self._sizes), dtype=bool)
                values[taken] = True
                for half, mask in zip(
                    self._halves, (left_masks[best], right_masks[partners[best]]), strict=True
                ):
                    values[half] = mask >> np.arange(len(half)) & 1
                return np.asarray(values ^ self._negative)
        return None

    @functools.cached_property
    def _sorted_sums(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each half, its sums in order, and the mask of each."""
        sums = [_sums(self._sizes[half]) for half in self._halves]
        return [(each[masks], masks) for each, masks in zip(sums, map(np.argsort, sums), strict=True)]

    def _settings(self, target: int) -> Iterator[np.ndarray]:
        """The heavy inputs to set: in every way if they are few, or else greedily, in several orders."""
        heavy = self._heavy
        for index in range(1 << min(len(heavy), _TRIED)):
            if self.exhaustive:
                yield heavy[index >> np.arange(len(heavy)) & 1 == 1]
            else:
                yield _greedy(self._sizes, self._rng.permutation(heavy) if index else heavy[::-1], target)


def _greedy(sizes: np.ndarray, heavy: np.ndarray, rest: int) -> np.ndarray:
    """Those of the `heavy` inputs that leave of `rest` about half of what the other inputs can add up to."""
    later, taken = int(sizes.sum()), np.zeros(len(heavy), dtype=bool)
    middle = (later - int(sizes[heavy].sum())) // 2
    for index, size in enumerate(sizes[heavy].tolist()):
        later -= size
        if size <= rest - middle or rest > later:
            taken[index], rest = True, rest - size
    return np.asarray(heavy[taken])


def _sums(sizes: np.ndarray) -> np.ndarray:
    """The sum of each subset, indexed by its mask."""
    sums = np.zeros(1, dtype=sizes.dtype)
    for size in sizes:
        sums = np.concatenate([sums, sums + size])
    return sums
