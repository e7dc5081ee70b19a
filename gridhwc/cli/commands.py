"""The commands. Exit status: 0 done, 1 a check failed, 2 bad input.

A new builder needs one function here, which is marked with `_builder` and its own options.
"""

import contextlib
import functools
import inspect
import io
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import gridhwc
from gridhwc.cli import options, parsing, tables
from gridhwc.cli.options import (
    CONTROL,
    FILE,
    INPUTS,
    PHASE,
    WEIGHTS,
    N,
    Option,
    argument,
    option,
    site_list,
    switch,
)
from gridhwc.cli.wording import for_terminal
from gridhwc.errors import GridhwcError, printable, problem
from gridhwc.files.access import CONSTRUCTIONS, DRAWINGS, suffix_of

_Command = Callable[..., Any]


class _Reporting(TyperGroup):
    """The group of commands. It prints their warnings and errors, reworded for the terminal."""

    def invoke(self, ctx: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except GridhwcError as error:
            print(for_terminal(error), file=sys.stderr)
            raise typer.Exit(2) from None


app = typer.Typer(
    cls=_Reporting,
    help="Exact Hamming weight circuits, laid out on square-grid quantum chips.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # The boxed help gives each flag and argument its Python type.
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gridhwc {gridhwc.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name from a file need not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="gridhwc")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(for_terminal(f"Warning: {message}"), file=sys.stderr)


class _TakesN(TyperCommand):
    """A command that reads -3 as N, for the library to refuse. Other unknown options are refused here."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self.make_parser(ctx).parse_args(["0" if re.match(r"-[0-9.]", word) else word for word in args])
        ctx.ignore_unknown_options = True
        return super().parse_args(ctx, args)


class _TakesFormula(_TakesN):
    """A command whose formula may open with a minus. A space before it stops Typer seeing options."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        is_formula = re.compile(r"-[^-doh]|-[doh].*[*(^]").match
        return super().parse_args(ctx, [f" {word}" if is_formula(word) else word for word in args])


def _command(*taken: Option, cls: type[TyperCommand] = TyperCommand) -> Callable[[_Command], None]:
    """Register a function as a command with these options and --json.

    It gets each as a parsed keyword. One that has no value is left out, so the library's default holds."""
    by_name = {each.parameter.name: each for each in (*taken, options.JSON)}

    def register(function: _Command) -> None:
        @functools.wraps(function)
        def run(**typed: Any) -> None:
            given = {name: value for name, value in typed.items() if value is not None and value is not False}
            given |= {name: parse(value) for name, value in given.items() if (parse := by_name[name].parse)}
            if "avoid" in given and "device" in given:
                parsing.warn_of_ambiguous_sites(given["avoid"], given["device"])
            function(**given)

        run.__annotations__ = {name: each.parameter.annotation for name, each in by_name.items()}
        run.__dict__["__signature__"] = inspect.Signature([each.parameter for each in by_name.values()])
        app.command(cls=cls)(run)

    return register


def _builder(
    *taken: Option, cls: type[TyperCommand] = _TakesN, shared: Sequence[Option] = options.BUILDING
) -> Callable[[_Command], None]:
    """Register a function that returns a construction as a command that compiles, saves and prints it."""

    def register(build: _Command) -> None:
        @_command(N, *taken, *options.DELIVERY, *shared, cls=cls)
        @functools.wraps(build)
        def run(
            n: Any, qasm_version: int, output: Path | None = None, json: bool = False, **given: Any
        ) -> None:
            if output is not None:
                suffix_of(output, CONSTRUCTIONS, "A construction")
            if "inputs" in given and len(given["inputs"]) != n:
                raise problem(
                    "--inputs must list N sites.", "Make the two agree.", N=n, sites=len(given["inputs"])
                )
            gate_set, compiled = given.pop("gate_set", None), given.pop("compile", False)
            built = build(given.pop("inputs", n), **given)
            if compiled or gate_set is not None:
                built = built.compile(gate_set)
            if output is not None:
                built.save(output, qasm_version)
            if json:
                tables.print_json(tables.construction_values(built))
            else:
                tables.print_construction(built)

    return register


@_builder(INPUTS, WEIGHTS)
def weight(inputs: Any, weights: list[Any] | None = None, **given: Any) -> object:
    """Build a counter of N inputs, and print its cost."""
    if weights is None:
        return gridhwc.hamming_weight(inputs, **given)
    n, sites = (len(inputs), inputs) if isinstance(inputs, list) else (inputs, None)
    if len(weights) != n:
        raise problem("--weights must list N weights.", "Make the two agree.", N=n, weights=len(weights))
    return gridhwc.weighted_sum(weights, sites, **given)


@_builder(argument("FUNCTION", list[str]), PHASE, CONTROL, INPUTS, WEIGHTS)
def oracle(inputs: Any, function: list[str], **given: Any) -> object:
    """Build an oracle for symmetric functions of N inputs, and print its cost.

    Each FUNCTION is a name such as majority, threshold:5 or mod:3, or N + 1 values such as 0110.
    """
    return gridhwc.symmetric_oracle(inputs, function, **given)


@_builder(argument("ANGLE", parse=parsing.angle), CONTROL, INPUTS, WEIGHTS, cls=_TakesFormula)
def phase(inputs: Any, angle: Any, **given: Any) -> object:
    """Build a phase that depends on the weight w of N inputs, and print its cost.

    ANGLE is in radians: a formula such as "-gamma*(w-2)**2", in which any other name is a symbol, or N + 1
    values such as "0,0.3,pi/2".
    """
    return gridhwc.weight_phase(inputs, angle, **given)


@_builder(argument("CONSTRAINT", list[str], parsing.constraints), PHASE, CONTROL, INPUTS)
def constraints(inputs: Any, constraint: list[Any], **given: Any) -> object:
    """Build an oracle for linear constraints on N inputs, and print its cost.

    Each CONSTRAINT has N weights and a bound or two: "3,1,4 <= 5", "1,1,0 = 1" or "2 <= 3,1,4 <= 5".
    """
    return gridhwc.constraint_oracle(inputs, constraint, **given)


@_builder(options.DICKE, options.AMPLITUDES, shared=options.PREPARING)
def state(qubits: Any, dicke: Any = None, amplitudes: list[Any] | None = None, **given: Any) -> object:
    """Build a Dicke state or any symmetric state of N qubits, and print its cost.

    --outputs names the qubits that are to hold it. --method is blocks or unary.
    """
    if (dicke is None) == (amplitudes is None):
        raise problem("Name one state.", 'Pass either --dicke 2 or --amplitudes "0.6,0,0.8j".')
    if amplitudes is None:
        return gridhwc.dicke_state(qubits, dicke, **given)
    return gridhwc.symmetric_state(qubits, amplitudes, **given)


_FUNCTIONS = option("--function NAME", "Estimate its oracle.", list[str])


@_command(
    N,
    _FUNCTIONS,
    PHASE,
    CONTROL,
    WEIGHTS,
    options.ANGLE,
    options.CONSTRAINTS,
    options.DICKE,
    options.AMPLITUDES,
    *options.BUILDING,
    cls=_TakesN,
)
def estimate(n: Any, json: bool = False, **given: Any) -> None:
    """Print the depth-ancilla frontier for N inputs, or the cost of one --method."""
    every_method = given["method"].strip().lower() == "auto"
    found = gridhwc.frontier(n, **given) if every_method else [gridhwc.estimate(n, **given)]
    if json:
        tables.print_json([each.to_dict() for each in found])
    else:
        tables.print_estimates(found)


@_command(
    FILE,
    options.DEVICE,
    options.AVOID,
    switch("--native", "The gates must be the device's own."),
    site_list("--sites", "The site of each numbered qubit."),
    options.output("Draw it as .svg, .png or .pdf."),
)
def validate(file: Path, output: Path | None = None, json: bool = False, **given: Any) -> None:
    """List every gate that the device cannot run where it stands.

    FILE is a saved construction, Cirq's JSON, or OpenQASM.
    """
    report = gridhwc.validate(file, **given)
    if output is not None:
        from gridhwc.draw.export import save_picture

        save_picture(report.to_svg(), output)
    if json:
        verdict = {"ok": report.ok, "device": report.device.name, "native": "native" in given}
        tables.print_json(verdict | {"violations": [each.to_dict() for each in report.violations]})
    else:
        print(for_terminal(report))
    raise typer.Exit(0 if report.ok else 1)


@_command(
    FILE,
    site_list("--inputs", 'Its inputs, as sites or as indices: "0 1".', parsing.qubits),
    site_list("--outputs", "Its outputs, top bit first.", parsing.qubits),
    site_list("--final-inputs", "Where its inputs end, if they move.", parsing.qubits),
    site_list("--borrowed", "Its borrowed qubits.", parsing.qubits),
    WEIGHTS,
    option("--function NAME", "Its function, if it is an oracle."),
    PHASE,
    options.MODULUS,
    options.ANGLE,
    options.CONSTRAINTS,
    options.AMPLITUDES,
    option(
        "--control SITE",
        "Its control, as a site or an index.",
        parse=lambda text: parsing.qubits([text], "--control"),
    ),
    switch("--inverse", "It undoes what the rest describes."),
    option("--method NAME", "prover, state-vector, clusters or stages.", default="auto"),
    option("--trials COUNT", "Leave the prover out, and make so many runs.", int),
    option("--seed NUMBER", "The same seed gives the same report.", int, 0),
    option("--jobs -j COUNT", "Processes to run trials in.", int, 1, min=1),
)
def verify(file: Path, jobs: int, json: bool = False, **given: Any) -> None:
    """Prove that a circuit keeps its claim, or else simulate it. Status 1 means failed, or not checked.

    FILE is a saved construction, Cirq's JSON, or OpenQASM. One that gridhwc wrote needs no options.
    """
    with ProcessPoolExecutor(jobs) if jobs > 1 else contextlib.nullcontext() as executor:
        report = gridhwc.verify(file, executor=executor, **given)
    if json:
        tables.print_json(report.to_dict())
    else:
        print(for_terminal(report))
    raise typer.Exit(0 if report.ok else 1)


@_command(FILE, options.output("A .svg, .png, .pdf or .html file."))
def draw(file: Path, output: Path | None = None, json: bool = False) -> None:
    """Draw the layout of a saved FILE, or as .html its layers one by one. Without -o, print the SVG."""
    if output is not None:
        suffix_of(output, DRAWINGS, "A picture")
    construction = gridhwc.load(file)
    if output is not None:
        construction.draw(output)
    if json:
        tables.print_json({"svg": construction._repr_svg_()} if output is None else {"file": str(output)})
    elif output is None:
        print("\n".join(map(printable, construction._repr_svg_().split("\n"))), end="")


@_command(argument("[NAME]"))
def devices(name: str | None = None, json: bool = False) -> None:
    """List the named devices, or show the device NAME with its map."""
    from gridhwc.circuits.bases import native_bases
    from gridhwc.devices import DEVICE_NAMES

    chips = [gridhwc.get_device(each) for each in (DEVICE_NAMES if name is None else [name])]
    values = [tables.device_values(chip, [basis.name for basis in native_bases(chip)]) for chip in chips]
    if json:
        tables.print_json(values)
        return
    tables.print_devices(values)
    if name is None:
        print("\nIBM's snapshots, such as fake_berlin and fake_boston, need the package qiskit-ibm-runtime.")
    else:
        tables.print_chip(chips[0])
