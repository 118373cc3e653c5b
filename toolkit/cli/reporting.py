"""The arguments of `report`."""

import typer

app = typer.Typer()
