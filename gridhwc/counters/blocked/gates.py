"""The gates of the method `blocked`."""

import functools
import itertools
from collections.abc import Sequence

import cirq

from gridhwc.circuits.bases import CZ
from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, compute
from gridhwc.claims.sums import SumClaim
from gridhwc.counters import fourier
from gridhwc.counters.blocked.blocks import Stack, all_to_all_cost, split
from gridhwc.counters.carry_save.gates import Columns, copy_out, summing
from gridhwc.counters.draft import Draft, allocate_all_to_all, compute_uncompute, mirrored, place_fixed_shape
from gridhwc.counters.tour import gates as tour
from gridhwc.devices import Device, Site
from gridhwc.devices.device import ALL_TO_ALL
from gridhwc.gadgets.erasure import there_and_back
from gridhwc.gadgets.logic import SWAP, Time
from gridhwc.gadgets.reversible import logic_stage
from gridhwc.jobs import Job, Placement
from gridhwc.jobs.objectives import Depth
from gridhwc.layout import Corridor, Layout, Patch
from gridhwc.layout.fitting import At
from gridhwc.layout.moving import Swap, moved
from gridhwc.layout.tours import tour_on

_COUNTING = "count each block"


def build(job: Job[SumClaim], block_size: int) -> Draft:
    n, size = job.claim.n, block_size
    if not job.device.all_to_all:
        return place_fixed_shape(functools.partial(_stacked, Stack(n, size)), job.placement)

    @functools.cache
    def model(count: int) -> Draft:
        return fourier.build_on_a_tree(Job(_plain(count), Placement(ALL_TO_ALL), Depth(), CZ))

    inputs, outputs, ancillas, _ = allocate_all_to_all(job, all_to_all_cost(n, size).ancillas)
    fresh = iter(ancillas)
    bits: Columns = [{Time(): []} for _ in outputs]
    operations: list[cirq.Operation] = []
    effects: list[Effect] = []
    patches: list[Patch] = []
    for start, stop in itertools.pairwise([0, *range(split(n, size)[0], n + 1, size)]):
        stages, shape, _ = model(stop - start)
        local = list(itertools.islice(fresh, len(shape.outputs)))
        sites: dict[cirq.Qid, Site] = dict(zip(shape.sites, [*inputs[start:stop], *local], strict=True))
        operations += [
            op.with_qubits(*map(sites.__getitem__, op.qubits)) for stage in stages for op in stage.operations
        ]
        effects.append(_counted(inputs[start:stop], local))
        patches.append(Patch(sites.values(), job.device, root=local[0], name=f"block {len(patches)}"))
        for column, site in zip(bits, reversed(local), strict=False):
            column[Time()].append(site)
    levels, register, _ = summing(bits, fresh)
    adding = there_and_back(levels, [copy_out(register, outputs)], keys=None)
    stages = compute_uncompute([Stage(_COUNTING, operations, effects)], *adding)
    return mirrored(stages, Layout(job.device, inputs, outputs, ancillas, (), tuple(patches)))


def _counted(inputs: Sequence[Site], outputs: Sequence[Site]) -> Effect:
    return compute(_plain(len(inputs)), inputs, outputs)


@functools.lru_cache(maxsize=4)
def _plain(n: int) -> SumClaim:
    return SumClaim(((1, n),))


def _stacked(stack: Stack, at: At, device: Device) -> Draft:
    def shifted(rows: int) -> At:
        return lambda point: at((point[0] + rows - stack.top(0), point[1]))

    grid = shifted(0)
    inputs: list[Site] = []
    registers: list[Site] = []
    operations: list[cirq.Operation] = []
    effects, patches, cycles = [], [], []
    for block in range(stack.blocks):
        here, name = shifted(stack.top(block)), f"block {block}"
        data: tuple[Site, ...]
        bits: tuple[Site, ...]
        if stack.inputs(block) == 1:
            data, bits = (here((0, 1)),), (here((0, 0)),)
            operations.append(cirq.CNOT(*data, *bits))
        else:
            cycles.append(cycle := tour_on(stack.strip(block), here, device, f"{name}, patch"))
            data = tour.data_sites(cycle)
            stages, bits = tour.counting(cycle, dict.fromkeys(data, 1))
            operations += [op for stage in stages for op in stage.operations]
        effects.append(_counted(data, bits[::-1]))
        patches.append(Patch([*data, *bits], device, root=bits[0], name=f"{name}: counts its own inputs"))
        inputs += data
        registers += bits

    # The nearest block goes first, and farthest into the array.
    swaps: list[Swap] = []
    for block in [*reversed(range(stack.above)), *range(stack.above, stack.blocks)]:
        start, goal = stack.top(block) + stack.strip(block).ring_row, 2 * block
        rows = range(start, goal + 1) if start < goal else range(start, goal - 1, -1)
        for col in range(stack.inputs(block).bit_length()):
            swaps += itertools.pairwise(grid((row, col)) for row in rows)

    last, width = 2 * stack.blocks - 1, stack.n.bit_length()
    array = [grid((row, col)) for row in range(last + 1) for col in range(stack.row_width(row))]
    written = [grid((last, bit)) for bit in reversed(range(width))]
    # The way back shifts the corridors, and the sum with them.
    outputs = tuple(moved(written, swaps[::-1]))
    adding = (step for block in range(1, stack.blocks) for step in stack.addition(block))
    stages = [
        Stage(_COUNTING, operations, effects),
        logic_stage("gather the weights", [(SWAP, *swap) for swap in swaps]),
        logic_stage("add the weights", (gate for step in adding for gate in step.gates), grid),
    ]
    layout = Layout(
        device,
        tuple(inputs),
        outputs,
        tuple(site for site in [*registers, *array] if site not in outputs),
        patches=(*patches, Patch(array, device, name="adders: sum the counts of the blocks")),
        corridors=tuple(_corridors(swaps, device)),
        cycles=tuple(cycles),
    )
    return mirrored(
        compute_uncompute(stages, copy_out({bit: grid((last - 1, bit)) for bit in range(width)}, written)),
        layout,
        written,
    )


def _corridors(swaps: Sequence[Swap], device: Device) -> list[Corridor]:
    """Return the longest paths along which the swaps run."""
    onward = dict(swaps)
    found = []
    for start in sorted(onward.keys() - onward.values()):
        path = [start]
        while path[-1] in onward:
            path.append(onward[path[-1]])
        found.append(Corridor(path, device))
    return found
