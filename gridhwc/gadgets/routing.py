"""Any permutation of a rectangle in depth O(rows + columns), and the batch of Toffolis that rests on it."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import cirq
import networkx as nx

from gridhwc.devices import Site
from gridhwc.devices.sites import checked_sites, spell
from gridhwc.errors import brief, listed, problem
from gridhwc.layout import Patch
from gridhwc.layout.tree import fan_out_pairs


def permute(patch: Patch, moves: Mapping[Site, Site]) -> Iterator[cirq.Operation]:
    """Yield swaps that take the content of each site in `moves` to its goal, within a rectangular patch.

    The other contents fill the sites that are left. It sorts the columns, the rows, and the columns again.
    """
    rows = _checked_rows(patch)
    if not isinstance(moves, Mapping):
        raise problem("moves must be a dict.", "Pass {site: goal}.", given=brief(moves))
    goals = set(_checked_within(patch, moves.values(), "the goals"))
    _checked_within(patch, moves, "the sites that move")
    spare = (site for site in patch if site not in goals)
    bound = {site: moves[site] if site in moves else next(spare) for site in patch}
    # Each row must take one content for every column. Matchings in a regular graph see to that.
    waiting: dict[tuple[int, int], list[Site]] = {}
    for site, goal in bound.items():
        waiting.setdefault((site.col - rows[0][0].col, rows[0][0].col - goal.col - 1), []).append(goal)
    by_way_of = {}
    for row in range(len(rows)):
        graph = nx.Graph(pair for pair, held in waiting.items() if held)
        matched = nx.bipartite.hopcroft_karp_matching(graph, range(len(rows[0])))
        by_way_of.update({waiting[col, matched[col]].pop(): row for col in range(len(rows[0]))})
    columns = list(zip(*rows, strict=True))
    swaps = _sort_lines(columns, bound, by_way_of)
    swaps += _sort_lines(rows, bound, {goal: goal.col for goal in patch})
    return iter(swaps + _sort_lines(columns, bound, {goal: goal.row for goal in patch}))


def shared_control_toffolis(
    patch: Patch, control: Site, pairs: Iterable[tuple[Site, Site]]
) -> Iterator[cirq.Operation]:
    """Apply b ⊕= control · a to each pair (a, b), anywhere in a rectangular patch of S sites.

    The patch's other sites are borrowed. It is exact, with depth O(√S) and no ancillas. Zi et al., Lemma 5.4.
    """
    snake = [
        site for index, row in enumerate(_checked_rows(patch)) for site in row[:: -1 if index % 2 else 1]
    ]
    given = [checked_sites(pair, "A pair") for pair in listed(pairs, "the pairs", "[(a, b)]")]
    if any(len(pair) != 2 for pair in given):
        raise problem(
            "Each pair is a second control and a target.", "Pass [(a, b), ...].", given=brief(given)
        )
    sites = _checked_within(patch, [control, *itertools.chain(*given)], "the control and the pairs")
    routing = list(permute(patch, dict(zip(sites, snake, strict=False))))
    root, seconds, targets = snake[0], snake[1 : len(sites) : 2], snake[2 : len(sites) : 2]
    edges = Patch(patch.sites, patch.device, root=root).spanning_tree().edges

    def fan_out(onto: Sequence[Site]) -> list[cirq.Operation]:
        return [cirq.CNOT(*pair) for pair in fan_out_pairs(root, edges, set(onto))]

    # 4abc = a + b + c − (a⊕b) − (a⊕c) − (b⊕c) + (a⊕b⊕c)
    adding, back = list(map(cirq.CNOT, seconds, targets)), (cirq.T**-1).on_each
    gates = [*cirq.T.on_each(seconds + targets), cirq.T(root) ** len(given)]
    gates += [*fan_out(seconds), *back(seconds), *fan_out(seconds + targets), *back(targets)]
    gates += [*adding, *cirq.T.on_each(targets), *fan_out(targets), *back(targets), *adding]
    return iter([*routing, *cirq.H.on_each(targets), *gates, *cirq.H.on_each(targets), *routing[::-1]])


def _sort_lines(
    lines: Sequence[Sequence[Site]], bound: dict[Site, Site], rank: Mapping[Site, int]
) -> list[cirq.Operation]:
    """Return swaps that sort each line by the `rank` of its contents' goals, and update the goals in
    `bound`."""
    swaps = []
    for line in lines:
        for turn in range(len(line)):
            for a, b in zip(line[turn % 2 :: 2], line[turn % 2 + 1 :: 2], strict=False):
                if rank[bound[a]] > rank[bound[b]]:
                    bound[a], bound[b] = bound[b], bound[a]
                    swaps.append(cirq.SWAP(a, b))
    return swaps


def _checked_rows(patch: Patch) -> list[list[Site]]:
    if isinstance(patch, Patch):
        rows = [list(row) for _, row in itertools.groupby(patch, key=lambda site: site.row)]
        lines = [*rows, *zip(*rows, strict=False)]
        coupled = all(patch.device.coupled(*pair) for line in lines for pair in itertools.pairwise(line))
        if coupled and len({tuple(site.col for site in row) for row in rows}) == 1:
            return rows
    raise problem(
        "The gadget acts on a rectangular Patch, with every coupler working.",
        "Pass gridhwc.Patch(cirq.GridQubit.rect(rows, columns)).",
        given=brief(patch),
    )


def _checked_within(patch: Patch, sites: Iterable[Site], what: str) -> tuple[Site, ...]:
    checked = checked_sites(list(sites), what)
    if strays := [site for site in checked if site not in patch]:
        raise problem(f"Some of {what} are outside the patch.", "Widen the patch.", sites=spell(strays))
    return checked
