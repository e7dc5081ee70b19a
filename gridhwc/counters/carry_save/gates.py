"""The gates of the method `carry-save`."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhwc.circuits.stages import Stage
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import set_bits
from gridhwc.counters.carry_save import columns, h_tree
from gridhwc.counters.carry_save.terms import Terms, terms_of
from gridhwc.counters.draft import Draft, allocate_all_to_all, mirrored, place_fixed_shape
from gridhwc.devices import Device, Point, Site
from gridhwc.gadgets.erasure import Level, there_and_back
from gridhwc.gadgets.logic import NOT, XOR, AdderStep, Gate, Time, linear
from gridhwc.gadgets.reversible import logic_stage
from gridhwc.jobs import Job
from gridhwc.layout import Corridor, Layout, Patch
from gridhwc.layout.fitting import At
from gridhwc.layout.tree import doubling_edges

# For each column, the sites of its bits by the time at which they are ready.
Columns = Sequence[dict[Time, list[Site]]]

# Subtrees of this level, which hold about 15 inputs, are the layout's patches.
_PATCH_LEVEL = 3


class Addition(NamedTuple):
    """The `levels` of adders that leave each bit of a sum on its site of the `register`.

    A bit with no site is 0, and the bits in `flipped` are negated.
    """

    levels: list[Level]
    register: dict[int, Site]
    flipped: tuple[int, ...] = ()


def build(job: Job[SumClaim]) -> Draft:
    terms = terms_of(job)

    def draw(at: At, device: Device) -> Draft:
        return _counter(terms, *on_h_tree(terms, job.claim.weights, at, device, copied=True))

    if not job.device.all_to_all:
        return place_fixed_shape(draw, job.placement)
    inputs, outputs, ancillas, _ = allocate_all_to_all(job, columns.cost(terms).ancillas)
    addition = in_columns(terms, dict(zip(inputs, job.claim.weights, strict=True)), iter(ancillas))
    return _counter(terms, addition, Layout(job.device, inputs, outputs, ancillas))


def _counter(terms: Terms, addition: Addition, layout: Layout) -> Draft:
    copying = copy_out(addition.register, layout.outputs, addition.flipped)
    keys = itertools.count() if terms.erased else None
    return mirrored(there_and_back(addition.levels, [copying], keys), layout)


def copy_out(register: Mapping[int, Site], outputs: Sequence[Site], flipped: Sequence[int] = ()) -> Stage:
    gates: list[Gate] = [(XOR, site, outputs[-1 - bit]) for bit, site in register.items()]
    return logic_stage("copy the sum out", [*gates, *((NOT, outputs[-1 - bit]) for bit in flipped)])


def in_columns(terms: Terms, weights: Mapping[Site, int], fresh: Iterator[Site]) -> Addition:
    """Return the all-to-all addition of weighted inputs, with ancillas taken from `fresh`."""
    bits: Columns = [defaultdict(list) for _ in range(terms.width)]
    copying: list[Gate] = []
    for site, whole in weights.items():
        weight = whole % (1 << terms.width)
        copies = [site, *itertools.islice(fresh, max(0, weight.bit_count() - 1))]
        copying += [(XOR, *pair) for pair in doubling_edges(copies)]
        for bit, copy in zip(set_bits(weight), copies, strict=False):
            bits[bit][columns.copying_time(weight, terms.erased)].append(copy)
    levels, register, flipped = summing(bits, fresh, terms.constant, terms.erased)
    return Addition([Level("copy each input for its weight", [linear(copying)]), *levels], register, flipped)


def summing(bits: Columns, fresh: Iterator[Site], constant: int = 0, erased: bool = False) -> Addition:
    """Return the all-to-all addition of these bits and the constant, with carries taken from `fresh`."""
    steps: list[list[AdderStep]] = [[] for _ in bits]
    heights = [{time: len(sites) for time, sites in column.items()} for column in bits]
    for batch in columns.batches(heights, constant, erased):
        constant -= batch.plus_one << batch.column
        for _ in range(batch.copies):
            added = [bits[batch.column][time].pop() for time in batch.ready]
            bits[batch.column].setdefault(batch.sum_ready, []).append(added[-1])
            carry = None
            if batch.carry_ready is not None:
                bits[batch.column + 1].setdefault(batch.carry_ready, []).append(carry := next(fresh))
            steps[batch.column].append(columns.adder(added, carry, batch.plus_one))
    register = {bit: site for bit, column in enumerate(bits) for sites in column.values() for site in sites}
    levels = [Level(f"add column {bit}", column) for bit, column in enumerate(steps)]
    return Addition(levels, register, set_bits(constant))


def on_h_tree(
    terms: Terms, weights: Sequence[int], at: At, device: Device, copied: bool
) -> tuple[Addition, Layout]:
    """Return the addition on an H-tree and its layout, which has outputs if the sum is `copied`."""
    root, width = h_tree.root_of(terms), terms.width
    steps: list[list[AdderStep]] = [[] for _ in range(root.level + 1)]
    holders: dict[int, list[Site]] = defaultdict(list)
    lanes: list[list[Site]] = []
    patches: list[Patch] = []

    def lay(
        node: h_tree.Node, centre: Point, up: Point, length: int, tinted: bool
    ) -> tuple[list[Site], list[Site]]:
        """Place the subtree, and return the sites that feed its parent and all of its sites."""
        lane = [at((centre[0] + step * up[0], centre[1] + step * up[1])) for step in range(1, length + 1)]
        holders[node.weight].append(at(centre))
        sites, feeds, tint = [at(centre), *lane], [], not tinted and node.level <= _PATCH_LEVEL
        for child, size, sign in zip(
            node.children, h_tree.lane_lengths(node, copied and node is root), (1, -1), strict=False
        ):
            down, right = sign * up[1], -sign * up[0]
            middle = centre[0] + (size + 1) * down, centre[1] + (size + 1) * right
            feed, below = lay(child, middle, (-down, -right), size, tinted or tint)
            feeds.append(feed)
            sites += below if tinted or tint else []
        if lane:
            lanes.append(lane)
            steps[node.level] += h_tree.node_steps(node, at(centre), feeds, lane)
        if tint:
            patches.append(
                Patch(sites, device, root=at(centre), name=f"subtree {len(patches)}: an adder at each fork")
            )
        return lane or sites, sites

    row, col = max(root.along, width), root.across
    lane = lay(root, (row, col), (-1, 0), len(root.bits), False)[0] if root.bits else []
    # Each output stands beside its bit. Those that are always 0 come further up.
    order = [*reversed(root.bits), *sorted(set(range(width)).difference(root.bits))]
    beside = {bit: (row - step, col + 1) for step, bit in enumerate(order, 1)}
    outputs = tuple(at(beside[bit]) for bit in reversed(range(width))) if copied else ()
    ancillas = (*holders.pop(0, ()), *(site for sites in lanes for site in sites))
    span, weights = 2 * col + 2, [weight % (1 << width) for weight in weights]
    holders[0] = [
        at((row + root.along + 1 + index // span, index % span)) for index in range(weights.count(0))
    ]
    pools = {weight: iter(sorted(sites)) for weight, sites in holders.items()}
    inputs = tuple(next(pools[weight]) for weight in weights)
    levels = [Level(f"add on level {level}", each) for level, each in enumerate(steps)]
    corridors = tuple(Corridor(sites, device) for sites in lanes)
    layout = Layout(device, inputs, outputs, ancillas, (), tuple(patches), corridors)
    return Addition(levels, dict(zip(order, lane, strict=False))), layout
