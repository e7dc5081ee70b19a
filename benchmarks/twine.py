"""Parity Twine (arXiv:2501.14020) on a chip's own graph: a line, with further inputs beside it as leaves.

The circuit is `peer_counters.fourier_twine`. This module finds it a place, so it needs no router.
"""

import math
import random
import statistics
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap, Target

import gridhwc
from benchmarks import peer_counters, routers
from benchmarks.peer_counters import Registers

NAME = "twine_on_chip"
BEAM = 1500
# An input that has no site yet is priced as a leaf on a typical coupler, times each of these in turn.
GUESSES = (1.3, 2.0)
Prices = Mapping[int, Mapping[int, float]]


class Comb(NamedTuple):
    """The sites of the line, and for each leaf's site the index on the line that it is coupled to."""

    line: Sequence[int]
    leaves: Mapping[int, int]


class Twine(NamedTuple):
    """A transpiled counter, and its registers as they were before transpiling."""

    circuit: QuantumCircuit
    wires: Registers


def _priced(line: list[int], n: int, prices: Prices, guess: float) -> tuple[float, float, Comb]:
    """Hang the cheapest leaves. Return the likely cost, and the cost now, infinite if inputs are left."""
    tokens, taken = n.bit_length() + 1, set(line)
    cost = sum(2 * min(i + 1, tokens) * prices[a][b] for i, (a, b) in enumerate(pairwise(line)))
    offers: dict[int, tuple[float, int]] = {}
    for index in range(tokens - 1, len(line) - 1):  # Every token stops on these.
        for site, price in prices[line[index]].items():
            if site not in taken and (site not in offers or price < offers[site][0]):
                offers[site] = price, index
    wanted = n - max(0, len(line) - tokens)
    chosen = sorted(offers, key=offers.__getitem__)[:wanted]
    paid, missing = [offers[site][0] for site in chosen], wanted - len(chosen)
    likely = cost + tokens * (sum(min(price, guess) for price in paid) + missing * guess)
    now = math.inf if missing else cost + tokens * sum(paid)
    return likely, now, Comb(line, {site: offers[site][1] for site in chosen})


def find_comb(n: int, prices: Prices) -> Comb | None:
    """Search a beam of growing lines for the least total price of the counter's CNOTs."""
    rng, best, least = random.Random(0), None, math.inf
    typical = statistics.median(price for near in prices.values() for price in near.values())
    for guess in GUESSES:
        lines = [[site] for site in prices]
        for _ in range(n + n.bit_length()):
            longer = [[*line, site] for line in lines for site in prices[line[-1]] if site not in line]
            rng.shuffle(longer)
            ranked = sorted(
                (_priced(line, n, prices, guess * typical) for line in longer), key=lambda x: x[0]
            )
            for _, cost, comb in ranked:
                if cost < least:
                    best, least = comb, cost
            lines = [comb.line for likely, _, comb in ranked[:BEAM] if likely < least]
    return best


def checked(n: int, leaves: Sequence[int], **options: object) -> Twine:
    """Transpile the counter with no routing, and verify what comes out."""
    circuit = transpile(
        peer_counters.fourier_twine(n, leaves),
        optimization_level=3,
        routing_method="none",
        qubits_initially_zero=False,
        seed_transpiler=0,
        **options,
    )
    wires = peer_counters.twine_registers(n, len(leaves))
    report = gridhwc.verify(circuit, **wires._asdict(), trials=4)
    assert report.ok, report
    return Twine(circuit, wires)


def _laid(n: int, comb: Comb, **options: object) -> Twine:
    return checked(n, list(comb.leaves.values()), initial_layout=[*comb.line, *comb.leaves], **options)


def on_graph(n: int, graph: "nx.Graph[Hashable]") -> Twine | None:
    """Place the counter for the fewest gates. Return None if it finds no room."""
    graph = nx.convert_node_labels_to_integers(graph)
    if n + n.bit_length() >= len(graph):
        return None
    comb = find_comb(n, {site: dict.fromkeys(graph[site], 1.0) for site in graph})
    coupling = CouplingMap(list(graph.to_directed().edges))
    return comb and _laid(n, comb, coupling_map=coupling, basis_gates=routers.CZ_BASIS)


def on_open_grid(n: int) -> Twine:
    """Use a straight line with a leaf on each side of each site, which is the most that a grid allows."""
    m, leaves = n.bit_length(), n - math.ceil(n / 3)
    return checked(n, [m + leaf // 2 for leaf in range(leaves)], basis_gates=routers.CZ_BASIS)


def by_errors(n: int, target: Target) -> Twine:
    """Place the counter for the best chance that no two-qubit gate errs."""
    prices: dict[int, dict[int, float]] = {}
    for (a, b), figures in target["cz"].items():
        if figures.error < 1:
            prices.setdefault(a, {})[b] = prices.setdefault(b, {})[a] = -math.log1p(-figures.error)
    comb = find_comb(n, prices)
    assert comb, f"No line is long enough for {n} inputs."
    return _laid(n, comb, target=target)
