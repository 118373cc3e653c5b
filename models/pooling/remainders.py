"""The remainders that a customer can have. They turn "above nothing, below a load" into closed intervals."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.pooling.data import LOAD_NOISE, Data
from depotlab.runtime.arrays import Floats

_MOST_SUMS = 2**14
_DIGITS = 12


class Span(NamedTuple):
    """A customer's positive remainders over all groups of enterprises, in loads."""

    least: float
    most: float
    """0 if the customer never needs a stop."""
    may_vanish: bool
    """Whether some group's demand is whole loads, and not nothing."""


def span(data: Data, quantities: Floats) -> Span:
    sums = np.zeros(1)
    for loads in quantities[quantities > 0] / data.small_capacity:
        sums = np.unique(np.round(np.concatenate([sums, sums + loads]), _DIGITS))
        if len(sums) > _MOST_SUMS:
            return Span(LOAD_NOISE, 1 - LOAD_NOISE, True)
    remainders = data.split(sums * data.small_capacity)[1] / data.small_capacity
    positive = remainders[remainders > 0]
    if not len(positive):
        return Span(0.0, 0.0, True)
    unseen = quantities[quantities > 0].min() <= LOAD_NOISE * data.small_capacity
    return Span(float(positive.min()), float(positive.max()), bool(unseen) or len(positive) < len(sums) - 1)
