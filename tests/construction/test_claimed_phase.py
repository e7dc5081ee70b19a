"""A construction that does not measure has its claimed global phase, so a user can control it."""

import cirq
import numpy as np
import pytest
import sympy
from qiskit.quantum_info import Statevector

import gridhwc
from gridhwc.builders.candidates import candidates
from gridhwc.builders.checking import checked_job, checked_oracle, checked_phase
from gridhwc.builders.choosing import build
from gridhwc.jobs import NoRoom
from tests.claims import distance_from_claim

GAMMA = sympy.Symbol("gamma")
FUNCTIONS = [
    lambda w: w < 2,
    lambda w: w >= 3,
    lambda w: w != 2,
    lambda w: w % 2 == 0,
    lambda w: w % 3 == 0,
    lambda w: w == 0,
    lambda w: w < 4,
    lambda w: True,
]
ANGLES = [lambda w: 0.3 * w + 1.1, lambda w: GAMMA * (w - 1) ** 2 + 0.4, lambda w: np.cos(w) + 0.2 * w]


def every_way(oracle, **options):
    job, policy = checked_job(oracle, None, options)
    for candidate in candidates(job, policy):
        if candidate.cost.ancillas <= 8:
            try:
                yield build(job, policy, candidate)
            except NoRoom:
                continue


@pytest.mark.parametrize("device", [None, "all-to-all"])
def test_every_evaluation_has_its_phase(device):
    runs, seen = ((1, 4),), set()
    jobs = [(checked_oracle(runs, function, True, None), "gates") for function in FUNCTIONS]
    jobs += [(checked_phase(runs, angle, None), "gates") for angle in ANGLES]
    jobs += [(checked_phase(runs, ANGLES[0], None), "t-count")]
    for oracle, objective in jobs:
        for built in every_way(oracle, device=device, objective=objective):
            if len(built.layout.sites) <= 12:
                seen.add(built.evaluation)
                assert distance_from_claim(built) < 1e-10, built
    assert seen >= {"top-bit", "compact", "linear", "and-tree", "one-qubit", "pairs", "rotate", "phasing"}


def amplitude_of_zeros(construction):
    circuit = construction.to_qiskit()
    return Statevector(circuit.assign_parameters(dict.fromkeys(circuit.parameters, 0.7))).data[0]


@pytest.mark.parametrize("gate_set", ["cz", "sqrt-iswap", "syc", "clifford+t"])
def test_qiskit_has_the_phase_after_compiling_inverting_and_saving(gate_set, tmp_path):
    gamma = 0.7 if gate_set == "sqrt-iswap" else GAMMA  # Qiskit cannot spell that gate set's formulas.
    penalty = gridhwc.weight_phase(3, lambda w: gamma * (w - 2) ** 2 + 0.4)
    compiled, expected = penalty.compile(gate_set), np.exp(1j * (0.7 * 4 + 0.4))
    compiled.save(tmp_path / "penalty.json")
    for variant in (penalty, compiled, gridhwc.load(tmp_path / "penalty.json")):
        assert amplitude_of_zeros(variant) == pytest.approx(expected)
        assert amplitude_of_zeros(variant.inverse()) == pytest.approx(1 / expected)


def test_the_phase_costs_no_rotation_and_survives_a_tolerance():
    plain, shifted = (gridhwc.weight_phase(3, lambda w, c=c: 0.3 * w + c, tolerance=1e-3) for c in (0, 1e-4))
    assert shifted.resources.rotations == plain.resources.rotations
    assert np.angle(cirq.unitary(shifted.circuit)[0, 0]) == pytest.approx(1e-4)
