"""Helpers for sparse index sets, from which preprocessing has removed the choices that no plan can make."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
import pyomo.core as pyo

from depotlab.runtime.arrays import Flags

Key = TypeVar("Key")
Value = TypeVar("Value")


def index_set(members: Iterable[Any], dimension: int, doc: str) -> Any:
    """An ordered Pyomo set. The dimension is stated because the set may be empty."""
    return pyo.Set(initialize=list(members), dimen=dimension, doc=doc)


def pairs(flags: Flags) -> list[tuple[int, int]]:
    """The row and column of each true entry."""
    return [(row, column) for row, column in np.argwhere(flags).tolist()]


def grouped(items: Iterable[tuple[Key, Value]]) -> dict[Key, list[Value]]:
    """The values of each key, in their order. Any other key has an empty list."""
    groups: dict[Key, list[Value]] = defaultdict(list)
    for key, value in items:
        groups[key].append(value)
    return groups


def or_zero(variable: Any, *index: Any) -> Any:
    """The variable with this index, or 0 if preprocessing has removed it."""
    if index not in variable:
        return 0
    return variable[index]
