"""How a problem declares its parameters and tables."""

from dataclasses import dataclass
from typing import Annotated, Any

import pydantic

_LARGEST = 1e15
"""Beyond this a double no longer counts whole units, and solvers read a value as infinite."""

Id = Annotated[str, pydantic.StringConstraints(strip_whitespace=True, min_length=1)]
Number = Annotated[float, pydantic.Field(ge=-_LARGEST, le=_LARGEST, allow_inf_nan=False)]
NonNegative = Annotated[float, pydantic.Field(ge=0, le=_LARGEST, allow_inf_nan=False)]
Positive = Annotated[float, pydantic.Field(gt=0, le=_LARGEST, allow_inf_nan=False)]
Count = Annotated[int, pydantic.Field(ge=0, le=_LARGEST)]
PositiveCount = Annotated[int, pydantic.Field(ge=1, le=_LARGEST)]
Latitude = Annotated[float, pydantic.Field(ge=-90, le=90, allow_inf_nan=False)]
Longitude = Annotated[float, pydantic.Field(ge=-180, le=180, allow_inf_nan=False)]


@dataclass(frozen=True)
class Field:
    """A parameter, or a column of a table."""

    name: str
    type: Any
    """One of the types above, `bool` or a `Literal`."""
    doc: str
    optional: bool = False
    default: Any = None
    """Stands in for an absent optional value. Without one, a parameter is None and a cell NaN."""
    refers: tuple[str, ...] = ()
    """The tables in one of which the value must be an `id`."""


@dataclass(frozen=True)
class Table:
    name: str
    doc: str
    columns: tuple[Field, ...]
    key: tuple[str, ...] = ()
    """The columns that no two rows may share."""
    optional: bool = False
    may_be_empty: bool = True


@dataclass(frozen=True)
class Schema:
    tables: tuple[Table, ...]
    parameters: tuple[Field, ...] = ()
