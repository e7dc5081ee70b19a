"""Controls that travel round a ring of data by swaps.

Positions count on past the ring's length, so that a whole lap is not mistaken for standing still.
Controls never pass one another, and nor do data. So once every control is back where it began, with no
net laps, all the data are back too.
"""

from collections.abc import Iterator, Sequence

# Which control moves, from where, and to where.
ControlMove = tuple[int, int, int]


def slide(starts: Sequence[int], goals: Sequence[int], length: int) -> Iterator[ControlMove]:
    """Yield the moves that take each control straight to its goal. It waits while another is in its way."""
    now = list(starts)
    held = {position % length for position in now}
    while moving := [control for control, goal in enumerate(goals) if now[control] != goal]:
        for control in moving:
            here = now[control]
            there = here + (1 if goals[control] > here else -1)
            if there % length not in held:
                held.remove(here % length)
                held.add(there % length)
                now[control] = there
                yield control, here, there


def stations(stops: Sequence[int], length: int) -> list[list[int]]:
    """Return the controls' positions at each visit to the patches, and last, once each has passed all
    data."""
    count = len(stops)
    ahead = [*stops, *(stop + length for stop in stops)]
    visits = [ahead[visit : visit + count] for visit in range(count)]
    return [
        *visits,
        [max(last, first + length - count) for first, last in zip(stops, visits[-1], strict=True)],
    ]


def spaced(count: int, length: int, first: int) -> list[int]:
    """Return `count` positions that are spread evenly round the ring, with one at `first`."""
    return sorted((first + index * length // count) % length for index in range(count))


def homes(stops: Sequence[int], length: int) -> list[int]:
    """Return where the controls end: on the ring's first sites, a lap ahead if that is the shorter way."""
    lap = length if stops[-1] >= len(stops) else 0
    return [lap + index for index in range(len(stops))]
