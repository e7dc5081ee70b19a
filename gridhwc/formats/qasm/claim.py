"""The comments in which an OpenQASM file places its qubits and, if gridhwc wrote it, states its claim."""

import json
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gridhwc.claims.claim import Claim, sum_range
from gridhwc.devices import Site
from gridhwc.devices.sites import position
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike
from gridhwc.files.cirq_json import from_json, kinds, to_json
from gridhwc.formats.formulas import RENAMED_INPUT
from gridhwc.formats.listing import Notes
from gridhwc.formats.saved_claims import FLAGS, NEWER_FIELDS, claim_entry, claim_fields
from gridhwc.formats.statements import indices_of
from gridhwc.layout import Layout
from gridhwc.layout.layout import REGISTERS

_ROLES = (*REGISTERS, "control", "final_inputs")
_SPAN = re.compile(r"q\[([0-9]{1,9})\] to q\[([0-9]{1,9})\]")
_PHYSICAL = re.compile(r"\$([0-9]{1,18})|q\[([0-9]{1,18})\]")
_CLAIM = "gridhwc claim"
_FIELDS = ("weights", "tables", *FLAGS, "error_bound")
# What `verify` calls each field of a claim.
_KEYWORDS = {
    "phase": "phase",
    "modulus": "modulus",
    "angles": "angle",
    "tables": "function",
    "constraints": "constraints",
}
# Files from before the claim's comment have only a title.
_TITLE = re.compile(
    r"(?P<inverse>inverse )?(?P<controlled>controlled )?(?P<phase>phase )?(?P<oracle>oracle on the )?"
    r"(?P<angle>(?<=phase )on the )?"
    r"(?:Hamming weight|(?P<weighted>weighted sum)) of (?P<inputs>[0-9][0-9,]{0,12}) inputs?"
    r"(?P<modulus>, modulo [0-9]+)? on ",
    re.IGNORECASE,
)
_APPROXIMATE = re.compile(r", approximate to within ([0-9]{1,9}(?:\.[0-9]{1,20})?(?:e[-+][0-9]{1,3})?)$")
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


class Stated(NamedTuple):
    """What a file's comments state: the indices of each role, and the claim as `keywords` of `verify`.

    `unsettled` lists the keywords that the caller must still give. It is None if the comments make no
    claim."""

    roles: Mapping[str, Sequence[int]]
    keywords: Mapping[str, Any]
    unsettled: Sequence[str] | None = None
    inverse: bool = False
    error_bound: float = 0.0


def comments_of(
    title: str, layout: Layout, claim: Claim, error_bound: float, qubit: Callable[[int], str]
) -> Iterator[str]:
    """Yield the comments of a file that we write: its title, qubits, roles and claim.

    `qubit` spells the qubit of an index."""
    yield ascii(title)[1:-1]
    index, numbered = indices_of(layout), bool(layout.device.numbers)
    if numbered:
        places = {index[site]: position(site) for site in layout.sites}
        yield f"{PHYSICAL_SITES}: {json.dumps(places)}"
    else:
        yield f"Qubits: [{', '.join(map(str, layout.sites))}]"
    control = () if layout.control is None else (layout.control,)
    registers = [*(getattr(layout, name) for name in REGISTERS), control, layout.moved_inputs or ()]
    for role, sites in zip(_ROLES, registers, strict=True):
        if not (indices := [index[site] for site in sites]):
            continue
        if not numbered and indices == list(range(indices[0], indices[-1] + 1)):
            yield f"{role}: q[{indices[0]}] to q[{indices[-1]}]"
        else:
            yield f"{role}: {', '.join(map(qubit, indices))}"
    entry: dict[str, Any] = claim_entry(claim) | {"error_bound": float(error_bound)}
    entry["tables"] = ["".join(map(str, table)) for table in entry["tables"]]
    try:
        text = to_json(entry).strip() if claim.angles else json.dumps(entry)
    except GridhwcError:  # JSON lacks some functions that OpenQASM has.
        text = json.dumps(entry | {"angles": None})
    yield f"{_CLAIM}: {text}"


def renamed_inputs(comments: Sequence[str], path: PathLike) -> dict[str, str]:
    """Map each input that was renamed for OpenQASM to the name of its symbol."""
    matches = (re.fullmatch(rf'{RENAMED_INPUT} (\w+): (".*")', comment) for comment in comments)
    try:
        return {found[1]: json.loads(found[2]) for found in matches if found}
    except ValueError:
        raise _damaged("the name of an input cannot be read", path) from None


def read_claim(comments: Sequence[str], path: PathLike) -> Stated:
    """Read the roles and the claim. A line such as "inputs: the data" is an error only in a file of ours."""
    entries = [(label, text.strip()) for label, colon, text in (c.partition(":") for c in comments) if colon]
    title = next(filter(None, map(_TITLE.match, comments)), None)
    data = _only([text for label, text in entries if label == _CLAIM], _CLAIM, path)
    ours = title is not None or data is not None
    roles = {}
    for role in _ROLES:
        texts = [text for label, text in entries if label == role and (ours or _SPAN.fullmatch(text))]
        if (text := _only(texts, role, path)) is not None:
            roles[role] = _span(text, role, path)
    if data is not None:
        return _from_data(data, roles, path)
    return Stated(roles, {}) if title is None else _from_title(title, roles, path)


def _only(texts: Sequence[str], label: str, path: PathLike) -> str | None:
    if len(set(texts)) > 1:
        raise _damaged(f'"// {label}:" stands more than once, with different contents', path)
    return texts[0] if texts else None


def _span(text: str, role: str, path: PathLike) -> Sequence[int]:
    """Read a role's indices from a range, as "q[0] to q[3]", or from a list of qubits."""
    span: Sequence[int]
    if found := _SPAN.fullmatch(text):
        span = range(int(found[1]), int(found[2]) + 1)
    else:
        entries = [_PHYSICAL.fullmatch(entry.strip()) for entry in text.split(",")]
        span = [int(entry[1] or entry[2]) for entry in entries if entry] if all(entries) else []
    if not span or (role == "control" and len(span) > 1):
        raise _damaged(f'"// {role}:" cannot be {brief(text)}', path)
    return span


def _from_data(text: str, roles: Mapping[str, Sequence[int]], path: PathLike) -> Stated:
    try:
        data = from_json(text, path)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.keys() - NEWER_FIELDS != set(_FIELDS):
        raise _damaged(f"the claim must be JSON with exactly the fields {', '.join(_FIELDS)}", path)
    try:
        # Null stands for angles that JSON cannot hold.
        stated = {name: value for name, value in data.items() if value is not None or name in _FIELDS}
        fields = claim_fields(stated, kinds.text)
    except (TypeError, ValueError) as error:
        raise _damaged(str(error).split("\n")[0], path) from None
    weights, bound = fields["weights"], data["error_bound"]
    least, greatest = sum_range(weights)
    if any(len(table) != greatest - least + 1 or table.strip("01") for table in data["tables"]):
        raise _damaged("a table must have a 0 or a 1 for each sum", path)
    if type(bound) not in (int, float) or not 0 <= bound < sys.float_info.max:
        raise _damaged(f"error_bound cannot be {brief(bound)}", path)
    _require_roles(roles, len(weights), fields["controlled"], path)
    keywords = {keyword: fields[name] for name, keyword in _KEYWORDS.items() if fields.get(name, []) != []}
    keywords |= {} if set(weights) <= {1} else {"weights": weights}
    if state := fields.get("state"):
        if weights or (roles and len(roles.get("outputs", ())) != state.qubits):
            raise _damaged("the state does not match the qubits that they list", path)
        keywords["amplitudes"] = dict(state.terms)
    unsettled = ("angle",) if data.get("angles", ()) is None else ()
    return Stated(roles, keywords, unsettled, fields["inverse"], float(bound))


def _from_title(title: re.Match[str], roles: Mapping[str, Sequence[int]], path: PathLike) -> Stated:
    _require_roles(roles, int(title["inputs"].replace(",", "")), bool(title["controlled"]), path)
    words = {"weights": "weighted", "function": "oracle", "angle": "angle", "modulus": "modulus"}
    unsettled = [name for name, word in words.items() if title[word]]
    bound = _APPROXIMATE.search(title.string)
    keywords = {"phase": bool(title["phase"])}
    return Stated(roles, keywords, unsettled, bool(title["inverse"]), float(bound[1]) if bound else 0.0)


def _require_roles(roles: Mapping[str, Sequence[int]], inputs: int, controlled: bool, path: PathLike) -> None:
    if roles and (len(roles.get("inputs", ())), "control" in roles) != (inputs, controlled):
        raise _damaged("the claim does not match the inputs and the control that they list", path)


def _damaged(cause: str, path: PathLike) -> GridhwcError:
    return problem(
        "The comments that state the file's claim are damaged.",
        "Save the file again, or delete them and pass inputs=[...] and outputs=[...].",
        file=path,
        cause=cause,
    )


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
