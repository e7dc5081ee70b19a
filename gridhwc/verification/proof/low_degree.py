"""Decides a polynomial of low degree in the inputs, where the claim is quadratic in their sum.

Both sides are written as sums of products of variables, which is a canonical form modulo 2. A
product is 0 or 1, so the gaps between coefficients add up to a bound on the gap between the sides.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import ONE, TWO, Polynomial, bits, distance_from_zero
from gridhwc.verification.proof.sums import Part, SumFunction

_MOST_DEGREE = 3
"""Two inputs and a control."""

_Products = dict[tuple[int, ...], int]
"""A coefficient for each product of variables, which are listed highest first."""


def spread_by_degree(
    polynomial: Polynomial, want: SumFunction, slack: int, names: NamedBits, budget: Budget
) -> int | None:
    """Return a bound on how much polynomial - want varies, modulo 2, if one within the slack is found."""
    others = [i for i in want.weights if not names.inputs >> i & 1]
    weights = {i: w for i, w in sorted(want.weights.items(), reverse=True) if w and i not in others}
    if not weights or len(others) > 1 or any(mask & names.named for mask in polynomial):
        return None
    unit = math.gcd(*weights.values())
    weights = {i: w // unit for i, w in weights.items()}
    least, most = Part(unit, weights).bounds
    if 4 * (most - least) > budget.left or (products := _as_products(polynomial, budget)) is None:
        return None
    spread = 0
    for control in [[], others][: 1 + len(others)]:
        budget.spend(most - least + len(products))
        shift = sum(want.weights[i] for i in control)
        angles = [want.angle(unit * s + shift) - want.angle(0) for s in range(least, most + 1)]
        constant, linear, square, misfit = _fit(angles.__getitem__, least, most)
        gaps: _Products = defaultdict(int, {(): -constant})
        for product, coefficient in products.items():
            if control or not others or others[0] not in product:
                gaps[tuple(i for i in product if i not in control) if control else product] += coefficient
        for i, weight in weights.items():
            gaps[i,] -= linear * weight + square * weight**2
        if len(products) < len(weights) * 2 and len(weights) ** 2 * abs(square) < ONE >> 20:
            misfit += abs(square) * (most - least) ** 2  # This bounds all products of two at once.
        elif len(weights) ** 2 > budget.left:
            return None
        else:
            budget.spend(len(weights) ** 2 // 2)
            for i, j in itertools.combinations(weights, 2):
                gaps[i, j] -= 2 * square * weights[i] * weights[j]
        spread = max(spread, misfit + sum(map(distance_from_zero, gaps.values())))
    return spread if spread <= slack else None


def _as_products(polynomial: Polynomial, budget: Budget) -> _Products | None:
    """Expand each XOR as the sum, over its nonempty subsets T, of (-2)^(|T| - 1) * product of T."""
    products: _Products = defaultdict(int)
    for mask, coefficient in polynomial.items():
        variables = list(bits(mask))
        for degree in range(1, len(variables) + 1):
            if coefficient % TWO == 0:
                break
            if degree > _MOST_DEGREE or (count := math.comb(len(variables), degree)) > budget.left // 8:
                return None
            budget.spend(count)
            for product in itertools.combinations(variables, degree):
                products[product] += coefficient
            coefficient *= -2
    return products


def _fit(angle_at: Callable[[int], int], least: int, most: int) -> tuple[int, int, int, int]:
    """Return a, b, c and the farthest that a + bs + cs^2 is from angle_at(s - least), modulo 2."""
    a = b = c = 0

    def miss(s: int) -> int:
        return (angle_at(s - least) - a - b * s - c * s * s + ONE) % TWO - ONE

    # Neighbouring sums fix the whole turns, and distant ones then correct the rounding.
    for stride in (1, max(1, (most - least) // 2)):
        first, second = miss(least), miss(least + stride)
        third = miss(least + 2 * stride) if most - least > 1 else 2 * second - first
        curve = ((third - 2 * second + first + ONE) % TWO - ONE) // (2 * stride**2)
        slope = (second - first) // stride - curve * (2 * least + stride)
        a, b, c = a + first - slope * least - curve * least**2, b + slope, c + curve
    return a, b, c, max(abs(miss(s)) for s in range(least, most + 1))
