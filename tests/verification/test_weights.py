import itertools
import random

import cirq
import numpy as np
import pytest

from gridhwc import hamming_weight, symmetric_oracle, verify, weighted_sum
from gridhwc.claims.kinds import checked_claim
from gridhwc.claims.naming import function_of
from gridhwc.verification import plans, verifier
from gridhwc.verification.task import Task
from gridhwc.verification.weights import Weights
from tests.marks import long


def weights_of(claim):
    inputs = tuple(cirq.LineQubit.range(len(claim.weights) + claim.controlled))
    return Weights(Task(claim, inputs, (), (), ()))


@pytest.fixture
def narrow(monkeypatch):
    """Every trial is as small as those of a circuit with wide clusters."""
    monkeypatch.setattr(plans, "_BROAD", plans._NARROW)


@pytest.mark.parametrize(("n", "wrong"), [(255, 24), pytest.param(1023, 700, marks=pytest.mark.long)])
def test_one_wrong_value_is_found(n, wrong):
    built = symmetric_oracle(n, lambda weight: (2 * weight > n) != (weight == wrong))
    report = verify(built.circuit, inputs=built.inputs, outputs=built.outputs, function="majority")
    assert (report.status, report.counterexample.input.count("1")) == ("failed", wrong)


@pytest.mark.parametrize("seed", range(20))
def test_the_cases_have_every_sum_with_the_control_on_and_off(seed):
    rng, scale = random.Random(seed), 2**70 if seed % 4 == 1 else 1
    values = tuple(rng.choice([0, 1, 3, 3, 7, 40 * scale]) for _ in range(rng.randrange(1, 10)))
    controlled = seed % 2 == 0
    weights = weights_of(checked_claim(values, tables=("or",) * controlled, controlled=controlled))
    sums = {sum(chosen) for chosen in itertools.product(*((0, value) for value in values))}
    generator = np.random.default_rng(seed)
    cases = weights.cases(weights.agenda(generator), generator)
    found = [(sum(itertools.compress(values, case)), controlled and case[-1]) for case in cases.T]
    assert sorted(found) == sorted(itertools.product(sums, {False, controlled}))
    assert weights.tried([cases]) == len(weights.sums) == len(sums)
    assert weights.tried([cases[:, 1:]]) == len(sums) - 1


@pytest.mark.parametrize(
    ("build", "total", "method"),
    [
        (lambda: symmetric_oracle(20, "majority", control=True), 21, "clusters"),
        (lambda: weighted_sum([2, 4] * 9), 28, "clusters"),
        (lambda: hamming_weight(20, method="dynamic-fourier"), 21, "stages"),
    ],
)
def test_small_trials_go_on_until_every_weight_is_tried(narrow, build, total, method):
    report = verify(build(), method=method)
    assert (report.ok, report.method, report.weights_tried, report.weights_total) == (
        True,
        method,
        total,
        total,
    )
    assert f"All {total} weights were tried" in str(report)


def test_it_says_when_work_or_trials_run_out(narrow, monkeypatch):
    counter = hamming_weight(20)
    monkeypatch.setattr(verifier, "WORK", 1)
    for report, trials in ((verify(counter, trials=2), 2), (verify(counter, method="clusters"), 4)):
        assert (report.ok, report.trials, report.to_dict()["weights_total"]) == (True, trials, 21)
        assert 3 * trials <= report.weights_tried <= 3 * trials + 1
        assert f"Not every weight was tried: {report.weights_tried} of 21" in str(report)


def test_sums_too_many_to_list():
    inputs, outputs = cirq.LineQubit.range(30), cirq.LineQubit.range(30, 60)
    copy = cirq.Circuit(map(cirq.CNOT, inputs, outputs))
    claim = {"inputs": inputs, "outputs": outputs[::-1], "weights": [1 << k for k in range(30)]}
    report = verify(copy, **claim, method="clusters")
    assert (report.ok, report.weights_total, report.weights_tried) == (True, None, report.inputs)
    assert "too many to list" in str(report)


@pytest.mark.parametrize("n", long(255, 1023))
def test_every_weight_of_a_large_oracle(n):
    report = verify(symmetric_oracle(n, "majority", control=True), method="clusters")
    assert (report.ok, report.weights_tried, report.weights_total) == (True, n + 1, n + 1)


@pytest.mark.parametrize(
    ("weights", "functions", "words"),
    [
        ([1] * 9, (), ""),
        ([1] * 9, ["majority"], "majority = threshold:5"),
        ([1] * 9, ["threshold:3", "mod:4", "exactly:10"], "threshold:3; mod:4; always 0"),
        ([1] * 4, ["01101"], "the table 01101"),
        ([1] * 255, [lambda weight: weight > 127 or weight == 24], "1 at weights 24, 128–255"),
        ([3, 1, 4], ["parity"], "parity, with input weights 3, 1, 4"),
        (range(10), (), "input weights 0, 1, 2, 3, 4, 5, 6, 7 and 2 more"),
    ],
)
def test_names_the_function(weights, functions, words):
    assert function_of(checked_claim(tuple(weights), tables=functions)) == words


def test_every_report_names_the_function():
    a, b, c = cirq.LineQubit.range(3)
    gates = {"passed": cirq.CCZ(a, b, c), "failed": cirq.Z(a), "not checked": cirq.depolarize(0.1)(a)}
    for status, gate in gates.items():
        report = verify(cirq.Circuit(gate), inputs=[a, b, c], function="and", phase=True)
        assert (report.status, report.to_dict()["function"]) == (status, "and = threshold:3 = exactly:3")
        assert report.function in str(report)
