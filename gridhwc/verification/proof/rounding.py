"""Reading angles as integers, and keeping the account of every rounding.

Changing one rotation by d half turns moves the whole circuit by at most π·d in operator norm, and
such moves add up. So the proof is exact for a nearby circuit, whose distance is at most `bound`.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from gridhwc.verification.proof.polynomials import HALF, ONE, Polynomial

TOLERANCE = 1e-8
"""There is no proof if the bound is larger than this."""

SPARE_BITS = 8
"""An angle is read with so many zero bits at its end, so that the rules can halve it exactly."""

# An angle within 2^-38 half turns of a multiple of 2^-24 is taken for that multiple.
_GRID_BITS, _REACH_BITS = 24, 38
# A finer grid, for a sum of many bits, draws in only the angles within 2^-6 of its spacing.
_SHARE_BITS = 6
_T_ANGLE = HALF // 2


def units(half_turns: float | Fraction) -> int:
    """Return the angle as an integer. It is short of the truth by less than 2^SPARE_BITS."""
    top, bottom = half_turns.as_integer_ratio()
    return top * (ONE >> SPARE_BITS) // bottom << SPARE_BITS


class Rounding:
    """Moves angles onto round ones, and adds up the moves. `sum_bits` is the width of the claim's sum."""

    def __init__(self, sum_bits: int = 0) -> None:
        self.grid = max(ONE >> max(_GRID_BITS, sum_bits + 2), 1 << SPARE_BITS)
        self.reach = min(ONE >> _REACH_BITS, self.grid >> _SHARE_BITS)
        self.total = 0

    @property
    def bound(self) -> float:
        return math.pi * self.total / ONE

    def charge(self, angle: int) -> None:
        self.total += abs(angle)

    def charge_distance(self, distance: float) -> None:
        """Add a distance in operator norm."""
        self.total += math.ceil(distance / 3 * ONE)

    def snap(self, angle: int) -> int:
        """Return the nearest round angle if it is within reach, and otherwise the angle itself."""
        move = (angle + self.reach) % self.grid - self.reach
        if not move or move > self.reach:
            return angle
        self.total += abs(move)
        return angle - move

    def levelled(self, polynomial: Polynomial) -> Polynomial:
        """Return the polynomial with coefficients made equal where, modulo 1/2, they nearly are.

        Those that are nearly twice another are made exactly so.
        """
        levelled, met = {}, dict[int, int]()
        for mask, coefficient in polynomial.items():
            if (coefficient := self.snap(coefficient)) % self.grid:
                rest = coefficient % HALF
                cell = rest // self.reach
                near = met.get(cell - 1) or met.get(cell + 1) or met.setdefault(cell, rest)
                self.charge(near - rest)
                coefficient += near - rest
            if coefficient:
                levelled[mask] = coefficient
        moves = self._doubling_moves(met.values())
        for mask, coefficient in levelled.items():
            self.charge(move := moves.get(coefficient % _T_ANGLE, 0))
            levelled[mask] += move
        return levelled

    def _doubling_moves(self, angles: Iterable[int]) -> dict[int, int]:
        """Return a small move for each angle that is nearly twice another, but for T gates, to make it so.

        A phase that is linear in a sum turns each bit of the sum by twice the angle of the bit below.
        """
        met = {angle % _T_ANGLE // self.reach: angle % _T_ANGLE for angle in angles}

        def near(angle: int) -> int | None:
            cell = angle % _T_ANGLE // self.reach
            return met.get(cell) or met.get(cell - 1) or met.get(cell + 1)

        moves: dict[int, int] = {}
        for angle in sorted(set(met.values()) - {near(2 * each) for each in met.values()}):
            while (twice := near(angle := 2 * angle % _T_ANGLE)) and twice not in moves:
                moves[twice] = angle - twice
        return moves
