"""The few instructions that gates and claims are translated into."""

import enum
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import cirq

from gridhwc.claims.effects import Effect
from gridhwc.verification.simulation.bloch import X, Z


class Do(enum.StrEnum):
    """The kinds of instruction. Each simulator has a method of each name, with the arguments shown."""

    CONTROL = "control"  # wire, axis, wire, axis: the second Pauli, where the first is −1
    RELABEL = "relabel"  # wire, and the signed axes that X and Z become
    PERMUTE = "permute"  # sources, targets
    TURN = "turn"  # factors, angle
    RECORD = "record"  # key, wires, which of them are inverted
    RESET = "reset"  # wire, and what a message calls it
    RUN_IF = "run_if"  # conditions, instructions
    COMPUTE = "compute"  # claim, inputs, outputs


CLIFFORD = frozenset({Do.CONTROL, Do.RELABEL, Do.PERMUTE})
READOUTS = frozenset({Do.RECORD, Do.RESET})

Instruction: TypeAlias = tuple[Do, tuple[Any, ...]]
# A product of Paulis, each as (wire, axis).
Factors: TypeAlias = tuple[tuple[int, int], ...]


def instructions(effects: Iterable[Effect], wires: Mapping[cirq.Qid, int]) -> list[Instruction]:
    """Translate claimed effects into instructions. Every check of stages reads effects through this."""
    return [step for effect in effects for step in _meaning(effect, wires)]


def _meaning(effect: Effect, wires: Mapping[cirq.Qid, int]) -> Iterator[Instruction]:
    sources, targets = ([wires[site] for site in sites] for sites in (effect.sources, effect.targets))
    if effect.kind == "xor":
        # The first source holds the parity for a while, so the steps are as few as the sites.
        gather = [(other, sources[0]) for other in sources[1:]]
        spread = [(first, target) for first in sources[:1] for target in targets]
        yield from ((Do.CONTROL, (source, Z, target, X)) for source, target in (*gather, *spread, *gather))
    elif effect.kind == "hadamard":
        yield from ((Do.RELABEL, (target, (Z, 1), (X, 1))) for target in targets)
    elif effect.kind == "move":
        yield Do.PERMUTE, (sources, targets)
    elif effect.kind == "compute":
        yield Do.COMPUTE, (effect.claim, sources, targets)
    else:
        for target, half_turns in zip(targets, effect.half_turns, strict=True):
            # Whole turns go first, and exactly: a huge angle would swallow those that are added to it.
            angle = math.pi * math.remainder(half_turns, 2) / (2 if sources else 1)
            yield Do.TURN, (((target, Z),), angle)
            for source in sources:
                yield Do.TURN, (((source, Z),), angle)
                yield Do.TURN, (((source, Z), (target, Z)), -angle)
