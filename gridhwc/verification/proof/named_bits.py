"""The variables of a proof: free bits, measurement outcomes, and bits that the circuit computes.

A *named bit* is defined as a polynomial in older variables, modulo 2. That polynomial is a whole
number in every world, and has no constant, so every named bit is 0 where all free bits are 0.
"""

from collections.abc import Callable, Iterable

from gridhwc.verification.proof.polynomials import (
    HALF,
    ONE,
    PRECISION,
    TWO,
    Mask,
    Polynomial,
    World,
    split,
    value_in,
)


def or_operands(definition: Polynomial) -> tuple[Mask, Mask] | None:
    """Return p and q if the definition is (p + q + (p XOR q)) / 2, which is p OR q."""
    if len(definition) != 3 or set(definition.values()) != {HALF}:
        return None
    p, q, r = sorted(definition, key=int.bit_count)
    return (p, q) if p ^ q == r else None


class NamedBits:
    """Hands out variables, and remembers what each named bit means.

    Variables 1 to `free` are free. `inputs` is the mask of those that a claim may treat alike.
    """

    def __init__(self, free: int, inputs: Mask) -> None:
        self.size = free + 1
        self.inputs = inputs
        self.outcomes: Mask = 0
        self.hidden: Mask = 0
        self.named: Mask = 0
        # Only a hint: lists masks that qubits held when the newest bit was named.
        self.held: Callable[[], Iterable[Mask]] = tuple
        self.definitions: dict[int, Polynomial] = {}
        # Where known: a mask that holds the bit, and a polynomial that equals that mask as an
        # integer, and not merely modulo 2.
        self.equalities: dict[int, tuple[Mask, Polynomial]] = {}
        self._names: dict[frozenset[tuple[Mask, int]], Mask] = {}

    def outcome(self) -> Mask:
        """Return a new free variable, for the outcome of a measurement."""
        variable = self._fresh()
        self.outcomes |= variable
        return variable

    def hide(self) -> Mask:
        """Return a new free variable, for a branch of a superposition."""
        variable = self._fresh()
        self.hidden |= variable
        return variable

    def bit(self, polynomial: Polynomial) -> Mask:
        """Return a mask that equals the polynomial, less its constant, modulo 2.

        The caller must have proved that this is a whole number in every world. A whole number
        and its negative agree modulo 2, so a step and its inverse get the same name, and cancel.
        """
        for sign in (-1, 1):
            fractions, whole = split({mask: sign * c for mask, c in polynomial.items()})
            if not fractions:
                return whole
            key = frozenset(fractions.items())
            if key in self._names:
                return self._names[key] ^ whole
        name = self._names[key] = self._fresh()
        self.named |= name
        self.definitions[self.size - 1] = fractions
        if equality := self._equality(name, fractions):
            self.equalities[self.size - 1] = equality
        return name ^ whole

    def cone(self, polynomial: Polynomial) -> tuple[list[int], Mask]:
        """Return the named bits that the polynomial rests on, oldest first, and the free ones."""
        seen, found = 0, []
        for mask in polynomial:
            seen |= mask
        while waiting := seen & self.named:
            found.append(newest := waiting.bit_length() - 1)
            seen ^= 1 << newest
            for mask in self.definitions[newest]:
                seen |= mask
        return found[::-1], seen & ~1

    def value(self, polynomial: Polynomial, world: World) -> int:
        """Return the polynomial's value, less its constant, where the free variables are as in the world."""
        for variable in self.cone(polynomial)[0]:
            world |= (value_in(world, self.definitions[variable]) >> PRECISION & 1) << variable
        return value_in(world, polynomial)

    def _fresh(self) -> Mask:
        self.size += 1
        return 1 << self.size - 1

    def _equality(self, name: Mask, fractions: Polynomial) -> tuple[Mask, Polynomial] | None:
        """Look for a form of the definition that can only be 0 or 1, and so is its own low bit."""
        if or_operands(fractions):
            return name, fractions
        for sign in (1, -1):
            # Moving a coefficient by a whole number XORs its mask into the bit, or does nothing.
            # A bit of a count is the inputs' share less the share of the lower bits.
            moved = {
                mask: sign * c % ONE - (0 if mask & self.inputs and mask.bit_count() == 1 else ONE)
                for mask, c in fractions.items()
            }
            most = sum(c for c in moved.values() if c > 0)
            least = sum(moved.values()) - most
            if least > -ONE and most < TWO:
                _, flips = split({mask: c - sign * fractions[mask] for mask, c in moved.items()})
                return name ^ flips, moved
        return None
