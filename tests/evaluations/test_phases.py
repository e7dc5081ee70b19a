"""`weight_phase`, by each of its evaluations."""

import math

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc.counters import METHODS
from tests.claims import assert_estimate_holds, assert_keeps_its_claim
from tests.marks import long

GAMMA, BETA = sympy.symbols("gamma beta")
VALUES = {GAMMA: 0.731, BETA: -2.19}
Q = cirq.GridQubit
CROSS = [Q(3, 3), Q(2, 3), Q(4, 3), Q(3, 2), Q(3, 4)]
SCATTERED = [Q(0, 0), Q(0, 3), Q(2, 1), Q(1, 3)]


def penalty(w):
    return 0.3 * (w - 2) ** 2


def symbolic_penalty(w):
    return GAMMA * (w - 2) ** 2 + BETA * w + 0.4


def in_numbers(angle):
    return lambda w: float(sympy.sympify(angle(w)).subs(VALUES))


def assert_has_phase(built, angle, weights=None):
    """Cirq's simulator, on a random state of all but the ancillas, against the caller's own function."""
    assert gridhwc.validate(built).ok
    free = [*built.inputs, *filter(None, [built.control]), *built.borrowed]
    bits = np.arange(2 ** len(free))[:, None] >> np.arange(len(free))[::-1] & 1
    n = len(built.inputs)
    sums = (bits[:, :n] @ np.array(weights or [1] * n)).tolist()
    table = {w: in_numbers(angle)(w) for w in set(sums)}
    radians = np.array([table[w] for w in sums]) * (bits[:, n] if built.control else 1)
    state = cirq.testing.random_superposition(len(bits), random_state=1)
    clean = cirq.one_hot(shape=2 ** len(built.ancillas), dtype=complex)
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    found = simulator.simulate(
        built.circuit, VALUES, [*free, *built.ancillas], np.kron(state, clean)
    ).final_state_vector
    expected = np.kron(state * np.exp(1j * radians), clean)
    assert np.linalg.norm(found - expected * np.exp(1j * np.angle(np.vdot(expected, found)))) < 1e-11


CASES = {
    "linear": ("one-qubit", 5, lambda w: 0.1 * w + 3, {}),
    "constant, controlled": ("one-qubit", 3, lambda w: GAMMA, {"control": True}),
    "linear, controlled": ("one-qubit", SCATTERED, lambda w: GAMMA * w + 1, {"control": Q(2, 3)}),
    "linear, signed": ("one-qubit", 4, lambda w: BETA * w, {"weights": [2, -3, 0, 1], "control": True}),
    "linear but for whole turns": ("one-qubit", 4, lambda w: math.pi * w * w, {}),
    "quadratic": ("pairs", 5, symbolic_penalty, {"objective": "gates", "max_ancillas": 0}),
    "quadratic, shallow": ("pairs", 7, symbolic_penalty, {}),
    "quadratic, reduced": ("pairs", 6, lambda w: 1.3 * w * w % math.tau, {"max_ancillas": 0}),
    "line, there and back": ("pairs", Q.rect(1, 9), penalty, {}),
    "cross": ("pairs", CROSS, penalty, {}),
    "scattered": ("pairs", SCATTERED, symbolic_penalty, {}),
    "controlled": ("pairs", CROSS, symbolic_penalty, {"control": True}),
    "weighted": ("pairs", 5, penalty, {"weights": [3, -1, 0, 7, 2]}),
    "all-to-all": ("pairs", 5, penalty, {"device": "all-to-all", "control": True, "max_ancillas": 0}),
    "on a chip": ("pairs", 6, penalty, {"device": "willow", "avoid": [Q(6, 7)], "max_ancillas": 0}),
    "cubic": ("rotate", 4, lambda w: GAMMA * w**3 + math.sin(w), {"method": "line"}),
    "barely cubic": ("rotate", 3, lambda w: penalty(w) + 1e-9 * w**3, {}),
    "quadratic, counted": ("rotate", 5, symbolic_penalty, {"method": "line", "control": True}),
    "linear, counted": ("rotate", 3, lambda w: 0.2 * w, {"method": "line"}),
    "gaps": ("rotate", 3, math.sin, {"weights": [2, -5, 2], "device": "all-to-all"}),
    "sloping": ("rotate", 5, lambda w: GAMMA * w + BETA * (w % 2), {"method": "line", "control": True}),
    "whole turns of a symbol": ("rotate", 3, lambda w: 2 * math.pi * GAMMA * w**3, {"method": "line"}),
}


@pytest.mark.parametrize("case", CASES)
def test_each_evaluation_gives_the_phase(case):
    evaluation, inputs, angle, options = CASES[case]
    built = gridhwc.weight_phase(inputs, angle, **options)
    assert built.evaluation == evaluation
    assert built.layout.final_inputs == built.inputs
    assert_has_phase(built, angle, options.get("weights"))
    assert_has_phase(built.inverse(), lambda w: -angle(w), options.get("weights"))


@pytest.mark.parametrize("case", ["sloping", *long(*(case for case in CASES if case != "sloping"))])
def test_each_evaluation_keeps_its_claim(case):
    _, inputs, angle, options = CASES[case]
    assert (report := gridhwc.verify(gridhwc.weight_phase(inputs, angle, **options).compile())).ok, report
    assert_keeps_its_claim(gridhwc.weight_phase(inputs, in_numbers(angle), **options))


@pytest.mark.parametrize(
    ("n", "angle", "bits"),
    [
        (9, lambda w: math.cos(math.pi * w / 2), 2),
        (9, lambda w: 0.3 * w + GAMMA * (w % 2), 1),
        (9, lambda w: math.pi * w**3 / 2, 2),
        (9, lambda w: GAMMA * math.pi * w**3 / 2, 4),
        (8, math.sin, 3),
    ],
)
def test_only_the_bits_that_matter_are_counted(n, angle, bits):
    built = gridhwc.weight_phase(n, angle, method="fourier", device="all-to-all")
    assert len(built.ancillas) == bits
    assert_has_phase(built, angle)


def test_a_quadratic_turns_only_bits_and_pairs_of_bits():
    built = gridhwc.weight_phase(31, symbolic_penalty, method="line")
    symbolic = filter(cirq.is_parameterized, built.circuit.all_operations())
    assert sum(not op.gate.global_shift for op in symbolic) == 5 + 10  # Two more carry the global phase.


@pytest.mark.parametrize("n", [2, 3, 8])
def test_pairs_on_a_line_and_all_to_all(n):
    line = gridhwc.weight_phase(Q.rect(1, n), penalty, objective="gates")
    free = gridhwc.weight_phase(n, penalty, device="all-to-all", max_ancillas=0)
    assert line.resources.cz_count <= n * (n - 1)
    assert free.resources.cz_count <= n * (n + 1) // 2 - 1
    assert free.resources.cz_depth <= 2 * n


def test_pairs_are_pipelined_on_a_given_ladder():
    built = gridhwc.weight_phase(Q.rect(2, 6), penalty)
    assert built.resources.cz_depth <= 3 * 12 + 4
    assert_has_phase(built, penalty)


@pytest.mark.parametrize("strength", [GAMMA, 0.3])
@pytest.mark.parametrize("target", long((6, 30), (10, 90), (31, 680), (63, 1500)))
def test_a_penalty_on_willow(target, strength):
    n, czs = target
    built = gridhwc.weight_phase(
        n, lambda w: strength * (w - n // 3) ** 2, device="willow", objective="gates"
    )
    assert built.resources.cz_count <= czs


@pytest.mark.long
def test_a_shallow_penalty_on_willow():
    built = gridhwc.weight_phase(63, lambda w: GAMMA * (w - 21) ** 2, device="willow")
    assert built.resources.cz_depth <= 150


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.level_sizes])
def test_a_counter_of_constant_depth_is_refused(name):
    with pytest.raises(gridhwc.GridhwcError, match="constant depth"):
        gridhwc.weight_phase(4, penalty, method=name, dynamic=True)


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if not method.level_sizes])
def test_every_other_counter_serves(name):
    method = METHODS[name]
    device = None if method.grid else "all-to-all"
    built = gridhwc.weight_phase(5, math.sin, method=name, device=device, dynamic=method.measures)
    assert (built.method, built.evaluation) == (name, "rotate")
    assert_keeps_its_claim(built)


def test_a_tolerance_drops_numbers_and_keeps_symbols():
    built = gridhwc.weight_phase(4, lambda w: 1e-6 * w * w + 1e-9 * GAMMA * w, tolerance=1e-3, max_ancillas=0)
    turns = [op for op in built.circuit.all_operations() if isinstance(op.gate, cirq.ZPowGate)]
    assert len(turns) == 4 and all(map(cirq.is_parameterized, turns))
    assert 0 < built.error_bound <= 1e-3


def test_too_few_ancillas_are_refused():
    with pytest.raises(gridhwc.GridhwcError, match="Raise it to 3"):
        gridhwc.weight_phase(7, math.sin, max_ancillas=2)


@pytest.mark.parametrize("n", [3, *long(12, 40)])
@pytest.mark.parametrize("angle", [lambda w: 0.1 * w, penalty, math.sin])
@pytest.mark.parametrize("options", [{}, *long({"control": True}, {"device": "all-to-all"})])
def test_the_estimate_holds(n, angle, options):
    assert_estimate_holds(n, angle=angle, **options)


@pytest.mark.parametrize("n", [12, 24, 60, 220])
def test_the_estimate_holds_where_a_controlled_linear_phase_fills_a_diamond(n):
    assert_estimate_holds(n, angle=lambda w: 0.1 * w, control=True, max_ancillas=0)
