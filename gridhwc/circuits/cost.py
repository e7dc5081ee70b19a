"""The cost of a circuit that is not yet built, and the limit on what is."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from gridhwc.errors import GridhwcError, brief, problem

MAX_OPERATIONS = 5_000_000
# The cost of a large circuit, where it is not exact, is at most 15% high.
MOST_EXCESS = 1.15
# Our Toffolis are exact only up to a sign, which undoing them takes back.
T_OF_A_TOFFOLI = 4
# An exponent such as (3π/4)/π may be off by so many units in its last place.
_LAST_PLACES = 2


class TCost(NamedTuple):
    """The T gates, the most of them on one chain, and the Z rotations that are neither Clifford nor T."""

    t_count: int = 0
    t_depth: int = 0
    rotations: int = 0

    def then(self, *later: "TCost") -> "TCost":
        return TCost(*map(sum, zip(self, *later, strict=True)))

    def times(self, runs: int) -> "TCost":
        return TCost(*(runs * figure for figure in self))

    def within(self, depth: int) -> "TCost":
        """Return this cost with its T depth capped at `depth`."""
        return self._replace(t_depth=min(self.t_depth, depth))


def rounded(half_turns: Any, noise: float = 0) -> Any:
    """Reduce the angle modulo a turn, and snap it to an eighth of a turn if only rounding or noise is off."""
    if getattr(half_turns, "free_symbols", None):
        return half_turns
    turn = math.remainder(half_turns, 2)
    nearest = round(4 * turn) / 4
    return nearest if abs(turn - nearest) <= max(noise, _LAST_PLACES * math.ulp(half_turns)) else turn


def is_clifford(half_turns: Any) -> bool:
    return not getattr(half_turns, "free_symbols", None) and float(2 * half_turns).is_integer()


def is_t(half_turns: Any) -> bool:
    return is_clifford(2 * half_turns) and not is_clifford(half_turns)


def of_turns(turns: Iterable[tuple[Any, int]]) -> TCost:
    """Return the T cost of Z rotations, each given as its exponent and its number of repeats."""
    t_count = rotations = 0
    for half_turns, repeats in turns:
        if is_t(turn := rounded(half_turns)):
            t_count += repeats
        elif not is_clifford(turn):
            rotations += repeats
    return TCost(t_count, t_count, rotations)


def of_weights(tally: Iterable[tuple[int, int]], halvings: Sequence[int]) -> TCost:
    """Return the T cost of Z**(weight / 2**k) on each input, for each k of the `halvings`.

    Only the weight's lowest set bit matters. The depth counts the halvings that give any T gate.
    """
    lowest: Counter[int] = Counter()
    for weight, count in tally:
        lowest[weight & -weight] += count
    each = [of_turns((min(Fraction(bit, 1 << k), 1), n) for bit, n in lowest.items()) for k in halvings]
    return TCost().then(*(cost.within(1) for cost in each))


def of_any_turns(count: int) -> TCost:
    """Return an upper bound on the T cost of `count` Z rotations of unknown angles."""
    return TCost(count, count, count)


def of_toffolis(count: int, in_a_row: int) -> TCost:
    """Return the T cost of `count` Toffolis, of which at most `in_a_row` lie on one chain."""
    return TCost(T_OF_A_TOFFOLI * count, T_OF_A_TOFFOLI * min(count, in_a_row))


class Cost(NamedTuple):
    """The predicted cost of a circuit.

    Unless `exact`, `cz_depth` and `cz_count` are upper bounds and `operations` is a lower bound.

    `t_count`, `t_depth` and `rotations` are upper bounds on those of the circuit in Clifford+T gates.
    """

    ancillas: int
    cz_depth: int
    cz_count: int
    operations: int
    toffolis: int = 0
    exact: bool = False
    measurements: int = 0
    feedforward_rounds: int = 0
    t_count: int = 0
    t_depth: int = 0
    rotations: int = 0

    @property
    def t(self) -> TCost:
        return TCost(self.t_count, self.t_depth, self.rotations)

    def plus(self, *parts: TCost) -> "Cost":
        t_count, t_depth, rotations = self.t.then(*parts)
        return self._replace(t_count=t_count, t_depth=t_depth, rotations=rotations)


class TooLarge(GridhwcError):
    """The circuit is past max_operations, though another method's may not be."""


def require_size(operations: int, limit: int | None) -> None:
    if limit is not None and operations > limit:
        error = problem(
            "The circuit would be larger than max_operations allows.",
            "Ask for a smaller one, or raise max_operations: a million operations take up to 0.7 GB.",
            operations=f"at least {operations:,}" if operations < 10**18 else f"at least {brief(operations)}",
            max_operations=f"{limit:,}",
        )
        raise TooLarge(*error.args)
