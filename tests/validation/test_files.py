"""A file's subcircuits get an answer or a refusal, and its text is safe to print."""

import cirq
import pytest
import sympy

from gridhwc import Device, GridhwcError, validate
from gridhwc.files import budget
from gridhwc.formats.listing import Listing
from gridhwc.formats.qasm.library import Opaque
from gridhwc.validation import validation
from tests.validation.test_agreement import ROW, Liberal, a, b, c, call

t = sympy.Symbol("t")


@pytest.fixture
def saved(monkeypatch):
    """A path that reads as these operations, whatever the readers' limits, under a budget soon spent."""
    monkeypatch.setattr(budget, "MOST_STEPS", 40_000)

    def save(*operations):
        monkeypatch.setattr(
            validation, "read_circuit", lambda path, every_branch: Listing(cirq.Circuit(operations))
        )
        return "circuit.json"

    return save


def nested(op, depth, *each):
    """At every level, one call of the level below for each dict of options."""
    body = cirq.FrozenCircuit(op)
    for _ in range(depth):
        body = cirq.FrozenCircuit.from_moments(*(cirq.CircuitOperation(body, **options) for options in each))
    return body


def test_shared_bodies_are_checked_once(saved):
    path = saved(nested(cirq.CZ(a, c), 50, {}, {"qubit_map": {a: c, c: a}}))
    assert {each.reason for each in validate(path, "willow", native=True).violations} == {"not neighbours"}
    with pytest.raises(GridhwcError, match="too much work"):
        validate(path, Liberal(), native=True)


def test_resolvers_are_followed_without_resolving_bodies():
    body = nested(cirq.CZ(a, b) ** t, 50, *[{"param_resolver": {t: t * t}}] * 2)
    for value, ok in ((1, True), (3, False)):
        whole = cirq.Circuit(cirq.CircuitOperation(body, param_resolver={t: value}))
        assert validate(whole, "willow", native=True).ok == ok


SITES = cirq.GridQubit.rect(1, 10)
TURN = dict(zip(SITES, SITES[1:] + SITES[:1], strict=True))
EXCHANGE = dict(zip(SITES[:2], SITES[1::-1], strict=True))


@pytest.mark.parametrize(
    ("op", "each"),
    [
        (cirq.X.on_each(SITES), [{"qubit_map": TURN}, {"qubit_map": EXCHANGE}]),
        (cirq.X(a) ** t, [{"param_resolver": {t: 2 * t}}, {"param_resolver": {t: 2 * t + 1}}]),
        (cirq.X(a) ** t, [{"param_resolver": {t: t**t + t}}]),
    ],
)
def test_work_that_multiplies_is_refused(op, each, saved):
    with pytest.raises(GridhwcError, match="too much work"):
        validate(saved(nested(op, 20, *each)), native=True)


def test_violations_that_multiply_are_refused(saved):
    body = call(cirq.CZ(site, a) for site in cirq.GridQubit.rect(1, 60))
    with pytest.raises(GridhwcError, match="violations in subcircuits"):
        validate(saved([body] * 60))


def test_what_a_file_spells_out_is_free(saved):
    assert validate(saved(call([cirq.X(a)] * 4100)), Liberal(), native=True).ok


def test_stand_ins_are_judged():
    op = call(Opaque("mystery", 2)(b, a), repetitions=-1, param_resolver={t: 1})
    for device in ("willow", "grid", Device("d", one_way={(a, b)})):
        assert "mystery on q(4, 5), q(4, 4): not a native gate" in str(
            validate(cirq.Circuit(op), device, native=True)
        )
    assert validate(cirq.Circuit(Opaque("mystery", 4)(*ROW)), Liberal(), native=True).ok


def test_reports_hold_no_control_characters():
    clear = "\x1b[2J"
    report = validate(cirq.Circuit(Opaque(clear, 1)(cirq.NamedQubit(clear))), Device(clear), native=True)
    shown = [str(report), repr(report.device), report.to_svg(), *report.violations[0].to_dict()["qubits"]]
    assert all("\x1b" not in text and "\\x1b[2J" in text for text in shown)


def test_a_wide_gate_is_judged_without_its_matrix():
    asked = []

    class Wide(cirq.testing.ThreeQubitGate):
        def _unitary_(self):
            asked.append(self)
            return cirq.unitary(cirq.CCZ)

    report = validate(cirq.Circuit(Wide().on(a, b, c)), "sycamore", native=True)
    assert [each.reason for each in report.violations] == ["three or more qubits", "not a native gate"]
    assert not asked
