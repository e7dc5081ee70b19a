"""Checking a program against its chip's instructions, its angle bounds and its maker's rules."""

import keyword
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import cirq

from gridhwc.circuits.pulses import Instructions, PulseStep, instructions_in
from gridhwc.devices import Device
from gridhwc.devices.abilities import MAKE_A_CZ, angle_fault
from gridhwc.devices.makers import RULES
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.formats.listing import Expression, Named, named_in_qiskit


def require_instructions(steps: Iterable[PulseStep], device: Device) -> None:
    """Refuse steps that need an instruction which the chip's `Target` lacks."""
    for what, sites in _lacking(steps, device):
        way_out = "Build it with another method, or for a chip that has this."
        raise _cannot_run(device, way_out, device.to_indices(sites), it_has_no=what)


def _cannot_run(device: Device, way_out: str, qubits: Iterable[Any], **values: object) -> GridhwcError:
    numbers = ", ".join(str(getattr(qubit, "x", qubit)) for qubit in qubits) or "none"
    return problem(f"{device.name} cannot run this circuit.", way_out, **values, on_qubits=numbers)


def _lacking(steps: Iterable[PulseStep], device: Device) -> Iterator[tuple[str, tuple[Any, ...]]]:
    chip = Instructions(device)
    for step in steps:
        if isinstance(step.op, cirq.ClassicallyControlledOperation) and not device.feed_forward:
            yield "feed-forward (if_else)", step.op.qubits
        for name, _, sites in instructions_in(step):
            if name == "cz" and not chip.for_cz(sites):
                yield f"working {', '.join(MAKE_A_CZ[:-1])} or {MAKE_A_CZ[-1]}", sites
            elif not chip.has(name, sites):
                yield "gates that make every rotation" if name == "u" else name, sites


def require_rules(circuit: Any, device: Device) -> None:
    """Refuse a `QuantumCircuit` that we wrote, if it breaks a rule. Only a condition or an angle can."""
    bounded = [*dict(device.angle_bounds), *RULES[device.maker].angle_bounds]
    if circuit.count_ops().keys() & {"if_else", *bounded}:
        for each, rule in broken_rules(named_in_qiskit(circuit), device):
            way_out = "Change this operation, or choose another chip."
            raise _cannot_run(device, way_out, each.qubits, cause=rule, instruction=each.name)


def broken_rules(named: Iterable[Named], device: Device) -> Iterator[tuple[Named, str]]:
    """Yield each instruction that breaks a rule, with that rule in words."""
    service = _RuleChecker(device)
    for each in named:
        if each.angles and (fault := angle_fault(device, each.name, each.angles)):
            yield each, fault
        if device.maker:
            yield from ((each, f"{device.maker} {rule}") for rule in service.objections(each))


class _RuleChecker:
    """It checks instructions in order against a maker's rules, and remembers each bit's measured qubit."""

    def __init__(self, device: Device) -> None:
        self._rules = RULES[device.maker]
        self._sources: dict[Hashable, tuple[cirq.Qid, ...]] = {}
        self._controllers: dict[tuple[cirq.Qid, ...], tuple[cirq.Qid, ...]] = {}

    def objections(self, each: Named) -> Iterator[str]:
        rules = self._rules
        if each.name in rules.never:
            yield f"takes no {each.name}"
        elif each.reads is not None:
            yield from self._to_expression(each.reads)
        if each.under:
            yield from self._under_condition(each)
        if rules.bits_written_once and any(bit in self._sources for bit in each.writes):
            yield "takes no second measurement into a bit"
        self._sources.update(dict.fromkeys(each.writes, each.qubits))
        if each.register and rules.python_names:
            name, size = each.register
            if keyword.iskeyword(name) or not name.isidentifier():
                yield f"takes no register named {brief(name)}, since Python has no such variable"
            if not size:
                yield f"takes no empty register, such as {brief(name)}"

    def _to_expression(self, expression: Expression) -> Iterator[str]:
        rules = self._rules
        if expression.has_arithmetic and not rules.arithmetic:
            yield "takes no arithmetic on bits"
        if expression.widest > rules.widest_operand:
            yield f"takes operands of at most {rules.widest_operand} bits, not {expression.widest}"
        if rules.one_bit_is_set and expression.set_bit not in self._sources:
            yield "takes only the condition that one measured bit is 1, with no else"

    def _under_condition(self, each: Named) -> Iterator[str]:
        rules, name = self._rules, self._rules.spellings.get(each.name, each.name)
        allowed = rules.only_conditioned or [name]
        if name in ("if_else", "switch_case", "while_loop"):
            if each.reads and not rules.nesting:
                yield "takes no condition under another"
        elif name.partition("_")[0] in rules.never_conditioned or name not in allowed:
            yield f"takes no {name} under a condition"
        elif rules.one_controller and name != "id" and (source := self._sources.get(each.under[-1].set_bit)):
            first = self._controllers.setdefault(each.qubits, source)
            if first != source:
                yield "lets the measurements of only one qubit control another"
