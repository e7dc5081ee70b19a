"""Composing the effects of stages, for every input and every branch of the superposition at once.

The invariant: on the basis input x, the effects so far give the state

    Σ over the guesses g:  Π amplitude(g) · e^(iπ·phase) · |a mask on each closed wire> · the open wires.

An *open* wire holds |0> + e^(iπΘ)|1>, for a polynomial Θ. A Hadamard closes it, and it then holds a *guess*:
a new variable g, with the amplitude (1 + (−1)^g·e^(iπΘ))/2. Where Θ is whole, only g = Θ mod 2 has any
amplitude. Three rules follow.

1. If all of Θ's coefficients are whole, the wire holds the XOR of its masks, and there is no guess.
2. If Θ is whole and the same in every branch that has an amplitude, the wire holds a function of the inputs.
   This is how a selector's flag is found to be right, although the candidates that it reads are not.
3. If a guess stands on its own wire and nowhere else, a Hadamard there undoes the first, and brings back Θ.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from gridhwc.claims.claim import Claim
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.cases import GRAIN, HALF_TURN, TURN, Cases, Forms, Functions
from gridhwc.verification.proof.polynomials import ONE, TWO, Mask, Polynomial, add, bits
from gridhwc.verification.simulation.program import Do, Factors, Instruction

# Rule 2 tries at most so many cases times branches. Beyond that the wire holds a guess, which is never wrong.
_MOST_BRANCHES = 1 << 20
# So many entries of an array count as one step of work.
_ENTRIES_IN_A_STEP = 256


class Composition:
    """The state that the effects have made. `rounding` bounds, in radians, how far angles were moved."""

    def __init__(self, masks: Mapping[int, Mask], functions: Functions) -> None:
        self.masks = dict(masks)  # A closed wire that is missing holds 0.
        self.open: dict[int, Polynomial] = {}
        self.guesses: dict[int, Polynomial] = {}  # The Θ of each guess.
        self.phase: Polynomial = {}
        self.rounding = 0.0
        self._functions, self._budget = functions, functions.budget
        self._newest = max([functions.inputs.bit_length(), *functions.tables])
        self._closed: dict[int, tuple[Mask, Polynomial]] = {}  # What each wire last closed to, and from.
        self._as_sums: dict[int, Polynomial] = {}  # The Θ of each guess again, with fewer cases.

    def run(self, effect: Sequence[Instruction]) -> None:
        """Apply the instructions of one effect."""
        self._budget.spend(len(effect))
        if effect and effect[0][0] is Do.RELABEL:
            self._hadamards([wire for _, (wire, *_) in effect])
            return
        for step, arguments in effect:
            if step is Do.TURN:
                self._turn(*arguments)
            elif step is Do.CONTROL:
                self._xor(arguments[0], arguments[2])
            elif step is Do.PERMUTE:
                self._permute(dict(zip(*arguments, strict=True)))
            else:
                self._compute(*arguments)

    def _compute(self, claim: Claim, sources: Sequence[int], targets: Sequence[int]) -> None:
        """Apply an oracle or a phase, which must read functions of the inputs."""
        masks = [self.masks.get(wire, 0) for wire in sources]
        if not self.open.keys().isdisjoint([*sources, *targets]) or not all(map(self.is_function, masks)):
            raise Undecided("a stage applies a function to a qubit in superposition")
        forms = frozenset().union(*(self._functions.forms_of({mask: ONE}) for mask in masks))
        cases = self._functions.cases(forms)
        read = np.array([cases.values(mask) for mask in masks], dtype=bool).reshape(-1, len(cases.worlds))
        flips, negated = claim.effect(read)
        for wire, flip in zip(targets, flips, strict=True):
            self.masks[wire] = self.masks.get(wire, 0) ^ self._named(forms, flip)
        add(self.phase, self._named(forms, negated), ONE)
        if claim.angles:
            # Each binary digit of the angle, in grains, is a function like any other.
            exact = np.remainder(claim.radians(read) / math.pi, 2) * HALF_TURN
            grains = np.round(exact).astype(np.int64)
            self.rounding += math.pi / HALF_TURN + 4 * math.ulp(abs(claim.radians(read)).max())
            for place in range(HALF_TURN.bit_length()):
                add(self.phase, self._named(forms, grains >> place & 1), GRAIN << place)

    def _named(self, forms: Forms, values: np.ndarray) -> Mask:
        """Return a mask that has these values in the forms' cases."""
        if values.all() or not values.any():
            return int(values.any())
        self._newest += 1
        self._functions.tabulate(self._newest, forms, values.astype(int).tolist())
        return 1 << self._newest

    def _xor(self, source: int, target: int) -> None:
        if source in self.open or target in self.open:
            raise Undecided("the stages XOR a qubit that is in superposition")
        self.masks[target] = self.masks.get(target, 0) ^ self.masks.get(source, 0)

    def _permute(self, goals: Mapping[int, int]) -> None:
        self._budget.spend(len(self.masks) + len(self.open))
        self.masks = {goals.get(wire, wire): each for wire, each in self.masks.items()}
        self.open = {goals.get(wire, wire): each for wire, each in self.open.items()}
        self._closed = {goals.get(wire, wire): each for wire, each in self._closed.items()}

    def _turn(self, factors: Factors, radians: float) -> None:
        """Put a phase φ on the wires' parity. With an open wire o, φ·(o ⊕ m) = φ·m + o·(φ − 2φ·m)."""
        grains = round(radians / math.pi * HALF_TURN)
        self.rounding += abs(radians - grains * math.pi / HALF_TURN) + math.ulp(radians)
        angle, mask = grains * GRAIN, 0
        for wire, _ in factors:
            mask ^= self.masks.get(wire, 0)
        opened = [self.open[wire] for wire, _ in factors if wire in self.open]
        if len(opened) > 1:
            raise Undecided("the stages entangle two qubits that are both in superposition")
        add(self.phase, mask, angle)
        for theta in opened:
            add(theta, 1, angle)
            add(theta, mask, -2 * angle)

    def _hadamards(self, wires: Sequence[int]) -> None:
        # A Hadamard on another wire adds no mention of a guess that stands alone, so one count serves all.
        mentions = self._mentions()
        for wire in wires:
            if wire in self.open:
                theta = reduced(self.open.pop(wire))
                self.masks[wire] = self._close(theta)
                self._closed[wire] = self.masks[wire], theta
            else:
                self.open[wire] = self._reopen(wire, mentions)

    def _mentions(self) -> Counter[int]:
        """Count, for each guess, the masks of the state in which it stands."""
        self.phase = reduced(self.phase)
        polynomials = [self.phase, *map(reduced, self.open.values()), *self.guesses.values()]
        masks = [*self.masks.values(), *(mask for polynomial in polynomials for mask in polynomial)]
        self._budget.spend(len(masks))
        guessed = sum(1 << guess for guess in self.guesses)
        return Counter(guess for mask in masks for guess in bits(mask & guessed))

    def _reopen(self, wire: int, mentions: Counter[int]) -> Polynomial:
        """Return Θ after a Hadamard on a closed wire. The wire's mask will always do, but may not cancel."""
        mask, theta = self.masks.pop(wire, 0), Polynomial()
        closed_to, closed_from = self._closed.pop(wire, (None, {}))
        if mask == closed_to:
            guess = mask.bit_length() - 1
            if self.guesses.get(guess) is closed_from:
                if mentions[guess] == 1:  # Rule 3.
                    del self._as_sums[guess]
                    return dict(self.guesses.pop(guess))
            elif all(self.is_function(term) for term in closed_from):  # The mask is equal to this Θ.
                return dict(closed_from)
        add(theta, mask, ONE)
        return theta

    def is_function(self, mask: Mask) -> bool:
        """Return whether the mask depends on the inputs alone."""
        return all(each in self._functions.tables for each in bits(mask & ~self._functions.inputs & ~1))

    def _close(self, theta: Polynomial) -> Mask:
        """Return what a Hadamard makes of an open wire."""
        if all(coefficient == ONE for coefficient in theta.values()):  # Rule 1.
            mask = 0
            for term in theta:
                mask ^= term
            if not self.is_function(mask) or (mask & ~1).bit_count() <= 1:
                return mask
            # An XOR of several functions gets one table, so that it costs the cases of one.
            theta = {1 << variable: ONE for variable in bits(mask)}
        simpler = self._functions.as_sums(theta)
        if (function := self._determined(simpler)) is not None:
            return function
        self._newest += 1
        self.guesses[self._newest], self._as_sums[self._newest] = theta, simpler
        return 1 << self._newest

    def _determined(self, theta: Polynomial) -> Mask | None:
        """Apply rule 2: try each case of the inputs with each value of the guesses that Θ rests on."""
        guesses = self._guesses_behind(theta)
        forms = self._functions.forms_of(theta).union(
            *(self._functions.forms_of(self._as_sums[guess]) for guess in guesses)
        )
        cases = self._functions.cases(forms)
        if len(cases.worlds) << len(guesses) > _MOST_BRANCHES:
            return None
        branches = np.arange(1 << len(guesses))
        values = {guess: branches >> place & 1 for place, guess in enumerate(guesses)}
        possible = np.ones((len(cases.worlds), len(branches)), dtype=bool)
        for guess in guesses:
            # The amplitude is 0 where Θ is whole and the guess differs from it.
            possible &= self._angles(self._as_sums[guess], cases, values) != (1 - values[guess]) * HALF_TURN
        angles = self._angles(theta, cases, values)
        zero, one = (((angles == angle) | ~possible).all(axis=1) for angle in (0, HALF_TURN))
        return self._named(forms, one) if (zero | one).all() else None

    def _guesses_behind(self, theta: Polynomial) -> list[int]:
        """Return the guesses in Θ, those in the Θ of each of them, and so on."""
        found: dict[int, None] = {}
        waiting = [theta]
        while waiting:
            variables = [each for mask in waiting.pop() for each in bits(mask)]
            self._budget.spend(len(variables))
            for each in variables:
                if each in self.guesses and each not in found:
                    found[each] = None
                    waiting.append(self._as_sums[each])
        return list(found)

    def _angles(self, theta: Polynomial, cases: Cases, values: Mapping[int, np.ndarray]) -> np.ndarray:
        """Return Θ in grains, as [case, branch], given each guess's value in each branch."""
        guessed = sum(1 << guess for guess in values)
        total = cases.angles({mask: each for mask, each in theta.items() if not mask & guessed})[:, None]
        for mask in (mask for mask in theta if mask & guessed):
            parity = cases.values(mask & ~guessed)[:, None]
            for guess in bits(mask & guessed):
                parity = parity ^ values[guess]
            total = (total + theta[mask] // GRAIN * parity) % TURN
        self._budget.spend(len(theta) + (len(theta) * len(total) << len(values)) // _ENTRIES_IN_A_STEP)
        return total


def reduced(polynomial: Polynomial) -> Polynomial:
    """Return the polynomial modulo a full turn, without its zero terms."""
    return {mask: coefficient % TWO for mask, coefficient in polynomial.items() if coefficient % TWO}
