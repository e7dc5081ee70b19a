"""A user's circuit as steps that belong to no framework, and its cutting into rounds."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.errors import problem

# How far rounding may take an amplitude from zero.
_ROUNDING = 1e-12


@dataclasses.dataclass(frozen=True, eq=False)
class Step:
    """One operation of the user's circuit, on qubits that are numbered from 0.

    Attributes:
        qubits: For a gate of ours: its control, its inputs, and its outputs with the top bit first.
        operation: The framework's own object, which only its front end reads.
        cost: About how many CZs it takes. If this is not 0, it has two qubits, and they must be coupled.
        bits: The classical bits or keys that it reads or writes.
        keeps: The qubits whose value, 0 or 1, it never changes: controls, and all those of a diagonal
            gate, a measurement or a barrier.
        is_gate: Whether it is a unitary gate with no condition.
        resets: Whether it leaves its qubits in |0>.
        matrix: The unitary of a one-qubit gate, if that is known.
        claim: What it computes, if it is a gate of ours.
        theirs: For a gate that was taken over from the framework, the steps of the framework's own form.
            Unless it is a count, they may use clean scratch qubits, which have negative numbers.
            For a state, they are its textbook form.
        diagonal: For a diagonal gate on two qubits, its half turns on 00, 01, 10 and 11, if they can be read.
        riders: For a quadratic phase that is to be a network of pairs, the half turns that it also applies to
            parities of its inputs, by their indices.
    """

    qubits: tuple[int, ...]
    operation: Any = None
    cost: int = 0
    bits: tuple[Hashable, ...] = ()
    keeps: tuple[int, ...] = ()
    is_gate: bool = True
    resets: bool = False
    matrix: np.ndarray | None = None
    claim: Claim | None = None
    theirs: Callable[[], Sequence[Step]] | None = None
    diagonal: Callable[[], Sequence[Angle] | None] | None = None
    riders: Mapping[tuple[int, ...], Angle] | None = None

    @property
    def wires(self) -> tuple[Hashable, ...]:
        return (*self.qubits, *(("bit", bit) for bit in self.bits))

    @property
    def is_diagonal(self) -> bool:
        return self.is_gate and len(self.keeps) == len(self.qubits)

    @property
    def prepares(self) -> bool:
        return self.claim is not None and self.claim.prepares

    @property
    def inputs(self) -> tuple[int, ...]:
        return self.qubits[self.claim.controlled :][: self.claim.n] if self.claim else ()

    @property
    def outputs(self) -> tuple[int, ...]:
        return self.qubits[self.claim.controlled + self.claim.n :] if self.claim else ()


class Round(NamedTuple):
    """A stretch of the user's own steps, and the gates of ours that follow it."""

    stretch: list[Step]
    gates: list[Step]


def rounds_of(steps: Sequence[Step], in_order: bool = False) -> list[Round]:
    """Cut the steps into as few rounds as their dependence allows or, `in_order`, as they are listed.

    One-qubit gates come as late as they can, so that their qubits stay idle. The last round holds only what
    needs no coupler and has nothing after it that does, so no swap passes through a final measurement.
    """
    levels, floor = [], 0
    earliest: dict[Hashable, int] = {}
    for step in steps:
        levels.append(level := max([floor, *(earliest.get(wire, 0) for wire in step.wires)]))
        earliest.update(dict.fromkeys(step.wires, level + bool(step.claim)))
        floor = level + 1 if in_order and step.claim else floor
    last = max(levels, default=0) + 1
    latest: dict[Hashable, int] = {}
    for index, step in reversed(list(enumerate(steps))):
        level = min((latest.get(wire, last) for wire in step.wires), default=last)
        if not (step.cost or step.claim or step.resets) and (step.is_gate or level == last):
            levels[index] = level
        latest.update(dict.fromkeys(step.wires, levels[index]))
    rounds = [Round([], []) for _ in range(last + 1)]
    for step, level in zip(steps, levels, strict=True):
        (rounds[level].gates if step.claim else rounds[level].stretch).append(step)
    return rounds


class _Values:
    """Each qubit's state until a step entangles it, and after that, how many steps have changed it."""

    def __init__(self) -> None:
        self._states: dict[int, np.ndarray] = {}
        self._changes: dict[int, int] = {}

    def is_zero(self, qubit: int) -> bool:
        return qubit not in self._changes and abs(self._states.get(qubit, (1, 0))[1]) < _ROUNDING

    def may_be_zero(self, qubit: int) -> bool:
        """Tell whether the qubit is |0>, or has had a second change, which may have undone the first."""
        return self.is_zero(qubit) or self._changes.get(qubit, 0) > 1

    def clear(self, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self._states.pop(qubit, None)
            self._changes.pop(qubit, None)

    def follow(self, step: Step) -> None:
        keeps = set(step.qubits).difference(step.outputs) if step.claim else step.keeps
        for qubit in step.qubits:
            if step.matrix is not None and qubit not in self._changes:
                self._states[qubit] = step.matrix @ self._states.get(qubit, (1, 0))
            elif qubit not in keeps or not self.is_zero(qubit):
                before = self._changes.get(qubit, int(not self.is_zero(qubit)))
                self._changes[qubit] = before + (qubit not in keeps)
        if step.resets or (step.claim and step.claim.inverse):
            self.clear(step.qubits if step.resets else step.outputs)


def with_checked_counts(steps: Iterable[Step], names: Sequence[object]) -> tuple[list[Step], set[Step]]:
    """Return the steps, and those gates of ours whose outputs are certainly |0> before them.

    Unless they are, a state gets its textbook form, and a count that was taken over gets its own form back.
    A count of ours is refused if they cannot be.
    """
    values, checked, onto_zeros = _Values(), list[Step](), set[Step]()
    for step in steps:
        parts: Sequence[Step] = [step]
        if step.claim and all(map(values.is_zero, step.outputs)) and not step.claim.inverse:
            onto_zeros.add(step)
        elif step.claim and (step.claim.counts or step.claim.prepares) and step.theirs:
            parts = step.theirs()
        elif step.claim and step.claim.counts and not step.claim.inverse:
            dirty = [names[qubit] for qubit in step.outputs if not values.may_be_zero(qubit)]
            if dirty:
                raise problem(
                    "A count's outputs must be |0>, and earlier gates have changed these.",
                    "Count onto qubits that nothing has touched, reset them, or undo the earlier count.",
                    gate=step.claim,
                    outputs=", ".join(map(str, dirty)),
                )
        for part in parts:
            values.follow(part)
        checked += parts
    return checked, onto_zeros
