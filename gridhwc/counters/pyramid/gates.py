"""The gates of the counters whose depth does not grow with n."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gridhwc.claims.claim import Claim
from gridhwc.claims.tally import nonzero_weights
from gridhwc.counters.draft import Draft, allocate_all_to_all, place_fixed_shape, require_uncut
from gridhwc.counters.pyramid import levels
from gridhwc.devices import Device, Point, Site
from gridhwc.gadgets import crossbar
from gridhwc.gadgets.cells import CellSteps, data_site, with_undoing
from gridhwc.gadgets.wiring import Wiring
from gridhwc.jobs import Job
from gridhwc.layout import Corridor, Layout, Patch
from gridhwc.layout.fitting import At


class Region(NamedTuple):
    name: str
    rows: range
    columns: range


class CellPlan(NamedTuple):
    """A circuit on cells, before it has sites. `outputs` are top bit first."""

    steps: CellSteps
    inputs: Sequence[Point]
    outputs: Sequence[Point]
    regions: Sequence[Region]
    paths: Sequence[Sequence[Point]]
    control: Sequence[Point] = ()


def plan_for(job: Job[Claim], sizes: tuple[int, ...]) -> tuple[Sequence[CellSteps], CellPlan]:
    """Return the steps of each level, and the plan of the whole counter."""
    top = levels.block_of(nonzero_weights(job.claim.tally), sizes)
    placed = levels.counters(top, job.device.all_to_all, top.rows)
    *lower, last = steps = levels.levels_of(placed)
    pools: dict[int, list[Point]] = {0: [(top.rows, col) for col in range(job.claim.weights.count(0))]}
    for counter in placed:
        for port, weight in counter.ports.items() if counter.block.level == 0 else ():
            pools.setdefault(weight, []).append(port)
    supply = {weight: iter(ports) for weight, ports in pools.items()}
    regions = []
    for block, decoder, *_ in placed:
        label = f"level {block.level + 1} " if len(placed) > 1 else ""
        row, columns = decoder.row + 1, range(decoder.margin, decoder.margin + block.columns)
        above, below = range(row - block.ports, row), range(row, row + decoder.rows)
        regions += [
            Region(f"{label}phase array: prepares candidates for the bits of the sum", above, columns),
            Region(f"{label}decoder: picks the right candidates", below, columns),
        ]
    return steps, CellPlan(
        with_undoing([step for level in lower for step in level], *last),
        [next(supply[weight]) for weight in job.claim.weights],
        placed[-1].outputs[::-1],
        regions,
        [path for counter in placed for path in counter.paths],
    )


def drafted(plan: CellPlan, job: Job[Claim], ancillas: int) -> Draft:
    """Write the plan's gates, with a site for each cell. All-to-all, take `ancillas` sites as workspace."""
    if not job.device.all_to_all:
        return place_fixed_shape(functools.partial(_on_grid, plan), job.placement)
    inputs, outputs, workspace, spare = allocate_all_to_all(job, ancillas)
    control = tuple(job.placement.control or next(spare) for _ in plan.control)
    require_uncut([*inputs, *outputs, *workspace, *control], job.device)
    sites = dict(zip([*plan.inputs, *plan.outputs, *plan.control], inputs + outputs + control, strict=True))
    inner = [cell for cell in crossbar.cells_of(plan.steps) if cell not in sites]
    sites.update(zip(inner, workspace, strict=False))
    stages = crossbar.all_to_all(plan.steps, sites.__getitem__, workspace[len(inner) :], Wiring())
    return Draft(
        list(stages), Layout(job.device, inputs, outputs, workspace, control=next(iter(control), None))
    )


def _on_grid(plan: CellPlan, at: At, device: Device) -> Draft:
    def data(cells: Iterable[Point]) -> list[Point]:
        return list(map(data_site, cells))

    touched: set[Point] = set()

    @functools.cache
    def noted(point: Point) -> Site:
        touched.add(point)
        return at(point)

    stages = list(crossbar.on_grid(plan.steps, noted, Wiring()))
    inputs, outputs = data(plan.inputs), data(plan.outputs)
    # The target of a function that is never 1 has no bus, so it is joined to no patch.
    touched -= set(outputs).difference(data(crossbar.cells_of(plan.steps)))
    patches = []
    for name, rows, columns in plan.regions:
        area = range(2 * rows.start, 2 * rows.stop), range(2 * columns.start + 1, 2 * columns.stop)
        members = [at(point) for point in itertools.product(*area) if point in touched]
        patches.append(Patch(members, device, root=members[0], name=name))
    points = touched.difference(inputs, outputs, data(plan.control))
    layout = Layout(
        device,
        tuple(map(at, inputs)),
        tuple(map(at, outputs)),
        tuple(map(at, sorted(points))),
        patches=tuple(patches),
        corridors=tuple(Corridor(map(at, path), device) for path in plan.paths),
        control=next(map(at, data(plan.control)), None),
    )
    return Draft(stages, layout)
