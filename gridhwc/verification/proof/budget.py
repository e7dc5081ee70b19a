"""The counted work that one proof may take."""

from gridhwc.verification.proof.polynomials import World

STEPS = 20_000_000
"""The default budget. A step is about one operation on one term of a polynomial."""


class Undecided(Exception):
    """The prover can go no further. `world`, if there is one, is an input that it suspects."""

    def __init__(self, reason: str, world: World | None = None) -> None:
        super().__init__(reason)
        self.reason, self.world = reason, world


class Budget:
    """Counts steps and never time, so that a verdict is the same on every machine."""

    def __init__(self, steps: int = STEPS) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        """Take the steps from what is left, or raise `Undecided`."""
        self.left -= steps
        if self.left < 0:
            raise Undecided("the proof needs more work than its budget allows")
