"""Choosing how to check a circuit, and reporting what was done."""

from __future__ import annotations

import bisect
import dataclasses
import itertools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.stages import Stage
from gridhwc.claims.angles import AngleLike
from gridhwc.claims.constraints import ConstraintsLike
from gridhwc.claims.functions import Function
from gridhwc.claims.naming import function_of
from gridhwc.construction.construction import Construction
from gridhwc.errors import brief, known_name, printable, problem, whole_number
from gridhwc.files import PathLike
from gridhwc.files.access import stored_size
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.verification import report
from gridhwc.verification.plans import Plan, Planner
from gridhwc.verification.proving import concluded, try_to_prove
from gridhwc.verification.report import AUTO, METHODS, PROVER, STAGES, STATE_VECTOR, VerificationReport
from gridhwc.verification.simulation.cluster import CannotSimulate, TooWide
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.program import READOUTS, instructions, translate
from gridhwc.verification.simulation.state import Undecided
from gridhwc.verification.states.checking import check_state
from gridhwc.verification.subject import COPY_AND_UNDO, Subject, subject_of
from gridhwc.verification.symbols import SPANS, NotReal, Values, spans_for
from gridhwc.verification.task import Task
from gridhwc.verification.trial import REASONS, ROUNDED_ANGLES, Fault, first_fault, run_trial

if TYPE_CHECKING:
    from qiskit.circuit import QuantumCircuit, Qubit

Register: TypeAlias = "Iterable[cirq.Qid | Qubit | int]"

# The work that may go into trying every weight, as the simulators count it: about a minute.
WORK = 60 * 10**9
_MOST_TRIALS = 10**6
# Every other argument of `verify` describes the registers or the claim.
_NOT_OF_THE_CLAIM = ("subject", "method", "trials", "seed", "executor")

# The largest error that floating point alone leaves in an exact circuit.
_ROUNDING = 1e-12
# The most qubits in a cluster, and the runs that look for a fault which only some outcomes show.
_WIDEST = 14
_OUTCOMES_TRIED = 16


def verify(
    subject: Construction | cirq.AbstractCircuit | QuantumCircuit | PathLike,
    *,
    inputs: Register | None = None,
    outputs: Register | None = None,
    ancillas: Register | None = None,
    borrowed: Register | None = None,
    weights: Iterable[int] | None = None,
    function: Function | Iterable[Function] | None = None,
    phase: bool | None = None,
    method: str = "auto",
    trials: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    final_inputs: Register | None = None,
    modulus: int | None = None,
    angle: AngleLike | None = None,
    control: cirq.Qid | Qubit | int | None = None,
    inverse: bool | None = None,
    constraints: ConstraintsLike = None,
    amplitudes: Iterable[complex] | Mapping[int, complex] | None = None,
) -> VerificationReport:
    """Check that a circuit computes what it should, from its gates, for inputs in superposition.

    It first tries to prove that for all inputs and measurement outcomes, and for all values of any symbols.
    Where the prover finds a fault or cannot decide, it simulates, and includes the inputs that are suspect.

    It checks the outputs, that inputs, ancillas and borrowed qubits are restored, that each phase is
    the claimed one, and that no measurement reveals anything about the input. If a circuit that is not a
    construction ends by measuring every qubit, that readout is left out.

    Args:
        subject: A construction, or anyone's circuit with the next keywords to describe it. Or the path
            of a file: a saved construction, Cirq's JSON, or OpenQASM. Where gridhwc wrote the OpenQASM,
            the registers and the claim come from its comments.
        inputs: The qubits that are read. In a file or a Qiskit circuit, an index names a qubit too. Those of
            a transpiled circuit are named as they were before transpiling.
        outputs: The sum's qubits, top bit first, or an oracle's targets.
        ancillas: Qubits that start and end in |0>. Any qubit that is not named is one.
        borrowed: Qubits that may start in any state, and must get it back.
        weights: One for each input, of either sign. All 1 by default.
        function: Check an oracle for this function of the sum: a name, a callable or a table.
        phase: Check an oracle that flips the sign, and has no outputs.
        method: "prover", or to simulate, "state-vector", "clusters" or "stages". "auto" tries the prover, and
            then the strongest simulation that is quick.
        trials: Leave the prover out, and make so many independent runs. By default, a sample has enough to
            try every weight, within a fixed amount of work that is worth about a minute.
        seed: The same seed gives the same report, on any executor.
        executor: Runs the trials; by default they run here, one after another.
        final_inputs: Where each input ends, if not where it began. A sum's outputs may then be qubits on
            which inputs start.
        modulus: Check that the outputs hold the sum modulo this power of two.
        angle: Check a phase, as in `weight_phase`. Symbols, and Qiskit's parameters of the same names, get a
            few seeded values in a simulation.
        control: The oracle or the phase acts only where this qubit is 1.
        inverse: Check the inverse of the claim. Name the registers as for the forward circuit.
        constraints: Check an oracle for these, as in `constraint_oracle`.
        amplitudes: Check that the outputs go from |0…0> to this state, as in `symmetric_state`; {k: 1} is a
            Dicke state. It takes no inputs and no trials, and only the prover or a state vector.

    >>> import gridhwc
    >>> verify(gridhwc.hamming_weight(5))  # doctest: +ELLIPSIS
    Passed: Hamming weight of 5 inputs (the prover).
    A proof: all 32 basis states, in superposition.
    Rounding adds up to at most ...
    """
    given = {name: value for name, value in dict(locals()).items() if value is not None}
    checked = subject_of(subject, {name: given[name] for name in given if name not in _NOT_OF_THE_CLAIM})
    method, seed = known_name(method, "method", METHODS), whole_number(seed, "seed", 0)
    trials = None if trials is None else whole_number(trials, "trials", 1)
    if trials is not None and trials > _MOST_TRIALS:
        way_out = "For more, call verify again with other seeds."
        raise problem(f"trials must be at most {_MOST_TRIALS:,}.", way_out, given=brief(trials))
    if trials is not None and method == PROVER:
        raise problem("The prover makes no trials.", "Leave out trials, or name another method.")
    if executor is not None and not isinstance(executor, Executor):
        raise problem(
            "executor must be a concurrent.futures.Executor.",
            "Pass ProcessPoolExecutor(), or for Dask client.get_executor().",
            given=brief(executor),
        )
    task = checked.task
    blank = VerificationReport(
        status=report.NOT_CHECKED,
        claim=str(task.claim),
        method=None,
        seed=seed,
        free_qubits=len(task.free),
        function=function_of(task.claim),
    )

    def planner(checked: Subject, **options: Any) -> Planner:
        budget = _budget_for(subject) if isinstance(subject, str | os.PathLike) else None
        return Planner(checked, trials, seed, budget, **options)

    def simulate(suspects: np.ndarray | None) -> VerificationReport:
        def check(checked: Subject, values: Values | None) -> VerificationReport:
            plans = planner(checked, values=values, suspects=suspects)
            return _try_plans(plans, AUTO if method == PROVER else method, blank, executor)

        if not task.claim.angles:
            return check(checked, None)
        return _at_seeded_values(check, checked, blank, spans_for(task.claim))

    if task.claim.prepares:
        return check_state(planner(checked), method, blank)
    if trials is not None or method not in (AUTO, PROVER):
        return simulate(None)
    attempt = try_to_prove(planner(checked, keeps_symbols=bool(task.claim.angles)), blank)
    return concluded(attempt, simulate, may_sample=method == AUTO)


def _at_seeded_values(
    check: Callable[[Subject, Values], VerificationReport],
    subject: Subject,
    blank: VerificationReport,
    spans: list[tuple[float, float]],
) -> VerificationReport:
    """Check a phase with its symbols drawn from each span in turn, or just once if it has none."""
    total = dataclasses.replace(blank, obstacle="The angles are not real at any of the values tried.")
    for span in spans:
        values = Values(seed=blank.seed, span=span)
        try:
            found = check(subject.at(values), values)
        except NotReal:
            continue
        if not values.drawn or found.status == report.NOT_CHECKED:
            return found
        total = dataclasses.replace(
            found,
            proof=False,
            exact=found.exact and (total.exact or not total.symbols),
            trials=total.trials + found.trials,
            symbols=(*total.symbols, values.drawn),
        )
        if not total.ok:
            break
    return total


def _try_plans(
    planner: Planner, method: str, blank: VerificationReport, executor: Executor | None
) -> VerificationReport:
    """Return the report of the first plan that can be simulated, or else why none can."""
    if obstacle := planner.subject.obstacle:
        return dataclasses.replace(blank, obstacle=printable(obstacle))
    try:
        # An angle that is not a number is reported, so NumPy need not warn of it.
        with np.errstate(invalid="ignore"):
            for plan in planner.plans(method):
                try:
                    return _carry_out(plan, planner, blank, executor)
                except CannotSimulate as error:
                    if not isinstance(error, TooWide) and plan.method != STAGES:
                        raise
                    obstacle = str(error)
    except CannotSimulate as error:
        obstacle = str(error)
    return dataclasses.replace(blank, obstacle=printable(obstacle))


def _budget_for(path: PathLike) -> Budget:
    """Return a file's budget, with one more operation for each byte, so that wide gates can be split."""
    budget = Budget(path)
    budget.left += OPERATION * stored_size(path)
    return budget


def _carry_out(
    plan: Plan, planner: Planner, blank: VerificationReport, executor: Executor | None
) -> VerificationReport:
    runs = list(plan.runs)
    outcomes, fault = first_fault([run.trial for run in runs], executor)
    if fault is None:
        # The first runs show what one costs, and so how many more the work allows.
        works = [outcome.work for outcome in outcomes]
        allowed = WORK // len(SPANS) if planner.values and planner.values.drawn else WORK
        more = list(itertools.islice(plan.more, max(0, allowed - sum(works)) // max(1, *works)))
        later, fault = first_fault([run.trial for run in more], executor)
        runs, outcomes = runs + more, outcomes + later
    done, weights = len(outcomes) + (fault is not None), planner.weights
    batches = [run.values for run in runs[:done] if run.values is not None]
    distinct = {case.tobytes() for values in batches for case in np.packbits(values.T, axis=1)}
    whole = plan.method == STATE_VECTOR
    found = dataclasses.replace(
        blank,
        method=plan.method,
        trials=done,
        inputs=1 << blank.free_qubits if whole else len(distinct),
        measured=plan.measured,
        readout_left_out=planner.leaves_out_readout,
        weights_tried=len(weights.sums) if whole else weights.tried(batches),
        weights_total=len(weights.sums) if weights.complete else None,
    )
    if fault is not None:
        example = dataclasses.replace(fault.counterexample, stage=_stage_to_blame(fault, plan, planner))
        if planner.subject.bare and example.reason == REASONS["inputs"] and fault.miss > ROUNDED_ANGLES:
            advice = f"if the circuit is meant to overwrite its inputs, {COPY_AND_UNDO}"
            example = dataclasses.replace(example, detail=f"{example.detail}; {advice}")
        return dataclasses.replace(found, status=report.FAILED, counterexample=example)
    if plan.doubt:
        return dataclasses.replace(found, obstacle=plan.doubt)
    rough = planner.subject.error_bound != 0 or planner.has_fine_rotations()
    exact = not rough and all(outcome.error <= _ROUNDING for outcome in outcomes)
    complete = found.inputs == 1 << blank.free_qubits and not plan.measured
    return dataclasses.replace(found, status=report.PASSED, exact=exact, proof=exact and complete)


def _stage_to_blame(fault: Fault, plan: Plan, planner: Planner) -> str | None:
    if not planner.subject.stages or plan.method == STAGES:
        return fault.counterexample.stage
    try:
        return first_wrong_stage(planner.subject.task, planner.parts, fault.starts, planner.seed)
    except CannotSimulate:
        return None


def first_wrong_stage(task: Task, parts: Sequence[Stage], starts: np.ndarray, seed: int) -> str | None:
    """Return the name of the first stage whose gates break the claim, or None if none stands out."""
    runs = MixedRuns(task, parts)
    first = bisect.bisect_left(range(len(parts) + 1), True, key=lambda real: runs.fails(real, starts, seed))
    return parts[first - 1].name if 0 < first <= len(parts) else None


class MixedRuns:
    """Runs the real gates of the first few stages, and the claimed effects of the rest.

    That keeps the construction's claim until the real gates include a wrong stage."""

    def __init__(self, task: Task, parts: Sequence[Stage]) -> None:
        self._task, wires = task, task.wires
        self._real = [translate(part.operations, wires) for part in parts]
        self._claimed = [instructions(part.effects, wires) for part in parts]

    def fails(self, real: int, starts: np.ndarray, seed: int) -> bool:
        """Return whether the claim breaks on `starts` when the first `real` stages run their gates."""
        program = [step for steps in (*self._real[:real], *self._claimed[real:]) for step in steps]
        measures = any(name in READOUTS for name, _ in program)
        try:
            for attempt in range(_OUTCOMES_TRIED if measures else 1):
                run_trial(self._task, program, _WIDEST, starts, Draws.of_trial(seed, attempt))
        except (Fault, Undecided):
            return True
        return False
