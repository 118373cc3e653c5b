"""Taking out of a plan the goods that are ordered and never sold, for which the models leave no room."""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, shipments, tidied
from depotlab.runtime.arrays import Floats


def trimmed(data: Data, solution: Solution) -> Solution:
    """No order, load or stock grows, so the plan stays valid and costs no more.

    Afterwards every ordered unit meets a need, and all surplus comes from a DC's starting stock or receipts.
    """
    wanted = data.need.sum(axis=2, keepdims=True)
    surplus = np.clip(solution.deliveries.cumsum(axis=2) - wanted, 0.0, solution.deliveries)
    needed = solution.deliveries - surplus
    for_need, for_surplus = (shipments(data, solution.dc_of, part) for part in (needed, surplus))
    lots, orders, kept = solution.orders.copy(), np.zeros(data.supply.shape), np.zeros(data.supply.shape)
    bought = np.zeros(data.supply.shape[:2])
    for period in range(data.periods):
        bought += data.supply[:, :, period]
        kept[:, :, period] = np.minimum(bought, for_surplus[:, :, period])
        arrived = lots[:, :, : period + 1]
        _draw(arrived, for_surplus[:, :, period] - kept[:, :, period])
        drawn = _draw(arrived, for_need[:, :, period])
        orders[:, :, : period + 1] += drawn
        bought = np.maximum(bought - kept[:, :, period] - for_need[:, :, period] + drawn.sum(axis=2), 0.0)
    share = np.divide(kept, for_surplus, out=np.zeros(kept.shape), where=for_surplus > 0)
    return solution._replace(
        orders=tidied(data, orders), deliveries=tidied(data, needed + surplus * share[solution.dc_of])
    )


def _draw(lots: Floats, quantity: Floats) -> Floats:
    """Take a quantity by DC and product from the oldest lots, as far as they go. Returns what each gave."""
    drawn: Floats = np.clip(quantity[:, :, None] - (lots.cumsum(axis=2) - lots), 0.0, lots)
    lots -= drawn
    return drawn
