"""Judging a program's instructions by their names and qubits, as a Qiskit `Target` and its maker do."""

from collections.abc import Iterable, Iterator, Mapping

import cirq
import sympy

from gridhwc.devices import Device
from gridhwc.devices.abilities import accepted_instructions, is_dead
from gridhwc.devices.makers import RULES
from gridhwc.errors import problem
from gridhwc.formats.chip_rules import broken_rules
from gridhwc.formats.listing import BARRIER, REGISTER, STORE, Expression, Named
from gridhwc.formats.qasm.library import Opaque
from gridhwc.validation import report
from gridhwc.validation.judge import NO_FEED_FORWARD
from gridhwc.validation.report import Violation

# The most operations that are read within subcircuits. A repeated one counts once.
_MOST_INSIDE = 100_000
_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Mod)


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


def named_in_cirq(circuit: cirq.AbstractCircuit) -> Iterator[Named]:
    """Yield the circuit's measurements and conditioned gates as Qiskit's named instructions."""
    records: dict[str, list[tuple[object, ...]]] = {}
    for moment, op, conditions in _operations(circuit):
        test = (_joint_condition(conditions, records),) if conditions else ()
        if test:
            yield Named("if_else", op.qubits, moment, reads=test[0])
        if cirq.is_measurement(op):
            bits = tuple(object() for _ in op.qubits)
            for key in cirq.measurement_key_objs(op):
                records.setdefault(key.name, []).append(bits)
            for qubit, bit in zip(op.qubits, bits, strict=True):
                yield Named("measure", (qubit,), moment, under=test, writes=(bit,))
        elif test:
            yield Named(_instruction_name(op), op.qubits, moment, under=test)


def _instruction_name(op: cirq.Operation) -> str:
    """Return the instruction that the operation needs: "r" for any one-qubit gate, "cz" for a wider one."""
    if isinstance(op.gate, cirq.ResetChannel | cirq.WaitGate):
        return "reset" if isinstance(op.gate, cirq.ResetChannel) else "delay"
    return "r" if len(op.qubits) < 2 else "cz"


def _operations(
    circuit: cirq.AbstractCircuit,
) -> Iterator[tuple[int, cirq.Operation, frozenset[cirq.Condition]]]:
    """Yield each operation with its moment and all its conditions. A repeated subcircuit comes once."""
    inside = 0
    for index, moment in enumerate(circuit):
        waiting = [(op, frozenset[cirq.Condition]()) for op in moment]
        while waiting:
            op, around = waiting.pop()
            bare, conditions = op.without_classical_controls().untagged, around | op.classical_controls
            if not isinstance(bare, cirq.CircuitOperation):
                yield index, bare, conditions
            elif bare.repetitions != 0:
                once = cirq.CircuitOperation(
                    bare.circuit, 1, dict(bare.qubit_map), dict(bare.measurement_key_map)
                )
                body = list(once.mapped_circuit().all_operations())
                if (inside := inside + 1 + len(body)) > _MOST_INSIDE:
                    headline = "The subcircuits are too large to check their conditions."
                    raise problem(headline, "Validate each of them alone.", most_operations=_MOST_INSIDE)
                waiting += [(each, conditions) for each in reversed(body)]


def _joint_condition(
    conditions: frozenset[cirq.Condition], records: dict[str, list[tuple[object, ...]]]
) -> Expression:
    """Describe the AND of the conditions: its widest operand, any arithmetic, and its bit if it has one."""
    operands = []
    for condition in conditions:
        for key in condition.keys:
            known, index = records.get(key.name, []), getattr(condition, "index", -1)
            operands.append(known[index] if -len(known) <= index < len(known) else (None,))
    formulas = [each.expr for each in conditions if isinstance(each, cirq.SympyCondition)]
    is_plain = len(operands) == 1 and len(operands[0]) == 1 and all(map(_asks_for_one, conditions))
    return Expression(
        max(map(len, operands), default=0),
        any(formula.has(*_ARITHMETIC) for formula in formulas),
        operands[0][0] if is_plain else None,
    )


def _asks_for_one(condition: cirq.Condition) -> bool:
    """Return whether a condition on a key of one bit holds for 1, and not for 0."""
    if isinstance(condition, cirq.SympyCondition):
        formula = condition.expr
        return isinstance(formula, sympy.Symbol) or (
            formula.is_Equality and formula.lhs.is_Symbol and formula.rhs == 1
        )
    if isinstance(condition, cirq.BitMaskKeyCondition):
        return condition.bitmask in (None, 1) and condition.target_value == int(condition.equal_target)
    return isinstance(condition, cirq.KeyCondition)
