"""What a Lagrangian relaxation rules out in any plan that costs less than a cutoff."""

import numpy as np

from depotlab.heuristics.wcp.lagrangian import CLOSED, FREE, OPEN, Relaxation
from depotlab.instances.wcp.data import Data
from depotlab.runtime.arrays import Flags, Floats, Ints


def _penalties(relaxation: Relaxation, status: Ints) -> Floats:
    """By site: how far the bound rises if a free site's choice is reversed. 0 for the others."""
    value, chosen, free = relaxation.value, relaxation.chosen, status == FREE
    last_in = value[free & chosen].max(initial=-np.inf)
    first_out = value[free & ~chosen].min(initial=np.inf)
    return np.where(free, np.where(chosen, first_out - value, value - last_in), 0.0)


def fixed_hubs(relaxation: Relaxation, status: Ints, cutoff: float) -> Ints:
    """`status`, with each choice settled whose reversal lifts the bound to the cutoff."""
    settled = (status == FREE) & (relaxation.bound + _penalties(relaxation, status) >= cutoff)
    return np.where(settled, np.where(relaxation.chosen, OPEN, CLOSED), status)


def possible_assignments(data: Data, relaxation: Relaxation, cutoff: float) -> Flags:
    """By site and hub, from a relaxation in which every site was free. Sites are taken to use a nearest hub."""
    free = np.full(len(data.sites), FREE)
    is_open = fixed_hubs(relaxation, free, cutoff) == OPEN
    room = cutoff - relaxation.bound - np.where(relaxation.chosen, 0.0, _penalties(relaxation, free))
    allowed = np.empty(data.distance.shape, dtype=np.bool_)
    for site, distance in enumerate(data.distance):
        surcharge = np.maximum(data.weight[site] * distance - relaxation.prices[site], 0.0)
        allowed[site] = (surcharge < room) & (distance <= distance[is_open].min(initial=np.inf))
    return allowed
