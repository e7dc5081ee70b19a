"""A basis state with a phase, both of which depend on the world: exp(iπ·phase) |values>."""

from collections import defaultdict
from collections.abc import Sequence

from gridhwc.verification.proof.logic import Logic
from gridhwc.verification.proof.paulis import Pauli
from gridhwc.verification.proof.polynomials import HALF, ONE, Mask, Polynomial, add, bits, odd

# A mask, or a set of wires, is long if it has more members than this.
_SHORT = 16
_READINGS_KEPT = 24


class BasisState:
    """A mask for each wire, and a phase that is known up to a function of the outcomes alone."""

    def __init__(self, values: Sequence[Mask], logic: Logic) -> None:
        self.values, self._logic, self._budget = list(values), logic, logic.budget
        self.phase: Polynomial = {}
        # More of the phase: each key times its value. Products cancel here, by f·a + f·b = f·(a XOR b).
        self._products: dict[Mask, Mask] = defaultdict(int)
        # Two short cuts for `read`: the wires k that still hold variable k + 1, and some sets of wires
        # that were read lately, each with the XOR of its values.
        self._plain = sum(1 << wire for wire, mask in enumerate(values) if mask == 2 << wire)
        self._readings: list[tuple[int, Mask]] = []

    def read(self, diagonal: Pauli) -> Mask:
        """Return the mask m for which the Pauli, which is ± a product of Zs, is (−1)^m on |values>."""
        power, _, z = diagonal
        plain = z & self._plain
        others = left = z ^ plain
        mask = 0
        count = others.bit_count()
        for earlier, reading in self._readings:
            if count <= _SHORT:
                break
            self._budget.spend(1)
            if (fewer := (earlier ^ others).bit_count()) < count:
                left, mask, count = earlier ^ others, reading, fewer
        self._budget.spend(1 + count // 2)
        for wire in bits(left):
            mask ^= self.values[wire]
        if count > _SHORT:
            self._readings = [(others, mask), *self._readings[:_READINGS_KEPT]]
        return mask ^ plain << 1 ^ power >> 1

    def flip(self, pauli: Pauli, condition: Mask) -> None:
        """Apply i^p · X^x · Z^z where the mask f is 1. With Z^z = (−1)^m, the phase is f·p/2 + f·m."""
        if not condition:
            return
        power, x, z = pauli
        self.add_product(condition, self.read((0, 0, z)))
        if power and self._of_inputs(condition):
            add(self.phase, condition, power * HALF)
        self._budget.spend(x.bit_count() // 2)
        for wire in bits(x):
            self.values[wire] ^= condition
        self._plain ^= self._plain & x
        self._readings = [
            (read, mask ^ condition if odd(read & x) else mask) for read, mask in self._readings
        ]

    def add_product(self, first: Mask, second: Mask) -> None:
        """Add the product of two masks to the phase. Modulo 2, it distributes over XOR.

        An outcome times an outcome is left out, and an outcome times another variable is kept with that.
        """
        a, b = first & self._logic.outcomes, second & self._logic.outcomes
        for outcomes, other in ((a, second), (b, first)):
            for variable in bits(self._of_inputs(other)) if outcomes else ():
                self._budget.spend(1)
                self._products[1 << variable] ^= outcomes
        short, long = sorted((first ^ a, second ^ b), key=int.bit_count)
        if long.bit_count() <= _SHORT or not short:
            self._spell_product(short, long)
            return
        # f·m = f·(m XOR f) + f. Both are noted, so that a later product may share the factor of either.
        if long not in self._products and long ^ short in self._products:
            long ^= short
            add(self.phase, short, ONE)
        elif long not in self._products:
            self._products.setdefault(long ^ short, 0)
        self._products[long] ^= short

    def take_phase(self) -> Polynomial:
        """Hand over the whole phase, as one polynomial."""
        while self._products:
            self._spell_product(*self._products.popitem())
        phase, self.phase = self.phase, {}
        return phase

    def _of_inputs(self, mask: Mask) -> Mask:
        """Return the part of the mask that may depend on the input."""
        return mask ^ mask & (self._logic.outcomes | 1)

    def _spell_product(self, first: Mask, second: Mask) -> None:
        """Add a·b = (a + b − (a XOR b))/2 to the phase."""
        if first and second:
            add(self.phase, first, HALF)
            add(self.phase, second, HALF)
            add(self.phase, first ^ second, -HALF)
