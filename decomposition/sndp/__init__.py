"""Service network design with a lower bound. Other problems call `oracle.route_commodities`."""

from depotlab.decomposition.sndp.auto import AUTO
from depotlab.decomposition.sndp.ddd import DDD

METHODS = {"auto": AUTO, "ddd": DDD}
