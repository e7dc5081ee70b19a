"""Compiled and exported circuits are proved."""

import math

import pytest
import sympy

import gridhwc
from gridhwc.circuits.bases import BASES

T = sympy.Symbol("t")
BUILDERS = {
    "counter": lambda: gridhwc.hamming_weight(6, method="relay"),
    "oracle": lambda: gridhwc.symmetric_oracle(5, "mod:3"),
    "phase": lambda: gridhwc.weight_phase(4, math.sin),
    "equality": lambda: gridhwc.symmetric_oracle(12, "exactly:3"),
}


def square(weight):
    return T * weight**2


def is_proved(subject, **claim):
    return gridhwc.verify(subject, method="prover", **claim).proof


@pytest.mark.parametrize("gate_set", BASES)
@pytest.mark.parametrize("name", BUILDERS)
def test_each_gate_set_is_proved(name, gate_set):
    compiled = BUILDERS[name]().compile(gate_set)
    assert is_proved(compiled)
    assert is_proved(compiled.inverse())


@pytest.mark.parametrize("gate_set", BASES)
def test_linear_symbols_are_proved(gate_set):
    compiled = gridhwc.weight_phase(3, square).compile(gate_set)
    assert is_proved(compiled) == (gate_set != "sqrt-iswap")  # Its angles are arctangents.


@pytest.mark.parametrize("gate_set", ["cz", "syc", "clifford+t"])
def test_exports_with_symbols_are_proved(gate_set, tmp_path):
    pytest.importorskip("qiskit")
    compiled = gridhwc.weight_phase(3, square).compile(gate_set)
    compiled.save(tmp_path / "phase.qasm")
    assert is_proved(tmp_path / "phase.qasm")
    assert is_proved(compiled.to_qiskit(), inputs=range(3), angle=square)
    assert not is_proved(compiled.to_qiskit(), inputs=range(3), angle=lambda w: square(w) + T * w)


@pytest.mark.parametrize(
    ("body", "proved"),
    [
        ("p(t) q[0];", True),
        ("p(-(pi - 4 * t) / 2 + pi / 2 - t) q[0];", True),
        ("p(2 * t) q[0];", False),
        ("p(sin(t)) q[0];", False),
        ("t = sin(t); p(t) q[0];", False),
        ("float u = sin(t); p(u) q[0];", False),
        ("p(t * (3 / 2) / 1.5) q[0];", False),
        ("inv @ p(t) q[0];", False),
        ("p(t / 0.0) q[0];", False),
    ],
)
def test_an_input_is_a_symbol_only_in_plain_arithmetic(body, proved, tmp_path):
    path = tmp_path / "phase.qasm"
    path.write_text(f'OPENQASM 3.0; include "stdgates.inc"; input float t; qubit[1] q; {body}')
    assert is_proved(path, inputs=[0], angle=[0, T]) == proved
