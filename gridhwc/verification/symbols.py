"""Seeded numbers for symbols, so that a circuit and a claim that have some can be run and compared."""

import dataclasses
import math
import random
from typing import Any

import cirq
import sympy

from gridhwc.circuits.stages import PackedStage
from gridhwc.claims.angles import largest_factor
from gridhwc.claims.claim import Claim
from gridhwc.claims.long_angles import LARGE, has_symbols, resolved
from gridhwc.claims.phases import PhaseClaim

# Each round draws every symbol from one span. Roots and logarithms are real in the first.
SPANS = ((0.1, 1.0), (-3.0, -0.1), (1.0, 7.0))
# The spans shrink no further than this, so that a stray rotation by a bare symbol still shows.
_SMALLEST_SCALE = 1e-5


def spans_for(claim: Claim) -> list[tuple[float, float]]:
    """Return the spans, scaled down if a symbol's factor is so large that floats would round the angle."""
    scale = max(_SMALLEST_SCALE, LARGE / max(LARGE, largest_factor(claim.angles)))
    return [(low * scale, high * scale) for low, high in SPANS]


class NotReal(Exception):
    """A formula has no finite real value at the numbers that were drawn."""


class Values(cirq.ParamResolver):
    """A resolver that draws a seeded number for any symbol, by its name, and records it in `drawn`.

    A symbol that only the circuit has, or only the claim, thus changes one and not the other."""

    def __init__(self, *, seed: int, span: tuple[float, float]) -> None:
        super().__init__()
        self._seed, self._span = seed, span
        self.drawn: dict[str, float] = {}

    def __new__(cls, **_: object) -> "Values":
        return object.__new__(cls)

    def __bool__(self) -> bool:
        return True

    def named(self, name: str) -> float:
        if name not in self.drawn:
            self.drawn[name] = random.Random(ascii((self._seed, self._span, name))).uniform(*self._span)
        return self.drawn[name]

    def value_of(self, value: Any, recursive: bool = True) -> Any:
        if not isinstance(value, sympy.Expr):
            return value
        try:
            if math.isfinite(number := self._number(value)):
                return number
        except (ArithmeticError, TypeError, ValueError):
            pass
        raise NotReal

    def _number(self, formula: Any) -> float:
        """Evaluate the formula in floats, which overflow where SymPy would work on without end."""
        if isinstance(formula, sympy.Symbol):
            return self.named(formula.name)
        if not formula.args or not all(isinstance(part, sympy.Expr) for part in formula.args):
            return float(formula.xreplace({each: self.named(each.name) for each in formula.free_symbols}))
        parts = [self._number(part) for part in formula.args]
        if isinstance(formula, sympy.Add | sympy.Mul):
            return math.fsum(parts) if isinstance(formula, sympy.Add) else math.prod(parts)
        return math.pow(*parts) if isinstance(formula, sympy.Pow) else float(formula.func(*parts))

    def in_claim(self, claim: Claim) -> Claim:
        if not has_symbols(claim.angles):
            return claim
        return PhaseClaim(claim.runs, resolved(claim.angles, self.value_of), claim.controlled)

    def in_stage(self, stage: PackedStage) -> PackedStage:
        effects = (
            dataclasses.replace(e, claim=self.in_claim(e.claim)) if e.claim else e for e in stage.effects
        )
        return dataclasses.replace(stage, effects=tuple(effects))
