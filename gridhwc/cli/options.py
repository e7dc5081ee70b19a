"""The kinds of option that a command takes, and the options that several commands share.

An option such as --max-ancillas reaches its command as the keyword `max_ancillas`, already parsed.
"""

import copy
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args

import typer

from gridhwc.cli import parsing

# The keyword of each option made so far. Messages that name one are reworded for the terminal.
KEYWORDS: set[str] = set()


class Option(NamedTuple):
    """An option or a positional argument. Typer reads `parameter`, and `parse` converts what was typed."""

    parameter: inspect.Parameter
    parse: Callable[[Any], Any] | None


def _parameter(name: str, kind: Any, info: object, default: Any) -> inspect.Parameter:
    annotation = Annotated[kind, info]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def argument(metavar: str, kind: Any = str, parse: Any = None) -> Option:
    """Make a positional argument, which is optional if `metavar` is in brackets.

    It is hidden from the help, where Typer would show its Python type: the command's text describes it."""
    default = None if metavar.startswith("[") else inspect.Parameter.empty
    info = typer.Argument(metavar=metavar, hidden=True)
    return Option(_parameter(metavar.strip("[]").lower(), kind, info, default), parse)


def option(
    usage: str, text: str, kind: Any = str, default: Any = None, parse: Any = None, **limits: Any
) -> Option:
    """Make an option from its usage: the flag, any short flag, and the metavar, as in "--output -o FILE"."""
    flags = usage.split()
    metavar = None if kind is bool else flags.pop()
    KEYWORDS.add(keyword := flags[0][2:].replace("-", "_"))
    info = typer.Option(*flags, metavar=metavar, help=text, **limits)
    return Option(_parameter(keyword, kind, info, default), parse)


def switch(flag: str, text: str) -> Option:
    return option(flag, text, bool, False)


def site_list(flag: str, text: str, parse: Callable[[list[str], str], Any] = parsing.sites) -> Option:
    return option(f"{flag} SITES", text, list[str], parse=lambda texts: parse(texts, flag))


def output(text: str) -> Option:
    return option("--output -o FILE", text, Path)


def _hidden(shown: Option) -> Option:
    kind, info = get_args(shown.parameter.annotation)
    info = copy.copy(info)
    info.hidden = True
    return shown._replace(parameter=shown.parameter.replace(annotation=Annotated[kind, info]))


FILE, N = argument("FILE", Path), argument("N", parse=parsing.number)
JSON = switch("--json", "Print the result as JSON, for scripts.")
DEVICE = option("--device -d NAME", "One of `gridhwc devices`, or a map's file.")
AVOID = site_list(
    "--avoid", 'Dead qubits and couplers, as "4,5 5,5:5,6" or "14 2:3". May be repeated.', parsing.avoided
)
INPUTS = site_list("--inputs", 'The N sites that hold the data: "4,5 4,6" or "3 4".')
PHASE = switch("--phase", "The oracle gives a sign, and has no target.")
CONTROL = option("--control SITE", 'The control: "4,5", 14, or auto.', parse=parsing.control)
WEIGHTS = option(
    "--weights LIST", 'A weight for each input, of either sign: "3,-1,4".', parse=parsing.numbers
)
ANGLE = option("--angle FORMULA", 'A phase in radians: "-gamma*(w-2)**2" or "0,0.3,pi".', parse=parsing.angle)
CONSTRAINTS = option(
    "--constraints TEXT", 'One, as "3,1,4 <= 5". May be repeated.', list[str], parse=parsing.constraints
)
DICKE = option("--dicke K", "The Dicke state with K ones; 1 is the W state.", parse=parsing.number)
AMPLITUDES = option("--amplitudes LIST", 'A state, by weight from 0: "0.6,0,0.8j".', parse=parsing.amplitudes)
MODULUS = option("--modulus NUMBER", "Only the sum's low bits; a power of two.", int)

# The keywords that every builder takes.
BUILDING = (
    DEVICE,
    AVOID,
    site_list("--occupied", "Sites that hold other data."),
    site_list("--outputs", "Where the result goes, top bit first."),
    option("--method NAME", "The method of counting, or of preparing.", default="auto"),
    switch("--dynamic", "Allow measurement and feed-forward."),
    option("--block-size COUNT", "The inputs in each block.", int),
    option("--levels COUNT", "The levels of a pyramid.", int),
    option("--epsilon NUMBER", "In place of --levels: 1/levels.", float),
    switch("--calibration", "Place for the best fidelity."),
    option("--tolerance NUMBER", "Drop small rotations, up to this error.", float),
    option("--max-ancillas COUNT", "A cap on clean workspace.", int),
    option("--max-operations COUNT", "The size limit; five million by default.", int),
    option("--objective NAME", "Aim: depth, gates, fidelity or t-count."),
    switch("--move-inputs", "Let inputs end on other sites."),
    MODULUS,
)
# A state takes only these. The rest stay out of its help, and the library refuses them with the reason.
_FOR_A_STATE = [
    "device",
    "avoid",
    "occupied",
    "outputs",
    "method",
    "calibration",
    "max_ancillas",
    "max_operations",
    "objective",
]
PREPARING = tuple(each if each.parameter.name in _FOR_A_STATE else _hidden(each) for each in BUILDING)
# What becomes of a construction once it is built.
DELIVERY = (
    switch("--compile", "Compile to the device's own gates."),
    option("--gate-set NAME", "Compile to cz, sqrt-iswap, syc, iswap, rzz or clifford+t."),
    output("Save it as this .json or .qasm file."),
    option("--qasm-version VERSION", "The OpenQASM version of a .qasm file.", int, 3, min=2, max=3),
)
