"""Finding the first stage that goes wrong.

Run the real gates of the first few stages, and only the claimed effects of the rest. That keeps the
construction's claim until the real gates include a wrong stage.
"""

import bisect
import math
from collections.abc import Iterator, Mapping, Sequence

import cirq
import numpy as np

from gridhwc.simulation import CannotSimulate
from gridhwc.simulation.bloch import X, Z
from gridhwc.simulation.program import Instruction, translate
from gridhwc.simulation.state import Undecided
from gridhwc.stages import Effect, Part
from gridhwc.verification.task import Task
from gridhwc.verification.trial import Fault, run_trial

_WIDEST = 14
_OUTCOMES_TRIED = 16


def first_wrong_stage(task: Task, parts: Sequence[Part], starts: np.ndarray, seed: int) -> str | None:
    """The stage's name, or None if no stage can be singled out."""
    try:
        runs = MixedRuns(task, parts)
        first = bisect.bisect_left(
            range(len(parts) + 1), True, key=lambda real: runs.fails(real, starts, seed)
        )
    except CannotSimulate:
        return None
    return parts[first - 1].name if 0 < first <= len(parts) else None


class MixedRuns:
    def __init__(self, task: Task, parts: Sequence[Part]) -> None:
        self._task, wires = task, task.wires
        self._real = [translate(part.operations, wires) for part in parts]
        self._claimed = [[step for e in part.effects for step in instructions(e, wires)] for part in parts]

    def fails(self, real: int, starts: np.ndarray, seed: int) -> bool:
        """Whether the claim breaks on these basis states, when the first `real` stages run their gates."""
        program = [step for steps in (*self._real[:real], *self._claimed[real:]) for step in steps]
        measures = any(name in ("record", "reset") for name, _ in program)
        try:
            for attempt in range(_OUTCOMES_TRIED if measures else 1):
                run_trial(self._task, program, starts, np.random.default_rng([seed, attempt]), _WIDEST)
        except (Fault, Undecided):
            return True
        return False


def instructions(effect: Effect, wires: Mapping[cirq.Qid, int]) -> Iterator[Instruction]:
    sources, targets = ([wires[site] for site in sites] for sites in (effect.sources, effect.targets))
    if effect.kind == "xor":
        yield from (("control", (source, Z, target, X)) for source in sources for target in targets)
    elif effect.kind == "hadamard":
        yield from (("relabel", (target, (Z, 1), (X, 1))) for target in targets)
    elif effect.kind == "move":
        yield "permute", (sources, targets)
    elif effect.kind == "compute":
        yield "compute", (effect.claim, sources, targets)
    else:
        for target, half_turns in zip(targets, effect.half_turns, strict=True):
            angle = math.pi * half_turns / (2 if sources else 1)
            yield "turn", (((target, Z),), angle)
            for source in sources:
                yield "turn", (((source, Z),), angle)
                yield "turn", (((source, Z), (target, Z)), -angle)
