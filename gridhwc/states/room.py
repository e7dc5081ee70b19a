"""The sites on which a state may be prepared, as a graph on integers, which a search reads quickly."""

import itertools
import math
import statistics
from collections.abc import Sequence

from gridhwc.claims.states import StateClaim
from gridhwc.counters.siting import all_to_all_sites
from gridhwc.devices import Site
from gridhwc.devices.sites import by_centrality, diamond_radius
from gridhwc.jobs import Job, NoRoom
from gridhwc.layout.patch import lattice

# On the open grid, a search may choose among so many sites for each qubit of the state.
_SITES_PER_QUBIT = 3


class Room:
    """The free sites, numbered from the middle outwards, and the price of gates and layers on them.

    Attributes:
        n: How many of the sites the state takes.
        neighbours: The sites coupled to each. The lists are empty on an all-to-all device.
        layer: The price of one layer in which all qubits wait, where a typical gate costs 1.
    """

    def __init__(self, job: Job[StateClaim], path: Sequence[Site] = ()) -> None:
        """Read the job's device. If a path is given, keep only its sites and the couplers along it."""
        device, self.n, self._objective = job.device, job.claim.qubits, job.objective
        self.all_to_all, self.depth_first = device.all_to_all, job.objective.depth_first
        self.sites = list(path) or _free_sites(job)
        number = {site: index for index, site in enumerate(self.sites)}
        self.neighbours = [
            [] if self.all_to_all else [number[other] for other in device.neighbours(site, number)]
            for site in self.sites
        ]
        if path:
            self.neighbours = [[b for b in near if abs(a - b) == 1] for a, near in enumerate(self.neighbours)]
        prices, self.layer = dict[tuple[Site, Site], float](), 0.0
        if device.errors and (losses := job.objective.losses(job.placement)):
            prices = {(a, b): losses.of_gate(a, b) for (a, b), _ in device.errors}
            usual = statistics.median(prices.values())
            prices = {pair: loss / usual for pair, loss in prices.items()} if usual > 0 else {}
            self.layer = self.n * losses.typical_idle / usual if usual > 0 else 0
        self.weighs_errors = bool(prices)
        self._unlisted = max(prices.values(), default=1)
        prices.update(dict.fromkeys(device.dead_couplers, math.inf))
        self._prices = {
            pair: price
            for (a, b), price in prices.items()
            if a in number and b in number
            for pair in ((number[a], number[b]), (number[b], number[a]))
        }

    def price(self, a: int, b: int) -> float:
        """Return the price of a gate on this coupler. It is infinite if the coupler is dead."""
        return self._prices.get((a, b), self._unlisted)

    def key(self, depth: int, price: float) -> tuple[float, float]:
        """Return the key of a circuit under the objective. The least is the best."""
        return self._objective.order(depth, price + self.layer * depth)


def _free_sites(job: Job[StateClaim]) -> list[Site]:
    """Return the given sites, or else free ones, in pieces that are large enough for the state."""
    device, n, taken = job.device, job.claim.qubits, job.placement.taken
    if device.all_to_all:
        return list(all_to_all_sites(job)[1])
    if job.placement.outputs:
        sites = list(job.placement.outputs)
    elif device.sites:
        sites = [site for site in sorted(device.sites) if site in device and site not in taken]
    else:
        wanted = _SITES_PER_QUBIT * n + len(taken) + len(device.dead_sites)
        radius = diamond_radius(wanted)
        near = itertools.islice(lattice(Site(radius, radius)), wanted)
        sites = [site for site in near if site in device and site not in taken]
    sites = [site for piece in device.pieces(sites) if len(piece) >= n for site in piece]
    if not sites:
        raise NoRoom
    return list(by_centrality(sites))
