"""What a blueprint is asked for, and the cost that it answers with."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

Point: TypeAlias = tuple[int, int]

# Each weight with the number of inputs that have it, by rising weight.
Tally: TypeAlias = tuple[tuple[int, int], ...]


class Outline(NamedTuple):
    """Unless `exact`, `cz_depth` and `cz_count` are upper bounds and `operations` is a lower bound."""

    ancillas: int
    cz_depth: int
    cz_count: int
    operations: int
    toffolis: int = 0
    exact: bool = False
    measurements: int = 0
    feedforward_rounds: int = 0


def tally_of(weights: Iterable[int]) -> Tally:
    return tuple(sorted(Counter(weights).items()))


def size_of(tally: Tally) -> int:
    return sum(count for _, count in tally)


def width_of(tally: Tally) -> int:
    """The number of bits of the largest sum."""
    return sum(weight * count for weight, count in tally).bit_length()


def all_ones(tally: Tally) -> bool:
    return all(weight == 1 for weight, _ in tally)


def counted(tally: Iterable[tuple[int, int]]) -> Tally:
    """The inputs that add something."""
    return tuple((weight, count) for weight, count in tally if weight and count)


def set_bits(number: int) -> tuple[int, ...]:
    return tuple(bit for bit, digit in enumerate(reversed(bin(number))) if digit == "1")


def split(n: int, block_size: int) -> tuple[int, int]:
    """The size of the first block, which takes what is left over, and the number of full ones after it."""
    return (n - 1) % block_size + 1, (n - 1) // block_size


def diamond_radius(sites: int) -> int:
    """The least r for which the 2r(r + 1) + 1 sites within r steps of one are enough."""
    radius = max(0, math.isqrt(sites // 2) - 1)
    while 2 * radius * (radius + 1) + 1 < sites:
        radius += 1
    return radius
