"""A plain state vector that follows every measurement outcome. It shares no code with the prover."""

import cirq
import numpy as np

# A branch with a smaller norm than this is the rounding error of an impossible outcome.
IMPOSSIBLE = 1e-14


def distance(operations, task, seed=0):
    """Return how far the operations end from the claim, on a random state of all the free qubits.

    Each branch may have a factor of its own. What counts is the part of it that is orthogonal to the claimed
    state, so the result is at most the operator distance, and it is zero only if the claim holds."""
    starts = task.starts(task.numbered(np.arange(2 ** len(task.free))))
    ends, phases = task.ends(starts)
    amplitudes = cirq.testing.random_superposition(starts.shape[1], random_state=seed)
    before, claimed = np.zeros((2, *[2] * len(task.qubits)), dtype=complex)
    before[tuple(starts.astype(int))] = amplitudes
    claimed[tuple(ends.astype(int))] = amplitudes * phases
    return np.linalg.norm([_across(end, claimed) for end in final_branches(operations, task.wires, before)])


def final_branches(operations, wires, state):
    """Return the unnormalized final state of each sequence of outcomes. Equal branches are merged."""
    last_read = {key: time for time, op in enumerate(operations) for key in cirq.control_keys(op)}
    branches = [({}, state)]
    for time, op in enumerate(operations):
        axes = [wires[qubit] for qubit in op.qubits]
        branches = [new for branch in branches for new in _step(op.untagged, axes, *branch)]
        if len(branches) > 1 and (op.classical_controls or _matrix(op.gate) is None):
            branches = _merged(branches, {key for key, read in last_read.items() if read > time})
    return [state for _, state in branches]


def _step(op, axes, records, state):
    if op.classical_controls:
        store = cirq.ClassicalDataDictionaryStore(
            _records={key: list(results) for key, results in records.items()},
            _measured_qubits={key: [cirq.LineQubit.range(len(r)) for r in records[key]] for key in records},
        )
        if all(condition.resolve(store) for condition in op.classical_controls):
            yield from _step(op.without_classical_controls().untagged, axes, records, state)
        else:
            yield records, state
    elif (matrix := _matrix(op.gate)) is not None:
        yield records, _applied(matrix, axes, state)
    else:
        for number, kraus in enumerate(cirq.kraus(op)):
            if np.linalg.norm(branch := _applied(kraus, axes, state)) > IMPOSSIBLE:
                yield _recorded(op, number, records), branch


def _recorded(op, number, records):
    if not isinstance(op.gate, cirq.MeasurementGate):
        return records
    bits = cirq.big_endian_int_to_bits(number, bit_count=len(op.qubits))
    result = tuple(bit ^ inverted for bit, inverted in zip(bits, op.gate.full_invert_mask(), strict=True))
    return {**records, op.gate.mkey: (*records.get(op.gate.mkey, ()), result)}


def _matrix(gate):
    return cirq.unitary(gate, None)


def _applied(matrix, axes, state):
    order = [*axes, *(axis for axis in range(state.ndim) if axis not in axes)]
    turned = matrix @ state.transpose(order).reshape(len(matrix), -1)
    return turned.reshape(state.shape).transpose(np.argsort(order))


def _across(state, unit):
    """Return the norm of the part of `state` that is orthogonal to a unit vector."""
    return np.linalg.norm(state - np.vdot(unit, state) * unit)


def _merged(branches, still_read):
    """Join the branches that hold the same state, and agree on each outcome that will still be read."""
    kept = []
    for records, state in branches:
        records = {key: results for key, results in records.items() if key in still_read}
        for index, (others, other) in enumerate(kept):
            if others == records and _across(state, other / (size := np.linalg.norm(other))) < IMPOSSIBLE:
                kept[index] = records, other * np.hypot(1, np.linalg.norm(state) / size)
                break
        else:
            kept.append((records, state))
    return kept
