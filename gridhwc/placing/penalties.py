"""Quadratic phases as networks of pairs, which may permute their inputs and carry the user's ZZ rotations.

Such a network meets every pair of its inputs. So a diagonal gate on two of them, a *rider*, costs no CZs.
"""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.evaluations.pairs import quadratic_factors
from gridhwc.placing.steps import Step

# Routing a gate between two of n qubits takes at most about this many times √n CZs.
_CZS_TO_ROUTE = 3


def with_networks(steps: Sequence[Step], allowance: Callable[[Claim], float]) -> list[Step] | None:
    """Return the steps with each quadratic phase as a network that has taken in its riders, or None if none.

    A phase is left as it is if its pairs outnumber its `allowance` of CZs, plus those that its riders save.
    """
    found: dict[int, Step] = dict(enumerate(steps))
    for index, gate in enumerate(steps):
        claim = gate.claim
        if not isinstance(claim, PhaseClaim) or claim.controlled or quadratic_factors(claim.unsigned) is None:
            continue
        inputs = list(itertools.compress(gate.inputs, claim.weights))
        sides = range(index - 1, -1, -1), range(index + 1, len(steps))
        riders = {at: turns for side in sides for at, turns in _riders(found, side, inputs)}
        saved = _CZS_TO_ROUTE * math.sqrt(len(inputs)) * len(riders)
        if math.comb(len(inputs), 2) > min(allowance(claim) + saved, MAX_OPERATIONS / 4):
            continue
        parities: dict[tuple[int, ...], Angle] = defaultdict(float)
        for at, (neither, second, first, both) in riders.items():
            a, b = map(gate.inputs.index, found.pop(at).qubits)
            of_pair = (first + second - both - neither) / 2
            parities[()] += neither
            parities[a,] += first - neither - of_pair
            parities[b,] += second - neither - of_pair
            parities[a, b] += of_pair
        found[index] = dataclasses.replace(gate, riders=dict(parities))
    return [*found.values()] if any(step.riders is not None for step in found.values()) else None


def _riders(
    steps: dict[int, Step], outwards: Iterable[int], inputs: Iterable[int]
) -> Iterator[tuple[int, Sequence[Angle]]]:
    """Yield the index and the diagonal of each gate on two inputs that commutes with all steps before it.

    No gate crosses a barrier, a measurement or a condition on one of its qubits.
    """
    unchanged = set(inputs)
    for index in filter(steps.__contains__, outwards):
        step = steps[index]
        if len(unchanged) < 2:
            return
        if step.claim:
            unchanged.difference_update(step.outputs)
        elif not step.is_gate:
            unchanged.difference_update(step.qubits)
        elif step.cost and step.is_diagonal and unchanged.issuperset(step.qubits):
            if step.diagonal and (turns := step.diagonal()):
                yield index, turns
        else:
            unchanged -= set(step.qubits).difference(step.keeps)
