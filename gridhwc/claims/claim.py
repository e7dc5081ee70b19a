"""What a construction says that it does."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gridhwc.claims.angles import Angle, angles_of
from gridhwc.claims.functions import tables_of
from gridhwc.claims.long_angles import negated, numbers_at
from gridhwc.claims.tables import Steps, Table
from gridhwc.claims.tally import runs_of
from gridhwc.errors import GridhwcError, brief, plural, problem, whole_number

_WIDEST_MODULUS = 1024


@dataclasses.dataclass(frozen=True, repr=False)
class Claim:
    """A map that depends on the sum S = Σ weights[i]·x[i].

    A counter is |x>|0> → |x>|S>, top bit first, or with `inverse` the way back. With a negative weight S is
    in two's complement, and with a `modulus` only its low bits are written.

    With `tables` it is an oracle: output j starts in any state and is XORed with the entry of tables[j] for
    S, or with `phase` there are no outputs, and each table gives a sign. With `angles`, and `phase`, it is
    |x> → exp(i·angle)|x>. Tables and angles run from the least sum to the greatest. If `controlled`, either
    acts only where one more qubit is 1.

    Ancillas start and end in |0>, and borrowed qubits end in the state that they began in.
    """

    weights: tuple[int, ...]
    inverse: bool = False
    tables: tuple[Table | Steps, ...] = ()
    phase: bool = False
    controlled: bool = False
    modulus: int | None = None
    angles: Sequence[Angle] = ()

    def __post_init__(self) -> None:
        self.__dict__["weights"] = tuple(whole_number(weight, "A weight", None) for weight in self.weights)
        least, greatest = sum_range(self.weights)
        runs = runs_of(self.weights) if len(self.angles) else ()
        self.__dict__["tables"] = tables_of(self.tables, greatest, least) if self.tables else ()
        self.__dict__["angles"] = angles_of(self.angles, least, greatest, runs) if len(self.angles) else ()
        self.__dict__["modulus"] = checked_modulus(self.modulus)
        if (self.phase or self.controlled) and self.counts:
            raise problem("A phase or a control needs a function.", 'Pass one, such as function="majority".')
        if self.angles and (self.tables or not self.phase):
            raise problem("Angles give a phase, and have no function.", "Pass the angles or the function.")
        if self.modulus and not self.counts:
            raise misplaced_modulus()

    @property
    def counts(self) -> bool:
        """Whether it is a counter, and neither an oracle nor a phase."""
        return not self.tables and not self.angles

    @property
    def width(self) -> int:
        """The number of outputs."""
        return 0 if self.phase else len(self.tables) or bits_of(*sum_range(self.weights), self.modulus)

    def inverted(self) -> "Claim":
        if self.counts:
            return dataclasses.replace(self, inverse=not self.inverse)
        return dataclasses.replace(self, angles=negated(self.angles)) if self.angles else self

    def effect(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For `inputs[i, case]`: the outputs flipped, as [output, case], and the cases that change sign.
        The control is the last input. `angles` have no part in either."""
        sums, enabled = _sums(self, inputs)
        least, _ = sum_range(self.weights)
        if self.counts:
            rows = [sums >> bit & 1 for bit in reversed(range(self.width))]
        else:
            rows = [(t if isinstance(t, Steps) else np.array(t))[sums - least] for t in self.tables]
        values = np.array(rows, dtype=bool).reshape(-1, inputs.shape[1]) & enabled
        if self.phase:
            return values[:0], np.bitwise_xor.reduce(values, axis=0)
        return values, np.zeros(inputs.shape[1], dtype=bool)

    def __str__(self) -> str:
        kind = "Hamming weight" if set(self.weights) == {1} else "weighted sum"
        text = f"{kind} of {plural(len(self.weights), 'input')}"
        if self.counts:
            return "inverse " * self.inverse + text + (f", modulo {self.modulus}" if self.modulus else "")
        action = "phase" if self.angles else "phase " * self.phase + "oracle"
        return f"{'controlled ' * self.controlled}{action} on the {text}"

    def __repr__(self) -> str:
        return f"<Claim: {self}>"


def sum_range(weights: Sequence[int]) -> tuple[int, int]:
    """The least sum and the greatest."""
    least = sum(weight for weight in weights if weight < 0)
    return least, sum(weights) - least


def bits_of(least: int, greatest: int, modulus: int | None) -> int:
    """The number of a counter's outputs. Without negative sums, a modulus adds no bit that is always 0."""
    low_bits = modulus and modulus.bit_length() - 1
    if least < 0:
        return low_bits or max(greatest, -least - 1).bit_length() + 1
    return min(greatest.bit_length(), low_bits or greatest)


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


def misplaced_modulus() -> GridhwcError:
    return problem("modulus is for counters.", 'Leave it out. For a test, use a function such as "mod:4".')


def radians(claim: Claim, inputs: np.ndarray) -> np.ndarray:
    """The phase that the claim's `angles`, which must be numbers, give each case of `inputs[i, case]`."""
    if not claim.angles:
        return np.zeros(inputs.shape[1])
    sums, enabled = _sums(claim, inputs)
    return np.where(enabled, numbers_at(claim.angles, sums - sum_range(claim.weights)[0]), 0)


def summable(weights: Sequence[int]) -> np.ndarray:
    """The weights as an array in which no sum of them overflows."""
    return np.array(weights, dtype=np.int64 if sum(map(abs, weights)) < 2**62 else object)


def _sums(claim: Claim, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray | bool]:
    """Each case's sum, and whether the claim acts in that case."""
    enabled, inputs = (inputs[-1], inputs[:-1]) if claim.controlled else (True, inputs)
    return summable(claim.weights) @ inputs, enabled
