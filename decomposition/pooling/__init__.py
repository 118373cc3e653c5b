"""The methods `auto` and `search` for pooled transport, each with the option to share the cost among enterprises."""

from depotlab.decomposition.pooling.auto import AUTO
from depotlab.decomposition.pooling.cost_sharing import with_shares
from depotlab.decomposition.pooling.search import SEARCH

METHODS = {"auto": with_shares(AUTO), "search": with_shares(SEARCH)}
