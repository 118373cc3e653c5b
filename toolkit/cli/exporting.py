"""The arguments of `export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from depotlab.cli.arguments import From, InstanceArgument, Option, Set

app = typer.Typer()


@app.command()
def export(
    instance: InstanceArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model's file: .lp or .mps.")],
    formulation: Annotated[str, typer.Option(help="The model to write: tight, paper, or FILE.py:NAME.")] = "tight",
    start: Annotated[Path | None, typer.Option(metavar="RESULT", help="Also write this plan as a start.")] = None,
    start_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The start's file: .sol (by default, beside the model) or .mst.")
    ] = None,
    ids: Annotated[bool, typer.Option("--ids", help="Name variables and rows by the instance's ids.")] = False,
    from_: From = None,
    set_: Set = None,
    option: Option = None,
) -> None:
    """Write a formulation as an LP or MPS file, for any solver."""
    from depotlab import exporting
    from depotlab.cli import commands

    for file in (out, start_out):
        commands.protect([instance], file)
    written = exporting.export(
        commands.load(instance, from_, set_),
        out,
        formulation=formulation,
        start=start,
        start_path=start_out,
        options=commands.assignments(option, "--option") | ({"ids": "true"} if ids else {}),
    )
    print(f"wrote {' and '.join(map(str, written))}", file=sys.stderr)
