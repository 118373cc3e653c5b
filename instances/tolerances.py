"""The one policy for comparing quantities, which checkers, searches, models and bounds all follow.

A load may pass its limit by the round-off of floating-point sums and by no more. The allowance is relative to the
limit, so units don't matter, and it is a small part of the instance's smallest order, so it never holds one.

The checker accepts a load up to `widened(limit, smallest)`. A lower bound or a proof of infeasibility must admit every
such load, and a search must admit no other. A model states the plain limit: the solver has its own tolerance.
"""

from typing import Any

import numpy as np

from depotlab.runtime.arrays import Flags, Floats

ROUND_OFF = 1e-9
"""The share of a limit by which a sum of data may pass it."""
SOLVER_ROUND_OFF = 1e-6
"""The share by which a figure that a solver computed, or a spreadsheet stored, may differ from the true one."""
_SHARE_OF_SMALLEST = 1e-3
_MACHINE_PRECISION = 1e-14
"""A sum of doubles is no more precise than this, however small the smallest order is."""


def smallest_positive(*quantities: Any) -> float:
    """The smallest order among these numbers and arrays; infinite if none is positive."""
    values = np.concatenate([np.ravel(each) for each in quantities]).astype(np.float64)
    return float(values.min(initial=np.inf, where=values > 0))


def allowance(limit: Any, smallest: Any, share: float = ROUND_OFF) -> Any:
    """By how much a load may pass `limit`, a number or an array, in an instance whose smallest order is `smallest`."""
    size = np.abs(limit)
    return np.maximum(np.minimum(share * size, _SHARE_OF_SMALLEST * smallest), _MACHINE_PRECISION * size)


def widened(limit: Any, smallest: float) -> Any:
    """The largest load that keeps `limit`."""
    return limit + allowance(limit, smallest)


def exceeds(load: float, limit: float, smallest: float) -> bool:
    return bool(load > widened(limit, smallest))


def exceeding(loads: Floats, limits: Floats | float, smallest: float) -> Flags:
    """`exceeds` for arrays."""
    return np.asarray(loads > widened(limits, smallest))


def unbalanced(supplied: float, demanded: float, smallest: float) -> bool:
    """Whether the parts of a divisible order, which a solver may have computed, fail to add up to it."""
    return bool(abs(supplied - demanded) > allowance(demanded, smallest, SOLVER_ROUND_OFF))


def vehicles_for(load: Any, capacity: Any, smallest: float) -> Floats:
    """The fewest vehicles that carry a load, for numbers or arrays. Any positive load needs at least one."""
    needed = np.ceil((load - allowance(load, smallest)) / capacity)
    return np.asarray(np.where(np.greater(load, 0), np.maximum(needed, 1.0), 0.0))


def differs(stated: float, computed: float) -> bool:
    """Whether a figure that a plan merely repeats, such as a route's load, is wrong. No limit depends on it."""
    return abs(stated - computed) > SOLVER_ROUND_OFF * max(abs(stated), abs(computed), 1.0)
