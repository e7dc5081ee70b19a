"""What a Qiskit gate means, where its definition is missing, or says less than the gate itself."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

import cirq
import numpy as np

from gridhwc.formats.qasm import library
from gridhwc.formats.qasm.forms import SOME_ANGLE
from gridhwc.formats.qasm.logic import Refused

# A wider gate is read by its definition, unless its matrix is all that it is.
_WIDEST_MATRIX = 3
# The instructions that may be read within loops and definitions, beyond one turn of each loop.
MOST_UNROLLED = 400_000
# The name of every gate of `gridhwc.gates`, by which Qiskit finds the plug-in that setup.cfg lists.
OUR_GATE = "gridhwc_gate"


class QiskitGates:
    """It turns Qiskit's gates into Cirq's, and counts in `unrolled` the instructions that it writes out.

    It calls `unfollowed` with the reason whenever it puts a stand-in in place of a gate or an angle."""

    def __init__(self, unfollowed: Callable[[str], None]) -> None:
        self._unfollowed = unfollowed
        self.unrolled = 0

    @property
    def exhausted(self) -> bool:
        return self.unrolled >= MOST_UNROLLED

    def gate(self, instruction: Any) -> cirq.Gate | None:
        """Return the instruction as one gate, with its phase, or None if it must be read step by step."""
        op = instruction.operation
        size = op.num_qubits
        if instruction.is_standard_gate():
            angles = [self._angle(angle) for angle in op.params]
            name = "gphase" if op.name == "global_phase" else op.name
            if library.SIGNATURES.get(name) == (len(angles), size):
                return library.standard_gate(name, angles)
            if SOME_ANGLE in angles:
                return library.Opaque(op.name, size)
        has_matrix = hasattr(op, "__array__") and (size <= _WIDEST_MATRIX or op.name == "unitary")
        if not has_matrix or instruction.is_parameterized():
            return None
        matrix = np.asarray(op, dtype=complex).reshape((2,) * 2 * size)
        order = [*reversed(range(size)), *reversed(range(size, 2 * size))]  # Qiskit's qubit 0 is last.
        matrix = matrix.transpose(order).reshape(1 << size, -1)
        if not cirq.is_unitary(matrix):
            self._unfollowed(f"the matrix of {op.name} is not unitary")
            return library.Opaque(op.name, size)
        return cirq.MatrixGate(matrix, name=op.name, qid_shape=(2,) * size)

    def expand_known(self, op: Any, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation] | None:
        """Expand a gate whose meaning is known without its `definition`. Return None for any other."""
        try:
            return self._expand_known(op, qubits)
        except Refused as cause:
            self._unfollowed(str(cause))
            return [library.Opaque(op.name, len(qubits)).on(*qubits)]

    def _expand_known(self, op: Any, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation] | None:
        from qiskit import circuit as qiskit
        from qiskit.circuit import library as gates
        from qiskit.quantum_info import Clifford

        if op.name == OUR_GATE and (ours := self._ours(op, qubits)) is not None:
            return [ours]
        if isinstance(op, qiskit.AnnotatedOperation):
            return self._modified(op.base_op, op.modifiers, qubits)
        if isinstance(op, qiskit.ControlledGate) and _is_its_base_under_controls(op):
            control = qiskit.ControlModifier(op.num_ctrl_qubits, op.ctrl_state)
            return self._modified(op.base_gate, [control], qubits)
        if isinstance(op, gates.PermutationGate):
            return permutation_swaps(op.pattern, qubits)
        if isinstance(op, gates.WeightedSumGate):
            return self._weighted_sum(op.params, qubits)
        if isinstance(op, Clifford):
            return self._steps(op.to_circuit(), qubits)
        if isinstance(op, gates.PauliEvolutionGate) and not _is_evolved_exactly(op):
            self._unfollowed(f"the definition of {op.name} may only approximate it")
        return None

    def _ours(self, op: Any, qubits: Sequence[cirq.Qid]) -> cirq.Operation | None:
        """Return a gate of `gridhwc.gates` as its Cirq form, which can allocate workspace."""
        from gridhwc.gates.for_qiskit import gate_of, reordered

        if any(self._angle(value) is SOME_ANGLE for value in op.params):
            return library.Opaque(op.name, len(qubits)).on(*qubits)
        return None if (gate := gate_of(op)) is None else gate.on(*reordered(gate, qubits))

    def _operations(self, op: Any, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        """Expand any unitary instruction, keeping its global phase, which a control would show."""
        from qiskit import circuit as qiskit

        if isinstance(op, qiskit.Barrier | qiskit.Delay):
            return []
        if (gate := self.gate(qiskit.CircuitInstruction(op))) is not None:
            return [gate.on(*qubits)]
        if (found := self._expand_known(op, qubits)) is not None:
            return found
        if (definition := getattr(op, "definition", None)) is None:
            raise Refused(f"{op.name} has no definition")
        return self._steps(definition, qubits)

    def _steps(self, circuit: Any, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        self._spend(1 + len(circuit.data))
        wires, phase = dict(zip(circuit.qubits, qubits, strict=True)), self._angle(circuit.global_phase)
        found = [] if phase in (0, SOME_ANGLE) else [cirq.GlobalPhaseGate(cmath.rect(1, phase)).on()]
        for step in circuit.data:
            found += self._operations(step.operation, [wires[qubit] for qubit in step.qubits])
        return found

    def _modified(
        self, base: Any, modifiers: Sequence[Any], qubits: Sequence[cirq.Qid]
    ) -> list[cirq.Operation]:
        """Expand `base` under its modifiers, in order. Each one's controls come before the qubits so far."""
        first = len(qubits) - base.num_qubits
        found = self._operations(base, qubits[first:])
        for modifier in modifiers:
            self._spend(len(found))
            if count := getattr(modifier, "num_ctrl_qubits", 0):
                controls, first = qubits[first - count : first], first - count
                on = [modifier.ctrl_state >> place & 1 for place in range(count)]
                found = [library.controlled(op.gate, on).on(*controls, *op.qubits) for op in found if op.gate]
            elif not hasattr(modifier, "num_ctrl_qubits"):
                found = self._power(found, self._angle(getattr(modifier, "power", -1)), qubits[first:])
        return found

    def _power(
        self, ops: list[cirq.Operation], exponent: Any, qubits: Sequence[cirq.Qid]
    ) -> list[cirq.Operation]:
        from qiskit.quantum_info import Operator

        if exponent is not SOME_ANGLE and not exponent % 1:
            self._spend(len(ops) * abs(int(exponent)))
            return (ops if exponent > 0 else [cirq.inverse(op) for op in reversed(ops)]) * abs(int(exponent))
        if exponent is SOME_ANGLE or len(qubits) > _WIDEST_MATRIX or not all(map(cirq.has_unitary, ops)):
            raise Refused("this power of a gate is not followed")
        matrix = Operator(cirq.Circuit(ops).unitary(qubits)).power(exponent, assume_unitary=True).data
        return [cirq.MatrixGate(matrix, qid_shape=(2,) * len(qubits)).on(*qubits)]

    def _weighted_sum(self, weights: Sequence[Any], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        """Add each input's weight to the sum, whose lowest bit is first, using no ancillas."""
        if not all(isinstance(w, int | float | np.number) and w >= 0 and w == int(w) for w in weights):
            raise Refused("the weights of WeightedSum are not all whole numbers from 0 up")
        total, found = qubits[len(weights) :], []
        for qubit, weight in zip(qubits, weights, strict=False):
            for low in (place for place in range(len(total)) if int(weight) >> place & 1):
                self._spend((len(total) - low) ** 2 // 2)
                for high in reversed(range(low, len(total))):  # A bit flips if the carry reaches it.
                    found.append(cirq.X(total[high]).controlled_by(qubit, *total[low:high]))
        return found

    def _spend(self, instructions: int) -> None:
        self.unrolled += instructions
        if self.exhausted:
            raise Refused("the gate is too long to write out")

    def _angle(self, angle: Any) -> Any:
        if unbound := getattr(angle, "parameters", None):
            self._unfollowed(f"the parameter {min(each.name for each in unbound)} has no value")
        elif math.isfinite(angle) and abs(float(angle)) <= library.LARGEST_ANGLE:
            return float(angle)
        else:
            self._unfollowed(f"an angle of {float(angle):.3g} cannot be held exactly")
        return SOME_ANGLE


def _is_its_base_under_controls(op: Any) -> bool:
    """Tell whether a controlled gate is exactly its standard base gate under its controls.

    Some have more targets, or ancillas. The base of a controlled CU is a U, which lacks its phase."""
    from qiskit.circuit import CircuitInstruction

    base = op.base_gate
    if base is None or base.name == "u" or op.num_qubits != op.num_ctrl_qubits + base.num_qubits:
        return False
    return bool(CircuitInstruction(base).is_standard_gate())


def permutation_swaps(pattern: Sequence[int], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """Return the swaps that move the qubit at place `pattern[k]` to place k."""
    swaps, placed = [], set()
    for start in range(len(pattern)):
        place = start
        while place not in placed:
            placed.add(place)
            if (source := int(pattern[place])) not in placed:
                swaps.append(cirq.SWAP(qubits[place], qubits[source]))
            place = source
    return swaps


def _is_evolved_exactly(op: Any) -> bool:
    """Tell whether a Pauli evolution's definition is exact: its terms commute, and none is sampled."""
    from qiskit.quantum_info import PauliList, SparsePauliOp
    from qiskit.synthesis import QDrift

    parts = op.operator if isinstance(op.operator, list) else [op.operator]
    plain = all(isinstance(part, SparsePauliOp) for part in parts)
    lists = [part.paulis if isinstance(part, SparsePauliOp) else part.pauli_bases() for part in parts]
    x, z = (np.vstack([getattr(each, axis) for each in lists]) for axis in "xz")
    if isinstance(op.synthesis, QDrift):
        return len(x) == 1
    # Projectors commute where each qubit is always read along the same axis.
    one_axis_each = sum(used.any(axis=0).astype(int) for used in (x & ~z, x & z, ~x & z)) <= 1
    terms = PauliList.from_symplectic(z, x)
    return bool(np.all(one_axis_each) or (plain and all(terms.commutes(term).all() for term in terms)))
