"""Runs a circuit on all its inputs at once, and holds the result to its claim."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import cirq
import numpy as np

from gridhwc.verification.proof import checks, wanted
from gridhwc.verification.proof.budget import Budget, Undecided
from gridhwc.verification.proof.compiled.untangling import untangled
from gridhwc.verification.proof.gates import Runner
from gridhwc.verification.proof.logic import Logic
from gridhwc.verification.proof.polynomials import Mask, bits
from gridhwc.verification.proof.rounding import TOLERANCE, Rounding
from gridhwc.verification.proof.state import State
from gridhwc.verification.proof.steps import is_readable
from gridhwc.verification.proof.verdict import PROVED, REFUTED, UNDECIDED, Refuted, Verdict
from gridhwc.verification.task import Task


def prove(
    operations: Iterable[cirq.Operation],
    task: Task,
    budget: Budget | None = None,
    drift: float = 0.0,
) -> Verdict:
    """Decide whether the operations keep the task's claim, for every input and every outcome.

    The operations must have no subcircuits, and the task must cover all their qubits. An oracle's
    targets are tried in the Z basis and then in the X basis: either basis fixes a linear map.
    `drift` is how far the operations already are from the caller's circuit, and counts as rounding.
    """
    operations, budget = list(operations), budget or Budget()
    if not all(map(is_readable, {id(gate := op.gate): gate for op in operations}.values())):
        try:
            operations, moved = untangled(operations)
            drift += moved
        except Undecided as stop:
            return Verdict(UNDECIDED, stop.reason, np.zeros((len(task.free), 0), dtype=bool))
    verdict = _attempt(operations, drift, task, budget, x_basis=False)
    if verdict.status == UNDECIDED and task.outputs and not task.claim.counts and budget.left > 0:
        second = _attempt(operations, drift, task, budget, x_basis=True)
        if second.status == PROVED:
            return second
        # A fault in the X basis shows in the Z basis on the same inputs, but with targets unknown.
        verdict = dataclasses.replace(verdict, suspects=np.hstack([verdict.suspects, second.suspects]))
    return verdict


def _attempt(
    operations: list[cirq.Operation], drift: float, task: Task, budget: Budget, x_basis: bool
) -> Verdict:
    free = len(task.free)
    logic, rounding = Logic(free, (1 << task.claim.n) - 1 << 1, budget), Rounding(task.claim.sum_bits)
    rounding.charge_distance(drift)
    try:
        terms: list[Any] = list(_run_and_check(operations, task, logic, rounding, x_basis).symbolic)
        if terms:
            checks.require_visible_terms(operations, task.claim)
        symbols = sorted({symbol.name for term in terms for symbol in term.free_symbols})
        verdict = Verdict(PROVED, symbols=tuple(symbols))
    except (Refuted, Undecided) as stop:
        worlds = [world for world in [stop.world, *logic.suspects[:1]] if world is not None]
        suspects = np.array([[world >> k + 1 & 1 for world in worlds] for k in range(free)], dtype=bool)
        is_certain = isinstance(stop, Refuted) and not logic.hidden  # Branches may interfere.
        verdict = Verdict(REFUTED if is_certain else UNDECIDED, stop.reason, suspects)
    if rounding.bound > TOLERANCE and verdict.status != UNDECIDED:
        verdict = Verdict(UNDECIDED, "the rounding of angles adds up to too much", verdict.suspects)
    return dataclasses.replace(verdict, rounding=rounding.bound)


def _run_and_check(
    operations: list[cirq.Operation], task: Task, logic: Logic, rounding: Rounding, x_basis: bool
) -> State:
    """Return the final state if it keeps the claim, and otherwise raise `Refuted` or `Undecided`."""
    claim = task.claim
    if any(qubit.dimension != 2 for qubit in task.qubits):
        raise Undecided("there is no rule for qudits")
    # A unitary takes |x>|S> to |x>|0> just if its inverse takes |x>|0> to |x>|S>.
    backwards = claim.inverse and not any(map(_is_irreversible, operations))
    if backwards:
        task = dataclasses.replace(task, claim=(claim := claim.inverted()))
    starts, homes = (_free_values(task, registers) for registers in (task.at_start, task.at_end))
    # A counter's digits, lowest first. Any further outputs stay 0.
    digit_wires = task.registers["outputs"][::-1][: claim.width]
    digits = checks.digits_of_sum(claim, logic) if claim.inverse else []
    starts.update(zip(digit_wires, digits, strict=False))
    state = State(list(starts.values()), logic, rounding)
    runner, turned = Runner(state, task.wires), task.registers["outputs"] if x_basis else ()
    for wire in turned:
        runner.h(wire)
    runner.run(reversed(operations) if backwards else operations, inverted=backwards)
    for wire in turned:
        runner.h(wire)
    runner.finish()

    values = checks.final_values(state)
    if claim.inverse:
        _require_cleared(task, values, homes, digits, logic)
        values = list(homes.values())
    elif claim.counts:
        checks.require_homes(task, values, {w: homes[w] for w in homes if w not in digit_wires}, logic)
        checks.require_sum(claim, [values[wire] for wire in digit_wires], logic)
    else:
        targets = () if x_basis else task.registers["outputs"]
        checks.require_homes(task, values, {w: homes[w] for w in homes if w not in targets}, logic)
        for output, wire in enumerate(targets):
            fault = f"{task.name(wire)} ends with the wrong value"
            checks.require_bit(logic, values[wire] ^ homes[wire], fault, wanted.flip_of(claim, output))
    checks.require_phase(state, values, claim, signs=x_basis or claim.phase)
    return state


def _is_irreversible(op: cirq.Operation) -> bool:
    return op.gate is None or isinstance(op.gate, cirq.MeasurementGate | cirq.ResetChannel)


def _free_values(task: Task, registers: Mapping[str, Sequence[int]]) -> dict[int, Mask]:
    """Return each wire's value when the free variables lie in these registers, and all else is 0."""
    names = ("inputs", "borrowed") if task.claim.counts else ("inputs", "outputs", "borrowed")
    free = [wire for name in names for wire in registers[name]]
    return dict.fromkeys(range(len(task.qubits)), 0) | {wire: 2 << k for k, wire in enumerate(free)}


def _require_cleared(
    task: Task, values: list[Mask], homes: dict[int, Mask], digits: list[Mask], logic: Logic
) -> None:
    """Raise unless an inverse counter has brought every wire home.

    Where it has XORed a digit d with a bit g of its own making, the wire is off by d XOR g. That is 0
    for all the digits just if the bits g spell the sum, which is the easier question.
    """
    left, made = dict(homes), list[Mask]()
    # A digit's mask may hold the names of lower digits too, so its wire is known by all those names.
    names = sum({1 << variable for digit in digits for variable in bits(digit & logic.named)})
    off_by = {(values[wire] ^ home) & names: wire for wire, home in homes.items()}
    for digit in reversed(digits):  # A digit's mask may hold the names of lower ones.
        wire = off_by.pop(digit & names, None) if digit & names else None
        made.insert(0, digit if wire is None else digit ^ values[wire] ^ left.pop(wire))
    if made != digits:
        checks.require_sum(task.claim, made, logic)
    checks.require_homes(task, values, left, logic)
