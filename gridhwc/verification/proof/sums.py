"""What a claim wants of a polynomial: an angle that depends on weighted sums of the free variables."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple


class Part(NamedTuple):
    """A weighted sum of inputs, which enters a larger sum times `scale`.

    If there are `steps`, the claim treats two values alike unless low < step <= high for some step.
    """

    scale: int
    weights: Mapping[int, int]
    steps: Sequence[int] | None = None

    @property
    def bounds(self) -> tuple[int, int]:
        """The least and the greatest value of the sum."""
        least = sum(weight for weight in self.weights.values() if weight < 0)
        return least, sum(self.weights.values()) - least


class SumFunction(NamedTuple):
    """An angle that depends on a weighted sum. If there are `parts`, they add up to the inputs' share."""

    weights: Mapping[int, int]
    angle: Callable[[int], int]
    parts: Sequence[Part] = ()
