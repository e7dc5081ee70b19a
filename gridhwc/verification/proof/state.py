"""Measures the state that `placing` describes, and resolves the groups that hold up its queue.

Each method keeps the invariant of `placing`. The order in which groups are resolved decides whether a
proof is found, but not whether it is right.
"""

from collections.abc import Callable, Sequence

from gridhwc.verification.proof import branches, two_axes
from gridhwc.verification.proof.budget import Undecided
from gridhwc.verification.proof.logic import Logic
from gridhwc.verification.proof.paulis import anticommute, times
from gridhwc.verification.proof.placing import TESTS_A_STEP, TOFFOLI, Placing
from gridhwc.verification.proof.polynomials import (
    HALF,
    ONE,
    Mask,
    add,
    odd,
)
from gridhwc.verification.proof.rotations import Group, Queue, Rotation
from gridhwc.verification.proof.rounding import Rounding

# So many queued rotations are looked at, to tell in which basis a qubit is read.
_LOOK_AHEAD = 200


class State(Placing):
    """A circuit's state on all its inputs at once. It starts as the basis state `values`."""

    def __init__(self, values: Sequence[Mask], logic: Logic, rounding: Rounding) -> None:
        super().__init__(values, logic, rounding)
        self._patience = 0  # The length of the queue at which the groups that hold it up are next tried.
        self._branches: dict[int, branches.Branch] = {}  # The open ones, by X part.

    def rotate(self, *rotations: Rotation) -> None:
        """Apply rotations, whose axes have been pulled back through the frame as it is now."""
        self._place_all(rotations)
        if len(self.queue.rotations) > self._patience:
            self._advance()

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
        if half <= TOFFOLI or not self._resolve(first, insist=False):
            return False
        self.groups[x] = second
        return True

    def _try_easy_rules(self, group: Group) -> bool:
        return self._resolve(group, insist=False) or (len(group.parts) <= TOFFOLI and self._multiply(group))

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
                self.budget.spend(len(self.frame.xs) // TESTS_A_STEP)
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

    def _read_z(self, z: int) -> Mask:
        return self.basis.read((0, 0, z))


def _is_no_toffoli(group: Group) -> bool:
    return len(group.parts) > TOFFOLI or any(angle % (HALF // 2) for _, angle in group.parts)
