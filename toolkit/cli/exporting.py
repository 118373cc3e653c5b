"""The arguments of `export`."""

import typer

app = typer.Typer()
