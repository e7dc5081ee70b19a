"""The base of every claim. Each kind is a subclass in a module of its own, such as `sums` or `phases`."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np

from gridhwc.claims.angles import Angle
from gridhwc.claims.tables import IntervalTable, Table
from gridhwc.claims.tally import Runs, Tally, all_ones, nonzero_weights, size_of, tally_of, without_signs
from gridhwc.devices import Site
from gridhwc.errors import plural, problem


class Constraint(NamedTuple):
    """least ≤ Σ weights[i]·x[i] ≤ most. A bound that is None is open."""

    weights: tuple[int, ...]
    least: int | None
    most: int | None


@dataclasses.dataclass(frozen=True, repr=False)
class _Weights:
    """The weights of a sum, held as runs of equal ones so that there may be any number of them."""

    runs: Runs

    @functools.cached_property
    def tally(self) -> Tally:
        return tally_of(self.runs)

    @functools.cached_property
    def weights(self) -> tuple[int, ...]:
        return self.first_weights(self.n)

    def first_weights(self, count: int) -> tuple[int, ...]:
        weights = (weight for weight, repeats in self.runs for _ in range(repeats))
        return tuple(itertools.islice(weights, count))

    def weights_on(self, inputs: Sequence[Site]) -> dict[Site, int]:
        """Return the weight of each of these inputs, leaving out those of weight zero."""
        return {site: weight for site, weight in zip(inputs, self.weights, strict=True) if weight}

    @functools.cached_property
    def n(self) -> int:
        """The number of inputs."""
        return size_of(self.tally)

    @property
    def counted_inputs(self) -> int:
        """The number of inputs whose weight is not zero."""
        return size_of(nonzero_weights(self.tally))

    @functools.cached_property
    def sum_range(self) -> tuple[int, int]:
        """The least sum and the greatest."""
        return sum_range([weight * count for weight, count in self.tally])

    @property
    def sum_bits(self) -> int:
        """The number of bits that a counter needs to tell all the sums apart."""
        least, greatest = self.sum_range
        return (greatest - least).bit_length()


class Claim(_Weights):
    """What a circuit says that it does: a map that depends on the sum S = Σ weights[i]·x[i].

    A counter is |x>|0> → |x>|S>, top bit first, or with `inverse` the way back. With a negative weight S is
    in two's complement, and with a `modulus` only its low bits are written.

    With `tables` it is an oracle: output j starts in any state and is XORed with the entry of tables[j] for
    S, or with `phase` there are no outputs, and each table gives a sign. With `angles`, and `phase`, it is
    |x> → exp(i·angle)|x>. Tables and angles run from the least sum to the greatest. If `controlled`, either
    acts only where one more qubit is 1. With `constraints` it is an oracle for whether all of them hold.

    Ancillas start and end in |0>, and borrowed qubits end in the state that they began in.
    """

    # Every claim has these attributes. A kind makes fields of those that it uses.
    inverse: bool = False
    tables: tuple[Table | IntervalTable, ...] = ()
    phase: bool = False
    controlled: bool = False
    modulus: int | None = None
    angles: Sequence[Angle] = ()
    constraints: tuple[Constraint, ...] = ()
    # Whether it is a counter, whose outputs start in |0>; and how many outputs it has, in words.
    counts: ClassVar[bool] = False
    prepares: ClassVar[bool] = False  # It has no inputs, and makes a state on its outputs.
    output_rule: ClassVar[str] = "one for each function, or none with phase=True"

    @property
    def width(self) -> int:
        """The number of outputs."""
        return 0

    @property
    def end_count(self) -> int:
        """The number of outputs and controls."""
        return self.width + self.controlled

    @property
    def named_qubits(self) -> int:
        """The number of inputs, outputs and controls."""
        return self.n + self.end_count

    @property
    def gathers_every_input(self) -> bool:
        """Whether some output depends on every input, so that the light cone bounds the depth."""
        return False

    def inverted(self) -> Self:
        """Return the claim of the inverse circuit."""
        return self

    def effect(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the outputs that are flipped, as [output, case], and the cases that change sign.

        `inputs[i, case]` are bits, with any control last. `angles` have no part in either result.
        """
        return np.zeros((0, inputs.shape[1]), dtype=bool), np.zeros(inputs.shape[1], dtype=bool)

    def radians(self, inputs: np.ndarray) -> np.ndarray:
        """Return the phase that the `angles`, which must be numbers, give each case of `inputs[i, case]`."""
        return np.zeros(inputs.shape[1])

    @functools.cached_property
    def unsigned(self) -> Self:
        """What is left to do between two X gates on each input of negative weight.

        Since −a·x = a·(1 − x) − a, no weight is then negative, and the sum starts from 0.
        """
        return self._unsigned() if self.sum_range[0] < 0 or self.modulus else self

    def _unsigned(self) -> Self:
        return dataclasses.replace(self, runs=without_signs(self.runs))

    def modulo(self, modulus: int) -> Self:
        """Return the claim with a caller's modulus, which only a counter takes."""
        raise problem("modulus is for counters.", 'Leave it out. For a test, use a function such as "mod:4".')

    def likely_slips(self) -> Iterator[str]:
        """Yield a warning for each part of the claim that its author probably did not mean."""
        return iter(())

    def _sums(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray | bool]:
        """Return each case's sum, and whether the control lets the claim act in that case."""
        enabled, inputs = (inputs[-1], inputs[:-1]) if self.controlled else (True, inputs)
        return summable(self.weights) @ inputs, enabled

    def _sum_in_words(self) -> str:
        return f"{'Hamming weight' if all_ones(self.tally) else 'weighted sum'} of {plural(self.n, 'input')}"

    def __repr__(self) -> str:
        return f"<Claim: {self}>"


def sum_range(weights: Sequence[int]) -> tuple[int, int]:
    """Return the least and the greatest sum that a subset of the weights can have."""
    least = sum(weight for weight in weights if weight < 0)
    return least, sum(weights) - least


def summable(weights: Sequence[int]) -> np.ndarray:
    """Return the weights as an array in which no sum of them overflows."""
    return np.array(weights, dtype=np.int64 if sum(map(abs, weights)) < 2**62 else object)
