"""The first way to decide a polynomial: replace named bits by their definitions, newest first.

Every step is an identity modulo 2, up to a constant. The choice of steps affects only whether
the terms cancel, and never what the polynomial means.
"""

from collections import defaultdict

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import HALF, ONE, TWO, Mask, Polynomial, add, bits, tidy


def simplify(polynomial: Polynomial, names: NamedBits, budget: Budget) -> Polynomial:
    """Return the polynomial modulo 2, with its multiples of 1/2 in canonical form."""
    return _Terms(polynomial, names, budget).collect()


def substitute(polynomial: Polynomial, names: NamedBits, budget: Budget) -> Polynomial:
    """Return the polynomial modulo 2 with named bits replaced, unless that makes it much longer."""
    terms = _Terms(polynomial, names, budget)
    longest = 4 * (terms.size + names.size) + 64
    for variable in reversed(names.definitions):
        if variable in terms.levels or variable in terms.quadratic.halves:
            terms.replace(variable)
            if terms.size > longest:
                return tidy(polynomial)
    return terms.collect()


class _Quadratic:
    """A sum of terms whose coefficients are multiples of 1/2, in canonical form.

    Modulo 4, an XOR of variables is their sum less twice the sum of their products in pairs. So
    the terms are fixed by each variable's own coefficient (`halves`, modulo 4) and by which
    products are present (`rows`, a symmetric matrix over GF(2) with `halves` on its diagonal).
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.rows: dict[int, Mask] = defaultdict(int)
        self.halves: dict[int, int] = defaultdict(int)

    def add(self, mask: Mask, halves: int) -> None:
        self.budget.spend(mask.bit_count())
        for variable in bits(mask):
            self.halves[variable] += halves
            if halves & 1:
                self.rows[variable] ^= mask

    def move(self, variable: int, polynomial: Polynomial, in_pairs: bool = False) -> None:
        """Take out all that involves the variable, and add it to the polynomial.

        With `in_pairs` a partner's products go too, so that a product of two XORs takes three terms.
        """
        own, row = 1 << variable, self.rows.get(variable, 0)
        if row:
            other = self.rows[row.bit_length() - 1] if in_pairs else own
            for mask in [row] if row & own else [other, row, row ^ other]:
                self.add(mask, -1)
                add(polynomial, mask, HALF)
        if self.halves[variable] & 2:
            mask = row if row & own else own
            self.add(mask, -2)
            add(polynomial, mask, ONE)


class _Terms:
    """A polynomial, held as a quadratic part and as terms listed by their newest named bit."""

    def __init__(self, polynomial: Polynomial, names: NamedBits, budget: Budget) -> None:
        self.names, self.budget = names, budget
        self.levels: dict[int, Polynomial] = defaultdict(dict)
        self.quadratic = _Quadratic(budget)
        self.size = 0
        self._put(polynomial)

    def replace(self, variable: int) -> None:
        """Rewrite the terms that hold the named bit in older variables, if an identity allows."""
        terms = self.levels.pop(variable, {})
        self.size -= len(terms)
        terms = self._without_halves(terms)
        self.quadratic.move(variable, terms)
        self._put({mask: terms.pop(mask) for mask in list(terms) if not mask >> variable & 1})
        name, value = self.names.equalities.get(variable, (0, {}))
        if terms == {1 << variable: ONE}:
            # Modulo 2 the bit is both its definition and minus that. Take the one that cancels.
            definition = self.names.definitions[variable]
            negative = {mask: -c for mask, c in definition.items()}
            self._put(min(definition, negative, key=self._fractions_left))
        elif name and not any(c * d % ONE for c in terms.values() for d in set(value.values())):
            # If a = sum(d * t), then r XOR a = (1 - sum(d)) * r + sum(d * (r XOR t)).
            for mask, c in terms.items():
                rest = mask ^ name
                self._put({rest: c - c * sum(value.values()) // ONE})
                self._put({rest ^ t: c * d // ONE for t, d in value.items()})
        else:
            self._put(terms)

    def collect(self) -> Polynomial:
        """Return all the terms as one polynomial."""
        total: Polynomial = {}
        for terms in self.levels.values():
            total |= self._without_halves(terms)
        for variable in sorted(self.quadratic.halves):
            self.quadratic.move(variable, total, in_pairs=True)
        return tidy(total)

    def _level(self, mask: Mask) -> Polynomial:
        return self.levels[(mask & self.names.named).bit_length() - 1]

    def _put(self, polynomial: Polynomial) -> None:
        self.budget.spend(len(polynomial))
        for mask, coefficient in polynomial.items():
            if mask > 1:
                terms = self._level(mask)
                old = terms.pop(mask, 0)
                if new := (old + coefficient) % TWO:
                    terms[mask] = new
                self.size += bool(new) - bool(old)

    def _fractions_left(self, polynomial: Polynomial) -> int:
        return sum((self._level(m).get(m, 0) + c) % ONE > 0 for m, c in polynomial.items())

    def _without_halves(self, terms: Polynomial) -> Polynomial:
        """Move the multiples of 1/2 to the quadratic part, and return the other terms."""
        others = {}
        for mask, coefficient in terms.items():
            if coefficient % HALF:
                others[mask] = coefficient
            else:
                self.quadratic.add(mask, coefficient // HALF)
        return others
