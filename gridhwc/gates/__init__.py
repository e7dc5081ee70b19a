"""Each builder as an ordinary gate, for Cirq and for Qiskit, on any qubits.

Making a gate searches for nothing. `gridhwc.place` builds it on a chip, where its data then lie.

>>> import cirq
>>> count = hamming_weight(3)
>>> data, outputs = cirq.LineQubit.range(3), cirq.LineQubit.range(3, 5)
>>> circuit = cirq.Circuit(cirq.X.on_each(data[1:]), count.on(*data, *outputs), cirq.measure(*outputs))
>>> cirq.sample(circuit).data.values.tolist()
[[2]]
"""

from gridhwc.gates.gate import WeightGate
from gridhwc.gates.making import (
    constraint_oracle,
    dicke_state,
    hamming_weight,
    symmetric_oracle,
    symmetric_state,
    weight_phase,
    weighted_sum,
)

__all__ = [
    "WeightGate",
    "constraint_oracle",
    "dicke_state",
    "hamming_weight",
    "symmetric_oracle",
    "symmetric_state",
    "weight_phase",
    "weighted_sum",
]
