"""Finding the first stage that goes wrong.

Run the real gates of the first few stages, and only the claimed effects of the rest. That keeps the
construction's claim until the real gates include a wrong stage.
"""

import bisect
from collections.abc import Sequence

import numpy as np

from gridhwc.circuits.stages import Stage
from gridhwc.verification.simulation.instructions import READOUTS, instructions
from gridhwc.verification.simulation.outcomes import Draws
from gridhwc.verification.simulation.program import translate
from gridhwc.verification.simulation.state import Undecided
from gridhwc.verification.task import Task
from gridhwc.verification.trial import Fault, run_trial

# The most qubits in a cluster, and the runs that look for a fault which only some outcomes show.
_WIDEST = 14
_OUTCOMES_TRIED = 16


def first_wrong_stage(task: Task, parts: Sequence[Stage], starts: np.ndarray, seed: int) -> str | None:
    """Return the name of the first stage whose gates break the claim, or None if none stands out."""
    runs = MixedRuns(task, parts)
    first = bisect.bisect_left(range(len(parts) + 1), True, key=lambda real: runs.fails(real, starts, seed))
    return parts[first - 1].name if 0 < first <= len(parts) else None


class MixedRuns:
    """Runs the real gates of the first few stages, and the claimed effects of the rest."""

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
