"""Turning any networkx graph into a `Device`, with a site and a number for each node."""

import math
import operator
import re
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import cirq
import networkx as nx

from gridhwc.devices.device import Device
from gridhwc.devices.embedding import embedded
from gridhwc.devices.sites import Point, Site
from gridhwc.errors import brief, problem

_DIGITS = re.compile("([0-9]{1,18})")
# Beyond this, many GridQubits can share a hash.
_FARTHEST = 500_000


def from_graph(name: str, graph: nx.Graph, coordinates: Mapping[Any, Point] | None = None) -> Device:
    """Return the device whose couplers are the graph's edges. A directed edge with no reverse is one-way.

    The `coordinates` are used only if they put every edge between neighbours."""
    edges = {(a, b) for a, b in graph.edges() if a != b}
    plain = nx.Graph()
    plain.add_nodes_from(graph)
    plain.add_edges_from(edges)
    size = len(plain)
    complete = size >= 3 and plain.number_of_edges() == size * (size - 1) // 2
    numbers: dict[Hashable, int] = {}
    if all(isinstance(node, Site) for node in plain):
        sites = {node: node for node in plain}
    elif any(isinstance(node, Site) for node in plain):
        raise problem(
            f"Only some nodes of {name} are cirq.GridQubits.",
            "Make them all GridQubits, or all numbers.",
            other=brief(next(node for node in plain if not isinstance(node, Site))),
        )
    else:
        points = _valid_points(plain, {node: node for node in plain}, complete)
        if points is None:
            numbers = _numbers(list(plain))
            given = [coordinates or {}, *(nx.get_node_attributes(graph, key) for key in ("coords", "pos"))]
            points = next(filter(None, (_valid_points(plain, each, complete) for each in given)), None)
        if points is None:
            ordered = sorted(plain, key=numbers.__getitem__)
            points = in_rows(ordered) if complete else embedded(name, plain, ordered)
        sites = {node: Site(*point) for node, point in points.items()}
    arrows = ((a, b) for a, b in edges if not graph.has_edge(b, a))
    return Device(
        name,
        frozenset(sites.values()),
        None if complete else frozenset((sites[a], sites[b]) for a, b in plain.edges),
        all_to_all=complete,
        one_way=frozenset((sites[a], sites[b]) for a, b in arrows),
        numbers=tuple(sorted((number, sites[node]) for node, number in numbers.items())),
    )


def _numbers(nodes: list[Hashable]) -> dict[Hashable, int]:
    """Number the nodes by their own numbers if those are distinct, or else in the order of their names."""
    own = {node: number for node in nodes if (number := _own_number(node)) is not None}
    if len(set(own.values())) == len(nodes):
        return own
    return {node: number for number, node in enumerate(sorted(nodes, key=_natural_order))}


def _own_number(node: object) -> int | None:
    if isinstance(node, cirq.LineQubit):
        node = node.x
    if isinstance(node, str):
        return int(node) if _DIGITS.fullmatch(node) else None
    return operator.index(node) if isinstance(node, Integral) and operator.index(node) >= 0 else None


def _natural_order(node: object) -> list[str | int]:
    """Return a sort key that puts QB2 before QB10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(_DIGITS.split(str(node)))]


def _valid_points(graph: nx.Graph, given: Mapping[Any, Any], complete: bool) -> dict[Hashable, Point] | None:
    """Return `given` as points if they are distinct and put each edge between neighbours, or else None."""
    points = {node: point for node in graph if (point := _point(given.get(node))) is not None}
    if len(set(points.values())) < len(graph):
        return None
    ends = ((points[a], points[b]) for a, b in graph.edges)
    return points if complete or all(abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1 for a, b in ends) else None


def _point(value: Any) -> Point | None:
    try:
        row, col = value
        whole = int(row) == row and int(col) == col and max(abs(row), abs(col)) < _FARTHEST
    except (TypeError, ValueError, OverflowError):
        return None
    return (int(row), int(col)) if whole and not isinstance(value, bytes | frozenset) else None


def in_rows(nodes: list[Hashable]) -> dict[Hashable, Point]:
    """Return a point for each node, filling the smallest square that holds them row by row."""
    width = math.isqrt(len(nodes) - 1) + 1
    return {node: divmod(index, width) for index, node in enumerate(nodes)}
