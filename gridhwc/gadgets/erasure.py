"""The stages that add, and those that take the addition back: by its inverse, or by measurement."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cirq

from gridhwc.circuits.stages import ERASE, Stage, undone
from gridhwc.devices import Site
from gridhwc.gadgets.logic import AdderStep, Erasing
from gridhwc.gadgets.reversible import Kind, logic_stage, lowered
from gridhwc.gadgets.wiring import KEY_PREFIX

_S_BACK = cirq.S**-1
_TURNS = {Erasing.S: cirq.S, Erasing.S_IF: cirq.S, Erasing.S_BACK: _S_BACK, Erasing.S_BACK_IF: _S_BACK}


class Level(NamedTuple):
    """The adders that make up one stage. Their wires are sites."""

    name: str
    steps: Sequence[AdderStep]


def there_and_back(
    levels: Sequence[Level], middle: Sequence[Stage], keys: Iterator[int] | None
) -> list[Stage]:
    """Return the levels' stages, the middle, and the levels taken back.

    With `keys`, which number the measurements, the ANDs are erased by measurement. Otherwise they are undone.
    """
    there = [logic_stage(name, (gate for step in steps for gate in step.gates)) for name, steps in levels]
    back = [_taken_back(*pair, keys) for pair in zip(reversed(there), reversed(levels), strict=True)]
    return [*there, *middle, *back]


def _taken_back(stage: Stage, level: Level, keys: Iterator[int] | None) -> Stage:
    """Return the stage that erases this level by measurement if it can, or else runs it backwards."""
    gates = [gate for step in reversed(level.steps) for gate in step.erasure]
    if keys is None or not any(kind is Erasing.MEASURE for kind, *_ in gates):
        return undone([stage])[0]
    operations: list[cirq.Operation] = []
    key_of: dict[Site, str] = {}
    lower = functools.cache(lowered)
    for kind, *sites in gates:
        if isinstance(kind, Kind):
            operations += lower(kind, *sites)
        elif kind is Erasing.MEASURE:
            (site,) = sites
            key_of[site] = f"{KEY_PREFIX}_{next(keys)}"
            operations += cirq.H(site), cirq.measure(site, key=key_of[site]), cirq.reset(site)
        elif len(sites) == 1:
            operations.append(_TURNS[kind].on(*sites))
        else:
            operations.append(_TURNS[kind].on(sites[1]).with_classical_controls(key_of[sites[0]]))
    effects = [effect.inverted() for effect in reversed(stage.effects)]
    return Stage(ERASE + stage.name, operations, effects, undoes=stage.name, erases=True)
