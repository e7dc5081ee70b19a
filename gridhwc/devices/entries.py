"""Making a `Device` of the entries of a Qiskit `Target`, or of a file that lists the same, without Qiskit."""

import collections
import dataclasses
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import cirq
import networkx as nx

from gridhwc.devices.abilities import MAKE_A_CZ, is_dead, make_any_turn
from gridhwc.devices.device import Device, Instruction
from gridhwc.devices.graphs import from_graph, in_rows
from gridhwc.devices.sites import Coupler, Point, Site, coupler

# A qubit's T1 and T2, in ns, where they are known.
Coherence: TypeAlias = tuple[float | None, float | None]

# Qiskit's own instructions on one qubit and on two.
_ON_ONE = "delay h id measure p r reset rx ry rz s sdg sx sxdg t tdg u u1 u2 u3 x y z"
_ON_TWO = (
    "ch cp crx cry crz cs csdg csx cu cu1 cu3 cx cy cz dcx ecr iswap rxx ryy rzx rzz swap "
    "xx_minus_yy xx_plus_yy"
)
WIDTHS = dict.fromkeys(_ON_ONE.split(), 1) | dict.fromkeys(_ON_TWO.split(), 2)
# One of these does the work of a CZ. A chip's other two-qubit gates count only if it has none of them.
_LIKE_CZ = ("cz", "ecr", "cx")
SYMMETRIC = ("cz", "cp", "cs", "iswap", "rxx", "ryy", "rzz")
# A qubit can do without these.
_NOT_NEEDED = ("id", "delay", "reset")


class Entry(NamedTuple):
    """An `Instruction` that names its qubits by number, before they have sites."""

    name: str
    qubits: tuple[int, ...] | None
    error: float | None = None
    nanos: float | None = None


def from_entries(
    name: str,
    qubits: Sequence[int],
    entries: list[Entry],
    times: Mapping[int, Coherence],
    coordinates: dict[int, Point] | None,
) -> Device:
    """Return the device that has these instructions. `times` gives each qubit's T1 and T2."""
    links = links_in(entries)
    chip = _laid_out(name, qubits, links, coordinates)
    site = dict(chip.numbers)
    errors = _coupler_errors(links, site)
    # Where no T2 is given, decay alone limits it, to 2·T1.
    coherence = tuple((site[q], t1, t2 or 2 * t1) for q, (t1, t2) in sorted(times.items()) if t1)
    reset = [cirq.ResetChannel] if any(each.name == "reset" for each in entries) else []
    pair_gate = cirq.ISWAP if {each.name for each in links} == {"iswap"} else cirq.CZ
    return dataclasses.replace(
        chip,
        dead_sites=frozenset(site[q] for q in _dead_qubits(entries, qubits)),
        dead_couplers=frozenset(pair for pair, error in errors.items() if is_dead(error)),
        gateset=cirq.Gateset(cirq.PhasedXZGate, pair_gate, cirq.MeasurementGate, *reset),
        errors=tuple(sorted((pair, error) for pair, error in errors.items() if not is_dead(error))),
        t1_nanos=statistics.median(t1 for _, t1, _ in coherence) if coherence else None,
        instructions=placed(entries, chip),
        coherence=coherence,
    )


def placed(entries: Iterable[Entry], chip: Device) -> tuple[Instruction, ...]:
    """Convert entries to instructions, with each qubit's number replaced by its site."""
    site = dict(chip.numbers)
    return tuple(
        Instruction(gate, None if qubits is None else tuple(site[q] for q in qubits), error, nanos)
        for gate, qubits, error, nanos in entries
    )


def ibm_points(coords: Iterable[Sequence[int]] | None) -> dict[int, Point]:
    """Convert IBM's [x, y] of each qubit, which count from 1, to a row and a column."""
    return {number: (y - 1, x - 1) for number, (x, y) in enumerate(coords or ())}


def _of_width(count: int, entries: list[Entry]) -> list[Entry]:
    return [each for each in entries if WIDTHS.get(each.name) == count]


def links_in(entries: list[Entry]) -> list[Entry]:
    """Return the entries that a CZ is translated to. A dead one stays only if its coupler has no other."""
    entangling = [each for each in _of_width(2, entries) if each.name != "swap"]
    kinds = (
        [each for each in entangling if each.name in names] for names in (_LIKE_CZ, MAKE_A_CZ, ["iswap"])
    )
    links = next(filter(None, kinds), entangling)
    working = {frozenset(each.qubits or ()) for each in links if not is_dead(each.error)}
    return [each for each in links if not is_dead(each.error) or frozenset(each.qubits or ()) not in working]


def _laid_out(
    name: str, qubits: Sequence[int], links: list[Entry], coordinates: dict[int, Point] | None
) -> Device:
    graph = nx.empty_graph(qubits, nx.DiGraph)
    if any(each.qubits is None for each in links):  # A simulator may have too many pairs to list.
        chip = from_graph(name, graph, in_rows(list(graph)))
        return dataclasses.replace(chip, all_to_all=True, couplers=None)
    graph.add_edges_from(each.qubits for each in links)
    graph.add_edges_from(each.qubits[::-1] for each in links if each.qubits and each.name in SYMMETRIC)
    return from_graph(name, graph, coordinates)


def _dead_qubits(entries: list[Entry], qubits: Sequence[int]) -> set[int]:
    """Return the faulty qubits. IBM gives their gates or readout an error of 1, or leaves them out."""
    needed = [each for each in _of_width(1, entries) if each.name not in _NOT_NEEDED]
    dead = {q for each in needed if is_dead(each.error) for q in each.qubits or ()}
    for is_readout in (False, True):
        places = {each.qubits for each in needed if (each.name == "measure") == is_readout}
        if places and None not in places:
            dead.update(q for q in qubits if (q,) not in places)
    names: dict[tuple[int, ...] | None, set[str]] = collections.defaultdict(set)
    for each in needed:
        names[each.qubits].add(each.name)
    unable = [q for q in qubits if not make_any_turn(names[q,] | names[None])]
    return dead.union(unable) if len(unable) < len(qubits) else dead


def _coupler_errors(links: list[Entry], site: dict[int, Site]) -> dict[Coupler, float]:
    """Return each coupler's worst error over its gates and directions, since any may be emitted."""
    errors: dict[Coupler, float] = {}
    for each in links:
        if each.qubits and each.error is not None:
            pair = coupler(*(site[q] for q in each.qubits))
            errors[pair] = max(each.error, errors.get(pair, 0))
    return errors
