"""Asking `cirq.RouteCQC` for swaps.

It is shown a bare CZ for each pair that must meet, and only its swaps are kept. Given the user's own
operations, it would let a conditioned gate overtake its measurement, and refuse or rename a wide measurement.
"""

import functools
import random
from collections.abc import Sequence
from typing import Any, cast

import cirq
import networkx as nx

from gridhwc.placing.chip import Chip, Pair

# The router draws no random numbers, so a seed chooses how many layers of gates it looks ahead.
_LOOKAHEADS = (8, 20, 4)
_MOST_MATCHES = 10_000


class CirqRouter:
    """The `Router` for Cirq's circuits. `LineQubit(i)` stands for position i, or for qubit i."""

    effort = 1000

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._graph = nx.relabel_nodes(chip.graph, cirq.LineQubit)

    def swaps(self, pairs: Sequence[Pair], seed: int) -> list[Pair]:
        graph = self._chip.graph
        if all(graph.has_edge(*pair) for pair in pairs):
            return []
        # The router moves qubits only among the sites that it is given, and its set-up takes time cubic in
        # their number. So it gets those on a shortest path between each pair, whatever they hold.
        region = {each for pair in set(pairs) for each in nx.shortest_path(graph, *pair)}
        routed = _Route(self._graph)(
            _circuit_of(pairs),
            lookahead_radius=_LOOKAHEADS[seed % len(_LOOKAHEADS)],
            initial_mapper=cirq.HardCodedInitialMapper({q: q for q in map(cirq.LineQubit, sorted(region))}),
        )
        swaps = (op.qubits for op in routed.all_operations() if op.gate == cirq.SWAP)
        return [(_number(a), _number(b)) for a, b in swaps]

    def layout(self, pairs: Sequence[Pair], seed: int) -> dict[int, int]:
        """Find a layout that needs no swap or, failing that, lay the qubits along lines.

        Seeds above 0 then route the circuit backwards, which brings its first gates' qubits together.
        """
        if not pairs:
            return {}
        if perfect := self._perfect_layout(pairs, seed):
            return perfect
        order = list(pairs) if seed < 2 else random.Random(seed).sample(list(pairs), len(pairs))
        lines = self._line_mapper.initial_mapping(_circuit_of(order[::-1] if seed else order))
        where = {_number(qubit): _number(site) for qubit, site in lines.items()}
        if not seed:
            return where
        held = {position: qubit for qubit, position in where.items()}
        for a, b in self.swaps([(where[a], where[b]) for a, b in reversed(pairs)], seed):
            held[a], held[b] = held.get(b, -1), held.get(a, -1)
        return {qubit: position for position, qubit in held.items() if qubit >= 0}

    def _perfect_layout(self, pairs: Sequence[Pair], seed: int) -> dict[int, int]:
        """Search briefly for a layout in which every pair is coupled. The seed says where to begin."""
        wanted, chip = nx.Graph(list(pairs)), self._chip
        if chip.device.all_to_all or not nx.is_bipartite(wanted):
            return {}
        order = chip.nearest_free([], (), len(chip.usable))
        sites = nx.empty_graph(order[seed:] + order[:seed])
        sites.add_edges_from(chip.graph.subgraph(order).edges)
        # From the middle outwards, each further qubit has a partner in place, so a wrong choice shows soon.
        middles = (min(nx.center(wanted.subgraph(piece))) for piece in nx.connected_components(wanted))
        qubits = nx.empty_graph([qubit for middle in middles for qubit in nx.bfs_tree(wanted, middle)])
        qubits.add_edges_from(pairs)
        try:
            found: dict[int, int] = next(_BriefMatcher(sites, qubits).subgraph_monomorphisms_iter(), {})
        except (TimeoutError, RecursionError):
            return {}
        return {qubit: position for position, qubit in found.items()}

    @functools.cached_property
    def _line_mapper(self) -> cirq.LineInitialMapper:
        return cirq.LineInitialMapper(self._graph.subgraph(map(cirq.LineQubit, self._chip.usable)))


class _Route(cirq.RouteCQC):
    """Cirq's router, mended for a region so small that no two swaps are disjoint, where it would crash."""

    @classmethod
    def _choose_pair_of_swaps(cls, *args: Any, **kwargs: Any) -> Any:
        try:
            return super()._choose_pair_of_swaps(*args, **kwargs)
        except IndexError:
            return None  # The router then swaps along a shortest path.


class _BriefMatcher(nx.isomorphism.GraphMatcher):  # type: ignore[misc]
    """The VF2 search for a subgraph, which gives up after `_MOST_MATCHES` trials."""

    _trials = 0

    def syntactic_feasibility(self, position: int, qubit: int) -> bool:
        self._trials += 1
        if self._trials > _MOST_MATCHES:
            raise TimeoutError
        return len(self.G1[position]) >= len(self.G2[qubit]) and super().syntactic_feasibility(
            position, qubit
        )


def _circuit_of(pairs: Sequence[Pair]) -> cirq.Circuit:
    return cirq.Circuit(cirq.CZ(cirq.LineQubit(a), cirq.LineQubit(b)) for a, b in pairs)


def _number(qubit: cirq.Qid) -> int:
    return cast(cirq.LineQubit, qubit).x
