"""Dropping the smallest rotations, within a bound on the error."""

import math
from collections.abc import Sequence

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import reduced


def within(stages: Sequence[Stage], tolerance: float) -> tuple[list[Stage], float]:
    """Drop the smallest rotations. Return the stages, and a bound on how far this moves any state.

    Up to a global phase, a turn by θ is 2·sin(θ/4) from the identity, and such distances at worst add up.
    A rotation by a symbol may be of any size, and so it stays. So do the gates that carry the global phase.
    """
    rotations = sorted(
        (2 * math.sin(math.pi * abs(reduced(float(op.gate.exponent))) / 4), number, index)
        for number, stage in enumerate(stages)
        for index, op in enumerate(stage.operations)
        if isinstance(op.gate, cirq.ZPowGate | cirq.CZPowGate)
        and not (cirq.is_parameterized(op.gate) or op.gate.global_shift)
    )
    dropped, bound = set(), 0.0
    for error, number, index in rotations:
        if bound + error > tolerance:
            break
        dropped.add((number, index))
        bound += error
    return [
        stage._replace(
            operations=[op for index, op in enumerate(stage.operations) if (number, index) not in dropped]
        )
        for number, stage in enumerate(stages)
    ], bound
