"""Any Boolean function of a few qubits, with no ancillas: a phase on each of their parities."""

import functools
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, TCost, of_any_turns, of_turns
from gridhwc.claims import tables
from gridhwc.claims.angles import Angle
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.tally import lowest_set_bit, set_bits
from gridhwc.devices import Device, Site
from gridhwc.gadgets.phase import global_phase, phase
from gridhwc.layout import Patch
from gridhwc.layout.moving import gather, moved, nearest_sites, path_to
from gridhwc.layout.patch import joined
from gridhwc.layout.tree import parity_pairs

# Fitted on the grid, where a register's bits are not all neighbours: the CZs that fetch one of them, and
# those of an average step from one parity to the next.
_CZS_TO_REACH_A_BIT, _CZS_OF_A_PARITY = 8, 2
# Fitted to bits in a row, against those figures: the cost of all parities, and of a few that lie far apart.
_PERCENT_IN_A_ROW, _SPARSE_IN_A_ROW = 140, 2.1


def xor_into(target: Site, sources: Collection[Site], device: Device) -> list[cirq.Operation]:
    """Return CNOTs that XOR the sources into the target. Sites between them may hold any state."""
    if not sources:
        return []
    tree = Patch(joined([target, *sources], device).sites, device, root=target).spanning_tree()
    return [cirq.CNOT(*pair) for pair in parity_pairs(target, tree.edges, set(sources))]


def evaluate(
    row: np.ndarray, register: Sequence[Site], target: Site | None, control: Site | None, device: Device
) -> list[cirq.Operation]:
    """Return gates that XOR row[register] into the target, or with none, take it as a sign. Lowest bit
    first."""
    gates = [site for site in (control, target) if site is not None]
    if row[0] and not gates:  # The phases on parities are all 0 where the register is.
        return [*global_phase(register[0], 1), *evaluate(row ^ True, register, None, None, device)]
    if len(gates) == 2 or not tables.is_affine(row):
        turned = [] if target is None else [cirq.H(target)]
        phases = on_parities(tables.parity_phases(row, len(gates)), [*register, *gates], device)
        return [*turned, *phases, *turned]
    sources = [site for bit, site in enumerate(register) if row[1 << bit] != row[0]]
    return parity(sources, bool(row[0]), target, control, device)


def parity(
    sources: Collection[Site], negated: bool, target: Site | None, control: Site | None, device: Device
) -> list[cirq.Operation]:
    """Return gates that XOR the sources' parity into the target, or take it as a sign, which may be
    controlled."""
    if (end := target or control) is None:
        return cirq.Z.on_each(sources)
    flips = [*xor_into(end, sources, device), *[cirq.X(end)] * negated]
    return flips if control is None else [cirq.H(control), *flips, cirq.H(control)]


def on_parities(turns: Mapping[int, Angle], sites: list[Site], device: Device) -> Iterator[cirq.Operation]:
    """Yield gates that apply the phase `turns[mask]` to the parity of each mask of the sites.

    One qubit at a time runs through its parities with those that are left, in the order of a Gray code whose
    busiest bits are its neighbours.
    """
    left = list(set_bits(functools.reduce(int.__or__, turns, 0)))
    if not left:
        return
    swaps, held = [], [sites[bit] for bit in left]
    if len(patch := joined(held, device)) > len(held) and len(held) > 2:
        hub = nearest_sites(patch, patch.centres()[0], len(held))
        sites = moved(sites, swaps := gather(patch, held, hub))

    @functools.cache
    def cnot(source: int, pivot: int) -> list[cirq.Operation]:
        path = path_to(sites[pivot], [sites[source]], patch.sites, device)
        pairs = parity_pairs(path[0], list(itertools.pairwise(path)), path[-1:])
        return [cirq.CNOT(*pair) for pair in pairs]

    def nearest(pivot: int) -> list[int]:
        return sorted((bit for bit in left if bit != pivot), key=lambda bit: len(cnot(bit, pivot)))

    yield from (cirq.SWAP(*swap) for swap in swaps)
    while left:
        pivot = min(left, key=lambda p: sum(len(cnot(b, p)) / 2**i for i, b in enumerate(nearest(p))))
        order, now = nearest(pivot), 1 << pivot
        code = itertools.accumulate(
            (1 << order[lowest_set_bit(step)] for step in range(1, 1 << len(order))),
            int.__xor__,
            initial=now,
        )
        for mask in filter(turns.__contains__, code):
            yield from (op for bit in set_bits(mask ^ now) for op in cnot(bit, pivot))
            yield from phase(sites[pivot], turns[now := mask])
        yield from (op for bit in set_bits(now ^ 1 << pivot) for op in cnot(bit, pivot))
        left.remove(pivot)
    yield from (cirq.SWAP(*swap) for swap in reversed(swaps))


def cost(values: np.ndarray, oracle: PredicateClaim, all_to_all: bool) -> Cost:
    """Return the cost of `evaluate` on each row of `values`."""
    bits, gates, czs, least = values.shape[1].bit_length() - 1, oracle.controlled + (not oracle.phase), 0, 0
    turns = TCost()
    for row in values:
        if gates <= 1 and tables.is_affine(row):
            czs += gates * (bits if all_to_all else _CZS_TO_REACH_A_BIT)
        else:
            angles = tables.phase_counts(row)
            least += (terms := sum(angles.values()) << gates)
            # Each further qubit halves the angles, doubles the parities, and has a turn of its own.
            halved = of_turns((angle / (1 << gates), count << gates) for angle, count in angles.items())
            turns = turns.then(halved, of_any_turns((1 << gates) - 1))
            czs += cost_of_parities(terms, bits, all_to_all).cz_count
    return Cost(0, czs, czs, least).plus(turns)


def in_a_row(cost: Cost, qubits: int, functions: int = 1) -> Cost:
    """Return the cost of the same parities if their qubits lie in a row."""
    every = functions * cost_of_parities(1 << qubits, qubits, all_to_all=False).cz_count
    czs = min(round(_SPARSE_IN_A_ROW * cost.cz_count), _PERCENT_IN_A_ROW * every // 100)
    return cost._replace(cz_depth=czs, cz_count=czs)


def cost_of_parities(count: int, bits: int, all_to_all: bool) -> Cost:
    """Return the CZs of `count` parities: one each, and on the grid a few more to reach the far bits."""
    czs = count + 2 * bits if all_to_all else _CZS_OF_A_PARITY * count + _CZS_TO_REACH_A_BIT * bits
    return Cost(0, czs, czs, count) if count else Cost(0, 0, 0, 0)
