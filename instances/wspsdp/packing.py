"""A tabu search that assigns each site to one warehouse within the capacities, as single allocation requires.

It starts from a randomised worst-fit packing, and moves one site at a time to reduce the total excess over the
capacities. It ignores costs, and assumes that transfers are allowed.
"""

import numpy as np

from depotlab.runtime.arrays import Floats, Ints

_PATIENCE = 10


def single_allocation(flow: Floats, capacity: Floats, attempts: int, seed: int = 0) -> Ints | None:
    """A warehouse for each factory, then each customer. None means that none was found, not that there is none."""
    supply, demand = flow.sum(axis=1), flow.sum(axis=0)
    if max(supply.max(initial=0), demand.max(initial=0)) > capacity.max():
        return None
    rng = np.random.default_rng(seed)
    for _ in range(attempts):
        assignment = _worst_fit(np.concatenate([supply, demand]), flow, capacity, rng)
        moved_at = np.full(len(assignment), -np.inf)
        least, stalled, step = np.inf, 0, 0
        while stalled <= _PATIENCE:
            used, taken = _intake(flow, assignment, len(capacity))
            excess = np.maximum(used - capacity, 0).sum()
            if excess == 0:
                return assignment
            least, stalled = (excess, 0) if excess < least else (least, stalled + 1)
            sites = np.arange(len(assignment))
            freed = np.minimum(np.maximum(used - capacity, 0)[assignment], taken[sites, assignment])
            change = np.maximum(used + taken - capacity, 0) - np.maximum(used - capacity, 0) - freed[:, None]
            change[sites, assignment] = np.inf
            change[(freed == 0) | (moved_at >= step - rng.integers(1, 4))] = np.inf
            site, warehouse = np.unravel_index(change.argmin(), change.shape)
            if np.isfinite(change[site, warehouse]):
                assignment[site], moved_at[site] = warehouse, step
            step += 1
    return None


def _worst_fit(quantity: Floats, flow: Floats, capacity: Floats, rng: np.random.Generator) -> Ints:
    """Assign the sites, roughly the largest first, each to the warehouse that then has the most capacity left."""
    factories = len(flow)
    assignment, used = np.full(len(quantity), -1), np.zeros(len(capacity))
    for site in np.argsort(-quantity * rng.uniform(0.7, 1, len(quantity))):
        shared = flow[site] if site < factories else flow[:, site - factories]
        partners = assignment[factories:] if site < factories else assignment[:factories]
        placed = partners >= 0
        taken = quantity[site] - np.bincount(partners[placed], shared[placed], len(capacity))
        assignment[site] = np.argmax(np.minimum(capacity, 2 * quantity.sum()) - used - taken)
        used[assignment[site]] += taken[assignment[site]]
    return assignment


def _intake(flow: Floats, assignment: Ints, warehouses: int) -> tuple[Floats, Floats]:
    """Each warehouse's intake, and what each site would add to it. A flow with both ends there counts only once."""
    at = np.eye(warehouses)[assignment]
    factory_at, customer_at = at[: len(flow)], at[len(flow) :]
    by_factory = flow.sum(axis=1)[:, None] - flow @ customer_at
    by_customer = flow.sum(axis=0)[:, None] - flow.T @ factory_at
    used = flow.sum(axis=1) @ factory_at + (by_customer * customer_at).sum(axis=0)
    return used, np.vstack([by_factory, by_customer])
