"""The second way to decide a polynomial: try each weight of the inputs that it treats alike.

Two inputs are alike if swapping them changes neither the polynomial, nor the definition of any
named bit under it, nor the claim's sum. Only the number of ones among such inputs matters.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import ONE, Mask, Polynomial, World, bits, odd

MOST_WORLDS = 70_000

Case = tuple[Callable[[], World], int, int]
"""A function that finds a world, the polynomial's value in it, and the claim's weighted sum in it."""


def cases_by_symmetry(
    polynomial: Polynomial, weights: Mapping[int, int], names: NamedBits, budget: Budget
) -> Iterator[Case] | None:
    """Return cases that stand for every world, or None if that takes too many."""
    named, free = names.cone(polynomial)
    polynomials = [*(names.definitions[variable] for variable in named), polynomial]
    classes = _alike(polynomials, free, weights, names.inputs, budget)
    worlds = math.prod(len(members) + 1 for members in classes)
    if worlds > MOST_WORLDS:
        return None
    shortened = [_shorten(each, classes, names.inputs) for each in polynomials]
    steps = sum(len(plain) + len(repeated) for plain, repeated in shortened) + len(classes)
    if worlds * steps > budget.left // 2:
        return None
    class_weights = [weights.get(members[0], 0) for members in classes]
    prefixes = [[0, *itertools.accumulate(1 << i for i in members)] for members in classes]

    def cases() -> Iterator[Case]:
        for ones in itertools.product(*(range(len(members) + 1) for members in classes)):
            budget.spend(steps)
            world = sum(prefix[count] for prefix, count in zip(prefixes, ones, strict=True))
            for variable, (plain, repeated) in zip([*named, None], shortened, strict=True):
                value = sum(c for mask, c in plain if (mask & world).bit_count() & 1)
                for k, rest, c in repeated:
                    value += c * (len(classes[k]) - ones[k] if odd(rest & world) else ones[k])
                if variable and value & ONE:
                    world |= 1 << variable
            yield partial(int, world), value, sum(w * k for w, k in zip(class_weights, ones, strict=True))

    return cases()


def _alike(
    polynomials: list[Polynomial],
    free: Mask,
    weights: Mapping[int, int],
    inputs: Mask,
    budget: Budget,
) -> list[list[int]]:
    """Sort the free variables into classes, by the places in which each one appears.

    Where an input is the only one in its mask, its place is the rest of the mask and the
    coefficient. Where it is one of several, its place is that very term.
    """
    places: dict[int, set[Hashable]] = {
        i: {weights.get(i, 0) if inputs >> i & 1 else ("alone", i)} for i in {*bits(free), *weights}
    }
    for which, polynomial in enumerate(polynomials):
        for term, (mask, coefficient) in enumerate(polynomial.items()):
            held = mask & inputs
            budget.spend(1 + held.bit_count())
            place = (which, mask ^ held, coefficient) if held.bit_count() == 1 else (which, term)
            for i in bits(held):
                places[i].add(place)
    classes = defaultdict(list)
    for i in sorted(places):
        classes[frozenset(places[i])].append(i)
    return list(classes.values())


def _shorten(
    polynomial: Polynomial, classes: list[list[int]], inputs: Mask
) -> tuple[list[tuple[Mask, int]], list[tuple[int, Mask, int]]]:
    """Return the plain terms, and once each the terms that repeat for every input of a class."""
    first = {1 << members[0]: k for k, members in enumerate(classes)}
    plain, repeated = [], []
    for mask, coefficient in polynomial.items():
        held = mask & inputs
        if held.bit_count() != 1:
            plain.append((mask, coefficient))
        elif held in first:
            repeated.append((first[held], mask ^ held, coefficient))
    return plain, repeated
