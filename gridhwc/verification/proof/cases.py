"""Functions of many inputs that depend on them only through a few weighted sums.

A *form* is a weighted sum of the inputs, modulo a full turn. The *cases* of some forms are a few worlds,
chosen so that every world gives all those forms the same values as one of them. A function of the forms is
therefore known on every input once it is known on the cases. For a block of b equal weights there are b + 1.
"""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.polynomials import ONE, PRECISION, TWO, Mask, Polynomial, World, bits, odd

# Pairs of a coefficient and the set of inputs that have it, as bits. No input is in two sets.
Form: TypeAlias = frozenset[tuple[int, int]]
Forms: TypeAlias = frozenset[Form]

# Every coefficient is a multiple of `GRAIN`, so arrays can hold angles as machine integers, in grains.
GRAIN = 1 << PRECISION // 2
HALF_TURN, TURN = ONE // GRAIN, TWO // GRAIN


class Table(NamedTuple):
    """A bit that depends on the inputs only through the `forms`, with an entry for each of their cases."""

    forms: Forms
    entries: Mapping[tuple[int, ...], int]


def parity_form(mask: Mask) -> Form:
    return frozenset([(ONE, mask)] if mask else [])


def linear_form(coefficients: Mapping[Mask, int]) -> Form:
    """Return the form with these coefficients, each under the mask of a single input."""
    members: dict[int, int] = {}
    for single, coefficient in coefficients.items():
        members[coefficient % TWO] = members.get(coefficient % TWO, 0) | single
    return frozenset(pair for pair in members.items() if pair[0])


def value_of(form: Iterable[tuple[int, int]], world: World) -> int:
    return sum(coefficient * (members & world).bit_count() for coefficient, members in form) % TWO


def inputs_of(forms: Forms) -> int:
    return functools.reduce(int.__or__, (members for form in forms for _, members in form), 0)


class Functions:
    """The variables that are functions of the inputs: the `inputs` themselves, and those with `tables`."""

    def __init__(self, inputs: Mask, budget: Budget) -> None:
        self.inputs, self.budget = inputs, budget
        self.tables: dict[int, Table] = {}
        self._cases: dict[Forms, Cases] = {}

    def cases(self, forms: Forms) -> "Cases":
        """Find the forms' cases as for subset sum: take in a few inputs at a time, and merge equal sums."""
        if forms not in self._cases:
            reached: dict[tuple[int, ...], World] = {(0,) * len(forms): 1}
            for bundle in self._bundles(forms):
                self.budget.spend(len(reached) * (1 + len(forms)))
                steps = [value_of(form, bundle) for form in forms]
                for sums, world in list(reached.items()):
                    larger = tuple((total + step) % TWO for total, step in zip(sums, steps, strict=True))
                    reached.setdefault(larger, world | bundle)
            self._cases[forms] = Cases(self, list(reached.values()))
        return self._cases[forms]

    def _bundles(self, forms: Forms) -> Iterator[int]:
        """Split inputs that all the forms treat alike into 1, 2, 4, … and the rest, which make any number."""
        classes = [inputs_of(forms)]
        for _, members in (pair for form in forms for pair in form):
            self.budget.spend(len(classes))
            classes = [part for each in classes for part in (each & members, each & ~members) if part]
        for alike in classes:
            singles = [1 << variable for variable in bits(alike)]
            for power in range(len(singles).bit_length()):
                yield sum(singles[(1 << power) - 1 : (2 << power) - 1])

    def linear_part(self, polynomial: Polynomial) -> Polynomial:
        """Return the terms that are single inputs."""
        return {
            mask: each for mask, each in polynomial.items() if mask.bit_count() == 1 and mask & self.inputs
        }

    def forms_of(self, polynomial: Polynomial) -> Forms:
        """Return forms that fix all that the inputs and the tables give to the polynomial."""
        self.budget.spend(sum(mask.bit_count() for mask in polynomial))
        linear = self.linear_part(polynomial)
        forms = {linear_form(linear)}
        for mask in (mask for mask in polynomial if mask not in linear):
            forms.add(parity_form(mask & self.inputs))
            forms.update(
                *(self.tables[each].forms for each in bits(mask & ~self.inputs) if each in self.tables)
            )
        return frozenset(filter(None, forms))

    def tabulate(self, variable: int, forms: Forms, values: Iterable[int]) -> None:
        """Define the variable by its value in each of the forms' cases."""
        self.tables[variable] = Table(forms, dict(zip(self.cases(forms).keys(forms), values, strict=True)))

    def as_sums(self, polynomial: Polynomial) -> Polynomial:
        """Return an equal polynomial, in which bits that spell a sum of inputs are replaced by that sum.

        The terms are grouped by the inputs that they read. So the weights of separate blocks add up to one
        form, whose cases are few, where the cases of the blocks' own forms would multiply."""
        result: Polynomial = {}
        groups: dict[Mask, Polynomial] = {}  # By the inputs that are read. No two groups share one.
        seen = 0
        for mask, coefficient in polynomial.items():
            if mask == 1 or any(each not in self.tables for each in bits(mask & ~self.inputs)):
                result[mask] = coefficient
                continue
            group = {mask: coefficient}
            read = inputs_of(self.forms_of(group))
            if read & seen:
                self.budget.spend(len(groups))
                for other in [other for other in groups if other & read]:
                    group |= groups.pop(other)
                    read |= other
            seen |= read
            groups[read] = groups.get(read, {}) | group
        for read, group in groups.items():
            for mask, coefficient in self._as_sum(group, read).items():
                result[mask] = (result.get(mask, 0) + coefficient) % TWO
        return {mask: coefficient for mask, coefficient in result.items() if coefficient}

    def _as_sum(self, group: Polynomial, read: Mask) -> Polynomial:
        """Guess a sum from the worlds with at most a single 1, and return it if every case bears it out."""
        if list(group) == [read]:
            return group
        singles = [1 << variable for variable in bits(read)]
        zero, *ones = Cases(self, [1, *(1 | single for single in singles)]).angles(group).tolist()
        guess = {single: (one - zero) % TURN * GRAIN for single, one in zip(singles, ones, strict=True)}
        guess[1] = zero * GRAIN
        own = self.forms_of(group)
        # The group's own cases prove nothing, but they reject most wrong guesses, whose cases could be many.
        for forms in (own, own | self.forms_of(guess)):
            cases = self.cases(forms)
            if not np.array_equal(cases.angles(group), cases.angles(guess)):
                return group
        return guess


class Cases:
    """Some worlds of the inputs, and the values that functions take in each."""

    def __init__(self, functions: Functions, worlds: Sequence[World]) -> None:
        self.worlds, self._functions = worlds, functions
        self._keys: dict[Forms, list[tuple[int, ...]]] = {}
        self._values: dict[Mask, np.ndarray] = {}

    def keys(self, forms: Forms) -> list[tuple[int, ...]]:
        """Return the forms' values in each world."""
        if forms not in self._keys:
            self._functions.budget.spend(len(self.worlds) * sum(map(len, forms)))
            ordered = sorted(map(sorted, forms))
            self._keys[forms] = [tuple(value_of(form, world) for form in ordered) for world in self.worlds]
        return self._keys[forms]

    def values(self, mask: Mask) -> np.ndarray:
        """Return the value in each world of a mask whose variables are all functions."""
        if mask not in self._values:
            tabulated = mask & ~self._functions.inputs & ~1
            self._functions.budget.spend(len(self.worlds) * (1 + tabulated.bit_count()))
            values = np.array([odd(mask & world) for world in self.worlds], dtype=np.int64)
            for variable in bits(tabulated):
                forms, entries = self._functions.tables[variable]
                values ^= [entries[key] for key in self.keys(forms)]
            self._values[mask] = values
        return self._values[mask]

    def angles(self, polynomial: Polynomial) -> np.ndarray:
        """Return the polynomial's value in each world, in grains and modulo a full turn."""
        linear = self._functions.linear_part(polynomial)
        sums = self.keys(frozenset([linear_form(linear)]))
        total = np.array([angle // GRAIN for (angle,) in sums], dtype=np.int64)
        for mask in (mask for mask in polynomial if mask not in linear):
            total = (total + polynomial[mask] % TWO // GRAIN * self.values(mask)) % TURN
        return total
