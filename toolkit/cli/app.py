"""The commands' arguments. Their work is imported only once one runs, so that `--help` is quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from depotlab.runtime.errors import InputError, InternalError

EXIT_NO_PLAN, EXIT_BAD_INPUT, EXIT_INTERNAL = 1, 2, 3

app = typer.Typer(
    help="Logistics network design: exact MIP models and heuristics side by side.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

InstanceArgument = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, or a bundled example's name.")]
Formulation = Annotated[str, typer.Option(help="The model that exact solves: tight or paper.")]
Solver = Annotated[str, typer.Option(help="highs or scip.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="30 by default; none with --iterations alone.")
]
Iterations = Annotated[int | None, typer.Option(help="A search's iterations, or the nodes of exact.")]
Seed = Annotated[int, typer.Option(help="The random seed.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter.")]
Option = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="A setting; `list PROBLEM` shows them.")]
From = Annotated[str | None, typer.Option("--from", metavar="FORMAT", help="The file's format, if it is in doubt.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"depotlab {version('depotlab')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def solve(
    instance: InstanceArgument,
    method: Annotated[str, typer.Option(help="auto, search, exact, or a paper's algorithm.")] = "auto",
    formulation: Formulation = "tight",
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Annotated[int, typer.Option(help="Threads to use.")] = 1,
    start: Annotated[Path | None, typer.Option(metavar="RESULT", help="Begin from this result's plan.")] = None,
    from_: From = None,
    set_: Set = None,
    option: Option = None,
    out: Annotated[Path | None, typer.Option(metavar="RESULT", help="Save the result as JSON.")] = None,
    json: Json = False,
) -> None:
    """Solve an instance. Ctrl-C returns the best plan so far."""
    from depotlab.cli import commands

    commands.protect([instance], out)
    found = commands.solve(
        commands.load(instance, from_, set_),
        out,
        json,
        method=method,
        formulation=formulation,
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
        start=start,
        options=commands.assignments(option, "--option"),
    )
    raise typer.Exit(0 if found else EXIT_NO_PLAN)


@app.command()
def check(
    instance: InstanceArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result, or a published solution file.")],
    from_: From = None,
    set_: Set = None,
    json: Json = False,
) -> None:
    """Cost a plan, and list every rule that it breaks."""
    from depotlab.cli import commands

    raise typer.Exit(0 if commands.check(commands.load(instance, from_, set_), result, json) else EXIT_NO_PLAN)


@app.command()
def compare(
    instances: Annotated[list[str], typer.Argument(metavar="INSTANCE...", help="Files, or bundled examples' names.")],
    methods: Annotated[str, typer.Option(metavar="A,B", help="The methods to run.")] = "exact,search",
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME=V1,V2", help="A parameter's values to try.")] = None,
    seeds: Annotated[int, typer.Option(help="Runs per method, with the seeds from 0.")] = 1,
    formulation: Formulation = "tight",
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    from_: From = None,
    set_: Set = None,
    out: Annotated[Path | None, typer.Option(metavar="TABLE", help="Save a row per run as CSV.")] = None,
    json: Json = False,
) -> None:
    """Run several methods, and print their gaps."""
    from depotlab.cli import commands

    found = commands.compare(
        [commands.load(instance, from_, set_) for instance in instances],
        out,
        json,
        methods=commands.listed(methods),
        vary={name: commands.listed(values) for name, values in commands.assignments(vary, "--vary").items()},
        seeds=seeds,
        formulation=formulation,
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
    )
    raise typer.Exit(0 if found else EXIT_NO_PLAN)


@app.command()
def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as wspsdp.")],
    size: Annotated[str, typer.Argument(metavar="CLASS", help="Such as 7-5-25-C; `list PROBLEM` explains it.")],
    seed: Seed = 0,
    network: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the sites from this network.")] = None,
    set_: Set = None,
    option: Option = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A JSON file; by default standard output.")] = None,
) -> None:
    """Draw a random instance of a class."""
    from depotlab.cli import commands

    options = commands.assignments(option, "--option")
    commands.generate(problem, size, set_, out, seed=seed, network=network, options=options)


@app.command("list")
def list_(
    problem: Annotated[str | None, typer.Argument(metavar="[PROBLEM]", help="Show its tables and options.")] = None,
) -> None:
    """Show the problems, methods, formulations and bundled examples."""
    from depotlab.cli import listing

    print(listing.overview() if problem is None else listing.details(problem))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal's encoding lacks must not lose the answer
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="depotlab")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except InternalError as error:
        print(f"INTERNAL ERROR, a fault of depotlab and not of your input: {error}", file=sys.stderr)
        sys.exit(EXIT_INTERNAL)
