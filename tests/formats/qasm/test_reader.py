import contextlib
import gzip

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import gridhwc
from gridhwc import GridhwcError, hamming_weight, validate
from gridhwc.construction.loading import opened, placed
from gridhwc.files import budget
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
        placed(opened(path)).unitary(counter.layout.sites),
    ):
        cirq.testing.assert_allclose_up_to_global_phase(found, ours, atol=1e-13, rtol=0)


@versions
def test_our_own_files_validate_and_verify(version, path):
    hamming_weight(4, device="sycamore").compile().save(path, qasm_version=version)
    assert validate(path, "sycamore", native=True).ok
    (counter := hamming_weight(2, method="dynamic-fourier")).save(path, qasm_version=version)
    assert gridhwc.verify(placed(opened(path)), inputs=counter.inputs, outputs=counter.outputs).ok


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
        (
            "c = measure q[0:1]; while (c == 2) { ctrl(2) @ inv @ s q[0], q[1], q[2]; }",
            [(5, "three or more qubits")],
        ),
        ("const int k = 2;\nif (true) { const int k = 1; x q[k]; }\ncz q[0], q[k];", [(7, "not neighbours")]),
        ("let a = q[2];\n{ let a = q[1]; x a; }\ncz q[0], a;", [(7, "not neighbours")]),
        ("for int i in [1:1] { i += 2; cz q[0], q[i]; }", [(5, "not neighbours")]),
        ("for int i in [1:3] { if (i == 1) { cz q[0], q[i]; } }", []),
        ("for int i in [1:3] { cz q[0], q[i]; break; }\nend;\ncz q[0], q[2];", []),
        ("cz q[0], q[3 / 2];\ncz q[0], q[5 / 2];", [(6, "not neighbours")]),
        (
            "array[int[32], 2, 2] a = {{0, 1}, {1, 2}};\ncz q[0], q[a[0, 1]];\ncz q[0], q[a[1][-1]];",
            [(7, "not neighbours")],
        ),
        (
            'bit[2] s = "10"; for bit b in s { let z = b ++ c; if (z == 1) cx q[0], q[3]; }',
            [(5, "not neighbours")],
        ),
        (
            f"for int k in [0:1] switch (k) {{ case 1 {{ {'x q[0]; ' * 20} cz q[0], q[2]; }} }}",
            [(5, "not neighbours")],
        ),
        ("int[8] k = 5; if (k[1]) cz q[0], q[2];\nif (k[2]) cz q[0], q[2];", [(6, "not neighbours")]),
        ("barrier q[0], c[0]; rz(symbol * pi) q[0]; ctrl @ mystery q[0], q[2];", [(5, "not neighbours")]),
        ("input int k;\npow(k) @ cz q[0], q[2];", [(6, "not neighbours")]),
        ("output bit[4] d;\nd = measure q;\nbit[4] e = measure q;", []),
        ("for int i in [0:999999999999] { c[0] = measure q[0]; cz q[0], q[1]; }", []),
        (
            f"box {{\n{'cz q[0], q[1];' * 20}\nif (!c[0]) {{\n{'x q[0];' * 20}\ncz q[0], q[2];\n}}\n}}",
            [(9, "not neighbours")],
        ),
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
    path.write_text(f"{HEAD}input int k;\ncx q[0], q[1];\nif (k == 2) x q[1];")
    inputs, outputs = np.reshape(cirq.LineQubit.range(2), (2, 1))
    report = gridhwc.verify(path, inputs=inputs, outputs=outputs)
    assert report.status == "not checked"
    assert "line 7: the input k has no value" in report.obstacle


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}cx q[0], q[", "cut short(.|\n)*line: 5"),
        (f"{HEAD}x r[0];", "line:  5\n.*r is not declared"),
        (f"{HEAD}x q[4];", "outside its register"),
        (f"{HEAD}cx q[0], q[0];", "line:  5"),
        (f"{HEAD}gate g a {{ g a; }}\ng q[0];", "too deeply"),
        (f"{HEAD}qubit[999999999999] r;", "too much work(.|\n)*line:  5"),
        (f"{HEAD}rz(9 ** 9 ** 9 ** 9) q[0];", "line:  5"),
        (f"{HEAD}rz({'(' * 99}1{')' * 99}) q[0];", "nested too deeply"),
        ("OPENQASM 4;", "newer"),
        (f"{HEAD}cz(0.3) q[0], q[1];", "cz takes 0 angles and 2 qubits"),
        (f"{HEAD}qubit[2] q;", "q is declared twice"),
        (f"{HEAD}gate g a {{ }}\ngate g a {{ x a; }}", "line:  6\n.*g is defined twice"),
        (f"{HEAD}x q[0];\ngate x a {{ }}", "x is defined after its use"),
        (f"{HEAD}qubit[-5] r;", "a size is negative"),
        (f"{HEAD}x q[0];\n/* x q[1];", "cut short(.|\n)*line: 6"),
        (f"{HEAD}rx(1 / 0) q[0];", "divides by 0"),
        (f'{HEAD}c = "101";', "3 bits are put into a shorter"),
        (f"{HEAD}{'if (c) ' * 32}x q[0];{'else x q[0];' * 32}", "nested too deeply"),
        (f"{HEAD}rz(1e999) q[0];", "not a finite number"),
        (f"{HEAD}x q[1, 0];", "only an array takes several indices"),
        (f"{HEAD}x c[0];", "not a qubit"),
        (f"{HEAD}x $0;", "both declared and physical"),
        (f"{HEAD}const int k = 1;\nk = 2;", "only a variable can be assigned"),
        (f"{HEAD}int k = 1;\ngate g a {{ x a[k]; }}\ng q[0];", "k is not declared"),
        (f"{HEAD}gate g a {{ cx a, q[0]; }}\ng q[1];", "q is not declared"),
        (f"{HEAD}{{ int k = 1; }}\nx q[k];", "k is not declared"),
        (f"{HEAD}input int k;\nx q[k];", "line:  6\n.*an index is not known: the input k"),
        (f"{HEAD}int k = 1;\nc = measure q[0:1];\nif (c[0]) k = 2;\nx q[k];", "an index is not known"),
        (f"{HEAD}int k;\nk = 0;\nc[0] = measure q[0];\nwhile (c[0]) {{ x q[k]; k += 1; }}", "not known"),
        (f"{HEAD}x q[-3 / 2];", "round / of a negative"),
        (f"{HEAD}if (true) {{ {'x q[0]; ' * 20} break; }}", "outside any loop"),
        (f"{HEAD}box {{\n{'x q[0];' * 20}\nx q[0] q[1];\n}}", "line: 7\n.*near: 'q'"),
        (f"{HEAD}#pragma braket unitary([[0, 1], [1, 0]]) q[0]", "line:  5\n.*unitary pragma"),
        ("3\n0 h 0\n1 cz 0 1\n", "qsim"),
        ("# An AND\n.version 1.0\n.numvars 3\n.begin\nt3 a b f\n.end\n", "RevLib"),
        ("DECLARE ro BIT[2]\nH 0\n", "Quil"),
        ("H 0\nTICK\nCX 0 1\n", "Stim"),
        ("%Qubit = type opaque\n", "QIR"),
        ("import cirq\nqubit = cirq.LineQubit(0)\n", "Python"),
    ],
)
def test_bad_files(text, message, path):
    with pytest.raises(GridhwcError, match=message):
        faults(path, text, sites=LINE)


@pytest.mark.parametrize(
    "body",
    [
        "input float t;\nrz(t) q[0];\nU(t, 2 * t, 0) q[0];\ngate g(a) b { ry(a / 2) b; }\ng(t) q[1];",
        "ry(2 * arccos(sqrt(1.0 / 3))) q[0];\nfloat[64] t = 0.3;\nry(t) q[0];\ngphase(t);",
        "delay[40ns] q;\ndelay[100 dt] q[0], q[3];\nbarrier q;\npow(0.5) @ z q[0];\nctrl @ z q[0], q[1];",
    ],
)
def test_what_willow_runs_is_no_violation(body, path):
    assert faults(path, HEAD + body, sites=Q.rect(1, 4, 4, 4), device="willow", native=True) == []


def test_a_chips_gate_is_known_by_its_matrix(path):
    circuit = QuantumCircuit(2)
    for angle in (-np.pi / 2, np.pi / 2, 1):
        circuit.append(XXPlusYYGate(angle), [0, 1])
    text = qasm3.dumps(circuit)
    found = faults(path, text, sites=Q.rect(1, 2, 4, 4), device="sycamore", native=True)
    assert set(found) == {(text.count("\n"), "not a native gate")}


def test_what_a_device_refuses_is_kept(path):
    options = {"sites": [Q(4, 4), Q(4, 5), Q(4, 6), Q(0, 0)], "device": "willow", "native": True}
    assert faults(path, f"{HEAD}delay[40ns] q[3];", **options) == [(5, "no such site")]
    text = f"{HEAD}c[0] = measure q[0];\nif (c[0]) c[1] = measure q[1];"
    assert faults(path, text, **options) == [(6, "not a native gate")]


@pytest.mark.parametrize(
    "text",
    [
        "h $0;\ncz $0, $2;",
        "OPENQASM 2.0; qreg in[1]; qreg in_[2];\ncz in[0], in_[1];",
        "OPENQASM 2.0; gate nop a { id a; } qreg extern[3]; nop extern[0];\ncz extern[0], extern[2];",
        "OPENQASM 2.0; opaque delay(t) a; qreg pragma[3]; delay(10.0) pragma[0];\ncz pragma[0], pragma[2];",
        "OPENQASM 2.0; qreg q[3]; opaque ms(t) a, b;\nms(0.1) q[0], q[2];",
        "OPENQASM 2.0; qreg q[3]; creg a[2]; creg b[3]; b = 5; a = a ^ b;\nif (a == 1) cz q[0], q[2];",
        "OPENQASM 2.0; qreg q[2]; // Qubits: [q(0), q(2)]\ncz q[0], q[1];",
    ],
)
def test_names_and_numbers_of_qubits(text, path):
    assert faults(path, text, sites=LINE) == [(2, "not neighbours")]


def test_what_is_not_read_is_named(path):
    with pytest.warns(UserWarning, match="Line 5: Braket's noise is not read"):
        faults(path, f"{HEAD}#pragma braket noise bit_flip(0.1) q[0]", sites=LINE, device="all-to-all")
    with pytest.warns(UserWarning, match="Line 5: the included file 'mine.inc' is not read"):
        assert faults(path, f'{HEAD}include "mine.inc";\ncz q[0], q[1];', sites=LINE) == []


DOUBLING = "gate g0 a { h a; }\n" + "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}\n" for i in range(38))


@pytest.mark.parametrize("modifier", ["inv", "pow(-3)", "pow(0.5)"])
def test_a_modifier_does_not_unroll(modifier, path):
    assert faults(path, f"{HEAD}{DOUBLING}{modifier} @ g38 q[0];", sites=LINE, native=True) == []


@pytest.mark.parametrize(
    "body",
    [
        "qubit[3000] r; for int i in [0:999] { rz(i) r; }",
        "for int i in [0:900000] { barrier q[i % 2]; }",
        "while (true) { }",
        "qubit[4000] r;" + "".join(f"let a{i} = r[0:3999];" for i in range(200)),
        "bit[1000] b; for int i in [0:9999] { b = b << i; }",
        "array[int, 999, 999, 999] a;",
        "gate g0(t) a { rz(t) a; }"
        + "".join(f"gate g{i + 1}(t) a {{ g{i}(t / 2) a; g{i}(t / 2 + 1) a; }}" for i in range(40))
        + "g40(1) q[0];",
    ],
    ids=lambda body: body[:30],
)
def test_one_budget_covers_all_the_work(body, path, monkeypatch):
    monkeypatch.setattr(budget, "MOST_STEPS", 20_000)
    with pytest.raises(GridhwcError, match="too much work"):
        faults(path, HEAD + body, sites=LINE)


def test_a_file_pays_for_its_own_length_but_not_for_what_it_unpacks_to(path, monkeypatch):
    monkeypatch.setattr(budget, "MOST_STEPS", 5_000)
    text = HEAD + "rz(0.1) q[0];\ncz q[0], q[1];\nc[0] = measure q[0];\nif (c[0]) x q[1];\n" * 1000
    assert faults(path, text, sites=LINE) == []
    with pytest.raises(GridhwcError, match="unpacks to"):
        faults(path, gzip.compress(text.encode()), sites=LINE)


PIECES = "h cx g gate measure reset if for int i in let = == -> @ ctrl q q[0] c $1 ( ) { } [ ] : , ; 0 pi"


@settings(max_examples=150)
@given(words=st.lists(st.sampled_from([*PIECES.split(), "h q;", "gate g a {", "if (c) {"]), max_size=8))
def test_any_text_gives_a_report_or_a_clear_error(words, path):
    with contextlib.suppress(GridhwcError):
        assert all(line > 4 for line, _ in faults(path, f"{HEAD}{' '.join(words)};", sites=LINE))
