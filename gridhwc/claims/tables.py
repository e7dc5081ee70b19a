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
        """Return the entry at an index, or the entries at an array of them."""
        return (self.start <= index) & (index < self.stop)


def is_constant(table: Table | IntervalTable) -> bool:
    if isinstance(table, IntervalTable):
        return table.stop - table.start in (0, table.size)
    return len(set(table)) == 1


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
    """Return each row's algebraic normal form. This transform is its own inverse."""
    found = values.copy()
    for bit in range(values.shape[1].bit_length() - 1):
        halves = found.reshape(len(found), -1, 2, 1 << bit)
        halves[:, :, 1] ^= halves[:, :, 0]
    return found


def extended(values: np.ndarray, bits: int) -> np.ndarray:
    """Extend the rows to every value of so many bits, choosing new entries that add no monomial."""
    return monomials(padded(monomials(padded(values, bits))[:, : values.shape[1]], bits))


def is_affine(row: np.ndarray) -> bool:
    return bool((np.bitwise_count(np.flatnonzero(monomials(row[None]))) <= 1).all())


def walsh(values: np.ndarray) -> np.ndarray:
    """Return the Walsh–Hadamard transform, not normalised, along a last axis of length 2^k.

    Floats and complex numbers keep their type; booleans and integers are summed in 64 bits.
    """
    if values.dtype.kind in "biu":
        values = values.astype(np.int64)
    for _ in range(values.shape[-1].bit_length() - 1):
        even, odd = values[..., ::2], values[..., 1::2]
        values = np.concatenate([even + odd, even - odd], axis=-1)
    return values


def parity_phases(row: np.ndarray, gates: int = 0) -> dict[int, float]:
    """Return the half turns on each parity, by its mask, that add up to the sign (−1)^row[x].

    The sign applies only where `gates` further bits, above those of x, are all 1.
    """
    spectrum = walsh(np.concatenate([np.zeros(((1 << gates) - 1) * len(row), dtype=np.int64), row]))
    spectrum[0] = 0
    masks = np.flatnonzero(spectrum)
    return dict(zip(masks.tolist(), (-2 * spectrum[masks] / len(spectrum)).tolist(), strict=True))


def phase_counts(row: np.ndarray) -> dict[float, int]:
    """Return each angle of `parity_phases` with the number of parities that take it."""
    sums, counts = np.unique(walsh(row)[1:], return_counts=True)
    return {-2 * s / len(row): count for s, count in zip(sums.tolist(), counts.tolist(), strict=True) if s}


def as_top_bit(values: np.ndarray) -> tuple[int, int] | None:
    """Return (bits, offset) if each function that varies is the top bit of sum + offset, or its negation."""
    changes = values[:, 1:] ^ values[:, :-1]
    steps = np.flatnonzero(changes.any(axis=0)) + 1
    if not len(steps) or len({row.tobytes() for row in changes if row.any()}) > 1:
        return None
    gaps = np.diff(steps, prepend=0, append=values.shape[1])
    half = 1 << (int(gaps.max()) - 1).bit_length()
    return (half.bit_length(), half - int(steps[0])) if (gaps[1:-1] == half).all() else None
