"""Rewriting a circuit in Clifford gates, T gates and Z rotations, and counting the last two.

Gates are taken apart by identities, so that an angle that was written round stays round. The work is done
on plain steps, and counting makes no Cirq operation of them.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from gridhwc.circuits import bases, cliffords
from gridhwc.circuits.bases import CLIFFORD_T, PAIR
from gridhwc.circuits.blocks import is_unitary, without_mirrors
from gridhwc.circuits.cliffords import CZ, IMAGE, LOCAL, OTHER, PRODUCT, ROUNDING, TURN, Z_AXIS, Step
from gridhwc.circuits.clock import Clock
from gridhwc.circuits.cost import TCost, is_clifford, is_t, rounded
from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.lowering import lower
from gridhwc.circuits.one_qubit import as_gate, matrix_of
from gridhwc.circuits.phases import DroppedPhase, phase_between
from gridhwc.circuits.sliding import steps_of
from gridhwc.circuits.symbols import Turn, parts_of, settled, with_turns

# An angle this close to a round one is too fine to be taken for rounding, beside another angle.
_FINE = 1e-9
_BY_IDENTITIES = (cirq.EigenGate, cirq.FSimGate, cirq.PhasedFSimGate, cirq.ControlledGate)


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
        if kind is LOCAL:
            found += word(a, b)
        elif kind is TURN:
            found += (gate.on(sites[a]) for gate in _named(b))
        else:
            found.append(cirq.CZ.on(sites[a], sites[b]) if kind is CZ else b)
    return found


@functools.lru_cache(maxsize=4096)
def _named(exponent: Any) -> tuple[cirq.Gate, ...]:
    if is_t(exponent) and abs(exponent) > 0.5:
        return cirq.S ** math.copysign(1, exponent), cirq.T ** math.copysign(1, exponent)
    return (cirq.ZPowGate(exponent=exponent),)


def t_cost(stages: Iterable[Iterable[cirq.Operation]], compiled: bool = False) -> TCost:
    """The T cost of the stages, each rewritten by `in_clifford_t` or, if they are `compiled`, as they stand.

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
            elif kind is TURN and is_t(b):
                count += 1
                clock[a] += 1
            elif kind is TURN:
                rotations += 1
    return TCost(count, clock.depth, rotations)


def _simplified(
    operations: Iterable[cirq.Operation], numbers: dict[cirq.Qid, int], dropped: DroppedPhase | None = None
) -> list[Step]:
    """Fewer turns may let CZs merge, and fewer CZs may let turns meet."""
    plain = without_mirrors(with_turns(operations, CLIFFORD_T, dropped or DroppedPhase()))
    if dropped:
        for op in plain:
            dropped.add(_phase_of_parts(op.gate))
    steps: Iterable[Step] = _steps(plain, numbers)
    while True:
        merged, vanished = _merged(steps, dropped)
        steps, shortened = _shortened(merged, dropped)
        if not vanished and not shortened:
            return merged


def _steps(operations: Iterable[cirq.Operation], numbers: dict[cirq.Qid, int]) -> Iterator[Step]:
    """The operations as steps on numbered qubits. Each new qubit is added to `numbers`."""
    for op in operations:
        at, gate = [numbers.setdefault(qubit, len(numbers)) for qubit in op.qubits], op.gate
        if gate is None:
            yield from _under_condition(op, numbers)
        elif type(gate) is cirq.MeasurementGate or (steps := _taken_apart(gate)) is None:
            yield OTHER, at, op
        else:
            for kind, a, b in steps:
                yield kind, at[a], at[b] if kind is CZ else b


def _under_condition(op: cirq.Operation, numbers: dict[cirq.Qid, int]) -> Iterator[Step]:
    """A conditioned gate merges with no other, so it is rewritten alone."""
    bare, parts = op.without_classical_controls(), [op]
    if not (bare.gate is None or isinstance(bare.gate, cirq.Pauli) or bare.gate == cirq.CZ):
        parts = [part.with_classical_controls(*op.classical_controls) for part in in_clifford_t([bare])]
    return ((OTHER, [numbers[qubit] for qubit in part.qubits], part) for part in parts)


@gate_cache
def _phase_of_parts(gate: cirq.Gate | None) -> float:
    """Return the global phase that `_taken_apart` drops."""
    if gate is None or isinstance(gate, Turn) or (steps := _taken_apart(gate)) is None:
        return 0
    matrix = np.kron(cirq.unitary(gate), np.eye(4 >> cirq.num_qubits(gate)))
    return phase_between(matrix, cliffords.matrix_of_steps(steps))


@gate_cache
def _taken_apart(gate: cirq.Gate) -> tuple[Step, ...] | None:
    """The gate as steps on qubits 0 and 1. None unless it is a unitary on one or two qubits."""
    if isinstance(gate, Turn | cirq.ZPowGate):
        return (_turn(0, gate.exponent, 0),)
    if (size := cirq.num_qubits(gate)) not in (1, 2) or not is_unitary(gate):
        return None
    hadamard = LOCAL, size - 1, cliffords.HADAMARD
    if gate == cirq.H:
        return (hadamard,)
    if gate in (cirq.CZ, cirq.CNOT):
        return ((CZ, 0, 1),) if gate == cirq.CZ else (hadamard, (CZ, 0, 1), hadamard)
    if size == 1 and not isinstance(gate, cirq.XPowGate | cirq.YPowGate):
        if (euler := as_gate(matrix_of(gate))) is None:
            return ()
        axis = euler.axis_phase_exponent
        first, x, last = (_turn(0, t, ROUNDING) for t in (-axis, euler.x_exponent, axis + euler.z_exponent))
        return first, hadamard, x, hadamard, last
    op, fine = gate.on(*PAIR[:size]), isinstance(gate, cirq.EigenGate) and not is_clifford(gate.exponent)
    if size == 2 and not fine and (action := cliffords.action_of(cirq.unitary(gate))) is not None:
        return tuple(cliffords.written(action))
    known = size == 1 or isinstance(gate, cirq.CZPowGate)
    known = known or (isinstance(gate, _BY_IDENTITIES) and cirq.decompose_once(op, None) is not None)
    parts = parts_of(op, CLIFFORD_T) if known else lower([op], bases.CZ)
    return tuple(
        (kind, at[a], at[b] if kind is CZ else b)
        for part, at in steps_of(parts)
        for kind, a, b in _taken_apart(part) or ()
    )


def _turn(qubit: int, exponent: Any, noise: float) -> Step:
    if is_clifford(exponent := rounded(exponent, noise)):
        return LOCAL, qubit, cliffords.POWERS_OF_S[round(2 * exponent) % 4]
    return TURN, qubit, exponent


def _sum(qubit: int, first: Any, second: Any) -> Step | None:
    """Two turns as one step, or None where a double cannot hold the smaller beside the larger."""
    if isinstance(total := settled(first + second), float) and total in (first, second):
        return None
    fine = any(type(t) is float and 0 < abs(math.remainder(t, 0.25)) < _FINE for t in (first, second))
    return _turn(qubit, total, 0 if fine else ROUNDING)


def _merged(steps: Iterable[Step], dropped: DroppedPhase | None) -> tuple[list[Step], bool]:
    """The steps with their turns joined, and whether any turn so became a Clifford gate.

    A turn joins the last one on its qubit, if all that lies between them keeps its axis."""
    found, vanished = list[Step](), False
    pending: dict[int, int] = {}
    # Each qubit's last turn: where it is, and where the gates since have taken its axis.
    places: dict[int, int] = {}
    axes: dict[int, int] = {}

    def flush(qubit: int) -> None:
        if clifford := pending.pop(qubit, 0):
            found.append((LOCAL, qubit, clifford))

    for step in steps:
        kind, a, b = step
        if kind is LOCAL:
            if dropped:
                dropped.add(cliffords.PHASE_OF_PRODUCT[b][pending.get(a, 0)])
            pending[a] = PRODUCT[b][pending.get(a, 0)]
            if a in axes:
                axes[a] = IMAGE[b][axes[a]]
        elif kind is TURN:
            axis = axes.get(a, 0)
            if abs(axis) == Z_AXIS and (joined := _sum(a, found[places[a]][2], b if axis > 0 else -b)):
                found[places[a]] = joined
                if dropped and axis < 0:  # X·Z**t·X = e^(iπt)·Z**−t
                    dropped.add(b)
                if joined[0] is LOCAL:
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


def _shortened(steps: Sequence[Step], dropped: DroppedPhase | None) -> tuple[list[Step], bool]:
    """The steps with the fewest CZs for each run on a pair, and whether that saved any."""
    runs: list[list[Step]] = []
    latest: dict[int, list[Step] | None] = {}
    singles: dict[int, list[Step]] = defaultdict(list)
    for step in steps:
        kind, a, b = step
        if kind is LOCAL or kind is TURN:
            singles[a].append(step)
        elif kind is CZ and (run := latest.get(a)) is not None and run is latest.get(b):
            run += (*singles.pop(a, ()), *singles.pop(b, ()), step)
        else:
            run = [step]
            for qubit in (a, b) if kind is CZ else a:
                latest[qubit] = run if kind is CZ else None
                if qubit in singles:
                    runs.append(singles.pop(qubit))
            runs.append(run)
    found, shortened = list[Step](), False
    for run in (*runs, *singles.values()):
        shorter = _shorter(run) if len(run) > 1 and run[0][0] is CZ else None
        shortened |= shorter is not None
        if dropped and shorter is not None:
            dropped.add(phase_between(*(_cliffords_of(each, run[0][1:]) for each in (run, shorter))))
        found += run if shorter is None else shorter
    return found, shortened


def _cliffords_of(run: Iterable[Step], pair: Sequence[int]) -> np.ndarray:
    """Return the matrix of a run without its turns. Shortening keeps those, phase and all."""
    steps = ((kind, pair.index(a), b) for kind, a, b in run if kind is not TURN)
    return cliffords.matrix_of_steps(steps)


def _shorter(run: Sequence[Step]) -> list[Step] | None:
    """Runs that differ only in their qubits and their angles have one shape, which is worked out once."""
    pair = run[0][1:]
    shape = tuple(
        (CZ, 0, 1) if kind is CZ else (kind, pair.index(a), b if kind is LOCAL else index)
        for index, (kind, a, b) in enumerate(run)
    )
    if (best := cliffords.with_fewest_czs(shape)).count((CZ, 0, 1)) >= shape.count((CZ, 0, 1)):
        return None
    return [
        (kind, pair[a], pair[b] if kind is CZ else run[b][2] if kind is TURN else b) for kind, a, b in best
    ]
