"""What the comments of an OpenQASM file say about its qubits."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Sequence

from gridhwc.devices import Site
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike
from gridhwc.formats.listing import Notes

PHYSICAL_SITES = "gridhwc sites"

# Strings and block comments are matched only so that a // inside one is passed over.
_COMMENT = re.compile(r'"[^"\r\n]*+"|/\*.*?(?:\*/|\Z)|//([^\r\n]*)', re.DOTALL)
_LIST = re.compile(r"qubits\s*+:\s*+((?:\[|q\().*)", re.IGNORECASE)
# A comma inside parentheses belongs to its entry. A lone parenthesis may be part of a name.
_ENTRY = r"(?:\([^()]*+\)|[^,])++"
_NUMBER = r"\s*+(-?[0-9]{1,18})\s*+"
_SITE = re.compile(rf"(?:q|(?:cirq\.)?gridqubit)?\({_NUMBER},{_NUMBER}\)", re.IGNORECASE)
_LINE_QUBIT = re.compile(rf"(?:q|(?:cirq\.)?linequbit)\({_NUMBER}\)|{_NUMBER}", re.IGNORECASE)
_MEANT_AS_POSITION = re.compile(r"(?:q|(?:cirq\.)?(?:grid|line)qubit)?\s*+\(|[-+.0-9\s)]*+$", re.IGNORECASE)


def read_notes(text: str, path: PathLike = "the program") -> Notes:
    """Read the comments that list the qubits, as Cirq and gridhwc write them. NamedQubits give no sites."""
    comments = [found[1].strip() for found in _COMMENT.finditer(text) if found[1]]
    lists = {_qubits(found[1], path) for found in map(_LIST.fullmatch, comments) if found}
    if len(lists) > 1:
        raise _refusal("stands more than once, with different qubits", path)
    qubits = lists.pop() if lists else ()
    if repeated := [qubit for qubit, count in Counter(qubits).items() if count > 1]:
        raise _refusal("repeats a qubit", path, repeated=brief(repeated[0]))
    sites = [qubit for qubit in qubits if isinstance(qubit, Site)]
    numbers = [qubit for qubit in qubits if isinstance(qubit, int)]
    if qubits and len(qubits) in (len(sites), len(numbers)):
        return Notes(sites or None, numbers or None, comments)
    if any(isinstance(qubit, int) and qubit != index for index, qubit in enumerate(qubits)):
        raise _refusal("numbers only some of the qubits, and not as they are declared", path)
    if sites:
        warnings.warn(
            'The "// Qubits:" comment gives only some qubits a site, and is not used.', stacklevel=2
        )
    return Notes(comments=comments, physical=_physical(comments, path))


def _physical(comments: Sequence[str], path: PathLike) -> dict[int, Site] | None:
    texts = {comment.partition(":")[2] for comment in comments if comment.startswith(f"{PHYSICAL_SITES}:")}
    if not texts:
        return None
    try:
        (places,) = (json.loads(text).items() for text in texts)
        if all(type(row) is type(col) is int for _, (row, col) in places):
            return {int(number): Site(row, col) for number, (row, col) in places}
    except (ValueError, TypeError, AttributeError, RecursionError):
        pass
    way_out = "Save the file again, or delete the comment and pass the device."
    raise problem(f'The "// {PHYSICAL_SITES}:" comment cannot be read.', way_out, file=path)


def _qubits(text: str, path: PathLike) -> tuple[Site | int | str, ...]:
    if not re.fullmatch(rf"(?:{_ENTRY},)*+(?:{_ENTRY})?", text[1:-1]) or text[0] + text[-1] != "[]":
        raise _refusal("cannot be read", path, found=brief(text))
    entries = re.findall(_ENTRY, text[1:-1].strip())
    return tuple(_qubit(entry.strip(), path) for entry in entries)


def _qubit(entry: str, path: PathLike) -> Site | int | str:
    if found := _SITE.fullmatch(entry):
        return Site(int(found[1]), int(found[2]))
    if found := _LINE_QUBIT.fullmatch(entry):
        return int(found[1] or found[2])
    if _MEANT_AS_POSITION.match(entry):
        raise _refusal("cannot be read", path, found=brief(entry))
    return entry


def _refusal(fault: str, path: PathLike, **values: object) -> GridhwcError:
    return problem(
        f'The "// Qubits:" comment {fault}.',
        "List each declared qubit once, as [q(4, 5), q(4, 6)] or [q(0), q(2)], or delete the comment.",
        file=path,
        **values,
    )
