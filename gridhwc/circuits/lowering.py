"""Rewriting a circuit in one two-qubit gate and `PhasedXZGate`s, with no rotation dropped."""

import itertools
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import cirq

from gridhwc.circuits.bases import Basis
from gridhwc.circuits.blocks import Block, LocalGate, blocks, steps_key, without_mirrors
from gridhwc.circuits.gate_cache import cached_by
from gridhwc.circuits.merging import Merger
from gridhwc.circuits.one_qubit import matrix_of
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.recipes import Recipe, block_recipe
from gridhwc.circuits.resynthesis import rewritings
from gridhwc.circuits.symbols import SymbolicZ, isolate_symbols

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
                for index, matrices in enumerate(recipe):
                    if index:
                        flush(item.qubits)
                        lowered.append(basis.gate.on(*item.qubits))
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
