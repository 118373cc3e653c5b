"""The remainders that a customer can have. They turn "above nothing, below a load" into closed intervals."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import allowance, smallest_positive

FINEST = 1e-4
"""The least share of a row's largest term that a solver tells from nothing with ease."""
_MOST_SUMS = 2**14


class Span(NamedTuple):
    """A customer's positive remainders over all groups of enterprises, in loads."""

    least: float
    most: float
    """0 if the customer never needs a stop."""
    may_vanish: bool
    """Whether some group's demand is whole loads, and not nothing."""


def span(data: Data, customer: int) -> Span:
    quantities, sums = data.demand[:, customer], np.zeros(1)
    for quantity in quantities[quantities > 0]:
        sums = np.sort(np.concatenate([sums, sums + quantity]))
        sums = sums[np.diff(sums, prepend=-np.inf) > allowance(sums, data.smallest, share=0.0)]
        if len(sums) > _MOST_SUMS:
            return Span(0.0, min(sum(quantities.tolist()) / data.small_capacity, 1.0), True)
    remainders = data.split(sums, customer)[1] / data.small_capacity
    positive = remainders[remainders > 0]
    if not len(positive):
        return Span(0.0, 0.0, True)
    return Span(float(positive.min()), float(positive.max()), len(positive) < len(sums) - 1)


def spans_widely(data: Data, spans: list[Span]) -> bool:
    """Whether an order, a remainder, or what a remainder lacks of a load is minute beside a customer's demand."""
    loads = data.demand / data.small_capacity
    finest = smallest_positive(loads, [(each.least, 1 - each.most) for each in spans])
    return bool(finest < FINEST * loads.sum(axis=0).max(initial=1.0))
