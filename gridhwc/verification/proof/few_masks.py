"""Decides a polynomial that, with its newest named bits, rests on XORs of only a few masks."""

from gridhwc.verification.proof.budget import Budget
from gridhwc.verification.proof.diagrams import Diagrams, TooLargeError
from gridhwc.verification.proof.named_bits import NamedBits
from gridhwc.verification.proof.polynomials import Mask, Polynomial

_MOST_MASKS, _MOST_NAMED = 20, 64


def vanishes_on_few_masks(polynomial: Polynomial, names: NamedBits, budget: Budget) -> bool:
    """Return True if the polynomial is 0 modulo 2 whatever those masks mean. False says nothing."""
    # The bits of a count hold many inputs one by one. They are better taken as free.
    kept = [
        variable
        for variable in names.cone(polynomial)[0][-_MOST_NAMED:]
        if sum(mask.bit_count() == 1 for mask in names.definitions[variable] if mask & names.inputs) < 3
    ]
    if (best := _on_a_basis(polynomial, kept, names) or _on_a_basis(polynomial, [], names)) is None:
        return False
    diagrams = Diagrams(budget)
    try:
        return diagrams.with_names(*best) == diagrams.zero
    except TooLargeError:
        return False


def _on_a_basis(
    polynomial: Polynomial, kept: list[int], names: NamedBits
) -> tuple[Polynomial, NamedBits] | None:
    """Keep these named bits, and write the rest of each mask in new free variables, if few suffice.

    Each new variable stands for one mask of an echelon basis, and takes the number of its newest variable.
    """
    short = NamedBits(names.size - 1, 0)
    short.named = sum(1 << variable for variable in kept)
    basis: dict[int, Mask] = {}
    rewritten = []
    for each in [polynomial, *(names.definitions[variable] for variable in kept)]:
        terms = {}
        for mask, coefficient in each.items():
            rest, new = mask & ~short.named, mask & short.named
            while rest:
                newest = rest.bit_length() - 1
                rest, new = rest ^ basis.setdefault(newest, rest), new | 1 << newest
            if len(basis) > _MOST_MASKS:
                return None
            terms[new] = coefficient
        rewritten.append(terms)
    short.definitions = dict(zip(kept, rewritten[1:], strict=True))
    return rewritten[0], short
