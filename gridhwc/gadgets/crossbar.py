"""The steps of `cells` as measured gates, on the grid and all-to-all."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import xor
from gridhwc.devices import Point, Site
from gridhwc.gadgets.cells import CellSteps, CopyStep, CrossbarStep, bus, data_site
from gridhwc.gadgets.wiring import Trail, Wiring, hops_along
from gridhwc.layout.fitting import At


def on_grid(steps: CellSteps, at: At, wiring: Wiring) -> Iterator[Stage]:
    """Yield a stage of measured gates for each step, on the grid sites that `at` gives for its points."""
    for step in steps:
        if isinstance(step, CopyStep):
            paths = [list(map(at, path)) for path in step.paths]
            for path in paths:
                wiring.long_cnot(path)
            yield Stage(step.name, wiring.take(), [xor(path[:1], path[-1:]) for path in paths], step.undoes)
        else:
            _write_crossings(step, at, wiring)
            yield _stage(step, lambda cell: at(data_site(cell)), wiring)


def _write_crossings(step: CrossbarStep, at: At, wiring: Wiring) -> None:
    """Write a step's controlled phases on the grid, in six layers.

    Rows and columns share a site where they cross. So the rows spread first (two layers) and park their
    copies on the links beside those sites (one). Then the columns spread (two) and meet them (one).
    """
    rows: dict[Point, set[int]] = {}
    columns: dict[Point, dict[int, Fraction]] = {}
    for row, column, angle in step.crossings:
        rows.setdefault(row, set()).add(column[1])
        columns.setdefault(column, {})[row[0]] = angle

    def copies(cell: Point, reached: Iterable[int], along_row: bool) -> Iterator[tuple[Point, Point, Trail]]:
        source, hops = at(data_site(cell)), bus(cell, reached, along_row)
        trails = wiring.spread(source, hops_along([source, *map(at, itertools.chain(*hops))]))
        for link, copy in hops:
            yield link, copy, trails[at(copy)]
            wiring.release(at(copy), source)

    parked: dict[Point, tuple[Site, Site, Trail]] = {}
    for cell, wanted in rows.items():
        for link, copy, trail in copies(cell, wanted, along_row=True):
            if copy[1] // 2 in wanted:
                wiring.cnot(at(copy), at(link))
                parked[copy] = at(data_site(cell)), at(link), trail
    for cell, angles in columns.items():
        for _, copy, trail in copies(cell, angles, along_row=False):
            if copy[0] // 2 in angles:
                other, site, first = parked.pop(copy)
                wiring.cnot(at(copy), site)
                wiring.meet(site, (other, at(data_site(cell))), angles[copy[0] // 2], first, trail)


def all_to_all(steps: CellSteps, site_of: At, scratch: Sequence[Site], wiring: Wiring) -> Iterator[Stage]:
    """Yield a stage of three layers for each step. A cell is copied onto `scratch` once for each crossing."""
    for step in steps:
        assert isinstance(step, CrossbarStep)
        paths = {site_of(cell): [site_of(cell)] for crossing in step.crossings for cell in crossing[:2]}
        fresh, meetings = iter(scratch), []
        for row, column, angle in step.crossings:
            pair = site_of(row), site_of(column)
            for source in pair:
                paths[source] += next(fresh), next(fresh)
            meetings.append((pair, paths[pair[0]][-1], paths[pair[1]][-1], angle))
        trails: dict[Site, Trail] = {}
        for source, path in paths.items():
            trails |= wiring.spread(source, hops_along(path))
        for pair, site, copy, angle in meetings:
            wiring.cnot(copy, site)
            wiring.meet(site, pair, angle, trails[site], trails[copy])
            wiring.release(copy, pair[1])
        yield _stage(step, site_of, wiring)


def _stage(step: CrossbarStep, site_of: Callable[[Point], Site], wiring: Wiring) -> Stage:
    return wiring.phase_stage(
        step.name,
        ((site_of(row), site_of(column), angle) for row, column, angle in step.crossings),
        {site_of(cell): angle for cell, angle in step.singles.items()},
        list(map(site_of, step.before)),
        list(map(site_of, step.after)),
    )._replace(undoes=step.undoes)


def cells_of(steps: CellSteps) -> dict[Point, None]:
    """Return the cells that take part in any crossing, in a fixed order."""
    crossings = (crossing for step in steps if isinstance(step, CrossbarStep) for crossing in step.crossings)
    return dict.fromkeys(cell for crossing in crossings for cell in crossing[:2])
