"""The arguments of the commands that run experiments."""

from pathlib import Path
from typing import Annotated

import typer

from depotlab.cli.arguments import From, Iterations, Json, Option, Set, TimeLimit

app = typer.Typer()

Instances = Annotated[list[str], typer.Argument(metavar="INSTANCE...", help="Files, or bundled examples' names.")]
Vary = Annotated[list[str] | None, typer.Option(metavar="NAME=V1,V2", help="A parameter's or option's values to try.")]
Formulations = Annotated[
    str, typer.Option("--formulations", "--formulation", metavar="A,B", help="The models that exact solves.")
]
Solvers = Annotated[str, typer.Option("--solvers", "--solver", metavar="A,B", help="Such as highs,scip.")]
Workers = Annotated[int, typer.Option(help="Runs at a time, each on one core.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the runs: .png, .svg or .pdf.")]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="TABLE", help="Save the runs (.csv), the tables (.md, .tex) or both (.xlsx, .json)."),
]


@app.command()
def compare(
    instances: Instances,
    methods: Annotated[
        str, typer.Option(metavar="A,B", help="The methods to run; your own as FILE.py:NAME.")
    ] = "exact,search",
    vary: Vary = None,
    seeds: Annotated[int, typer.Option(help="Runs per method, with the seeds from 0.")] = 1,
    formulations: Formulations = "tight",
    solvers: Solvers = "highs",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    workers: Workers = 1,
    reference: Annotated[Path | None, typer.Option(metavar="FILE", help="A CSV file of known costs.")] = None,
    reference_column: Annotated[str | None, typer.Option(metavar="NAME", help="Its column of costs.")] = None,
    show: Annotated[str, typer.Option(metavar="A,B", help="Columns to list, such as cost.*,metric.vehicles.")] = "",
    from_: From = None,
    set_: Set = None,
    option: Option = None,
    out: Out = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Run several methods, and print their gaps."""
    from depotlab.cli import experimenting

    axes = {"methods": methods, "formulations": formulations, "solvers": solvers, "seeds": seeds}
    known = experimenting.references(reference, reference_column)
    grid = experimenting.grid_of(
        instances, from_, set_, vary, option, time_limit=time_limit, iterations=iterations, references=known, **axes
    )
    raise typer.Exit(experimenting.experiment(grid, None, workers, experimenting.Output(out or [], plot, json), show))


@app.command()
def warmstart(
    instances: Instances,
    formulations: Formulations = "tight",
    solvers: Solvers = "highs",
    seeds: Annotated[int, typer.Option(help="Runs per start, with the solver's seeds from 0.")] = 3,
    starts: Annotated[
        str, typer.Option(metavar="A,B", help="The starts to try besides none.")
    ] = "construction,short,long,cutoff",
    start: Annotated[list[Path] | None, typer.Option(metavar="RESULT", help="A plan of your own to try.")] = None,
    heuristic: Annotated[str, typer.Option(metavar="METHOD", help="The method that finds the starts.")] = "search",
    search_time: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Of the long search; a fifth of the time limit by default.")
    ] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    workers: Workers = 1,
    vary: Vary = None,
    from_: From = None,
    set_: Set = None,
    option: Option = None,
    out: Out = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Measure what a start is worth to a solver."""
    from depotlab.cli import experimenting

    axes = {"formulations": formulations, "solvers": solvers, "seeds": seeds}
    grid = experimenting.grid_of(
        instances, from_, set_, vary, option, time_limit=time_limit, iterations=iterations, **axes
    )
    wanted = experimenting.starts_of(starts, start, heuristic, search_time)
    raise typer.Exit(experimenting.experiment(grid, wanted, workers, experimenting.Output(out or [], plot, json)))


@app.command()
def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML file.")],
    workers: Workers = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Use the study's quick settings.")] = False,
    folder: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Where runs are stored; STUDY.results by default.")
    ] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Repeat the runs that failed.")] = False,
    out: Out = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Run a study's grids, or what is left of them."""
    from depotlab.cli import experimenting

    how = {"workers": workers, "scheduler": scheduler, "retry_failed": retry_failed}
    raise typer.Exit(experimenting.run(study, quick, folder, experimenting.Output(out or [], plot, json), **how))
