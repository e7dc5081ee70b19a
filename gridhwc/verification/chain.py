"""Running the stages' claims one after another, on basis inputs, however wide the real state gets.

A qubit is either a bit, or *open*: |0> + e^(iθ)|1>. A Hadamard that would leave it in superposition
guesses its value, and a later Hadamard brings the same open state back. That is exact if the end is the
same for every guess: then nothing between the two depended on the value. Each case guesses anew.
"""

from typing import NamedTuple

import numpy as np

from gridhwc.simulation import CannotSimulate
from gridhwc.simulation.state import TOLERANCE
from gridhwc.stages import Effect
from gridhwc.verification.running import Advance
from gridhwc.verification.task import Task
from gridhwc.verification.trial import REASONS, check_phases, fault, spelled


class _Guess(NamedTuple):
    half_turns: np.ndarray
    unsure: np.ndarray
    bits: np.ndarray


class _Chain:
    def __init__(self, starts: np.ndarray, rng: np.random.Generator) -> None:
        self.bits, self.rng = starts.copy(), rng
        self.half_turns = np.zeros(starts.shape[1])
        self.open: dict[int, np.ndarray] = {}
        self.guesses: dict[int, _Guess] = {}

    def apply(self, effect: Effect, sources: list[int], targets: list[int]) -> None:
        if effect.kind == "hadamard":
            for wire in targets:
                self._close(wire) if wire in self.open else self._reopen(wire)
        elif effect.kind == "phase":
            for wire, half_turns in zip(targets, effect.half_turns, strict=True):
                *controls, last = sorted([*sources, wire], key=self.open.__contains__)
                turned = half_turns * self._values(controls)[0] if controls else half_turns
                if last in self.open:
                    self.open[last] = self.open[last] + turned
                else:
                    self.half_turns = (self.half_turns + turned * self.bits[last]) % 2
        elif effect.kind == "xor":
            self.bits[targets] = self._values(targets) ^ np.bitwise_xor.reduce(self._values(sources), axis=0)
        else:
            raise CannotSimulate(f"A stage's {effect.kind!r} cannot be followed stage by stage.")

    def _values(self, wires: list[int]) -> np.ndarray:
        if not self.open.keys().isdisjoint(wires):
            raise CannotSimulate("The stages entangle two qubits that are both in superposition.")
        return self.bits[wires]

    def _close(self, wire: int) -> None:
        half_turns = self.open.pop(wire)
        nearest = np.rint(half_turns)
        unsure = abs(half_turns - nearest) > TOLERANCE / np.pi
        self.bits[wire] = np.where(unsure, self.rng.random(len(unsure)) < 0.5, nearest % 2 == 1)
        if unsure.any():
            self.guesses[wire] = _Guess(half_turns, unsure, self.bits[wire].copy())

    def _reopen(self, wire: int) -> None:
        self.open[wire] = self.bits[wire].astype(float)
        if (guess := self.guesses.pop(wire, None)) is not None:
            if (guess.unsure & (guess.bits != self.bits[wire])).any():
                raise CannotSimulate("The stages flip a qubit that is in superposition.")
            self.open[wire] = np.where(guess.unsure, guess.half_turns, self.open[wire])


def run_chain(
    task: Task,
    effects: list[Effect],
    values: np.ndarray,
    seed: tuple[int, int],
    advance: Advance | None = None,
) -> None:
    """Raise a `Fault` unless the effects keep the claim, for these values of the free wires."""
    starts, wires = task.starts(values), task.wires
    chain = _Chain(starts, np.random.default_rng(seed))
    for effect in effects:
        chain.apply(
            effect, [wires[site] for site in effect.sources], [wires[site] for site in effect.targets]
        )
    ends, signs = task.ends(starts)
    for wire in chain.open:
        chain.bits[wire] = ~ends[wire]
    for wire, guess in chain.guesses.items():
        chain.bits[wire, guess.unsure] = ~ends[wire, guess.unsure]
    for name, reason in REASONS.items():
        found, wanted = chain.bits[task.registers[name]], ends[task.registers[name]]
        if (found != wanted).any():
            index, case = np.argwhere(found != wanted)[0]
            shown = slice(None) if name == "outputs" else [index]
            expected, got = (int(spelled(bits[shown, case]), 2) for bits in (wanted, found))
            detail = f"at {getattr(task, name)[index]}, when each stage does what it claims"
            raise fault(task, starts[:, [case]], reason=reason, expected=expected, found=got, detail=detail)
    check_phases(task, starts, np.exp(1j * np.pi * chain.half_turns), signs)
