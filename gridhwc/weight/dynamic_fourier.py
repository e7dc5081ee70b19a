"""The method `dynamic-fourier`: one output in each round, with a measured fan-out. Four layers a round."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from gridhwc.blueprints.choosing import Candidate
from gridhwc.gadgets.wiring import Wiring
from gridhwc.layout import Corridor, Layout, Patch, Site
from gridhwc.layout.bus import Bus, binary_bus, find_bus
from gridhwc.stages import Part
from gridhwc.weight.draft import Draft, freely
from gridhwc.weight.request import NoRoom, Request


def build(request: Request, candidate: Candidate) -> Draft:
    device, width = request.device, request.width
    bus: Bus | None
    if device.all_to_all:
        inputs, outputs, spare = freely(request, candidate.outline.ancillas)
        bus = binary_bus([*outputs, *inputs], spare)
    elif (bus := find_bus(len(request.weights) + width, device, request.taken)) is None:
        raise NoRoom
    else:
        outputs, inputs = tuple(bus.seats)[:width], tuple(sorted(tuple(bus.seats)[width:]))
    ancillas = (*bus.seats.values(), *(link for _, link, _ in bus.links))
    patch = Patch([*bus.seats, *ancillas], device, root=ancillas[0], name="counter")
    corridors = tuple(Corridor(link, device) for link in bus.links)
    parts = rounds(bus, dict(zip(inputs, request.weights, strict=True)), outputs[::-1], request.offset)
    return Draft(list(parts), Layout(device, inputs, outputs, ancillas, (), (patch,), corridors))


def rounds(bus: Bus, weights: Mapping[Site, int], bits: Sequence[Site], offset: int) -> Iterator[Part]:
    """A finished bit i counts on as an input of weight −2^i, as in `fourier`."""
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
        yield wiring.phase_part(
            f"encode bit {bit}", pairs, {output: Fraction(offset, 1 << bit)}, [output], [output]
        )
