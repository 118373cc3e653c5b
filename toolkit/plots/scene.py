"""What pictures need to know of an instance. A result keeps it, so that its file can be drawn alone."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from depotlab import registry
from depotlab.instances.faults import Faults
from depotlab.instances.instance import Instance
from depotlab.instances.schema import Field, Id, Number, Schema, Table
from depotlab.instances.validation import validate_tables
from depotlab.plots.embedding import laid_out
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError

Surface = Literal["plane", "globe", "layout"]
"""Whether x and y were given, are longitude and latitude, or were laid out from the distances."""

_POSITIONS = Table(
    "positions",
    "Where each site is drawn.",
    (
        Field("id", Id, "The site."),
        Field("table", Id, "The instance's table that lists it."),
        Field("x", Number, "Its place from left to right."),
        Field("y", Number, "Its place from bottom to top."),
    ),
)
_LINKS = {"distances": "distance", "arcs": "time"}
"""The tables that can say how far apart sites are, and the column that does."""
_LAYOUT_DIGITS = 4


class _Stored(BaseModel):
    surface: Surface
    tables: dict[str, dict[str, list[Any]]]


class _Content(NamedTuple):
    surface: Surface
    tables: dict[str, pd.DataFrame]


class Scene:
    """The sites' positions, and the columns that the problem's module names in `KEPT`. Worked out on first use."""

    def __init__(self, content: Callable[[], _Content], from_file: bool = False) -> None:
        self._make = content
        self.from_file = from_file

    @classmethod
    def of(cls, instance: Instance) -> "Scene | None":
        """None for a problem from another package, which has no pictures of its own."""
        if instance.problem not in registry.PROBLEMS:
            return None
        # The tables rather than the instance, which would keep its matrices alive for as long as the result.
        return cls(partial(_survey, instance.problem, instance.tables))

    @classmethod
    def from_dict(cls, problem: str, document: Any, source: str) -> "Scene":
        try:
            stored = _Stored.model_validate(document)
            raw = {name: pd.DataFrame(columns, dtype=object) for name, columns in stored.tables.items()}
        except ValidationError as error:
            raise InputError(f"{source}, key scene: {error.errors()[0]['msg']}") from None
        except ValueError:
            raise InputError(f"{source}, key scene: a table's columns differ in length") from None
        faults = Faults(f"{source}, key scene")
        tables = validate_tables(Schema((_POSITIONS, *_kept(problem))), raw, faults)
        if tables["positions"]["id"].duplicated().any() or not len(tables["positions"]):
            faults.add("every site needs exactly one row", "positions")
        faults.raise_any()
        return cls(partial(_Content, stored.surface, tables), from_file=True)

    def to_dict(self) -> dict[str, Any]:
        """Tables go by column, which takes a line each however many sites there are."""
        tables = {
            name: frame.astype(object).where(frame.notna(), None).to_dict("list")
            for name, frame in self._content.tables.items()
        }
        return {"surface": self.surface, "tables": tables}

    def __reduce__(self) -> tuple[Any, ...]:
        return Scene, (partial(_Content, *self._content), self.from_file)

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self._content.tables[table]

    @property
    def surface(self) -> Surface:
        return self._content.surface

    def ids(self, table: str) -> list[str]:
        """The sites that one of the instance's tables lists."""
        return list(self["positions"].loc[self["positions"]["table"] == table, "id"])

    @cached_property
    def _content(self) -> _Content:
        return self._make()


def _kept(problem: str) -> list[Table]:
    kept: Mapping[str, tuple[str, ...]] = getattr(registry.pictures(problem), "KEPT", {})
    return [
        replace(table, columns=tuple(field for field in table.columns if field.name in kept[table.name]))
        for table in registry.problem(problem).schema.tables
        if table.name in kept
    ]


def _survey(problem: str, tables: Mapping[str, pd.DataFrame]) -> _Content:
    listed = [
        frame[["id", "x", "y", "lat", "lon"]].assign(table=name)
        for name, frame in tables.items()
        if "lat" in frame and len(frame)
    ]
    sites = pd.concat(listed, ignore_index=True)
    surface, points = _positions(sites, tables)
    kept = {table.name: tables[table.name][[field.name for field in table.columns]] for table in _kept(problem)}
    return _Content(surface, {"positions": sites[["id", "table"]].assign(x=points[:, 0], y=points[:, 1]), **kept})


def _positions(sites: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> tuple[Surface, Floats]:
    links = next((tables[name][["from", "to", length]] for name, length in _LINKS.items() if name in tables))
    given: dict[Surface, list[str]] = {"plane": ["x", "y"], "globe": ["lon", "lat"]}
    for surface, columns in given.items():
        points = sites[columns].to_numpy(np.float64)
        if not np.isnan(points).any() and (np.ptp(points, axis=0).any() or not len(links)):
            return surface, points
    ids = pd.Index(sites["id"])
    lengths = links.iloc[:, -1].to_numpy(np.float64)
    points = laid_out(len(ids), ids.get_indexer(links["from"]), ids.get_indexer(links["to"]), lengths)
    return "layout", points.round(_LAYOUT_DIGITS - int(np.log10(np.abs(points).max() or 1.0))) + 0.0
