"""What an attempt at a proof comes to."""

import dataclasses

import numpy as np

from gridhwc.verification.proof.polynomials import World

PROVED, REFUTED, UNDECIDED = "proved", "refuted", "undecided"


@dataclasses.dataclass(frozen=True, eq=False)
class Verdict:
    """The result of `prove`.

    Attributes:
        status: `PROVED`, `REFUTED` or `UNDECIDED`.
        reason: Why there is no proof, as a clause such as "the sum is wrong".
        suspects: Inputs on which the circuit is wrong, if refuted, or may be, as [wire of
            `Task.free`, case]. A wrong phase is wrong against the input of all zeros.
        rounding: A bound on the distance in operator norm between the circuit and the one that the
            verdict holds for exactly. With symbols it holds while none of their terms exceeds 1 in
            size, and grows in proportion to the largest.
        symbols: The names of the symbols, all of whose values a proof covers.
    """

    status: str
    reason: str = ""
    suspects: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((0, 0), dtype=bool))
    rounding: float = 0.0
    symbols: tuple[str, ...] = ()


class Refuted(Exception):
    """The claim is false in this world."""

    def __init__(self, reason: str, world: World) -> None:
        super().__init__(reason)
        self.reason, self.world = reason, world
