"""Fitting whole sites into warehouses, which single allocation needs."""

import numpy as np

from depotlab.runtime.arrays import Floats, Ints

_PATIENCE = 10


def single_allocation(flow: Floats, capacity: Floats, attempts: int, seed: int = 0) -> Ints | None:
    """A warehouse for each factory, then each customer, within the capacities when transfers are allowed.

    It is a tabu search on the total overfill, so None proves nothing.
    """
    supply, demand = flow.sum(axis=1), flow.sum(axis=0)
    if max(supply.max(initial=0), demand.max(initial=0)) > capacity.max():
        return None
    rng = np.random.default_rng(seed)
    for _ in range(attempts):
        homes = _spread(np.concatenate([supply, demand]), flow, capacity, rng)
        moved_at = np.full(len(homes), -np.inf)
        least, stalled, step = np.inf, 0, 0
        while stalled <= _PATIENCE:
            used, taken = _intake(flow, homes, len(capacity))
            overfill = np.maximum(used - capacity, 0).sum()
            if overfill == 0:
                return homes
            least, stalled = (overfill, 0) if overfill < least else (least, stalled + 1)
            sites = np.arange(len(homes))
            relief = np.minimum(np.maximum(used - capacity, 0)[homes], taken[sites, homes])
            change = np.maximum(used + taken - capacity, 0) - np.maximum(used - capacity, 0) - relief[:, None]
            change[sites, homes] = np.inf
            change[(relief == 0) | (moved_at >= step - rng.integers(1, 4))] = np.inf
            site, home = np.unravel_index(change.argmin(), change.shape)
            if np.isfinite(change[site, home]):
                homes[site], moved_at[site] = home, step
            step += 1
    return None


def _spread(quantity: Floats, flow: Floats, capacity: Floats, rng: np.random.Generator) -> Ints:
    """Large sites first, each to the warehouse with the most room left after it."""
    factories = len(flow)
    homes, used = np.full(len(quantity), -1), np.zeros(len(capacity))
    for site in np.argsort(-quantity * rng.uniform(0.7, 1, len(quantity))):
        shared = flow[site] if site < factories else flow[:, site - factories]
        partners = homes[factories:] if site < factories else homes[:factories]
        placed = partners >= 0
        taken = quantity[site] - np.bincount(partners[placed], shared[placed], len(capacity))
        homes[site] = np.argmax(np.minimum(capacity, 2 * quantity.sum()) - used - taken)
        used[homes[site]] += taken[homes[site]]
    return homes


def _intake(flow: Floats, homes: Ints, warehouses: int) -> tuple[Floats, Floats]:
    """What each warehouse takes in, and what each site adds at each: a flow with both ends there counts once."""
    at = np.eye(warehouses)[homes]
    senders, receivers = at[: len(flow)], at[len(flow) :]
    by_factory = flow.sum(axis=1)[:, None] - flow @ receivers
    by_customer = flow.sum(axis=0)[:, None] - flow.T @ senders
    used = flow.sum(axis=1) @ senders + (by_customer * receivers).sum(axis=0)
    return used, np.vstack([by_factory, by_customer])
