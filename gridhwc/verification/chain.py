"""Running the stages' claims one after another, on basis inputs, however wide the real state gets.

A qubit is either a bit, or *open*: |0> + e^(iθ)|1>. A Hadamard that would leave it in superposition
guesses its value, and a later Hadamard brings the same open state back. That is exact if the end is the
same for every guess: then nothing between the two depended on the value.

Each input runs twice. Once the guesses follow their true chances, so a fault shows as often as it would
on a device, however many guesses it needs. Once they are at even odds, to find a fault that is rare.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridhwc.progress import Advance
from gridhwc.verification.simulation import CannotSimulate
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.program import Factors, Instruction
from gridhwc.verification.simulation.state import TOLERANCE
from gridhwc.verification.task import Task
from gridhwc.verification.trial import REASONS, Outcome, check_phases, wrong_end

# The work of one instruction, and what each case adds to it.
_STEP, _CASE = 6_000, 6


class _Guess(NamedTuple):
    angles: np.ndarray
    unsure: np.ndarray
    bits: np.ndarray


class _Chain:
    """Runs the instructions of effects: `relabel` is a Hadamard, `control` a CNOT, `turn` about Z."""

    def __init__(self, starts: np.ndarray, even_odds: np.ndarray, rng: np.random.Generator) -> None:
        self.bits, self.even_odds, self.rng = starts.copy(), even_odds, rng
        self.phases = np.ones(starts.shape[1], dtype=complex)
        self.open: dict[int, np.ndarray] = {}  # e^(iθ), for each case.
        self.guesses: dict[int, _Guess] = {}

    def control(self, source: int, _: int, target: int, __: int) -> None:
        if source in self.open or target in self.open:
            raise CannotSimulate("The stages XOR a qubit that is in superposition.")
        self.bits[target] ^= self.bits[source]

    def relabel(self, wire: int, *_: object) -> None:
        if wire in self.open:
            self._close(wire)
        else:
            self._reopen(wire)

    def turn(self, factors: Factors, angle: float) -> None:
        opened = [wire for wire, _ in factors if wire in self.open]
        if len(opened) > 1:
            raise CannotSimulate("The stages entangle two qubits that are both in superposition.")
        odd = np.bitwise_xor.reduce(self.bits[[wire for wire, _ in factors if wire not in opened]], axis=0)
        half = np.exp(0.5j * angle)
        self.phases *= np.where(odd, half, 1 / half)
        for wire in opened:
            self.open[wire] *= np.where(odd, half**-2, half**2)

    def permute(self, sources: Sequence[int], targets: Sequence[int]) -> None:
        self.bits[list(targets)] = self.bits[list(sources)]
        goals = dict(zip(sources, targets, strict=True))
        self.open = {goals.get(wire, wire): state for wire, state in self.open.items()}
        self.guesses = {goals.get(wire, wire): guess for wire, guess in self.guesses.items()}

    def compute(self, *_: object) -> None:
        raise CannotSimulate(
            "A stage that claims a Boolean function or angles cannot be followed stage by stage."
        )

    def _close(self, wire: int) -> None:
        angles = np.angle(self.open.pop(wire))
        unsure = abs(np.sin(angles)) > TOLERANCE
        self.bits[wire] = np.cos(angles) < 0
        if unsure.any():
            chances = np.where(self.even_odds, 0.5, np.sin(angles / 2) ** 2)
            self.bits[wire, unsure] = (self.rng.random(len(chances)) < chances)[unsure]
            self.guesses[wire] = _Guess(angles, unsure, self.bits[wire].copy())

    def _reopen(self, wire: int) -> None:
        self.open[wire] = np.where(self.bits[wire], -1 + 0j, 1)
        if (guess := self.guesses.pop(wire, None)) is not None:
            if (guess.unsure & (guess.bits != self.bits[wire])).any():
                raise CannotSimulate("The stages flip a qubit that is in superposition.")
            self.open[wire] = np.where(guess.unsure, np.exp(1j * guess.angles), self.open[wire])


def run_chain(
    task: Task, program: list[Instruction], starts: np.ndarray, draws: Draws, advance: Advance | None = None
) -> Outcome:
    """Raise a `Fault` unless the effects' instructions keep the claim, on these basis states."""
    even_odds, starts = np.repeat([False, True], starts.shape[1]), np.tile(starts, 2)
    chain = _Chain(starts, even_odds, draws.rng)
    for step, arguments in program:
        getattr(chain, step)(*arguments)
    ends, signs = task.ends(starts)
    for wire in chain.open:
        chain.bits[wire] = ~ends[wire]
    for wire, guess in chain.guesses.items():
        chain.bits[wire, guess.unsure] = ~ends[wire, guess.unsure]
    for name in REASONS:
        wires = task.at_end[name]
        if (wrong := chain.bits[wires] != ends[wires]).any():
            index, case = np.argwhere(wrong)[0]
            detail = f"at {task.name(wires[index])}, when each stage does what it claims"
            raise wrong_end(task, starts[:, [case]], chain.bits[:, case], name, wires[index], detail)
    check_phases(task, starts, chain.phases, signs)
    return Outcome(work=len(program) * (_STEP + _CASE * starts.shape[1]) + starts.size)
