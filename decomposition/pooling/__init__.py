"""Methods for pooled transport."""

from depotlab.decomposition.pooling.auto import AUTO
from depotlab.decomposition.pooling.search import SEARCH
from depotlab.decomposition.pooling.sharing import with_shares

METHODS = {"auto": with_shares(AUTO), "search": with_shares(SEARCH)}
