"""What the benchmark's parts share: public data, solves carried out as studies, and tables printed as Markdown."""

import csv
import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any, TypeVar

import pandas as pd

import depotlab

T = TypeVar("T")
Row = Mapping[str, Any]
Part = Callable[[], Iterable[Row]]
Source = depotlab.Instance | Path

QUICK_CASES, QUICK_SHARE = 2, 0.1


@dataclass
class Tier:
    folder: Path = Path()
    quick: bool = False
    workers: int = 1


TIER = Tier()


def public_data(*parts: str) -> Path:
    path = Path(os.environ.get("DEPOTLAB_DATA", ""), *parts)
    if not path.exists():
        sys.exit(f"{path} is missing: point DEPOTLAB_DATA at the public benchmark data")
    return path


def reference_rows(folder: str) -> list[dict[str, str]]:
    return list(csv.DictReader(public_data(folder, "reference.csv").read_text().splitlines()))


def few(cases: Iterable[T]) -> list[T]:
    """All of them, or in the quick tier the first and the last."""
    cases = list(cases)
    return [cases[0], cases[-1]] if TIER.quick and len(cases) > QUICK_CASES else cases


def limit(seconds: float) -> float:
    return max(seconds * QUICK_SHARE, 1.0) if TIER.quick else seconds


def solved(sources: Sequence[Source], method: str, seconds: float, **settings: Any) -> list[depotlab.Result | None]:
    """A result per instance and seed; None where the model would not fit. `settings` are keys of a study."""
    return [_result(run) for run in _study(sources, method, seconds, settings).itertuples()]


def measured(source: Source, method: str, seconds: float) -> Row:
    """One solve in a fresh process, with its peak memory, solver processes included."""
    (run,) = _study([source], method, seconds, {"measure_memory": True}).itertuples()
    result = _result(run)
    return {"cost": result.objective, "gap": percent(result.gap), "seconds": result.seconds, "peak GB": run.peak_memory}


def _study(sources: Sequence[Source], method: str, seconds: float, settings: Mapping[str, Any]) -> pd.DataFrame:
    (TIER.folder / "instances").mkdir(parents=True, exist_ok=True)
    paths = []
    for source in sources:
        paths.append(source if isinstance(source, Path) else TIER.folder / "instances" / f"{source.name}.json")
        if not isinstance(source, Path):
            depotlab.write(source, paths[-1])
    keys = {"instances": [str(path.resolve()) for path in paths], "methods": method, "time_limit": limit(seconds)}
    study = TIER.folder / "study.toml"
    study.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in {**keys, **settings}.items()))
    return depotlab.run(study, folder=TIER.folder / "store", workers=TIER.workers)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key} = {_toml(each)}' for key, each in value.items())}}}"
    return json.dumps(value)


def _result(run: Any) -> depotlab.Result | None:
    if run.status == "failed":
        sys.exit(f"{run.instance}, {run.method}: {run.note}")
    return None if run.status == "refused" else depotlab.read_result(TIER.folder / "store" / "runs" / f"{run.key}.json")


def percent(fraction: float | None) -> str:
    return "" if fraction is None else f"{round(fraction, 4) + 0.0:.2%}"


def mean_percent(fractions: Iterable[float]) -> str:
    return percent(mean(fractions))


def show(name: str, part: Part) -> None:
    """Print a part's docstring and its table."""
    print(f"\n## {name}\n\n{part.__doc__}\n", flush=True)
    for number, row in enumerate(part()):
        if number == 0:
            print(_line(row), _line(["---"] * len(row)), sep="\n")
        print(_line(row.values()), flush=True)


def _line(cells: Iterable[Any]) -> str:
    shown = ("" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    return f"| {' | '.join(shown)} |"
