"""The flags and exit statuses that commands share, and their notes."""

import sys
from typing import Annotated

import typer

EXIT_NO_PLAN, EXIT_BAD_INPUT, EXIT_INTERNAL = 1, 2, 3

InstanceArgument = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, a folder, or an example's name.")]
Formulation = Annotated[str, typer.Option(help="The model that exact solves: tight, paper, or FILE.py:NAME.")]
Solver = Annotated[str, typer.Option(help="highs, scip, or another that Pyomo finds.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="30 by default; none with --iterations alone.")
]
Iterations = Annotated[int | None, typer.Option(help="A search's iterations, or the nodes of exact.")]
Seed = Annotated[int, typer.Option(help="The random seed.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter.")]
Option = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="A setting; `list PROBLEM` shows them.")]
From = Annotated[str | None, typer.Option("--from", metavar="FORMAT", help="The file's format, if it is in doubt.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]


def remark(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)
