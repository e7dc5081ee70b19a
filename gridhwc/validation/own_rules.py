"""Asking a `cirq.Device` about subcircuits, moments and the whole circuit."""

import bisect
from collections.abc import Mapping
from typing import TypeAlias

import cirq

from gridhwc.circuits.counting import Clock
from gridhwc.circuits.stages import wires_of
from gridhwc.circuits.unrolling import Unroller
from gridhwc.devices.cirq_devices import refusal
from gridhwc.errors import problem
from gridhwc.validation.judge import Judge
from gridhwc.validation.report import REFUSED, Violation

# The operations of each moment that the device sees, each with its moment in the circuit that was given.
Schedule: TypeAlias = list[list[tuple[int, cirq.Operation]]]


def with_own_rules(
    found: list[Violation],
    judge: Judge,
    circuit: cirq.AbstractCircuit,
    moved: Mapping[cirq.Qid, cirq.Qid],
    as_written: bool,
) -> list[Violation]:
    """Correct the violations `found` by the device's own `validate_circuit`, which has the last word.

    If it accepts the circuit, drop those that it overrules. If not, add whatever else it refuses."""
    rules = judge.device.rules
    assert rules is not None
    Unroller().require_size(circuit.all_operations())  # A device may write out each subcircuit.
    circuit = on_sites(circuit, moved)
    if as_written:
        schedule = [[(index, op) for op in moment] for index, moment in enumerate(circuit)]
    else:
        schedule = _earliest(circuit)
        circuit = cirq.Circuit.from_moments(
            *(cirq.Moment.from_ops(*(op for _, op in row)) for row in schedule)
        )
    if (verdict := refusal(rules.validate_circuit, circuit)) is None:
        # The device knows nothing of what is avoided, and need not look at each gate of a subcircuit.
        return [each for each in found if judge.rule is None or each.inside or judge.avoids(each.qubits)]

    starts = [min((index for index, _ in row), default=time) for time, row in enumerate(schedule)]
    told = {(each.moment, qubit) for each in found for qubit in each.qubits or [None]}
    found, heard = list(found), set[str | None]()
    for start, row, moment in zip(starts, schedule, circuit, strict=True):
        accepted = []
        for index, op in row:
            heard.add(said := refusal(rules.validate_operation, op))
            if said is None:
                accepted.append(op)
            elif told.isdisjoint((index, qubit) for qubit in op.qubits or [None]):
                found.append(Violation(index, op.gate, op.qubits, REFUSED, said))
        # A refused operation would hide what is wrong with the rest of its moment.
        rest = moment if len(accepted) == len(row) else cirq.Moment.from_ops(*accepted)
        if (rest or not moment) and (said := refusal(rules.validate_moment, rest)) is not None:
            heard.add(said)
            found.append(Violation(start, None, (), REFUSED, f"the moment: {said}"))

    def objects(last: int) -> bool:
        return refusal(rules.validate_circuit, circuit[: last + 1]) not in {None, *heard}

    if verdict not in heard:
        first = bisect.bisect_left(range(len(starts) - 1), True, key=objects)
        start = starts[first] if starts else 0
        found.append(Violation(start, None, (), REFUSED, f"the circuit: {verdict}"))
    return found


def on_sites(circuit: cirq.AbstractCircuit, sites: Mapping[cirq.Qid, cirq.Qid]) -> cirq.AbstractCircuit:
    """Return the circuit with each of these qubits replaced by its site."""
    if circuit.all_qubits().isdisjoint(sites):
        return circuit
    try:
        return circuit.unfreeze(copy=False).transform_qubits(dict(sites))
    except ValueError as error:
        raise problem(
            "One moment or subcircuit names a qubit both by its number and by its site.",
            "Name each qubit in one way.",
            cause=error,
        ) from None


def _earliest(circuit: cirq.AbstractCircuit) -> Schedule:
    """Unroll the circuit and schedule each operation as early as it can be, as Cirq's QASM import does."""
    schedule: Schedule = []
    clock = Clock()
    for index, moment in enumerate(Unroller(keep_gates=True).moments(circuit)):
        for op in moment:
            time = clock.run(wires_of(op))
            if time == len(schedule):
                schedule.append([])
            schedule[time].append((index, op))
    return schedule
