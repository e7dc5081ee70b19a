"""Symmetric Boolean functions, as tables of their value at each weight."""

import contextlib
import difflib
import itertools
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from gridhwc.claims.tables import IntervalTable, Table
from gridhwc.errors import GridhwcError, brief, plural, problem

Function: TypeAlias = str | Callable[[int], object] | Iterable[int]

# Each takes an array of weights, the largest weight, and the number after the colon.
_NAMED: dict[str, Callable[[np.ndarray, int, int], np.ndarray]] = {
    "majority": lambda weight, top, _: 2 * weight > top,
    "parity": lambda weight, top, _: weight % 2 == 1,
    "and": lambda weight, top, _: weight == top,
    "or": lambda weight, top, _: weight > 0,
    "threshold:K": lambda weight, top, k: weight >= k,
    "exactly:K": lambda weight, top, k: weight == k,
    "mod:K": lambda weight, top, k: weight % k == 0,
}
_UNWEIGHTED = ("majority", "and", "or")
_LONGEST_TABLE = 1 << 24
# A number after the colon that is beyond this is beyond every sum of a table.
_FAR = 2 * _LONGEST_TABLE
# With weights, a lone threshold or equality on more sums than this is kept as its steps.
LONGEST_LISTED = 1 << 8


def tables_of(
    functions: Function | Iterable[Function | IntervalTable], top: int, least: int = 0, weighted: bool = False
) -> tuple[Table | IntervalTable, ...]:
    """Return the table of a function over the sums from `least` to `top`, or one for each in a list."""
    items = _each(functions)
    names = [_name_and_number(item) for item in items if isinstance(item, str) and not _digits(item)]
    if refused := [name for name, _ in names if weighted and name in _UNWEIGHTED]:
        raise problem(
            f'"{refused[0]}" is a function of the number of ones, and takes no weights.',
            'Leave out weights, or name the sum that you mean, as in "threshold:3" or "exactly:3".',
        )
    size = top - least + 1
    if len(items) == 1 and isinstance(items[0], IntervalTable) and items[0].size == size:
        return (items[0],)
    if weighted and size > LONGEST_LISTED and len(items) == len(names) == 1:
        (name, number), *_ = names
        start, stop = (min(max(0, each - least), size) for each in (number, number + 1))
        if name in ("threshold:K", "exactly:K"):
            return (IntervalTable(size, start, size if name == "threshold:K" else stop),)
    if size * len(items) > _LONGEST_TABLE:
        raise problem(
            "The function's table would be too long." if len(items) == 1 else "The tables would be too long.",
            'Use fewer inputs, or smaller weights. A lone "threshold:K" or "exactly:K" needs no table.',
            largest_weight=brief(top),
            limit=f"{_LONGEST_TABLE // len(items) - 1:,}",
        )
    return tuple(_table(item, range(least, top + 1)) for item in items)


def _each(functions: Any) -> list[Any]:
    """Return the functions as a list, telling a list of several from the values of one."""
    if isinstance(functions, str) or not _is_list(functions):
        return [functions]
    items = _items(functions)
    several = all(callable(item) or isinstance(item, str | IntervalTable) or _is_list(item) for item in items)
    return items if items and several else [items]


def _is_list(value: object) -> bool:
    is_scalar = getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_scalar and not isinstance(value, Mapping | set | frozenset)


def _items(values: Iterable[Any]) -> list[Any]:
    """Return the values as a list, without following an iterator for ever."""
    if len(items := list(itertools.islice(values, _LONGEST_TABLE + 1))) > _LONGEST_TABLE:
        raise problem(
            "The function's table is too long.", "Pass one value for each sum.", limit=f"{_LONGEST_TABLE:,}"
        )
    return items


def _table(function: Any, sums: range) -> Table:
    top = len(sums) - 1
    if isinstance(function, str) and not (digits := _digits(function)):
        name, number = _name_and_number(function)
        found = _NAMED[name](np.arange(sums.start, sums.stop), top, max(-_FAR, min(number, _FAR)))
        return tuple(found.tobytes())
    if isinstance(function, str):
        return _table(digits, sums)
    if callable(function):
        return tuple(_called(function, total) for total in sums)
    if not _is_list(function):
        raise _refusal("A function is a name, a callable on the weight, or a list of values.", top, function)
    values = _items(function)
    if len(values) != top + 1:
        wanted = f"one for each weight from {sums[0]} to {sums[-1]}"
        headline = f"The table has {plural(len(values), 'value')}, and needs {wanted}."
        raise _refusal(headline, top, values)
    with contextlib.suppress(TypeError, ValueError):
        if not (packed := bytes(values)).strip(b"\0\1"):
            return tuple(packed)
    bits = [_bit(value) for value in values]
    if None in bits:
        raise _refusal(f"The value for weight {sums[bits.index(None)]} is neither 0 nor 1.", top, values)
    return tuple(bit or 0 for bit in bits)


def _digits(text: str) -> list[int]:
    """Return the values of a table that is written as text, such as "0110", or [] for any other text."""
    is_table = re.fullmatch(r"\[?[0-9,]+\]?", "".join(text.split()))
    return [int(digit) for digit in text if digit.isdigit()] if is_table else []


def _name_and_number(text: str) -> tuple[str, int]:
    """Parse a name such as "mod:3" into its key in `_NAMED` and its number."""
    compact = "".join(text.lower().split())
    match = re.fullmatch(r"([a-z]+)(?:[:=]?([+-]?[0-9]{1,30}))?", compact)
    name = "" if match is None else match[1] + (":K" if match[2] else "")
    if match and name in _NAMED and (name != "mod:K" or int(match[2]) > 0):
        return name, int(match[2] or 0)
    word = re.split("[^a-z]", compact)[0]
    # The advice keeps the caller's number, if that can be read as a whole one.
    written = re.fullmatch(r"[a-z_-]*?[a-z][:=(]?([+-]?[0-9]{1,30})(?:\.0*)?\)?", compact)
    number = int(written[1]) if written else None

    def spelled(known: str) -> str:
        usable = number is not None and (known != "mod:K" or number > 0)
        return known.replace(":K", f":{number}") if usable else known

    if f"{word}:K" in _NAMED:
        least, advice = ", 1 or more" if word == "mod" else "", spelled(f"{word}:K")
        way_out = f'Write "{advice}"' + ", with your number in place of K" * advice.endswith("K")
        raise problem(f"{word} needs a whole number{least}.", f"{way_out}.", given=brief(text))
    # A name with a number is most like one that takes a number.
    words = {known.removesuffix(":K"): known for known in _NAMED}
    likely = [each for each, known in words.items() if known.endswith(":K") == (word != compact)]
    nearest = difflib.get_close_matches(word, likely, 1) or difflib.get_close_matches(word, words, 1, 0.5)
    advice = spelled(words[nearest[0]]) if nearest else ""
    guess = f'Did you mean "{advice}"' + ", with your number in place of K" * advice.endswith("K") + "?"
    raise problem(
        f"Unknown function {brief(text)}.",
        guess if advice else "Choose one of the known names.",
        known=", ".join(_NAMED),
    )


def _called(function: Callable[[int], object], weight: int) -> int:
    way_out = "Pass one that takes the weight and returns True or False, such as lambda w: w >= 2."
    try:
        value = function(weight)
    except Exception as error:
        raise problem(f"The function failed at weight {weight}.", way_out, cause=brief(error)) from error
    if (bit := _bit(value)) is None:
        raise problem(f"The function gave neither 0 nor 1 at weight {weight}.", way_out, value=brief(value))
    return bit


def _bit(value: Any) -> int | None:
    if type(value) is bool:
        return int(value)
    try:
        number = value.item() if hasattr(value, "item") else value
        number = int(number) if isinstance(number, float) and number.is_integer() else operator.index(number)
    except (TypeError, ValueError):
        return None
    return int(number) if number in (0, 1) else None


def _refusal(headline: str, top: int, given: object) -> GridhwcError:
    example = [int(weight == top) for weight in range(top + 1)] if top < 8 else f"{top} zeros and a one"
    return problem(headline, f'For AND, say, pass {example}, or "and".', given=brief(given))
