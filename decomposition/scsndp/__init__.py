"""Methods for the integrated problem."""

from depotlab.decomposition.scsndp.auto import AUTO
from depotlab.decomposition.scsndp.bandit import BANDIT, SEQUENTIAL
from depotlab.decomposition.scsndp.search import SEARCH

METHODS = {"auto": AUTO, "search": SEARCH, "sequential": SEQUENTIAL, "bandit": BANDIT}
