"""The command `model`."""

from pathlib import Path
from typing import Annotated

import typer

from depotlab.cli.arguments import Formulation, From, InstanceArgument, Option, Set

app = typer.Typer()

_MOST_ROWS = 12
_ZERO = 1e-9


@app.command()
def model(
    instance: InstanceArgument,
    formulation: Formulation = "tight",
    latex: Annotated[bool, typer.Option("--latex", help="Print the formulation in LaTeX.")] = False,
    relax: Annotated[
        bool, typer.Option("--relax", help="Solve the LP relaxation; print its values and duals.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the LP solution: .png, .svg or .pdf.")] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the LP relaxation.")] = 30.0,
    from_: From = None,
    set_: Set = None,
    option: Option = None,
) -> None:
    """Show a formulation: its families of variables and constraints, its mathematics, or its LP relaxation."""
    import depotlab
    from depotlab.cli import commands

    options = commands.assignments(option, "--option")
    built = depotlab.build(commands.load(instance, from_, set_), formulation, options=options)
    if latex:
        print(built.latex())
    elif not relax:
        print(built)
    if not (relax or plot):
        return
    relaxation = built.relax(time_limit=time_limit)
    print(relaxation)
    for name, kind in built.families[["name", "kind"]].to_numpy() if relax and relaxation.bound < float("inf") else ():
        if kind != "objective":
            table = relaxation.values(name) if kind == "variable" else relaxation.duals(name)
            figures = table.iloc[:, 0].abs()
            if len(shown := table[figures > _ZERO * figures.max()]):
                more = f"\n... {len(shown) - _MOST_ROWS:,} more" if len(shown) > _MOST_ROWS else ""
                text = shown.head(_MOST_ROWS).reset_index(drop=not table.index.names[0])
                print(f"\n{name}, where not 0\n{text.to_string(index=False, float_format='{:.6g}'.format)}{more}")
    if plot:
        relaxation.plot(path=plot)
