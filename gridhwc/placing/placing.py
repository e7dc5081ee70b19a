"""The one call that places a whole circuit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import cirq

from gridhwc.builders.checking import device_and_objective
from gridhwc.devices import Avoid, DeviceLike
from gridhwc.devices.abilities import require_gates
from gridhwc.devices.calibration import CalibrationLike
from gridhwc.errors import brief, problem
from gridhwc.formats.qiskit_reader import is_qiskit_circuit
from gridhwc.placing.cirq_side import place_cirq
from gridhwc.placing.result import Placed

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def place(
    circuit: cirq.AbstractCircuit | QuantumCircuit,
    device: DeviceLike = None,
    *,
    objective: str | None = None,
    initial: Mapping[Any, Any] | None = None,
    avoid: Avoid = (),
    calibration: CalibrationLike = None,
) -> Placed:
    """Turn a whole circuit of Cirq or Qiskit into one that the device runs, in the same framework.

    Each gate of `gridhwc.gates` is built where its data then lie, with idle qubits as workspace. So are X and
    Z gates with three or more controls, and Qiskit's `WeightedSumGate` and `IntegerComparatorGate`, where
    that is better. The other gates go to the framework's own router. Several starting layouts are tried,
    and so is the textbook form of the whole circuit. The same call always gives the same result.

    Every qubit is taken to start in |0>. Qubits move, and measurements move with them. A state's qubits may
    take the sites that its builder chooses, in the order that suits the other gates.
    A Qiskit circuit keeps its global phase. A Cirq circuit may lose it, as Cirq's native gates do.

    Args:
        circuit: It may hold measurements, resets, conditions, barriers and parameters. One that is already on
            the chip's qubits, such as the result of `transpile`, starts where it is.
        device, objective, avoid, calibration: As for `hamming_weight`.
        initial: The chip's qubit on which each of the circuit's qubits must start. Some may be left out.

    >>> from gridhwc import gates
    >>> data = cirq.LineQubit.range(4)
    >>> circuit = cirq.Circuit(cirq.H.on_each(data), gates.symmetric_oracle(4, "majority", phase=True)(*data))
    >>> place(circuit, "willow")
    <Placed: 4 qubits on willow>
    """
    if not (isinstance(circuit, cirq.AbstractCircuit) or is_qiskit_circuit(circuit)):
        raise problem(
            "The circuit must be a cirq.Circuit or a Qiskit QuantumCircuit.",
            "Put your gates in one, and pass it first: place(circuit, device).",
            given=brief(circuit),
        )
    if not isinstance(initial, Mapping | None):
        way_out = "Pass a dict from the circuit's qubits to the chip's, such as dict(zip(qubits, sites))."
        raise problem("initial must be a mapping.", way_out, given=brief(initial))
    options = {"device": device, "objective": objective, "avoid": avoid, "calibration": calibration}
    chip, kind = device_and_objective(options)
    require_gates(chip)
    if not isinstance(circuit, cirq.AbstractCircuit):
        from gridhwc.placing.qiskit_side import place_qiskit

        return place_qiskit(circuit, chip, kind(), initial)
    return place_cirq(circuit, chip, kind(), initial)
