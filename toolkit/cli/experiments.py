"""The arguments of the commands that run experiments."""

from pathlib import Path
from typing import Annotated

import typer

from depotlab.cli.arguments import EXIT_NO_PLAN, Formulation, From, Iterations, Json, Set, Solver, TimeLimit

app = typer.Typer()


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
