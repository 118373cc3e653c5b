"""Removing from a plan the goods that are ordered and never sold, so that it fits the bounds of the models' variables.

Shipments are matched to orders first in, first out, and each order is cut to the part that meets a demand. No order,
load or stock grows, so the plan stays valid and costs no more.
"""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, rounded_quantities, shipments
from depotlab.runtime.arrays import Floats


def without_unsold_orders(data: Data, solution: Solution) -> Solution:
    """The same plan, in which every ordered unit is sold and any surplus is a DC's starting stock or receipts."""
    wanted = data.need.sum(axis=2, keepdims=True)
    surplus = np.clip(solution.deliveries.cumsum(axis=2) - wanted, 0.0, solution.deliveries)
    needed = solution.deliveries - surplus
    for_need, for_surplus = (shipments(data, solution.dc_of, part) for part in (needed, surplus))
    lots, orders, kept = solution.orders.copy(), np.zeros(data.supply.shape), np.zeros(data.supply.shape)
    unordered = np.zeros(data.supply.shape[:2])
    for period in range(data.periods):
        unordered += data.supply[:, :, period]
        kept[:, :, period] = np.minimum(unordered, for_surplus[:, :, period])
        arrived = lots[:, :, : period + 1]
        _take_oldest(arrived, for_surplus[:, :, period] - kept[:, :, period])
        taken = _take_oldest(arrived, for_need[:, :, period])
        orders[:, :, : period + 1] += taken
        unordered = np.maximum(unordered - kept[:, :, period] - for_need[:, :, period] + taken.sum(axis=2), 0.0)
    share = np.divide(kept, for_surplus, out=np.zeros(kept.shape), where=for_surplus > 0)
    return solution._replace(
        orders=rounded_quantities(data, orders),
        deliveries=rounded_quantities(data, needed + surplus * share[solution.dc_of]),
    )


def _take_oldest(lots: Floats, quantity: Floats) -> Floats:
    """Take a quantity by DC and product from the oldest lots, as far as they go. Returns what each gave."""
    taken: Floats = np.clip(quantity[:, :, None] - (lots.cumsum(axis=2) - lots), 0.0, lots)
    lots -= taken
    return taken
