"""Saying in a few words which function a claim is about."""

from collections.abc import Sequence

import numpy as np

from gridhwc.claims.claim import Claim, Constraint
from gridhwc.claims.functions import tables_of
from gridhwc.claims.tables import IntervalTable, Table
from gridhwc.claims.tally import all_ones
from gridhwc.errors import brief, plural, printable

_LONGEST_TABLE, _MOST_LISTED = 32, 8
_MOST_IN_A_TITLE = 3
_WORDS = {"and": "AND", "or": "OR", "threshold": "at least", "mod": "a sum divisible by"}


def function_of(claim: Claim) -> str:
    """Describe an oracle's functions or a phase's angles, and any weights. A plain counter gives ""."""
    least, plain = claim.sum_range[0], all_ones(claim.tally)
    words = [_listed([_named(table, least, plain) for table in claim.tables], "; ")] if claim.tables else []
    if claim.angles:
        shown = [
            f"{a:.6g}" if isinstance(a, float) else printable(brief(a)) for a in claim.angles[:_MOST_LISTED]
        ]
        words.append(f"the angles {_listed(shown, ', ', len(claim.angles))}, from the sum {brief(least)} on")
    if claim.constraints:
        words.append(
            _listed(
                [_inequality(each) for each in claim.constraints[:_MOST_LISTED]], "; ", len(claim.constraints)
            )
        )
    if not plain:
        words.append(f"input weights {_listed([brief(weight) for weight in claim.weights], ', ')}")
    return ", with ".join(words)


def function_in_words(claim: Claim) -> str:
    """Name an oracle's functions for a title, as in "majority" or "exactly 3"."""
    least, plain = claim.sum_range[0], all_ones(claim.tally)
    if claim.constraints:
        return plural(len(claim.constraints), "constraint")
    if len(claim.tables) > _MOST_IN_A_TITLE:
        return f"{len(claim.tables):,} functions"
    names = (_named(table, least, plain).partition(" = ")[0].partition(":") for table in claim.tables)
    return "; ".join(f"{_WORDS.get(name, name)} {number}".strip() for name, _, number in names)


def _inequality(constraint: Constraint) -> str:
    weights, least, most = constraint
    total = f"({_listed([brief(weight) for weight in weights[:_MOST_LISTED]], ', ', len(weights))})·x"
    if least is not None and least == most:
        return f"{total} = {brief(most)}"
    return f"{brief(least)} ≤ " * (least is not None) + total + f" ≤ {brief(most)}" * (most is not None)


def _named(table: Table | IntervalTable, least: int, plain: bool) -> str:
    """Return every name that the table has, or else its values. Some names need `plain` weights of 1."""
    if isinstance(table, IntervalTable):
        first, length = brief(least + table.start), table.stop - table.start
        if length in (0, table.size):
            return f"always {int(length > 0)}"
        if length == 1 or table.stop == table.size:
            return f"{'threshold' if table.stop == table.size else 'exactly'}:{first}"
        return f"1 at weights {first}–{brief(least + table.stop - 1)}"
    ones = np.flatnonzero(table) + least
    if len(ones) in (0, len(table)):
        return f"always {table[0]}"
    names = ["majority", "parity", "and", "or"] if plain else ["parity"]
    names += [f"threshold:{ones[0]}", f"exactly:{ones[0]}", *(f"mod:{gap}" for gap in np.diff(ones[:2]))]
    if found := [name for name in names if tables_of(name, least + len(table) - 1, least) == (table,)]:
        return " = ".join(found)
    if len(table) <= _LONGEST_TABLE:
        return "the table " + "".join(map(str, table))
    runs = (np.flatnonzero(np.diff([0, *table, 0])) + least).reshape(-1, 2).tolist()
    return "1 at weights " + _listed([f"{a}" if b == a + 1 else f"{a}–{b - 1}" for a, b in runs], ", ")


def _listed(items: Sequence[str], separator: str, total: int = 0) -> str:
    more = max(total, len(items)) - _MOST_LISTED
    return separator.join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
