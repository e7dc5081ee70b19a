"""The global phase that is lost when a circuit is rewritten in gates that cannot hold it."""

import cmath
import math
from typing import Any

import numpy as np
import sympy


class DroppedPhase:
    """A running total, in half turns: the old circuit is exp(iπ·total) times the new one."""

    def __init__(self) -> None:
        self._number = 0.0
        self._formulas: list[sympy.Expr] = []

    def add(self, half_turns: Any) -> None:
        if getattr(half_turns, "free_symbols", None):
            self._formulas.append(half_turns)
        elif half_turns:
            self._number = math.remainder(self._number + float(half_turns), 2)

    @property
    def total(self) -> Any:
        """A float or, if a symbol is left in it, a formula."""
        found = sympy.Add(self._number, *self._formulas) if self._formulas else self._number
        return found if getattr(found, "free_symbols", None) else float(found)


def phase_between(old: np.ndarray, new: np.ndarray) -> float:
    """Return the t for which old = exp(iπt)·new, given two matrices that differ by no more than that."""
    return cmath.phase(np.vdot(new, old)) / math.pi
