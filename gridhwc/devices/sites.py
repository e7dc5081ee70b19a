"""Sites of the square grid, and the plain geometry of them."""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias

import cirq

from gridhwc.errors import brief, listed, problem

Site: TypeAlias = cirq.GridQubit
Point: TypeAlias = tuple[int, int]  # A row and a column, in a shape that is not yet on a device.
Coupler: TypeAlias = tuple[Site, Site]


def position(site: Site) -> Point:
    """Return (row, column), which as a sort key is much quicker than the qubit."""
    return site.row, site.col


def coupler(a: Site, b: Site) -> Coupler:
    """Return the pair in its canonical order, lower site first."""
    return (a, b) if position(a) <= position(b) else (b, a)


def distance(a: Site, b: Site) -> int:
    """Return the Manhattan distance between two sites."""
    return abs(a.row - b.row) + abs(a.col - b.col)


def grid_neighbours(site: Site) -> list[Site]:
    """Return the four adjacent sites, clockwise from the east."""
    row, col = site.row, site.col
    return [Site(row, col + 1), Site(row + 1, col), Site(row, col - 1), Site(row - 1, col)]


def by_centrality(sites: Collection[Site]) -> list[Site]:
    """Sort the sites by their distance to the farthest other site, and then to the mean position."""
    sums = [site.row + site.col for site in sites]
    gaps = [site.row - site.col for site in sites]
    low_sum, high_sum, low_gap, high_gap = min(sums), max(sums), min(gaps), max(gaps)
    mean_sum, mean_gap = sum(sums) / len(sites), sum(gaps) / len(sites)

    def remoteness(site: Site) -> tuple[int, float, tuple[int, int]]:
        total, gap = site.row + site.col, site.row - site.col
        reach = max(total - low_sum, high_sum - total, gap - low_gap, high_gap - gap)
        return reach, (total - mean_sum) ** 2 + (gap - mean_gap) ** 2, position(site)

    return sorted(sites, key=remoteness)


def is_number(value: object) -> bool:
    """Return whether the value is an integer, NumPy's included, and not a bool."""
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def spell(sites: Iterable[object], most: int = 6) -> str:
    """Join the first few sites for a message, and say how many more there are."""
    names = [str(site) for site in sites]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def checked_sites(
    value: object, what: str, *, ordered: bool = True, spelled: Callable[[list[Site]], str] = spell
) -> tuple[Site, ...]:
    """Check that `value` lists sites, and return them: in order with no repeat allowed, or else sorted."""
    example = "[cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)]"
    sites = listed([value] if isinstance(value, cirq.Qid) else value, what, example, ordered=ordered)
    for site in sites:
        if not isinstance(site, Site):
            raise problem(
                f"{what} must be cirq.GridQubits.",
                "Name each site as cirq.GridQubit(row, column); Circuit.transform_qubits moves a circuit.",
                given=brief(site),
            )
    if not ordered:
        return tuple(sorted(set(sites), key=position))
    if len(set(sites)) < len(sites):
        repeated = [site for site, count in Counter(sites).items() if count > 1]
        raise problem(f"A qubit is repeated in {what}.", "Name each qubit once.", repeated=spelled(repeated))
    return sites


def diamond_radius(sites: int) -> int:
    """Return the least r such that at least this many sites lie within r steps of one site."""
    radius = max(0, math.isqrt(sites // 2) - 1)
    while 2 * radius * (radius + 1) + 1 < sites:
        radius += 1
    return radius


def span(sites: Sequence[Site]) -> int:
    """Return the greatest distance between two of the sites."""
    diagonals = [lambda site: site.row + site.col, lambda site: site.row - site.col]
    return max(distance(min(sites, key=key), max(sites, key=key)) for key in diagonals) if sites else 0
