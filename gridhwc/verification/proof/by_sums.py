"""Decides a polynomial that depends on the inputs only through the bits of the claim's sums.

Each sum, plus an offset, is given new variables for its bits. Where `registers` has proved that a
mask equals such a bit, the bit replaces it. A decision diagram then covers every value of the
sums, and of whatever else is left. That includes values that no input gives, so this way only proves.
"""

import bisect
import math
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.diagrams import Diagrams, TooLargeError
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import HALF, ONE, TWO, Mask, Polynomial, add, distance_from_zero
from gridhwc.verification.proof.registers import RegisterFinder
from gridhwc.verification.proof.substitution import simplify
from gridhwc.verification.proof.sums import Part, SumFunction

_MOST_VALUES = 100_000


class _Register(NamedTuple):
    """The `variables`, lowest bit first, spell the part's sum plus `offset`, which is never negative."""

    part: Part
    offset: int
    variables: range


def spread_by_sums(polynomial: Polynomial, want: SumFunction, names: NamedBits, budget: Budget) -> int | None:
    """Return a bound on how much polynomial - want varies, modulo 2, or None if none is found."""
    if not names.definitions or RegisterFinder.steps(names) > budget.left // 2:
        return None
    budget.spend(RegisterFinder.steps(names))
    finder, change = RegisterFinder(names, budget), _ChangeOfVariables(names, budget)
    for part in want.parts or [Part(1, {i: w for i, w in want.weights.items() if names.inputs >> i & 1})]:
        if any(part.weights.values()):
            found = [(each, finder.register(each.weights)) for each in _divided(part)]
            change.add_register(*max(found, key=lambda pair: len(pair[1])))
    if len(change.identities) < 2:
        return None
    renamed = change.names()
    forms = []
    for candidate in _without_linear_share(polynomial, change.registers):
        forms.append(simplify(change.translate(candidate), renamed, budget))
    form = min(forms, key=lambda form: (renamed.cone(form)[1] % (1 << names.size)).bit_count())
    try:
        return _spread(form, want, change, renamed)
    except TooLargeError:
        return None


class _ChangeOfVariables:
    """Identities "mask XOR bit of a sum = 0", in echelon form by their newest old variable."""

    def __init__(self, old: NamedBits, budget: Budget) -> None:
        self.old, self.budget, self.size = old, budget, old.size
        self.registers: list[_Register] = []
        self.masks: list[Mask] = []
        self.identities: dict[int, Mask] = {}
        self.relations: list[Mask] = []  # Masks of new variables alone that are always 0.

    def add_register(self, part: Part, masks: Sequence[Mask]) -> None:
        least, most = part.bounds
        at_zero = sum((mask & 1) << bit for bit, mask in enumerate(masks))
        offset = (least + at_zero) % (1 << len(masks)) - least
        variables = range(self.size, self.size + max(len(masks), (most + offset).bit_length()))
        self.size = variables.stop
        self.masks += masks
        self.registers.append(_Register(part, offset, variables))
        for mask, variable in zip(masks, variables, strict=False):
            identity = self._reduce(mask ^ 1 << variable)
            if (newest := (identity % (1 << self.old.size)).bit_length() - 1) > 0:
                self.identities = dict(sorted([*self.identities.items(), (newest, identity)], reverse=True))
            else:
                self.relations.append(identity)

    def translate(self, polynomial: Polynomial) -> Polynomial:
        self.budget.spend(len(polynomial) * (1 + len(self.identities) // 4))
        translated: Polynomial = {}
        for mask, coefficient in polynomial.items():
            add(translated, self._reduce(mask), coefficient)
        return translated

    def names(self) -> NamedBits:
        """Return the named bits that the sums do not rest on, with their definitions translated.

        The others become free, since an evaluation may borrow them but must work for any value.
        """
        names = NamedBits(self.size - 1, self.old.inputs)
        counting = set(self.old.cone(dict.fromkeys(self.masks, ONE))[0])
        names.definitions = {
            i: self.translate(each) for i, each in self.old.definitions.items() if i not in counting
        }
        names.named = sum(1 << i for i in names.definitions)
        return names

    def _reduce(self, mask: Mask) -> Mask:
        for newest, identity in self.identities.items():
            if mask >> newest & 1:
                mask ^= identity
        return mask


def _divided(part: Part) -> Iterator[Part]:
    """Yield the part with its common factor taken out, and with only the even share of that."""
    common = math.gcd(*part.weights.values())
    for factor in dict.fromkeys([common, common & -common]):
        steps = None if part.steps is None else [-(-step // factor) for step in part.steps]
        yield Part(part.scale * factor, {i: w // factor for i, w in part.weights.items()}, steps)


def _without_linear_share(polynomial: Polynomial, registers: Sequence[_Register]) -> Iterator[Polynomial]:
    """Yield the polynomial, and then forms of it in which slope * sum stands on the bits of the sum."""
    yield polynomial
    for part, _, variables in registers:
        for slope in (sign * ONE >> shift for shift in range(len(variables) + 2) for sign in (1, -1)):
            if not any((polynomial.get(1 << i, 0) - slope * w) % HALF for i, w in part.weights.items()):
                moved = dict(polynomial)
                for i, weight in part.weights.items():
                    add(moved, 1 << i, -slope * weight)
                yield moved | {1 << variable: slope << bit for bit, variable in enumerate(variables)}


def _spread(form: Polynomial, want: SumFunction, change: _ChangeOfVariables, names: NamedBits) -> int:
    diagrams = Diagrams(change.budget)
    possible, terms = diagrams.one, []
    # The bits of the sums come first in the order of the diagrams, highest first.
    for register in change.registers:
        for variable in register.variables:
            diagrams.known[variable] = diagrams.node(-variable, diagrams.zero, diagrams.one)
        least, most = register.part.bounds
        steps = range(least, most + 1) if register.part.steps is None else register.part.steps
        if len(steps) > _MOST_VALUES:
            raise TooLargeError
        starts = sorted({least, *(step for step in steps if least < step <= most)})
        sums = [register.part.scale * start for start in starts]
        terms.append(_piecewise(diagrams, register, starts[1:], sums))
        in_range = _piecewise(diagrams, register, [least, most + 1], [0, 1, 0])
        possible = diagrams.apply(operator.and_, possible, in_range)
    for relation in change.relations:
        possible = diagrams.apply(lambda a, b: a & ~b, possible, diagrams.of_mask(relation))
    others = {i: w for i, w in want.weights.items() if not names.inputs >> i & 1}
    terms += [diagrams.scaled(diagrams.variable(i), weight) for i, weight in others.items()]
    # Where the sums are impossible the claim need not be defined, so it is asked about 0.
    total = diagrams.apply(operator.mul, possible, diagrams.fold(operator.add, terms))
    gap = diagrams.apply(lambda v, s: (v - want.angle(s)) % TWO, diagrams.with_names(form, names), total)
    marked = diagrams.apply(lambda value, counts: value if counts else -1, gap, possible)
    first, *rest = (value for value in diagrams.values(marked) if value >= 0)
    return 2 * max((distance_from_zero(value - first) for value in rest), default=0)


def _piecewise(diagrams: Diagrams, register: _Register, steps: Sequence[int], values: Sequence[int]) -> int:
    """Return the diagram of values[k], where k is the number of steps that the sum has reached."""

    def build(low: int, width: int) -> int:
        piece = bisect.bisect_right(steps, low)
        if piece == bisect.bisect_right(steps, low + (1 << width) - 1):
            return diagrams.leaf(values[piece])
        halves = build(low, width - 1), build(low + (1 << width - 1), width - 1)
        return diagrams.node(-register.variables[width - 1], *halves)

    return build(-register.offset, len(register.variables))
