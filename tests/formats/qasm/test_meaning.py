"""What the OpenQASM reader makes of a program, beside the specification and other readers."""

import math
import random
import re

import cirq
import numpy as np
import openqasm3
import pytest
import sympy
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import gridhwc
from gridhwc.formats.qasm.parsing import source_of
from gridhwc.formats.qasm.reader import from_qasm
from tests.marks import long

QUBITS = cirq.LineQubit.range(4)
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\n'
HEAD_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\n'
SEEDS = [*range(12), *long(*range(12, 400))]


def ours(text):
    program = from_qasm(text, "program.qasm")
    assert not program.unfollowed
    return program.circuit.unitary(QUBITS, QUBITS)


def assert_same(found, wanted, text=""):
    assert cirq.allclose_up_to_global_phase(found, wanted, atol=1e-9), text


# Each gate's numbers of angles and of qubits.
STANDARD = {
    (0, 1): "id x y z h s sdg t tdg sx", (1, 1): "rx ry rz p u1", (0, 2): "cx cy cz ch swap",
    (1, 2): "cp crx cry crz", (4, 2): "cu", (0, 3): "ccx cswap",
}  # fmt: skip
QELIB = {
    (0, 1): "sxdg", (2, 1): "u2", (3, 1): "u3 u U", (0, 2): "csx CX", (1, 2): "cu1 rxx rzz", (3, 2): "cu3",
    (0, 3): "rccx", (0, 4): "rc3x c3x c3sqrtx",
}  # fmt: skip


def signatures(*tables):
    return {name: key for table in tables for key, names in table.items() for name in names.split()}


def angle(rng, names, version, depth=2):
    if not depth or rng.random() < 0.3:
        return rng.choice(
            [*names, "pi", f"{rng.uniform(0, 9):.6f}", "2.5e-1", "3.0" if version == 3 else "3"]
        )
    a, b = (angle(rng, names, version, depth - 1) for _ in "ab")
    factor = angle(rng, [], version, depth - 1)  # Qiskit takes no product of two parameters.
    forms = [f"{a} + {b}", f"{a} - ({b})", f"({a}) * {factor}", f"-({a})", f"{a} / 4", f"({a}) * (7 / 2)"]
    return rng.choice(forms + [f"sin({a})", f"({a}) * 2^3"] * (version == 2))


def call(rng, gates, qubits, names, version):
    """Qiskit cannot modify a gate whose angles are still parameters, and errs on a cu under two controls."""
    while True:
        name, (angles, size) = rng.choice(list(gates.items()))
        kinds = ["inv", "ctrl", "negctrl", "pow(2)", "pow(-3)"]
        plain = version == 2 or name == "cu" or (names and name in "fg")
        modifiers = rng.choices(kinds, k=0 if plain else rng.choice([0, 0, 1, 2]))
        if (size := size + sum("ctrl" in each for each in modifiers)) <= len(qubits):
            listed = ", ".join(angle(rng, [] if modifiers else names, version) for _ in range(angles))
            gate = " @ ".join([*modifiers, f"{name}({listed})" if angles else name])
            return f"{gate} {', '.join(rng.sample(qubits, size))};"


def unitary_program(seed, version):
    rng = random.Random(seed)
    gates, lines = signatures(STANDARD, *[QELIB] * (version == 2)), []
    for name in ("f", "g"):
        qubits, names = list("abc"[: rng.randint(1, 3)]), [f"{name}1", f"{name}2"]
        body = [call(rng, gates, qubits, names, version) for _ in range(rng.randint(1, 4))]
        body += [f"gphase({angle(rng, names, 3)});"] * (version == 3)
        lines.append(f"gate {name}({name}1, {name}2) {', '.join(qubits)} {{\n" + "\n".join(body) + "\n}")
        gates[name] = 2, len(qubits)
    qubits = [f"q[{i}]" for i in range(4)]
    lines += [call(rng, gates, qubits, [], version) for _ in range(8)]
    lines += [call(rng, {name: gates[name]}, qubits, [], version) for name in "fg"]
    return (HEAD if version == 3 else HEAD_2) + "\n".join([*lines, "h q;", ""])


@pytest.mark.parametrize("seed", SEEDS)
def test_version_3_beside_qiskit(seed):
    text = unitary_program(seed, 3)
    assert_same(ours(text), Operator(qasm3.loads(text)).reverse_qargs().data, text)


@pytest.mark.parametrize("seed", SEEDS)
def test_version_2_beside_qiskit_and_cirq(seed):
    text = unitary_program(seed, 2)
    loaded = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert_same(ours(text), Operator(loaded).reverse_qargs().data, text)
    # Cirq takes no functions of a gate's parameters, and reduces the angles of cu and cu3, which alters them.
    text = re.sub(r"(?m)^cu3?\(.*", "", text.replace("sin(", "("))
    assert_same(ours(text), circuit_from_qasm(text + "id q;").unitary(), text)


@pytest.mark.parametrize("seed", SEEDS[:3] + SEEDS[12:60])
def test_shapes_give_the_reference_parsers_trees(seed):
    rng = random.Random(seed)
    text = unitary_program(seed, 3) + "bit[0x3] c;\n" + classical_block(rng, 3, in_loop=False)[0]
    found = [node for node, _ in source_of(text, "program.qasm").statements()]
    wanted = openqasm3.parse(text).statements
    assert found == wanted
    assert [node.span.start_line for node in found] == [node.span.start_line for node in wanted]


def condition(rng):
    """In OpenQASM, and in Python, where the register is a list `c`."""
    i, j, k, value = rng.randrange(3), rng.randrange(3), rng.randrange(8), "(c[0] + 2 * c[1] + 4 * c[2])"
    compare = rng.choice(["==", "!=", "<", ">", "<=", ">="])
    pairs = [
        (f"c[{i}]", f"c[{i}]"),
        (f"!c[{i}]", f"(not c[{i}])"),
        (f"c {compare} {k}", f"({value} {compare} {k})"),
        (f"c[{i}] == 1 && c[{j}] == 0", f"(c[{i}] and not c[{j}])"),
        (f"c[{i}] ^ c[{j}]", f"(c[{i}] ^ c[{j}])"),
        (f"(c & {k}) != 0 || c[{j}]", f"({value} & {k} != 0 or c[{j}])"),
        (f"int(c) > {k}", f"({value} > {k})"),
        (f"(c >> 1) == {k // 2}", f"({value} >> 1 == {k // 2})"),
        (f"~c == {k}", f"(7 - {value} == {k})"),
    ]
    return rng.choice(pairs)


def classical_block(rng, depth, in_loop):
    """Statements that turn q[3] by different angles, and Python that adds up those angles."""
    qasm, python = [], []
    for _ in range(rng.randint(2, 3)):
        kind = rng.choice(["turn", "turn", "set", *["if", "for"] * bool(depth), *["jump"] * in_loop])
        test, same = condition(rng)
        if kind == "turn":
            qasm.append(f"ry({(turn := round(rng.random() / 9, 6))}) q[3];")
            python.append(f"total += {turn}")
        elif kind == "set":
            qasm.append(f"c[{(i := rng.randrange(3))}] = {test};")
            python.append(f"c[{i}] = int(bool({same}))")
        elif kind == "jump":
            qasm.append(f"if ({test}) {(jump := rng.choice(['break', 'continue']))};")
            python.append(f"if {same}: {jump}")
        else:
            (a, first), (b, second) = (
                classical_block(rng, depth - 1, in_loop or kind == "for") for _ in "ab"
            )
            first, second = (re.sub("(?m)^", " ", each) for each in (first, second))
            qasm.append(
                f"if ({test}) {{\n{a}\n}} else {{\n{b}\n}}" if kind == "if" else f"for int i in [0:1] {{{a}}}"
            )
            python.append(
                f"if {same}:\n{first}\nelse:\n{second}" if kind == "if" else f"for i in (0, 1):\n{first}"
            )
    return "\n".join(qasm), "\n".join(python)


@pytest.mark.parametrize("seed", SEEDS)
def test_classical_code_beside_python(seed):
    body, python = classical_block(random.Random(seed), 2, in_loop=False)
    program = from_qasm(f"{HEAD}bit[3] c = measure q[0:2];\n{body}", "program.qasm")
    if program.unfollowed:
        assert all("too long to follow" in reason for reason in program.unfollowed)
        return
    for start in range(8):
        exec(python, state := {"c": [start >> 2, start >> 1 & 1, start & 1], "total": 0})
        result = cirq.Simulator(dtype=np.complex128).simulate(program.circuit, None, QUBITS, 2 * start)
        zero, one = result.final_state_vector[2 * start :][:2].real
        assert math.remainder(2 * math.atan2(one, zero) - state["total"], math.tau) == pytest.approx(
            0, abs=1e-9
        )


@pytest.mark.parametrize(
    ("body", "same"),
    [
        ("rz(pi * (3 / 2)) q[0];", "z q[0];"),
        ("rz(7 % 4 + 2 ** 3 + (1 << 2) + 0x10 + 0b11 + 1_0) q[0];", "rz(44.0) q[0];"),
        (
            "angle[2] a = 1.7; angle b = -pi; rz(a) q[0]; crz(b / 2) q[0], q[1];",
            "s q[0]; crz(pi / 2) q[0], q[1];",
        ),
        ('uint[2] k = 3; k += 2; int[2] m = int[2]("10"); rz(k + 4 * m) q[0];', "rz(-7.0) q[0];"),
        ('bit[3] b = "001"; b = rotl(b, 1); if (b[1]) rz(popcount(~b)) q[0];', "rz(2.0) q[0];"),
        ("int k = 0; while (k < 3) { x q[k]; k += 1; }", "x q[0:2];"),
        (
            "for int i in [3:-2:0] x q[i]; cx q[0:2:2], q[3:-2:1];",
            "x q[1]; x q[3]; cx q[0], q[3]; cx q[2], q[1];",
        ),
        ("for int i in [1:3] { t q[0]; } for int i in [1:0] { x q[0]; }", "s q[0]; t q[0];"),
        ("for int i in [0:2] { cx q[0], q[1]; if (i == 1) { break; } }", ""),
        ("switch (2) { case 1 { x q[0]; } case 2, 3 { y q[0]; } default { z q[0]; } }", "y q[0];"),
        ("bit[2] b; let a = b[1]; a = 1; if (b == 2) x q[0];", "x q[0];"),
        (
            "gate g a, b { gphase(pi); cz a, b; } ctrl @ g q[0], q[1], q[2];",
            "z q[0]; ctrl @ cz q[0], q[1], q[2];",
        ),
        ("ctrl @ rzz(2 * pi) q[0], q[1], q[2];", "z q[0];"),
        ("negctrl @ gphase(0.3) q[0];", "p(-0.3) q[0];"),
        ("pow(0.5) @ inv @ z q[0];", "s q[0];"),
        ("pow(0.5) @ rz(3 * pi) q[0];", "rz(-pi / 2) q[0];"),
        ("gate g a { s a; s a; } ctrl @ pow(0.25) @ g q[0], q[1];", "cp(pi / 4) q[0], q[1];"),
        ("gate g a { for int i in [1:2] { rx(i) a; } } inv @ pow(2) @ g q[0];", "rx(-6.0) q[0];"),
        (
            "@note anything\ncnot q[0], q[1];\npragma mine x q[0];\nv q[0]; si q[1];",
            "cx q[0], q[1]; sx q[0]; sdg q[1];",
        ),
    ],
)
def test_the_specifications_meaning(body, same):
    assert_same(ours(HEAD + body), ours(HEAD + same))


def test_an_opaque_gate_has_no_meaning_whatever_its_name():
    program = from_qasm(HEAD_2 + "opaque cnot a, b;\ncnot q[0], q[1];", "program.qasm")
    assert program.unfollowed == ["line 5: the gate cnot has no definition"]


def test_version_2_divides_and_raises_as_real_numbers():
    assert_same(ours(HEAD_2 + "rz(3 / 2 + 2^-1) q[0];"), ours(HEAD + "rz(2.0) q[0];"))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("mystery q[0];", "the gate mystery has no definition"),
        ("ctrl @ U(1, 2, 3) q[0], q[1];", "differ on the phase of U"),
        ("gate g a { u2(1, 2) a; } pow(0.5) @ g q[0];", "differ on the phase of u2"),
        ("float t; rz(t) q[0];", "t has not been given a value"),
        ("extern f() -> float; rz(f()) q[0];", "the function f is not followed"),
        ("rz(1e18) q[0];", "too large"),
        ("x q[1]; pow(9007199254740993) @ x q[1];", "too large"),
        ("rz(theta) q[0];", "theta is not declared"),
        ("int k = 1; gate g a { rz(k) a; } g q[0];", "k is not declared"),
        ("bit c = measure q[2]; if (c) c = measure q[2];", "a measurement that depends on a condition"),
        ("bit c; while (true) { c = measure q[2]; if (!c) break; }", "a loop runs until"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "noise"),
    ],
)
def test_what_is_not_followed_is_named_with_its_line(body, reason, tmp_path):
    (path := tmp_path / "program.qasm").write_text(f"{HEAD}{body}\ncx q[0], q[1];")
    report = gridhwc.verify(path, inputs=QUBITS[:1], outputs=QUBITS[1:2])
    assert report.status == "not checked"
    assert re.search(f"line 4: .*{reason}", report.obstacle)


@pytest.mark.parametrize("method", ["state-vector", "clusters"])
@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("if (c == 1) cx q[0], q[1];", "passed"),
        ("if (c[0] && !c[1]) cx q[0], q[1];", "passed"),
        ("if (c[1]) { } else { cx q[0], q[1]; }", "passed"),
        ("c = 0; if (c[0]) cx q[0], q[1];", "failed"),
        ("{ bit[2] c = measure q[2:3]; } if (c[0]) x q[1]; cx q[0], q[1];", "failed"),
        ("if (c[0]) end; cx q[0], q[1];", "failed"),
    ],
)
def test_verdicts_follow_the_classical_code(body, status, method, tmp_path):
    (path := tmp_path / "program.qasm").write_text(
        f"{HEAD}x q[2]; bit[2] c = measure q[2:3]; reset q[2];{body}"
    )
    assert (
        gridhwc.verify(path, inputs=QUBITS[:1], outputs=QUBITS[1:2], method=method, trials=1).status == status
    )


@pytest.mark.parametrize(
    ("text", "written_out"),
    [
        (HEAD_2 + "gphase(-(pi / 2)) ;\nx q[0];", "x q[0];"),
        (HEAD_2 + "gate g(t) a { gphase(t); h a; } g(1) q[1];", "h q[1];"),
        (HEAD_2 + "gate gphase(t) a { h a; } gphase(1) q[1];", "h q[1];"),
        (HEAD + "gate reset_2 a { h a; } reset_2 q[1];", "h q[1];"),
        (HEAD + "let a = q[0]; cx a, q[1:2];", "cx q[0], q[1]; cx q[0], q[2];"),
        (HEAD + "int[4] k = 1; k[1] = 1; k[0] ^= 1; x q[k];", "x q[2];"),
        (HEAD + "int[4] k = 6; k[-1] = 1; if (k == -2) x q[0];", "x q[0];"),
        (HEAD + 'int[4] k = -1; k[1:3] = "001"; x q[k];', "x q[3];"),
    ],
)
def test_a_spelling_means_what_it_is_written_out_as(text, written_out):
    assert_same(ours(text), ours(HEAD + written_out))


@pytest.mark.parametrize(
    "text", [HEAD + "qubit[1] a; cx a, q;", HEAD + "cx q[0:0], q[1:3];", HEAD_2 + "qreg a[1]; cx q, a;"]
)
def test_a_register_of_one_qubit_is_not_broadcast(text):
    with pytest.raises(gridhwc.GridhwcError, match="differ in size"):
        from_qasm(text, "program.qasm")


def test_ibms_instructions_measure_and_reset():
    text = (
        "int[4] k = 0; k[1] = measure_2 q[0]; reset_2 q[0]; bit b = measure_reset q[0]; if (k == 2) x q[1];"
    )
    program = from_qasm(HEAD + text, "program.qasm")
    *collapses, flip = program.circuit.all_operations()
    assert [type(op.gate) for op in collapses] == [cirq.MeasurementGate, cirq.ResetChannel] * 2
    assert cirq.control_keys(flip) == cirq.measurement_key_objs(collapses[0])
    assert [each.name for each in program.named[:3]] == ["measure_2", "reset_2", "measure_reset"]
    assert not program.unfollowed


@pytest.mark.parametrize("formula", ["g**2", "(g + 1)**3 * k", "k / (2 * g + k)**2", "g**-3.0"])
def test_qiskit_loads_a_whole_power_of_a_symbol(formula, tmp_path):
    angle, numbers = sympy.sympify(formula), {"g": 0.7, "k": 1.3}
    gridhwc.weight_phase(1, lambda weight: angle * weight).save(path := tmp_path / "phase.qasm")
    circuit = qasm3.load(path)
    matrix = Operator(circuit.assign_parameters({each: numbers[each.name] for each in circuit.parameters}))
    assert_same(matrix.data, np.diag([1, np.exp(1j * float(angle.subs(numbers)))]))
