"""Boolean functions of a register, as arrays of their values: the forms that evaluations are built from."""

import dataclasses
from typing import Any, TypeAlias

import numpy as np

from gridhwc.errors import problem

Table: TypeAlias = tuple[int, ...]

_MOST_PARITIES = 1 << 18


@dataclasses.dataclass(frozen=True)
class IntervalTable:
    """A table of `size` entries, too many to list. It is 1 from index `start` until before `stop`."""

    size: int
    start: int
    stop: int

    def __post_init__(self) -> None:
        if any(type(each) is not int for each in dataclasses.astuple(self)) or not (
            0 <= self.start <= self.stop <= self.size
        ):
            raise problem("A table's steps lie outside it.", "Build the circuit again.")

    def __getitem__(self, index: Any) -> Any:
        """Of a number, or of each in an array."""
        return (self.start <= index) & (index < self.stop)


def is_constant(table: Table | IntervalTable) -> bool:
    return (
        table.stop - table.start in (0, table.size)
        if isinstance(table, IntervalTable)
        else len(set(table)) == 1
    )


def require_few_parities(count: int) -> None:
    """Refuse a function that has no form to exploit, before a phase on each parity is worked out."""
    if count > _MOST_PARITIES:
        raise problem(
            "The function of the sum is too irregular for a sum of so many bits: each parity needs a phase.",
            "Use smaller weights, or fewer inputs. A quadratic angle has no such limit.",
            work=f"{count:,} phases",
            limit=f"{_MOST_PARITIES:,}",
        )


def padded(values: np.ndarray, bits: int) -> np.ndarray:
    return np.pad(values[:, : 1 << bits], [(0, 0), (0, max(0, (1 << bits) - values.shape[1]))])


def monomials(values: np.ndarray) -> np.ndarray:
    """The algebraic normal form of each row, and the other way round."""
    found = values.copy()
    for bit in range(values.shape[1].bit_length() - 1):
        halves = found.reshape(len(found), -1, 2, 1 << bit)
        halves[:, :, 1] ^= halves[:, :, 0]
    return found


def extended(values: np.ndarray, bits: int) -> np.ndarray:
    """To all values of a register. Those that cannot occur are chosen to add no monomial."""
    return monomials(padded(monomials(padded(values, bits))[:, : values.shape[1]], bits))


def is_affine(row: np.ndarray) -> bool:
    return bool((np.bitwise_count(np.flatnonzero(monomials(row[None]))) <= 1).all())


def walsh(values: np.ndarray) -> np.ndarray:
    """The Walsh–Hadamard transform along the last axis, whose length is a power of two. Not normalised.

    Floats and complex numbers keep their type; booleans and integers are summed in 64 bits.
    """
    if values.dtype.kind in "biu":
        values = values.astype(np.int64)
    for _ in range(values.shape[-1].bit_length() - 1):
        even, odd = values[..., ::2], values[..., 1::2]
        values = np.concatenate([even + odd, even - odd], axis=-1)
    return values


def parity_phases(row: np.ndarray, gates: int = 0) -> dict[int, float]:
    """The half turns on each parity, by its mask, that add up to π·row[x]. With `gates`, that many further
    bits above those of x must all be 1."""
    spectrum = walsh(np.concatenate([np.zeros(((1 << gates) - 1) * len(row), dtype=np.int64), row]))
    spectrum[0] = 0
    masks = np.flatnonzero(spectrum)
    return dict(zip(masks.tolist(), (-2 * spectrum[masks] / len(spectrum)).tolist(), strict=True))


def phase_counts(row: np.ndarray) -> dict[float, int]:
    """Return each angle of `parity_phases` with the number of parities that take it."""
    sums, counts = np.unique(walsh(row)[1:], return_counts=True)
    return {-2 * s / len(row): count for s, count in zip(sums.tolist(), counts.tolist(), strict=True) if s}


def as_top_bit(values: np.ndarray) -> tuple[int, int] | None:
    """(bits, offset), if every function that varies is the top bit of weight + offset, or its negation."""
    changes = values[:, 1:] ^ values[:, :-1]
    steps = np.flatnonzero(changes.any(axis=0)) + 1
    if not len(steps) or len({row.tobytes() for row in changes if row.any()}) > 1:
        return None
    gaps = np.diff(steps, prepend=0, append=values.shape[1])
    half = 1 << (int(gaps.max()) - 1).bit_length()
    return (half.bit_length(), half - int(steps[0])) if (gaps[1:-1] == half).all() else None
