"""The claim of a counter."""

import dataclasses
from typing import Self

import numpy as np

from gridhwc.claims.claim import Claim
from gridhwc.claims.tally import without_signs
from gridhwc.errors import brief, problem, whole_number

_WIDEST_MODULUS = 1024


@dataclasses.dataclass(frozen=True, repr=False)
class SumClaim(Claim):
    """|x>|0> → |x>|S>, or with `inverse` the way back.

    The other fields are how an oracle asks a counting method for less. No finished construction claims them.

    Attributes:
        bits, offset: Only so many low bits of S + offset are needed.
        undone: The inverse follows before anything reads the inputs. So the method may leave them XORed with
            each other, and may leave out any phase that depends on them alone.
        zero_test: It only matters whether those bits are all 0. Fourier states of different sums are
            orthogonal, so a Hadamard on each output may take the place of the inverse Fourier transform.
    """

    modulus: int | None = None
    inverse: bool = False
    bits: int | None = None
    offset: int = 0
    undone: bool = False
    zero_test: bool = False

    counts = True
    output_rule = "one for each bit of the largest sum"

    @property
    def width(self) -> int:
        """The number of outputs. Without negative sums, a modulus adds no bit that is always 0."""
        least, greatest = self.sum_range
        low_bits = self.modulus and self.modulus.bit_length() - 1
        if least < 0:
            return low_bits or max(greatest, -least - 1).bit_length() + 1
        return self.bits or min(greatest.bit_length(), low_bits or greatest)

    @property
    def sum_bits(self) -> int:
        return self.width

    @property
    def gathers_every_input(self) -> bool:
        return all(weight % (1 << self.width) for weight, _ in self.tally)

    def inverted(self) -> Self:
        return dataclasses.replace(self, inverse=not self.inverse)

    def effect(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sums = self._sums(inputs)[0] + self.offset
        rows = [sums >> bit & 1 for bit in reversed(range(self.width))]
        return np.array(rows, dtype=bool).reshape(-1, inputs.shape[1]), np.zeros(inputs.shape[1], dtype=bool)

    def _unsigned(self) -> Self:
        return type(self)(without_signs(self.runs), bits=self.width, offset=self.sum_range[0])

    def modulo(self, modulus: int) -> Self:
        least, greatest = self.sum_range
        return self if least == 0 and greatest < modulus else dataclasses.replace(self, modulus=modulus)

    def __str__(self) -> str:
        return (
            "inverse " * self.inverse + self._sum_in_words() + f", modulo {self.modulus}" * bool(self.modulus)
        )


def checked_modulus(given: object) -> int | None:
    if given is None:
        return None
    modulus = whole_number(given, "modulus", 2)
    if modulus.bit_count() > 1 or modulus.bit_length() > _WIDEST_MODULUS:
        raise problem(
            f"modulus must be a power of two, below 2^{_WIDEST_MODULUS}: it keeps the low bits of the sum.",
            f'Pass one such as 4. To test a remainder, use symmetric_oracle with "mod:{brief(modulus)}".',
            given=brief(given),
        )
    return modulus
