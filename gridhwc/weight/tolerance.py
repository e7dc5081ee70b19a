"""Dropping the smallest rotations, within a bound on the error."""

import math
from collections.abc import Sequence

import cirq

from gridhwc.stages import Part, reduced


def within(parts: Sequence[Part], tolerance: float) -> tuple[list[Part], float]:
    """The parts without their smallest rotations, and the most that this can move any state.

    Up to a global phase, a turn by θ is 2·sin(θ/4) from the identity, and such distances at worst add up.
    """
    rotations = sorted(
        (2 * math.sin(math.pi * abs(reduced(float(op.gate.exponent))) / 4), stage, index)
        for stage, part in enumerate(parts)
        for index, op in enumerate(part.operations)
        if isinstance(op.gate, cirq.ZPowGate | cirq.CZPowGate)
    )
    dropped, bound = set(), 0.0
    for error, stage, index in rotations:
        if bound + error > tolerance:
            break
        dropped.add((stage, index))
        bound += error
    return [
        part._replace(
            operations=[op for index, op in enumerate(part.operations) if (stage, index) not in dropped]
        )
        for stage, part in enumerate(parts)
    ], bound
