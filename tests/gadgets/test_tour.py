import cirq
import numpy as np
import pytest

from gridhwc import GridhwcError, HamiltonianCycle, Patch, validate
from gridhwc.gadgets import multi_phase_gadget, plan_tour

Q = cirq.GridQubit
RING = [*Q.rect(1, 5), *Q.rect(1, 5, top=1)[::-1]]


def assert_phases(cycle, angles, weights=None):
    circuit = cirq.Circuit(multi_phase_gadget(cycle, angles, weights))
    assert validate(circuit, cycle.device).ok
    controls = [patch.root for patch in cycle.patches]
    data = sorted({*cycle, *(site for patch in cycle.patches for site in patch)} - set(controls))
    order = controls + data
    bits = np.arange(2 ** len(order))[:, None] >> np.arange(len(order))[::-1] & 1
    sums = bits[:, len(controls) :] @ [1 if weights is None else weights.get(site, 0) for site in data]
    start = cirq.testing.random_superposition(len(bits), random_state=0)
    found = circuit.final_state_vector(initial_state=start, qubit_order=order)
    expected = start * np.exp(1j * (bits[:, : len(controls)] @ angles) * sums)
    cirq.testing.assert_allclose_up_to_global_phase(found, expected, atol=1e-9)


@pytest.mark.parametrize("device", [None, "sycamore"])
@pytest.mark.parametrize(("data", "controls"), [(2, 2), (3, 2), (11, 2), (9, 3), (5, 4), (8, 5)])
def test_every_control_meets_every_datum_once(data, controls, device):
    assert_phases(plan_tour(data, controls, device), np.linspace(0.3, 2, controls))


@pytest.mark.parametrize("stops", [[0], [0, 2], [1, 3, 9], [0, 2, 4, 6, 8]])
def test_a_bare_corridor_with_uneven_gaps_and_weights(stops):
    cycle = HamiltonianCycle(RING, [Patch([RING[stop]]) for stop in stops])
    weights = {site: 0.7 * index for index, site in enumerate(RING) if index not in stops and index != 5}
    assert_phases(cycle, np.linspace(0.3, 2, len(stops)), weights)


@pytest.mark.parametrize(
    ("patches", "angles", "message"),
    [
        ([Patch(RING[:1])], [1, 2], "needs one angle"),
        ([Patch(RING[:2])], [1], "only at its root"),
        ([Patch(RING[:1]), Patch(RING[1:2])], [1, 2], "next to each other"),
    ],
)
def test_bad_input(patches, angles, message):
    with pytest.raises(GridhwcError, match=message):
        multi_phase_gadget(HamiltonianCycle(RING, patches), angles)
