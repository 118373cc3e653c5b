"""Reduced-cost fixing for the p-median problem, from a solution of its Lagrangian relaxation.

Forcing a hub open or closed, or forcing an assignment, raises the Lagrangian bound by a penalty that follows from the
reduced costs. If the bound then reaches the cutoff, no plan that costs less than the cutoff makes that choice.
"""

import numpy as np

from depotlab.decomposition.wcp.lagrangian import CLOSED, FREE, OPEN, Relaxation
from depotlab.instances.wcp.data import Data
from depotlab.runtime.arrays import Flags, Floats, Ints


def _penalties(relaxation: Relaxation, status: Ints) -> Floats:
    """By site: how much the bound rises if the relaxation's choice for it is reversed, or 0 if it is fixed."""
    reduced_cost, chosen, free = relaxation.reduced_cost, relaxation.chosen, status == FREE
    worst_chosen = reduced_cost[free & chosen].max(initial=-np.inf)
    best_unchosen = reduced_cost[free & ~chosen].min(initial=np.inf)
    return np.where(free, np.where(chosen, best_unchosen - reduced_cost, reduced_cost - worst_chosen), 0.0)


def fixed_hubs(relaxation: Relaxation, status: Ints, cutoff: float) -> Ints:
    """`status`, with every free site fixed whose opposite choice would raise the bound to the cutoff."""
    is_fixed = (status == FREE) & (relaxation.bound + _penalties(relaxation, status) >= cutoff)
    return np.where(is_fixed, np.where(relaxation.chosen, OPEN, CLOSED), status)


def possible_assignments(data: Data, relaxation: Relaxation, cutoff: float) -> Flags:
    """By site and hub: whether a plan below the cutoff can make that assignment.

    Every site must have been free in the relaxation. Only plans that assign each site to a nearest hub are considered.
    """
    free = np.full(len(data.sites), FREE)
    is_open = fixed_hubs(relaxation, free, cutoff) == OPEN
    slack = cutoff - relaxation.bound - np.where(relaxation.chosen, 0.0, _penalties(relaxation, free))
    allowed = np.empty(data.distance.shape, dtype=np.bool_)
    for site, distance in enumerate(data.distance):
        increase = np.maximum(data.weight[site] * distance - relaxation.multipliers[site], 0.0)
        allowed[site] = (increase < slack) & (distance <= distance[is_open].min(initial=np.inf))
    return allowed
