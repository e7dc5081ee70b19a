"""The third way to decide a polynomial: build its decision diagram, with integers at the leaves.

This is a multi-terminal binary decision diagram (Fujita, McGeer and Yang, 1997). It is exact for
any polynomial, but can grow exponentially, so it gives up after a fixed number of steps.
"""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import PRECISION, TWO, Polynomial, World, bits
from gridhwc.verification.proof.symmetry import Case

MOST_STEPS = 600_000
_COST = 4
"""The steps of the budget that one step here is worth."""
_LEAF = sys.maxsize
"""The variable of a leaf, which comes after all others."""

_Operation = Callable[[int, int], int]


class _TooLargeError(Exception):
    pass


def cases_by_diagram(
    polynomial: Polynomial, weights: Mapping[int, int], names: NamedBits, budget: Budget
) -> Iterator[Case] | None:
    """Return a case for each pair of value and sum that occurs, or None if that is too hard."""
    diagrams = _Diagrams(min(MOST_STEPS, budget.left // _COST))
    try:
        for variable in names.cone(polynomial)[0]:
            definition = diagrams.of(names.definitions[variable])
            diagrams.named[variable] = diagrams.map(lambda v: v >> PRECISION & 1, definition)
        # One leaf holds both numbers: the value is below TWO, and the sum counts in TWOs.
        sums = [diagrams.scaled(diagrams.variable(i), w * TWO) for i, w in weights.items()]
        total = diagrams.fold(operator.add, sums)
        root = diagrams.apply(operator.add, diagrams.of(polynomial), total)
    except _TooLargeError:
        return None
    finally:
        budget.spend(diagrams.steps * _COST)
    return ((world, leaf % TWO, leaf // TWO) for world, leaf in diagrams.leaves(root))


class _Diagrams:
    """Diagrams that share their nodes. A diagram is the number of its top node.

    A node is (variable, diagram if that is 0, diagram if it is 1), and a leaf is (_LEAF, value, 0).
    """

    def __init__(self, most_steps: int) -> None:
        self.steps, self.most_steps = 0, most_steps
        self.nodes: list[tuple[int, int, int]] = []
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.named: dict[int, int] = {}
        self.zero, self.one = self._node(_LEAF, 0, 0), self._node(_LEAF, 1, 0)

    def variable(self, i: int) -> int:
        return self.named[i] if i in self.named else self._node(i, self.zero, self.one)

    def of(self, polynomial: Polynomial) -> int:
        """Return the diagram of the polynomial modulo 2."""
        terms = [
            self.scaled(self.fold(operator.xor, map(self.variable, bits(mask))), c % TWO)
            for mask, c in polynomial.items()
        ]
        return self.fold(lambda a, b: (a + b) % TWO, terms)

    def scaled(self, diagram: int, factor: int) -> int:
        return self.map(lambda value: value * factor, diagram)

    def map(self, function: Callable[[int], int], diagram: int) -> int:
        return self.apply(lambda value, _: function(value), diagram, self.zero)

    def fold(self, operation: _Operation, diagrams: Iterable[int]) -> int:
        """Combine the diagrams in a balanced tree, neighbours first."""
        row = sorted(diagrams, key=lambda diagram: self.nodes[diagram][0]) or [self.zero]
        while len(row) > 1:
            pairs = zip(row[::2], row[1::2], strict=False)
            row = [self.apply(operation, f, g) for f, g in pairs] + row[len(row) & ~1 :]
        return row[0]

    def apply(self, operation: _Operation, first: int, second: int) -> int:
        """Return the diagram of operation(first, second), by cases on the earliest variable."""
        done: dict[tuple[int, int], int] = {}
        stack = [(first, second)]
        while stack:
            f, g = pair = stack[-1]
            (i, f0, f1), (j, g0, g1) = self.nodes[f], self.nodes[g]
            low, high = (
                (f0 if i <= j else f, g0 if j <= i else g),
                (f1 if i <= j else f, g1 if j <= i else g),
            )
            if i == j == _LEAF:
                done[pair] = self._node(_LEAF, operation(f0, g0), 0)
            elif low not in done or high not in done:
                stack.append(high if low in done else low)
                continue
            else:
                done[pair] = self._node(min(i, j), done[low], done[high])
            stack.pop()
            self.steps += 1
            if self.steps > self.most_steps:
                raise _TooLargeError
        return done[first, second]

    def leaves(self, root: int) -> Iterator[tuple[World, int]]:
        """Yield each leaf's value, with a world that leads to it."""
        seen, stack = set(), [(root, 0)]
        while stack:
            diagram, world = stack.pop()
            if diagram not in seen:
                seen.add(diagram)
                i, low, high = self.nodes[diagram]
                if i == _LEAF:
                    yield world, low
                else:
                    stack += (high, world | 1 << i), (low, world)

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high and variable != _LEAF:
            return low
        node = variable, low, high
        if node not in self.numbers:
            self.numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self.numbers[node]
