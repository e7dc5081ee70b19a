"""The clean lanes of the method `relay`, and its cost where nothing is in its way."""

import itertools

from gridhwc.blueprints.fourier import LARGEST_SEARCHED
from gridhwc.blueprints.outline import Outline, Point, diamond_radius

# For each site of the lanes, the one before it, both counted from the root.
Lanes = dict[Point, Point]

DIRECTIONS = ((0, 1), (1, 0), (0, -1), (-1, 0))


def _straight(start: Point, way: Point, length: int) -> Lanes:
    points = [(start[0] + step * way[0], start[1] + step * way[1]) for step in range(length + 1)]
    return {later: earlier for earlier, later in itertools.pairwise(points)}


def cross(sites: int) -> Lanes:
    """Four lanes, half as long as the patch's radius less the time that a turn takes. They leave the root on
    two sides only, since the outputs need the other two."""
    length = max(2, (diamond_radius(sites) - 3) // 2)
    east, west = _straight((0, 0), (0, 1), length), _straight((0, 0), (0, -1), length)
    return east | west | _straight((0, 1), (-1, 0), length - 1) | _straight((0, -1), (1, 0), length - 1)


def shapes(sites: int) -> list[Lanes]:
    """Those that are worth trying, for so many inputs and outputs."""
    if sites > LARGEST_SEARCHED:
        return [cross(sites)]
    longest = max(1, diamond_radius(sites) // 3 + (sites > 44))
    found = [
        {site: before for way in ways for site, before in _straight((0, 0), way, length).items()}
        for count, length in dict.fromkeys([(1, 1), (2, 1), (2, max(1, longest - 1)), (2, longest)])
        for ways in itertools.combinations(DIRECTIONS, count)
    ]
    return found + [cross(sites)] * (sites > 60)


def spokes(outputs: int) -> list[Lanes]:
    """Lanes of one site, on which outputs can wait. Opposite ones bring nearly every site a step closer."""
    turns = [(DIRECTIONS * 2)[first : first + 4] for first in range(4)]
    chosen = [[(a,), (a, c), (a, b), (b, a, c), (d, a, c), (a, b, c), (a, d, c)] for a, b, c, d in turns]
    fitting = (ways for each in chosen for ways in each if outputs // 2 - 1 <= len(ways) <= outputs - 3)
    return [dict.fromkeys(ways, (0, 0)) for ways in [(), *fitting]]


def outline(n: int, width: int) -> Outline:
    """Where the lanes are searched for, the ancillas are only the least that they can be."""
    lanes = len(cross(n + width)) if n + width > LARGEST_SEARCHED else 1
    radius = diamond_radius(n + width + lanes)
    czs = (width + 1) * 2 * (n + width + lanes - 1) + 2 * width * width
    return Outline(lanes, (width + 2) * (radius + 6), czs - (width + 1) * lanes, 5 * czs // 4)
