import json

import cirq
import numpy as np
import pytest
import sympy
from qiskit.quantum_info import Statevector
from typer.testing import CliRunner

import gridhwc
from gridhwc import GridhwcError, dicke_state, symmetric_state
from gridhwc.cli.commands import app
from tests.claims import assert_exact, assert_keeps_its_claim

AMPLITUDES = [0.6j, 0, -0.8]


@pytest.mark.parametrize("k", [0, 4])
def test_all_zeros_and_all_ones_need_no_method(k):
    state = dicke_state(4, k, device="willow")
    assert (state.method, state.resources.cz_count, state.inputs) == ("none", 0, ())
    assert_exact(state)
    assert_keeps_its_claim(state)


def test_many_ones_cost_what_as_many_zeros_do():
    few, many = (dicke_state(7, k, objective="gates") for k in (2, 5))
    assert few.resources.cz_count == many.resources.cz_count
    assert_exact(many)


@pytest.mark.parametrize("gate_set", ["cz", "sqrt-iswap", "rzz", "clifford+t"])
def test_qiskit_gets_the_global_phase(gate_set):
    found = Statevector(symmetric_state(2, AMPLITUDES).compile(gate_set).to_qiskit()).data
    assert np.allclose(found, [0.6j, 0, 0, -0.8], atol=1e-9)


def test_files_keep_the_claim(tmp_path):
    state = symmetric_state(4, AMPLITUDES).inverse()
    for name in ("state.json", "state.qasm"):
        state.save(tmp_path / name)
        assert gridhwc.verify(tmp_path / name).ok
    assert gridhwc.load(tmp_path / "state.json") == state
    assert "Inverse of the symmetric state of 4 qubits" in state._repr_svg_()


@pytest.mark.parametrize("terms", [[[0, 1, 0], [0, 1, 0]], [[0, 0.5, 0]], [[9, 1, 0]], [[0, 1]], "text"])
def test_a_damaged_state_is_refused(terms, tmp_path):
    dicke_state(2, 1).save(path := tmp_path / "state.json")
    document = json.loads(path.read_text())
    document["claim"]["state"]["terms"] = terms
    path.write_text(json.dumps(document))
    with pytest.raises(GridhwcError, match="damaged"):
        gridhwc.load(path)


def test_an_estimate_is_what_is_built():
    found, state = gridhwc.estimate(6, dicke=2, device="willow"), dicke_state(6, 2, device="willow")
    assert (found.n, found.method, found.cz_count) == (6, state.method, state.resources.cz_count)


def test_the_largest_n_of_the_error_works():
    chip = {"device": "sycamore", "occupied": [cirq.GridQubit(4, 5)], "method": "unary"}
    with pytest.raises(GridhwcError, match="largest n that works is 53"):
        dicke_state(54, 1, **chip)
    assert gridhwc.validate(dicke_state(53, 1, **chip)).ok


@pytest.mark.parametrize(
    ("amplitudes", "message"),
    [
        ([1, 1], "Divide each by their norm, 1.414"),
        ([], "other than 0"),
        ([0.5] * 4, "at most 3"),
        ([1, float("nan")], "weight 1 is not a finite number"),
        ([sympy.Symbol("a")], "weight 0 is not a finite number"),
        ("1", "must be a list"),
    ],
)
def test_bad_amplitudes_are_refused(amplitudes, message):
    with pytest.raises(GridhwcError, match=message):
        symmetric_state(2, amplitudes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 5}, "from 0 to 4"),
        ({"k": -1}, "from 0 to 4"),
        ({"dynamic": True}, "takes no dynamic"),
        ({"control": True}, "takes no control"),
        ({"objective": "t-count"}, "arbitrary rotations"),
        ({"method": "fourier"}, "unary"),
        ({"max_operations": 2}, "max_operations"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(GridhwcError, match=message):
        dicke_state(4, **{"k": 2} | arguments)


@pytest.mark.parametrize(("n", "k", "message"), [(40, 20, "found no tree"), (10**5, 3, "more than 1,024")])
def test_blocks_are_refused_where_they_do_not_serve(n, k, message):
    with pytest.raises(GridhwcError, match=message):
        dicke_state(n, k, method="blocks")


def test_the_command_line(tmp_path):
    run, path = CliRunner().invoke, str(tmp_path / "state.json")
    assert run(app, ["state", "3", "--amplitudes", "0.6i, 0, -0.8", "-o", path]).exit_code == 0
    assert gridhwc.load(path).claim.amplitudes == tuple(AMPLITUDES)
    assert "D(4, 2)" in run(app, ["state", "4", "--dicke", "2"]).output
    assert "unary" in run(app, ["estimate", "1000", "--dicke", "400"]).output
    assert run(app, ["state", "4"]).exit_code == 2
