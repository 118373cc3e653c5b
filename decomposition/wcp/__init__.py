"""Warehouse clustering with a lower bound. Other problems call `auto.optimal_clustering`."""

from depotlab.decomposition.wcp.auto import AUTO

METHODS = {"auto": AUTO}
