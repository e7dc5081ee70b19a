"""The state of a circuit on all its inputs at once, and the rules that place a rotation in it.

The invariant: in every world, that is for each basis input and each run of measurement outcomes,
the circuit so far has made the state

    frame · queue · groups · exp(iπ·phase) |values>

times a factor that does not depend on the input. Read from the right:

- `values` has a mask for each wire, and `phase` is a polynomial; `BasisState` holds both;
- `groups` are rotations that commute with each other, each by an angle that depends on the world;
- `queue` holds later rotations, each of which failed to commute with something before it;
- `frame` is a Clifford operator, the same in every world.

Since a circuit is linear, that fixes what it does to every superposition. Each method keeps the
invariant by an identity, which its docstring gives. `state` adds measurements, and the rules for
groups that hold up the queue.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence

from gridhwc.verification.proof.basis_state import BasisState
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.logic import Logic
from gridhwc.verification.proof.paulis import Frame, Pauli, anticommute, separator, times, turned
from gridhwc.verification.proof.polynomials import (
    HALF,
    ONE,
    PRECISION,
    Mask,
    Polynomial,
    add,
    bits,
    tidy,
)
from gridhwc.verification.proof.rotations import Group, Queue, Rotation
from gridhwc.verification.proof.rounding import Rounding

# A Toffoli is four rotations about its target's X. A group of that size is tried at once.
TOFFOLI = 4
# So many tests of one Pauli against another cost one step of the budget.
TESTS_A_STEP = 8


class Placing:
    """The state that the module describes. It starts as the basis state `values`."""

    def __init__(self, values: Sequence[Mask], logic: Logic, rounding: Rounding) -> None:
        self.logic, self.budget, self.rounding = logic, logic.budget, rounding
        self.basis = BasisState(values, logic)
        # More of the phase: each formula in symbols, and the polynomial that multiplies it.
        self.symbolic: dict[Hashable, Polynomial] = defaultdict(dict)
        self.groups: dict[int, Group] = {}  # By the X part of their axes, which is never 0.
        self.queue = Queue(self.budget)
        self.frame = Frame(len(values), self.budget)
        # The end of the queue while it is being placed, last first.
        self._unplaced: list[Rotation] = []
        self._blocking: dict[int, None] = {}  # The groups that hold up the queue.

    def pauli_if(self, pauli: Pauli, condition: Mask) -> None:
        """Apply a pulled-back Pauli where the mask is 1. It reverses the rotations that anticommute."""
        queued = self.queue.rotations
        self.budget.spend(len(queued) + len(self.groups) // TESTS_A_STEP)
        for place, rotation in enumerate(queued):
            if anticommute(pauli, rotation.axis):
                queued[place] = rotation._replace(sign=rotation.sign ^ condition)
        for group in self._anticommuting(pauli):
            group.sign ^= condition
        self.basis.flip(pauli, condition)

    def _absorb(self, axis: Pauli, wires: Collection[int] | None = None) -> None:
        """Move exp(−iπ·axis/4), which commutes with the groups, past the queue and into the frame."""
        self.budget.spend(len(self._unplaced))
        self.frame.absorb(axis, wires)
        queued, self._unplaced = (
            [rotation._replace(axis=turned(rotation.axis, axis)) for rotation in rotations]
            for rotations in (self.queue.rotations, self._unplaced)
        )
        self.queue = Queue(self.budget, queued)

    def _anticommuting(self, pauli: Pauli) -> list[Group]:
        _, x, z = pauli
        self.budget.spend(len(self.groups) // TESTS_A_STEP)
        return [
            group for part, group in self.groups.items() if (part & z ^ group.axis[2] & x).bit_count() & 1
        ]

    def _separator(self, x: int) -> int:
        """Return a Z part that anticommutes with the X part `x` and commutes with all groups, or 0."""
        if not x or x in self.groups:
            return 0
        own = x
        for part in self.groups:
            own ^= own & part
        if own:
            return 1 << own.bit_length() - 1  # The last wire keeps the frame sparse.
        self.budget.spend(len(self.groups) ** 2 // TESTS_A_STEP)
        return separator(x, self.groups)

    def _make_way(self, pauli: Pauli, stabilizer: Pauli) -> None:
        """Make every group commute with the Pauli, given a separator D of its X part.

        D commutes with the groups and is (−1)^m on |values>, so an axis A acts as A·D·(−1)^m does.
        """
        for group in self._anticommuting(pauli):
            group.axis = times(group.axis, stabilizer)
            group.sign ^= self.basis.read(stabilizer)

    def _place(self, rotation: Rotation) -> None:
        """Add the rotation to the phase or to a group if it can get there, and else to the queue."""
        axis = rotation.axis
        if self.queue.rotations and not self.queue.commutes_with(axis):
            self.queue.append(rotation)
        elif not (blocking := self._anticommuting(axis)):
            self._join(rotation)
        elif rotation.term is None and (z := self._separator(axis[1])):
            self._make_way(axis, (0, 0, z))
            self._join(rotation)
        else:
            self._blocking |= dict.fromkeys(group.axis[1] for group in blocking)
            self.queue.append(rotation)

    def _join(self, rotation: Rotation) -> None:
        """Apply a rotation that commutes with the queue and the groups.

        If its axis P is diagonal it is a phase. If P has the X part of a group's axis A, then A·P is
        diagonal and commutes with the groups, so P acts as ±A does, with a sign that can be read.
        """
        axis, angle, sign, term = rotation
        if not axis[1]:
            add(
                self.basis.phase if term is None else self.symbolic[term], self.basis.read(axis) ^ sign, angle
            )
            return
        if term is not None:
            raise Undecided("a rotation by a symbol acts on a qubit in superposition")
        group = self.groups.get(axis[1]) or self.groups.setdefault(axis[1], Group(axis))
        group.append(self.basis.read(times(group.axis, axis)) ^ sign, angle)
        if len(group.parts) == TOFFOLI:
            self._resolve(group, insist=False)

    def _resolve(self, group: Group, insist: bool) -> bool:
        """Apply the one rule: a rotation by a whole number Θ of half turns about A is (−i)^Θ · A^(Θ mod 2).

        Θ mod 2 becomes a named bit. A further quarter turn that is the same in all worlds goes to the
        frame. Return whether the rule applied; with `insist`, try every way and raise if it does not.
        """
        self.budget.spend(len(group.parts))
        angle, sign = group.polynomial()
        charged = self.rounding.total
        for mask in [mask for mask, c in angle.items() if c % self.rounding.grid]:
            angle[mask] = self.rounding.snap(angle[mask])
        if not self._is_whole(angle, insist):
            self.rounding.total = charged  # The group stays as it was.
            return False
        del self.groups[group.axis[1]]
        if len(group.parts) == TOFFOLI and not angle[1] % ONE and self._undoes(group, self._name(angle)):
            # The last rotation undoes an earlier Toffoli's first. With its sign, their phases cancel.
            angle, sign = group.polynomial(lead=-1) if self.rounding.total == charged else (angle, sign)
        if angle[1] % ONE:
            # A quarter turn about (−1)^s·A is one about A, and a half turn about (−1)^s·A where s is 1.
            self._absorb(group.axis)
            angle[1] -= HALF
            add(angle, sign, ONE)
        bit = self._name(angle)
        for mask, coefficient in angle.items():
            add(self.basis.phase, mask, -coefficient // 2)  # Only the constant can be odd.
        self.basis.add_product(bit, sign)
        self.basis.flip(group.axis, bit)
        return True

    def _is_whole(self, angle: Polynomial, insist: bool) -> bool:
        """Return whether the angle is a whole number in every world, or that plus 1/2 in every world."""
        world: int | None = 0
        if not angle[1] % HALF:
            doubled = tidy({mask: 2 * coefficient for mask, coefficient in angle.items()})
            if not doubled:
                return True
            if not insist:
                return len(angle) > TOFFOLI and not self.logic.rewrite(doubled)
            world = self.logic.decide(doubled).world
        if insist and world is not None:
            raise Undecided("the rotations about one axis do not add up to a Clifford gate", world)
        return world is None

    def _place_again(self) -> None:
        queued, self.queue, self._blocking = self.queue.rotations, Queue(self.budget), {}
        self._place_all(queued)

    def _place_all(self, rotations: Sequence[Rotation]) -> None:
        self._unplaced = list(rotations[::-1])
        while self._unplaced:
            self._place(self._unplaced.pop())

    def _undoes(self, group: Group, bit: Mask) -> bool:
        """Guess whether a flip by this bit takes an earlier one back."""
        return any(self.basis.values[wire] ^ bit < self.basis.values[wire] for wire in bits(group.axis[1]))

    def _name(self, whole: Polynomial) -> Mask:
        """Return the mask of a whole number modulo 2. If that is a new bit, note what the qubits hold."""
        size, bit = self.logic.size, self.logic.bit(whole)
        if self.logic.size > size:
            self.logic.held = functools.partial(_held, list(self.frame.zs), list(self.basis.values))
        return bit ^ (whole[1] >> PRECISION & 1)


def _held(zs: Sequence[Pauli], values: Sequence[Mask]) -> list[Mask]:
    return [functools.reduce(operator.xor, (values[wire] for wire in bits(z)), 0) for _, x, z in zs if not x]
