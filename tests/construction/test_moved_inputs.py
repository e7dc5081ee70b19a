"""The layout, `verify`, files, pictures and the command line all follow inputs that move."""

import dataclasses
import json
import re

import cirq
import pytest
from typer.testing import CliRunner

import gridhwc
from gridhwc import GridhwcError, verify
from gridhwc.cli import app
from gridhwc.draw.shapes import centres

Q = cirq.GridQubit


@pytest.fixture(scope="module")
def counter():
    return gridhwc.hamming_weight(5, method="line", device="sycamore", move_inputs=True)


def test_a_layout_checks_its_final_inputs(counter):
    layout, rest = counter.layout, counter.final_inputs[1:]
    for changes, message in [
        ({"moved_inputs": (rest[0], *rest)}, "final inputs"),
        ({"moved_inputs": (layout.outputs[0], *rest)}, "final inputs, outputs"),
        ({"moved_inputs": rest}, "one final site"),
        ({"borrowed": rest[:1]}, "borrowed"),
        ({"ancillas": ()}, "has no role"),
        ({"ancillas": (), "borrowed": layout.ancillas}, "is borrowed"),
    ]:
        with pytest.raises(GridhwcError, match=message):
            dataclasses.replace(layout, **changes)
    with pytest.raises(GridhwcError, match="move does not match the claim"):
        dataclasses.replace(counter, claim=counter.claim.inverted())


@pytest.mark.parametrize("method", ["state-vector", "clusters"])
def test_wrong_final_inputs_fail(counter, method):
    def check(final):
        registers = {"inputs": counter.inputs, "outputs": counter.outputs, "final_inputs": final}
        return verify(counter.circuit, method=method, **registers)

    first, second, *rest = counter.final_inputs
    assert check(counter.final_inputs).proof
    for wrong in ([second, first, *rest], [*counter.ancillas, second, *rest], [Q(9, 9), second, *rest]):
        report = check(wrong)
        assert report.status == "failed"
        assert report.counterexample.reason == "An input does not end on its final site"
    for wrong, message in (
        (None, "final_inputs="),
        (rest, "one final site"),
        ([first, first, *rest], "twice"),
    ):
        with pytest.raises(GridhwcError, match=message):
            check(wrong)


def test_anyones_circuit_may_move_its_inputs():
    a, b, target = cirq.LineQubit.range(3)
    copy = {"inputs": [a], "outputs": [target], "final_inputs": [b]}
    for oracle in ({}, {"function": "or"}):
        assert verify(cirq.Circuit(cirq.CNOT(a, target), cirq.SWAP(a, b)), **copy, **oracle).proof
        left_behind = verify(cirq.Circuit(cirq.CNOT(a, target), cirq.CNOT(a, b)), **copy, **oracle)
        assert left_behind.counterexample.reason == "An ancilla is not back in |0>"
        assert left_behind.counterexample.input == "1"
    with pytest.raises(GridhwcError, match="twice"):  # An oracle's target is not empty at the start.
        verify(cirq.Circuit(cirq.CNOT(a, b)), inputs=[a], outputs=[a], final_inputs=[b], function="or")


@pytest.mark.parametrize("inverse", [False, True])
def test_the_wrong_stage_is_blamed(counter, inverse):
    built = counter.inverse() if inverse else counter
    name = "undo: " * inverse + "encode bit 1"
    stages = [
        stage._replace(operations=[*stage.operations, cirq.X(stage.operations[0].qubits[0])])
        if stage.name == name
        else stage
        for stage in built._unpacked()
    ]
    assert verify(built._repacked(stages, None)).counterexample.stage == name


@pytest.mark.parametrize("device", [None, "fake_berlin"])
def test_files(device, tmp_path):
    counter = gridhwc.weighted_sum([1, 2, 1], method="line", move_inputs=True, device=device)
    for built in (counter, counter.inverse().compile()):
        built.save(tmp_path / "a.json")
        assert json.loads((tmp_path / "a.json").read_text())["version"] == (3 if device else 2)
        assert gridhwc.load(tmp_path / "a.json") == built
        assert verify(tmp_path / "a.json").proof
        for version in (2, 3):
            built.save(tmp_path / "a.qasm", version)
            assert verify(tmp_path / "a.qasm").proof
    exported = counter.to_qiskit()
    registers = {name: exported.metadata[name] for name in ("inputs", "outputs", "final_inputs")}
    assert verify(exported, weights=[1, 2, 1], **registers).proof
    registers["final_inputs"] = registers["final_inputs"][::-1]
    assert verify(exported, weights=[1, 2, 1], **registers).status == "failed"


def test_pictures(counter):
    for built in (counter, counter.inverse()):
        svg = built.layout.to_svg()
        assert "input at the start" in svg
        assert "input at the end" in svg
        for index, pair in enumerate(zip(built.inputs, built.final_inputs, strict=True)):
            assert all(f'<text x="{x}" y="{y + 4}">x{index}<' in svg for x, y in centres(pair))
        steps = re.findall(r'"inputs":(\[\[.*?\]\])', built.stepper().html)
        assert list(map(tuple, json.loads(steps[-1]))) == centres(built.final_inputs)


def test_the_command_line(tmp_path, monkeypatch):
    def run(*words, status=0):
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    monkeypatch.chdir(tmp_path)
    line = ["weight", "3", "--method", "line"]
    assert "needs --move-inputs" in run(*line, status=2)
    assert "final inputs" in run(*line, "--move-inputs", "--objective", "gates")
    assert "line" in run("estimate", *line[1:], "--move-inputs")
    values = json.loads(run(*line, "--move-inputs", "--json", "-o", "a.qasm"))
    final = [f"{row},{col}" for row, col in values["final_inputs"]]
    assert "Passed" in run("verify", "a.qasm", "--final-inputs", " ".join(final))
    assert "final site" in run("verify", "a.qasm", "--final-inputs", " ".join(final[::-1]), status=1)
