"""The trial, current and best plans of a simulated annealing, stored so that one is quickly copied onto another.

All the integers of a plan lie in one row of an array, and all its floats in one row of another. The named arrays of the
plan are views of those rows.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

TRIAL, CURRENT, BEST = COPIES = range(3)
Shapes = Mapping[str, tuple[int, ...]]


class Copies(NamedTuple):
    """Each array is indexed by COPIES first."""

    ints: Ints
    floats: Floats
    cost: Floats
    """It is inf while there is no such plan."""


class HasCopies(Protocol):
    @property
    def copies(self) -> Copies: ...


def new_copies(int_shapes: Shapes, float_shapes: Shapes) -> tuple[Copies, list[dict[str, Any]]]:
    """Return the storage, filled with zeros, and for each copy its arrays by name."""
    views: list[dict[str, Any]] = [{} for _ in COPIES]
    blocks: list[Any] = []
    for shapes, kind in ((int_shapes, np.int64), (float_shapes, np.float64)):
        ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
        blocks.append(np.zeros((len(COPIES), ends[-1]), kind))
        for row, view in zip(blocks[-1], views, strict=True):
            for (name, shape), part in zip(shapes.items(), np.split(row, ends[:-1]), strict=True):
                view[name] = part.reshape(shape)
    return Copies(blocks[0], blocks[1], np.full(len(COPIES), np.inf)), views


@allocation_free
def copy_plan(copies: Copies, source: int, target: int) -> None:
    copies.cost[target] = copies.cost[source]
    for cell in range(copies.ints.shape[1]):
        copies.ints[target, cell] = copies.ints[source, cell]
    for cell in range(copies.floats.shape[1]):
        copies.floats[target, cell] = copies.floats[source, cell]


@allocation_free
def accept_trial(state: HasCopies) -> None:
    copy_plan(state.copies, TRIAL, CURRENT)


@allocation_free
def reject_trial(state: HasCopies) -> None:
    copy_plan(state.copies, CURRENT, TRIAL)
