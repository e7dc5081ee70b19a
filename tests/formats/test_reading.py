import gzip
import json
import pickle
from pathlib import Path

import cirq
import pytest

import gridhwc
from gridhwc import GridhwcError
from gridhwc.counters import METHODS
from tests.formats.saving import WAYS

RELEASED = sorted((Path(__file__).parent / "released").iterdir())
FAR = cirq.Circuit(cirq.CZ(cirq.GridQubit(0, 0), cirq.GridQubit(0, 2)))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.name)
def test_files_of_every_format_version_open_whole(path):
    """These files are never written again."""
    loaded, document = gridhwc.load(path), cirq.read_json_gzip(path)
    assert (loaded.circuit, loaded.method) == (document["circuit"], document["method"])
    assert (len(loaded.stages), list(loaded.inputs)) == (len(document["stages"]), document["inputs"])
    assert gridhwc.validate(loaded.compile() if loaded.layout.device.one_way else loaded).ok
    assert gridhwc.verify(loaded).ok
    assert loaded.claim.prepares or "x0" in loaded._repr_svg_()


@pytest.mark.parametrize(("gate_set", "version"), [("cz", 1), ("clifford+t", 2), ("iswap", 3), ("rzz", 3)])
def test_a_file_has_the_first_version_that_knew_its_gate_set(gate_set, version, tmp_path):
    gridhwc.hamming_weight(2).compile(gate_set).save(tmp_path / "a.json")
    assert cirq.read_json(tmp_path / "a.json")["version"] == version


@pytest.mark.parametrize("function", [None, "mod:3"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_and_oracle_comes_back(method, function, tmp_path):
    n = 1 if method in ("direct", "two-level", "pyramid") else 7
    built = (
        gridhwc.symmetric_oracle(n, function, method=method, move_inputs=True)
        if function
        else gridhwc.hamming_weight(n, method=method, move_inputs=True)
    )
    built.save(tmp_path / "built.json")
    assert (loaded := gridhwc.load(tmp_path / "built.json")) == built
    assert loaded.stepper() == built.stepper()


@pytest.mark.parametrize("way", WAYS)
def test_cirqs_json_however_it_is_saved(way, tmp_path):
    (path := tmp_path / "circuit").write_bytes(WAYS[way](cirq.to_json(FAR)))
    assert gridhwc.validate(path) == gridhwc.validate(FAR) != gridhwc.validate(cirq.Circuit())


def test_sites_place_line_qubits():
    circuit = cirq.Circuit(cirq.CZ(*cirq.LineQubit.range(2)))
    assert gridhwc.validate(circuit, sites=sorted(FAR.all_qubits())) == gridhwc.validate(FAR)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (lambda: gzip.compress(cirq.to_json(FAR).encode())[:-20], "cut short"),
        (lambda: gzip.compress(bytes(1 << 20)) * 300, "Unpacked, the file is too large"),
        (lambda: b"[" * 5000 + b"]" * 5000, "nested too deeply"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0", "not Unicode"),
        (lambda: gzip.compress(b"[" + b"[]," * 5_000_000 + b"[]]"), "what it unpacks to"),
        (lambda: b'{"cirq_type": "pandas.Index", "data": [], "name": null}', "no part of a circuit"),
    ],
)
def test_limits(contents, message, tmp_path):
    (path := tmp_path / "file").write_bytes(contents())
    with pytest.raises(GridhwcError, match=message):
        gridhwc.validate(path)


@pytest.mark.parametrize(
    ("contents", "name"),
    [
        (b'{"bits": [], "commands": [], "phase": "0.0", "qubits": [["q", [0]]]}', "pytket"),
        (b'{"braketSchemaHeader": {}, "source": "OPENQASM 3.0;"}', "Braket's IR"),
        (b'{"braketSchemaHeader": {}, "instructions": []}', "JAQCD"),
        (b'{"qobj_id": "1", "experiments": []}', "Qobj"),
        (b'{"cells": [], "nbformat": 4}', "notebook"),
        (b'{"cols": [["H"]]}', "Quirk"),
        (b'{"cirq_type": "DetAnnotation", "parity_keys": ["m"]}', "stimcirq"),
        (b"QISKIT\x0f\x02\x01\0", "QPY"),
        (b"QISKIT\x0a\x01\0\0", "QPY"),
        (b"PK\x03\x04\x14\0", "zip"),
        (pickle.dumps([1]), "pickle"),
        (gzip.compress(pickle.dumps([1]), mtime=0), "pickle"),
    ],
)
def test_other_formats_are_named(contents, name, tmp_path):
    (path := tmp_path / "file").write_bytes(contents)
    with pytest.raises(GridhwcError, match=f"{name}.*which gridhwc does not read"):
        gridhwc.validate(path)


def test_messages_hold_no_control_characters(tmp_path):
    (path := tmp_path / "é\x1b[2J\n\u202e.json").write_text('{"cirq_type": "\\u009b\\u0007"}')
    with pytest.raises(GridhwcError) as caught:
        gridhwc.load(path)
    headline, file, way_out = str(caught.value).split("\n")
    assert (headline + way_out).isprintable()
    assert file.endswith(r"é\x1b[2J\n\u202e.json")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "sparse.json").open("wb") as stream:
        stream.truncate(3 << 30)
    with pytest.raises(GridhwcError, match="2,048 MiB"):
        gridhwc.load(path)


@pytest.mark.parametrize("kind", ["sympy.Xor", "sympy.And", "sympy.Add", "sympy.Equality"])
def test_loading_runs_no_code(kind, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w').close()"
    (path := tmp_path / "file.json").write_text(json.dumps({"cirq_type": kind, "args": [code, code]}))
    with pytest.raises(GridhwcError, match="numbers and symbols"):
        gridhwc.load(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "text", ["qubit q; x q;", "OPENQASM 2.0;\nqreg q[1];\n" + "x q[0];\n" * 999, cirq.to_json(cirq.Circuit())]
)
@pytest.mark.parametrize("call", [gridhwc.validate, gridhwc.verify, gridhwc.load])
def test_a_programs_text_is_not_called_a_missing_file(call, text):
    with pytest.raises(GridhwcError, match="the text of a circuit, not a file's path") as caught:
        call(text)
    assert len(str(caught.value)) < 400


def test_unknown_text_is_told_what_is_read(tmp_path):
    (path := tmp_path / "file").write_text("toffoli a b c\n")
    with pytest.raises(GridhwcError, match="neither OpenQASM nor JSON"):
        gridhwc.validate(path)
