"""The weights of a sum, counted by value, so that there may be any number of them."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

# Each weight with the number of inputs that have it, by rising weight.
Tally: TypeAlias = tuple[tuple[int, int], ...]
# The weights in order, each with the number of times that it comes in a row.
Runs: TypeAlias = tuple[tuple[int, int], ...]


def runs_of(weights: Iterable[int]) -> Runs:
    """Return the weights in order, run-length encoded as (weight, repeats)."""
    return tuple((weight, len(list(run))) for weight, run in itertools.groupby(weights))


def without_signs(runs: Runs) -> Runs:
    by_size = itertools.groupby(runs, key=lambda run: abs(run[0]))
    return tuple((weight, sum(count for _, count in group)) for weight, group in by_size)


def tally_of(runs: Iterable[tuple[int, int]]) -> Tally:
    counts: Counter[int] = Counter()
    for weight, count in runs:
        counts[weight] += count
    return tuple(sorted((+counts).items()))


def size_of(tally: Tally) -> int:
    return sum(count for _, count in tally)


def width_of(tally: Tally) -> int:
    """Return the number of bits of the largest sum."""
    return sum(weight * count for weight, count in tally).bit_length()


def most_sums(runs: Runs) -> int:
    """Return a bound on the number of different sums."""
    tally = nonzero_weights(tally_of(without_signs(runs)))
    spread = sum(weight * count for weight, count in tally) // (math.gcd(*dict(tally)) or 1)
    return min(spread + 1, math.prod(count + 1 for _, count in tally[: spread.bit_length()]))


def reachable(runs: Runs) -> np.ndarray:
    """Return the sums that can occur, each less the least one, in rising order."""
    tally = nonzero_weights(tally_of(without_signs(runs)))
    unit = math.gcd(*dict(tally)) or 1
    # Parts of 1, 2, 4, … inputs, and the rest, add up to any number of them.
    parts = [
        weight // unit * min(1 << doubling, repeats + 1 - (1 << doubling))
        for weight, repeats in tally
        for doubling in range(repeats.bit_length())
    ]
    if most_sums(runs) <= sum(parts):  # They are scattered, so a list is shorter than a bit for each number.
        sums = np.zeros(1, dtype=np.int64)
        for part in parts:
            sums = np.sort(np.concatenate([sums, sums + part]), kind="stable")
            sums = sums[np.diff(sums, prepend=-1) > 0]
        return sums * unit
    reached = 1
    for part in parts:
        reached |= reached << part
    packed = np.frombuffer(reached.to_bytes(reached.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little")) * unit


def all_ones(tally: Tally) -> bool:
    return all(weight == 1 for weight, _ in tally)


def nonzero_weights(tally: Iterable[tuple[int, int]]) -> Tally:
    """Return the tally without the inputs that add nothing."""
    return tuple((weight, count) for weight, count in tally if weight and count)


def lowest_set_bit(number: int) -> int:
    return (number & -number).bit_length() - 1


def set_bits(number: int) -> tuple[int, ...]:
    return tuple(bit for bit, digit in enumerate(reversed(bin(number))) if digit == "1")
