"""Pauli operators, and the Clifford frame through which the prover sees each gate."""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterable

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.polynomials import bits

Pauli = tuple[int, int, int]
"""(p, x, z) is i^p · X^x · Z^z, where the *X part* x and the *Z part* z have one bit for each wire."""


def anticommute(first: Pauli, second: Pauli) -> int:
    return (first[1] & second[2] ^ first[2] & second[1]).bit_count() & 1


def times(first: Pauli, second: Pauli, power: int = 0) -> Pauli:
    """Return i^power · first · second. Moving a Z past an X on the same wire gives a sign."""
    power += first[0] + second[0] + 2 * (first[2] & second[1]).bit_count()
    return power & 3, first[1] ^ second[1], first[2] ^ second[2]


def product(paulis: Iterable[Pauli]) -> Pauli:
    return functools.reduce(times, paulis)


def turned(pauli: Pauli, axis: Pauli) -> Pauli:
    """Return R† · pauli · R, for the quarter turn R = exp(−iπ·axis/4)."""
    return times(axis, pauli, 1) if anticommute(axis, pauli) else pauli


def separator(x: int, others: Iterable[int]) -> int:
    """Return a Z part that anticommutes with the X part `x` and with no other, or 0 if none does.

    There is one unless `x` is an XOR of the others. It is found by Gaussian elimination.
    """
    rows: list[tuple[int, int]] = []
    for row in (*others, x):
        for pivot, earlier in rows:
            if row & pivot:
                row ^= earlier
        rows.append((row & -row, row))
    z = rows.pop()[0]
    for pivot, row in reversed(rows):
        if (z & row).bit_count() & 1:
            z ^= pivot
    return z


class Frame:
    """A Clifford operator F, held as F†·X·F in `xs` and F†·Z·F in `zs` for each wire."""

    def __init__(self, wires: int, budget: Budget) -> None:
        singles = [1 << wire for wire in range(wires)]
        self.xs: list[Pauli] = [(0, single, 0) for single in singles]
        self.zs: list[Pauli] = [(0, 0, single) for single in singles]
        self._budget = budget
        # An index for `holders`. A wire is among the holders of k if bit k is in one of its two X
        # parts, as they were last seen. Those of the stale wires may have changed since.
        self._holders: dict[int, set[int]] = defaultdict(set)
        self._seen = [0] * wires
        self._stale = set(range(wires))

    def h(self, wire: int) -> None:
        self.xs[wire], self.zs[wire] = self.zs[wire], self.xs[wire]

    def s(self, wire: int) -> None:
        self.xs[wire] = times(self.zs[wire], self.xs[wire], 1)

    def sqrt_x(self, wire: int) -> None:
        self.zs[wire] = times(self.xs[wire], self.zs[wire], 1)

    def cnot(self, control: int, target: int) -> None:
        self.xs[control] = times(self.xs[control], self.xs[target])
        self.zs[target] = times(self.zs[control], self.zs[target])
        self._stale.update((control, target))

    def cz(self, first: int, second: int) -> None:
        self.xs[first] = times(self.xs[first], self.zs[second])
        self.xs[second] = times(self.xs[second], self.zs[first])
        self._stale.update((first, second))

    def swap(self, first: int, second: int) -> None:
        for rows in (self.xs, self.zs):
            rows[first], rows[second] = rows[second], rows[first]
        self._stale.update((first, second))

    def absorb(self, axis: Pauli, wires: Collection[int] | None = None) -> None:
        """Multiply F from the right by exp(−iπ·axis/4), which changes the rows of these wires at most."""
        wires = range(len(self.xs)) if wires is None else wires
        self._budget.spend(len(wires) // 2)
        for rows in (self.xs, self.zs):
            for wire in [wire for wire in wires if anticommute(axis, rows[wire])]:
                rows[wire] = times(axis, rows[wire], 1)
                self._stale.add(wire)

    def holders(self, z: int) -> set[int]:
        """Return a set with every wire one of whose rows anticommutes with the Z part."""
        for wire in self._stale:
            now = self.xs[wire][1] | self.zs[wire][1]  # No gate on one wire changes this.
            self._budget.spend(1 + (now ^ self._seen[wire]).bit_count() // 2)
            for k in bits(now ^ self._seen[wire]):
                self._holders[k] ^= {wire}
            self._seen[wire] = now
        self._stale = set()
        return {wire for k in bits(z) for wire in self._holders[k]}
