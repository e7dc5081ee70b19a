"""`place` on delays, parameters in the global phase, and a chip that is full."""

import numpy as np
import pytest

from gridhwc import GridhwcError, gates, place

qiskit = pytest.importorskip("qiskit")

from qiskit.providers.fake_provider import GenericBackendV2  # noqa: E402
from qiskit.quantum_info import Statevector  # noqa: E402

GRID = qiskit.transpiler.CouplingMap.from_grid(2, 3)
CHIP = GenericBackendV2(6, ["cz", "rz", "sx", "x"], coupling_map=GRID, seed=1)


@pytest.mark.parametrize(("length", "unit"), [(160, "dt"), (0.5, "s")])
def test_a_delay_keeps_its_length(length, unit):
    circuit = qiskit.QuantumCircuit(2)
    circuit.h(0)
    circuit.delay(length, 0, unit)
    circuit.cx(0, 1)
    delays = place(circuit, CHIP).circuit.get_instructions("delay")
    assert [(each.params[0], each.operation.unit) for each in delays] == [(length, unit)]


def test_a_parameter_may_stand_in_the_global_phase_alone():
    v = qiskit.circuit.ParameterVector("v", 2)
    circuit = qiskit.QuantumCircuit(4)
    circuit.h(range(4))
    circuit.append(gates.weight_phase(4, lambda w: v[0] * (w - 2) ** 2 + v[1]).to_qiskit(), range(4))
    placed = place(circuit, CHIP)
    assert list(placed.circuit.parameters) == list(v)
    state = Statevector(placed.circuit.assign_parameters([0.3, 0.5])).data
    for x in range(16):
        index = sum((x >> i & 1) << placed.final[qubit] for i, qubit in enumerate(circuit.qubits))
        assert state[index] == pytest.approx(np.exp(1j * (0.3 * (x.bit_count() - 2) ** 2 + 0.5)) / 4)


def test_a_full_chip_is_refused_with_a_way_out_that_place_has():
    circuit = qiskit.QuantumCircuit(6)
    circuit.h(range(6))
    circuit.append(gates.symmetric_oracle(6, "majority", phase=True).to_qiskit(), range(6))
    with pytest.raises(GridhwcError, match=r"(?s)no room.*larger chip"):
        place(circuit, CHIP)
