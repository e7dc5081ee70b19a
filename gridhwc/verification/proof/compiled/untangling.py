"""Rewriting a compiled circuit in round angles, with a bound on how far the result is from it."""

import cmath
import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from gridhwc.circuits.blocks import grouped
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.one_qubit import IDENTITY, Matrix, from_array, matrix_of, product
from gridhwc.verification.proof.compiled.cores import ROUNDING, Core, Link, cores_of
from gridhwc.verification.proof.compiled.turns import Turns, rounded, turns_of

# A matrix that is further from unitary could magnify the errors before it.
_UNITARY_WITHIN = 1e-13
_ROTATIONS = {cirq.XPowGate: cirq.X, cirq.Rx: cirq.X, cirq.YPowGate: cirq.Y, cirq.Ry: cirq.Y}
_ROTATIONS |= {cirq.ZPowGate: cirq.Z, cirq.Rz: cirq.Z}


def untangled(operations: Iterable[cirq.Operation]) -> tuple[list[cirq.Operation], float]:
    """Return the same circuit up to a global phase, and a bound on the distance in operator norm."""
    untangler = _Untangler()
    entries: dict[int, Any] = {}
    marked = []
    for op in operations:
        if (key := id(gate := op.gate)) not in entries:
            entries[key] = gate, _entries(gate)  # Holding the gate keeps its id from being used again.
        marked.append(((op, found := entries[key][1]), op.qubits, found is not None))
    for qubits, group in grouped(marked):
        if len(qubits) == 2:
            untangler.block(qubits, group)
        elif qubits:
            for _, matrix in group:
                untangler.hold(qubits[0], matrix)
        else:
            untangler.other(group[0][0])
    for qubit in list(untangler.held):
        untangler.release(qubit)
    return untangler.written, untangler.error + ROUNDING * len(marked)


class _Untangler:
    """The gates read so far are those `written`, and then the matrix `held` on each qubit, within `error`."""

    def __init__(self) -> None:
        self.written: list[cirq.Operation] = []
        self.held: dict[cirq.Qid, Matrix] = {}
        self.error = 0.0

    def hold(self, qubit: cirq.Qid, matrix: Matrix) -> None:
        if matrix is not IDENTITY:
            self.held[qubit] = product(matrix, self.held.get(qubit, IDENTITY))
            self.error += ROUNDING

    def write(self, qubit: cirq.Qid, turns: Turns) -> None:
        """Write the rotations, and hold their inverse in return."""
        gates, inverse = _gates_and_inverse(turns)
        self.written += [cirq.GateOperation(gate, (qubit,)) for gate in gates]
        self.held[qubit] = product(self.held.get(qubit, IDENTITY), inverse)
        self.error += 2 * ROUNDING * len(gates)

    def straighten(self, qubit: cirq.Qid, strength: float = 2.0) -> None:
        """Write rotations until what is held commutes with a diagonal gate of this strength.

        A little is left off the diagonal. Dropping it costs its size. Taking it past the gate costs its size
        times the strength, and is what a weak gate needs, because its matrix holds few digits of its axes.
        """
        if turns := turns_of(self.held.get(qubit, IDENTITY)):
            self.write(qubit, turns)
        a, b, c, d = self.held.get(qubit, IDENTITY)
        self.error += max(abs(b), abs(c)) * min(strength, 1)
        if strength >= 1:
            self.held[qubit] = a, 0, 0, d

    def release(self, qubit: cirq.Qid, but: Matrix = IDENTITY) -> None:
        """Write all that is held on the qubit, but for a diagonal matrix that stays held."""
        self.straighten(qubit)
        a, _, _, d = self.held[qubit]
        kept = cmath.phase(but[3] / but[0]) / math.pi
        angle = rounded(cmath.phase(d / a) / math.pi - kept)
        self.write(qubit, ((cirq.Z, angle),))
        a, _, _, d = self.held[qubit]
        phase = cmath.exp(1j * cmath.phase(a / but[0]))
        self.error += max(abs(a - phase * but[0]), abs(d - phase * but[3])) + ROUNDING
        self.held[qubit] = but

    def block(self, pair: Sequence[cirq.Qid], group: Sequence[tuple[cirq.Operation, Any]]) -> None:
        """Read a block on the pair. Each operation comes with the entries of its matrix."""
        if len(group) == 1 and type(gate := group[0][0].gate) is cirq.CZPowGate:
            return self.core(pair, Core((IDENTITY, IDENTITY), (gate,)))
        links, between = [], [IDENTITY, IDENTITY]
        for op, entries in group:
            index = pair.index(op.qubits[0])
            if len(op.qubits) == 1:
                between[index] = product(entries, between[index])
            else:
                links.append(Link(between[0], between[1], _exchanged(entries) if index else entries))
                between = [IDENTITY, IDENTITY]
        self.error += ROUNDING * (len(group) - len(links))
        for core in cores_of(tuple(links)):
            self.core(pair, core)

    def core(self, pair: Sequence[cirq.Qid], core: Core) -> None:
        first, second = pair
        self.hold(first, core.before[0])
        self.hold(second, core.before[1])
        if core.lets_through == "none":
            self.release(first)
            self.release(second)
        elif core.lets_through == "equal":
            self.straighten(first)
            self.release(second, but=self.held[first])
        elif core.gates:
            self.straighten(first, core.strength)
            self.straighten(second, core.strength)
        self.written += [cirq.GateOperation(gate, pair) for gate in core.gates]
        if core.swaps:
            self.written.append(cirq.GateOperation(cirq.SWAP, pair))
            self.held[first], self.held[second] = (
                self.held.get(second, IDENTITY),
                self.held.get(first, IDENTITY),
            )
        self.hold(first, core.after[0])
        self.hold(second, core.after[1])
        self.error += core.error

    def other(self, op: cirq.Operation) -> None:
        """Read an operation that has no small matrix."""
        gate, qubits = op.gate, op.qubits
        if type(gate) is cirq.PhasedXZGate:
            axis = gate.axis_phase_exponent
            for turn in (cirq.Z, -axis), (cirq.X, gate.x_exponent), (cirq.Z, axis), (cirq.Z, gate.z_exponent):
                self.turn(qubits[0], *turn)
        elif type(gate) in _ROTATIONS and cirq.qid_shape(gate) == (2,):
            self.turn(qubits[0], _ROTATIONS[type(gate)], gate.exponent)
        else:
            for qubit in qubits:
                self.release(qubit)
            self.written.append(op)

    def turn(self, qubit: cirq.Qid, axis: cirq.Gate, exponent: Any) -> None:
        """Read a rotation whose angle may hold symbols. Only the terms with symbols are written."""
        number, formula = _number_and_formula(exponent)
        if number:
            self.hold(qubit, matrix_of(axis**number))
            self.error += ROUNDING * (1 + abs(number))
        if formula is not None:
            onto_z, back = _ONTO_Z[axis]
            self.hold(qubit, onto_z)
            self.straighten(qubit)
            self.written.append(cirq.ZPowGate(exponent=formula).on(qubit))
            self.hold(qubit, back)


_ONTO_Z: dict[cirq.Gate, tuple[Matrix, Matrix]] = {
    cirq.X: (matrix_of(cirq.H), matrix_of(cirq.H)),
    cirq.Y: (matrix_of(cirq.X**0.5), matrix_of(cirq.X**-0.5)),
    cirq.Z: (IDENTITY, IDENTITY),
}


def _number_and_formula(exponent: Any) -> tuple[float, sympy.Expr | None]:
    """Split a sum into its term that is a real number, and the others."""
    if not isinstance(exponent, sympy.Expr):
        return (exponent, None) if math.isfinite(exponent) else (0.0, sympy.nan)
    terms = sympy.Add.make_args(exponent)
    numbers = [term for term in terms if term.is_number and term.is_real][:1]
    others = [term for term in terms if term not in numbers]
    return float(sum(numbers)), sympy.Add(*others) if others else None


@gate_cache
def _entries(gate: cirq.Gate | None) -> tuple[complex, ...] | None:
    """Return the entries of the gate's matrix, if it is a unitary on one or two qubits."""
    if gate is None or cirq.qid_shape(gate) not in ((2,), (2, 2)) or not cirq.has_unitary(gate):
        return None
    matrix = cirq.unitary(gate)
    is_unitary = np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max() < _UNITARY_WITHIN
    return tuple(map(complex, matrix.flat)) if is_unitary else None


def _exchanged(entries: tuple[complex, ...]) -> tuple[complex, ...]:
    """Return a two-qubit matrix with its qubits in the other order."""
    return tuple(entries[4 * row + column] for row in (0, 2, 1, 3) for column in (0, 2, 1, 3))


@functools.lru_cache(maxsize=4096)
def _gates_and_inverse(turns: Turns) -> tuple[list[cirq.Gate], Matrix]:
    gates, inverse = [axis**angle for axis, angle in turns if angle], IDENTITY
    for gate in gates:
        inverse = product(inverse, from_array(cirq.unitary(gate).conj().T))
    return gates, inverse
