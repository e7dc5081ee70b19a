"""The claim of a phase that depends on the sum."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from gridhwc.claims.angles import Angle, angles_of, largest_factor
from gridhwc.claims.claim import Claim
from gridhwc.claims.long_angles import UNNOTICED, negated, numbers_at, stored_angles
from gridhwc.claims.spectrum import Curve, curve_of


@dataclasses.dataclass(frozen=True, repr=False)
class PhaseClaim(Claim):
    """|x> → exp(i·angle)|x>, with an angle for each sum."""

    angles: Sequence[Angle] = ()
    controlled: bool = False
    # The radians by which the caller's floats miss the quadratic that `angles` holds in their place.
    rounding: float = dataclasses.field(default=0.0, compare=False)

    phase = True
    output_rule = "a phase has none"

    def __post_init__(self) -> None:
        self.__dict__["angles"] = angles_of(self.angles, *self.sum_range, self.runs)

    @functools.cached_property
    def curve(self) -> Curve:
        """The angles in half turns, split into terms, at the sums that can occur."""
        return curve_of(self.angles, self.runs)

    def inverted(self) -> Self:
        return dataclasses.replace(self, angles=negated(self.angles))

    def radians(self, inputs: np.ndarray) -> np.ndarray:
        sums, enabled = self._sums(inputs)
        return np.where(enabled, numbers_at(self.angles, sums - self.sum_range[0]), 0)

    def likely_slips(self) -> Iterator[str]:
        least, greatest = self.sum_range
        if len(set(stored_angles(self.angles))) == 1:
            yield f"The angle does not depend on the weight w: it is the same from {least:,} to {greatest:,}."
        # Floats hold only 16 digits, so those of a large angle say little of what is left after whole turns.
        if self.rounding > UNNOTICED:
            yield (
                f"The angles are so large that their floats are rounded, by about {self.rounding:.0e} rad. "
                "The circuit applies their quadratic without that rounding. Factors that are Fractions "
                "avoid it."
            )
        if (blur := math.ulp(largest_factor(self.angles))) > UNNOTICED:
            yield (
                f"A symbol's factor is so large that floats hold the angle only to about {blur:.0e} rad "
                "times the symbol. Unless its values are small, build with a number in its place."
            )

    def __hash__(self) -> int:
        return hash((self.runs, self.angles[-1]))  # There may be millions of angles.

    def __str__(self) -> str:
        return f"{'controlled ' * self.controlled}phase on the {self._sum_in_words()}"
