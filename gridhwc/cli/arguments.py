"""The options that commands share, and turning their text into values."""

from __future__ import annotations

import functools
import inspect
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from gridhwc.errors import brief, problem

if TYPE_CHECKING:
    from gridhwc.devices import SiteLike

Command: TypeAlias = Callable[..., Any]


def option(metavar: str, text: str, *names: str, **limits: Any) -> object:
    return typer.Option(*names, metavar=metavar, help=text, **limits)


def output_option(text: str) -> object:
    return option("FILE", text, "--output", "-o")


# Typer lists an argument with its Python type, so each command's own text describes its arguments.
File = Annotated[Path, typer.Argument(metavar="FILE", hidden=True)]
N = Annotated[str, typer.Argument(metavar="N", hidden=True)]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for scripts.")]
Device = Annotated[str | None, option("NAME", "One of `gridhwc devices`, or a map's file.", "--device", "-d")]
Avoid = Annotated[
    list[str] | None,
    option("SITES", 'Dead qubits and couplers, as "4,5 5,5:5,6" or "14 2:3". May be repeated.'),
]
Inputs = Annotated[list[str] | None, option("SITES", 'The N sites that hold the data: "4,5 4,6" or "3 4".')]
Phase = Annotated[bool, typer.Option("--phase", help="The oracle gives a sign, and has no target.")]
Control = Annotated[str | None, option("SITE", 'The control: "4,5", 14, or auto.')]
Weights = Annotated[str | None, option("LIST", 'A weight for each input, of either sign: "3,-1,4".')]
Angle = Annotated[str | None, option("FORMULA", 'A phase in radians: "-gamma*(w-2)**2" or "0,0.3,pi".')]
Modulus = Annotated[int | None, option("NUMBER", "Only the sum's low bits; a power of two.")]


def _builder_options(
    *,
    device: Device = None,
    avoid: Avoid = None,
    occupied: Annotated[list[str] | None, option("SITES", "Sites that hold other data.")] = None,
    outputs: Annotated[list[str] | None, option("SITES", "Where the result goes, top bit first.")] = None,
    method: Annotated[str, option("NAME", "The counting method.")] = "auto",
    dynamic: Annotated[bool, typer.Option("--dynamic", help="Allow measurement and feed-forward.")] = False,
    block_size: Annotated[int | None, option("COUNT", "The inputs in each block.")] = None,
    levels: Annotated[int | None, option("COUNT", "The levels of a pyramid.")] = None,
    epsilon: Annotated[float | None, option("NUMBER", "In place of --levels: 1/levels.")] = None,
    calibration: Annotated[bool, typer.Option("--calibration", help="Place for the best fidelity.")] = False,
    tolerance: Annotated[float | None, option("NUMBER", "Drop small rotations, up to this error.")] = None,
    max_ancillas: Annotated[int | None, option("COUNT", "A cap on clean workspace.")] = None,
    max_operations: Annotated[int | None, option("COUNT", "The size limit; five million by default.")] = None,
    objective: Annotated[str | None, option("NAME", "Aim: depth, gates, fidelity or t-count.")] = None,
    move_inputs: Annotated[
        bool, typer.Option("--move-inputs", help="Let inputs end on other sites.")
    ] = False,
    modulus: Modulus = None,
) -> None:
    """The keywords that every builder takes."""


def with_builder_options(command: Command) -> Command:
    """Give a command the builders' options in place of its `**options`, which gets their values."""

    def run(**values: Any) -> None:
        values["avoid"] = avoided(values["avoid"], values["device"])
        values.update({name: sites(values[name], f"--{name}") for name in ("occupied", "outputs")})
        command(**values)

    return standing_for(command, run, _builder_options)


def standing_for(command: Command, run: Command, extra: Command) -> Command:
    """`run`, which Typer sees as `command` with the named parameters of `extra` after its own."""
    both = (
        p for each in (command, extra) for p in inspect.signature(each, eval_str=True).parameters.values()
    )
    named = [parameter for parameter in both if parameter.kind is not parameter.VAR_KEYWORD]
    functools.update_wrapper(run, command)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in named}
    run.__dict__["__signature__"] = inspect.Signature(named)
    return run


def count_or_sites(n: str, inputs: list[str] | None) -> Any:
    count, data = number(n), sites(inputs, "--inputs")
    if data is not None and len(data) != count:
        raise problem("--inputs must list N sites.", "Make the two agree.", N=n, sites=len(data))
    return count if data is None else data


_SITE = r"q?\(?(-?\d{1,18}),(-?\d{1,18})\)?"
_QUBIT = rf"{_SITE}|([0-9]{{1,18}})"  # A site, or the chip's own number for one.


def number(text: str) -> Any:
    """An int where the text is one. Anything else is left for the library to refuse in its own words."""
    try:
        return int(re.sub(r"(?<=[0-9])\.0*$", "", text))
    except ValueError:
        return text


def numbers(text: str | None) -> list[Any] | None:
    return None if text is None else [number(word) for word in re.findall(r"[^\s,;\[\]]+", text)]


def angle(text: str | None) -> Any:
    from gridhwc.cli.angles import angle_of

    return None if text is None else angle_of(text)


def qubits(texts: list[str] | None, flag: str) -> Sequence[Any] | None:
    """Sites, or LineQubits where the text has only plain numbers with spaces between."""
    words = " ".join(texts or []).split()
    if not words or not all(re.fullmatch(r"-?[0-9]{1,18}", word) for word in words):
        return sites(texts, flag)
    import cirq

    return [cirq.LineQubit(int(word)) for word in words]


def sites(texts: list[str] | None, flag: str) -> list[Any] | None:
    return None if texts is None else [site for (site,) in _groups(texts, flag, pairs=False)]


def control(text: str | None) -> Any:
    """Anything but one site is left for the library to refuse."""
    if text is None or text.strip().lower() in ("auto", "true"):
        return text is not None
    is_site = re.fullmatch(_QUBIT, "".join(text.split()))
    return _groups([text], "--control", pairs=False)[0][0] if is_site else text


def avoided(texts: list[str] | None, device: str | None) -> list[SiteLike | list[SiteLike]]:
    groups = _groups(texts or [], "--avoid", pairs=True)
    lone = [site for site, *other in groups if not other and not isinstance(site, int)]
    if lone and device is not None:
        _warn_of_sites(lone, device)
    return [group if len(group) == 2 else group[0] for group in groups]


def _warn_of_sites(lone: Sequence[Any], device: str) -> None:
    """On a numbered chip, "1,2" is as likely meant as two qubits."""
    from gridhwc.devices import get_device

    with warnings.catch_warnings(action="ignore"):  # The command reads the device again, and warns then.
        own = {site: number for number, site in get_device(device).numbers}
    for site in (site for site in lone if site in own):
        row, col = site.row, site.col
        warnings.warn(
            f"--avoid {row},{col} is the site in row {row} and column {col}, which is qubit {own[site]}. "
            f'For two qubits write "{row} {col}", and for their coupler {row}:{col}.',
            stacklevel=2,
        )


def _groups(texts: list[str], flag: str, pairs: bool) -> list[list[SiteLike]]:
    groups = []
    for word in re.sub(r"\s*([,:])\s*", r"\1", " ".join(texts)).replace(";", " ").split():
        matches = [re.fullmatch(_QUBIT, end) for end in word.split(":", maxsplit=int(pairs))]
        if not all(matches):
            example = '"4,5 5,5:5,6" for a qubit and a coupler' if pairs else '"4,5 4,6"'
            by_number = '"14 2:3"' if pairs else '"3 4"'
            way_out = f"Write {example}. Where qubits have numbers, put spaces between those: {by_number}."
            raise problem(f"{flag} takes sites as row,column.", way_out, given=brief(word))
        groups.append([_qubit(match) for match in matches if match])
    return groups


def _qubit(match: re.Match[str]) -> SiteLike:
    import cirq

    row, col, own_number = match.groups()
    return cirq.GridQubit(int(row), int(col)) if own_number is None else int(own_number)
