"""The networks of cities that instances are drawn from: a synthetic one, or the Turkish data set."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from depotlab.instances.distances import euclidean
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError

# The synthetic country: its extent in km, the spread of its cities' sizes, and its mean flow between two cities.
_EXTENT = (1500, 600)
_SIZE_SPREAD = 0.8
_MEAN_FLOW = 3000


class Network(NamedTuple):
    names: list[str]
    distance: Floats
    flow: Floats
    points: Floats | None = None
    """Positions on a plane, if the distances are the straight lines between them."""


def synthetic_network(cities: int, rng: np.random.Generator) -> Network:
    """Cities spread evenly, with log-normal sizes, and flows in proportion to the product of two sizes."""
    points = np.round(rng.uniform(0, _EXTENT, (cities, 2)), 1)
    size = rng.lognormal(0, _SIZE_SPREAD, cities)
    flow = np.ceil(_MEAN_FLOW * np.outer(size, size) / size.mean() ** 2)
    np.fill_diagonal(flow, 0)
    return Network([str(city + 1) for city in range(cities)], euclidean(points), flow, points)


def read_network(path: Path) -> Network:
    """A workbook laid out as the Turkish data set: labelled matrices in sheets named Distance... and Flow...."""
    try:
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        names, distance = _matrix(workbook, "distance", path)
        flow_names, flow = _matrix(workbook, "flow", path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except CalamineError as error:
        raise InputError(f"{path}: not a workbook that can be read ({error})") from None
    if names != flow_names or len(set(names)) < len(names):
        raise InputError(f"{path}: both sheets must list the same cities, once each and in the same order")
    return Network(names, distance, flow)


def _matrix(workbook: CalamineWorkbook, kind: str, path: Path) -> tuple[list[str], Floats]:
    sheet = next((name for name in workbook.sheet_names if name.strip().casefold().startswith(kind)), None)
    if sheet is None:
        raise InputError(f"{path}: no sheet's name starts with {kind!r}; it has {', '.join(workbook.sheet_names)}")
    cells: list[list[Any]] = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    # A city's row has its number, its name, then its figures; the rows of headings leave the first two cells empty.
    rows = {
        line: row
        for line, row in enumerate(cells, start=1)
        if len(row) > 2 and isinstance(row[0], int | float) and str(row[1]).strip()
    }
    if not rows or len(cells[0]) < len(rows) + 2:
        raise InputError(f"{path}, sheet {sheet}: expected for each city its number, its name and a figure per city")
    for line, row in rows.items():
        for column, value in enumerate(row[2 : len(rows) + 2], start=3):
            if not isinstance(value, int | float) or value < 0:
                raise InputError(f"{path}, sheet {sheet}, row {line}, column {column}: {value!r} is not a number >= 0")
    matrix = np.array([row[2 : len(rows) + 2] for row in rows.values()], dtype=np.float64)
    return [str(row[1]).strip() for row in rows.values()], matrix
