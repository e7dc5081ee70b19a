"""What a construction says that it does."""

import dataclasses

from gridhwc.errors import plural, whole_number


@dataclasses.dataclass(frozen=True, repr=False)
class Claim:
    """|x>|0> → |x>|Σ weights[i]·x[i]>, or with `inverse` the way back, exact up to one global phase.

    The sum is written most significant bit first. Ancillas start and end in |0>, and borrowed qubits
    end in the state that they began in.
    """

    weights: tuple[int, ...]
    inverse: bool = False

    def __post_init__(self) -> None:
        self.__dict__["weights"] = tuple(whole_number(weight, "A weight", 0) for weight in self.weights)

    @property
    def width(self) -> int:
        """The number of outputs."""
        return sum(self.weights).bit_length()

    def inverted(self) -> "Claim":
        return dataclasses.replace(self, inverse=not self.inverse)

    def __str__(self) -> str:
        kind = "Hamming weight" if set(self.weights) == {1} else "weighted sum"
        return f"{'inverse ' if self.inverse else ''}{kind} of {plural(len(self.weights), 'input')}"

    def __repr__(self) -> str:
        return f"<Claim: {self}>"
