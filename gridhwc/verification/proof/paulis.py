"""Pauli operators, and the Clifford frame through which the prover sees each gate."""

import functools
from collections.abc import Iterable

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

    def __init__(self, wires: int) -> None:
        singles = [1 << wire for wire in range(wires)]
        self.xs: list[Pauli] = [(0, single, 0) for single in singles]
        self.zs: list[Pauli] = [(0, 0, single) for single in singles]

    def h(self, wire: int) -> None:
        self.xs[wire], self.zs[wire] = self.zs[wire], self.xs[wire]

    def s(self, wire: int) -> None:
        self.xs[wire] = times(self.zs[wire], self.xs[wire], 1)

    def sqrt_x(self, wire: int) -> None:
        self.zs[wire] = times(self.xs[wire], self.zs[wire], 1)

    def cnot(self, control: int, target: int) -> None:
        self.xs[control] = times(self.xs[control], self.xs[target])
        self.zs[target] = times(self.zs[control], self.zs[target])

    def cz(self, first: int, second: int) -> None:
        self.xs[first] = times(self.xs[first], self.zs[second])
        self.xs[second] = times(self.xs[second], self.zs[first])

    def swap(self, first: int, second: int) -> None:
        for rows in (self.xs, self.zs):
            rows[first], rows[second] = rows[second], rows[first]

    def absorb(self, axis: Pauli) -> None:
        """Multiply F from the right by the quarter turn exp(−iπ·axis/4)."""
        _, x, z = axis
        for rows in (self.xs, self.zs):
            for wire in [wire for wire, row in enumerate(rows) if row[1] & z or row[2] & x]:
                rows[wire] = turned(rows[wire], axis)
