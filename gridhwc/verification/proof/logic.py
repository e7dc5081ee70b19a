"""Answers the prover's one question: is this polynomial the same in every world, modulo 2?"""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from gridhwc.verification.proof.budget import Budget, Undecided
from gridhwc.verification.proof.by_sums import spread_by_sums
from gridhwc.verification.proof.diagrams import cases_by_diagram
from gridhwc.verification.proof.few_masks import vanishes_on_few_masks
from gridhwc.verification.proof.low_degree import spread_by_degree
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import (
    TWO,
    Mask,
    Polynomial,
    World,
    add,
    bits,
    distance_from_zero,
    tidy,
)
from gridhwc.verification.proof.splitting import cases_by_splitting
from gridhwc.verification.proof.substitution import simplify, substitute
from gridhwc.verification.proof.sums import SumFunction
from gridhwc.verification.proof.symmetry import Case, cases_by_symmetry

__all__ = ["Decision", "Logic", "SumFunction"]


_PROBES, _LONGEST_PROBED = 8, 50_000


class Decision(NamedTuple):
    """A world that differs from world 0 by more than the slack, or None and the largest gap."""

    world: World | None
    spread: int = 0


class Logic(NamedBits):
    """The variables of one proof, and the ways to decide polynomials in them on one budget."""

    def __init__(self, free: int, inputs: Mask, budget: Budget | None = None) -> None:
        super().__init__(free, inputs)
        self.budget = budget or Budget()
        self.suspects: list[World] = []  # Where a branch was opened, in case that leads nowhere.

    def rewrite(self, polynomial: Polynomial) -> Polynomial:
        """Return the polynomial modulo 2, less a constant. It is empty if all terms cancel."""
        return substitute(polynomial, self, self.budget)

    def decide(self, polynomial: Polynomial, want: SumFunction | None = None, slack: int = 0) -> Decision:
        """Decide whether polynomial - want is constant modulo 2, or raise `Undecided`."""
        self.budget.spend(len(polynomial))
        forms = [tidy(polynomial)]
        for step in (simplify, substitute):
            if want or forms[-1]:
                forms.append(step(polynomial, self, self.budget))
        if not want and (not forms[-1] or vanishes_on_few_masks(forms[0], self, self.budget)):
            return Decision(None)
        forms.sort(key=self._length)
        wanted = want or SumFunction({}, lambda _: 0)
        for form in forms:
            if (cases := cases_by_symmetry(form, wanted.weights, self, self.budget)) is not None:
                return _judge(cases, wanted, slack)
        if (probed := _judge(self._probes(forms[0], wanted), wanted, slack)).world is not None:
            return probed
        if want:
            spread = spread_by_degree(forms[0], want, slack, self, self.budget)
            if spread is None:
                spread = spread_by_sums(polynomial, want, self, self.budget)
            if spread is not None and spread <= slack:
                return Decision(None, spread)
        for way in (cases_by_diagram, cases_by_splitting):
            if (cases := way(forms[0], wanted.weights, self, self.budget)) is not None:
                return _judge(cases, wanted, slack)
        raise Undecided("a question about the circuit's bits is too hard to decide")

    def without_outcomes(self, polynomial: Polynomial) -> Polynomial:
        """Return the polynomial with each outcome set to 0 where that provably changes nothing.

        Each outcome is a small question about a few gates, where all at once are a large one.
        """
        if not self.outcomes:
            return polynomial
        if not simplify(polynomial, self, self.budget):
            return {}
        if any(mask & self.outcomes for each in self.definitions.values() for mask in each):
            return polynomial
        levels: dict[int, Polynomial] = defaultdict(dict)
        kept: Polynomial = {}
        for mask, c in polynomial.items():
            add(levels[(mask & self.outcomes).bit_length() - 1], mask, c)
        for outcome in bits(self.outcomes):
            # Setting r to 1 changes c * (r XOR m) by c - 2 * c * m.
            terms, change = levels.pop(outcome, {}), dict[Mask, int]()
            for mask, c in terms.items():
                add(change, mask ^ 1 << outcome, -2 * c)
            if sum(terms.values()) % TWO or self.rewrite(change):
                kept |= terms
                continue
            for mask, c in terms.items():
                rest = mask ^ 1 << outcome
                add(levels[(rest & self.outcomes).bit_length() - 1], rest, c)
        return kept | levels[-1]

    def _probes(self, polynomial: Polynomial, want: SumFunction) -> Iterator[Case]:
        """Yield a few arbitrary cases. They prove nothing, but show most faults at little cost."""
        draw, length = random.Random(0), self._length(polynomial)
        for _ in range(_PROBES if len(polynomial) < _LONGEST_PROBED else 0):
            world = draw.getrandbits(self.size) & ~self.named & ~1
            self.budget.spend(length)
            total = sum(weight for i, weight in want.weights.items() if world >> i & 1)
            yield partial(int, world), self.value(polynomial, world), total

    def _length(self, polynomial: Polynomial) -> int:
        named, _ = self.cone(polynomial)
        below = sum(len(self.definitions[variable]) for variable in named)
        self.budget.spend(below)
        return below + sum(mask.bit_count() for mask in polynomial)


def _judge(cases: Iterable[Case], want: SumFunction, slack: int) -> Decision:
    """Compare each case with world 0, in which a polynomial without a constant is 0."""
    spread, at_zero = 0, want.angle(0)
    for find_world, value, total in cases:
        spread = max(spread, distance_from_zero(value - want.angle(total) + at_zero))
        if spread > slack:
            return Decision(find_world())
    return Decision(None, spread)
