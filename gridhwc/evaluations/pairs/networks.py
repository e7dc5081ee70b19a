"""Networks of CNOTs in which the parity of each pair of qubits appears, and each site ends with one bit."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TypeAlias

import cirq

from gridhwc.circuits.counting import Clock
from gridhwc.claims.angles import Angle
from gridhwc.claims.phases import PhaseClaim
from gridhwc.devices import Device, Site
from gridhwc.devices.breadth_first import breadth_first, distances
from gridhwc.evaluations.pairs import trees, twine
from gridhwc.gadgets.phase import phase
from gridhwc.jobs import Job
from gridhwc.layout.moving import Swap, arrange, gather, moved, nearest_sites, path_to
from gridhwc.layout.patch import joined
from gridhwc.layout.tree import broadcast_edges, fan_out_pairs

# Each CNOT's control and target.
Network: TypeAlias = list[tuple[Site, Site]]
_Near: TypeAlias = Mapping[Site, Sequence[Site]]

# Trying one order of the sites takes about the square of their number in steps. All share so many.
_MOST_STEPS = 1500


def turns_pairs(job: Job[PhaseClaim]) -> bool:
    """Return whether a CNOT, one of the job's phases and the CNOT again cost no more than one CNOT."""
    basis, has_symbols = job.basis, len(job.claim.curve.terms) > 1
    return basis.controlled_phase <= basis.cnot and (basis.zz_power is not None or not has_symbols)


def figures(network: Sequence[Sequence[cirq.Qid]]) -> tuple[int, int]:
    """Return the network's depth and its number of CNOTs."""
    clock = Clock()
    for a, b in network:
        clock.run_pair(a, b)
    return clock.depth, len(network)


def phased(network: Network, sites: Sequence[Site], turns: Mapping[int, Angle]) -> list[cirq.Operation]:
    """Return the CNOTs, with the phase `turns[mask]` applied where each parity of the sites first appears."""
    everyone = dict.fromkeys(itertools.chain(sites, *network))
    held, owed = {site: 1 << bit for bit, site in enumerate(everyone)}, dict(turns)
    operations = [op for site in sites for op in phase(site, owed.pop(held[site], 0))]
    for control, target in network:
        held[target] ^= held[control]
        operations += [cirq.CNOT(control, target), *phase(target, owed.pop(held[target], 0))]
    assert not owed
    return operations


def final_sites(network: Network, sites: Sequence[Site]) -> tuple[Site, ...]:
    """Return where the network leaves the bit of each of the sites."""
    held = {site: 1 << bit for bit, site in enumerate(dict.fromkeys(itertools.chain(sites, *network)))}
    for control, target in network:
        held[target] ^= held[control]
    holder = {mask: site for site, mask in held.items()}
    return tuple(holder[1 << bit] for bit in range(len(sites)))


def choices(
    sites: Sequence[Site], control: Site | None, job: Job[PhaseClaim], moving: bool = False
) -> Iterator[Network]:
    """Yield networks to choose from. They borrow any sites that lie between the given ones.

    With a control, each site and each pair also appears XORed with it. If `moving`, the bits may end
    permuted among their sites.
    """
    held, device = [*sites, *filter(None, [control])], job.device
    patch = joined(held, device)
    yield from _in_place(sites, control, patch.sites, job, moving)
    if len(patch) > len(held):
        hub = nearest_sites(patch, patch.centres()[0], len(held))
        there = moved(held, swaps := gather(patch, held, hub))
        for network in _in_place(there[: len(sites)], control and there[-1], hub, job, moving):
            yield [*_swapping(swaps), *network, *_swapping(swaps)[::-1]]


def _in_place(
    sites: Sequence[Site], control: Site | None, region: Sequence[Site], job: Job[PhaseClaim], moving: bool
) -> Iterator[Network]:
    """Yield networks within the region that move no qubit first, for several orders of its sites."""
    members, device, shallow = dict.fromkeys(region), job.device, job.objective.depth_matters
    near = {site: device.neighbours(site, members) for site in region}
    starts = sorted(region, key=lambda site: len(near[site]))[: max(1, _MOST_STEPS // len(region) ** 2)]
    if all(len(others) == len(region) - 1 for others in near.values()):
        orders = [tuple(sorted(region, key=lambda site: site == control))]
        if control is None and turns_pairs(job):
            yield _round_robin(sites)
    else:
        orders = [
            _peeling_order(near, start, control, rule)
            for start in starts
            for rule in (_along_edge, _straight)
        ]
    for order in dict.fromkeys(orders):
        yield from _fan_outs(order, set(sites), control, near, device)
        if shallow and control is None and all(b in near[a] for a, b in itertools.pairwise(order)):
            yield from _exchanges(order, device, moving and len(sites) == len(region))
    if len(sites) == len(region):
        tree = trees.best_tree(
            sorted(region), len(region), device, moving, job.objective.losses(job.placement)
        )
        yield twine.network(tree, moving)


def _round_robin(sites: Sequence[Site]) -> Network:
    """Return a CNOT and its undoing on each pair, in the rounds of a tournament."""
    circle = len(sites) - 1 | 1  # With an even number of sites, the last meets the one that would sit out.

    def round_of(pair: tuple[int, int]) -> int:
        a, b = pair
        return (2 * a if b == circle else a + b) % circle

    pairs = sorted(itertools.combinations(range(len(sites)), 2), key=round_of)
    return [(sites[a], sites[b]) for a, b in pairs for _ in range(2)]


def _along_edge(order: Sequence[Site], site: Site, free_neighbours: int) -> int:
    """Rank first the site with the fewest free neighbours, which follows the region's edge."""
    return free_neighbours


def _straight(order: Sequence[Site], site: Site, free_neighbours: int) -> int:
    """Rank first the site straight ahead. On a ladder this gives a path that one layer of swaps reverses."""
    if len(order) < 2:
        return -free_neighbours
    return site.row != order[-2].row and site.col != order[-2].col


def _peeling_order(
    near: _Near, start: Site, last: Site | None, rule: Callable[[Sequence[Site], Site, int], int]
) -> tuple[Site, ...]:
    """Order the sites so that those still to come stay connected, and each is near the one before it."""
    order, left = list[Site](), set(near)
    while len(left) > 1:
        steps = distances(breadth_first([order[-1] if order else start], near.__getitem__))
        ranked = sorted(
            (site for site in steps if site in left and site != last),
            key=lambda site: (steps[site], rule(order, site, len(left.intersection(near[site])))),
        )
        order.append(next(site for site in ranked if _stays_connected(site, left - {site}, near)))
        left.remove(order[-1])
    return (*order, *left)


def _stays_connected(removed: Site, left: Collection[Site], near: _Near) -> bool:
    start = next(site for site in near[removed] if site in left)
    return len(_parents(start, left, near)) == len(left) - 1


def _parents(root: Site, within: Collection[Site], near: _Near) -> dict[Site, Site]:
    """Return each site's parent in a breadth-first tree over the sites `within`, which hold the root."""
    search = breadth_first([root], lambda site: filter(within.__contains__, near[site]))
    return dict(itertools.islice(search, 1, len(within)))


def _fan_outs(
    order: Sequence[Site], sites: Collection[Site], control: Site | None, near: _Near, device: Device
) -> Iterator[Network]:
    """Yield networks in which each site in turn is fanned out over those after it.

    It holds x_i ⊕ x_(i−1) by then, so it turns their x_j ⊕ x_(i−1) into x_j ⊕ x_i. That takes n(n − 1) CNOTs
    on a line, and half as many all-to-all.
    """
    place = {site: index for index, site in enumerate(order)}
    near = {site: sorted(others, key=place.__getitem__) for site, others in near.items()}
    turns = [site for site in order if site in sites]

    def fan_out(root: Site, onto: Sequence[Site], within: Sequence[Site]) -> Network:
        timed = sorted(broadcast_edges(root, _parents(root, set(within), near)), key=lambda edge: edge[2])
        return fan_out_pairs(root, [(parent, child) for parent, child, _ in timed], set(onto))[::-1]

    def cnot(source: Site, target: Site) -> Network:
        return fan_out(source, [target], path_to(source, [target], order, device))

    rounds = [(site, turns[index:], order[place[site] :]) for index, site in enumerate(turns, 1)]
    spreading = list(itertools.starmap(fan_out, rounds))
    ladder = list(itertools.chain(*itertools.starmap(cnot, itertools.pairwise(turns))))
    plain = [*itertools.chain(*spreading), *ladder]
    if control is None:
        yield plain
        return
    # The control is fanned out after each site. Or there is a second pass, in which all hold the control, and
    # each site sheds it before its turn: that overlaps better, but the control must reach every site.
    interleaved, second = fan_out(control, turns, order), fan_out(control, turns, order)
    for (site, later, within), spread in zip(rounds, spreading, strict=True):
        interleaved += spread + fan_out(control, later, within)
        second += cnot(control, site) + spread
    yield interleaved + ladder + fan_out(control, turns[::2], order)
    yield plain + second + ladder


def _exchanges(path: Sequence[Site], device: Device, moving: bool) -> Iterator[Network]:
    """Yield two networks of linear depth along a path.

    Think of the bits in a row, with a 0 put in its middle, and let each site hold the XOR of two neighbours
    in that row. Two CNOTs from the site then exchange those two, and odd-even exchanges bring each pair
    together. They reverse the path in 3n layers. Unless the bits are `moving`, either swaps bring it
    home, or the exchanges run backwards.
    """

    def differences(zero: int) -> Network:
        return [(b, a) for arm in (path[:zero], path[zero:][::-1]) for a, b in itertools.pairwise(arm)]

    def layer(number: int) -> Network:
        places = itertools.product((-1, 1), range(number % 2, size, 2))
        return [(path[at], path[at + side]) for side, at in places if 0 <= at + side < size]

    size = len(path)
    outward = [*differences(size // 2), *itertools.chain(*map(layer, range(size)))]
    home = [] if moving else arrange(dict(zip(path, path[::-1], strict=True)), device)
    yield outward + layer(size) + differences(size - size // 2)[::-1] + _swapping(home)
    yield outward + outward[::-1]


def _swapping(swaps: Sequence[Swap]) -> Network:
    return [pair for a, b in swaps for pair in ((a, b), (b, a), (a, b))]
