"""Turning a column of raw values into the type that its field declares."""

from collections.abc import Callable
from functools import cache
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from depotlab.instances.faults import MOST_FAULTS
from depotlab.instances.schema import Field, Id
from depotlab.runtime.errors import unknown

_COMPLAINTS = {
    "float_parsing": "is not a number",
    "float_type": "is not a number",
    "int_parsing": "is not a whole number",
    "int_type": "is not a whole number",
    "int_from_float": "is not a whole number",
    "finite_number": "is not a finite number",
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "must be at most {le:g}",
    "bool_parsing": "is neither true nor false",
    "bool_type": "is neither true nor false",
    "string_type": "is not text",
}
_LONGEST_SHOWN = 60


def base_type(field: Field) -> type:
    """str, float, int or bool."""
    first = next(iter(get_args(field.type)), field.type)
    return first if isinstance(first, type) else type(first)


def convert(field: Field, values: list[Any], complain: Callable[[int, str], None]) -> list[Any]:
    """The values in the field's type. Each bad one is reported with its position, and the result is then unusable."""
    cleaned = _cleaned(field, values)
    try:
        converted: list[Any] = _adapter(field.type, field.optional).validate_python(cleaned)
    except ValidationError as error:
        for details in error.errors(include_url=False)[: MOST_FAULTS + 1]:
            complain(int(details["loc"][0]), _complaint(field, details))
        return [None] * len(values)
    if field.default is not None:
        return [field.default if value is None else value for value in converted]
    return converted


@cache
def _adapter(annotation: Any, optional: bool) -> TypeAdapter[Any]:
    item = annotation | None if optional else annotation
    return TypeAdapter(list[item])  # type: ignore[valid-type]


def _cleaned(field: Field, values: list[Any]) -> list[Any]:
    kinds = set(map(type, values))
    if field.type == Id and kinds <= {str}:
        return values
    if base_type(field) in (int, float) and kinds <= {int, float} and not pd.isna(values).any():
        return values
    return [_cell(field, value) for value in values]


def _cell(field: Field, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return value.strip() or None
    if value is None or value is pd.NA or (isinstance(value, float) and value != value):
        return None
    if isinstance(value, bool):
        # pydantic would read true as the number 1.
        return str(value).lower() if base_type(field) in (int, float) else value
    if field.type == Id and isinstance(value, int | float):
        # pandas makes floats of a column of numbered ids as soon as it has a gap.
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return value


def _complaint(field: Field, details: ErrorDetails) -> str:
    value = details["input"]
    if value is None or details["type"] == "string_too_short":
        return "the value is missing"
    if details["type"] == "literal_error":
        return unknown("value", value, map(str, get_args(field.type)))
    shown = repr(value) if len(repr(value)) <= _LONGEST_SHOWN else repr(value)[:_LONGEST_SHOWN] + "..."
    template = _COMPLAINTS.get(details["type"])
    return f"{shown} {template.format(**details.get('ctx', {}))}" if template else f"{shown}: {details['msg']}"
