"""Methods for inventory-location-routing."""

from depotlab.decomposition.ilrp.search import SEARCH

METHODS = {"search": SEARCH}
