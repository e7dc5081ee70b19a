"""A call of a subroutine does what its body would do in its place."""

import cirq
import pytest

import gridhwc
from gridhwc.formats.qasm.reader import from_qasm

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\n'
LONG = " " * 120  # A block this long is parsed statement by statement.


def operations(text):
    program = from_qasm(HEAD + text, "program.qasm")
    assert not program.unfollowed
    return list(cirq.unroll_circuit_op(program.circuit, deep=True, tags_to_check=None).all_operations())


@pytest.mark.parametrize("gap", ["", LONG], ids=["short", "long"])
@pytest.mark.parametrize(
    ("text", "written_out"),
    [
        ("def f(qubit a, qubit b) {_ cx a, b; } f(q[2], q[0]);", "cx q[2], q[0];"),
        ("def f(qubit[2] r, qubit q) {_ cx q, r; } f(q[{3, 1}], q[0]);", "cx q[0], q[3]; cx q[0], q[1];"),
        (
            "def f(float t, qubit a) {_ t *= 2; rz(t) a; } float t = 1; f(t, q[0]); rz(t) q[1];",
            "rz(2) q[0]; rz(1) q[1];",
        ),
        ("def f(int k) -> int {_ return k + 1; } x q[f(f(0))];", "x q[2];"),
        (
            "def f(int k) {_ if (k < 0) { return; } x q[k]; f(k - 1); } f(1); h q[0];",
            "x q[1]; x q[0]; h q[0];",
        ),
        ("def f() -> int {_ for int k in [0:3] {_ if (k == 2) return k; } return 0; } x q[f()];", "x q[2];"),
        (
            "def f() {_ for int k in [0:3] {_ x q[k]; break; } } for int k in [0:1] { f(); }",
            "x q[0]; x q[0];",
        ),
        ("const int n = 2; def f(qubit[n] r) {_ x r[n - 1]; } { int n = 1; f(q[1:2]); }", "x q[2];"),
        ("def f() {_ x q[0]; end; } f(); x q[1];", "x q[0];"),
        (
            "def f(mutable array[int, #dim = 1] a) {_ a[0] += sizeof(a); } array[int, 1] v = {0};"
            "for int k in [0:2] { f(v); } x q[v[0]];",
            "x q[3];",
        ),
    ],
)
def test_a_call_runs_its_body(text, written_out, gap):
    assert operations(text.replace("_", gap)) == operations(written_out)


@pytest.mark.parametrize(
    "subroutine",
    [
        "def read(qubit a) -> bit { h a; return measure a; }",
        "def read(qubit a) -> bit { h a; return measure_2 a; }",
        "def read(qubit a) -> bool { h a; bit b = measure a; if (b) { return true; } return false; }",
    ],
)
@pytest.mark.parametrize(("skipped", "right"), [("!b", True), ("b", False)])
def test_a_measurement_steers_a_later_call(subroutine, skipped, right, tmp_path):
    (path := tmp_path / "and.qasm").write_text(
        f"{HEAD}{subroutine}\ndef mend(bit b, qubit[3] r) {{ if ({skipped}) return; cz r[0], r[1]; x r[2]; }}"
        "ccx q[0], q[1], q[2]; mend(0, q[0:2]); cx q[2], q[3]; mend(read(q[2]), q[0:2]);"
    )
    assert gridhwc.verify(path, inputs=[0, 1], outputs=[3], function="and").ok == right


def test_a_violation_has_the_line_in_the_body(tmp_path):
    (path := tmp_path / "far.qasm").write_text(
        f"{HEAD}def f(qubit a, qubit b) -> float {{\ncz a, b; return 1.0; }}\ncp(f(q[0], q[2])) q[0], q[3];"
    )
    report = gridhwc.validate(path, sites=cirq.GridQubit.rect(1, 4))
    assert [each.line for each in report.violations] == [5, 6]


def test_a_value_that_may_be_missing_is_not_guessed():
    text = "def f(qubit a) -> bit { bit b = measure a; if (b) return 1; } if (f(q[0])) x q[1];"
    assert "f may return no value" in from_qasm(HEAD + text, "program.qasm").unfollowed[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def f() { f(); } f();", "more than 32 levels"),
        ("def f() { } def f() { }", "defined twice"),
        ("f(q[0]);", "no def before it"),
        ("def f(qubit a) { } f();", "takes 1 argument, and is given 0"),
        ("def f(qubit a) { } f(q);", "must be 1 qubit"),
        ("def f(qubit a, qubit b) { cx a, b; } f(q[0], q[0]);", "one qubit twice"),
        ("def f(bit[2] b) { } bit[3] c; f(c);", "too short"),
        ("def f() { return 1; } f();", "declares one"),
        ("def f() { x q[k]; } for int k in [0:1] { f(); }", "k is not declared"),
        ("def f(readonly array[int, 1] a) { a[0] = 1; } array[int, 1] v; f(v);", "only a variable"),
        ("def f(readonly array[int, 2] a) { } array[int, 1] v; f(v);", "shape"),
        ("def f(qubit a) { reset a; } gate g a { f(a); } g q[0];", "calls the subroutine"),
        ("def f() -> bool { x q[0]; return true; } bool b = false && f();", "may be skipped"),
    ],
)
def test_a_wrong_call_is_refused(text, cause):
    with pytest.raises(gridhwc.GridhwcError, match=cause):
        from_qasm(HEAD + text, "program.qasm")


def test_calls_draw_on_the_budget(monkeypatch):
    monkeypatch.setattr("gridhwc.files.budget.MOST_STEPS", 20_000)
    with pytest.raises(gridhwc.GridhwcError, match="too much work"):
        from_qasm(HEAD + "def f(int k) { if (k > 0) { f(k - 1); f(k - 1); } } f(30);", "program.qasm")
