"""Translating Cirq operations and claimed effects into the few instructions that a `State` runs.

One-qubit gates are held back, and only as much of them is let through as makes the axis of the next
two-qubit gate a Pauli. This sees through compiling: the odd angles about a pair of √iSWAPs cancel,
and the CNOT that they stand for is a Clifford instruction again.
"""

import enum
import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import cirq

from gridhwc.circuits.blocks import Block, LocalGate, blocks, pair_matrix, steps_key
from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.gate_cache import cached_by, gate_cache
from gridhwc.circuits.subcircuits import CannotUnroll
from gridhwc.circuits.unrolling import Operations, Unroller
from gridhwc.claims.effects import Effect
from gridhwc.files.budget import Budget
from gridhwc.verification.simulation import bloch
from gridhwc.verification.simulation.bloch import NOISE, STILL, Interaction, Rotation, Vector, X, Z
from gridhwc.verification.simulation.cluster import CannotSimulate
from gridhwc.verification.simulation.outcomes import require_measured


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


class _Held(NamedTuple):
    """The rotation that is held back on a wire, and the axis of the last gate let through.

    Row a of `rotation` is the real qubit's Pauli a, in terms of the simulated qubit's Paulis."""

    rotation: Rotation = STILL
    last: int = Z


_NOTHING = _Held()
# The farthest that an axis may be from a Pauli's, and still be taken for it.
_MOST_SLACK = 0.1


def unrolled(
    moments: Iterable[Iterable[cirq.Operation]], budget: Budget | None = None, **options: Any
) -> list[Operations]:
    """Return `Unroller.moments`. What cannot be written out cannot be simulated."""
    try:
        return Unroller(budget, **options).moments(moments)
    except CannotUnroll as error:
        raise CannotSimulate(*error.args) from None


def translate(
    operations: Iterable[cirq.Operation], wires: Mapping[cirq.Qid, int], budget: Budget | None = None
) -> list[Instruction]:
    translator = _Translator(wires)
    for item in blocks(unrolled([operations], budget)[0]):
        translator.add(item)
    translator.settle(list(translator.held))
    return translator.program


class _Translator:
    def __init__(self, wires: Mapping[cirq.Qid, int]) -> None:
        self.wires = wires
        self.held: dict[int, _Held] = {}
        self.program: list[Instruction] = []
        self.keys: set[str] = set()

    def add(self, item: Block | cirq.Operation) -> None:
        try:
            wires = [self.wires[qubit] for qubit in item.qubits]
        except KeyError as error:
            raise CannotSimulate(f"A gate needs the extra qubit {error}; decompose it first.") from None
        if isinstance(item, Block):
            for part, where in _parts(tuple(item.steps)):
                if isinstance(part, Interaction):
                    self._interact(part, wires[where[0]], wires[where[1]])
                else:
                    rotation, last = self.held.get(wires[where[0]], _NOTHING)
                    self.held[wires[where[0]]] = _Held(bloch.product(part, rotation), last)
            return
        self.settle(wires)
        if isinstance(item.gate, cirq.MeasurementGate):
            self.keys.add(item.gate.key)
            self.program.append((Do.RECORD, (item.gate.key, wires, item.gate.full_invert_mask())))
        elif isinstance(item.gate, cirq.ResetChannel):
            self.program.append((Do.RESET, (wires[0], f"the reset of {item.qubits[0]}")))
        else:
            require_measured(keys_read(item), self.keys)
            body = translate([item.without_classical_controls()], self.wires)
            self.program.append((Do.RUN_IF, (tuple(item.classical_controls), body)))

    def settle(self, wires: Iterable[int]) -> None:
        """Emit all the rotations that are held back on these wires."""
        for wire in wires:
            turns, images = _settled(self.held.pop(wire, _NOTHING))
            self.program += [(Do.TURN, (((wire, axis),), angle)) for axis, angle in turns]
            if images is not None:
                self.program.append((Do.RELABEL, (wire, *images)))

    def _interact(self, gate: Interaction, a: int, b: int) -> None:
        held, program = self.held, self.program
        before = held.get(a, _NOTHING), held.get(b, _NOTHING)
        if gate.swap:
            program.append((Do.PERMUTE, ((a, b), (b, a))))
            before = before[::-1]
        steps, held[a], held[b] = _interaction_steps(gate, *before)
        for first, second, angle in steps:
            if first is None or second is None:
                program.append((Do.TURN, (((a, first) if second is None else (b, second),), angle)))
            elif angle is None:
                program.append((Do.CONTROL, (a, first, b, second)))
            else:
                program.append((Do.TURN, (((a, first), (b, second)), angle)))


@cached_by(steps_key)
def _parts(steps: tuple[LocalGate, ...]) -> list[tuple[Interaction | Rotation, tuple[int, ...]]]:
    """Decompose a block: as one simple interaction, or else gate by gate, or else by KAK."""
    pairs = [step for step in steps if len(step[1]) == 2]
    if not pairs:
        return [(_rotation(gate), where) for gate, where in steps]
    matrix = pair_matrix(steps)
    if (whole := bloch.simple_interaction(matrix)) is not None:
        return [(whole, (0, 1))]
    if len(pairs) > 1:
        parts = [part for step in steps for part in _parts((step,))]
        if all(len(part.turns) <= 1 for part, _ in parts if isinstance(part, Interaction)):
            return parts
    return [(bloch.any_interaction(matrix), (0, 1))]


@gate_cache
def _rotation(gate: cirq.Gate) -> Rotation:
    return bloch.rotation_of(cirq.unitary(gate))


@functools.lru_cache(maxsize=1 << 14)
def _interaction_steps(
    gate: Interaction, *before: _Held
) -> tuple[list[tuple[int | None, int | None, float | None]], _Held, _Held]:
    """Return the steps of a two-qubit gate, and the rotation that is then held back on each wire.

    A step is (axis on the first wire, axis on the second, angle). With no angle, it is a controlled Pauli."""
    a, b = (
        _Held(bloch.product(r, held.rotation), held.last)
        for r, held in zip(gate.rotations, before, strict=True)
    )
    steps: list[tuple[int | None, int | None, float | None]] = []
    for first, second, angle in gate.turns:
        # The smaller a turn, the less precisely its axes are known, and the less they matter.
        slack = min(_MOST_SLACK, 10 * NOISE / abs(angle))
        turns_a, a, sign_a = _aligned(a, first, slack)
        turns_b, b, sign_b = _aligned(b, second, slack)
        steps += [(axis, None, turn) for axis, turn in turns_a]
        steps += [(None, axis, turn) for axis, turn in turns_b]
        angle *= sign_a * sign_b
        if abs(abs(angle) - math.pi / 2) > NOISE:
            steps.append((a.last, b.last, angle))
            continue
        # A quarter turn about P⊗Q is the gate "Q if P = −1", and a quarter turn about each of them.
        steps.append((a.last, b.last, None))
        a, b = (_Held(bloch.product(h.rotation, bloch.about(h.last, angle)), h.last) for h in (a, b))
    return steps, a, b


def _aligned(held: _Held, axis: Vector, slack: float) -> tuple[list[tuple[int, float]], _Held, float]:
    """Return turns that make the real `axis` a simulated Pauli, what is then held back, and the sign."""
    rotation = held.rotation
    turns: list[tuple[int, float]] = []
    while True:
        vector = bloch.times(axis, rotation)
        zeros = [index for index in range(3) if abs(vector[index]) < slack]
        if len(zeros) == 2:
            last = 3 - sum(zeros)
            return turns, _Held(rotation, last), math.copysign(1, vector[last])
        # A turn about the last axis comes first: most likely that is what the circuit did.
        pivot = zeros[0] if zeros else held.last
        angle = -math.remainder(math.atan2(vector[(pivot + 2) % 3], vector[(pivot + 1) % 3]), math.pi / 2)
        turns.append((pivot, angle))
        rotation = bloch.product(rotation, bloch.about(pivot, -angle))


@functools.lru_cache(maxsize=4096)
def _settled(held: _Held) -> tuple[list[tuple[int, float]], tuple[tuple[int, float], ...] | None]:
    """Split a held rotation into turns, and the signed axes that X and Z become (None if unchanged)."""
    turns: list[tuple[int, float]] = []
    images = []
    # First the real axis that is nearest to the last one, since a turn about it may be all that is held.
    nearest = max(range(3), key=lambda axis: abs(held.rotation[axis][held.last]))
    for axis in (nearest, (nearest + 1) % 3):
        more, held, _ = _aligned(held, STILL[axis], 10 * NOISE)
        turns += more
    for axis in (X, Z):
        _, image, sign = _aligned(held, STILL[axis], _MOST_SLACK)
        images.append((image.last, sign))
    return turns, None if images == [(X, 1), (Z, 1)] else tuple(images)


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
