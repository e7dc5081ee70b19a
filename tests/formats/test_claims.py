"""Moduli, signs, steps and angles, through saved JSON and the comments of OpenQASM."""

import json
import re
from pathlib import Path

import pytest
import sympy

from gridhwc import GridhwcError, hamming_weight, load, symmetric_oracle, verify, weight_phase, weighted_sum

GAMMA, ODD = sympy.Symbol("gamma"), sympy.Symbol("γ 1")
JOBS = {
    "modulus": lambda: hamming_weight(4, modulus=2),
    "signed": lambda: weighted_sum([2, -1, -2]).inverse(),
    "signed table": lambda: symmetric_oracle(2, "threshold:0", weights=[1, -2]),
    "steps": lambda: symmetric_oracle(3, "threshold:-5", weights=[300, -200, 195], phase=True),
    "angles": lambda: weight_phase(2, [0.5, 0.3, 1], control=True),
    "symbols": lambda: weight_phase(3, lambda w: GAMMA * w**3 + sympy.sin(ODD) * w, method="fourier"),
}


@pytest.mark.parametrize("job", JOBS)
def test_the_claim_survives_both_formats(job, tmp_path):
    built = JOBS[job]()
    built.save(path := tmp_path / "job.json")
    assert json.loads(path.read_text())["version"] == 2
    assert (load(path).claim, load(path).stages) == (built.claim, built.stages)
    built.save(qasm := tmp_path / "job.qasm")
    for report, valued in (verify(path), False), (verify(qasm), job == "symbols"):
        assert report.ok and report.proof != valued, report
        assert (report.claim, len(report.symbols)) == (str(built.claim), 3 * valued)


def test_a_plain_claim_has_only_the_fields_of_version_1(tmp_path):
    hamming_weight(2).save(path := tmp_path / "plain.json")
    document = json.loads(path.read_text())
    assert (document["version"], *document["claim"]) == (
        1,
        "weights",
        "inverse",
        "tables",
        "phase",
        "controlled",
    )


@pytest.mark.parametrize("suffix", ["json", "qasm"])
@pytest.mark.parametrize(
    "field", ['"angles":["0.5+1",0,0]', '"angles":"abc"', '"steps":[2,1]', '"modulus":"2"']
)
def test_a_damaged_claim_is_refused(suffix, field, tmp_path):
    weight_phase(2, [0.5, 0.3, 1]).save(path := tmp_path / f"job.{suffix}")
    path.write_text(re.sub(r'"angles":\[.*?\]', field, path.read_text()))
    with pytest.raises(GridhwcError, match="damaged"):
        verify(path)


def test_an_edited_formula_in_openqasm_fails(tmp_path):
    weight_phase(2, lambda w: GAMMA * w).save(path := tmp_path / "job.qasm")
    head, _, gates = path.read_text().partition("qubit[")
    path.write_text(f"{head}qubit[{gates.replace('gamma', '0.5')}")
    assert verify(path).status == "failed"


def test_angles_that_a_comment_cannot_hold_are_asked_for(tmp_path):
    def angle(w):
        return sympy.tan(GAMMA) * w

    weight_phase(2, angle).save(path := tmp_path / "job.qasm")
    with pytest.raises(GridhwcError, match=r"Pass angle=\.\.\."):
        verify(path)
    assert verify(path, angle=angle).ok


def test_the_sample_of_a_phase_keeps_its_meaning():
    sample = load(Path(__file__).parent / "released" / "v2-phase-with-symbols.json.gz")
    assert sample.claim.weights == (2, -1, 1)
    assert [sympy.S(angle).subs(GAMMA, 1) for angle in sample.claim.angles] == pytest.approx(
        [-1, 0, 1, 8, 27]
    )
    assert verify(sample).ok


def test_a_long_product_of_sums_is_never_multiplied_out(tmp_path):
    product = sympy.Mul(*(sympy.cos(symbol) / 2 + 0.5 for symbol in sympy.symbols("a:30")))
    weight_phase(1, [0, product]).save(path := tmp_path / "phase.qasm")
    assert verify(path, trials=1).ok
    assert len(path.read_text()) < 10_000
