"""Choosing how to check a circuit, and reporting what was done."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import cirq
import numpy as np

from gridhwc.construction import Construction
from gridhwc.errors import brief, known_name, problem, whole_number
from gridhwc.feedforward import measures
from gridhwc.functions import Function
from gridhwc.simulation.cluster import CannotSimulate, TooWide
from gridhwc.simulation.program import Instruction, translate, unrolled_size
from gridhwc.stages import parts_of
from gridhwc.verification import report
from gridhwc.verification.blame import first_wrong_stage
from gridhwc.verification.chain import run_chain
from gridhwc.verification.flows import prove_stage
from gridhwc.verification.report import CLUSTERS, STAGES, STATE_VECTOR, VerificationReport
from gridhwc.verification.running import Advance, Trial, first_fault
from gridhwc.verification.state_vector import run_state_vector
from gridhwc.verification.subject import Subject, subject_of
from gridhwc.verification.task import Task
from gridhwc.verification.trial import run_trial

METHODS = ("auto", STATE_VECTOR, CLUSTERS, STAGES)

# Budgets of operations × amplitudes, or × inputs, which come to about a second.
_VECTOR_WORK = 1 << 26
_EVERY_INPUT_WORK = 1 << 25
_LARGEST_VECTOR = 24

# A measured construction with more qubits is checked stage by stage first.
_LARGEST_MEASURED_RUN = 12

# A missing correction shows in every second trial, so a circuit that measures gets many.
_TRIALS, _MEASURED_TRIALS = 4, 24

# Inputs in one trial, and the widest cluster that they leave room for.
_WHOLE, _BROAD, _NARROW = (2048, 6), (256, 8), (4, 15)


class _Plan(NamedTuple):
    method: str
    trials: Sequence[Trial]
    inputs: int
    measured: bool


def verify(
    subject: Construction | cirq.AbstractCircuit,
    *,
    inputs: Iterable[cirq.Qid] | None = None,
    outputs: Iterable[cirq.Qid] | None = None,
    ancillas: Iterable[cirq.Qid] | None = None,
    borrowed: Iterable[cirq.Qid] | None = None,
    weights: Iterable[int] | None = None,
    function: Function | Iterable[Function] | None = None,
    phase: bool | None = None,
    method: str = "auto",
    trials: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> VerificationReport:
    """Run the gates against the claim, on inputs in superposition.

    It checks the outputs, that inputs, ancillas and borrowed qubits are restored, that no phase depends
    on the input, and that no measurement learns anything of it.

    Args:
        subject: A construction, or anyone's circuit with the next keywords to describe it.
        inputs: The qubits that are read.
        outputs: The sum's qubits, top bit first, or an oracle's targets.
        ancillas: Qubits that start and end in |0>. Any qubit that is not named is one.
        borrowed: Qubits that may start in any state, and must get it back.
        weights: One for each input. All 1 by default.
        function: Makes it an oracle for this function of the sum: a name, a callable or a table.
        phase: The oracle gives a sign, and has no outputs.
        method: "state-vector", "clusters", "stages", or "auto" for the strongest that is quick.
        trials: How many independent runs to make.
        seed: The same seed gives the same report, on any executor.
        executor: Runs the trials; by default they run here, one after another.

    >>> import gridhwc
    >>> verify(gridhwc.hamming_weight(5))
    Passed: Hamming weight of 5 inputs (Cirq's state vector, 1 trial, seed 0).
    A proof: all 32 basis states, in superposition, to within 1e-08.
    """
    described = {"inputs": inputs, "outputs": outputs, "ancillas": ancillas, "borrowed": borrowed}
    keywords = described | {"weights": weights, "function": function, "phase": phase}
    checked = subject_of(subject, {name: value for name, value in keywords.items() if value is not None})
    method, seed = known_name(method, "method", METHODS), whole_number(seed, "seed", 0)
    trials = None if trials is None else whole_number(trials, "trials", 1)
    if executor is not None and not isinstance(executor, Executor):
        raise problem(
            "executor must be a concurrent.futures.Executor.",
            "Pass ProcessPoolExecutor(), or for Dask client.get_executor().",
            given=brief(executor),
        )
    task = checked.task
    blank = VerificationReport(
        status=report.NOT_CHECKED, claim=str(task.claim), method=None, seed=seed, free_qubits=len(task.free)
    )
    obstacle = ""
    try:
        for plan in _plans(checked, method, trials, seed):
            try:
                return _carry_out(plan, checked, blank, executor)
            except CannotSimulate as error:
                if not isinstance(error, TooWide) and plan.method != STAGES:
                    raise
                obstacle = str(error)
    except CannotSimulate as error:
        obstacle = str(error)
    return dataclasses.replace(blank, obstacle=obstacle)


def _carry_out(
    plan: _Plan, subject: Subject, blank: VerificationReport, executor: Executor | None
) -> VerificationReport:
    done, fault = first_fault(plan.trials, executor)
    found = dataclasses.replace(
        blank, method=plan.method, trials=done, inputs=plan.inputs, measured=plan.measured
    )
    if fault is None:
        complete = plan.inputs == 1 << blank.free_qubits and not plan.measured
        return dataclasses.replace(found, status=report.PASSED, proof=complete)
    stage = fault.counterexample.stage
    if subject.stages and plan.method != STAGES:
        stage = first_wrong_stage(
            subject.task, parts_of(subject.circuit, subject.stages), fault.starts, blank.seed
        )
    counterexample = dataclasses.replace(fault.counterexample, stage=stage)
    return dataclasses.replace(found, status=report.FAILED, counterexample=counterexample)


def _plans(subject: Subject, method: str, trials: int | None, seed: int) -> Iterable[_Plan]:
    """The ways to check it, best first. The next is needed only if a state turns out too wide."""
    circuit, task, stages = subject
    if method == STAGES:
        yield _stages(subject, trials, seed)
        return
    wide = len(task.qubits) > _LARGEST_MEASURED_RUN
    if method == "auto" and stages and wide and measures(circuit.all_operations()):
        yield _stages(subject, trials, seed)
    size = max(64, sum(map(unrolled_size, circuit.all_operations())))
    small = method == STATE_VECTOR or (method == "auto" and size << len(task.qubits) <= _VECTOR_WORK)
    if small and len(task.qubits) > _LARGEST_VECTOR:
        raise CannotSimulate(
            f"A state vector holds {_LARGEST_VECTOR} qubits, and this has {len(task.qubits):,}."
        )
    # Cirq can run a unitary that does not decompose, but it would also quietly sample noise.
    unitary = small and all(op.gate is not None and cirq.has_unitary(op) for op in circuit.all_operations())
    program = (
        []
        if unitary and set(cirq.qid_shape(task.qubits)) == {2}
        else translate(circuit.all_operations(), task.wires)
    )
    measured = any(name in ("record", "reset") for name, _ in program)
    everything = 1 << len(task.free)
    if small:
        count = trials or (_MEASURED_TRIALS if measured else 1)
        runs = [functools.partial(_vector_trial, task, circuit, (seed, index)) for index in range(count)]
        yield _Plan(STATE_VECTOR, runs, everything, measured)
        return
    if trials is None and not measured and size * everything <= _EVERY_INPUT_WORK:
        batch, widest = _WHOLE
        spans = [np.arange(begin, min(everything, begin + batch)) for begin in range(0, everything, batch)]
        yield _clusters(
            task, program, [task.numbered(np.append(0, span)) for span in spans], widest, seed, measured
        )
    for batch, widest in (_BROAD, _NARROW):
        count, rng = trials or (_MEASURED_TRIALS if measured else _TRIALS), np.random.default_rng(seed)
        batches = [
            task.numbered(np.arange(everything)) if everything <= batch else task.sample(batch, rng)
            for _ in range(count)
        ]
        yield _clusters(task, program, batches, widest, seed, measured)


def _clusters(
    task: Task, program: list[Instruction], batches: list[np.ndarray], widest: int, seed: int, measured: bool
) -> _Plan:
    runs = [
        functools.partial(_cluster_trial, task, program, values, widest, (seed, index))
        for index, values in enumerate(batches)
    ]
    return _Plan(CLUSTERS, runs, _distinct(batches), measured)


def _stages(subject: Subject, trials: int | None, seed: int) -> _Plan:
    """One trial for each stage, and then some for the chain of their claims."""
    circuit, task, stages = subject
    if not stages:
        raise CannotSimulate("The circuit has no stages.")
    effects = [effect for stage in stages for effect in stage.effects]
    scratch = set(task.ancillas).difference(*(effect.sources + effect.targets for effect in effects))
    rng, batch = np.random.default_rng(seed), _BROAD[0]
    every = task.numbered(np.arange(batch)) if 1 << len(task.free) <= batch else None
    batches = [task.sample(batch, rng) if every is None else every for _ in range(trials or _TRIALS)]
    runs = [functools.partial(prove_stage, part, scratch) for part in parts_of(circuit, stages)]
    runs += [functools.partial(run_chain, task, effects, each, (seed, i)) for i, each in enumerate(batches)]
    return _Plan(STAGES, runs, _distinct(batches), measured=True)


def _distinct(batches: list[np.ndarray]) -> int:
    return len({case.tobytes() for values in batches for case in np.packbits(values.T, axis=1)})


def _vector_trial(
    task: Task, circuit: cirq.AbstractCircuit, seed: tuple[int, int], advance: Advance | None = None
) -> None:
    run_state_vector(task, circuit, np.random.default_rng(seed))


def _cluster_trial(
    task: Task,
    program: list[Instruction],
    values: np.ndarray,
    widest: int,
    seed: tuple[int, int],
    advance: Advance | None = None,
) -> None:
    run_trial(task, program, task.starts(values), np.random.default_rng(seed), widest, advance)
