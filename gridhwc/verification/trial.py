"""A trial of the cluster simulator on a superposition of basis inputs, and the running of many trials."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from gridhwc.progress import Advance, progress
from gridhwc.verification.report import Counterexample
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.program import Instruction
from gridhwc.verification.simulation.state import TOLERANCE, Leak, Reading, State
from gridhwc.verification.task import Task

# Progress is reported after so many instructions.
_CHUNK = 2000
# Beyond so many digits, a chance is rounding.
_DIGITS = 15
# An angle that is written with three digits or more misses an amplitude or a phase by less than this.
ROUNDED_ANGLES = 2e-3
REASONS = {
    "outputs": "The output is wrong",
    "inputs": "An input is not back in place",
    "ancillas": "An ancilla is not back in |0>",
    "borrowed": "A borrowed qubit is not restored",
}


class Outcome(NamedTuple):
    """The result of a trial that passed: the largest error that it saw, and the work that it took."""

    error: float = 0.0
    work: int = 0


class Fault(Exception):
    """Raised if the basis states `starts` break the claim. `miss` is the error in an amplitude or a phase."""

    def __init__(self, counterexample: Counterexample, starts: np.ndarray, miss: float = 1) -> None:
        super().__init__(counterexample, starts, miss)
        self.counterexample, self.starts, self.miss = counterexample, starts, miss


def run_trial(
    task: Task,
    program: Sequence[Instruction],
    widest: int,
    starts: np.ndarray,
    draws: Draws,
    advance: Advance | None = None,
) -> Outcome:
    """Raise a `Fault` unless the program keeps the claim on these basis states."""
    state = State(starts, draws, widest)
    try:
        for begin in range(0, len(program), _CHUNK):
            state.run(chunk := program[begin : begin + _CHUNK])
            if advance is not None:
                advance(len(chunk) / len(program))
    except Leak as leak:
        other = int(np.argmax(abs(leak.chances - leak.chances[0])))
        raise fault(
            task,
            starts[:, [other, 0]],
            miss=float(abs(leak.chances[other] - leak.chances[0])),
            reason="A measurement leaks the input",
            expected=round(float(leak.chances[0]), _DIGITS),
            found=round(float(leak.chances[other]), _DIGITS),
            detail=f"the chance that {leak.what} reads 1 must be the same for both inputs; "
            "a final readout is left out only if it measures every qubit",
        ) from None
    error = _check_ends(task, state, starts)
    return Outcome(max(error, state.neglected), state.work)


def _check_ends(task: Task, state: State, starts: np.ndarray) -> float:
    """Return the largest error in a final amplitude or phase, or raise a `Fault` if it is too large.

    A slight miss is raised last, so that rounded angles do not take the blame for a circuit that is wrong."""
    ends, signs = task.ends(starts)
    cases, error = np.arange(starts.shape[1]), 0.0
    slight: Fault | None = None
    for name in REASONS:
        for wire in task.at_end[name]:
            reading = Reading(state, wire)
            wrong = reading.chances[1 - ends[wire], cases]
            error = max(error, float(wrong.max()) ** 0.5)
            if error > ROUNDED_ANGLES:
                raise _wrong_value(task, state, starts, int(wrong.argmax()), name, wire)
            if error > TOLERANCE and slight is None:
                slight = _wrong_value(task, state, starts, int(wrong.argmax()), name, wire)
            reading.collapse(ends[wire])
    # Once every branch is in the same basis state, their amplitudes can be compared.
    for wire, bits in enumerate(ends):
        state.flip(wire, bits ^ bits[0])
    error = max(error, check_phases(task, starts, state.amplitudes, signs))
    if slight is not None:
        raise slight
    return error


def check_phases(task: Task, starts: np.ndarray, amplitudes: np.ndarray, signs: np.ndarray) -> float:
    """Return the largest error in a phase relative to the first case, or raise a `Fault` for it."""
    ratios = amplitudes / amplitudes[0]
    claimed = signs / signs[0]
    errors = abs(np.angle(ratios / claimed))
    if errors.max() > TOLERANCE:
        other = int(errors.argmax())
        raise fault(
            task,
            starts[:, [other, 0]],
            miss=float(errors.max()),
            reason="A phase is wrong" if task.claim.angles else "A phase depends on the input",
            expected=float(np.angle(claimed[other])),
            found=float(np.angle(ratios[other])),
            detail="the phase of the first input against the second, in radians",
        )
    return float(errors.max())


def _wrong_value(task: Task, state: State, starts: np.ndarray, case: int, name: str, wire: int) -> Fault:
    state, start = state.copy(case), starts[:, [case]]
    found = task.ends(start)[0][:, 0]
    found[wire] ^= True
    reading = Reading(state, wire)
    chance = reading.chances[int(found[wire]), 0]
    reading.collapse(found[[wire]])
    if name == "outputs":
        stop = task.registers[name].stop
        found[wire + 1 : stop] = [state.measure(later, "") for later in range(wire + 1, stop)]
    detail = f"{task.name(wire)} is wrong with probability {chance:.3g}"
    return wrong_end(task, start, found, name, wire, detail, float(chance) ** 0.5)


def wrong_end(
    task: Task, start: np.ndarray, end: np.ndarray, name: str, wire: int, detail: str, miss: float = 1
) -> Fault:
    """Return the fault for a wrong `wire` in the register `name`. Outputs are shown whole, as a number."""
    shown = task.registers[name] if name == "outputs" else [wire]
    right, wrong = (_bit_string(bits[shown]) for bits in (task.ends(start)[0][:, 0], end))
    if name == "outputs" and wrong == right[::-1] and miss > ROUNDED_ANGLES:
        detail += "; the bits are reversed, and outputs must be named top bit first"
    reason = (
        "An input does not end on its final site" if task.elsewhere and name == "inputs" else REASONS[name]
    )
    return fault(task, start, miss, reason=reason, expected=int(right, 2), found=int(wrong, 2), detail=detail)


def fault(task: Task, starts: np.ndarray, miss: float = 1, **findings: Any) -> Fault:
    """Return a fault at the first of `starts`. A second one is the state that it is compared with."""
    first = {name: _bit_string(starts[wires, 0]) for name, wires in task.at_start.items()}
    versus = _bit_string(starts[task.at_start["inputs"], 1]) if starts.shape[1] > 1 else None
    inputs = first.pop("inputs")
    start = {name: bits for name, bits in first.items() if "1" in bits}
    if miss <= ROUNDED_ANGLES:
        findings["detail"] += (
            f"; the miss is only {miss:.2g}, against a tolerance of {TOLERANCE:g}, so rounded angles are a "
            "likely cause: write them with pi, or to 16 digits"
        )
    return Fault(Counterexample(input=inputs, start=start, versus=versus, **findings), starts, miss)


def _bit_string(bits: np.ndarray) -> str:
    return "".join("01"[bit] for bit in bits.tolist())


# It can be pickled, and raises a `Fault` if the claim is broken.
Trial = Callable[[Advance | None], Outcome]


def first_fault(trials: Sequence[Trial], executor: Executor | None) -> tuple[list[Outcome], Fault | None]:
    """Run the trials up to the first fault. Return the outcomes before it, and the fault or None."""
    futures = [] if executor is None else [executor.submit(trial, None) for trial in trials]
    outcomes: list[Outcome] = []
    reported: list[float] = []
    try:
        with progress("Verifying", len(trials)) as advance:

            def report(fraction: float) -> None:
                reported.append(fraction)
                advance(fraction)

            for index, trial in enumerate(trials):
                reported.clear()
                outcomes.append(futures[index].result() if futures else trial(report))
                advance(1 - sum(reported))
    except Fault as fault:
        return outcomes, fault
    finally:
        for future in futures:
            future.cancel()
    return outcomes, None
