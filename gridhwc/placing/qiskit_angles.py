"""Bringing the ZZ and XX rotations that Qiskit's transpiler writes within the chip's bounds on angles."""

import math
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes import BasisTranslator, Optimize1qGatesDecomposition

from gridhwc.devices import Device
from gridhwc.devices.abilities import ZZ_ROTATIONS, angle_fault
from gridhwc.devices.makers import RULES

_QUARTER = math.pi / 2


def within_bounds(circuit: QuantumCircuit, device: Device, target: Target) -> QuantumCircuit:
    """Return the same operator, with no rotation that is out of bounds at any value of its parameters."""
    limits = dict(device.angle_bounds) | dict(RULES[device.maker].angle_bounds)
    bounded = [name for name in ZZ_ROTATIONS if name in target and any(limits.get(name, ()))]
    if not bounded or (mended := _mended(circuit, device, bounded)) is circuit:
        return circuit
    translated = BasisTranslator(SessionEquivalenceLibrary, None, target).run(circuit_to_dag(mended))
    return dag_to_circuit(Optimize1qGatesDecomposition(target=target).run(translated))


def _mended(circuit: QuantumCircuit, device: Device, bounded: list[str]) -> QuantumCircuit:
    """Rewrite the rotations that need it. If none does, return the circuit itself."""
    found, changed = circuit.copy_empty_like(), False
    for each in circuit.data:
        if each.is_control_flow():
            blocks = [_mended(block, device, bounded) for block in each.operation.blocks]
            changed |= any(new is not old for new, old in zip(blocks, each.operation.blocks, strict=True))
            found.append(each.operation.replace_blocks(blocks), each.qubits, each.clbits)
        elif each.name in bounded and not _is_allowed(device, each.name, *each.params):
            found.compose(_rotation(device, each.name, *each.params), each.qubits, inplace=True)
            changed = True
        else:
            found.append(each, copy=False)
    return found if changed else circuit


def _is_allowed(device: Device, name: str, angle: Any) -> bool:
    return not isinstance(angle, ParameterExpression) and not angle_fault(device, name, [angle])


def _rotation(device: Device, name: str, angle: Any) -> QuantumCircuit:
    """Write the rotation as one within bounds if that is possible, or else as two quarter turns."""
    circuit = QuantumCircuit(2)

    def change_axes() -> None:
        if name == "rxx":
            circuit.h([0, 1])

    def rzz(turn: float) -> None:
        """Append Rzz(turn). Where only the opposite angle is allowed, two Xs reverse that."""
        flipped = not _is_allowed(device, name, turn)
        if flipped:
            circuit.x(0)
        change_axes()
        getattr(circuit, name)(-turn if flipped else turn, 0, 1)
        change_axes()
        if flipped:
            circuit.x(0)

    change_axes()
    rest = angle if isinstance(angle, ParameterExpression) else math.remainder(angle, math.pi)
    if _is_allowed(device, name, rest) or _is_allowed(device, name, -rest):
        half_turns = round((angle - rest) / math.pi)  # Rzz(π) is −i·Z⊗Z.
        if half_turns % 2:
            circuit.z([0, 1])
        circuit.global_phase -= half_turns * _QUARTER
        rzz(rest)
    else:  # The quarter turns take X to Y⊗Z, and the outer gates take that Y to Z.
        circuit.rx(-_QUARTER, 0)
        rzz(-_QUARTER)
        circuit.rx(angle, 0)
        rzz(_QUARTER)
        circuit.rx(_QUARTER, 0)
    change_axes()
    return circuit
