"""Exact angles that depend on Boolean variables.

A *mask* is an XOR of variables, held as an integer: bit k stands for variable k, and bit 0 for
the constant 1. A *world* gives each variable a value: bit k is set where variable k is 1.

A *polynomial* maps masks to coefficients, and means the sum of coefficient * (value of the mask).
Its constant is kept under the mask 1, and no other mask of it has bit 0. A coefficient is an
integer, with `ONE` to the half turn, so arithmetic is exact. "Modulo 2" means modulo a full turn.
"""

from collections.abc import Iterator

Mask = int
World = int
Polynomial = dict[Mask, int]

PRECISION = 80
ONE = 1 << PRECISION
HALF = ONE >> 1
TWO = ONE << 1


def bits(mask: Mask) -> Iterator[int]:
    """Yield the positions of the set bits, highest first."""
    while mask:
        position = mask.bit_length() - 1
        yield position
        mask ^= 1 << position


def odd(mask: int) -> int:
    """Return 1 if an odd number of bits are set, and 0 if not."""
    return mask.bit_count() & 1


def add(polynomial: Polynomial, mask: Mask, coefficient: int) -> None:
    """Add coefficient * mask in place, by the identity (1 XOR m) = 1 - m if the mask has bit 0."""
    if mask & 1 and mask > 1:
        polynomial[1] = polynomial.get(1, 0) + coefficient
        mask, coefficient = mask ^ 1, -coefficient
    if mask:
        polynomial[mask] = polynomial.get(mask, 0) + coefficient


def value_in(world: World, polynomial: Polynomial) -> int:
    """Return the polynomial's value in the world, less its constant."""
    return sum(c for mask, c in polynomial.items() if (mask & world).bit_count() & 1)


def split(polynomial: Polynomial) -> tuple[Polynomial, Mask]:
    """Return `fractions` and `whole`, with polynomial = constant + fractions + whole modulo 2.

    The coefficients of `fractions` lie strictly between 0 and 1. The whole parts merge into one
    mask, because a + b = a XOR b modulo 2.
    """
    fractions, whole = {}, 0
    for mask, coefficient in polynomial.items():
        if mask > 1:
            if coefficient & ONE:
                whole ^= mask
            if fraction := coefficient & (ONE - 1):
                fractions[mask] = fraction
    return fractions, whole


def tidy(polynomial: Polynomial) -> Polynomial:
    """Return the polynomial modulo 2, without its constant and its zero terms."""
    fractions, whole = split(polynomial)
    add(fractions, whole, ONE)
    return fractions


def distance_from_zero(angle: int) -> int:
    """Return how far the angle is from a whole number of full turns."""
    return abs((angle + ONE) % TWO - ONE)
