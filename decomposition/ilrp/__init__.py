"""Methods for inventory-location-routing."""

from depotlab.decomposition.ilrp.auto import AUTO
from depotlab.decomposition.ilrp.paper import HYBRID, SEQUENTIAL
from depotlab.decomposition.ilrp.search import SEARCH

METHODS = {"auto": AUTO, "search": SEARCH, "sequential": SEQUENTIAL, "hybrid": HYBRID}
