import math

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhwc import GridhwcError, Patch, validate
from gridhwc.gadgets import dirty_fan_out, phase_gadget
from tests.strategies import chips


def rooted(chip, data):
    root = data.draw(st.sampled_from(sorted(chip)))
    return Patch(list(chip), chip, root=root), [root, *sorted(set(chip) - {root})]


@given(chips(least=1, most=7), st.data())
def test_dirty_fan_out_xors_the_root_into_every_site(chip, data):
    patch, order = rooted(chip, data)
    circuit = cirq.Circuit(dirty_fan_out(patch))
    expected = cirq.Circuit(cirq.CNOT(order[0], site) for site in order[1:])
    assert validate(circuit, chip).ok
    assert np.array_equal(circuit.unitary(order), expected.unitary(order))


@given(chips(most=7), st.floats(-7, 7), st.booleans(), st.data())
def test_phase_gadget_is_a_controlled_phase_on_every_site(chip, angle, weighted, data):
    patch, order = rooted(chip, data)
    weights = {site: data.draw(st.integers(-2, 3)) if weighted else 1 for site in order[1:]}
    circuit = cirq.Circuit(phase_gadget(patch, angle, weights if weighted else None))
    expected = cirq.Circuit(cirq.cphase(angle * weight)(order[0], site) for site, weight in weights.items())
    assert validate(circuit, chip).ok
    np.testing.assert_allclose(circuit.unitary(order), expected.unitary(order), atol=1e-12)


@pytest.mark.parametrize("side", [3, 10, 31])
def test_depth_grows_with_the_side_of_the_patch(side):
    patch = Patch(cirq.GridQubit.rect(side, side))
    assert len(cirq.Circuit(dirty_fan_out(patch))) <= 2 * side + 3
    assert len(cirq.Circuit(phase_gadget(patch, math.pi / 8))) <= 4 * side + 8


def test_bad_arguments_raise_at_once():
    patch = Patch(cirq.GridQubit.rect(1, 3))
    with pytest.raises(GridhwcError, match="Tree or a Patch"):
        dirty_fan_out(patch.sites)
    with pytest.raises(GridhwcError, match="other than the root"):
        phase_gadget(patch, 1.0, {patch.root: 1})
