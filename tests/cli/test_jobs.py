"""Moduli, weights and phases on the command line."""

import json
import math

import pytest
import sympy

import gridhwc
from gridhwc.cli.angles import angle_of
from tests.cli.test_commands import _in_a_scratch_folder, run  # noqa: F401


@pytest.mark.parametrize(
    ("line", "claim", "title"),
    [
        ("weight 5 --modulus 4", "Hamming weight of 5 inputs, modulo 4", "modulo 4, on the open grid"),
        ("weight 3 --weights -1,2,-2", "weighted sum of 3 inputs", "Weighted sum of 3 inputs"),
        ("oracle 2 threshold:-1 --weights '-2 1'", "oracle on the weighted sum of 2 inputs", "at least -1"),
        ("phase 3 -gamma*(w-1)^2", "phase on the Hamming weight of 3 inputs", "Phase by the Hamming weight"),
        (
            "phase 2 -delta*w -d willow --weights -1,2",
            "phase on the weighted sum of 2 inputs",
            "(2 inputs on willow)",
        ),
        (
            "phase 2 -0.1,pi/2,0 --control auto",
            "controlled phase on the Hamming weight of 2 inputs",
            "Controlled phase",
        ),
    ],
)
def test_each_job_is_built_verified_and_drawn(line, claim, title):
    run(f"{line} -o job.json")
    assert json.loads(run("verify job.json --json").stdout)["claim"] == claim
    assert title in run("draw job.json").stdout


def test_estimate_and_verify_take_the_same_options():
    found = json.loads(run("estimate 4 --angle -g*w**2 --weights -1,2,1,1 --method fourier --json").stdout)
    assert found == [
        gridhwc.estimate(4, angle=angle_of("-g*w**2"), weights=[-1, 2, 1, 1], method="fourier").to_dict()
    ]
    with open("mine.qasm", "w") as file:
        file.write('OPENQASM 3; include "stdgates.inc"; input float g; qubit[2] q; cp(g) q[1], q[0];')
    line = "verify mine.qasm --inputs 0 --control 1 --weights -1 --angle"
    assert "It holds for all values of g." in run(f"{line} -g*w").stdout
    assert "A phase is wrong" in run(f"{line} g*w", 1).stdout
    run(f"{line} g*w --inverse")


def test_a_formula_means_what_it_says():
    assert angle_of("-2^w + w % 2 * pi / sqrt(4)")(3) == pytest.approx(-8 + math.pi / 2)
    assert [angle_of("max(0, w - 2) + min(w, 1)")(w) for w in (0, 2, 5)] == [0, 1, 4]
    assert angle_of("[1, cos(E)^2]") == [1, sympy.cos(sympy.Symbol("E")) ** 2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("phase 2 'print(1)'", "other than arithmetic"),
        ("phase 2 w.real", "other than arithmetic"),
        ("phase 2 1j*w", "other than arithmetic"),
        ("phase 2 '2 w'", "cannot be read"),
        ("phase 2 9**9**9**9", "failed at the sum 0"),
        (f"phase 2 '{'(' * 9}a+a{')**64' * 9}'", "not a finite real number"),
        ("phase 2 'exp((a+a)**64*log(b+b)/a**64)'", "not a finite real number"),
        ("phase 2 'log(w-1)'", '"0.3*(w-2)**2".\n'),
        ("phase 2 max(g,w)", "failed at the sum 0"),
        ("phase 2 1/w", "failed at the sum 0"),
        ("phase 2 0,w,1", "no w in it"),
        ("phase 2 0,1", "needs one for each sum"),
        ("phase 2 w --modulus 2", "is for counters"),
        ("weight 4 --modulus 3", "`gridhwc oracle`"),
        ("weight 4 --weights 1,-2", "must list N weights"),
    ],
)
def test_bad_input_is_refused(line, words):
    assert words in run(line, 2).stderr


@pytest.mark.long
def test_a_site_to_avoid_on_a_numbered_chip_is_told_by_its_number():
    pytest.importorskip("qiskit_ibm_runtime")
    chip = gridhwc.get_device("fake_berlin")
    (number,) = chip.to_indices([gridhwc.devices.Site(1, 2)])
    line = "weight 1 -d fake_berlin --objective depth --avoid"
    assert f"which is qubit {number}." in run(f"{line} 1,2").stderr
    assert not run(f"{line} '1 2'").stderr


def test_t_figures_are_shown_only_where_they_are_the_constructions_own():
    assert "rotations" in run("weight 3").stdout
    assert "rotations" in run("weight 3 --gate-set clifford+t").stdout
    assert "rotations" not in run("weight 3 --compile").stdout
