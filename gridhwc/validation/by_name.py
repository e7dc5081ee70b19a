"""Judging a program's instructions by their names and qubits, as a Qiskit `Target` and its maker do."""

from collections.abc import Iterable, Iterator, Mapping

import cirq

from gridhwc.devices import Device
from gridhwc.devices.abilities import accepted_instructions, is_dead
from gridhwc.devices.makers import RULES
from gridhwc.formats.chip_rules import broken_rules
from gridhwc.formats.listing import BARRIER, REGISTER, STORE, Named
from gridhwc.formats.qasm.library import Opaque
from gridhwc.validation import report
from gridhwc.validation.judge import NO_FEED_FORWARD
from gridhwc.validation.report import Violation


def with_names_judged(
    found: Iterable[Violation], named: Iterable[Named], device: Device, moved: Mapping[cirq.Qid, cirq.Qid]
) -> list[Violation]:
    """Return the violations `found`, and one more for each instruction that the device does not list."""
    entries = accepted_instructions(device)
    listed = {(each.name, each.sites) for each in entries}
    names = {name for name, _ in listed}
    dead = {(each.name, each.sites) for each in entries if is_dead(each.error)}
    # The list has the last word on these two.
    found = [each for each in found if each.reason not in (report.WRONG_DIRECTION, report.TOO_MANY_QUBITS)]
    misplaced = {(each.line or each.moment, each.qubits) for each in found}
    for name, own, moment, line, *_ in {_identity(each): each for each in named}.values():
        if name in (BARRIER, REGISTER, STORE):
            continue
        qubits = tuple(moved.get(qubit, qubit) for qubit in own)
        well_placed = (line or moment, qubits) not in misplaced
        if len(qubits) == 2 and (name, qubits) in dead and well_placed:
            is_one_way = (name, qubits[::-1]) in listed and (name, qubits[::-1]) not in dead
            fault = (
                report.WRONG_DIRECTION if is_one_way else report.DEAD_COUPLER,
                f"its {name} is dead in this direction",
            )
        elif (name, None) in listed or (name, qubits) in listed:
            continue
        elif (name, qubits[::-1]) in listed:
            fault = (
                report.WRONG_DIRECTION,
                f"{name} runs from {device.label(qubits[-1])} to {device.label(qubits[0])}",
            )
        elif name not in names:
            fault = NO_FEED_FORWARD if name == "if_else" else (report.NOT_NATIVE, "")
        elif well_placed:
            fault = report.NOT_NATIVE, f"the chip has no {name} there"
        else:
            continue
        found.append(Violation(moment, Opaque(name, len(qubits)), qubits, *fault, line=line))
    return found


def rule_violations(
    named: Iterable[Named], device: Device, moved: Mapping[cirq.Qid, cirq.Qid]
) -> Iterator[Violation]:
    """Yield a violation for each angle that is out of bounds, and each breach of the maker's rules."""
    broken = {(_identity(each), rule): each for each, rule in broken_rules(named, device)}
    for (_, rule), (name, own, moment, line, *_) in broken.items():
        qubits = tuple(moved.get(qubit, qubit) for qubit in own)
        gate = None if name == REGISTER else Opaque(name, len(qubits))
        yield Violation(moment, gate, qubits, report.REFUSED, rule, line=line)


def width_violations(width: int, device: Device) -> list[Violation]:
    """Return a violation if the circuit has more qubits than the chip, even if most are idle."""
    most = 1 + max(number for number, _ in device.numbers)
    if width <= most or RULES[device.maker].idle_extras:
        return []
    return [
        Violation(0, None, (), report.REFUSED, f"the circuit has {width:,} qubits, and the chip {most:,}")
    ]


def _identity(each: Named) -> tuple[object, ...]:
    """Return a key that is the same for each repetition of an instruction in a loop."""
    return each.name, each.qubits, each.line or each.moment
