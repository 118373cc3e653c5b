"""Clustering with a proof: `auto`, and the same as a plain function for other problems to call."""

from depotlab.decomposition.wcp.auto import AUTO

METHODS = {"auto": AUTO}
