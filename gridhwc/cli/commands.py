"""The commands. Exit status: 0 done, 1 a check failed, 2 bad input."""

import contextlib
import io
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import gridhwc
from gridhwc.cli import arguments, tables
from gridhwc.cli.arguments import option, output_option
from gridhwc.cli.wording import for_terminal
from gridhwc.errors import GridhwcError, printable, problem
from gridhwc.files.access import CONSTRUCTIONS, DRAWINGS, suffix_of


class _Reporting(TyperGroup):
    """Every command prints its warnings and its refusal in the terminal's words."""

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
    """A negative N gets the library's message. Any other unknown option is refused, with the nearest."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self.make_parser(ctx).parse_args(["0" if re.match(r"-[0-9.]", word) else word for word in args])
        ctx.ignore_unknown_options = True
        return super().parse_args(ctx, args)


class _TakesFormula(_TakesN):
    """A formula may open with a minus. A space in front keeps it from being read as short options."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        is_formula = re.compile(r"-[^-doh]|-[doh].*[*(^]").match
        return super().parse_args(ctx, [f" {word}" if is_formula(word) else word for word in args])


def _delivering(build: arguments.Command) -> arguments.Command:
    """The command that compiles, saves and prints the construction that `build` returns."""

    def run(
        *,
        compiled: Annotated[
            bool, typer.Option("--compile", help="Compile to the device's own gates.")
        ] = False,
        gate_set: Annotated[
            str | None, option("NAME", "Compile to cz, sqrt-iswap, syc or clifford+t.")
        ] = None,
        output: Annotated[Path | None, output_option("Save it as this .json or .qasm file.")] = None,
        qasm_version: Annotated[
            int, option("VERSION", "The OpenQASM version of a .qasm file.", min=2, max=3)
        ] = 3,
        as_json: arguments.Json = False,
        **values: Any,
    ) -> None:
        if output is not None:
            suffix_of(output, CONSTRUCTIONS, "A construction")
        built = build(**values)
        if compiled or gate_set is not None:
            built = built.compile(gate_set)
        if output is not None:
            built.save(output, qasm_version)
        if as_json:
            tables.print_json(tables.construction_values(built))
        else:
            tables.print_construction(built)

    return arguments.standing_for(build, run, run)


@app.command(cls=_TakesN)
@arguments.with_builder_options
@_delivering
def weight(
    n: arguments.N, inputs: arguments.Inputs = None, weights: arguments.Weights = None, **options: Any
) -> object:
    """Build a counter of N inputs, and print its cost."""
    count, listed = arguments.count_or_sites(n, inputs), arguments.numbers(weights)
    if listed is None:
        return gridhwc.hamming_weight(count, **options)
    if len(listed) != arguments.number(n):
        raise problem("--weights must list N weights.", "Make the two agree.", N=n, weights=len(listed))
    return gridhwc.weighted_sum(listed, None if inputs is None else count, **options)


@app.command(cls=_TakesN)
@arguments.with_builder_options
@_delivering
def oracle(
    n: arguments.N,
    functions: Annotated[list[str], typer.Argument(metavar="FUNCTION", hidden=True)],
    phase: arguments.Phase = False,
    control: arguments.Control = None,
    inputs: arguments.Inputs = None,
    weights: arguments.Weights = None,
    **options: Any,
) -> object:
    """Build an oracle for symmetric functions of N inputs, and print its cost.

    Each FUNCTION is a name such as majority, threshold:5 or mod:3, or N + 1 values such as 0110.
    """
    count, site = arguments.count_or_sites(n, inputs), arguments.control(control)
    return gridhwc.symmetric_oracle(
        count, functions, phase=phase, control=site, weights=arguments.numbers(weights), **options
    )


@app.command(cls=_TakesFormula)
@arguments.with_builder_options
@_delivering
def phase(
    n: arguments.N,
    angle: Annotated[str, typer.Argument(metavar="ANGLE", hidden=True)],
    control: arguments.Control = None,
    inputs: arguments.Inputs = None,
    weights: arguments.Weights = None,
    **options: Any,
) -> object:
    """Build a phase that depends on the weight w of N inputs, and print its cost.

    ANGLE is in radians: a formula such as "-gamma*(w-2)**2", in which any other name is a symbol, or N + 1
    values such as "0,0.3,pi/2".
    """
    options |= {"control": arguments.control(control), "weights": arguments.numbers(weights)}
    return gridhwc.weight_phase(arguments.count_or_sites(n, inputs), arguments.angle(angle), **options)


@app.command(cls=_TakesN)
@arguments.with_builder_options
def estimate(
    n: arguments.N,
    function: Annotated[list[str] | None, option("NAME", "Estimate its oracle.")] = None,
    phase: arguments.Phase = False,
    control: arguments.Control = None,
    weights: arguments.Weights = None,
    angle: arguments.Angle = None,
    as_json: arguments.Json = False,
    **options: Any,
) -> None:
    """Print the depth-ancilla frontier for N inputs, or the cost of one --method."""
    count = arguments.number(n)
    options |= {"function": function or None, "phase": phase, "control": arguments.control(control)}
    options |= {"weights": arguments.numbers(weights), "angle": arguments.angle(angle)}
    whole = options["method"].strip().lower() == "auto"
    found = gridhwc.frontier(count, **options) if whole else [gridhwc.estimate(count, **options)]
    if as_json:
        tables.print_json([each.to_dict() for each in found])
    else:
        tables.print_estimates(found)


@app.command()
def validate(
    file: arguments.File,
    device: arguments.Device = None,
    avoid: arguments.Avoid = None,
    native: Annotated[bool, typer.Option("--native", help="The gates must be the device's own.")] = False,
    sites: Annotated[list[str] | None, option("SITES", "The site of each numbered qubit.")] = None,
    output: Annotated[Path | None, output_option("Draw it as .svg, .png or .pdf.")] = None,
    as_json: arguments.Json = False,
) -> None:
    """List every gate that the device cannot run where it stands.

    FILE is a saved construction, Cirq's JSON, or OpenQASM.
    """
    report = gridhwc.validate(
        file, device, arguments.avoided(avoid, device), native, sites=arguments.sites(sites, "--sites")
    )
    if output is not None:
        from gridhwc.draw.export import save_picture

        save_picture(report.to_svg(), output)
    if as_json:
        found = [violation.to_dict() for violation in report.violations]
        tables.print_json(
            {"ok": report.ok, "device": report.device.name, "native": native, "violations": found}
        )
    else:
        print(for_terminal(report))
    raise typer.Exit(0 if report.ok else 1)


@app.command()
def verify(
    file: arguments.File,
    inputs: Annotated[list[str] | None, option("SITES", 'Its inputs, as sites or as indices: "0 1".')] = None,
    outputs: Annotated[list[str] | None, option("SITES", "Its outputs, top bit first.")] = None,
    final_inputs: Annotated[list[str] | None, option("SITES", "Where its inputs end, if they move.")] = None,
    borrowed: Annotated[list[str] | None, option("SITES", "Its borrowed qubits.")] = None,
    weights: arguments.Weights = None,
    function: Annotated[str | None, option("NAME", "Its function, if it is an oracle.")] = None,
    phase: arguments.Phase = False,
    modulus: arguments.Modulus = None,
    angle: arguments.Angle = None,
    control: Annotated[str | None, option("SITE", "Its control, as a site or an index.")] = None,
    inverse: Annotated[bool, typer.Option("--inverse", help="It undoes what the rest describes.")] = False,
    method: Annotated[str, option("NAME", "state-vector or clusters.")] = "auto",
    trials: Annotated[int | None, option("COUNT", "How many independent runs to make.")] = None,
    seed: Annotated[int, option("NUMBER", "The same seed gives the same report.")] = 0,
    jobs: Annotated[int, option("COUNT", "Processes to run trials in.", "--jobs", "-j", min=1)] = 1,
    as_json: arguments.Json = False,
) -> None:
    """Run a circuit's gates against its claim. Status 1 means failed, or not checked.

    FILE is a saved construction, Cirq's JSON, or OpenQASM. One that gridhwc wrote needs no options.
    """
    with ProcessPoolExecutor(jobs) if jobs > 1 else contextlib.nullcontext() as executor:
        report = gridhwc.verify(
            file,
            inputs=arguments.qubits(inputs, "--inputs"),
            outputs=arguments.qubits(outputs, "--outputs"),
            final_inputs=arguments.qubits(final_inputs, "--final-inputs"),
            borrowed=arguments.qubits(borrowed, "--borrowed"),
            weights=arguments.numbers(weights),
            function=function,
            phase=phase or None,
            modulus=modulus,
            angle=arguments.angle(angle),
            control=arguments.qubits(None if control is None else [control], "--control"),
            inverse=inverse or None,
            method=method,
            trials=trials,
            seed=seed,
            executor=executor,
        )
    if as_json:
        tables.print_json(report.to_dict())
    else:
        print(for_terminal(report))
    raise typer.Exit(0 if report.ok else 1)


@app.command()
def draw(
    file: arguments.File,
    output: Annotated[Path | None, output_option("A .svg, .png, .pdf or .html file.")] = None,
    as_json: arguments.Json = False,
) -> None:
    """Draw the layout of a saved FILE, or as .html its layers one by one. Without -o, print the SVG."""
    if output is not None:
        suffix_of(output, DRAWINGS, "A picture")
    construction = gridhwc.load(file)
    if output is not None:
        construction.draw(output)
    if as_json:
        tables.print_json({"svg": construction._repr_svg_()} if output is None else {"file": str(output)})
    elif output is None:
        print("\n".join(map(printable, construction._repr_svg_().split("\n"))), end="")


@app.command()
def devices(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", hidden=True)] = None,
    as_json: arguments.Json = False,
) -> None:
    """List the named devices, or show the device NAME with its map."""
    from gridhwc.circuits.bases import native_bases
    from gridhwc.devices import DEVICE_NAMES

    chips = [gridhwc.get_device(each) for each in (DEVICE_NAMES if name is None else [name])]
    values = [tables.device_values(chip, [basis.name for basis in native_bases(chip)]) for chip in chips]
    if as_json:
        tables.print_json(values)
        return
    tables.print_devices(values)
    if name is None:
        print("\nIBM's snapshots, such as fake_berlin and fake_boston, need the package qiskit-ibm-runtime.")
    else:
        tables.print_chip(chips[0])
