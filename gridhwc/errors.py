"""The error that bad input raises, and the checks of plain values that every package shares."""

import contextlib
import difflib
import itertools
import math
import numbers
import operator
import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

# The most items that are drawn from a range or a generator, which may be longer than memory holds.
_MOST_DRAWN = 10_000_000


class GridhwcError(ValueError):
    """Raised for a mistake that the caller can mend. The message gives the cause, values and way out."""


def printable(text: str) -> str:
    """Return the text on one line, with whatever a terminal would obey or hide escaped.

    Text from a file goes through this before it is shown."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def aligned(values: Mapping[str, object]) -> list[str]:
    """Return an indented line "name: value" for each item, with the values in one column."""
    width = max(map(len, values), default=0) + 1
    return [f"    {name + ':':<{width}} {value}" for name, value in values.items()]


def problem(headline: str, way_out: str, **values: object) -> GridhwcError:
    """Return an error whose message is the headline, a line for each value, and the way out."""
    rows = aligned({name.replace("_", " "): value for name, value in values.items()})
    headline = re.sub("^the ", "The ", headline)  # It may open with a phrase such as "the inputs".
    return GridhwcError("\n".join(map(printable, [headline, *rows, *way_out.split("\n")])))


def brief(value: object) -> str:
    """Return the value's repr, cut to a length that suits a message."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 70
    try:
        return shortener.repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a very large number"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def whole_number(value: Any, what: str, least: int | None) -> int:
    """Return `value` as an int of at least `least`. A float such as 3.0 will do, but a bool will not."""
    number = None
    is_float = isinstance(value, numbers.Number) and not isinstance(value, numbers.Integral | complex)
    with contextlib.suppress(TypeError, ValueError, ArithmeticError):
        if not isinstance(value, bool) and not (is_float and (value - int(value))):
            number = int(value) if is_float else operator.index(value)
    if number is not None and is_float and int(abs(value) + 1) != abs(number) + 1:
        raise problem(
            f"{what} is too large for a float to hold every digit.", "Pass an int.", given=brief(value)
        )
    if number is None or (least is not None and number < least):
        raise problem(
            f"{what} must be a whole number{'' if least is None else f', {least} or more'}.",
            f"Pass an int, such as {(least or 0) + 2}.",
            given=brief(value),
        )
    return number


def real_number(value: Any, what: str, example: float) -> float:
    """Return `value` as a finite float. Raise for anything else, such as a symbol or a bool."""
    with contextlib.suppress(OverflowError):
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    raise problem(f"{what} must be a finite number.", f"Pass one such as {example}.", given=brief(value))


def flag(value: Any, what: str) -> bool:
    if getattr(value, "ndim", 0) or value not in (True, False):
        raise problem(f"{what} must be True or False.", "Pass one of them.", given=brief(value))
    return bool(value)


def listed(value: Any, what: str, example: str, *, ordered: bool = True) -> tuple[Any, ...]:
    """Return a list-like argument as a tuple. Raise for a set, if the items are `ordered`."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise problem(f"{what} must be a list.", f"Pass one such as {example}.", given=brief(value))
    if ordered and isinstance(value, set | frozenset):
        raise problem(
            f"The order of {what} matters, and a set has none.",
            "Pass a list, for example sorted(...) of the set.",
            given=brief(value),
        )
    if isinstance(value, Collection) and not isinstance(value, range):
        return tuple(value)
    if len(items := tuple(itertools.islice(value, _MOST_DRAWN + 1))) > _MOST_DRAWN:
        raise problem(f"There are too many items in {what}.", f"Pass at most {_MOST_DRAWN:,}.")
    return items


def known_name(value: object, what: str, names: Collection[str], others: str = "") -> str:
    """Return the one of `names` that `value` spells, in any case and with spaces or _ for hyphens.

    Raise if there is none. The error lists the names, and then the text `others`."""
    spelled = re.sub(r"[\s_]+", "-", value.strip().lower()) if isinstance(value, str) else ""
    if spelled in names:
        return spelled
    raise unknown_name(value, what, names, others)


def unknown_name(value: object, what: str, names: Collection[str], others: str = "") -> GridhwcError:
    nearest = difflib.get_close_matches(value.lower() if isinstance(value, str) else "", names, 1, 0.5)
    return problem(
        f"Unknown {what} {brief(value)}.",
        f'Did you mean "{nearest[0]}"?' if nearest else "Choose one of the known names.",
        known=", ".join([*names, others] if others else names),
    )
