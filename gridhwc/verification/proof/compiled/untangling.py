"""Rewriting a compiled circuit in round angles, with a bound on how far the result is from it."""

import cmath
import collections
import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from gridhwc.circuits.blocks import grouped
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.one_qubit import IDENTITY, Matrix, from_array, matrix_of, product
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.compiled.cores import ROUNDING, Block, Core, cores_of
from gridhwc.verification.proof.compiled.turns import Turns, rounded, turns_of

# A matrix that is further from unitary could magnify the errors before it.
_UNITARY_WITHIN = 1e-13
# Guessing takes about a millisecond for each new gate in a block, or rotation. So many are allowed.
_MOST_GUESSES = 20_000
_PAULIS = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
_ROTATIONS: dict[type, str] = {cirq.XPowGate: "X", cirq.Rx: "X", cirq.YPowGate: "Y", cirq.Ry: "Y"}
_ROTATIONS |= {cirq.ZPowGate: "Z", cirq.Rz: "Z"}


def untangled(operations: Iterable[cirq.Operation]) -> tuple[list[cirq.Operation], float]:
    """Return the same circuit up to a global phase, and a bound on the distance in operator norm."""
    wires: dict[cirq.Qid, int] = collections.defaultdict(itertools.count().__next__)
    known: dict[int, tuple[Any, Any]] = {}
    marked = []
    for op in operations:
        if (key := id(gate := op.gate)) not in known:
            known[key] = gate, _entries(gate)  # Holding the gate keeps its id from being used again.
        on, entries = tuple(map(wires.__getitem__, op.qubits)), known[key][1]
        marked.append((((op, on, entries)), on, entries is not None))
    untangler = _Untangler(list(wires))
    for on, group in grouped(marked):
        if len(on) == 2:
            untangler.block(on, group)
        elif on:
            for _, _, entries in group:
                untangler.hold(on[0], entries)
        else:
            untangler.other(*group[0][:2])
    for wire in wires.values():
        untangler.release(wire)
    return untangler.written, untangler.error + ROUNDING * len(marked)


class _Untangler:
    """The gates read so far are those `written`, and then the matrix `held` on each wire, within `error`."""

    def __init__(self, qubits: Sequence[cirq.Qid]) -> None:
        self.qubits = qubits
        self.written: list[cirq.Operation] = []
        self.held: list[Matrix] = [IDENTITY] * len(qubits)
        self.error = 0.0
        self._met: set[Block | Turns] = set()
        self._guesses = 0
        self._operations: dict[tuple[int, tuple[int, ...]], cirq.Operation] = {}

    def count(self, guessed: Block | Turns) -> None:
        """Count the work for a block or some rotations, unless they were met before."""
        if guessed not in self._met:
            self._met.add(guessed)
            self._guesses += len(guessed)
            if self._guesses > _MOST_GUESSES:
                raise Undecided("the circuit has too many different gates")

    def hold(self, wire: int, matrix: Matrix) -> None:
        if matrix is not IDENTITY:
            self.held[wire] = product(matrix, self.held[wire])
            self.error += ROUNDING

    def write(self, gate: cirq.Gate, on: tuple[int, ...]) -> None:
        if (op := self._operations.get(key := (id(gate), on))) is None:
            op = self._operations[key] = cirq.GateOperation(gate, [self.qubits[wire] for wire in on])
        self.written.append(op)

    def peel(self, wire: int, turns: Turns) -> None:
        """Write the rotations, and take them off the start of what is held."""
        self.count(turns)
        gates, inverse = _gates_and_inverse(turns)
        for gate in gates:
            self.write(gate, (wire,))
        self.held[wire] = product(self.held[wire], inverse)
        self.error += 2 * ROUNDING * len(gates)

    def straighten(self, wire: int, strength: float = 2.0) -> None:
        """Peel rotations off until what is held commutes with a diagonal gate of this strength.

        A little is left off the diagonal. Dropping it costs its size. Taking it past the gate costs its size
        times the strength, and is what a weak gate needs, because its matrix holds few digits of its axes.
        """
        if turns := turns_of(self.held[wire], strength):
            self.peel(wire, turns)
        a, b, c, d = self.held[wire]
        if strength < 1:
            self.error += max(abs(b), abs(c)) * strength
        else:
            self.error += max(abs(b), abs(c))
            self.held[wire] = a, 0, 0, d

    def release(self, wire: int, but: Matrix = IDENTITY) -> None:
        """Write all that is held on the wire, but for a diagonal matrix that stays held."""
        if self.held[wire] is but:
            return
        self.straighten(wire)
        a, _, _, d = self.held[wire]
        self.peel(wire, (("Z", rounded(cmath.phase(d * but[0] * (a * but[3]).conjugate()) / math.pi)),))
        a, _, _, d = self.held[wire]
        phase = cmath.exp(1j * cmath.phase(a * but[0].conjugate()))
        self.error += max(abs(a - phase * but[0]), abs(d - phase * but[3])) + ROUNDING
        self.held[wire] = but

    def block(
        self, pair: tuple[int, ...], group: Sequence[tuple[cirq.Operation, tuple[int, ...], Any]]
    ) -> None:
        """Read a block on the pair. Each operation comes with its wires and the entries of its matrix."""
        if len(group) == 1 and type(group[0][0].gate) is cirq.CZPowGate:
            self.straighten(pair[0])
            self.straighten(pair[1])
            return self.written.append(group[0][0])
        links, between = [], [IDENTITY, IDENTITY]
        for _, on, entries in group:
            side = on[0] != pair[0]
            if len(on) == 2:
                links.append((between[0], between[1], _exchanged(entries) if side else entries))
                between = [IDENTITY, IDENTITY]
            else:
                self.error += ROUNDING * (between[side] is not IDENTITY)
                between[side] = product(entries, between[side])
        self.count(block := tuple(links))
        for core in cores_of(block):
            self.core(pair, core)

    def core(self, pair: tuple[int, ...], core: Core) -> None:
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
        for gate in core.gates:
            self.write(gate, pair)
        if core.swaps:
            self.write(cirq.SWAP, pair)
            self.held[first], self.held[second] = self.held[second], self.held[first]
        self.hold(first, core.after[0])
        self.hold(second, core.after[1])
        self.error += core.error

    def other(self, op: cirq.Operation, on: tuple[int, ...]) -> None:
        """Read an operation that has no small matrix."""
        gate: Any = op.gate
        if type(gate) is cirq.PhasedXZGate:
            axis = gate.axis_phase_exponent
            for turn in ("Z", -axis), ("X", gate.x_exponent), ("Z", axis), ("Z", gate.z_exponent):
                self.turn(on[0], *turn)
        elif type(gate) in _ROTATIONS and cirq.qid_shape(gate) == (2,):
            self.turn(on[0], _ROTATIONS[type(gate)], gate.exponent)
        else:
            for wire in on:
                self.release(wire)
            self.written.append(op)

    def turn(self, wire: int, axis: str, exponent: Any) -> None:
        """Read a rotation whose angle may hold symbols. Only the terms with symbols are written."""
        number, formula = _number_and_formula(exponent)
        if number:
            self.hold(wire, matrix_of(_PAULIS[axis] ** number))
            self.error += ROUNDING * (1 + abs(number))
        if formula is not None:
            onto_z, back = _ONTO_Z[axis]
            self.hold(wire, onto_z)
            self.straighten(wire)
            self.written.append(cirq.ZPowGate(exponent=formula).on(self.qubits[wire]))
            self.hold(wire, back)


_ONTO_Z: dict[str, tuple[Matrix, Matrix]] = {
    "X": (matrix_of(cirq.H), matrix_of(cirq.H)),
    "Y": (matrix_of(cirq.X**0.5), matrix_of(cirq.X**-0.5)),
    "Z": (IDENTITY, IDENTITY),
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
    gates, inverse = [_PAULIS[axis] ** angle for axis, angle in turns if angle], IDENTITY
    for gate in gates:
        inverse = product(inverse, from_array(cirq.unitary(gate).conj().T))
    return gates, inverse
