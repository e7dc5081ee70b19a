"""Rewriting a circuit in one two-qubit gate and `PhasedXZGate`s, with no rotation dropped."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import cirq

from gridhwc.circuits.bases import Basis
from gridhwc.circuits.blocks import Block, LocalGate, blocks, steps_key, without_mirrors
from gridhwc.circuits.gate_cache import cached_by
from gridhwc.circuits.one_qubit import IDENTITY, Matrix, gate_and_phase, matrix_of, product
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.recipes import Recipe, block_recipe
from gridhwc.circuits.resynthesis import rewritings
from gridhwc.circuits.symbols import SymbolicZ, isolate_symbols, settled

# A part of a block: a recipe for some numeric gates, and the `SymbolicZ` gates that follow it.
Piece: TypeAlias = tuple[Recipe, tuple[LocalGate, ...]]


def lower(
    operations: Iterable[cirq.Operation], basis: Basis, dropped: DroppedPhase | None = None
) -> list[cirq.Operation]:
    """Return the same map in the gate set, up to a global phase, which is added to `dropped`.

    The gates that follow one another on a pair are merged wherever that saves a native gate.
    Measurements, resets and conditioned gates pass through. Symbols stay symbols.
    """
    phase, merger, cancelled = dropped or DroppedPhase(), Merger(), False
    lowered: list[cirq.Operation] = []

    def flush(qubits: Iterable[cirq.Qid]) -> None:
        for qubit in qubits:
            for gate in merger.take(qubit, phase):
                lowered.append(gate.on(qubit))

    def merge(steps: Iterable[LocalGate], qubits: Sequence[cirq.Qid]) -> None:
        for gate, (index,) in steps:
            if type(gate) is SymbolicZ:
                merger.add_symbolic(gate, qubits[index])
            else:
                merger.multiply([matrix_of(gate)], [qubits[index]])

    for item in blocks(without_mirrors(isolate_symbols(operations, basis, phase))):
        if not isinstance(item, Block):
            flush(item.qubits)
            lowered.append(item)
        elif len(item.qubits) == 1:
            merge(item.steps, item.qubits)
        else:
            natives, pieces = _cheapest(item.steps, basis)
            cancelled |= not natives
            for recipe, symbolic in pieces:
                for native, *matrices in recipe:
                    if native is not None:
                        flush(item.qubits)
                        lowered.append(native.on(*item.qubits))
                    merger.multiply(matrices, item.qubits)
                merge(symbolic, item.qubits)
    flush(list(merger.waiting))
    # Where a block cancelled, the blocks on either side of it may now be neighbours.
    return lower(lowered, basis, phase) if cancelled else lowered


@cached_by(steps_key)
def _cheapest(steps: Sequence[LocalGate], basis: Basis) -> tuple[int, list[Piece]]:
    """Return the fewest native gates found for a block, and the pieces that have them."""
    others = rewritings(steps, basis) if any(map(_is_symbolic, steps)) else []
    options = [_pieces(each, basis) for each in (steps, *others)]
    counted = ((sum(len(recipe[1:]) for recipe, _ in pieces), pieces) for pieces in options)
    return min(counted, key=lambda option: option[0])


def _pieces(steps: Iterable[LocalGate], basis: Basis) -> list[Piece]:
    return [
        ((), tuple(group)) if symbolic else (block_recipe(tuple(group), basis), ())
        for symbolic, group in itertools.groupby(steps, _is_symbolic)
    ]


def _is_symbolic(step: LocalGate) -> bool:
    return type(step[0]) is SymbolicZ


class Merger:
    """Holds back each qubit's one-qubit gates, multiplied together, until they are taken."""

    def __init__(self) -> None:
        self.waiting: dict[cirq.Qid, Matrix] = {}
        # What comes before the waiting matrix, on each qubit that has met a symbol.
        self._earlier: dict[cirq.Qid, list[Matrix | SymbolicZ]] = {}

    def multiply(self, matrices: Iterable[Matrix], qubits: Iterable[cirq.Qid]) -> None:
        """Apply one matrix to each qubit."""
        for matrix, qubit in zip(matrices, qubits, strict=True):
            self.waiting[qubit] = product(matrix, self.waiting.get(qubit, IDENTITY))

    def add_symbolic(self, gate: SymbolicZ, qubit: cirq.Qid) -> None:
        self._earlier.setdefault(qubit, []).extend([self.waiting.get(qubit, IDENTITY), gate])
        self.waiting[qubit] = IDENTITY

    def take(self, qubit: cirq.Qid, dropped: DroppedPhase) -> Sequence[cirq.PhasedXZGate]:
        """Remove the qubit's gates and return them merged: at most one, unless they hold symbols."""
        matrix = self.waiting.pop(qubit, IDENTITY)
        if self._earlier and qubit in self._earlier:
            return _with_symbols([*self._earlier.pop(qubit), matrix], dropped)
        if matrix is IDENTITY:
            return ()
        gate, half_turns = gate_and_phase(matrix)
        dropped.add(half_turns)
        return () if gate is None else (gate,)


def _with_symbols(run: Sequence[Matrix | SymbolicZ], dropped: DroppedPhase) -> list[cirq.PhasedXZGate]:
    """Merge a run into few gates, whose exponents are sums of those of its `SymbolicZ` gates."""
    # The run so far is Z**zs[0], X**xs[0], Z**zs[1] and so on.
    zs: list[Any] = [0]
    xs: list[Any] = []
    for each in run:
        if isinstance(each, SymbolicZ):
            zs[-1] += each.exponent
            continue
        gate, half_turns = gate_and_phase(each)
        dropped.add(half_turns)
        if gate is not None:
            x, between = gate.x_exponent, zs.pop() - gate.axis_phase_exponent
            last = xs[-1] if xs else None
            if x == 0:
                zs.append(between)
            elif x == 1 and xs:  # A flip reverses the rotation that it passes: X·Z**t = e^(iπt)·Z**−t·X
                dropped.add(between)
                xs[-1] += 1
                zs.append(-between)
            elif last == 1:
                dropped.add(between)
                xs[-1], zs[-1] = x + 1, zs[-1] - between
                zs.append(0)
            elif x == last == 0.5:  # √X · Z**t · √X = e^(iπ(t − 1/2)) · S · X**(1 − t) · S
                dropped.add(between - 0.5)
                xs[-1], zs[-1] = settled(1 - between), zs[-1] + 0.5
                zs.append(0.5)
            else:
                xs.append(x)
                zs += [between, 0]
            zs[-1] += gate.z_exponent + gate.axis_phase_exponent
    if not xs:
        return [_gate(0, 0, zs[0])] if settled(zs[0]) else []
    return [_gate(0 if index else zs[0], x, zs[index + 1]) for index, x in enumerate(xs)]


def _gate(before: Any, x: Any, after: Any) -> cirq.PhasedXZGate:
    z, axis = settled(before + after), settled(-before)
    return cirq.PhasedXZGate(x_exponent=settled(x), z_exponent=z, axis_phase_exponent=axis)
