"""The Clifford part of a state: each real qubit's X and Z as Pauli products of virtual qubits.

This is an inverse stabilizer tableau. Stim has one, but none that takes a change of virtual basis by
a long Pauli product in one step, which every measurement here needs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridhwc.verification.simulation.bloch import X, Z
from gridhwc.verification.simulation.program import Factors

# With more set bits than this, NumPy's overhead pays.
MANY_BITS = 16
_WORD = 64


class Pauli(NamedTuple):
    """i^power · X^x · Z^z, where bit v of `x` and `z` stands for virtual qubit v."""

    power: int
    x: int
    z: int


class Frame:
    """An inverse tableau. Gates on real qubits combine rows, and gates on virtual qubits rewrite columns.

    Three spare rows follow the real ones, so that a Pauli of interest keeps up with the columns.
    """

    def __init__(self, size: int) -> None:
        self.table = np.zeros((2 * size + 3, 2, size // _WORD + 1), dtype="<u8")
        self.powers = np.zeros(2 * size + 3, dtype=np.uint8)  # Overflow is harmless, modulo 4.
        self.rows = [(2 * wire, 2 * wire + 1) for wire in range(size)]
        self.spare = range(2 * size, 2 * size + 3)
        wires = np.arange(size)
        bits = np.uint64(1) << (wires % _WORD).astype(np.uint64)
        for part in (0, 1):
            self.table[2 * wires + part, part, wires // _WORD] = bits

    def read(self, row: int) -> Pauli:
        x, z = self.table[row]
        return Pauli(int(self.powers[row]) % 4, _number(x), _number(z))

    def write(self, row: int, pauli: Pauli) -> None:
        self.table[row] = self._words(pauli.x), self._words(pauli.z)
        self.powers[row] = pauli.power % 4

    def load(self, row: int, factors: Factors) -> None:
        """Set a spare row to a product of real Paulis, each given as (wire, axis)."""
        sources, power = [], 0
        for wire, axis in factors:
            x, z = self.rows[wire]
            sources += [x] if axis == X else [z] if axis == Z else [x, z]
            power += axis not in (X, Z)
        self.table[row] = self.table[sources[0]]
        self.powers[row] = (int(self.powers[sources[0]]) + power) % 4
        for source in sources[1:]:
            self._multiply(row, source)

    def permute(self, sources: Sequence[int], targets: Sequence[int]) -> None:
        for target, rows in zip(targets, [self.rows[source] for source in sources], strict=True):
            self.rows[target] = rows

    def control(self, a: int, axis_a: int, b: int, axis_b: int) -> None:
        """Apply b's Pauli where a's is −1, on real qubits. The gate is the same the other way round."""
        for wire, axis, other, other_axis in ((a, axis_a, b, axis_b), (b, axis_b, a, axis_a)):
            if other_axis in (X, Z):
                source = self.rows[other][other_axis == Z]
            else:
                self.load(source := self.spare[0], ((other, other_axis),))
            for row, own_axis in zip(self.rows[wire], (X, Z), strict=True):
                if own_axis != axis:
                    self._multiply(row, source)

    def relabel(self, wire: int, *images: tuple[int, float]) -> None:
        """Apply the real one-qubit Clifford gate after which X and Z mean these signed axes."""
        for spare, (axis, _) in zip(self.spare, images, strict=False):
            self.load(spare, ((wire, axis),))
        for spare, (_, sign), row in zip(self.spare, images, self.rows[wire], strict=False):
            self.table[row] = self.table[spare]
            self.powers[row] = (self.powers.item(spare) + (2 if sign < 0 else 0)) % 4

    def hadamard(self, qubit: int) -> None:
        x, z, bit = self._column(qubit)
        self.powers[np.flatnonzero(x & z & bit)] += 2
        differ = (x ^ z) & bit
        x ^= differ
        z ^= differ

    def quarter_phase(self, qubit: int) -> None:
        """Apply S to a virtual qubit."""
        x, z, bit = self._column(qubit)
        hit = np.flatnonzero(x & bit)
        self.powers[hit] += 1
        z[hit] ^= bit

    def controlled(self, qubit: int, pauli: Pauli) -> None:
        """Apply a Hermitian `pauli` where `qubit` is 1, on virtual qubits."""
        x, z, bit = self._column(qubit)
        words = np.array([self._words(pauli.x), self._words(pauli.z)])
        clashes = np.zeros(len(self.table), dtype="<u8")
        for part, word in zip(*np.nonzero(words), strict=True):
            clashes ^= self.table[:, 1 - part, word] & words[part, word]
        z[np.flatnonzero(np.bitwise_count(clashes) % 2)] ^= bit
        hit = np.flatnonzero(x & bit)
        crossings = np.bitwise_count(self.table[hit, 0] & words[1]).sum(axis=1, dtype=np.uint8)
        self.powers[hit] += 2 * crossings + pauli.power % 4
        self.table[hit] ^= words

    def _multiply(self, row: int, source: int) -> None:
        mine, other = self.table[row], self.table[source]
        crossings = (mine[1] & other[0]).tobytes().strip(b"\0")
        power = self.powers.item(row) + self.powers.item(source) + 2 * int.from_bytes(crossings).bit_count()
        self.powers[row] = power % 4
        mine ^= other

    def _column(self, qubit: int) -> tuple[np.ndarray, np.ndarray, np.uint64]:
        return (
            self.table[:, 0, qubit // _WORD],
            self.table[:, 1, qubit // _WORD],
            np.uint64(1 << qubit % _WORD),
        )

    def _words(self, number: int) -> np.ndarray:
        return np.frombuffer(number.to_bytes(8 * self.table.shape[2], "little"), dtype="<u8")


def _number(words: np.ndarray) -> int:
    return int.from_bytes(words.tobytes(), "little")


def top_bit(number: int) -> int:
    return number.bit_length() - 1


def ones(number: int) -> list[int]:
    """Return the positions of the set bits."""
    if number.bit_count() > MANY_BITS:
        data = np.frombuffer(number.to_bytes(number.bit_length() // 8 + 1, "little"), dtype=np.uint8)
        return list(np.flatnonzero(np.unpackbits(data, bitorder="little")).tolist())
    found = []
    while number:
        found.append(top_bit(number))
        number ^= 1 << found[-1]
    return found
