"""The arguments of `report` and `plot`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

_Instance = Annotated[str | None, typer.Option("--instance", metavar="INSTANCE", help="The instance that was solved.")]


@app.command()
def report(
    sources: Annotated[list[Path], typer.Argument(metavar="RESULT...", help="Results, saved runs or study folders.")],
    out: Annotated[Path, typer.Option(metavar="PAGE", help="The HTML file to write.")] = Path("report.html"),
    instance: _Instance = None,
) -> None:
    """Write one self-contained HTML page. With --instance, each plan is checked again."""
    import depotlab

    depotlab.report(sources, out, instance=instance)
    print(f"wrote {out}", file=sys.stderr)


@app.command()
def plot(
    source: Annotated[Path, typer.Argument(metavar="RESULT", help="A result, saved runs or a study's folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file.")],
    kind: Annotated[str | None, typer.Option(help="Such as map, timeline, costs, trace, gaps or profiles.")] = None,
    grid: Annotated[str | None, typer.Option(metavar="NAME", help="Which of a study's grids.")] = None,
    instance: _Instance = None,
) -> None:
    """Save one picture of a result or an experiment."""
    from depotlab.reporting.single import save_picture

    save_picture(source, out, kind, grid, instance)
    print(f"wrote {out}", file=sys.stderr)
