"""Counters under objective="t-count"."""

import dataclasses
import itertools
import json
import random

import cirq
import pytest

import gridhwc
from gridhwc.claims.sums import SumClaim
from gridhwc.counters import carry_save
from gridhwc.gadgets.reversible import toffoli_count
from tests.claims import assert_estimate_holds, assert_exact, assert_keeps_its_claim, counter_job
from tests.marks import long
from tests.mutants import corrections, replaced

DEVICES = [None, "all-to-all"]
FEWEST_T = {"objective": "t-count", "method": "carry-save"}


def ands(n):
    return n - n.bit_count()


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("dynamic", [False, True])
def test_every_size_is_estimated_at_the_fewest_ands(device, dynamic):
    for n in [*range(1, 41), 255, 256, 10**6]:
        cost = carry_save.cost(counter_job(n, device=device, dynamic=dynamic, objective="t-count"))
        assert (cost.t_count, cost.rotations) == ((4 if dynamic else 8) * ands(n), 0)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("sizes", [(1, 2, 12), *long(range(3, 41), (64, 100))])
def test_the_gates_have_the_fewest_ands(device, dynamic, sizes):
    for n in sizes:
        options = {"device": device, "dynamic": dynamic, **FEWEST_T}
        cost = gridhwc.hamming_weight(n, **options).resources
        assert (cost.t_count, cost.rotations) == ((4 if dynamic else 8) * ands(n), 0)
        said = carry_save.cost(counter_job(n, device=device, dynamic=dynamic, objective="t-count"))
        assert (said.t, said.cz_count) == ((cost.t_count, cost.t_depth, 0), cost.cz_count)
        assert (said.measurements, said.feedforward_rounds) == (cost.measurements, cost.feedforward_rounds)
        assert cost.cz_depth <= said.cz_depth <= 1.15 * cost.cz_depth


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("n", [4, *long(1, 2, 3, 5, 6, 7, 8, 11, 16, 23)])
def test_erased_counters_keep_their_claim(device, n):
    built = gridhwc.hamming_weight(n, device=device, dynamic=True, **FEWEST_T)
    assert_keeps_its_claim(built)
    if len(built.layout.sites) < 16:
        assert_exact(built)


def test_auto_takes_the_adders():
    built = gridhwc.hamming_weight(20, device="all-to-all", objective="t-count", dynamic=True)
    assert (built.method, built.resources.t_count) == ("carry-save", 4 * ands(20))
    assert gridhwc.estimate(10**6, objective="t-count", device="all-to-all").t_count == 8 * ands(10**6)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("most", [5, *long(20)])
def test_a_constant_takes_an_and_only_for_a_carry_that_it_adds(device, most):
    for n, offset in itertools.product(range(1, most), range(16)):
        low_bits = SumClaim(((1, n),), bits=4, offset=offset)
        job = counter_job(n, device=device, objective="t-count")._replace(claim=low_bits)
        heights = [(n + offset % (1 << bit)) >> bit for bit in range(3)]
        gates = [op for stage in carry_save.build(job).stages for op in stage.operations]
        assert toffoli_count(gates) == carry_save.cost(job).toffolis == 2 * sum(h // 2 for h in heights)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("seed", [0, *long(*range(1, 25))])
def test_signs_and_moduli(device, seed):
    rng = random.Random(seed)
    pool = rng.choice([(1, -1), (0, 1, -1, 2, -3, 4, 5), (4, -4, 8)][: 1 + min(seed, 2)])
    weights = [rng.choice(pool) for _ in range(rng.randint(1, 9))]
    for options in ({"objective": "t-count", "dynamic": True}, {}):
        options |= {"device": device, "method": "carry-save", "modulus": rng.choice([None, 2, 4, 8])}
        assert (report := gridhwc.verify(gridhwc.weighted_sum(weights, **options))).ok, report
        assert_estimate_holds(len(weights), weights=weights, **options)


def test_erasures_survive_inverses_keys_and_files(tmp_path):
    built = gridhwc.hamming_weight(3, dynamic=True, **FEWEST_T)
    built.save(tmp_path / "c.json")
    built.save(tmp_path / "c.qasm")
    loaded = gridhwc.load(tmp_path / "c.json")
    assert loaded == built and gridhwc.verify(tmp_path / "c.qasm", trials=4).ok
    for variant in (loaded.inverse(), built.compile("clifford+t").inverse(), built.with_key_prefix("b")):
        assert variant.resources.t_count == 4 and gridhwc.verify(variant, trials=4).ok
        assert cirq.measurement_key_names(variant.circuit).isdisjoint(
            cirq.measurement_key_names(built.circuit)
        )
    assert built.to_qiskit().count_ops()["measure"] == 1


@pytest.mark.long
def test_corrections_are_compiled_for_a_back_end():
    compiled = gridhwc.weight_phase(
        3, lambda w: 0.1 * w, device="fake_boston", dynamic=True, **FEWEST_T
    ).compile()
    assert compiled.resources.measurements == 1 and gridhwc.validate(compiled, native=True).ok
    assert gridhwc.verify(compiled).ok


def test_an_erasure_is_known_by_its_fields_and_in_older_files_by_its_name(tmp_path):
    built, path = gridhwc.hamming_weight(3, dynamic=True, **FEWEST_T), tmp_path / "count.json"
    stages = tuple(dataclasses.replace(s, name="tidy") if s.erases else s for s in built.stages)
    assert stages != built.stages
    dataclasses.replace(built, stages=stages).save(path)
    assert gridhwc.load(path).inverse().circuit == built.inverse().circuit
    built.save(path)
    document = json.loads(path.read_text())
    for entry in document["stages"]:
        del entry["undoes"], entry["erases"]
    path.write_text(json.dumps(document))
    assert gridhwc.load(path).stages == built.stages


def test_an_erasure_of_no_stage_is_refused():
    built = gridhwc.hamming_weight(3, dynamic=True, **FEWEST_T)
    stages = tuple(dataclasses.replace(s, undoes="x") if s.erases else s for s in built.stages)
    with pytest.raises(gridhwc.GridhwcError, match="erases another that is not there"):
        dataclasses.replace(built, stages=stages).inverse()


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize(("n", "tried"), [(3, 4), pytest.param(255, 1, marks=pytest.mark.long)])
def test_a_missing_correction_fails(device, n, tried):
    built = gridhwc.hamming_weight(n, device=device, dynamic=True, **FEWEST_T)
    for time, op in random.Random(0).sample(corrections(built.circuit), tried):
        assert gridhwc.verify(replaced(built, time, op, [])).status == "failed"
