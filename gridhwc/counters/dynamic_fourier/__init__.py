"""The method `dynamic-fourier`: one output in each round, with a measured fan-out. Four layers a round.

This method is ours, and not the paper's.
"""

import itertools
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gridhwc.circuits.cost import Cost, of_weights
from gridhwc.circuits.stages import Stage
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft, allocate_all_to_all
from gridhwc.counters.fourier.cost import own_turns
from gridhwc.counters.method import Method
from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import breadth_first
from gridhwc.devices.sites import diamond_radius
from gridhwc.gadgets.wiring import Wiring
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout import Corridor, Layout, Patch
from gridhwc.layout.fitting import clear_of, free_by_centrality

_ROOTS_TRIED = 24
_LAYERS_IN_A_ROUND = 4
# A measurement comes with a reset, and on average with at least a Hadamard and a phase or a correction.
_OPERATIONS_FOR_A_MEASUREMENT = 4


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


def cost(job: Job[SumClaim]) -> Cost:
    """Return the cost of a bus with a seat for each input and output, and a link between two seats."""
    n, width = job.claim.n, job.claim.width
    links = n + width - 1
    czs, measurements = width * (2 * links + 1 + n) + width * (width - 1) // 2, width * (2 * links + 1)
    operations = czs + _OPERATIONS_FOR_A_MEASUREMENT * measurements
    found = Cost(
        2 * links + 1, _LAYERS_IN_A_ROUND * width, czs, operations, 0, False, measurements, width + 1
    )
    # Each round turns a datum alone, and again in its parity with the output.
    finished = (of_weights([(1, 1)], range(2, width - bit + 1)) for bit in range(width))
    data = of_weights(job.claim.tally, range(1, width + 1)).then(*finished)
    return found.plus(data.times(2), own_turns(width))


def build(job: Job[SumClaim]) -> Draft:
    device, width = job.device, job.claim.width
    bus: Bus | None
    if device.all_to_all:
        inputs, outputs, ancillas, spare = allocate_all_to_all(job, cost(job).ancillas)
        bus = binary_bus([*outputs, *inputs], itertools.chain(ancillas, spare))
    elif (bus := find_bus(job.claim.n + width, device, job.placement.taken)) is None:
        raise NoRoom
    else:
        outputs, inputs = tuple(bus.seats)[:width], tuple(sorted(tuple(bus.seats)[width:]))
    ancillas = (*bus.seats.values(), *(link for _, link, _ in bus.links))
    patch = Patch([*bus.seats, *ancillas], device, root=ancillas[0], name="counter")
    corridors = tuple(Corridor(link, device) for link in bus.links)
    stages = rounds(bus, dict(zip(inputs, job.claim.weights, strict=True)), outputs[::-1], job.claim.offset)
    return Draft(list(stages), Layout(device, inputs, outputs, ancillas, (), (patch,), corridors))


def rounds(bus: Bus, weights: Mapping[Site, int], bits: Sequence[Site], offset: int) -> Iterator[Stage]:
    """Yield a stage for each bit. A finished bit i counts on as an input of weight −2^i, as in `fourier`."""
    wiring = Wiring()
    for bit, output in enumerate(bits):
        finished = ((site, -(1 << index)) for index, site in enumerate(bits[:bit]))
        angles = {site: Fraction(a, 1 << bit) for site, a in itertools.chain(weights.items(), finished)}
        wiring.cnot(output, bus.seats[output])
        trails = wiring.spread(bus.seats[output], bus.hops_from(bus.seats[output]), busy=True)
        for datum, seat in bus.seats.items():
            if datum in angles:
                wiring.cnot(datum, seat)
                wiring.meet(seat, (output, datum), angles[datum], trails[seat])
            else:
                wiring.release(seat, output)
        pairs = ((output, site, angle) for site, angle in angles.items())
        yield wiring.phase_stage(
            f"encode bit {bit}", pairs, {output: Fraction(offset, 1 << bit)}, [output], [output]
        )


METHOD = Method("dynamic-fourier", cost, build, measures=True, fallback=True, low_bits=True)
