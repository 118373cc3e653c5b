"""The methods for pickup and delivery that call a solver."""

from depotlab.decomposition.pdp.auto import AUTO

METHODS = {"auto": AUTO}
