"""Reading a stage's gates for `flows`, with a bound on all that is rounded."""

import math
from collections.abc import Iterator, Mapping, Sequence

import cirq
import numpy as np

from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.compiled.untangling import untangled
from gridhwc.verification.simulation.bloch import X, Y, Z
from gridhwc.verification.simulation.program import Do, Instruction

# What is charged, in radians, for holding one rotation's angle as a float and adding it to others.
FLOAT_ROUNDING = 4 * math.ulp(math.pi)

# Up to a global phase, a power t of each of these gates is a turn by πt about this axis on all its qubits.
_AXES: dict[type, int] = {
    **dict.fromkeys([type(cirq.X), cirq.XPowGate, cirq.XXPowGate], X),
    **dict.fromkeys([type(cirq.Y), cirq.YPowGate, cirq.YYPowGate], Y),
    **dict.fromkeys([type(cirq.Z), cirq.ZPowGate, cirq.ZZPowGate], Z),
}
# A stage with any other gate has been compiled, and its round angles must first be found again.
_PLAIN = {*_AXES, cirq.HPowGate, cirq.CXPowGate, cirq.CZPowGate, cirq.MeasurementGate, cirq.ResetChannel}
# Each Pauli, by the signs that it gives to X and to Z.
_PAULIS = {(1, 1): cirq.I, (1, -1): cirq.X, (-1, -1): cirq.Y, (-1, 1): cirq.Z}
_UNREADABLE = "a stage has an operation that flows cannot follow"


class StageReader:
    """Turns gates into instructions. `rounding` adds up how far they are apart, in operator norm."""

    def __init__(self) -> None:
        self.rounding = 0.0

    def __call__(
        self, operations: Sequence[cirq.Operation], wires: Mapping[cirq.Qid, int]
    ) -> list[Instruction]:
        if not all(op.gate is None or type(op.gate) in _PLAIN for op in operations):
            operations, error = untangled(operations)
            self.rounding += error
        program, measured = list[Instruction](), set[str]()
        for op in operations:
            where = [wires[qubit] for qubit in op.qubits]
            if type(op.gate) is cirq.MeasurementGate and not op.gate.confusion_map:
                measured.add(op.gate.key)
                program.append((Do.RECORD, (op.gate.key, where, op.gate.full_invert_mask())))
            elif type(op.gate) is cirq.ResetChannel:
                program.append((Do.RESET, tuple(where)))
            elif op.classical_controls and len(where) == 1 and measured.issuperset(keys_read(op)):
                distance, (x_sign, z_sign) = _nearest_pauli(op.without_classical_controls().gate)
                self.rounding += distance
                body = [(Do.RELABEL, (where[0], (X, x_sign), (Z, z_sign)))]
                program.append((Do.RUN_IF, (tuple(op.classical_controls), body)))
            else:
                program += _unitary(op.gate, where)
        self.rounding += FLOAT_ROUNDING * sum(
            step is Do.TURN and arguments[1] % (math.pi / 2) != 0 for step, arguments in program
        )
        return program


def _unitary(gate: cirq.Gate | None, wires: Sequence[int]) -> Iterator[Instruction]:
    if not wires and type(gate) is cirq.GlobalPhaseGate:
        return
    if (
        not isinstance(gate, cirq.EigenGate)
        or not isinstance(gate.exponent, int | float)
        or not math.isfinite(gate.exponent)
    ):
        raise Undecided(_UNREADABLE)
    angle = math.pi * math.remainder(gate.exponent, 2)
    if type(gate) in _AXES:
        yield Do.TURN, (tuple((wire, _AXES[type(gate)]) for wire in wires), angle)
    elif type(gate) is cirq.HPowGate and gate.exponent in (1, -1):
        yield Do.RELABEL, (wires[0], (Z, 1), (X, 1))
    elif type(gate) is cirq.CXPowGate and gate.exponent in (1, -1):
        yield Do.CONTROL, (wires[0], Z, wires[1], X)
    elif type(gate) is cirq.SwapPowGate and gate.exponent == 1:
        yield Do.PERMUTE, (wires, wires[::-1])
    elif type(gate) is cirq.CZPowGate and gate.exponent == 1:
        yield Do.CONTROL, (wires[0], Z, wires[1], Z)
    elif type(gate) is cirq.CZPowGate:  # 2xy = x + y − (x ⊕ y)
        yield from ((Do.TURN, (((wire, Z),), angle / 2)) for wire in wires)
        yield Do.TURN, (tuple((wire, Z) for wire in wires), -angle / 2)
    else:
        raise Undecided(_UNREADABLE)


@gate_cache
def _nearest_pauli(gate: cirq.Gate | None) -> tuple[float, tuple[int, int]]:
    """Return the gate's distance from the nearest Pauli, up to a phase, and that Pauli's signs."""
    if gate is None or cirq.qid_shape(gate) != (2,) or not cirq.has_unitary(gate):
        raise Undecided(_UNREADABLE)
    matrix, options = cirq.unitary(gate), []
    for signs, pauli in _PAULIS.items():
        nearest = cirq.unitary(pauli) * np.exp(1j * np.angle(np.vdot(cirq.unitary(pauli), matrix)))
        options.append((float(np.linalg.norm(matrix - nearest)), signs))
    return min(options)
