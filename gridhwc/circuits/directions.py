"""Turning native gates to follow a device's one-way couplers."""

from collections.abc import Iterable

import cirq

from gridhwc.circuits.bases import CHIP_BASES
from gridhwc.devices import Device


def along_couplers(operations: Iterable[cirq.Operation], device: Device) -> list[cirq.Operation]:
    """The same map. Each native gate is symmetric, but a device's rules may take only one order of qubits."""
    if not device.one_way:
        return list(operations)
    symmetric = [basis.gate for basis in CHIP_BASES]
    return [
        op.with_qubits(*op.qubits[::-1])
        if op.qubits[::-1] in device.one_way and op.without_classical_controls().gate in symmetric
        else op
        for op in operations
    ]
