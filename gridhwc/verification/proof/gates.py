"""The rule for each kind of step, and for measurements, resets and conditions."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

import cirq

from gridhwc.circuits.feedforward import xor_keys
from gridhwc.errors import brief
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.paulis import Pauli, product
from gridhwc.verification.proof.polynomials import HALF, ONE, TWO, Mask
from gridhwc.verification.proof.rotations import Rotation
from gridhwc.verification.proof.rounding import SPARE_BITS
from gridhwc.verification.proof.state import State
from gridhwc.verification.proof.steps import Kind, Step, steps_of


class Runner:
    """Applies gates to a `State`.

    A Z rotation is held back on its wire until a gate comes that it does not commute with. So the
    true state is the `State` with those rotations after it, and small ones add up before they act.
    """

    def __init__(self, state: State, wires: Mapping[cirq.Qid, int]) -> None:
        self.state, self.frame, self.wires = state, state.frame, wires
        self._snap = state.rounding.snap
        self._held = [0] * len(state.basis.values)
        # The same for rotations by symbols: on some wires, the factor of each term.
        self._held_terms: dict[int, dict[Hashable, int]] = {}
        self._records: dict[str, list[Mask]] = {}

    def run(self, operations: Iterable[cirq.Operation], inverted: bool = False) -> None:
        """Apply the operations or, if `inverted`, the inverse of each, which must be unitary."""
        for op in operations:
            gate, wires = op.gate, [self.wires[qubit] for qubit in op.qubits]
            if gate is None:
                self._conditioned(op.untagged, wires)
            elif type(gate) is cirq.MeasurementGate and not gate.confusion_map:
                flips = zip(wires, gate.full_invert_mask(), strict=True)
                self._records[gate.key] = [self._measure(wire) ^ bool(flip) for wire, flip in flips]
            elif type(gate) is cirq.ResetChannel:
                outcome = self._measure(wires[0])
                self.state.pauli_if(self.frame.xs[wires[0]], outcome)
            else:
                steps = self._steps(gate)
                for step in [step.inverse() for step in reversed(steps)] if inverted else steps:
                    self.apply(step, wires)

    def apply(self, step: Step, wires: Sequence[int]) -> None:
        """Apply one step of a gate on these wires."""
        kind, places, angle, term = step
        first, last = wires[places[0]], wires[places[-1]]
        if kind is Kind.CNOT:
            self._release(last)
            self.frame.cnot(first, last)
        elif kind is Kind.H:
            self.h(first)
        elif kind is Kind.SWAP:
            self.frame.swap(first, last)
            self._held[first], self._held[last] = self._held[last], self._held[first]
            if held := self._held_terms:
                held |= {new: held.pop(old) for old, new in ((first, last), (last, first)) if old in held}
        elif kind is Kind.X:
            self._x(first, self._snap(angle) % TWO)
        elif term is not None and first == last:
            factors = self._held_terms.setdefault(first, {})
            factors[term] = factors.get(term, 0) + angle
        elif term is not None:
            for some, share in _parities([wires[place] for place in places], angle):
                self.state.rotate(Rotation(self._zs(some), share, 0, term))
        elif first == last:
            self._held[first] += angle
        else:
            self._phase([wires[place] for place in places], self._snap(angle))

    def h(self, wire: int) -> None:
        self._release(wire)
        self.frame.h(wire)

    def finish(self) -> None:
        """Apply all that is held back, and resolve every rotation."""
        for wire in range(len(self._held)):
            self._release(wire)
        self.state.finish()

    def _steps(self, gate: cirq.Gate) -> tuple[Step, ...]:
        steps = steps_of(gate)
        self.state.rounding.total += len(steps) << SPARE_BITS + 1  # For reading their angles.
        return steps

    def _zs(self, wires: Iterable[int]) -> Pauli:
        return product([self.frame.zs[wire] for wire in wires])

    def _release(self, wire: int) -> None:
        """Apply the Z rotation that is held on the wire. A multiple of 1/2 is a power of S."""
        if wire in self._held_terms:
            self._release_terms(wire)
        if self._held[wire]:
            angle, self._held[wire] = self._snap(self._held[wire]), 0
            if angle % HALF:
                self.state.rotate(Rotation(self.frame.zs[wire], angle))
            else:
                for _ in range(angle // HALF % 4):
                    self.frame.s(wire)

    def _release_terms(self, wire: int) -> None:
        """Apply the held rotations by symbols. A factor that cancels but for rounding is dropped."""
        for term, factor in self._held_terms.pop(wire, {}).items():
            if abs(factor) > self.state.rounding.reach:
                self.state.rotate(Rotation(self.frame.zs[wire], factor, 0, term))
            else:
                self.state.rounding.charge(factor)
                self.state.symbolic.setdefault(term, {})

    def _x(self, wire: int, angle: int) -> None:
        if angle == ONE:
            self._release_terms(wire)
            self._held[wire] *= -1  # X · Z^t = Z^−t · X
        elif angle:
            self._release(wire)
        if angle % HALF:
            self.state.rotate(Rotation(self.frame.xs[wire], (angle + ONE) % TWO - ONE))
        else:
            for _ in range(angle // HALF):
                self.frame.sqrt_x(wire)

    def _phase(self, wires: list[int], angle: int) -> None:
        if len(wires) == 2 and angle % TWO == ONE:
            self.frame.cz(*wires)
        elif angle % TWO:
            for some, share in _parities(wires, angle):
                if len(some) == 1:
                    self._held[some[0]] += share
                else:
                    self.state.rotate(Rotation(self._zs(some), share))

    def _measure(self, wire: int) -> Mask:
        self._held[wire] = 0  # It would be a phase that depends on the outcome alone.
        self._release_terms(wire)
        return self.state.measure(wire)

    def _conditioned(self, op: cirq.Operation, wires: list[int]) -> None:
        """Apply a gate where an XOR of outcomes is 1."""
        keys, gate = xor_keys(op), op.without_classical_controls().gate
        if keys is None or gate is None or any(len(self._records.get(key, ())) != 1 for key in keys):
            raise Undecided(f"there is no rule for {brief(op)}")
        condition = 0
        for key in keys:
            condition ^= self._records[key][0]
        for kind, places, angle, term in _merged(self._steps(gate), self._snap):
            on = [wires[place] for place in places]
            if kind is Kind.X:
                self._release(on[0])
                self._rotate_if(self.frame.xs[on[0]], angle, condition)
            elif kind is Kind.PHASE and term is None:
                for some, share in _parities(on, angle):
                    self._rotate_if(self._zs(some), share, condition)
            elif kind is Kind.CNOT:
                self.h(on[1])
                for some, share in _parities(on, ONE):
                    self._rotate_if(self._zs(some), share, condition)
                self.h(on[1])
            else:
                raise Undecided(f"there is no rule for {brief(op)}")

    def _rotate_if(self, axis: Pauli, angle: int, condition: Mask) -> None:
        """Rotate where the mask is 1: by half the angle, and by half again or back."""
        if angle % TWO == ONE:
            self.state.pauli_if(axis, condition)
        elif angle % TWO:
            # The first half may resolve a group, and so change the frame. Both go in together.
            self.state.rotate(Rotation(axis, angle >> 1), Rotation(axis, -(angle >> 1), condition))


def _parities(wires: Sequence[int], angle: int) -> Iterable[tuple[tuple[int, ...], int]]:
    """Spread a phase on a product of k bits over their parities: ±angle/2^(k−1), with + for the odd sets."""
    share = angle >> len(wires) - 1
    for size in range(1, len(wires) + 1):
        for some in itertools.combinations(wires, size):
            yield some, share if size % 2 else -share


def _merged(steps: Sequence[Step], snap: Callable[[int], int]) -> list[Step]:
    """Round the steps, and join the Z rotations about a whole X: Z^b · X · Z^a = Z^(b − a) · X."""
    steps = [step if step.term else step._replace(angle=snap(step.angle)) for step in steps]
    if any(step.places != (0,) or step.term or step.kind is Kind.H for step in steps):
        return list(steps)
    x = z = 0
    for step in steps:
        if step.kind is Kind.PHASE:
            z += step.angle
        elif step.angle % ONE:
            return list(steps)
        elif step.angle % TWO:
            x, z = x ^ ONE, -z
    return [step for step in (Step(Kind.X, (0,), x), Step(Kind.PHASE, (0,), snap(z))) if step.angle]
