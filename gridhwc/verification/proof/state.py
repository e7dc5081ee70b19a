"""The state of a circuit on all its inputs at once, and the rules that change it.

The invariant: in every world, that is for each basis input and each run of measurement outcomes,
the circuit so far has made the state

    frame · queue · groups · exp(iπ·phase) |values>

times a factor that does not depend on the input. Read from the right:

- `values` has a mask for each wire, and `phase` is a polynomial; `BasisState` holds both;
- `groups` are rotations that commute with each other, each by an angle that depends on the world;
- `queue` holds later rotations, each of which failed to commute with something before it;
- `frame` is a Clifford operator, the same in every world.

Since a circuit is linear, that fixes what it does to every superposition. Each method keeps the
invariant by an identity, which its docstring gives. The order in which groups are resolved decides
whether a proof is found, but not whether it is right.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence

from gridhwc.verification.proof import branches, two_axes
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
    odd,
    tidy,
)
from gridhwc.verification.proof.rotations import Group, Queue, Rotation
from gridhwc.verification.proof.rounding import Rounding

# A Toffoli is four rotations about its target's X. A group of that size is tried at once.
_TOFFOLI = 4
# So many queued rotations are looked at, to tell in which basis a qubit is read.
_LOOK_AHEAD = 200
# So many tests of one Pauli against another cost one step of the budget.
_TESTS_A_STEP = 8


class State:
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
        # The groups that hold up the queue, and the length of the queue at which they are next tried.
        self._blocking: dict[int, None] = {}
        self._patience = 0
        self._branches: dict[int, branches.Branch] = {}  # The open ones, by X part.

    def rotate(self, *rotations: Rotation) -> None:
        """Apply rotations, whose axes have been pulled back through the frame as it is now."""
        self._place_all(rotations)
        if len(self.queue.rotations) > self._patience:
            self._advance()

    def pauli_if(self, pauli: Pauli, condition: Mask) -> None:
        """Apply a pulled-back Pauli where the mask is 1. It reverses the rotations that anticommute."""
        queued = self.queue.rotations
        self.budget.spend(len(queued) + len(self.groups) // _TESTS_A_STEP)
        for place, rotation in enumerate(queued):
            if anticommute(pauli, rotation.axis):
                queued[place] = rotation._replace(sign=rotation.sign ^ condition)
        for group in self._anticommuting(pauli):
            group.sign ^= condition
        self.basis.flip(pauli, condition)

    def measure(self, wire: int) -> Mask:
        """Measure the wire's Z and return the outcome's mask, if that says nothing about the input."""

        def is_ready() -> bool:
            pauli = self.frame.zs[wire]
            if not self.queue.commutes_with(pauli):
                return False
            return bool(self._separator(pauli[1])) if pauli[1] else not self._anticommuting(pauli)

        self._settle(is_ready)
        pauli = self.frame.zs[wire]
        if pauli[1]:
            return self._toss(wire)
        mask = self.basis.read(pauli)
        known = mask & (self.logic.outcomes | 1)
        if mask != known and (world := self.logic.decide({mask ^ known: ONE}).world) is not None:
            raise Undecided("a measurement may learn about the input", world)
        return known

    def finish(self) -> None:
        """Resolve every rotation, which leaves only the frame, the phase and the basis state."""
        self._settle(lambda: not self.groups and not self.queue.rotations)
        if self._branches:
            raise Undecided("a qubit may end in superposition")

    def _toss(self, wire: int) -> Mask:
        """Measure a wire whose Z pulls back to a P that commutes with the queue, and has a separator D.

        The state has D = (−1)^m and P anticommutes with D, so the outcome r is a fair coin in every
        world. Projecting on it is (1 ± P·D)/√2 = exp(−iπ/4 · iPD) · (D·P)^(r XOR m).
        """
        pauli = self.frame.zs[wire]
        stabilizer = 0, 0, self._separator(pauli[1])
        self._make_way(pauli, stabilizer)
        outcome = self.logic.outcome()
        self.basis.flip(times(stabilizer, pauli), outcome ^ self.basis.read(stabilizer))
        # Of all the frame's rows, only this wire's X anticommutes with P.
        self._absorb(times(pauli, stabilizer, 1), {wire, *self.frame.holders(stabilizer[2])})
        if self.queue.rotations:
            self._place_again()
        return outcome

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
        self.budget.spend(len(self.groups) // _TESTS_A_STEP)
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
        self.budget.spend(len(self.groups) ** 2 // _TESTS_A_STEP)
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
        if len(group.parts) == _TOFFOLI:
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
        if len(group.parts) == _TOFFOLI and not angle[1] % ONE and self._undoes(group, self._name(angle)):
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
                return len(angle) > _TOFFOLI and not self.logic.rewrite(doubled)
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

    def _advance(self) -> None:
        """Resolve the groups that hold up the queue, as far as that is easy, and let the queue move up."""
        while [x for x in self._blocking if x not in self.groups or self._try_easy_rules(self.groups[x])]:
            self._place_again()
        self._patience = 2 * len(self.queue.rotations)

    def _settle(self, is_ready: Callable[[], bool]) -> None:
        """Resolve groups by every means, until the state is ready."""
        if not is_ready():
            self._advance()
        while not is_ready():
            group = self.groups[next(iter(self._blocking or self.groups))]
            if group.axis[1] in self._branches:
                self._close(group)
            try:
                if not self._resolve_first_half(group):
                    self._resolve(group, insist=True)
            except Undecided as stop:
                if stop.world is None or not self._open_first():
                    raise
                self.logic.suspects.append(stop.world)
            self._advance()

    def _resolve_first_half(self, group: Group) -> bool:
        """Split a group that holds both a step and its undoing, with only Clifford gates between them."""
        x, half = group.axis[1], len(group.parts) // 2
        first, second = (
            Group(group.axis, group.sign, parts) for parts in (group.parts[:half], group.parts[half:])
        )
        if half <= _TOFFOLI or not self._resolve(first, insist=False):
            return False
        self.groups[x] = second
        return True

    def _try_easy_rules(self, group: Group) -> bool:
        return self._resolve(group, insist=False) or (len(group.parts) <= _TOFFOLI and self._multiply(group))

    def _multiply(self, group: Group, may_reread: bool = True) -> bool:
        """Apply the rule of `two_axes` to the group and the rotations that follow it, if it holds."""
        x, queued = group.axis[1], self.queue.rotations
        others = [other.axis for other in self.groups.values() if other is not group]
        places = list(two_axes.movable(x, queued, others, self.budget))
        rotations = [Rotation(group.axis, angle, mask ^ group.sign) for mask, angle in group.parts]
        rotations += [queued[place] for place in places]
        found = two_axes.multiply(rotations, self._read_z, len(group.parts) + 1, self.budget)
        if found is None:
            spare = (
                two_axes.misread(rotations, self._read_z, len(group.parts), self.budget) if may_reread else ()
            )
            for place in (places[each - len(group.parts)] for each in spare):  # Each goes to the frame.
                self.budget.spend(len(self.frame.xs) // _TESTS_A_STEP)
                self.frame.absorb(self.queue.rotations[place].axis)
                self.queue = Queue(self.budget, two_axes.less_a_quarter_turn(self.queue.rotations, place))
            return bool(spare) and self._multiply(group, may_reread=False)
        del self.groups[x]
        taken = places[: found.length - len(group.parts)]
        self.queue = Queue(self.budget, (each for place, each in enumerate(queued) if place not in taken))
        bit, sign = self._name(found.flip), 1
        if self._undoes(group, bit):
            # If U†|w> = c·A|w> then U·A|w> = c*|w>. In that form the phase cancels the earlier one.
            inverse = [each._replace(angle=-each.angle) for each in reversed(rotations[: found.length])]
            back = two_axes.multiply(
                inverse, lambda z: self._read_z(z) ^ bit * odd(z & x), found.length, self.budget
            )
            if back:
                found, sign = back._replace(distance=back.distance + found.distance), -1
        self.basis.flip(found.axis, bit)
        self.rounding.charge_distance(found.distance)
        for mask, coefficient in found.phase.items():
            add(self.basis.phase, mask, sign * coefficient)
        return True

    def _open_first(self) -> bool:
        """Open the Fourier state that the queue reads first, and return whether there was one."""
        wide = [group for group in self.groups.values() if _is_no_toffoli(group)]
        wide = wide or list(self.groups.values()) * bool(self._branches)
        queued = [rotation.axis for rotation in self.queue.rotations[:_LOOK_AHEAD]]
        self.budget.spend(len(queued) * len(wide))
        for reader in queued:
            if read := [group for group in wide if anticommute(group.axis, reader)]:
                earlier = [*(group.axis for group in self.groups.values()), *queued]
                return self._open(read[0], branches.is_tilted(reader, [each.axis for each in read], earlier))
        return False

    def _open(self, group: Group, is_tilted: bool) -> bool:
        """Follow the group's two `branches`, if its angle allows."""
        axis = group.axis
        angle, sign = group.polynomial()
        angle = {mask: self.rounding.snap(c) for mask, c in angle.items()}
        if not branches.can_open(angle, self.logic):
            return False
        del self.groups[axis[1]]
        if is_tilted:  # A quarter turn goes to the frame, as in `_resolve`.
            self._absorb(axis)
            angle[1] -= HALF
            add(angle, sign, ONE)
        branch = self._branches[axis[1]] = branches.open_branch(angle, self.logic)
        self.basis.add_product(branch.taken, sign)
        self.basis.flip(axis, branch.taken)
        return True

    def _close(self, group: Group) -> None:
        """Take the open branch about this axis off the basis state, and add its rotation to the group."""
        branch, (_, sign) = self._branches.pop(group.axis[1]), group.polynomial()
        self.basis.add_product(branch.taken, sign)
        self.basis.flip(group.axis, branch.taken)
        group.parts += branch.parts(sign ^ group.sign)
        self.basis.phase = {
            mask: self.rounding.snap(c) for mask, c in self.basis.phase.items() if c and mask > 1
        }
        masks = [*self.basis.values, *(each.sign for each in self.groups.values())]
        masks += [rotation.sign for rotation in self.queue.rotations]
        masks += [mask for each in self.groups.values() for mask, _ in each.parts]
        self.budget.spend(len(masks) + len(self.basis.phase))
        is_round = not any(c % branches.UNIT for c in self.basis.phase.values()) and not self.symbolic
        if not is_round or branches.depends_on(branch.hidden, masks, self.logic):
            raise Undecided("a qubit in superposition may be entangled with others")

    def _undoes(self, group: Group, bit: Mask) -> bool:
        """Guess whether a flip by this bit takes an earlier one back."""
        return any(self.basis.values[wire] ^ bit < self.basis.values[wire] for wire in bits(group.axis[1]))

    def _read_z(self, z: int) -> Mask:
        return self.basis.read((0, 0, z))

    def _name(self, whole: Polynomial) -> Mask:
        """Return the mask of a whole number modulo 2. If that is a new bit, note what the qubits hold."""
        size, bit = self.logic.size, self.logic.bit(whole)
        if self.logic.size > size:
            self.logic.held = functools.partial(_held, list(self.frame.zs), list(self.basis.values))
        return bit ^ (whole[1] >> PRECISION & 1)


def _is_no_toffoli(group: Group) -> bool:
    return len(group.parts) > _TOFFOLI or any(angle % (HALF // 2) for _, angle in group.parts)


def _held(zs: Sequence[Pauli], values: Sequence[Mask]) -> list[Mask]:
    return [functools.reduce(operator.xor, (values[wire] for wire in bits(z)), 0) for _, x, z in zs if not x]
