"""Running independent trials, here or on an executor, with a progress bar on a terminal."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

from rich.console import Console
from rich.progress import Progress

from gridhwc.verification.trial import Advance, Fault, Outcome

# It can be pickled, and raises a `Fault` if the claim is broken.
Trial = Callable[[Advance | None], Outcome]

_QUIET_SECONDS = 1.0


def first_fault(trials: Sequence[Trial], executor: Executor | None) -> tuple[list[Outcome], Fault | None]:
    """Run the trials up to the first fault. Return the outcomes before it, and the fault or None."""
    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    job, begun = bar.add_task("Verifying", total=len(trials)), time.monotonic()

    def advance(fraction: float) -> None:
        bar.advance(job, fraction)
        if sys.stderr is not None and sys.stderr.isatty() and time.monotonic() - begun >= _QUIET_SECONDS:
            bar.start()

    futures = [] if executor is None else [executor.submit(trial, None) for trial in trials]
    outcomes: list[Outcome] = []
    try:
        for index, trial in enumerate(trials):
            outcomes.append(futures[index].result() if futures else trial(advance))
            advance(len(outcomes) - bar.tasks[0].completed)
    except Fault as fault:
        return outcomes, fault
    finally:
        for future in futures:
            future.cancel()
        if bar.live.is_started:
            bar.stop()
    return outcomes, None
