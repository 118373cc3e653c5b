"""The commands' arguments. Their work is imported only once one runs, so that `--help` is quick."""

import errno
import sys
from pathlib import Path
from typing import Annotated

import typer

from depotlab.cli import experiments, exporting, modelling, reporting
from depotlab.cli.arguments import (
    EXIT_BAD_INPUT,
    EXIT_INTERNAL,
    EXIT_NO_PLAN,
    Formulation,
    From,
    InstanceArgument,
    Iterations,
    Json,
    Option,
    Seed,
    Set,
    Solver,
    TimeLimit,
    remark,
)
from depotlab.instances.notes import notes_to
from depotlab.runtime.errors import InputError, InternalError
from depotlab.runtime.process import collect_garbage_seldom

_FORMS = ".json, .xlsx, or a folder of CSV files."
_SIGNS_OF_NO_MEMORY = ("failed to map segment", "cannot map zero-fill", "can't start new thread", "bad_alloc")

app = typer.Typer(
    help="Logistics network design: exact MIP models and heuristics side by side.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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
    method: Annotated[str, typer.Option(help="auto, search, exact, a paper's algorithm, or FILE.py:NAME.")] = "auto",
    formulation: Formulation = "tight",
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Annotated[int, typer.Option(help="Threads to use.")] = 1,
    start: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="Begin from this plan, and report the saving.")
    ] = None,
    from_: From = None,
    set_: Set = None,
    option: Option = None,
    out: Annotated[Path | None, typer.Option(metavar="RESULT", help=f"Save the result: {_FORMS}")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the result: .png, .svg or .pdf.")] = None,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the solver's own log.")] = None,
    json: Json = False,
) -> None:
    """Solve an instance. Ctrl-C returns the best plan so far."""
    from depotlab.cli import commands

    commands.protect([instance], out)
    commands.protect_start(start, out)
    found = commands.solve(
        commands.load(instance, from_, set_),
        out,
        plot,
        json,
        method=method,
        formulation=formulation,
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
        start=start,
        log=log,
        options=commands.assignments(option, "--option"),
    )
    raise typer.Exit(0 if found else EXIT_NO_PLAN)


@app.command()
def check(
    instance: InstanceArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result, your own plan, or a solution file.")],
    from_: From = None,
    set_: Set = None,
    json: Json = False,
) -> None:
    """Cost a plan, and list every rule that it breaks."""
    from depotlab.cli import commands

    raise typer.Exit(0 if commands.check(commands.load(instance, from_, set_), result, json) else EXIT_NO_PLAN)


@app.command()
def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as wspsdp.")],
    size: Annotated[str, typer.Argument(metavar="CLASS", help="Such as 7-5-25-C; `list PROBLEM` explains it.")],
    seed: Seed = 0,
    network: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the sites from this network.")] = None,
    set_: Set = None,
    option: Option = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=f"Save it, rather than print it: {_FORMS}")] = None,
) -> None:
    """Draw a random instance of a class."""
    from depotlab.cli import commands

    commands.protect([str(network)] if network else [], out)
    options = commands.assignments(option, "--option")
    commands.generate(problem, size, set_, out, seed=seed, network=network, options=options)


@app.command()
def convert(
    instance: InstanceArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help=_FORMS)],
    from_: From = None,
    set_: Set = None,
) -> None:
    """Save an instance in another form. A bundled example gives a template to fill in."""
    from depotlab.cli import commands

    commands.protect([instance], out)
    commands.save(commands.load(instance, from_, set_), out)


@app.command()
def schema(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as wspsdp.")],
    plan: Annotated[bool, typer.Option("--plan", help="Of its plans, rather than its instances.")] = False,
) -> None:
    """Print the JSON Schema of a problem's files."""
    from depotlab.cli import commands

    commands.schema(problem, plan)


@app.command("list")
def list_(
    problem: Annotated[str | None, typer.Argument(metavar="[PROBLEM]", help="Show its tables and options.")] = None,
) -> None:
    """Show the problems, methods, formulations and bundled examples."""
    from depotlab.cli import listing

    print(listing.overview() if problem is None else listing.details(problem))


for more in (experiments, exporting, modelling, reporting):
    app.add_typer(more.app)


def main() -> None:
    collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal's encoding lacks must not lose the answer
            stream.reconfigure(errors="backslashreplace")
    try:
        with notes_to(remark):
            app(prog_name="depotlab")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except InternalError as error:
        print(f"INTERNAL ERROR, a fault of depotlab and not of your input: {error}", file=sys.stderr)
        sys.exit(EXIT_INTERNAL)
    except Exception as error:
        if not _is_out_of_memory(error):
            raise
        print("error: out of memory; use a smaller instance, or allow the process more memory", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Under a cap on memory, loading a library or starting a thread can be what fails first."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY) or _is_out_of_memory(error.__context__)
