"""A tree of clean sites that can carry a measured fan-out from any of its data to all the others."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import breadth_first
from gridhwc.devices.sites import diamond_radius
from gridhwc.layout.fitting import clear_of, free_by_centrality

_ROOTS_TRIED = 24


class Bus(NamedTuple):
    """A tree of clean sites with a *seat* beside each data qubit. A link is (seat, site between, seat)."""

    seats: dict[Site, Site]
    links: list[tuple[Site, Site, Site]]

    def hops_from(self, seat: Site) -> list[tuple[Site, Site, Site]]:
        onward: dict[Site, dict[Site, Site]] = {each: {} for each in self.seats.values()}
        for a, link, b in self.links:
            onward[a][b] = onward[b][a] = link
        _, *search = breadth_first([seat], onward.__getitem__)
        return [(start, onward[start][other], other) for other, start in search]


def binary_bus(data: Sequence[Site], spare: Iterator[Site]) -> Bus:
    """Return a bus in the shape of a binary tree, for all-to-all coupling."""
    seats = [next(spare) for _ in data]
    links = [(seats[(index - 1) // 2], next(spare), seat) for index, seat in enumerate(seats) if index]
    return Bus(dict(zip(data, seats, strict=True)), links)


def find_bus(size: int, device: Device, taken: Collection[Site]) -> Bus | None:
    """Return a bus on a grid that chooses `size` sites for data, or None if none is found."""
    if device.sites is None:
        reach = 2 * diamond_radius(size) + 2
        roots = [clear_of(device, taken)((reach, reach))]
    else:
        roots = free_by_centrality(device, taken)
    grown = (_grow_bus(root, size, device, taken, turn) for root in roots[:_ROOTS_TRIED] for turn in range(4))
    return next((bus for bus in grown if len(bus.seats) == size), None)


def _grow_bus(root: Site, size: int, device: Device, taken: Collection[Site], turn: int) -> Bus:
    """Grow a bus breadth first. A data qubit takes the free site that leads to the fewest new seats."""
    bus, used, queue = Bus({}, []), {*taken, root}, deque[Site]()

    def free(site: Site) -> list[Site]:
        found = [other for other in device.neighbours(site) if other not in used]
        return found[turn:] + found[:turn]

    def settle(seat: Site) -> None:
        used.add(seat)
        used.add(datum := min(free(seat), key=lambda site: len(free(site))))
        bus.seats[datum] = seat
        queue.append(seat)

    if free(root):
        settle(root)
    while queue:
        for link in free(start := queue.popleft()):
            roomy = [seat for seat in free(link) if len(free(seat)) > 1]
            if roomy and link not in used and len(bus.seats) < size:
                used.add(link)
                settle(seat := max(roomy, key=lambda site: len(free(site))))
                bus.links.append((start, link, seat))
    return bus
