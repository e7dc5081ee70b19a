"""Proving a measured circuit stage by stage, where wrong guesses stay in superposition.

A stage's effects are only a hint. `flows` proves from the gates that the stage has them, on any state and for
every measurement outcome, and `prove` does so for a stage that is an oracle or a phase. `composing` then
runs all the effects on symbolic inputs, and this module compares what they leave with the claim.
"""

from collections.abc import Sequence, Set

import cirq
import numpy as np

from gridhwc.circuits.stages import Stage
from gridhwc.claims.long_angles import has_symbols
from gridhwc.verification.flows import leftover_angles
from gridhwc.verification.proof.budget import STEPS, Budget, Undecided
from gridhwc.verification.proof.cases import (
    GRAIN,
    HALF_TURN,
    Cases,
    Form,
    Forms,
    Functions,
    linear_form,
    parity_form,
)
from gridhwc.verification.proof.composing import Composition, reduced
from gridhwc.verification.proof.polynomials import ONE, Mask
from gridhwc.verification.proof.prover import prove
from gridhwc.verification.proof.rounding import TOLERANCE
from gridhwc.verification.proof.stage_gates import FLOAT_ROUNDING, StageReader
from gridhwc.verification.proof.verdict import PROVED, UNDECIDED, Verdict
from gridhwc.verification.simulation import CannotSimulate
from gridhwc.verification.simulation.program import Do, instructions
from gridhwc.verification.task import Task
from gridhwc.verification.trial import Fault

# Merely reading the effects is work, so the budget has this many more steps for each operation.
_STEPS_PER_OPERATION = 10
# Working out so many bits of the claimed states counts as one step.
_BITS_IN_A_STEP = 256


def prove_by_stages(task: Task, parts: Sequence[Stage]) -> Verdict:
    """Prove that the stages' gates keep the claim, or say why that is undecided.

    This never refutes: where the effects go wrong, they may be to blame and not the gates."""
    budget = Budget(STEPS + _STEPS_PER_OPERATION * sum(len(part.operations) for part in parts))
    try:
        rounding = _rounding_of_proof(task, parts, budget)
    except Undecided as stop:
        worlds = [] if stop.world is None else [stop.world]
        suspects = [[world >> k + 1 & 1 for world in worlds] for k in range(len(task.free))]
        return Verdict(UNDECIDED, stop.reason, np.array(suspects, dtype=bool))
    if not rounding <= TOLERANCE:
        return Verdict(UNDECIDED, "the rounding of angles adds up to too much")
    return Verdict(PROVED, rounding=rounding)


def _rounding_of_proof(task: Task, parts: Sequence[Stage], budget: Budget) -> float:
    """Prove the claim and return the bound on rounding, or raise `Undecided`."""
    qubits = set(task.qubits)
    claims = [task.claim, *(each.claim for part in parts for each in part.effects if each.claim)]
    if any(has_symbols(claim.angles) for claim in claims) or any(part.erases for part in parts):
        raise Undecided("symbols and erased adders cannot be proved stage by stage")
    if any(qubit.dimension != 2 for qubit in task.qubits):
        raise Undecided("there is no rule for qudits")
    if not all(set(each.sources + each.targets) <= qubits for part in parts for each in part.effects):
        raise Undecided("a stage's effects name a qubit that the circuit does not have")
    # Composing is the quicker half, and most circuits that do not suit this way of proof fail there.
    rounding = _compose(task, parts, budget)
    named = (effect.sources + effect.targets for part in parts for effect in part.effects)
    scratch = qubits.difference(*named)
    for ends in (task.at_start, task.at_end):
        scratch.intersection_update(task.qubits[wire] for wire in ends["ancillas"])
    reader = StageReader()
    for part in parts:
        if any(effect.claim for effect in part.effects):
            rounding += _prove_evaluation(part, scratch, budget)
            continue
        try:
            rounding += sum(leftover_angles(part, scratch, reader))
        except Fault:
            raise Undecided(f"the gates of the stage {part.name!r} do not have its effects") from None
        except CannotSimulate as error:
            raise Undecided(f"flows cannot follow the stage {part.name!r}") from error
    return rounding + reader.rounding


def _prove_evaluation(part: Stage, scratch: Set[cirq.Qid], budget: Budget) -> float:
    """Prove a stage that is one oracle or phase as a circuit of its own, and return the rounding."""
    effect, *others = part.effects
    if others or effect.claim is None or effect.claim.counts:
        raise Undecided(f"the stage {part.name!r} is more than one oracle or phase")
    rest = {qubit for op in part.operations for qubit in op.qubits}.difference(effect.sources, effect.targets)
    clean, dirty = tuple(sorted(rest & scratch)), tuple(sorted(rest - scratch))
    task = Task(effect.claim, effect.sources, effect.targets, clean, dirty)
    verdict = prove(part.operations, task, budget=budget)
    if verdict.status != PROVED:
        raise Undecided(f"the stage {part.name!r} is not proved to have its effect")
    return verdict.rounding


def _compose(task: Task, parts: Sequence[Stage], budget: Budget) -> float:
    """Show that the effects, one after another, keep the claim. Free wire k is the variable k + 1."""
    start = {wire: 2 << index for index, wire in enumerate(task.free)}
    functions, sums = Functions((2 << len(start)) - 2, budget), _forms_of_claim(task)
    if task.claim.inverse:
        starts = _starts(task, functions.cases(sums))
        for variable, wire in enumerate(task.at_start["outputs"], len(start) + 1):
            functions.tabulate(variable, sums, starts[wire].astype(int).tolist())
            start[wire] = 1 << variable
    state, wires, turns = Composition(start, functions), task.wires, 0
    for effect in (effect for part in parts for effect in part.effects):
        state.run(steps := instructions([effect], wires))
        turns += sum(step is Do.TURN for step, _ in steps)
    if state.open or state.guesses:
        raise Undecided("the stages' effects leave a qubit in superposition")
    _check_bits(task, state, start, functions, sums)
    return _check_phase(task, state, functions, sums) + state.rounding + turns * FLOAT_ROUNDING


def _forms_of_claim(task: Task) -> Forms:
    """Return forms that fix the claim's result: its sums, each too small to wrap around, and its control."""
    claim, forms = task.claim, list[Form]()
    for weights in (claim.weights, *(constraint.weights for constraint in claim.constraints)):
        if sum(map(abs, weights)) >= HALF_TURN:
            raise Undecided("the weights are too large to be proved stage by stage")
        forms.append(linear_form({2 << index: each * GRAIN for index, each in enumerate(weights)}))
    return frozenset([*forms, *[parity_form(2 << claim.n)] * claim.controlled])


def _starts(task: Task, cases: Cases) -> np.ndarray:
    """Return the basis state of all wires in each case, as [wire, case]."""
    size = len(task.free)
    packed = b"".join((world >> 1).to_bytes(size // 8 + 1, "little") for world in cases.worlds)
    rows = np.frombuffer(packed, dtype=np.uint8).reshape(len(cases.worlds), -1)
    return task.starts(np.unpackbits(rows, axis=1, count=size, bitorder="little").T.astype(bool))


def _check_bits(
    task: Task, state: Composition, start: dict[int, Mask], functions: Functions, sums: Forms
) -> None:
    """Check that the outputs hold the claim's result, and that every other wire is restored."""
    restored = {
        end: start[begin]
        for name in ("inputs", "borrowed")
        for begin, end in zip(task.at_start[name], task.at_end[name], strict=True)
    }
    outputs = set(task.at_end["outputs"])
    for wire in sorted({*state.masks, *restored, *outputs}):
        mask = state.masks.get(wire, 0)
        if wire in outputs:
            cases = functions.cases(
                sums | functions.forms_of({mask: ONE}) | {parity_form(start.get(wire, 0) & functions.inputs)}
            )
            functions.budget.spend(len(cases.worlds) * len(task.qubits) // _BITS_IN_A_STEP)
            wrong = cases.values(mask) != task.ends(_starts(task, cases))[0][wire]
        else:
            mask ^= restored.get(wire, 0)
            cases = functions.cases(functions.forms_of({mask: ONE}))
            wrong = cases.values(mask) != 0
        if wrong.any():
            raise Undecided(
                f"the stages' effects leave {task.name(wire)} wrong", cases.worlds[wrong.argmax()]
            )


def _check_phase(task: Task, state: Composition, functions: Functions, sums: Forms) -> float:
    """Check that the phase is the claim's, up to a constant, and return the largest miss in radians."""
    cases = functions.cases(sums | functions.forms_of(phase := functions.as_sums(reduced(state.phase))))
    functions.budget.spend(len(cases.worlds) * len(task.qubits) // _BITS_IN_A_STEP)
    extra = np.exp(1j * np.pi * cases.angles(phase) / HALF_TURN) / task.ends(_starts(task, cases))[1]
    misses = abs(np.angle(extra / extra[0]))
    if not misses.max() <= TOLERANCE:
        raise Undecided("the stages' effects leave a wrong phase", cases.worlds[misses.argmax()])
    return float(misses.max()) + FLOAT_ROUNDING
