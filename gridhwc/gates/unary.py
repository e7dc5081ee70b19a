"""A symmetric state as a textbook prepares it, on no chip (Bärtschi and Eidenbenz, arXiv:1904.07358).

This circuit defines what the state's gate does to inputs other than |0…0>, so it is kept apart from the
builders' circuits, which may improve. It uses only the gates of the other textbook forms.
"""

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence

import cirq

from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims.states import StateClaim
from gridhwc.errors import problem
from gridhwc.gates.phases import Operations, Qubits, constant_phase, phase_where

# Moving a one takes at most so many operations.
_OPERATIONS_OF_A_MOVE = 14


def prepare(claim: StateClaim, qubits: Qubits, controls: Qubits) -> Operations:
    """Return gates that take the qubits from |0…0> to the state. They act only where all `controls` are 1."""
    n, least, most = len(qubits), claim.terms[0][0], claim.top
    if _OPERATIONS_OF_A_MOVE * most * (n - least) > MAX_OPERATIONS:
        way_out = "Use fewer qubits, or a smaller weight."
        raise problem("The gate's state is too large to write out.", way_out, gate=claim)
    found = list(_loaded(claim.amplitudes, least, qubits, controls))
    # The qubits from `first` on hold w ones and then zeros. The first keeps its one with chance w / size,
    # and otherwise passes it to the first zero.
    for first in range(n - 1):
        size, keeper = n - first, qubits[first]
        for weight in range(max(1, least - first), min(most, size - 1) + 1):
            taker, last_one = qubits[first + weight], qubits[first + weight - 1]
            where = [keeper] if weight == 1 else [keeper, last_one]
            turn = _turned(taker, 2 * math.acos(math.sqrt(weight / size)), where, controls)
            found += [cirq.CNOT(taker, keeper), *turn, cirq.CNOT(taker, keeper)]
    return found


def _loaded(
    amplitudes: Sequence[complex], least: int, qubits: Qubits, controls: Qubits
) -> Iterator[cirq.Operation]:
    """Give the amplitude of each weight w to the string of w ones and then zeros."""
    sizes, phases = [*map(abs, amplitudes)], [cmath.phase(each) / math.pi for each in amplitudes]
    yield from constant_phase(controls, qubits[0], phases[0])
    heavier = list(itertools.accumulate(reversed(sizes), math.hypot))[-2::-1]
    for weight, (qubit, rest) in enumerate(zip(qubits, heavier, strict=False)):
        where = [qubits[weight - 1]] if weight > least else []
        yield from _turned(qubit, 2 * math.atan2(rest, sizes[weight]), where, controls)
        yield from phase_where([*controls, qubit], phases[weight + 1] - phases[weight])


def _turned(target: cirq.Qid, radians: float, where: Qubits, controls: Qubits) -> Operations:
    """Apply Ry where the `controls`, and the at most two qubits of `where`, are all 1."""
    share = radians / math.pi / 2 ** len(where)
    turns: Operations = []
    # Each CNOT reverses the later turns, so that they cancel unless all of `where` are 1.
    for step, qubit in enumerate([*where] * 2):
        turns += [*phase_where([*controls, target], (-1) ** step * share), cirq.CNOT(qubit, target)]
    if not where:
        turns += phase_where([*controls, target], share)
        turns += constant_phase(controls, target, -share / 2)
    return [cirq.S(target) ** -1, cirq.H(target), *turns, cirq.H(target), cirq.S(target)]
