"""Decides a polynomial whose masks are all XORs of a few, by trying each value of those few."""

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.polynomials import TWO, Mask, Polynomial

_MOST_MASKS = 14


def vanishes_on_few_masks(polynomial: Polynomial, budget: Budget) -> bool:
    """Return True if the polynomial is constant modulo 2 whatever its masks mean. False says nothing."""
    basis: dict[int, tuple[Mask, int]] = {}  # By its highest variable: a mask, and its own bit of an index.
    terms = []
    for mask, coefficient in polynomial.items():
        rest, index = mask, 0
        while rest:
            known, bit = basis.setdefault(rest.bit_length(), (rest, 1 << len(basis)))
            rest, index = rest ^ known, index ^ bit
        if len(basis) > _MOST_MASKS:
            return False
        terms.append((index, coefficient))
    if len(terms) <= len(basis):
        return False
    budget.spend(len(basis) << len(basis) >> 1)
    table = [0] * (1 << len(basis))
    for index, coefficient in terms:
        table[index] += coefficient
    for _ in basis:  # The Walsh transform gives the sum of coefficient * (−1)^mask, for each value.
        pairs = list(zip(table[::2], table[1::2], strict=True))
        table = [a + b for a, b in pairs] + [a - b for a, b in pairs]
    return not any((table[0] - signed) // 2 % TWO for signed in table)
