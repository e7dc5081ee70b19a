"""A Cirq circuit's measurements and conditioned gates, as `to_qiskit` would hand them to a service."""

from collections.abc import Iterator

import cirq
import sympy

from gridhwc.errors import problem
from gridhwc.formats.listing import Expression, Named

# The most operations that are read within subcircuits. A repeated one counts once.
_MOST_INSIDE = 100_000
_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Mod)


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
