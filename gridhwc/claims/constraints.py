"""The claim of an oracle for several linear constraints on the same inputs."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self, TypeAlias, cast

import numpy as np

from gridhwc.claims.claim import Claim, Constraint, sum_range, summable
from gridhwc.claims.functions import LONGEST_LISTED
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tables import IntervalTable, Table
from gridhwc.claims.tally import runs_of
from gridhwc.errors import GridhwcError, brief, listed, plural, problem, whole_number

# A list of (weights, least, most), or SciPy's LinearConstraint, or a list of those.
ConstraintsLike: TypeAlias = Any

# On more sums than this, a table of a two-sided constraint is far dearer than comparing.
_LONGEST_TWO_SIDED = 1 << 10
_EXAMPLE = "[([3, 1, 4], None, 5), ([1, 1, 0], 1, 1)]"


class Band(NamedTuple):
    """A constraint as low ≤ S ≤ high, where S runs from 0 to `top`.

    An input of negative weight adds the size of that weight to S where the input is 0.
    """

    weights: tuple[int, ...]
    low: int
    high: int

    @classmethod
    def of(cls, constraint: Constraint) -> Self:
        weights, least, most = constraint
        lowest, highest = sum_range(weights)
        low = lowest if least is None else max(least, lowest)
        return cls(weights, low - lowest, (highest if most is None else min(most, highest)) - lowest)

    @property
    def top(self) -> int:
        return sum(map(abs, self.weights))

    @property
    def always_holds(self) -> bool:
        return self.low <= 0 and self.high >= self.top

    @property
    def is_two_sided(self) -> bool:
        return 0 < self.low < self.high < self.top

    @property
    def pattern(self) -> dict[int, bool]:
        """If only the least sum serves, or only the greatest, the value that this gives each input."""
        if self.high > 0 and self.low < self.top:
            return {}
        return {index: (weight > 0) == (self.low > 0) for index, weight in enumerate(self.weights) if weight}

    def mirrored(self) -> "Band":
        """Return the same constraint, as one on top − S."""
        return Band(tuple(-weight for weight in self.weights), self.top - self.high, self.top - self.low)

    def divided(self) -> "Band":
        """Return the same constraint, with no factor common to its weights."""
        unit = math.gcd(*self.weights) or 1
        return Band(tuple(weight // unit for weight in self.weights), -(-self.low // unit), self.high // unit)

    def clipped(self) -> "Band":
        """Return the same constraint, with each weight that alone decides it made as small as still does."""
        is_open = self.high == self.top
        cap = self.low if is_open else self.high + 1
        weights = tuple(max(-cap, min(weight, cap)) for weight in self.weights)
        return Band(weights, self.low, sum(map(abs, weights)) if is_open else self.high)


@dataclasses.dataclass(frozen=True, repr=False)
class ConstraintClaim(Claim):
    """One target or, with `phase`, the sign is flipped where all the `constraints` hold.

    Each constraint has weights of its own. The claim's `weights` are all 1, and only number the inputs.
    """

    constraints: tuple[Constraint, ...] = ()
    phase: bool = False
    controlled: bool = False

    output_rule = "one target, or none with phase=True"

    @property
    def width(self) -> int:
        return int(not self.phase)

    @property
    def sum_bits(self) -> int:
        return max((band.top.bit_length() for band in self.bands or ()), default=0)

    @functools.cached_property
    def bands(self) -> tuple[Band, ...] | None:
        """The constraints that matter, with the smallest weights found, or None if they plainly conflict.

        Constraints on the same sum become one, so that it is counted once.
        """
        merged: dict[tuple[int, ...], Band] = {}
        for constraint in self.constraints:
            band = Band.of(constraint).divided()
            band = max(band, band.mirrored())
            _, low, high = merged.get(band.weights, band)
            merged[band.weights] = Band(band.weights, max(low, band.low), min(high, band.high))
        bands = []
        for band in merged.values():
            for _side in range(2):
                band = band.clipped().divided().mirrored() if band.low <= band.high else band
            if band.low > band.high:
                return None
            bands.append(band)
        fixed = {item for band in bands for item in band.pattern.items()}
        if len(dict(fixed)) < len(fixed):
            return None
        return tuple(band for band in dict.fromkeys(bands) if not band.always_holds)

    @functools.cached_property
    def predicates(self) -> list[PredicateClaim]:
        """If at most one sum matters, the same oracle as a function of it: simplified, and as given."""
        bands = self.bands
        if not bands:
            always = (int(bands is not None),) * (self.n + 1)
            return [PredicateClaim(self.runs, (always,), self.phase, self.controlled)]
        if len(bands) > 1:
            return []
        found, given = [], [Band.of(self.constraints[0])] * (len(self.constraints) == 1)
        # A band and its mirror image differ only by X gates.
        for band in {max(band, band.mirrored()): band for band in (*bands, *given)}.values():
            table: Table | IntervalTable = IntervalTable(band.top + 1, band.low, band.high + 1)
            if band.top < (_LONGEST_TWO_SIDED if band.is_two_sided else LONGEST_LISTED):
                table = tuple(int(band.low <= total <= band.high) for total in range(band.top + 1))
            elif band.is_two_sided:
                continue
            found.append(PredicateClaim(runs_of(band.weights), (table,), self.phase, self.controlled))
        return found

    def holds(self, inputs: np.ndarray) -> np.ndarray:
        """Return whether each constraint holds, as [constraint, case], for the bits `inputs[i, case]`."""
        found = np.ones((len(self.constraints), inputs.shape[1]), dtype=bool)
        for row, (weights, least, most) in zip(found, self.constraints, strict=True):
            sums = summable(weights) @ inputs[: self.n]
            row &= (least is None or sums >= least) & (most is None or sums <= most)
        return found

    def effect(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        met = np.asarray(self.holds(inputs).all(axis=0) & (inputs[-1] if self.controlled else True))
        return (met[None][:0], met) if self.phase else (met[None], np.zeros_like(met))

    def likely_slips(self) -> Iterator[str]:
        alone = [Band.of(constraint).divided() for constraint in self.constraints]
        if self.bands is None:
            broken = [f"Constraint {i} never holds" for i, band in enumerate(alone) if band.low > band.high]
            yield f"{broken[0] if broken else 'The constraints never all hold'}, so the oracle does nothing."
        elif not self.bands:
            yield "Every constraint always holds, so the oracle ignores its inputs."

    def __str__(self) -> str:
        kind = f"{'controlled ' * self.controlled}{'phase ' * self.phase}oracle"
        return f"{kind} for {plural(len(self.constraints), 'constraint')} on {plural(self.n, 'input')}"


def checked_constraints(given: ConstraintsLike, n: int) -> tuple[Constraint, ...]:
    """Return a caller's constraints on n inputs, with whole numbers for bounds and None for open ones."""
    items = [given] if _is_scipy(given) else listed(given, "the constraints", _EXAMPLE)
    if len(items) == 3 and all(isinstance(bound, numbers.Real | None) for bound in items[1:]):
        items = [items]  # One constraint may stand for a list of one.
    rows = [row for item in items for row in (_rows_of_scipy(item) if _is_scipy(item) else [item])]
    if not rows:
        raise problem("There are no constraints.", f"Pass at least one, as in {_EXAMPLE}.")
    return tuple(_checked_row(row, f"constraint {index}", n) for index, row in enumerate(rows))


def mixed_with_constraints() -> GridhwcError:
    headline = "Constraints have their own weights, and no function or angle."
    return problem(headline, "Pass the constraints alone, or leave them out.")


def _is_scipy(given: object) -> bool:
    return all(hasattr(given, name) for name in ("A", "lb", "ub"))


def _rows_of_scipy(given: Any) -> Iterator[tuple[Any, ...]]:
    matrix = np.atleast_2d(given.A.toarray() if hasattr(given.A, "toarray") else given.A)
    bounds = (np.broadcast_to(bound, len(matrix)).tolist() for bound in (given.lb, given.ub))
    return zip(matrix.tolist(), *bounds, strict=True)


def _checked_row(row: object, name: str, n: int) -> Constraint:
    if isinstance(row, str) or not isinstance(row, Sequence) or len(row) != 3:
        headline = f"{name.capitalize()} must be (weights, least, most)."
        raise problem(headline, f"Pass a list such as {_EXAMPLE}.", given=brief(row))
    weights = listed(row[0], f"the weights of {name}", "[3, 1, 4]")
    if len(weights) != n:
        headline, way_out = f"Each input needs one weight in {name}.", "Give 0 to those that it leaves out."
        raise problem(headline, way_out, inputs=n, weights=len(weights))
    whole = tuple(_weight(weight, f"Weight {index} of {name}") for index, weight in enumerate(weights))
    return Constraint(whole, _bound(row[1], -1, name), _bound(row[2], 1, name))


def _weight(given: Any, name: str) -> int:
    if isinstance(given, float | np.floating) and math.isfinite(given) and given % 1:
        way_out = "Multiply the constraint's weights and bounds by a number that makes the weights whole."
        raise problem(f"{name} must be a whole number.", way_out, given=brief(given))
    return int(given) if isinstance(given, bool | np.bool_) else whole_number(given, name, None)


def _bound(given: Any, side: int, name: str) -> int | None:
    """Return the lower bound, for side −1, or the upper. Sums are whole, so it is rounded inwards."""
    if given is None or (isinstance(given, numbers.Real) and given == side * math.inf):
        return None
    if not isinstance(given, numbers.Real) or not abs(cast(float, given)) < math.inf:
        raise problem(
            f"The {'upper' if side > 0 else 'lower'} bound of {name} must be a number.",
            f"Pass one, or None or {side * math.inf} to leave it open.",
            given=brief(given),
        )
    exact = int(given) if isinstance(given, numbers.Integral) else given
    return int(math.floor(exact) if side > 0 else math.ceil(exact))
