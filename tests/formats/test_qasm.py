import contextlib

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import gridhwc
from gridhwc import GridhwcError, hamming_weight, validate
from gridhwc.construction import load_any
from tests.formats.saving import TITLED

Q = cirq.GridQubit
LINE = Q.rect(1, 4)
LOADERS = {2: qasm2.load, 3: qasm3.load}
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\nbit[2] c;\n'
versions = pytest.mark.parametrize("version", [2, 3])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("qasm") / "circuit.qasm"


def faults(path, text, **options):
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return [(each.line, each.reason) for each in validate(path, **options).violations]


@versions
@pytest.mark.parametrize("method", ["tour", "dynamic-fourier"])
def test_aer_gives_the_right_weights(method, version, path):
    hamming_weight(3, method=method).save(path, qasm_version=version)
    loaded = LOADERS[version](path)
    circuit = QuantumCircuit(*loaded.qregs, *loaded.cregs, result := ClassicalRegister(5, "result"))
    circuit.h(range(3))
    circuit.compose(loaded, inplace=True)
    circuit.measure(range(5), result)
    simulator = AerSimulator(seed_simulator=0, max_parallel_threads=1)
    counts = (
        simulator.run(transpile(circuit, simulator, optimization_level=0), shots=64).result().get_counts()
    )
    rows = {key.split()[0][::-1] for key in counts}
    assert len(rows) == 8
    assert all(int(row[3:], 2) == row[:3].count("1") for row in rows)


@versions
@pytest.mark.parametrize("gate_set", [None, "sqrt-iswap", "syc"])
def test_the_matrix_survives_at_full_precision(gate_set, version, path):
    counter = hamming_weight(3, method="carry-save" if gate_set is None else "fourier", device="all-to-all")
    counter = counter.compile(gate_set) if gate_set else counter
    counter.save(path, qasm_version=version)
    ours = counter.circuit.unitary(counter.layout.sites)
    for found in (
        Operator(LOADERS[version](path)).reverse_qargs().data,
        load_any(path).unitary(counter.layout.sites),
    ):
        cirq.testing.assert_allclose_up_to_global_phase(found, ours, atol=1e-13, rtol=0)


@versions
def test_our_own_files_validate_and_verify(version, path):
    hamming_weight(4, device="sycamore").compile().save(path, qasm_version=version)
    assert validate(path, "sycamore", native=True).ok
    (counter := hamming_weight(2, method="dynamic-fourier")).save(path, qasm_version=version)
    assert gridhwc.verify(load_any(path), inputs=counter.inputs, outputs=counter.outputs).ok


@pytest.mark.parametrize("way", TITLED)
@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_what_cirq_writes_however_it_is_saved(version, way, path):
    a, b, c, _ = LINE
    far = cirq.CZ(a, c).with_classical_controls("m")
    text = cirq.Circuit(cirq.H(a), cirq.ISWAP(a, b) ** 0.5, cirq.measure(b, key="m"), far).to_qasm(
        version=version
    )
    ((line, reason),) = faults(path, TITLED[way](text))
    assert reason == "not neighbours"
    assert way in ("blank lines", "title", "Windows title") or "cz q[0],q[2]" in text.split("\n")[line - 1]


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_writes(dumps, path):
    inner = QuantumCircuit(3, name="ladder")
    inner.cx(0, 1)
    inner.rzz(0.1, 1, 2)
    circuit = QuantumCircuit(
        QuantumRegister(2, "input"), QuantumRegister(2, "b"), bits := ClassicalRegister(1)
    )
    circuit.append(inner.to_gate(), [0, 1, 2])
    circuit.barrier()
    circuit.measure(0, 0)
    with circuit.if_test((bits, 1)):
        circuit.cx(2, 3)
    assert faults(path, dumps(circuit), sites=LINE) == []
    circuit.append(inner.to_gate(), [0, 1, 3])
    assert faults(path, text := dumps(circuit), sites=LINE) == [
        (len(text.rstrip().split("\n")), "not neighbours")
    ]
    with pytest.raises(GridhwcError, match="does not say where"):
        validate(path)
    with pytest.raises(GridhwcError, match=r"no site.\n.*indices: 3"):
        validate(path, sites=LINE[:3])
    assert validate(path, "all-to-all").ok


def test_physical_qubits(path):
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    routed = transpile(
        circuit, coupling_map=CouplingMap.from_line(4), basis_gates=["cz", "rz", "sx"], seed_transpiler=0
    )
    assert "$" in (text := qasm3.dumps(routed))
    assert faults(path, text, sites=dict(enumerate(LINE)), native=True) == []
    assert faults(path, text, sites=[LINE[i] for i in (0, 2, 1, 3)])


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("h q;\ncx q[0:1], q[1:2];\nc = measure q[{0, 3}];", []),
        ("if (c[0]) { x q[0]; } else {\ncx q[0], q[2];\n}", [(6, "not neighbours")]),
        (
            "for int i in [0:2] { cx q[i], q[i + 1]; }\nfor int i in {2} { cx q[0], q[i]; }",
            [(6, "not neighbours")],
        ),
        ("for int i in [0:999999999999] {\ncx q[0], q[2];\n}", [(5, "not neighbours")]),
        ("while (c == 2) { ctrl(2) @ inv @ s q[0], q[1], q[2]; }", [(5, "three or more qubits")]),
        ("input float t;\nlet a = q[0] ++ q[3];\nmystery(t) a[0], a[1];", [(7, "not neighbours")]),
    ],
)
def test_the_rest_of_the_language(body, expected, path):
    assert faults(path, HEAD + body, sites=LINE) == expected


def test_nested_gates_are_not_unrolled(path):
    gates = "".join(f"gate g{i + 1} a, b {{ g{i} a, b; g{i} b, a; }}\n" for i in range(50))
    text = f"{HEAD}gate g0 a, b {{ cx a, b; }}\n{gates}g50 q[0], q[2];"
    assert set(faults(path, text, sites=LINE)) == {(56, "not neighbours")}


def test_a_condition_that_is_not_understood_is_not_simulated(path):
    path.write_text(f"{HEAD}cx q[0], q[1];\nif (c == 2) x q[1];")
    inputs, outputs = np.reshape(cirq.LineQubit.range(2), (2, 1))
    assert gridhwc.verify(load_any(path), inputs=inputs, outputs=outputs).status == "not checked"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}cx q[0], q[", "cut short(.|\n)*line: 5"),
        (f"{HEAD}x r[0];", "line:  5\n.*r is not declared"),
        (f"{HEAD}x q[4];", "outside its register"),
        (f"{HEAD}cx q[0], q[0];", "line:  5"),
        (f"{HEAD}gate g a {{ g a; }}\ng q[0];", "too deeply"),
        (f"{HEAD}qubit[999999999999] r;", "more than 1,000,000"),
        (f"{HEAD}rz(9 ** 9 ** 9 ** 9) q[0];", "line:  5"),
        (f"{HEAD}rz({'(' * 99}1{')' * 99}) q[0];", "nested too deeply"),
        ("OPENQASM 4;", "newer"),
    ],
)
def test_bad_files(text, message, path):
    with pytest.raises(GridhwcError, match=message):
        faults(path, text, sites=LINE)


PIECES = "h cx g gate measure reset if for int i in let = == -> @ ctrl q q[0] c $1 ( ) { } [ ] : , ; 0 pi"


@settings(max_examples=150)
@given(words=st.lists(st.sampled_from([*PIECES.split(), "h q;", "gate g a {", "if (c) {"]), max_size=8))
def test_any_text_gives_a_report_or_a_clear_error(words, path):
    with contextlib.suppress(GridhwcError):
        assert all(line > 4 for line, _ in faults(path, f"{HEAD}{' '.join(words)};", sites=LINE))
