"""Proving one stage against its claim, for every input and every measurement outcome at once.

Run the stage and then the inverse of its claim. That is the identity if X and Z on each data qubit flow
back to themselves, whatever was measured, and Z on each scratch qubit flows back to the |0>s. A rotation's
axis flows back in the same way, to where the rotations must cancel.

The simulator's `Frame` keeps each Pauli in a row, to read it at every measurement. Here they lie in columns,
so that a gate moves them all in a few XORs, and a reset forgets its qubit.

Stim checks such flows too, but takes no rotations, and checks their signs only by sampling each in turn.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

import cirq
import numpy as np

from gridhwc.circuits.feedforward import parity_keys
from gridhwc.circuits.stages import Stage
from gridhwc.progress import Advance
from gridhwc.verification.report import Counterexample
from gridhwc.verification.simulation import CannotSimulate
from gridhwc.verification.simulation.bloch import X, Y, Z
from gridhwc.verification.simulation.frame import ones
from gridhwc.verification.simulation.program import Do, Factors, Instruction, instructions, translate
from gridhwc.verification.simulation.state import TOLERANCE
from gridhwc.verification.trial import Fault, Outcome

# Turns gates into instructions, given each qubit's wire.
Reader: TypeAlias = Callable[[Sequence[cirq.Operation], Mapping[cirq.Qid, int]], list[Instruction]]


class Broken(Exception):
    """Raised with the mask of the tracked Paulis that anticommute with a measurement or a reset."""


class Flows:
    """Paulis, conjugated backwards together. Pauli k is i^(low + 2·high)·X^x·Z^z, by bit k of each."""

    def __init__(self, size: int) -> None:
        self.x, self.z = [0] * size, [0] * size
        self.low = self.high = 0
        self.tracked: list[Factors] = []
        self.angles: dict[int, float] = {}
        self._waiting: dict[str, int] = {}  # The Paulis whose sign a key's next outcome changes.

    def track(self, factors: Factors) -> None:
        for wire, axis in factors:
            self._multiply(1 << len(self.tracked), wire, axis)
        self.tracked.append(factors)

    def back_through(self, program: Sequence[Instruction]) -> None:
        for name, arguments in reversed(program):
            if name is Do.COMPUTE:
                raise CannotSimulate("A stage that claims a Boolean function or angles has no flows.")
            getattr(self, name)(*arguments)

    def control(self, a: int, axis_a: int, b: int, axis_b: int) -> None:
        at_a, at_b = self._anticommuting_at(a, axis_a), self._anticommuting_at(b, axis_b)
        self._multiply(at_a, b, axis_b)
        self._multiply(at_b, a, axis_a)
        self.high ^= at_a & at_b

    def relabel(self, wire: int, *images: tuple[int, float]) -> None:
        """Replace X and Z on this wire, in every Pauli, by their `images`, each an (axis, sign)."""
        masks, self.x[wire], self.z[wire] = (self.x[wire], self.z[wire]), 0, 0
        for mask, (axis, sign) in zip(masks, images, strict=True):
            self._multiply(mask, wire, axis)
            self.high ^= mask if sign < 0 else 0

    def permute(self, sources: Sequence[int], targets: Sequence[int]) -> None:
        for plane in (self.x, self.z):
            for source, mask in zip(sources, [plane[target] for target in targets], strict=True):
                plane[source] = mask

    def turn(self, factors: Factors, angle: float) -> None:
        """Track the turn's axis, unless it commutes with all that is tracked, and so changes nothing."""
        if angle % (math.pi / 2) == 0:
            for _ in range(round(angle / (math.pi / 2)) % 4):
                self.quarter_turn(factors)
        elif self._anticommuting(factors):
            self.angles[len(self.tracked)] = angle
            self.track(factors)

    def quarter_turn(self, factors: Factors) -> None:
        mask = self._anticommuting(factors)
        for wire, axis in factors:
            self._multiply(mask, wire, axis)
        self._times_i(mask)
        self.high ^= mask

    def record(self, key: str, wires: Sequence[int], inverted: Sequence[bool]) -> None:
        if key in self._waiting and len(wires) > 1:
            raise CannotSimulate("A condition reads a measurement of several qubits.")
        mask = self._waiting.pop(key, 0)
        for wire, negated in zip(wires, inverted, strict=True):
            if self.x[wire]:
                raise Broken(self.x[wire])
            self.z[wire] ^= mask
            self.high ^= mask if negated else 0

    def reset(self, wire: int, what: str = "") -> None:
        if self.x[wire]:
            raise Broken(self.x[wire])
        self.z[wire] = 0

    def run_if(self, conditions: Sequence[cirq.Condition], body: list[Instruction]) -> None:
        keys = parity_keys(conditions[0]) if len(conditions) == 1 else None
        for name, (wire, *images) in body:
            if keys is None or name is not Do.RELABEL or [axis for axis, _ in images] != [X, Z]:
                raise CannotSimulate("Only Pauli gates on an XOR of outcomes can be followed as flows.")
            mask = (self.x[wire] if images[0][1] < 0 else 0) ^ (self.z[wire] if images[1][1] < 0 else 0)
            for key in keys:
                self._waiting[key] = self._waiting.get(key, 0) ^ mask

    def read(self, wires: Iterable[int]) -> list[tuple[int, Factors]]:
        """Return the sign of each tracked Pauli, and its factors on these wires."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.tracked]
        for wire in wires:
            x, z = self.x[wire], self.z[wire]
            for axis, mask in ((X, x & ~z), (Y, x & z), (Z, z & ~x)):
                for index in ones(mask):
                    found[index].append((wire, axis))
        powers = [0] * len(found)
        for plane, worth in ((self.low, 1), (self.high, 2)):
            for index in ones(plane):
                powers[index] += worth
        return [
            (1 - (power - sum(axis == Y for _, axis in factors)) % 4, tuple(factors))
            for power, factors in zip(powers, found, strict=True)
        ]

    def _anticommuting_at(self, wire: int, axis: int) -> int:
        return self.z[wire] if axis == X else self.x[wire] if axis == Z else self.x[wire] ^ self.z[wire]

    def _anticommuting(self, factors: Factors) -> int:
        mask = 0
        for wire, axis in factors:
            mask ^= self._anticommuting_at(wire, axis)
        return mask

    def _multiply(self, mask: int, wire: int, axis: int) -> None:
        """Multiply the tracked Paulis in the mask by this one, from the right."""
        if mask and axis != Z:
            if crossed := self.z[wire] & mask:
                self.high ^= crossed
            self.x[wire] ^= mask
        if mask and axis != X:
            self.z[wire] ^= mask
        if axis == Y:
            self._times_i(mask)

    def _times_i(self, mask: int) -> None:
        self.high ^= self.low & mask
        self.low ^= mask


def prove_stage(part: Stage, scratch: Collection[cirq.Qid], advance: Advance | None = None) -> Outcome:
    """Raise a `Fault` unless the gates do what the effects say, with `scratch` in |0> before and after."""
    return Outcome(max(leftover_angles(part, scratch, translate), default=0.0))


def leftover_angles(part: Stage, scratch: Collection[cirq.Qid], read: Reader) -> list[float]:
    """Prove the stage, and return the tiny rotations by which it misses its claim, in radians."""
    named = (site for effect in part.effects for site in (*effect.sources, *effect.targets))
    qubits = list(dict.fromkeys([*named, *(qubit for op in part.operations for qubit in op.qubits)]))
    wires = {qubit: wire for wire, qubit in enumerate(qubits)}
    data = [wire for qubit, wire in wires.items() if qubit not in scratch]
    clean = [wire for qubit, wire in wires.items() if qubit in scratch]

    def spelled(factors: Factors, sign: int = 1) -> str:
        names = [f"{'XYZ'[axis]} on {qubits[wire]}" for wire, axis in factors]
        return ("−" if sign < 0 else "") + (" · ".join(names[:4]) or "1") + (" · …" if names[4:] else "")

    def fault(expected: str, found: str) -> Fault:
        reason = "A stage does not keep its claim"
        example = Counterexample(reason=reason, input="any", expected=expected, found=found, stage=part.name)
        return Fault(example, np.zeros((0, 0), dtype=bool))

    program, flows = read(part.operations, wires), Flows(len(qubits))
    for wire in data:
        flows.track(((wire, X),))
        flows.track(((wire, Z),))
    # A scratch qubit that is reset last is surely clean, and there are many.
    last = {qubit: op for op in part.operations for qubit in op.qubits}
    for wire in clean:
        if not isinstance(last[qubits[wire]].gate, cirq.ResetChannel):
            flows.track(((wire, Z),))
    kept = len(flows.tracked)
    try:
        flows.back_through(instructions((effect.inverted() for effect in part.effects[::-1]), wires))
        flows.back_through(program)
        for wire in clean:
            flows.reset(wire)
    except Broken as broken:
        what = spelled(flows.tracked[ones(broken.args[0])[-1]])
        raise fault(f"{what} follows from the data alone", "it depends on a random outcome") from None

    leftovers = []
    for factors, angle in _net_rotations(flows, data).items():
        if abs(rest := math.remainder(angle, math.pi / 2)) > TOLERANCE:
            raise fault("no rotation beyond the claim's", f"one of {rest:.6g} about {spelled(factors)}")
        leftovers.append(abs(rest))
        for _ in range(round(angle / (math.pi / 2)) % 4):
            flows.quarter_turn(factors)
    for index, (sign, factors) in enumerate(flows.read(data)[:kept]):
        wanted = flows.tracked[index]
        if (sign, factors) != (1, wanted if index < 2 * len(data) else ()):
            raise fault(f"{spelled(wanted)} as claimed", spelled(factors, sign))
    return leftovers


def _net_rotations(flows: Flows, data: Sequence[int]) -> dict[Factors, float]:
    """Return the total angle about each axis, once all rotations are moved to the stage's start."""
    paulis, net = flows.read(data), dict[Factors, list[float]]()
    for index, angle in flows.angles.items():
        sign, factors = paulis[index]
        if factors:
            net.setdefault(factors, []).append(sign * angle)
    axes = {factor for factors in net for factor in factors}
    if len(axes) > len(dict(axes)):
        raise CannotSimulate("A stage turns a qubit about two axes, which flows cannot follow.")
    return {factors: math.fsum(angles) for factors, angles in net.items()}
