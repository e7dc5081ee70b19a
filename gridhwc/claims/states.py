"""The claim of a circuit that prepares a symmetric state, such as a Dicke state."""

import cmath
import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Self

from gridhwc.claims.claim import Claim
from gridhwc.errors import brief, listed, plural, problem, whole_number

# The squares of a caller's amplitudes may miss 1 by this much, as those in single precision do.
_ROUNDING = 1e-6
# Amplitudes that are as close as this are kept bit for bit, so that a saved claim reads back equal.
_NORMALISED = 1e-14


@dataclasses.dataclass(frozen=True, repr=False)
class StateClaim(Claim):
    """|0…0> → Σ a·|D(qubits, w)>, over the pairs (w, a) in `terms`, or with `inverse` the way back.

    D(n, w) is the equal superposition of the strings of n bits with w ones. The terms are in order of weight,
    and no amplitude is 0. The state lies on the outputs. With no inputs, `runs` is empty and `n` is 0.
    """

    qubits: int = 0
    terms: tuple[tuple[int, complex], ...] = ()
    inverse: bool = False

    prepares = True
    output_rule = "one for each qubit of the state"

    @property
    def width(self) -> int:
        return self.qubits

    @property
    def top(self) -> int:
        """The greatest weight in the state."""
        return self.terms[-1][0]

    @property
    def is_dicke(self) -> bool:
        """Whether the state has only one weight."""
        return len(self.terms) == 1

    @property
    def amplitudes(self) -> tuple[complex, ...]:
        """The amplitude of each weight from 0 to `top`."""
        given = dict(self.terms)
        return tuple(given.get(weight, 0j) for weight in range(self.top + 1))

    def inverted(self) -> Self:
        return dataclasses.replace(self, inverse=not self.inverse)

    def flipped(self) -> Self:
        """Return the claim of this state with an X on every qubit."""
        terms = tuple((self.qubits - weight, amplitude) for weight, amplitude in reversed(self.terms))
        return dataclasses.replace(self, terms=terms)

    def __str__(self) -> str:
        name = f"symmetric state of {plural(self.qubits, 'qubit')}"
        if self.is_dicke:
            name = f"Dicke state D({self.qubits}, {self.top})"
        return "inverse of the " * self.inverse + name


def checked_dicke(n: int, k: Any) -> StateClaim:
    """Return the claim of D(n, k) for a caller's k."""
    if not 0 <= (weight := whole_number(k, "The weight k", None)) <= n:
        raise problem(
            "The weight k is the number of ones, so it must lie between 0 and the number of qubits.",
            f"Pass a k from 0 to {brief(n)}. The number of qubits comes first, and k second.",
            qubits=brief(n),
            k=brief(weight),
        )
    return StateClaim((), n, ((weight, 1 + 0j),))


def checked_state(n: int, amplitudes: Iterable[complex] | Mapping[int, complex]) -> StateClaim:
    """Return the claim for a caller's amplitudes: a list from weight 0 up, or a dict by weight."""
    if isinstance(amplitudes, Mapping):
        given = {whole_number(weight, "A weight", 0): value for weight, value in amplitudes.items()}
    else:
        given = dict(enumerate(listed(amplitudes, "the amplitudes", "[0.6, 0, 0.8j]")))
    if max(given, default=0) > n:
        raise problem(
            "There are too many amplitudes: each belongs to a weight, not to a string of bits.",
            f"Pass at most {n + 1:,}, for the weights 0 to {n:,}.",
            qubits=f"{n:,}",
            last_weight=brief(max(given)),
        )
    terms = [(weight, value) for weight in sorted(given) if (value := _amplitude(weight, given[weight]))]
    norm = math.hypot(*(part for _, value in terms for part in (value.real, value.imag)))
    if abs(norm * norm - 1) > _ROUNDING:
        raise problem(
            "The amplitudes are not normalised: the squares of their sizes must add up to 1.",
            f"Divide each by their norm, {norm!r}."
            if norm
            else "Give some weight an amplitude other than 0.",
            sum_of_squares=f"{norm * norm:.9g}",
        )
    scale = 1 if abs(norm - 1) <= _NORMALISED else norm
    return StateClaim((), n, tuple((weight, value / scale) for weight, value in terms))


def _amplitude(weight: int, given: Any) -> complex:
    try:
        is_number = isinstance(given, numbers.Number) or getattr(given, "is_number", False)
        if is_number and cmath.isfinite(value := complex(given)):
            return value
    except (OverflowError, TypeError, ValueError):
        pass
    raise problem(
        f"The amplitude of weight {weight:,} is not a finite number.",
        "Pass real or complex numbers, such as [0.6, 0, 0.8j]. A symbol needs its value first.",
        given=brief(given),
    )
