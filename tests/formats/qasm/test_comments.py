"""What a file's comments say of its qubits and its claim, and `verify` on a path."""

import dataclasses
import re

import cirq
import pytest

import gridhwc
from gridhwc import GridhwcError, hamming_weight, symmetric_oracle, verify, weighted_sum
from gridhwc.formats.listing import Listing
from gridhwc.formats.qasm.claim import Notes, read_notes
from gridhwc.verification import subject

Q, L = cirq.GridQubit, cirq.LineQubit
# Each with its title in files that have no claim's comment, and the keywords that those need.
BUILT = {
    "Hamming weight of 3 inputs": (lambda: hamming_weight(3), {}),
    "Inverse Hamming weight of 2 inputs": (lambda: hamming_weight(2).inverse(), {}),
    "Hamming weight of 2 inputs": (lambda: hamming_weight([Q(0, 0), Q(0, 4)]), {}),
    "Weighted sum of 3 inputs": (lambda: weighted_sum([2, 0, 1]), {"weights": [2, 0, 1]}),
    "Oracle on the Hamming weight of 2 inputs": (
        lambda: symmetric_oracle(2, ["or", "and"]),
        {"function": ["or", "and"]},
    ),
    "Controlled phase oracle on the Hamming weight of 2 inputs": (
        lambda: symmetric_oracle(2, "or", phase=True, control=True),
        {"function": "or"},
    ),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "circuit.qasm"


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1)
    assert count
    path.write_text(text)


@pytest.mark.parametrize(
    ("text", "sites", "numbers"),
    [
        ("// Qubits: [q(0), q(2)]", None, [0, 2]),
        ("//qubits:[0, 2]\r// Qubits: [q(0),q(2)]", None, [0, 2]),
        ("qreg q[2]; // Qubits: [(0, 1), q(-1, 2)]", [Q(0, 1), Q(-1, 2)], None),
        ("// Qubits: [alice, bob]", None, None),
        ("// Qubits: [q(0), _c(0)]", None, None),
        ("// Qubits: two of them\n/* // Qubits: [q(3)] */", None, None),
    ],
)
def test_the_list_of_qubits(text, sites, numbers):
    assert read_notes(text)[:2] == (sites, numbers)


@pytest.mark.parametrize(
    "listed",
    [
        "[q(0), q(2)",
        "[q(0), q(x)]",
        "[0,, 1]",
        "[0 1]",
        "[0, 2)]",
        "[q(0), q(2]",
        "[q(0, q(2)]",
        "[q(0)), q(2)]",
        "[q(1, 2), (1, 2)]",
        "[1]\n// Qubits: [2]",
        "[q(1), a]",
    ],
)
def test_a_garbled_list_is_refused(listed):
    with pytest.raises(GridhwcError, match="Qubits:"):
        read_notes(f"// Qubits: {listed}")


@pytest.mark.parametrize("names", [["c("], ["c(", "d"], ["a)", "b"], ["c(", "d)"], ["c((", "d(1)"]])
def test_a_name_may_hold_a_lone_parenthesis(names, path):
    path.write_text(cirq.qasm(cirq.Circuit(cirq.X.on_each(map(cirq.NamedQubit, names)))))
    assert read_notes(path.read_text())[:2] == (None, None)
    assert gridhwc.validate(path, sites=Q.rect(1, len(names))).ok


def test_a_partial_list_of_sites_is_not_used():
    with pytest.warns(UserWarning, match="only some"):
        assert read_notes("// Qubits: [q(0, 0), spare]").sites is None


@pytest.mark.parametrize("title", BUILT)
def test_our_files_state_the_whole_task(title, path):
    build, needed = BUILT[title]
    built = build()
    task = subject.subject_of(built, {}).task
    for version in (2, 3):
        built.save(path, version)
        assert subject.subject_of(path, {}).task == task
    assert verify(path).ok
    edit(path, "// gridhwc claim:.*\n", "")
    edit(path, "//.*", f"// {title} on grid, method fourier")
    assert subject.subject_of(str(path), needed).task == task
    for keyword in needed:
        with pytest.raises(GridhwcError, match=f"Pass {keyword}="):
            verify(path)


def test_keywords_win_and_take_sites_or_indices(path):
    (counter := hamming_weight(2)).save(path)
    assert verify(path, inputs=counter.inputs, outputs=L.range(2, 4)).ok
    assert verify(path, outputs=[L(3), L(2)]).status == "failed"
    assert verify(path, weights=[1, 2]).status == "failed"
    for stray in (L(40), Q(40, 40)):
        with pytest.raises(GridhwcError, match="does not have all the qubits in inputs"):
            verify(path, inputs=[L(0), stray])
    edit(path, "// Qubits:.*\n", "")
    assert verify(path).ok
    with pytest.raises(GridhwcError, match="does not have"):
        verify(path, inputs=counter.inputs)


def test_registers_alone_make_no_claim(path):
    hamming_weight(2).save(path)
    edit(path, "// gridhwc claim:.*\n", "")
    edit(path, "//.*\n", "")
    with pytest.raises(GridhwcError, match="does not say what it computes"):
        verify(path)
    assert verify(path, weights=[1, 1]).ok


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"inputs: q\[0\] to q\[1\]", "inputs: q[0] to"),
        (r"inputs: q\[0\] to q\[1\]", "inputs: q[0] to q[0]"),
        (r"outputs: q\[2\] to q\[3\]", "outputs: q[2] to q[999999999]"),
        (r"// outputs", "// outputs: q[0] to q[1]\n// outputs"),
        (r"\[1, 1\]", "[1, 0.5]"),
        (r"\[1, 1\]", "[" * 100_000),
        (r'"tables": \[\]', '"tables": ["or"]'),
        ('"controlled": false', '"controlled": true'),
        ('"inverse": false', '"inverse": "no"'),
        ('"inverse"', '"unheard_of"'),
        (r"0\.0\}", "NaN}"),
    ],
    ids=lambda text: text[:20],
)
def test_damaged_comments_are_refused(pattern, replacement, path):
    hamming_weight(2).save(path)
    edit(path, pattern, replacement)
    with pytest.raises(GridhwcError, match="comment"):
        verify(path)


def test_an_approximate_file_is_no_proof(path):
    dataclasses.replace(hamming_weight(2), error_bound=1e-9).save(path)
    assert subject.subject_of(path, {}).error_bound == 1e-9
    assert not verify(path).proof
    edit(path, "// gridhwc claim:.*\n", "")
    edit(path, "//.*", "// Hamming weight of 2 inputs on grid, method fourier, approximate to within 1e-09")
    assert subject.subject_of(path, {}).error_bound == 1e-9


def test_a_path_to_json(tmp_path):
    hamming_weight(2).save(path := tmp_path / "saved.json")
    assert verify(path) == verify(gridhwc.load(path))
    cirq.to_json(cirq.Circuit(cirq.CNOT(L(0), L(1))), path)
    assert verify(path, inputs=[L(0)], outputs=[L(1)]).ok


def test_nested_gates_are_placed_whole_and_what_is_unfollowed_is_an_obstacle(monkeypatch):
    call = cirq.CNOT(L(0), L(1))
    for _ in range(50):
        call = cirq.CircuitOperation(cirq.FrozenCircuit(call, call))
    lines = [f"line {line}: an unknown gate" for line in range(5)]
    listing = Listing(cirq.Circuit(call), [1], Notes([Q(0, 0), Q(0, 1)]), lines)
    monkeypatch.setattr(subject, "opened", lambda path: listing)
    found = subject.subject_of("deep.qasm", {"inputs": [L(0)], "outputs": [L(1)]})
    (placed,) = found.circuit.all_operations()
    shares_its_body = placed.circuit is call.circuit
    assert shares_its_body
    assert found.task.qubits == (Q(0, 0), Q(0, 1))
    assert found.obstacle.endswith("line 2: an unknown gate; and 2 more.")


def test_an_idle_qubit_is_in_the_file_and_an_undeclared_one_is_not(monkeypatch):
    listing = Listing(cirq.Circuit(cirq.CNOT(L(0), L(1))), [1], Notes(declared=3))
    monkeypatch.setattr(subject, "opened", lambda path: listing)
    assert verify("idle.qasm", inputs=[L(0)], outputs=[L(2), L(1)]).ok
    with pytest.raises(GridhwcError, match=r"missing: q\(3\)"):
        verify("idle.qasm", inputs=[L(0)], outputs=[L(3), L(1)])
