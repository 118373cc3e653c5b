"""Service network design with a bound. `oracle` has the plain function that other problems call."""

from depotlab.decomposition.sndp.auto import AUTO
from depotlab.decomposition.sndp.ddd import DDD

METHODS = {"auto": AUTO, "ddd": DDD}
