"""Random placements for property tests."""

import cirq
import networkx as nx
from hypothesis import strategies as st


@st.composite
def chips(draw, least=2, most=11):
    """A connected graph of GridQubits, of ragged shape and with some couplers missing."""
    graph = nx.Graph()
    graph.add_node(cirq.GridQubit(0, 0))
    for _ in range(draw(st.integers(least, most)) - 1):
        steps = sorted((a, b) for a in graph for b in a.neighbors() if b not in graph)
        graph.add_edge(*draw(st.sampled_from(steps)))
    for pair in sorted((a, b) for a in graph for b in a.neighbors() if b in graph and a < b):
        if draw(st.integers(0, 3)):
            graph.add_edge(*pair)
    return graph
