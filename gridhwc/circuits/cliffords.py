"""Circuits as one-qubit Cliffords, CZs and Z rotations, and the fewest CZs for those on one pair.

A Clifford gate permutes the Paulis, with signs, so it is held as that matrix of integers and never rounded.
The Paulis I, X, Y and Z are numbered 0 to 3, and on a pair P ⊗ Q is 4P + Q.
"""

import enum
import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.phases import phase_between
from gridhwc.devices import breadth_first as search


class Kind(enum.IntEnum):
    CLIFFORD = enum.auto()  # A qubit, and the number of a one-qubit Clifford.
    ROTATION = enum.auto()  # A qubit, and the exponent of Z.
    CZ = enum.auto()  # Two qubits.
    OTHER = enum.auto()  # Qubits, and the operation on them, which stays as it is.


CLIFFORD, ROTATION, CZ, OTHER = Kind
CliffordStep: TypeAlias = tuple[Kind, Any, Any]
# The Paulis that a Clifford on a pair takes to the first qubit alone, and to the second.
_Frame: TypeAlias = tuple[frozenset[int], frozenset[int]]

Z_AXIS = 3
PAULIS = np.array([cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Y, cirq.Z)])
_BASES = {2: PAULIS, 4: np.array([np.kron(p, q) for p in PAULIS for q in PAULIS])}
# Where X, Y and Z of each qubit stand among the Paulis of a pair.
_ALONE = [4, 8, 12], [1, 2, 3]
# What a few products of double-precision matrices lose anyway.
ROUNDING = 1e-14


def action_of(unitary: np.ndarray) -> np.ndarray | None:
    """Return the matrix whose column P is the image of the Pauli P, or None if the gate is no Clifford."""
    basis = _BASES[len(unitary)]
    found = np.einsum("iab,jba->ij", basis, unitary @ basis @ unitary.conj().T).real / len(unitary)
    return np.rint(found).astype(int) if np.abs(found - np.rint(found)).max() < ROUNDING else None


def _action(gate: cirq.Gate) -> np.ndarray:
    action = action_of(cirq.unitary(gate))
    assert action is not None
    return action


def _shortest_words() -> tuple[list[tuple[cirq.Gate, ...]], list[np.ndarray]]:
    letters = [(gate, _action(gate)) for gate in (cirq.H, cirq.X, cirq.Z, cirq.S, cirq.S**-1)]
    found = [(tuple[cirq.Gate, ...](), np.eye(4, dtype=int))]
    seen = {found[0][1].tobytes()}
    for word, action in found:  # It grows as it is read.
        for gate, letter in letters:
            if (longer := letter @ action).tobytes() not in seen:
                seen.add(longer.tobytes())
                found.append(((*word, gate), longer))
    return [word for word, _ in found], [action for _, action in found]


# The 24 one-qubit Cliffords, of which number 0 is the identity.
WORDS, _ACTIONS = _shortest_words()
_NUMBERS = {action.tobytes(): number for number, action in enumerate(_ACTIONS)}
PRODUCT = [[_NUMBERS[(later @ earlier).tobytes()] for earlier in _ACTIONS] for later in _ACTIONS]
MATRICES = [
    functools.reduce(lambda so_far, gate: cirq.unitary(gate) @ so_far, word, PAULIS[0]) for word in WORDS
]
# The global phase, in half turns, by which two words in turn differ from the word of their product.
PHASE_OF_PRODUCT = [
    [phase_between(later @ earlier, MATRICES[number]) for earlier, number in zip(MATRICES, row, strict=True)]
    for later, row in zip(MATRICES, PRODUCT, strict=True)
]
# Where each takes an axis. A negative axis points the other way, and 0 is none.
IMAGE = [
    {sign * axis: sign * int(action[:, axis] @ range(4)) for axis in range(4) for sign in (1, -1)}
    for action in _ACTIONS
]
POWERS_OF_S = [_NUMBERS[_action(cirq.S**power).tobytes()] for power in range(4)]
HADAMARD = WORDS.index((cirq.H,))
_CZ_ACTION = _action(cirq.CZ)


def matrix_of_steps(steps: Iterable[CliffordStep]) -> np.ndarray:
    """Return the 4 × 4 unitary of Clifford gates and rotations on qubits 0 and 1."""
    total = np.eye(4, dtype=complex)
    for kind, a, b in steps:
        if kind is CZ:
            total = np.diag([1, 1, 1, -1]) @ total
        else:
            matrix = MATRICES[b] if kind is CLIFFORD else np.diag([1, np.exp(1j * np.pi * b)])
            total = (np.kron(PAULIS[0], matrix) if a else np.kron(matrix, PAULIS[0])) @ total
    return total


def onto_z(axes: dict[int, int]) -> tuple[list[CliffordStep], list[CliffordStep]]:
    """Return the Cliffords that take the given axis of each qubit to Z, and those that take it back."""
    there = {q: next(c for c, to in enumerate(IMAGE) if to[axis] == Z_AXIS) for q, axis in axes.items()}
    back = [(CLIFFORD, qubit, PRODUCT[clifford].index(0)) for qubit, clifford in there.items()]
    return [(CLIFFORD, *each) for each in there.items()], back


def _about(axes: dict[int, int], middle: CliffordStep) -> list[CliffordStep]:
    """Return steps that do what `middle` does, but about these axes in the place of Z."""
    there, back = onto_z(axes)
    return [*there, middle, *back]


def axes_of(pauli: np.ndarray) -> dict[int, int]:
    """Return the axis on each qubit that a Pauli of the pair acts on. The last one carries its sign."""
    number = _number(pauli)
    axes = {qubit: axis for qubit, axis in enumerate(divmod(number, 4)) if axis}
    axes[max(axes)] *= int(pauli[number])
    return axes


@functools.cache
def _on_pair(step: CliffordStep) -> np.ndarray:
    kind, qubit, clifford = step
    if kind is CZ:
        return _CZ_ACTION
    return np.kron(*(_ACTIONS[clifford if each == qubit else 0] for each in range(2)))


def _after(steps: Iterable[CliffordStep], action: np.ndarray) -> np.ndarray:
    return functools.reduce(lambda so_far, step: _on_pair(step) @ so_far, steps, action)


_NOTHING = np.eye(16, dtype=int)
_ENTANGLERS = [_about({0: p, 1: q}, (CZ, 0, 1)) for p, q in itertools.product((3, 1, 2), repeat=2)]


def _frame(action: np.ndarray) -> _Frame:
    """Return the Clifford's frame, one of twenty. One-qubit gates at its end do not change that."""
    first, second = (frozenset(np.nonzero(action[rows])[1].tolist()) for rows in _ALONE)
    return first, second


@functools.cache
def _distances() -> dict[_Frame, dict[_Frame, int]]:
    """Return the fewest CZs between any two frames."""
    actions, near = [_NOTHING], dict[_Frame, list[_Frame]]()
    for action in actions:  # It grows as it is read.
        if (frame := _frame(action)) not in near:
            actions += (onward := [_after(entangler, action) for entangler in _ENTANGLERS])
            near[frame] = list(map(_frame, onward))
    return {start: search.distances(search.breadth_first([start], near.__getitem__)) for start in near}


def pauli_rotations(steps: Iterable[CliffordStep]) -> tuple[np.ndarray, list[tuple[np.ndarray, Any]]]:
    """Move all Clifford gates to the end. Return their action, and each rotation's Pauli and exponent."""
    action, rotations = _NOTHING, []
    for step in steps:
        if step[0] is ROTATION:
            rotations.append((action[_ALONE[step[1]][-1]], step[2]))
        else:
            action = _on_pair(step) @ action
    return action, rotations


@functools.lru_cache(maxsize=4096)
def with_fewest_czs(steps: tuple[CliffordStep, ...]) -> tuple[CliffordStep, ...]:
    """Rewrite steps on qubits 0 and 1, keeping the rotations. Those that commute are tried in reverse too."""
    action, rotations = pauli_rotations(steps)
    groups: list[list[tuple[np.ndarray, Any]]] = [[]]
    for rotation in rotations:
        if not all(_commute(rotation[0], other) for other, _ in groups[-1]):
            groups.append([])
        groups[-1].append(rotation)
    orders = rotations, [rotation for group in groups for rotation in reversed(group)]
    return min((tuple(written(action, each)) for each in orders), key=lambda found: found.count((CZ, 0, 1)))


def _number(pauli: np.ndarray) -> int:
    return int(np.flatnonzero(pauli)[0])


def _commute(first: np.ndarray, second: np.ndarray) -> bool:
    factors = zip(divmod(_number(first), 4), divmod(_number(second), 4), strict=True)
    return sum(0 != p != q != 0 for p, q in factors) != 1


def written(action: np.ndarray, rotations: Sequence[tuple[np.ndarray, Any]] = ()) -> Iterator[CliffordStep]:
    """Write rotations about Paulis of the pair, and then a Clifford, with the fewest CZs.

    Each rotation needs a frame that has its Pauli on one qubit, so this is a shortest walk through frames.
    """
    distances, now = _distances(), _NOTHING
    stops = _walk([_number(pauli) for pauli, _ in rotations], _frame(action))
    for stop, rotation in itertools.zip_longest(stops, rotations):
        while _frame(now) != stop:
            onward = [distances[_frame(_after(each, now))][stop] for each in _ENTANGLERS]
            yield from (entangler := _ENTANGLERS[onward.index(min(onward))])
            now = _after(entangler, now)
        if rotation is not None:
            axes = axes_of(now @ rotation[0])
            yield from _about(axes, (ROTATION, min(axes), rotation[1]))
    rest = action @ now.T
    for qubit, rows in enumerate(_ALONE):
        yield CLIFFORD, qubit, _NUMBERS[rest[np.ix_([0, *rows], [0, *rows])].tobytes()]


def _walk(paulis: Sequence[int], end: _Frame) -> list[_Frame]:
    """Return the shortest walk that visits a frame for each Pauli in order, and then the end."""
    distances = _distances()
    ahead = [{end: 0}]  # For each stop from the last: its frames, with the CZs that are left from there.

    def onward(frame: _Frame, stops: dict[_Frame, int]) -> dict[_Frame, int]:
        return {stop: distances[frame][stop] + left for stop, left in stops.items()}

    for pauli in reversed(paulis):
        fit = (frame for frame in distances if pauli in frame[0] or pauli in frame[1])
        ahead.append({frame: min(onward(frame, ahead[-1]).values()) for frame in fit})
    walk = [_frame(_NOTHING)]
    for stops in reversed(ahead):
        costs = onward(walk[-1], stops)
        walk.append(min(costs, key=costs.__getitem__))
    return walk[1:]
