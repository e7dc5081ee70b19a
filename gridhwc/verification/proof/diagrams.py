"""The third way to decide a polynomial: build its decision diagram, with integers at the leaves.

This is a multi-terminal binary decision diagram (Fujita, McGeer and Yang, 1997). It is exact for
any polynomial, but can grow exponentially, so it gives up after a fixed number of steps.
"""

import operator
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial, reduce

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits, or_operands
from gridhwc.verification.proof.polynomials import PRECISION, TWO, Mask, Polynomial, World, bits
from gridhwc.verification.proof.symmetry import Case

MOST_STEPS = 600_000
_WIDEST_SUM = 1 << 22
_FEW_TERMS = 128
_COST = 4
"""The steps of the budget that one step here is worth."""
_LEAF = sys.maxsize
"""The variable of a leaf, which comes after all others."""

_Operation = Callable[[int, int], int]


class TooLargeError(Exception):
    """The diagrams have taken all the steps that one question is allowed."""


def cases_by_diagram(
    polynomial: Polynomial, weights: Mapping[int, int], names: NamedBits, budget: Budget
) -> Iterator[Case] | None:
    """Return a case for each pair of value and sum that occurs, or None if that is too hard."""
    diagrams, span = Diagrams(budget), sum(map(abs, weights.values()))
    if span > _WIDEST_SUM:
        return None
    order = list(reversed(dict.fromkeys([*_depth_first(polynomial, names), *weights])))
    diagrams.known |= {i: diagrams.node(level, diagrams.zero, diagrams.one) for level, i in enumerate(order)}
    least = sum(weight for weight in weights.values() if weight < 0)
    try:
        # After each variable: the sums with which each node is reached, as bits counted from `least`.
        levels = [{diagrams.with_names(polynomial, names): 1 << -least}]
        for level, i in enumerate(order):
            diagrams.count(len(levels[-1]) * (1 + span // 1024))
            reached, weight = defaultdict[int, int](int), weights.get(i, 0)
            for diagram, sums in levels[-1].items():
                low, high = diagrams.branches(diagram, level)
                reached[low] |= sums
                reached[high] |= sums << weight if weight > 0 else sums >> -weight
            levels.append(reached)
    except TooLargeError:
        return None

    def trace_back(diagram: int, position: int) -> World:
        world = 0
        for level, i in reversed(list(enumerate(order))):
            diagram, position, value = next(
                (parent, before, value)
                for value, before in enumerate([position, position - weights.get(i, 0)])
                for parent, sums in levels[level].items()
                if before >= 0 and sums >> before & 1 and diagrams.branches(parent, level)[value] == diagram
            )
            world |= value << i
        return world

    def cases() -> Iterator[Case]:
        for leaf, sums in levels[-1].items():
            budget.spend(sums.bit_count() + span // 16)
            for position, digit in enumerate(reversed(f"{sums:b}")):
                if digit == "1":
                    yield partial(trace_back, leaf, position), diagrams.nodes[leaf][1], least + position

    return cases()


def _add(first: int, second: int) -> int:
    return (first + second) % TWO


def _depth_first(polynomial: Polynomial, names: NamedBits) -> Iterator[int]:
    """Yield the free variables so that those under one named bit lie together, which keeps diagrams small."""
    seen, stack = 1, [0]
    while stack:
        if (i := stack.pop()) and i not in names.definitions:
            yield i
            continue
        below = reduce(operator.or_, names.definitions[i] if i else polynomial, 0) & ~seen
        seen |= below
        stack += reversed(list(bits(below)))


class Diagrams:
    """Diagrams that share their nodes. A diagram is the number of its top node.

    A node is (variable, diagram if that is 0, diagram if it is 1), and a leaf is (_LEAF, value, 0).
    """

    def __init__(self, budget: Budget) -> None:
        self.budget, self.steps_left = budget, min(MOST_STEPS, budget.left // _COST)
        self.nodes: list[tuple[int, int, int]] = []
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.zero, self.one = self.leaf(0), self.leaf(1)
        self.known = {0: self.one}
        self.named: Mask = 0
        # For a named bit p OR q: the mask that equals p AND q, and its diagram. Circuits hold that mask.
        self.products: dict[int, tuple[Mask, int]] = {}

    def count(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise TooLargeError
        self.budget.spend(steps * _COST)

    def leaf(self, value: int) -> int:
        return self.node(_LEAF, value, 0)

    def variable(self, i: int) -> int:
        return self.known[i] if i in self.known else self.node(i, self.zero, self.one)

    def branches(self, diagram: int, i: int) -> tuple[int, int]:
        """Return the diagram for each value of a variable that comes no later than its top one."""
        top, low, high = self.nodes[diagram]
        return (low, high) if top == i else (diagram, diagram)

    def of_mask(self, mask: Mask) -> int:
        parts = []
        while mask:
            newest = mask.bit_length() - 1
            covered, diagram = self.products.get(newest) or (1 << newest, self.variable(newest))
            mask ^= covered
            parts.append(diagram)
        return self.fold(operator.xor, parts)

    def of(self, polynomial: Polynomial) -> int:
        """Return the diagram of the polynomial modulo 2, if its named bits are `known`."""
        plain, named = list[int](), list[int]()
        for mask, c in sorted(polynomial.items()):
            term = self.scaled(self.of_mask(mask), c % TWO)
            (named if mask & self.named and len(polynomial) < _FEW_TERMS else plain).append(term)
        # A bit of a count adds few nodes to the diagram of the whole count, but many to that of a part.
        return reduce(partial(self.apply, _add), named, self.fold(_add, plain))

    def with_names(self, polynomial: Polynomial, names: NamedBits) -> int:
        """Return the diagram of the polynomial modulo 2, after those of the named bits under it."""
        self.named = names.named
        for i in names.cone(polynomial)[0]:
            if operands := or_operands(names.definitions[i]):
                p, q = operands
                self.products[i] = 1 << i ^ p ^ q, self.apply(operator.and_, self.of_mask(p), self.of_mask(q))
            else:
                self.known[i] = self.map(lambda v: v >> PRECISION & 1, self.of(names.definitions[i]))
        return self.of(polynomial)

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
                done[pair] = self.node(_LEAF, operation(f0, g0), 0)
            elif low not in done or high not in done:
                stack.append(high if low in done else low)
                continue
            else:
                done[pair] = self.node(min(i, j), done[low], done[high])
            stack.pop()
            self.count(1)
        return done[first, second]

    def values(self, root: int) -> Iterator[int]:
        """Yield the value of each leaf."""
        seen, stack = set(), [root]
        while stack:
            if (diagram := stack.pop()) not in seen:
                seen.add(diagram)
                i, low, high = self.nodes[diagram]
                if i == _LEAF:
                    yield low
                else:
                    stack += high, low

    def node(self, variable: int, low: int, high: int) -> int:
        if low == high and variable != _LEAF:
            return low
        node = variable, low, high
        if node not in self.numbers:
            self.numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self.numbers[node]
