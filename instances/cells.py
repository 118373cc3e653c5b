"""Turning a column of raw values into the type that its field declares."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from depotlab.instances.faults import MOST_FAULTS
from depotlab.instances.names import folded
from depotlab.instances.schema import Field, Id
from depotlab.instances.times import minutes_in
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
_CELLS_AT_ONCE = 10_000
"""So that a huge column of bad cells is given up early."""
_PADDING = "\0\u200b\u200e\u200f\u2060\ufeff"
_TRUTHS = {
    **dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar", "prawda", "doğru", "истина"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar", "fałsz", "yanliş", "ложь"), False),
}
"""As Excel saves TRUE and FALSE in other languages."""


@dataclass(frozen=True)
class Unreadable:
    """A cell whose fault was found while its file was read."""

    complaint: str


def base_type(field: Field) -> type:
    """str, float, int or bool."""
    first = next(iter(get_args(field.type)), field.type)
    return first if isinstance(first, type) else type(first)


def convert(field: Field, values: list[Any], complain: Callable[[int, str], None]) -> list[Any]:
    """The values in the field's type. Each bad one is reported with its position, and becomes None."""
    cleaned, converted = _cleaned(field, values), []
    complaints = 0
    for first in range(0, len(values), _CELLS_AT_ONCE):
        block = cleaned[first : first + _CELLS_AT_ONCE]
        try:
            converted += _adapter(field.type, field.optional).validate_python(block)
        except ValidationError as error:
            for details in error.errors(include_url=False):
                row = int(details["loc"][0])
                block[row] = None
                if (complaints := complaints + 1) <= MOST_FAULTS + 1:
                    complain(first + row, _complaint(field, details))
            converted += _adapter(field.type, True).validate_python(block)
        if complaints > MOST_FAULTS:
            return converted + [None] * (len(values) - len(converted))
    if field.default is not None:
        return [field.default if value is None else value for value in converted]
    return converted


@cache
def _adapter(annotation: Any, optional: bool) -> TypeAdapter[Any]:
    item = annotation | None if optional else annotation
    return TypeAdapter(list[item])  # type: ignore[valid-type]


def _cleaned(field: Field, values: list[Any]) -> list[Any]:
    kinds = set(map(type, values))
    if kinds <= {str}:
        cleaned = {text: _text(field, text) for text in set(values)}
        return [cleaned[text] for text in values]
    if base_type(field) in (int, float) and kinds <= {int, float} and not pd.isna(values).any():
        return values
    return [_cell(field, value) for value in values]


def _text(field: Field, text: str) -> Any:
    # macOS stores an accent apart from its letter.
    text = unicodedata.normalize("NFC", text.strip().strip(_PADDING).strip())
    if not text:
        return None
    if field.type is bool:
        return _TRUTHS.get(folded(text), text)
    if field.choices:
        return next((choice for choice in field.choices if folded(choice) == folded(text)), text)
    if "_" in text and base_type(field) in (int, float):  # Python would read 1_0 as 10
        return Unreadable(f"{text[:_LONGEST_SHOWN]!r} is not a number")
    return minutes_in(text) if field.is_time else text


def _cell(field: Field, value: Any) -> Any:
    if isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return _text(field, value)
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value):
        return None
    if isinstance(value, bool):
        # pydantic would read true as the number 1.
        return str(value).lower() if base_type(field) in (int, float) else value
    if field.type == Id and isinstance(value, int | float):
        # pandas makes floats of a column of numbered ids as soon as it has a gap.
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return minutes_in(value) if field.is_time else value


def _complaint(field: Field, details: ErrorDetails) -> str:
    value = details["input"]
    if value is None or details["type"] == "string_too_short":
        return "the value is missing"
    if isinstance(value, Unreadable):
        return value.complaint
    if isinstance(value, date | time | timedelta):
        wanted = "minutes, or a time such as 30:00 for 6:00 on day 2" if field.is_time else "text or a number"
        return f"the cell holds the date or time {value}, but needs {wanted}"
    if details["type"] == "literal_error":
        return unknown("value", value, map(str, get_args(field.type)))
    shown = repr(value).removesuffix(".0")
    shown = shown if len(shown) <= _LONGEST_SHOWN else shown[:_LONGEST_SHOWN] + "..."
    template = _COMPLAINTS.get(details["type"])
    if field.is_time and details["type"] == "float_parsing":
        template = "is not a number of minutes or a time such as 6:30"
    return f"{shown} {template.format(**details.get('ctx', {}))}" if template else f"{shown}: {details['msg']}"
