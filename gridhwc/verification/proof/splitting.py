"""Decides a polynomial by fixing one free variable after another, until what is left is constant.

This suits a tree of ANDs that keeps its results on inputs. Those results are garbage in most worlds,
which makes their diagrams large, but one input that is 0 settles the whole AND.
"""

from collections.abc import Iterator, Mapping
from functools import partial, reduce
from operator import or_

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import PRECISION, Mask, Polynomial, World, add, bits, split
from gridhwc.verification.proof.substitution import simplify
from gridhwc.verification.proof.symmetry import Case

_MOST_STEPS, _MOST_SUMS = 3_000_000, 10_000
_MOST_TERMS = 7
"""The definition of an AND of three has so many terms."""

_Definitions = dict[int, Polynomial]


def cases_by_splitting(
    polynomial: Polynomial, weights: Mapping[int, int], names: NamedBits, budget: Budget
) -> Iterator[Case] | None:
    """Return cases that stand for every world, or None if that takes too many splits."""
    floor, leaves = max(budget.left - _MOST_STEPS, budget.left // 2), []
    stack = [(0, 0, polynomial, {i: names.definitions[i] for i in names.cone(polynomial)[0]})]
    if any(len(each) > _MOST_TERMS for each in stack[0][3].values()):
        return None
    while stack:
        if budget.left < floor:
            return None
        fixed, world, left, definitions = stack.pop()
        budget.spend(names.size)
        if not simplify(left, names, budget):
            sums = {sum(w for i, w in weights.items() if world >> i & 1): world}
            for i in weights.keys() - bits(fixed):
                budget.spend(len(sums) // 4)
                sums = {total + weights[i]: each | 1 << i for total, each in sums.items()} | sums
                if len(sums) > _MOST_SUMS:
                    return None
            leaves.append((names.value(polynomial, world), sums))
            continue
        own = 1 << _next_variable(left, definitions, names)
        stack += [(fixed | own, world | own * b, *_fix(own, b, left, definitions, budget)) for b in (1, 0)]
    return ((partial(World, w), value, total) for value, sums in leaves for total, w in sums.items())


def _next_variable(polynomial: Polynomial, definitions: _Definitions, names: NamedBits) -> int:
    """Of the free variables that still matter, return one that the circuit read first."""
    needed = reduce(or_, polynomial, 0)
    for i in reversed(definitions):
        if needed >> i & 1:
            needed = reduce(or_, definitions[i], needed)
    needed &= ~names.named & ~1
    read = (reduce(or_, definition) & needed for definition in names.definitions.values())
    return next(filter(None, read), needed).bit_length() - 1


def _fix(
    variable: Mask, value: int, polynomial: Polynomial, definitions: _Definitions, budget: Budget
) -> tuple[Polynomial, _Definitions]:
    """Give the variable a value. A named bit whose definition becomes an XOR is replaced by that."""
    zeros, replaced = {variable: variable ^ value}, variable  # Masks that are 0, by the variable they remove.

    def rewritten(old: Polynomial) -> Polynomial:
        budget.spend(len(old))
        if not any(mask & replaced for mask in old):
            return old
        new: Polynomial = {}
        for mask, coefficient in old.items():
            for i in bits(mask & replaced):
                mask ^= zeros[1 << i]
            add(new, mask, coefficient)
        return {mask: c for mask, c in new.items() if c}

    kept = {}
    for i, old in definitions.items():
        fractions, whole = split(new := rewritten(old))
        if fractions:
            kept[i] = new
        else:
            zeros[1 << i] = 1 << i ^ whole ^ (new.get(1, 0) >> PRECISION & 1)
            replaced |= 1 << i
    return rewritten(polynomial), kept
