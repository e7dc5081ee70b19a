"""The comments in which an OpenQASM file from gridhwc states its registers and its claim."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gridhwc.claims.claim import Claim, sum_range
from gridhwc.devices.sites import position
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike
from gridhwc.files.cirq_json import from_json, kinds, to_json
from gridhwc.formats.formulas import RENAMED_INPUT
from gridhwc.formats.qasm.notes import PHYSICAL_SITES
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
_KEYWORDS = {"phase": "phase", "modulus": "modulus", "angles": "angle", "tables": "function"}
# Files from before the claim's comment have only a title.
_TITLE = re.compile(
    r"(?P<inverse>inverse )?(?P<controlled>controlled )?(?P<phase>phase )?(?P<oracle>oracle on the )?"
    r"(?P<angle>(?<=phase )on the )?"
    r"(?:Hamming weight|(?P<weighted>weighted sum)) of (?P<inputs>[0-9][0-9,]{0,12}) inputs?"
    r"(?P<modulus>, modulo [0-9]+)? on ",
    re.IGNORECASE,
)
_APPROXIMATE = re.compile(r", approximate to within ([0-9]{1,9}(?:\.[0-9]{1,20})?(?:e[-+][0-9]{1,3})?)$")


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
    keywords |= {} if set(weights) == {1} else {"weights": weights}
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
