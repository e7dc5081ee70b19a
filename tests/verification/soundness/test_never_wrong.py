"""No verdict of the prover contradicts a state vector, and these cases expose a prover that is unsound."""

import itertools

import pytest

from gridhwc.verification.proof import basis_state, checks, gates, paulis, rounding, state
from tests.marks import long
from tests.verification.soundness.cases import FAMILIES, GATE_SETS, mutant, random_case, staged_mutant
from tests.verification.soundness.judge import judged

FORMS = ("as built", "inverted", *GATE_SETS)


def assert_never_wrong(cases, least_share=0):
    """A prover that never decides is never wrong, so it must also prove a share of the right circuits."""
    counts, false = judged(cases)
    print(dict(counts))
    assert not false
    assert counts["right", "proved"] >= least_share * (
        counts["right", "undecided"] + counts["right", "proved"]
    )
    return counts


def test_a_few_mutants_of_every_family():
    forms = itertools.cycle(FORMS[1:])
    cases = [mutant(family, form, 0) for family in FAMILIES for form in ("as built", next(forms))]
    counts = assert_never_wrong(cases, least_share=0.5)
    assert counts["right", "proved"]
    assert counts["wrong", "refuted"]


def test_a_few_random_circuits():
    counts = assert_never_wrong(map(random_case, range(100)), least_share=0.5)
    assert counts["right", "proved"]
    assert counts["wrong", "refuted"]


@pytest.mark.parametrize("count", [3, *long(100)])
def test_mutants_of_a_stage(count):
    assert_never_wrong(map(staged_mutant, range(count)))


@pytest.mark.long
def test_the_short_cuts_for_wide_circuits(monkeypatch):
    monkeypatch.setattr(basis_state, "_SHORT", 0)
    cases = [
        *map(random_case, range(500)),
        *(mutant(f, "as built", seed) for f in FAMILIES for seed in range(8)),
    ]
    assert_never_wrong(cases, least_share=0.5)


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_mutants_in_every_form(family):
    seeds = {"as built": 30, "inverted": 12} | dict.fromkeys(GATE_SETS, 5)
    cases = (mutant(family, form, seed) for form in FORMS for seed in range(1, 1 + seeds[form]))
    assert assert_never_wrong(cases)["right", "proved"]


@pytest.mark.long
@pytest.mark.parametrize("first", range(1000, 4000, 1000))
def test_random_circuits(first):
    assert_never_wrong(map(random_case, range(first, first + 1000)), least_share=0.5)


def _nothing(*_, **__):
    return None


def _measure_any_bit(self, wire, measure=state.State.measure):
    try:
        return measure(self, wire)
    except state.Undecided:
        return 0


def _snap_far(self, angle):
    return round(angle / self.grid) * self.grid


def _keep_no_sign(first, second, power=0):
    return power + first[0] + second[0] & 3, first[1] ^ second[1], first[2] ^ second[2]


BROKEN_RULES = {
    "the phase is not checked": (checks, "require_phase", _nothing),
    "the sum is not checked": (checks, "require_sum", _nothing),
    "qubits need not end as they began": (checks, "require_homes", _nothing),
    "a measurement may read the input": (state.State, "measure", _measure_any_bit),
    "any angle counts as whole": (state.State, "_is_whole", lambda self, angle, insist: insist),
    "a flip leaves no sign": (basis_state.BasisState, "add_product", _nothing),
    "all rotations commute": (state.State, "_anticommuting", lambda *_: []),
    "Paulis multiply without signs": (paulis, "times", _keep_no_sign),
    "conditioned gates are skipped": (gates.Runner, "_conditioned", _nothing),
    "rounding is not charged": (rounding.Rounding, "snap", _snap_far),
}


SLOW_TO_SHOW = "all rotations commute"


@pytest.mark.parametrize(
    "rule", [*(rule for rule in BROKEN_RULES if rule != SLOW_TO_SHOW), *long(SLOW_TO_SHOW)]
)
def test_the_random_circuits_catch_a_broken_rule(rule, monkeypatch):
    monkeypatch.setattr(*BROKEN_RULES[rule])
    assert any(judged([random_case(seed)])[1] for seed in range(1000, 4000))
