"""Turning the text of options into values. Whatever the library can judge is left for it to refuse."""

import contextlib
import re
import warnings
from collections.abc import Sequence
from typing import Any

import gridhwc
from gridhwc.errors import brief, problem

# A site as row,column, or the chip's own number for one.
_QUBIT = r"q?\(?(-?\d{1,18}),(-?\d{1,18})\)?|([0-9]{1,18})"


def number(text: str) -> Any:
    """Return the text as an int if it spells one, and otherwise unchanged."""
    try:
        return int(re.sub(r"(?<=[0-9])\.0*$", "", text))
    except ValueError:
        return text


def numbers(text: str) -> list[Any]:
    return [number(word) for word in re.findall(r"[^\s,;\[\]]+", text)]


def amplitudes(text: str) -> list[Any]:
    """Return the complex numbers in a text such as "0.6,0,0.8j". A word that is none is left as it is."""
    words = re.split(r"\s*[,;]\s*|\s+", re.sub(r"(?<=[0-9.])\s*([-+])\s+", r"\1", text.strip("[] \t\n,")))
    return list(map(_complex, words))


def _complex(word: str) -> Any:
    with contextlib.suppress(ValueError):
        return complex(re.sub("i$", "j", word))
    return word


def constraints(texts: list[str]) -> list[tuple[Any, ...]]:
    return [_constraint(text) for text in texts]


def _constraint(text: str) -> tuple[Any, ...]:
    """Return (weights, least, most) for a text such as "3,1,4 <= 5", "1,1,0 = 1" or "2 <= 3,1,4 <= 5"."""
    match [part.strip() for part in re.split("(<=|>=|==?)", text.replace("≤", "<=").replace("≥", ">="))]:
        case [least, "<=", weights, "<=", most] | [most, ">=", weights, ">=", least]:
            return numbers(weights), _bound(least), _bound(most)
        case [weights, sign, bound]:
            return numbers(weights), *(None if sign == other else _bound(bound) for other in ("<=", ">="))
    way_out = 'Write it in quotes, as "3,1,4 <= 5", "3,1,4 >= 2", "1,1,0 = 1" or "2 <= 3,1,4 <= 5".'
    raise problem("A constraint is a list of weights, with a bound or two.", way_out, given=brief(text))


def _bound(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return whole if isinstance(whole := number(text), int) else float(text)
    return text


def angle(text: str) -> Any:
    from gridhwc.cli.angles import angle_of

    return angle_of(text)


def qubits(texts: list[str], flag: str) -> Sequence[Any]:
    """Return LineQubits if the texts hold only plain numbers, and otherwise sites."""
    import cirq

    words = " ".join(texts).split()
    if words and all(re.fullmatch(r"-?[0-9]{1,18}", word) for word in words):
        return [cirq.LineQubit(int(word)) for word in words]
    return sites(texts, flag)


def control(text: str) -> Any:
    """Return True for "auto", the site if the text names one, and otherwise the text."""
    if text.strip().lower() in ("auto", "true"):
        return True
    return sites([text], "--control")[0] if re.fullmatch(_QUBIT, "".join(text.split())) else text


def avoided(texts: list[str], flag: str) -> list[Any]:
    return sites(texts, flag, couplers=True)


def sites(texts: list[str], flag: str, couplers: bool = False) -> list[Any]:
    """Return a GridQubit or a qubit's number for each word. With `couplers`, a:b gives a pair of those."""
    import cirq

    found = []
    for word in re.sub(r"\s*([,:])\s*", r"\1", " ".join(texts)).replace(";", " ").split():
        matches = [re.fullmatch(_QUBIT, end) for end in word.split(":", maxsplit=int(couplers))]
        if not all(matches):
            example = '"4,5 5,5:5,6" for a qubit and a coupler' if couplers else '"4,5 4,6"'
            by_number = '"14 2:3"' if couplers else '"3 4"'
            way_out = f"Write {example}. Where qubits have numbers, put spaces between those: {by_number}."
            raise problem(f"{flag} takes sites as row,column.", way_out, given=brief(word))
        ends = [int(m[3]) if m[3] else cirq.GridQubit(int(m[1]), int(m[2])) for m in matches if m]
        found.append(ends if len(ends) == 2 else ends[0])
    return found


def warn_of_ambiguous_sites(avoid: Sequence[Any], device: str) -> None:
    """Warn that --avoid 1,2 is one site, if the chip has numbers: the user may have meant two qubits."""
    if not (lone := [site for site in avoid if not isinstance(site, int | list)]):
        return
    with warnings.catch_warnings(action="ignore"):  # The command reads the device again, and warns then.
        own = {site: number for number, site in gridhwc.get_device(device).numbers}
    for site in (site for site in lone if site in own):
        row, col = site.row, site.col
        warnings.warn(
            f"--avoid {row},{col} is the site in row {row} and column {col}, which is qubit {own[site]}. "
            f'For two qubits write "{row} {col}", and for their coupler {row}:{col}.',
            stacklevel=2,
        )
