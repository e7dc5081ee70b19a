"""The rule for a qubit that is used while in superposition, as when a Fourier state is tested for 0.

A rotation by Θ half turns about A takes |v> to the sum, over y = 0 and 1, of c(Θ, y) · A^y |v>.

To *open* it is to follow each branch y as a world of its own, with its factor c left out. If Θ is a
whole number only y = Θ mod 2 occurs, and otherwise both do. So y is that bit, or else a new *hidden*
variable. Every other rule is linear, and holds in each branch.

To *close* it is to put the rotation back, once the state is again A^y |v'> times a phase, where
neither depends on the hidden variable. That is checked at once for all but the phase. Nothing later
can depend on that variable, so the check that the final phase is the claim's covers the phase too.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.paulis import Pauli, anticommute
from gridhwc.verification.proof.polynomials import HALF, ONE, PRECISION, Mask, Polynomial, add, bits

MOST_OPENED, _MOST_READ = 32, 8
UNIT = ONE >> 26
"""Angles around a branch are multiples of this, so that none can hide within the bound on rounding."""


class Branch(NamedTuple):
    """An open rotation by `angle`, whose branch is the mask `taken`."""

    angle: Polynomial
    hidden: Mask
    taken: Mask

    def parts(self, sign: Mask) -> list[tuple[Mask, int]]:
        """Return angle · (−1)^sign as the parts of a group, by m = (1 − (−1)^m)/2."""
        halves = {mask: c // 2 for mask, c in self.angle.items() if mask > 1}
        constant = self.angle[1] + sum(halves.values())
        return [(sign, constant), *((mask ^ sign, -half) for mask, half in halves.items())]


def can_open(angle: Polynomial, names: NamedBits) -> bool:
    """Return whether the angle is round, and depends on the inputs alone."""
    allowed = names.inputs | 1
    is_plain = all(mask | allowed == allowed and not c % UNIT for mask, c in angle.items())
    return is_plain and names.hidden.bit_count() < MOST_OPENED


def is_tilted(reader: Pauli, axes: Sequence[Pauli], others: Iterable[Pauli]) -> bool:
    """Guess whether a rotation reads the first of these axes a quarter turn away from the basis.

    Each such axis adds its X part to the reader's, which without them is 0 or another rotation's.
    """
    plain = {0, *(other[1] for other in others if not any(anticommute(other, axis) for axis in axes))}
    choices = [(reader[1], False), (reader[1] ^ axes[0][1], True)]
    for axis in axes[1:_MOST_READ]:
        choices += [(x ^ axis[1], tilted) for x, tilted in choices]
    return next((tilted for x, tilted in choices if x in plain), False)


def open_branch(angle: Polynomial, names: NamedBits) -> Branch:
    *fraction, whole = _binary_digits(angle, names)
    is_split = 0
    for digit in fraction:
        is_split = _either(is_split, digit, names)
    hidden = names.hide()
    return Branch(angle, hidden, whole ^ 1 ^ _either(is_split ^ 1, hidden ^ 1, names))


def depends_on(hidden: Mask, masks: Iterable[Mask], names: NamedBits) -> bool:
    """Return whether any mask holds the variable, or a named bit whose definition rests on it."""
    for variable in reversed(list(bits(names.named // hidden * hidden))):
        if any(mask & hidden for mask in names.definitions[variable]):
            hidden |= 1 << variable
    return any(mask & hidden for mask in masks)


def _binary_digits(angle: Polynomial, names: NamedBits) -> list[Mask]:
    """Name the binary digits of ±angle, from its finest to its ones.

    Either sign serves. The one chosen lets an angle and its double share their finer digits.
    """
    finest = min([ONE, *(c & -c for c in angle.values() if c)])
    leading = max((mask for mask, c in angle.items() if c & finest), default=1)
    sign = -1 if angle[leading] & 2 * finest else 1
    places, digits = (ONE // finest).bit_length(), list[Mask]()
    for place in range(places):
        # Less its finer digits, the angle is a whole multiple of this digit's worth.
        rest = {mask: sign * c << places - 1 - place for mask, c in angle.items()}
        for finer, digit in enumerate(digits):
            add(rest, digit, -(ONE >> place - finer))
        digits.append(names.bit(rest) ^ (rest[1] >> PRECISION & 1))
    return digits


def _either(first: Mask, second: Mask, names: NamedBits) -> Mask:
    """Return the mask of first OR second, which is (first + second + (first XOR second)) / 2."""
    polynomial = {1: 0}
    for mask in (first, second, first ^ second):
        add(polynomial, mask, HALF)
    return names.bit(polynomial) ^ (polynomial[1] >> PRECISION & 1)
