"""What the benchmark scripts share: public data, measured runs, and tables printed as Markdown."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import depotlab

Row = Mapping[str, Any]
Part = Callable[[], Iterable[Row]]


def public_data(*parts: str) -> Path:
    path = Path(os.environ.get("DEPOTLAB_DATA", ""), *parts)
    if not path.exists():
        sys.exit(f"{path} is missing: point DEPOTLAB_DATA at the public benchmark data")
    return path


def percent(fraction: float | None) -> str:
    return "" if fraction is None else f"{round(fraction, 4) + 0.0:.2%}"


def solve_in_shell(instance: depotlab.Instance | Path, *flags: object) -> tuple[depotlab.Result, float]:
    """Solve in a fresh process. Also gives its peak memory in GB, solver processes included."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "instance.json"), Path(folder, "result.json")
        if isinstance(instance, Path):
            source = instance
        else:
            depotlab.write(instance, source)
        command = [sys.executable, "-m", "depotlab", "solve", source, "--out", out, *map(str, flags)]
        process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.05)
        return depotlab.read_result(out), peak / 1e9


def main(*parts: Part) -> None:
    """Run the parts named on the command line, or all of them. Each prints its docstring and a table."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(by_name)}; by default all")
    chosen = parser.parse_args().parts or list(by_name)
    if unknown := set(chosen) - set(by_name):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for name in chosen:
        print(f"\n## {name}\n\n{by_name[name].__doc__}\n")
        for number, row in enumerate(by_name[name]()):
            if number == 0:
                print(_line(row), _line(["---"] * len(row)), sep="\n")
            print(_line(row.values()), flush=True)


def _line(cells: Iterable[Any]) -> str:
    shown = ("" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    return f"| {' | '.join(shown)} |"
