"""Every ancilla is in some gate, and the formulas count exactly those."""

import random

import pytest

import gridhwc
from gridhwc.builders import estimates
from gridhwc.counters import METHODS
from gridhwc.counters.pyramid import gates, levels
from gridhwc.gadgets.cells import CrossbarStep, bus, data_site
from tests.claims import counter_job
from tests.marks import long

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_ancillas_are_touched_and_foreseen(monkeypatch, n, **options):
    built = (gridhwc.symmetric_oracle if "function" in options else gridhwc.hamming_weight)(n, **options)
    assert set(built.ancillas) <= built.circuit.all_qubits()
    if not METHODS[built.method].searches_layout:
        monkeypatch.setattr(estimates, "_must_be_built", lambda *_: False)
    assert gridhwc.estimate(n, **options).ancillas == len(built.ancillas)


@pytest.mark.parametrize("n", [3, *long(1, 2, 4, 9, 17)])
@pytest.mark.parametrize("method", METHODS)
def test_counters(n, method, monkeypatch):
    assert_ancillas_are_touched_and_foreseen(monkeypatch, n, method=method, move_inputs=True)


def test_direct_on_three_inputs():
    assert len(gridhwc.hamming_weight(3, method="direct").ancillas) == 150


@pytest.mark.parametrize("block_size", range(2, 10))
def test_blocks_of_any_size(block_size, monkeypatch):
    assert_ancillas_are_touched_and_foreseen(monkeypatch, 9, method="blocked", block_size=block_size)


@pytest.mark.parametrize("seed", [*range(5), *long(*range(5, 40))])
def test_selectors(seed, monkeypatch):
    rng = random.Random(seed)
    n = rng.randint(1, 3 if seed < 5 else 9)
    tables = [[int(rng.random() < 0.4) for _ in range(n + 1)] for _ in range(rng.randint(1, 3))]
    options = {"function": tables, "phase": seed % 3 == 2, "control": seed % 2 == 1}
    assert_ancillas_are_touched_and_foreseen(monkeypatch, n, method="two-level", **options)


def touched_points(steps):
    """From the geometry alone, which is far quicker than writing the gates."""
    points, drivers = set(), {}
    for step in (step for step in steps if not step.name.startswith("undo")):
        if not isinstance(step, CrossbarStep):
            points.update(*step.paths)
            continue
        for row, column, _ in step.crossings:
            drivers.setdefault((step.name, row, True), set()).add(column[1])
            drivers.setdefault((step.name, column, False), set()).add(row[0])
    for (_, cell, along_row), reached in drivers.items():
        points.update([data_site(cell)], *bus(cell, reached, along_row))
    return points


@pytest.mark.parametrize("sizes", [(), (2,), (7,), (3, 9), (50,)])
@pytest.mark.parametrize("n", [16, 33, *long(*range(1, 70, 6), 128)])
def test_the_formula_for_levels(n, sizes):
    job = counter_job(n)
    points = touched_points(gates.plan_for(job, sizes)[1].steps)
    assert levels.cost(job.claim.tally, sizes, False).ancillas == len(points) - job.claim.named_qubits
