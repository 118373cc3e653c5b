"""The methods for warehouse sharing that call a solver."""

from depotlab.decomposition.wspsdp.auto import AUTO
from depotlab.decomposition.wspsdp.search import SEARCH

METHODS = {"auto": AUTO, "search": SEARCH}
