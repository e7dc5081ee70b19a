"""The options that commands share, and turning their text into values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridhwc.errors import brief, problem

if TYPE_CHECKING:
    import cirq

    from gridhwc.layout import Site

File = Annotated[Path, typer.Argument(metavar="FILE", help="A saved construction.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for scripts.")]
Device = Annotated[
    str | None, typer.Option("--device", "-d", metavar="NAME", help="A name from `gridhwc devices`.")
]
Avoid = Annotated[
    list[str] | None,
    typer.Option(metavar="SITES", help='Dead qubits and couplers, such as "4,5 5,5:5,6". May be repeated.'),
]

_SITE = r"q?\(?(-?\d{1,18}),(-?\d{1,18})\)?"


def number(text: str) -> Any:
    """An int where the text is one. Anything else is left for the library to refuse in its own words."""
    try:
        return int(text)
    except ValueError:
        return text


def numbers(text: str | None) -> list[Any] | None:
    return None if text is None else [number(word) for word in re.findall(r"[^\s,;\[\]]+", text)]


def qubits(texts: list[str] | None, option: str) -> Sequence[cirq.Qid] | None:
    """Sites, or LineQubits where the text has only plain numbers with spaces between."""
    words = " ".join(texts or []).split()
    if not words or not all(re.fullmatch(r"-?[0-9]{1,18}", word) for word in words):
        return sites(texts, option)
    import cirq

    return [cirq.LineQubit(int(word)) for word in words]


def sites(texts: list[str] | None, option: str) -> list[Site] | None:
    return None if texts is None else [site for (site,) in _groups(texts, option, pairs=False)]


def avoided(texts: list[str] | None) -> list[Site | list[Site]]:
    return [group if len(group) == 2 else group[0] for group in _groups(texts or [], "--avoid", pairs=True)]


def _groups(texts: list[str], option: str, pairs: bool) -> list[list[Site]]:
    groups = []
    for word in re.sub(r"\s*([,:])\s*", r"\1", " ".join(texts)).replace(";", " ").split():
        matches = [re.fullmatch(_SITE, end) for end in word.split(":", maxsplit=int(pairs))]
        if not all(matches):
            example = '"4,5 5,5:5,6" for a qubit and a coupler' if pairs else '"4,5 4,6"'
            raise problem(f"{option} takes sites as row,column.", f"Write {example}.", given=brief(word))
        import cirq

        groups.append([cirq.GridQubit(int(match[1]), int(match[2])) for match in matches if match])
    return groups
