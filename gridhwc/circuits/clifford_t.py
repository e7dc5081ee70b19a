"""Rewriting a circuit in Clifford gates, T gates and Z rotations, and counting the last two.

The work is done on plain steps, not on Cirq's operations, which makes counting quick.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from gridhwc.circuits import cliffords
from gridhwc.circuits.bases import CLIFFORD_T
from gridhwc.circuits.blocks import grouped, without_mirrors
from gridhwc.circuits.cliffords import (
    CLIFFORD,
    CZ,
    IMAGE,
    OTHER,
    PRODUCT,
    ROTATION,
    ROUNDING,
    Z_AXIS,
    CliffordStep,
)
from gridhwc.circuits.cost import TCost, is_clifford, is_t
from gridhwc.circuits.counting import Clock
from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.phases import DroppedPhase, phase_between
from gridhwc.circuits.recipes import FINE
from gridhwc.circuits.resynthesis import shortened, taken_apart, z_step
from gridhwc.circuits.symbols import SymbolicZ, isolate_symbols, settled


def in_clifford_t(
    operations: Iterable[cirq.Operation], dropped: DroppedPhase | None = None
) -> list[cirq.Operation]:
    """Return the same map in H, S, X, Z, CZ, T, their inverses, and other powers of Z.

    It differs by a global phase, which is added to `dropped`.
    """
    numbers: dict[cirq.Qid, int] = {}
    steps = _simplified(operations, numbers, dropped)
    sites, found = list(numbers), list[cirq.Operation]()
    word = functools.cache(lambda qubit, c: [gate.on(sites[qubit]) for gate in cliffords.WORDS[c]])
    for kind, a, b in steps:
        if kind is CLIFFORD:
            found += word(a, b)
        elif kind is ROTATION:
            found += (gate.on(sites[a]) for gate in _named(b))
        else:
            found.append(cirq.CZ.on(sites[a], sites[b]) if kind is CZ else b)
    return found


@functools.lru_cache(maxsize=4096)
def _named(exponent: Any) -> tuple[cirq.Gate, ...]:
    """Return Z**exponent as gates. Three eighths of a turn are an S and a T."""
    if is_t(exponent) and abs(exponent) > 0.5:
        return cirq.S ** math.copysign(1, exponent), cirq.T ** math.copysign(1, exponent)
    return (cirq.ZPowGate(exponent=exponent),)


def t_cost(stages: Iterable[Iterable[cirq.Operation]], compiled: bool = False) -> TCost:
    """Count the T gates of the stages. Unless they are `compiled`, each is rewritten by `in_clifford_t`.

    The depth is the most T gates on any chain. A conditioned gate waits for the measurements that it reads.
    """
    numbers: dict[cirq.Qid, int] = {}
    clock, count, rotations = Clock(), 0, 0
    for operations in stages:
        for kind, a, b in _steps(operations, numbers) if compiled else _simplified(operations, numbers):
            if kind is CZ:
                clock.run_pair(a, b, 0)
            elif kind is OTHER and isinstance(b.gate, cirq.MeasurementGate):
                clock[b.gate.key] = clock.ready(a)
            elif kind is OTHER:
                gate = b.without_classical_controls().gate
                exponent = gate.exponent if isinstance(gate, cirq.ZPowGate) else 0
                count += is_t(exponent)
                rotations += not is_clifford(2 * exponent)
                clock.run(a, is_t(exponent), keys_read(b))
            elif kind is ROTATION and is_t(b):
                count += 1
                clock[a] += 1
            elif kind is ROTATION:
                rotations += 1
    return TCost(count, clock.depth, rotations)


def _simplified(
    operations: Iterable[cirq.Operation], numbers: dict[cirq.Qid, int], dropped: DroppedPhase | None = None
) -> list[CliffordStep]:
    """Merge rotations and shorten blocks until neither helps. Each may open the way for the other."""
    plain = without_mirrors(isolate_symbols(operations, CLIFFORD_T, dropped or DroppedPhase()))
    if dropped:
        for op in plain:
            dropped.add(_phase_of_parts(op.gate))
    steps: Iterable[CliffordStep] = _steps(plain, numbers)
    while True:
        merged, vanished = _merged(steps, dropped)
        steps, saved = _with_blocks_shortened(merged, dropped)
        if not vanished and not saved:
            return merged


def _steps(operations: Iterable[cirq.Operation], numbers: dict[cirq.Qid, int]) -> Iterator[CliffordStep]:
    """Convert the operations to steps on numbered qubits. Each new qubit is added to `numbers`."""
    for op in operations:
        at, gate = [numbers.setdefault(qubit, len(numbers)) for qubit in op.qubits], op.gate
        if gate is None:
            yield from _under_condition(op, numbers)
        elif type(gate) is cirq.MeasurementGate or (steps := taken_apart(gate)) is None:
            yield OTHER, at, op
        else:
            for kind, a, b in steps:
                yield kind, at[a], at[b] if kind is CZ else b


def _under_condition(op: cirq.Operation, numbers: dict[cirq.Qid, int]) -> Iterator[CliffordStep]:
    """Rewrite a conditioned gate on its own, since it merges with no other."""
    bare, parts = op.without_classical_controls(), [op]
    if not (bare.gate is None or isinstance(bare.gate, cirq.Pauli) or bare.gate == cirq.CZ):
        parts = [part.with_classical_controls(*op.classical_controls) for part in in_clifford_t([bare])]
    return ((OTHER, [numbers[qubit] for qubit in part.qubits], part) for part in parts)


@gate_cache
def _phase_of_parts(gate: cirq.Gate | None) -> float:
    """Return the global phase that `taken_apart` drops."""
    if gate is None or isinstance(gate, SymbolicZ) or (steps := taken_apart(gate)) is None:
        return 0
    matrix = np.kron(cirq.unitary(gate), np.eye(4 >> cirq.num_qubits(gate)))
    return phase_between(matrix, cliffords.matrix_of_steps(steps))


def _sum(qubit: int, first: Any, second: Any) -> CliffordStep | None:
    """Return two Z rotations as one step, or None if a float cannot hold the smaller beside the larger."""
    if isinstance(total := settled(first + second), float) and total in (first, second):
        return None
    fine = any(type(t) is float and 0 < abs(math.remainder(t, 0.25)) < FINE for t in (first, second))
    return z_step(qubit, total, 0 if fine else ROUNDING)


def _merged(steps: Iterable[CliffordStep], dropped: DroppedPhase | None) -> tuple[list[CliffordStep], bool]:
    """Merge the one-qubit steps. Also return whether any rotations added up to a Clifford gate.

    A rotation joins the last one on its qubit, if all that lies between them keeps its axis."""
    found, vanished = list[CliffordStep](), False
    pending: dict[int, int] = {}
    # Each qubit's last rotation: where it is, and where the gates since have taken its axis.
    places: dict[int, int] = {}
    axes: dict[int, int] = {}

    def flush(qubit: int) -> None:
        if clifford := pending.pop(qubit, 0):
            found.append((CLIFFORD, qubit, clifford))

    for step in steps:
        kind, a, b = step
        if kind is CLIFFORD:
            if dropped:
                dropped.add(cliffords.PHASE_OF_PRODUCT[b][pending.get(a, 0)])
            pending[a] = PRODUCT[b][pending.get(a, 0)]
            if a in axes:
                axes[a] = IMAGE[b][axes[a]]
        elif kind is ROTATION:
            axis = axes.get(a, 0)
            if abs(axis) == Z_AXIS and (joined := _sum(a, found[places[a]][2], b if axis > 0 else -b)):
                found[places[a]] = joined
                if dropped and axis < 0:  # X·Z**t·X = e^(iπt)·Z**−t
                    dropped.add(b)
                if joined[0] is CLIFFORD:
                    vanished = True
                    del axes[a]
            else:
                flush(a)
                places[a], axes[a] = len(found), Z_AXIS
                found.append(step)
        else:
            for qubit in (a, b) if kind is CZ else a:
                flush(qubit)
                if qubit in axes and (kind is OTHER or abs(axes[qubit]) != Z_AXIS):
                    del axes[qubit]
            found.append(step)
    for qubit in list(pending):
        flush(qubit)
    return found, vanished


def _with_blocks_shortened(
    steps: Iterable[CliffordStep], dropped: DroppedPhase | None
) -> tuple[list[CliffordStep], bool]:
    """Give each block on a pair its fewest CZs. Also return whether that saved any."""
    found, saved = list[CliffordStep](), False
    for pair, block in grouped(_with_qubits(steps)):
        if len(pair) == 2 and len(block) > 1 and (shorter := shortened(block, pair)) is not None:
            if dropped:
                dropped.add(phase_between(_cliffords_of(block, pair), _cliffords_of(shorter, pair)))
            block, saved = shorter, True
        found += block
    return found, saved


def _with_qubits(steps: Iterable[CliffordStep]) -> Iterator[tuple[CliffordStep, tuple[int, ...], bool]]:
    for step in steps:
        kind, a, b = step
        yield step, (a, b) if kind is CZ else a if kind is OTHER else (a,), kind is not OTHER


def _cliffords_of(block: Iterable[CliffordStep], pair: Sequence[int]) -> np.ndarray:
    """Return the matrix of a block without its rotations. Shortening keeps those, phase and all."""
    return cliffords.matrix_of_steps((kind, pair.index(a), b) for kind, a, b in block if kind is not ROTATION)
