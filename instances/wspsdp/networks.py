"""The networks of cities that instances are drawn from: a synthetic one, or the Turkish data set."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from depotlab.instances.distances import euclidean
from depotlab.instances.files import read_bytes
from depotlab.instances.names import folded
from depotlab.instances.notes import announce
from depotlab.instances.sheets.grid import Grid, is_empty, label, letters
from depotlab.instances.sheets.workbooks import read_workbook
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
    """Read a workbook like the Turkish data set, whose two matrices are in sheets named Distance and Flow."""
    sheets = read_workbook(read_bytes(path), path)
    (names, distance), (flow_names, flow) = (_matrix(_sheet(sheets, kind, path)) for kind in ("distance", "flow"))
    if names != flow_names or len(set(names)) < len(names):
        raise InputError(f"{path}: both sheets must list the same cities, once each and in the same order")
    if distance.any() and not (np.triu(distance, 1).any() and np.tril(distance, -1).any()):
        distance = np.maximum(distance, distance.T)
        announce([f"{path}: half of the distances are 0, so they are taken as empty and mirrored"])
    return Network(names, distance, flow)


def _sheet(sheets: dict[str, Grid], kind: str, path: Path) -> Grid:
    for name, sheet in sheets.items():
        if folded(name).startswith(kind):
            return sheet
    raise InputError(f"{path}: no sheet's name starts with {kind!r}; it has {', '.join(sheets)}")


def _matrix(sheet: Grid) -> tuple[list[str], Floats]:
    """A city's row has its number, its name, then its figures. Rows of headings leave the first two cells empty."""
    margin = min((next(at for at, cell in enumerate(row) if not is_empty(cell)) for row in sheet.rows), default=0)
    cities = [number for number, row in enumerate(sheet.rows) if _is_city(row[margin:])]
    names = [label(sheet.rows[city][margin + 1]) for city in cities]
    if not cities or len(sheet.rows[0]) < margin + 2 + len(cities):
        raise InputError(f"{sheet.where}: expected for each city its number, its name and a figure per city")
    columns = _columns(sheet, cities[0], names, margin + 2)
    for city, diagonal in zip(cities, columns, strict=True):
        if isinstance(sheet.rows[city][diagonal], str):  # empty, or a mark such as x
            sheet.rows[city][diagonal] = 0
        for column in columns:
            if not isinstance(value := sheet.rows[city][column], int | float) or not value >= 0:
                fault = getattr(value, "complaint", f"{value!r} is not a number >= 0")
                raise InputError(f"{sheet.at(city)}, column {letters(column)}: {fault}")
    return names, np.array([[sheet.rows[city][column] for column in columns] for city in cities], dtype=np.float64)


def _is_city(cells: list[Any]) -> bool:
    return len(cells) > 2 and label(cells[0]).isdecimal() and not is_empty(cells[1])


def _columns(sheet: Grid, first_city: int, names: list[str], first: int) -> list[int]:
    """By city: the column under its name. Without a row of names they are in the order of the rows."""
    for number, row in enumerate(sheet.rows[:first_city]):
        under = {folded(label(cell)): column for column, cell in enumerate(row) if column >= first}
        missing = [name for name in names if folded(name) not in under]
        if not missing:
            return [under[folded(name)] for name in names]
        if 2 * len(missing) < len(names):
            raise InputError(f"{sheet.at(number)}: no column has the heading {missing[0]!r}")
    return list(range(first, first + len(names)))
