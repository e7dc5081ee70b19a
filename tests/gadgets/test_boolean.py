import random

import cirq
import numpy as np
import pytest
import sympy

import gridhwc
from gridhwc import GridhwcError, Patch, gadgets
from gridhwc.claims.kinds import checked_claim
from gridhwc.construction.construction import assemble
from gridhwc.layout.moving import moved
from tests.marks import long

Q = cirq.GridQubit


def check(bits, **model):
    rng = random.Random(bits)
    table = [rng.randrange(2) for _ in range(2**bits - 1)] + [1]
    gadget = gadgets.boolean_function(table, **model)
    registers = {name: getattr(gadget.layout, name) for name in ("inputs", "outputs", "borrowed")}
    weights = [2**bit for bit in reversed(range(bits))]
    assert gridhwc.validate(gadget).ok
    assert (
        report := gridhwc.verify(gadget.circuit, **registers, weights=weights, function=table, trials=2)
    ), report
    return gadget.layout


@pytest.mark.parametrize("bits", [*range(1, 8), pytest.param(8, marks=pytest.mark.long)])
def test_without_measurement(bits):
    assert check(bits).ancillas == ()
    assert len(check(bits, all_to_all=True).ancillas) <= 4 * 2**bits / bits + 4 * bits


@pytest.mark.parametrize("all_to_all", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 3, *long(*range(4, 9))])
def test_with_measurement(bits, all_to_all):
    rng = random.Random(bits)
    table = [rng.randrange(2) for _ in range(2**bits - 1)] + [1]
    gadget = gadgets.boolean_function(table, dynamic=True, all_to_all=all_to_all)
    claim = checked_claim([2**bit for bit in reversed(range(bits))], tables=[table])
    assert gridhwc.verify(assemble(gadget._stages, gadget.layout, claim, "alone")).ok
    assert gridhwc.validate(gadget).ok


@pytest.mark.parametrize(("rows", "cols"), [(1, 5), (4, 1), (3, 4), (9, 7)])
def test_any_permutation(rows, cols):
    sites = Q.rect(rows, cols, top=-1, left=2)
    goals = random.Random(0).sample(sites, len(sites))
    circuit = cirq.Circuit(gadgets.permute(Patch(sites), dict(zip(sites, goals, strict=True))))
    assert moved(sites, [op.qubits for op in circuit.all_operations()]) == goals
    assert len(circuit) <= 2 * rows + cols
    assert gridhwc.validate(circuit).ok


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_batch_of_toffolis_is_exact(count):
    control, *rest = sites = random.Random(count).sample(Q.rect(2, 4), 8)
    pairs = list(zip(rest[:count], rest[count:], strict=False))
    circuit = cirq.Circuit(gadgets.shared_control_toffolis(Patch(sites), control, pairs))
    claimed = cirq.Circuit(cirq.CCX(control, *pair) for pair in pairs)
    assert gridhwc.validate(circuit).ok
    np.testing.assert_allclose(circuit.unitary(sites, sites), claimed.unitary(sites, sites), atol=1e-9)


@pytest.mark.parametrize("angle", [sympy.Symbol("t"), float("nan"), None, "1"])
def test_an_angle_is_a_number(angle):
    with pytest.raises(GridhwcError, match="finite number"):
        gadgets.phase_gadget(Patch(Q.rect(2, 2)), angle)
    with pytest.raises(GridhwcError, match="finite number"):
        gadgets.multi_phase_gadget(gadgets.plan_tour(4, 2), [0.1, angle])


def test_bad_input():
    with pytest.raises(GridhwcError, match="2, 4, 8"):
        gadgets.boolean_function([0, 1, 1])
    with pytest.raises(GridhwcError, match="rectangular"):
        gadgets.permute(Patch(Q.rect(2, 2)[1:]), {})
    with pytest.raises(GridhwcError, match="outside the patch"):
        gadgets.shared_control_toffolis(Patch(Q.rect(2, 2)), Q(5, 5), [])
