"""Following a circuit from |0…0> to a symmetric state, at any size.

Later gates do not touch a finished qubit. So if the final state is symmetric, the state is at all times
symmetric in the finished outputs, and one register of their weight stands for all of them. Each is *folded*
into that register after its last gate. What does not fit there *leaks*: it is orthogonal to every symmetric
state, and stays so. The gates run depth first, which keeps few qubits open.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from gridhwc.progress import Advance
from gridhwc.verification.simulation.cluster import TooWide
from gridhwc.verification.simulation.state import TOLERANCE
from gridhwc.verification.states.matrix_product import MatrixProductState

# A unitary matrix, and the one or two wires that it acts on.
WireGate: TypeAlias = tuple[np.ndarray, tuple[int, ...]]

# The multiplications that one run may make: a few minutes.
_WORK = 10**12


class Folded(NamedTuple):
    """What a circuit prepares.

    Attributes:
        amplitudes: The amplitude of each Dicke state, by weight. It is empty if the run stopped at a leak.
        leak: The norm of the rest of the state, or of as much of it as the run had met.
        error: A bound on the error of those two together.
        leaking_wire: The wire at which the run stopped, because the leak was surely above the tolerance.
    """

    amplitudes: dict[int, complex]
    leak: float
    error: float
    leaking_wire: int | None = None


def fold(gates: Sequence[WireGate], outputs: int, wires: int, advance: Advance) -> Folded:
    """Run the gates from |0…0>. The first wires are the outputs, and the others must end in |0>."""
    pairs, last_turns = _merged(gates, wires)
    state, finished, leak = MatrixProductState(), 0, 0.0
    counted = least = 0  # The register is the weight of so many outputs, and its values begin at the least.
    for step in _depth_first(pairs, wires):
        if isinstance(step, int):
            found = last_turns[step] @ state.absorb(step)
            kept, lost = found[:, 0], found[:, 1]
            if step < outputs:
                counted += 1
                kept, lost = _symmetric_part(found, least, counted)
            least += state.set_register(kept)
            finished, leak = finished + 1, math.hypot(leak, np.linalg.norm(lost))
            advance(1)
            if leak > TOLERANCE + state.error:
                return Folded({}, leak, state.error, step)
        else:
            state.apply(step[0], *step[1])
        if state.work > _WORK or state.error > 1:
            raise TooWide(
                f"The state is too entangled to follow beyond {finished:,} of its {wires:,} qubits."
            )
    return Folded(dict(enumerate(state.register, least)), leak, state.error)


def _symmetric_part(found: np.ndarray, least: int, m: int) -> tuple[np.ndarray, np.ndarray]:
    """Split amplitudes [weight, qubit, rest] into those of each joint weight, and those orthogonal to them.

    The weights begin at `least`, and the qubit is the mth. Then
    D(m, w) is √(1 − w/m)·D(m − 1, w)|0> + √(w/m)·D(m − 1, w − 1)|1>."""
    w = least + np.arange(len(found) + 1)[:, None]
    cosine, sine, nothing = np.sqrt((m - w) / m), np.sqrt(w / m), np.zeros_like(found[:1, 0])
    zero, one = np.vstack([found[:, 0], nothing]), np.vstack([nothing, found[:, 1]])
    return cosine * zero + sine * one, cosine * one - sine * zero


def _merged(gates: Sequence[WireGate], wires: int) -> tuple[list[WireGate], list[np.ndarray]]:
    """Multiply each one-qubit gate into the next two-qubit gate. Return those, and each wire's remainder."""
    pairs: list[WireGate] = []
    turns: list[np.ndarray] = [np.eye(2)] * wires
    for matrix, where in gates:
        if len(where) == 1:
            turns[where[0]] = matrix @ turns[where[0]]
        else:
            first, second = where
            pairs.append((matrix @ np.kron(turns[first], turns[second]), where))
            turns[first] = turns[second] = np.eye(2)
    return pairs, turns


def _depth_first(pairs: Sequence[WireGate], wires: int) -> Iterator[WireGate | int]:
    """Yield the gates in an order that keeps the circuit's meaning, and each wire once it is finished.

    It runs just the gates that one wire needs, and turns next to the wire that those touched last."""
    last, earlier = [-1] * wires, []
    for index, (_, where) in enumerate(pairs):
        earlier.append([last[wire] for wire in where])
        for wire in where:
            last[wire] = index
    yield from (wire for wire in range(wires) if last[wire] < 0)
    done, waiting = {-1}, sorted(last, reverse=True)
    while waiting:
        needed, stack = [], [waiting.pop()]
        while stack:
            if (index := stack.pop()) not in done:
                done.add(index)
                needed.append(index)
                stack += earlier[index]
        for index in sorted(needed):
            yield pairs[index]
            yield from (wire for wire in pairs[index][1] if last[wire] == index)
            waiting += (last[wire] for wire in pairs[index][1])
