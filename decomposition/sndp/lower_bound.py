"""A combinatorial lower bound for service network design, from shortest paths with full vehicles.

A unit of flow on an arc costs at least the unit cost plus the fixed cost divided by the vehicle's capacity. Sending
every commodity along its shortest path at those rates, without regard to time, therefore costs no more than any plan.
"""

from depotlab.instances.sndp.data import Data
from depotlab.instances.tolerances import widened


def full_vehicle_bound(data: Data) -> float:
    commodities, capacity = data.commodities, widened(data.capacity, data.smallest_quantity)
    per_unit = data.shortest(data.arcs.unit_cost + data.arcs.fixed_cost / capacity)
    return float(commodities.quantity @ per_unit[commodities.origin, commodities.destination])
