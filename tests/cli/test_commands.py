import dataclasses
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import cirq
import pytest
from typer.testing import CliRunner

import gridhwc
from gridhwc.cli import app
from gridhwc.cli.wording import for_terminal
from tests.mutants import without_smallest_rotation

Q = cirq.GridQubit


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_build_validate_and_draw():
    assert "sqrt-iswap depth" in run("weight 15 --device sycamore --compile -o c.json").stdout
    counter = gridhwc.load("c.json")
    assert counter == gridhwc.hamming_weight(15, device="sycamore").compile()
    assert "Valid on sycamore" in run("validate c.json --native").stdout
    assert "not a native gate" in run("validate c.json --native --device willow", 1).stdout
    run("draw c.json -o c.svg")
    assert Path("c.svg").read_text() == run("draw c.json").stdout == counter._repr_svg_()


def test_the_settings_that_were_built_are_shown():
    line = "weight 14 --method blocked --block-size 7"
    assert json.loads(run(f"{line} --json").stdout)["options"] == {"block_size": 7}
    assert "block_size=7" in run(line).stdout


def test_options_mirror_the_keywords():
    line = 'weight 2 --inputs "0,0 (0, 3)" --outputs 1,1 --outputs -1,2 --avoid "0,1 0,2:0,3" --json'
    printed = json.loads(run(line).stdout)
    avoid = [Q(0, 1), (Q(0, 2), Q(0, 3))]
    counter = gridhwc.hamming_weight([Q(0, 0), Q(0, 3)], outputs=[Q(1, 1), Q(-1, 2)], avoid=avoid)
    assert printed["outputs"] == [[1, 1], [-1, 2]]
    assert printed["resources"] == counter.resources.to_dict()


def test_validates_cirqs_own_json():
    cirq.to_json(cirq.Circuit(cirq.CZ(Q(0, 0), Q(0, 2))), "theirs.json")
    (found,) = json.loads(run("validate theirs.json --json", 1).stdout)["violations"]
    assert (found["moment"], found["gate"], found["qubits"]) == (0, "CZ", [[0, 0], [0, 2]])
    run("validate theirs.json --device all-to-all")


def test_devices():
    willow = {"name": "willow", "qubits": 105, "couplers": 182, "gate_sets": ["cz"]}
    assert willow in json.loads(run("devices --json").stdout)
    assert run("devices willow").stdout.count("X") == 105


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("weight 0", "whole number"),
        ("weight -3", "whole number"),
        ("weight 2.5", "whole number"),
        ("weight 3 --device wilow", 'Did you mean "willow"'),
        ("weight 3 --method furier", 'Did you mean "fourier"'),
        ("weight 60 --device sycamore --json", "fits is 48"),
        ("weight 1000000000", "raise --max-operations"),
        ("weight 3 --avoid 4", "row,column"),
        ("weight 3 --inputs 0,0", "must list N sites"),
        ("weight 3 -o c.txt", ".json"),
        ("weight 3 -o missing/c.json", "Cannot write"),
        ("validate missing.json", "Cannot read"),
        ("draw c.json -o c.json", ".svg"),
    ],
)
def test_bad_input_is_status_2(line, message):
    result = run(line, 2)
    assert message in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("line", "answer"),
    [("--help", "Usage"), ("weight --help", "Usage"), ("--version", f"gridhwc {gridhwc.__version__}\n")],
)
def test_help_and_version_do_not_import_cirq(line, answer):
    command = [sys.executable, "-X", "importtime", "-m", "gridhwc", *line.split()]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert answer in result.stdout
    assert "typer" in result.stderr
    assert "cirq" not in result.stderr


def test_prints_any_name_on_an_ascii_terminal():
    gridhwc.hamming_weight(2, device=gridhwc.Device("Zoë")).save("c.json")
    command = [sys.executable, "-m", "gridhwc", "validate", "c.json"]
    assert b"Valid on Zo" in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "Zo&#235;" in run("draw c.json").stdout


def test_verify_a_saved_construction_and_a_bare_circuit():
    counter = gridhwc.hamming_weight(20)
    counter.save("good.json")
    without_smallest_rotation(counter).save("bad.json")
    assert "Passed" in run("verify good.json --jobs 2").stdout
    assert json.loads(run("verify bad.json --json", 1).stdout)["counterexample"]["stage"] == "encode bit 4"
    cirq.to_json(cirq.Circuit(cirq.CCX(*cirq.LineQubit.range(3))), "and.json")
    command = 'verify and.json --inputs "0 1" --outputs 2 --function and'
    assert "(the prover)" in (shown := run(command).stdout) and "A proof" in shown and "Rounding" in shown
    assert "the prover" not in run(f"{command} --trials 1").stdout
    assert "Failed" in run('verify and.json --inputs "0 1" --outputs 2 --function 0,1,1', 1).stdout
    assert "needs its registers" in run("verify and.json", 2).stderr


def test_estimate_lists_the_frontier_or_one_method():
    assert "depth below 707" in run("estimate 1000000").stdout
    (printed,) = json.loads(run("estimate 5000 --method blocked --block-size 500 --json").stdout)
    assert printed == gridhwc.estimate(5000, method="blocked", block_size=500).to_dict()
    assert "from 2 to 9" in run("weight 9 --method blocked --block-size 1", 2).stderr


def test_oracle_and_its_estimate():
    options = ["--phase", "--control", "auto", "--json"]
    built = json.loads(CliRunner().invoke(app, ["oracle", "5", "Exactly : 2", "010000", *options]).stdout)
    functions = ["--function", "exactly:2", "--function", "010000"]
    found = json.loads(CliRunner().invoke(app, ["estimate", "5", *functions, *options]).stdout)
    assert (built["outputs"], built["evaluation"], len(built["control"])) == ([], "compact", 2)
    assert built["resources"]["cz_depth"] == found[-1]["cz_depth"]


PYTHON = r"\w=|cirq\.[A-Za-z]|Construction|\[\.\.\.\]|\(\.\.\.|True|\ban int\b|[a-z]_[a-z]| \.circuit|\{"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("verify bare.json", "Pass --inputs, and --outputs top bit first."),
        ("verify bare.json --inputs 0 --phase", "such as --function majority."),
        ("verify bare.json --inputs 0 --function or", "none with --phase."),
        ("verify saved.json --inputs 0", "save it as .qasm"),
        ("draw bare.json", "from `gridhwc weight`"),
        ("weight 0", "Pass one, such as 3."),
        ("weight 60 --device sycamore", "try --device willow."),
        ("weight 9 --method blocked --block-size 1", "--block-size must be"),
        ("weight 9 --method carry-save --max-ancillas 0", "use --method fourier,"),
        ("weight 9 --method pyramid --levels 2 --epsilon 0.5", "means --levels ⌈1/epsilon⌉"),
        ("weight 3 --device sycamore --calibration", "an error column."),
        ("weight 3 --avoid 0,0:0,2", "such as 4,5:4,6."),
        ("oracle 3 01", "pass 0001,"),
        ("oracle 3 or --control here", "Pass a site, or let"),
    ],
)
def test_advice_names_options_and_not_python(line, advice):
    cirq.to_json(cirq.Circuit(cirq.CNOT(*cirq.LineQubit.range(2))), "bare.json")
    gridhwc.hamming_weight(1).save("saved.json")
    message = run(line, 2).stderr
    assert advice in message
    assert not re.search(PYTHON, message)


def test_what_the_caller_wrote_is_not_reworded():
    assert "block_size.json" in run("validate block_size.json", 2).stderr
    assert "'max_ancillas'" in run("weight 3 --method max_ancillas", 2).stderr
    assert for_terminal("Failed.\n    given: phase=True \x1b") == "Failed.\n    given: phase=True \\x1b"


@pytest.mark.parametrize(
    "line", ["weight 3", "weight -3", "weight", "oracle 3 or", "estimate 3", "validate c"]
)
def test_a_misspelt_option_gets_the_nearest(line):
    assert re.search("--devise.*--device", run(f"{line} --devise willow", 2).stderr)


@pytest.mark.parametrize(
    "command", ["", "weight", "oracle", "estimate", "validate", "verify", "draw", "devices"]
)
def test_help_names_no_python_types(command):
    assert not re.search("<[a-z].*>", run(f"{command} --help").stdout)


def test_a_constant_function_is_built_with_a_warning():
    result = run("oracle 6 exactly:9 --json")
    assert result.stderr == "Warning: The function is constant: it is 0 at every weight from 0 to 6.\n"
    assert json.loads(result.stdout)["resources"]["cz_count"] == 0
    assert run("oracle 6 exactly:6").stderr == ""
    with pytest.warns(UserWarning, match="Function 2 is constant: it is 1"):
        assert gridhwc.verify(gridhwc.symmetric_oracle(3, ["or", "threshold:0"])).ok
    with pytest.warns(UserWarning, match="multiply to a constant"):
        gridhwc.symmetric_oracle(3, ["or", "threshold:1"], phase=True)


def test_no_escape_from_a_file_reaches_the_terminal():
    counter = gridhwc.hamming_weight(2, device=gridhwc.Device("a\x1b[2J\x07b"))
    dataclasses.replace(counter, method="\x1b[31m").save("c.json")
    Path("\x1b[2J.txt").write_text("XX\nXX\n")
    for line in (
        "validate c.json",
        "verify c.json",
        "draw c.json",
        "devices \x1b[2J.txt",
        "weight 1 -d \x1b[2J.txt",
    ):
        result = CliRunner().invoke(app, line.split(), color=True, catch_exceptions=False)
        assert result.exit_code == 0
        assert result.output.replace("\n", "").isprintable()


def test_verify_needs_no_options_for_our_own_qasm():
    run("oracle 3 majority --control auto -o c.qasm")
    assert "Passed" in run("verify c.qasm").stdout
    assert "Failed" in run("verify c.qasm --function or", 1).stdout


def test_a_chips_own_numbers():
    line = 'weight 3 -d fake-berlin --inputs "3 4 1,3" --avoid "14 2:3" --outputs "12 23" --objective depth'
    assert re.search(r"inputs +3 4 13 *\noutputs, top bit first +12 23", run(line).stdout)
    values = json.loads(run(f"{line} --json -o c.json").stdout)
    assert (values["indices"]["outputs"], values["outputs"]) == ([12, 23], [[1, 2], [2, 3]])
    assert (Q(0, 2), Q(0, 3)) in gridhwc.load("c.json").layout.device.dead_couplers
    assert " on 12" in run("validate c.json --avoid 12", 1).stdout
    assert json.loads(run("oracle 2 and -d fake_berlin --control 0 --json").stdout)["indices"]["control"] == 0
    assert "each as row,column" in run("weight 3 -d willow --avoid 14", 2).stderr
    assert "--objective depth" in run("weight 3 --objective fidelity", 2).stderr


def test_a_snapshots_map_is_by_number():
    assert "fake_boston" in run("devices").stdout
    shown = run("devices fake_boston").stdout
    assert re.search(r"83 +- +84 +x +85", shown)
    assert "(146)" in shown
    assert re.search("dead couplers +84:85", shown)
