"""How a problem declares its parameters and tables."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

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

MOST_TIME_STEPS = 10**9
"""Of a time grid."""

_TIME = "minutes"
Minutes = Annotated[NonNegative, _TIME]
"""A duration, or a moment counted from midnight of day 1. It may also be given as 6:30 or as a time cell."""
PositiveMinutes = Annotated[Positive, _TIME]
Moment = Annotated[Number, _TIME]
"""A time in a plan. It may be negative, which is for the checker to judge."""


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
    not_before: str | None = None
    """The column that opens the window which this one closes."""
    leads_from: str | None = None
    """The column with a trip's origin, where this one has its end. They must differ."""
    up_to: str | None = None
    """The parameter that gives its last value."""
    decides: bool = False
    """Of a plan's optional column: it is a decision. The others follow from the rest, so an edit makes them stale."""

    @property
    def is_time(self) -> bool:
        return _TIME in get_args(self.type)[1:]

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.type) if get_origin(self.type) is Literal else ()


@dataclass(frozen=True)
class Table:
    name: str
    doc: str
    columns: tuple[Field, ...]
    key: tuple[str, ...] = ()
    """The columns that no two rows may share."""
    optional: bool = False
    may_be_empty: bool = True
    deciding_rows: tuple[str, str] | None = None
    """In a plan: a column and a value. The rows without it follow from the other tables."""

    @property
    def matrix(self) -> str | None:
        """The one needed column beside a key of several: the table may then be a matrix, with the last key across."""
        values = [field.name for field in self.columns if not field.optional and field.name not in self.key]
        return values[0] if len(self.key) > 1 and len(values) == 1 else None


@dataclass(frozen=True)
class Schema:
    tables: tuple[Table, ...]
    parameters: tuple[Field, ...] = ()
